//! Reads one probe file.

use std::path::Path;

use super::expect::{expectation, layout_expectations, table};
use crate::calls::request;
use crate::headers::{find, include, recognise};
use crate::model::binding::RustSource;
use crate::model::document::{Document, Fields, Node};
use crate::model::probe::{
    ApiHeader, Calls, Dialect, Fact, Header, Kind, KnownCalls, Language, Probe, Unit,
};
use crate::model::selector::Selector;
use crate::model::target::Target;
use crate::support::error::{Error, Result};
use crate::support::glob::Glob;
use crate::support::text::Text;

const PROBE_KEYS: &[&str] = &[
    "about",
    "source",
    "only",
    "include",
    "headers",
    "api",
    "exclude",
    "libraries",
    "rust",
    "features",
    "default_features",
    "types",
    "code",
    "units",
    "language",
    "std",
    "cflags",
    "isolate",
    "facts",
    "calls",
    "compilers",
    "functions",
    "known",
];
const FACT_KEYS: &[&str] = &[
    "const",
    "layout",
    "compiles",
    "run",
    "printf",
    "expect",
    "known",
    "only",
    "language",
    "std",
    "cflags",
    "about",
    "headline",
    "undefined",
    "isolate",
];
const KINDS: [(&str, Kind); 5] = [
    ("const", Kind::Const),
    ("layout", Kind::Layout),
    ("compiles", Kind::Compiles),
    ("run", Kind::Run),
    ("printf", Kind::Printf),
];

/// `folder` is where the probe's own headers are; the embedded catalog has none.
pub fn parse(
    file: &str,
    source: &Text,
    folder: Option<&Path>,
    targets: &[Target],
) -> Result<Probe> {
    let document = Document::parse(file, source)?;
    let fields = document.root().fields("key", PROBE_KEYS)?;
    let headers = |node: &Node<'_>| -> Result<Vec<Header>> {
        let items = node.items();
        items.iter().map(|item| header(item, folder)).collect()
    };
    let measured = |node: &Node<'_>| {
        let listed = headers(node)?;
        for header in &listed {
            if let Some(kind) = header.path.as_deref().and_then(recognise::other_kind) {
                return Err(node.error_at(header.line, format!("{}: {kind}", header.name)));
            }
        }
        Ok(listed)
    };
    let defaults = settings(&fields, &Fact::default(), targets)?;
    let mut probe = Probe {
        file: file.to_owned(),
        about: fields.read("about", Node::prose)?,
        source: fields.read("source", Node::prose)?,
        include: fields.read("include", headers)?.unwrap_or_default(),
        headers: fields.read("headers", measured)?.unwrap_or_default(),
        types: fields.read("types", Node::words)?.unwrap_or_default(),
        exclude: fields.read("exclude", Node::words)?.unwrap_or_default(),
        code: fields.read("code", Node::snippet)?,
        ..Probe::default()
    };
    for item in fields.get("units").iter().flat_map(Node::items) {
        probe.units.push(unit(&item, &defaults.dialect)?);
    }
    let whole = |kind: Kind, line: usize| Fact {
        dialect: defaults.dialect.clone(),
        only: defaults.only.clone(),
        isolate: defaults.isolate,
        ..Fact::whole(kind, line)
    };
    if let Some(first) = probe.headers.first() {
        probe.facts.push(whole(Kind::Headers, first.line));
    }
    if let Some(node) = fields.get("api") {
        probe.api = interface(&node, folder)?;
        let exclusions = probe.exclusions();
        let is_excluded = |entry: &ApiHeader| exclusions.matches(Path::new(&entry.header.name));
        if probe.api.iter().all(is_excluded) {
            return Err(node.error("`api` names no header that is not excluded"));
        }
        let mut fact = whole(Kind::Api, node.line());
        if fields.get("language").is_none() {
            let covered = probe.api.iter().filter(|entry| !is_excluded(entry));
            fact.dialect.suit(covered.map(|entry| &entry.header));
        }
        probe.facts.push(fact);
    } else if let (Some(exclude), None) = (fields.get("exclude"), fields.get("calls")) {
        let cause = "`exclude` leaves out headers of `api` or `calls`, and this probe has none";
        return Err(exclude.error(cause));
    }
    if let Some(node) = fields.get("libraries") {
        if probe.api.is_empty() {
            let cause = "`libraries` must export what `api` declares, and this probe has no `api`";
            return Err(node.error(cause));
        }
        let path = |word: &String| folder.unwrap_or(Path::new("")).join(word);
        probe.libraries = node.words()?.iter().map(path).collect();
    }
    probe.rust = bindings(&fields, folder, !probe.api.is_empty())?;
    if let Some(types) = fields.get("types").filter(|_| probe.facts.is_empty()) {
        let cause = "`types` chooses among the types of `headers`, and this probe has none";
        return Err(types.error(cause));
    }
    probe.calls = requested_calls(&fields, folder, targets)?;
    if let Some(node) = fields.get("calls") {
        if defaults.dialect.language != Language::C {
            return Err(node.error(request::ONLY_C));
        }
        probe.facts.push(whole(Kind::Calls, node.line()));
    }
    let taken: Vec<String> = probe.facts.iter().map(|fact| fact.name.clone()).collect();
    for table in fields.read("facts", Node::entries)?.unwrap_or_default() {
        if table.key.is_empty() || taken.iter().any(|name| name == table.key) {
            return Err(table.error(format!("a fact cannot be named `{}` here", table.key)));
        }
        probe.facts.push(fact(&table, &defaults, targets)?);
    }
    if probe.facts.is_empty() {
        let cause =
            "this probe has no facts; add a [facts.NAME] table, `headers`, `api` or `calls`";
        return Err(Error::at(file, 1, cause));
    }
    Ok(probe)
}

fn header(node: &Node<'_>, folder: Option<&Path>) -> Result<Header> {
    let mut header = include::header(&node.word()?, folder).map_err(|cause| node.error(cause))?;
    header.line = node.line();
    Ok(header)
}

fn interface(node: &Node<'_>, folder: Option<&Path>) -> Result<Vec<ApiHeader>> {
    let mut headers = Vec::new();
    for item in node.items() {
        let found = find::headers(&item.word()?, folder.unwrap_or(Path::new(".")), &[]);
        headers.extend(found.map_err(|cause| item.error(cause))?);
    }
    Ok(headers)
}

fn bindings(
    fields: &Fields<'_>,
    folder: Option<&Path>,
    has_api: bool,
) -> Result<Option<RustSource>> {
    let Some(node) = fields.get("rust") else {
        return refuse_strays(fields, "rust", &["features", "default_features"]).map(|()| None);
    };
    if !has_api {
        return Err(
            node.error("`rust` must agree with what `api` declares, and this probe has no `api`")
        );
    }
    Ok(Some(RustSource {
        path: folder.unwrap_or(Path::new("")).join(node.word()?),
        features: fields.read("features", Node::words)?.unwrap_or_default(),
        no_default_features: fields.read("default_features", Node::boolean)? == Some(false),
    }))
}

/// For a probe without the key `owner`, to which these `keys` belong.
fn refuse_strays(fields: &Fields<'_>, owner: &str, keys: &[&str]) -> Result<()> {
    let Some(stray) = keys.iter().find_map(|key| fields.get(key)) else {
        return Ok(());
    };
    Err(stray.error(format!(
        "`{}` here belongs to `{owner}`, and this probe has none",
        stray.key
    )))
}

fn requested_calls(
    fields: &Fields<'_>,
    folder: Option<&Path>,
    targets: &[Target],
) -> Result<Option<Calls>> {
    let Some(node) = fields.get("calls") else {
        return refuse_strays(fields, "calls", &["compilers", "functions", "known"]).map(|()| None);
    };
    let mut request = Calls {
        compilers: fields.read("compilers", Node::words)?.unwrap_or_default(),
        functions: fields.read("functions", Node::words)?.unwrap_or_default(),
        ..Calls::default()
    };
    fields.read("compilers", |node| {
        request::check_compilers(&request.compilers).map_err(|cause| node.error(cause))
    })?;
    request.headers = interface(&node, folder)?;
    for entry in fields.read("known", Node::entries)?.unwrap_or_default() {
        request.known.push(KnownCalls {
            pattern: Glob::new(entry.key),
            reasons: table(&entry, targets, |node| node.reason())?,
        });
    }
    Ok(Some(request))
}

fn dialect(fields: &Fields<'_>, inherited: &Dialect) -> Result<Dialect> {
    let language = fields.read("language", |node| node.choice(&Language::NAMES))?;
    let language = language.unwrap_or(inherited.language);
    // A C standard means nothing to C++, and the other way round.
    let keeps_std = language.is_cxx() == inherited.language.is_cxx();
    let std = fields.read("std", Node::word)?;
    let cflags = fields.read("cflags", Node::words)?;
    Ok(Dialect {
        language,
        std: std.or(inherited.std.clone().filter(|_| keeps_std)),
        cflags: cflags.unwrap_or_else(|| inherited.cflags.clone()),
    })
}

/// The keys that a probe sets and a fact may override.
fn settings(fields: &Fields<'_>, inherited: &Fact, targets: &[Target]) -> Result<Fact> {
    let only = |node: &Node<'_>| {
        let words = node.words()?;
        // Each is checked alone first, so that an error has its own line.
        for (item, word) in node.items().iter().zip(&words) {
            Selector::parse(word, targets).map_err(|cause| item.error(cause))?;
        }
        Selector::parse(&words.join(","), targets).map_err(|cause| node.error(cause))
    };
    let dialect = dialect(fields, &inherited.dialect)?;
    let only = fields.read("only", only)?;
    let isolate = fields.read("isolate", Node::boolean)?;
    Ok(Fact {
        dialect,
        only: only.or_else(|| inherited.only.clone()),
        isolate: isolate.unwrap_or(inherited.isolate),
        ..Fact::default()
    })
}

fn unit(node: &Node<'_>, inherited: &Dialect) -> Result<Unit> {
    if node.raw().is_str() {
        let (code, dialect) = (node.snippet()?, inherited.clone());
        return Ok(Unit { code, dialect });
    }
    let fields = node.fields("key", &["code", "language", "std", "cflags"])?;
    let code = fields.read("code", Node::snippet)?;
    Ok(Unit {
        code: code.ok_or_else(|| node.error("a unit needs `code`"))?,
        dialect: dialect(&fields, inherited)?,
    })
}

fn fact(node: &Node<'_>, defaults: &Fact, targets: &[Target]) -> Result<Fact> {
    let fields = node.fields("key or fact kind", FACT_KEYS)?;
    let mut kinds = KINDS
        .iter()
        .filter_map(|&(key, kind)| Some((fields.get(key)?, kind)));
    let all = KINDS.map(|(key, _)| key).join(", ");
    let (body, kind) = kinds
        .next()
        .ok_or_else(|| node.error(format!("fact `{}` needs one of {all}", node.key)))?;
    if let Some((second, _)) = kinds.next() {
        return Err(second.error(format!(
            "fact `{}` has both `{}` and `{}`; a fact has one kind",
            node.key, body.key, second.key
        )));
    }
    let mut fact = Fact {
        name: node.key.to_owned(),
        kind,
        body: body.snippet()?,
        about: fields.read("about", Node::prose)?,
        headline: fields.read("headline", Node::prose)?,
        undefined: fields.read("undefined", Node::boolean)?.unwrap_or_default(),
        ..settings(&fields, defaults, targets)?
    };
    if fact.body.text.trim().is_empty() {
        return Err(body.error(format!("`{}` is empty", body.key)));
    }
    match fields.get("expect") {
        Some(expect) if fact.undefined => {
            return Err(expect.error("undefined behaviour cannot have an expectation"));
        }
        Some(expect) if kind == Kind::Layout => {
            fact.expect_parts = layout_expectations(&expect, targets)?
        }
        Some(expect) => fact.expect = table(&expect, targets, |node| expectation(node, kind))?,
        None => {}
    }
    if let Some(known) = fields.get("known") {
        fact.known = table(&known, targets, |node| node.reason())?;
    }
    Ok(fact)
}
