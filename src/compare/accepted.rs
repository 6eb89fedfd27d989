//! Reads the list of changes from a baseline that someone has accepted, each with a reason.

use std::path::Path;

use super::change::Acceptance;
use crate::model::document::{Document, Node};
use crate::support::error::Result;
use crate::support::glob::Glob;
use crate::support::limits;
use crate::support::text::Text;

pub fn load(path: &Path) -> Result<Vec<Acceptance>> {
    let file = path.display().to_string();
    let source = Text::read(path, limits::SOURCE_BYTES)?;
    let document = Document::parse(&file, &source)?;
    let entry = |node: &Node<'_>| {
        let fields = node.fields(
            "key",
            &["probe", "fact", "type", "targets", "value", "reason"],
        )?;
        let glob = |node: &Node<'_>| Ok(Glob::new(&node.string()?));
        let required = |key: &str| node.error(format!("an accepted change needs a `{key}`"));
        Ok(Acceptance {
            place: format!("{file}:{}", node.line()),
            probe: fields
                .read("probe", glob)?
                .ok_or_else(|| required("probe"))?,
            fact: fields.read("fact", glob)?,
            of_type: fields.read("type", glob)?,
            targets: fields.read("targets", |node| node.items().iter().map(glob).collect())?,
            value: fields.read("value", |node| node.scalar(["0", "1"]))?,
            reason: fields
                .read("reason", Node::reason)?
                .ok_or_else(|| required("reason"))?,
        })
    };
    document
        .root()
        .fields("key", &["accept"])?
        .get("accept")
        .iter()
        .flat_map(Node::items)
        .map(|node| entry(&node))
        .collect()
}
