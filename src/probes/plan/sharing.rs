//! Decides which code may share a translation unit without any fact noticing.
//!
//! Every doubt falls on the side of sharing less: that costs a compile, never an answer.

use super::declared;
use crate::model::libc;
use crate::model::probe::{Fact, Language, Probe};
use crate::support::lex::{self, Token};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Each fact is compiled alone.
    Never,
    /// The probe's facts share with each other.
    Within,
    /// They also share with other probes, once these names that `code` declares are made private.
    Across(Vec<String>),
}

/// They reach the linker, run outside a fact, or reveal a private name.
const LEAKY: &[&str] = &[
    "weak",
    "__weak__",
    "weakref",
    "alias",
    "__alias__",
    "section",
    "__section__",
    "ifunc",
    "constructor",
    "__constructor__",
    "destructor",
    "__destructor__",
    "__func__",
    "__FUNCTION__",
    "__PRETTY_FUNCTION__",
    "__builtin_FUNCTION",
    "__builtin_dump_struct",
    "__STRING",
    "__CONCAT",
    "extern",
];

fn has_directive(tokens: &[Token<'_>]) -> bool {
    // `%:` is the digraph for `#`, and `??=` the trigraph.
    tokens.iter().any(|token| matches!(token.text, "#" | "\\"))
        || tokens
            .windows(2)
            .any(|pair| matches!((pair[0].text, pair[1].text), ("%", ":") | ("?", "?")))
}

/// Whether a fact's own text keeps it out of every shared unit.
pub fn stands_alone(fact: &Fact) -> bool {
    let tokens = lex::tokens(&fact.body.text);
    // `%m` prints errno, which an earlier fact may have set.
    let leaks = |token: &Token<'_>| LEAKY.contains(&token.text) || token.text.contains("%m");
    fact.isolate
        || lex::is_far_reaching(&fact.body.text)
        || !lex::is_balanced(&tokens)
        || has_directive(&tokens)
        || tokens.iter().any(leaks)
}

pub fn of_probe(probe: &Probe) -> Sharing {
    let tokens = probe
        .code
        .as_ref()
        .map(|code| lex::tokens(&code.text))
        .unwrap_or_default();
    let mut snippets = probe
        .code
        .iter()
        .chain(probe.units.iter().map(|unit| &unit.code));
    if probe.local.order_matters
        || !lex::is_balanced(&tokens)
        || snippets.any(|code| lex::is_far_reaching(&code.text))
    {
        return Sharing::Never;
    }
    if !probe.units.is_empty() {
        return Sharing::Within;
    }
    if tokens.is_empty() {
        return Sharing::Across(Vec::new());
    }
    // Renaming is by macro, which the user's own macros and C++'s name mangling could observe.
    let plain_c = probe
        .facts
        .iter()
        .all(|fact| fact.dialect.language == Language::C);
    let standard = probe.local.files.is_empty()
        && probe
            .all_headers()
            .all(|header| libc::is_standard_header(&header.name));
    let tidy = !has_directive(&tokens) && !tokens.iter().any(|token| LEAKY.contains(&token.text));
    (plain_c && standard && tidy)
        .then(|| declared::names(&tokens))
        .flatten()
        .map_or(Sharing::Within, Sharing::Across)
}

/// Whether flags define macros or change rules in ways that the checks above cannot see.
pub fn flags_forbid_sharing<'a>(mut flags: impl Iterator<Item = &'a String>) -> bool {
    const PREFIXES: [&str; 6] = [
        "-include",
        "--include",
        "-imacros",
        "@",
        "-fsanitize",
        "-Wno-error=implicit",
    ];
    flags.any(|flag| {
        let defines = flag.contains('#') || lex::is_far_reaching(flag);
        defines
            || flag.starts_with("-Wno-implicit")
            || flag == "-w"
            || PREFIXES.iter().any(|prefix| flag.starts_with(prefix))
    })
}
