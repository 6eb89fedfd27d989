//! Reads a plain C program, and the expected output beside it, as a probe.

use std::path::{Path, PathBuf};

use crate::model::probe::{Fact, Kind, Probe};
use crate::model::selector::Selector;
use crate::model::table::{Row, Table};
use crate::model::target::Target;
use crate::support::error::{Error, Result, unknown};
use crate::support::text::{self, Text};
use crate::support::{files, lex, limits};

/// `None` when the file has no `main`. `siblings` are the names of the files in its folder.
pub fn load(path: &Path, siblings: &[String], targets: &[Target]) -> Result<Option<Probe>> {
    let source = Text::read(path, limits::SOURCE_BYTES)?.text;
    let tokens = lex::tokens(&source);
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let expect = expected_output(files::folder_of(path), &stem, siblings, targets)?;
    let main = tokens
        .windows(2)
        .find(|pair| pair[0].text == "main" && matches!(pair[1].text, "(" | ")"));
    // With expected output beside it, it is a program even if a macro or a header supplies `main`.
    if main.is_none() && expect.0.is_empty() {
        return Ok(None);
    }
    let line = main.map_or(1, |pair| text::line_at(&source, pair[0].start));
    let fact = |name: &str, kind: Kind, expect: Table| Fact {
        name: name.into(),
        expect,
        ..Fact::whole(kind, line)
    };
    let zero = Table(vec![Row::plain("0".into(), line)]);
    let mut probe = Probe {
        file: path.display().to_string(),
        facts: vec![
            fact("stdout", Kind::Stdout, expect),
            fact("exit", Kind::Exit, zero),
        ],
        ..Probe::default()
    };
    probe.local.program = Some(path.to_owned());
    Ok(Some(probe))
}

fn expected_output(
    folder: &Path,
    stem: &str,
    siblings: &[String],
    targets: &[Target],
) -> Result<Table> {
    let mut rows = Vec::new();
    let mut shared: Option<PathBuf> = None;
    for name in siblings {
        let Some(middle) = name
            .strip_suffix(".expected")
            .and_then(|rest| rest.strip_prefix(stem))
        else {
            continue;
        };
        let path = files::tidy(&folder.join(name));
        match middle.strip_prefix('.') {
            None if middle.is_empty() => shared = Some(path),
            Some("c") => shared = shared.or(Some(path)),
            Some(target) if targets.iter().any(|known| known.name == target) => {
                let selector = Selector::parse(target, targets).map_err(Error::new)?;
                rows.push(Row {
                    selector: Some(selector),
                    value: read(&path)?,
                    line: 1,
                });
            }
            // A misspelt target would otherwise leave its output unchecked.
            Some(target) if !belongs_to_another(name, stem, siblings) => {
                let names = targets.iter().map(|known| known.name.as_str());
                return Err(Error::in_file(&path, unknown("target", target, names)));
            }
            _ => {}
        }
    }
    if let Some(path) = shared {
        rows.push(Row::plain(read(&path)?, 1));
    }
    Ok(Table(rows))
}

/// Whether `a.b.expected` is the output of a program `a.b.c`, rather than of `a.c`.
fn belongs_to_another(expected: &str, stem: &str, siblings: &[String]) -> bool {
    let mut programs = siblings.iter().filter_map(|name| name.strip_suffix(".c"));
    programs.any(|other| {
        let rest = expected.strip_prefix(other);
        other.len() > stem.len() && rest.is_some_and(|rest| rest.starts_with('.'))
    })
}

fn read(path: &Path) -> Result<String> {
    let bytes = text::read(path, limits::SOURCE_BYTES)?;
    Ok(text::from_bytes(&text::narrow(path, bytes)?))
}
