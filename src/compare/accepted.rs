//! Reads the file of accepted changes: each with a reason, and the project's conventions for names.

use std::path::Path;
use std::sync::Arc;

use super::conventions::Conventions;
use super::rule::Rule;
use crate::model::document::{Document, Node};
use crate::support::error::{Result, unknown};
use crate::support::glob::Glob;
use crate::support::limits;
use crate::support::text::Text;

#[derive(Default)]
pub struct Accepted {
    pub entries: Vec<Acceptance>,
    pub conventions: Arc<Conventions>,
}

/// An `[[accept]]` entry. One with several names is read as several entries.
#[derive(Clone)]
pub struct Acceptance {
    /// Its file and line.
    pub place: String,
    pub name: Option<Glob>,
    pub rule: Option<Rule>,
    pub probe: Option<Glob>,
    pub fact: Option<Glob>,
    pub of_type: Option<Glob>,
    pub targets: Option<Vec<Glob>>,
    /// The new value, where only that one is accepted.
    pub value: Option<String>,
    pub reason: String,
    /// Whether the check of exports or of bindings has used it, or answered for it.
    pub is_settled: bool,
}

fn glob(node: &Node<'_>) -> Result<Glob> {
    Ok(Glob::new(&node.string()?))
}

fn globs(node: &Node<'_>) -> Result<Vec<Glob>> {
    node.items().iter().map(glob).collect()
}

fn rule(node: &Node<'_>) -> Result<Rule> {
    let id = node.string()?;
    Rule::with_id(&id)
        .ok_or_else(|| node.error(unknown("rule", &id, Rule::ALL.iter().map(|rule| rule.id()))))
}

fn entries(file: &str, node: &Node<'_>) -> Result<Vec<Acceptance>> {
    const SELECTORS: [&str; 5] = ["name", "rule", "probe", "fact", "type"];
    let fields = node.fields(
        "key",
        &[&SELECTORS[..], &["targets", "value", "reason"]].concat(),
    )?;
    if SELECTORS.iter().all(|key| fields.get(key).is_none()) {
        return Err(node.error("an accepted change needs a `name` or a `probe`"));
    }
    let entry = Acceptance {
        place: format!("{file}:{}", node.line()),
        name: None,
        is_settled: false,
        rule: fields.read("rule", rule)?,
        probe: fields.read("probe", glob)?,
        fact: fields.read("fact", glob)?,
        of_type: fields.read("type", glob)?,
        targets: fields.read("targets", globs)?,
        value: fields.read("value", |node| node.scalar(["0", "1"]))?,
        reason: fields
            .read("reason", Node::reason)?
            .ok_or_else(|| node.error("an accepted change needs a `reason`"))?,
    };
    let named = |name: Glob| Acceptance {
        name: Some(name),
        ..entry.clone()
    };
    match fields.read("name", globs)? {
        None => Ok(vec![entry]),
        Some(names) if names.is_empty() => Err(node.error("`name` is an empty list")),
        Some(names) => Ok(names.into_iter().map(named).collect()),
    }
}

fn conventions(node: &Node<'_>) -> Result<Conventions> {
    let fields = node.fields("key", &["version", "count", "private", "extensible"])?;
    let list = |key: &str| fields.read(key, globs).map(Option::unwrap_or_default);
    Ok(Conventions {
        version: list("version")?,
        count: list("count")?,
        private: list("private")?,
        extensible: list("extensible")?,
    })
}

pub fn load(path: &Path) -> Result<Accepted> {
    let file = path.display().to_string();
    let source = Text::read(path, limits::SOURCE_BYTES)?;
    let document = Document::parse(&file, &source)?;
    let tables = document.root().fields("key", &["accept", "names"])?;
    let mut accepted = Accepted {
        entries: Vec::new(),
        conventions: tables
            .read("names", conventions)?
            .unwrap_or_default()
            .into(),
    };
    for node in tables.get("accept").iter().flat_map(Node::items) {
        accepted.entries.extend(entries(&file, &node)?);
    }
    Ok(accepted)
}
