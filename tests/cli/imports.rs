//! Imports run only downwards, and no two files import each other.

use std::collections::{BTreeMap, BTreeSet};

use crate::project::*;

/// The folders of `src/` as docs/architecture.md lists them. Each may import those after it.
fn layers() -> Vec<String> {
    let page = std::fs::read_to_string(format!("{REPOSITORY}/docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| `src/`"))
        .skip(2);
    let folder = |row: &str| Some(row.strip_prefix("| `")?.split_once("/`")?.0.to_owned());
    rows.map_while(folder).collect()
}

/// Each path that `code` begins with, which may have lists in braces. Returns also what follows.
fn paths(code: &str) -> (Vec<String>, &str) {
    let code = code.trim_start();
    let end = code
        .find(|c: char| !c.is_alphanumeric() && !"_:".contains(c))
        .unwrap_or(code.len());
    let (start, mut rest) = code.split_at(end);
    if !rest.starts_with('{') || !start.ends_with("::") {
        return (vec![start.to_owned()], rest);
    }
    let mut all = Vec::new();
    while !rest.starts_with('}') {
        let (inner, after) = paths(&rest[1..]);
        all.extend(
            inner
                .iter()
                .filter(|path| !path.is_empty())
                .map(|path| format!("{start}{path}")),
        );
        rest = &after[after.find([',', '}']).unwrap()..];
    }
    (all, &rest[1..])
}

/// For each module, the modules that it names.
fn imports() -> BTreeMap<String, BTreeSet<String>> {
    let root = format!("{REPOSITORY}/src/");
    let mut sources = BTreeMap::new();
    for entry in walkdir::WalkDir::new(&root).min_depth(2) {
        let path = entry.unwrap().into_path();
        if let Some(name) = path.to_str().unwrap()[root.len()..].strip_suffix(".rs") {
            let module = name.trim_end_matches("/mod").replace('/', "::");
            sources.insert(module, std::fs::read_to_string(&path).unwrap());
        }
    }
    let named_by = |(module, source): (&String, &String)| {
        let lines = source.lines().take_while(|line| *line != "mod tests {");
        let code =
            Vec::from_iter(lines.filter(|line| !line.trim_start().starts_with("//"))).join("\n");
        let starts = code
            .match_indices("crate::")
            .chain(code.match_indices("super::"));
        let written = starts
            .filter(|(at, _)| !code[..*at].ends_with(':'))
            .flat_map(|(at, _)| paths(&code[at..]).0);
        let owner = |path: String| {
            let mut parts = Vec::from_iter(module.split("::"));
            for part in path.split("::") {
                match part {
                    "crate" => parts.clear(),
                    "super" => _ = parts.pop(),
                    _ => parts.push(part),
                }
            }
            (1..=parts.len())
                .rev()
                .map(|length| parts[..length].join("::"))
                .find(|name| sources.contains_key(name))
        };
        (module.clone(), written.filter_map(owner).collect())
    };
    sources.iter().map(named_by).collect()
}

#[test]
fn imports_run_only_downwards() {
    let (layers, imports) = (layers(), imports());
    let rank = |module: &str| {
        let folder = module.split("::").next().unwrap();
        layers
            .iter()
            .position(|layer| layer == folder)
            .unwrap_or_else(|| panic!("docs/architecture.md does not list {folder}"))
    };
    let pairs = Vec::from_iter(
        imports
            .iter()
            .flat_map(|(module, named)| named.iter().map(move |other| (module, other))),
    );
    assert!(pairs.len() > 1000, "{}", pairs.len());
    let upwards = Vec::from_iter(
        pairs
            .iter()
            .filter(|(module, other)| rank(other) < rank(module)),
    );
    assert!(upwards.is_empty(), "{upwards:#?}");
    let mutual = Vec::from_iter(
        pairs
            .iter()
            .filter(|(module, other)| module < other && imports[*other].contains(*module)),
    );
    assert!(mutual.is_empty(), "{mutual:#?}");
}
