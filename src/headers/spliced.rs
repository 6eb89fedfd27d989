//! Warns of a line that vanishes into the `//` comment above it.
//!
//! In Shift-JIS, GBK and Big5, a character's second byte may be that of a backslash. A compiler that is
//! not told the encoding takes it for one, and joins the lines.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::model::results::Results;
use crate::support::{files, lex, mirror};
use crate::toolchain::seen::Seen;

/// The lines, counted from 1, that end so and are followed by code.
fn lines_in(bytes: &[u8]) -> Vec<usize> {
    if std::str::from_utf8(bytes).is_ok() {
        return Vec::new();
    }
    // One character for each byte, in which the same comments begin and end.
    let text: String = bytes
        .iter()
        .map(|&byte| {
            if byte.is_ascii() {
                char::from(byte)
            } else {
                '\u{1}'
            }
        })
        .collect();
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some((length, _)) = lex::next_token(&text[at..]) {
        let (token, rest) = text[at..].split_at(length);
        let is_spliced = token.starts_with("//") && token.trim_end().ends_with("\u{1}\\");
        let has_code_after = || {
            rest.lines()
                .nth(1)
                .is_some_and(|next| !lex::tokens(next).is_empty())
        };
        found
            .extend((is_spliced && has_code_after()).then(|| text[..at].matches('\n').count() + 1));
        at += length;
    }
    found
}

/// For the files that the compilers read.
pub fn warnings(seen: &Seen, results: &Results) -> Vec<String> {
    let facts = results.probes.iter().flat_map(|probe| &probe.facts);
    let mut flags = results.targets.iter().map(|target| &target.flags);
    let states_encoding = |flags: &String| flags.contains("-finput-charset");
    if flags.all(states_encoding)
        || facts
            .flat_map(|fact| &fact.dialect.cflags)
            .any(states_encoding)
    {
        return Vec::new();
    }
    let mut warnings = BTreeSet::new();
    for path in BTreeSet::<PathBuf>::from_iter(seen.read.iter().map(|path| files::real(path))) {
        let lines = lines_in(&std::fs::read(&path).unwrap_or_default());
        warnings.extend(lines.into_iter().map(|line| (mirror::shown(&path), line)));
    }
    let cause = "this comment ends in a double-byte character whose last byte is a backslash, so the compiler takes the next line as part of the comment; save the file as UTF-8";
    Vec::from_iter(
        warnings
            .iter()
            .map(|(file, line)| format!("warning: {file}:{line}: {cause}")),
    )
}
