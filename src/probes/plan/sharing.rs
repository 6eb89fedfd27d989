//! Decides which code may share a translation unit without any fact noticing.
//!
//! In doubt it shares less, which costs a compile and never changes an answer.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::headers::scan;
use crate::model::libc;
use crate::model::probe::{Fact, Language, Probe};
use crate::support::lex::{self, Token};
use crate::support::text::Text;
use crate::support::{files, limits};
use crate::toolchain::Object;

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

/// The names that file-scope C declares, if macros can rename them all.
///
/// One that a header declares too is no danger: the unit has the compiler prove each name unused,
/// so such a probe is rejected from the batch and compiled by itself.
fn renamable_names(tokens: &[Token<'_>]) -> Option<Vec<String>> {
    let found = scan::find(tokens, false);
    let mut names = BTreeSet::from_iter(found.declared.iter().map(|one| tokens[one.token].text));
    for extent in found.extents {
        let own = &tokens[extent];
        let inner = scan::tags_and_enumerators(own);
        names.extend(inner.iter().map(|(at, _)| own[*at].text));
    }
    let is_complete = matches!(tokens.last()?.text, ";" | "}");
    let is_reserved = |name: &&str| name.starts_with('_') || ["main", "defined"].contains(name);
    (is_complete && !names.iter().any(is_reserved))
        .then(|| names.into_iter().map(String::from).collect())
}

pub fn of_probe(probe: &Probe) -> Sharing {
    let code = scan::respell(probe.code.as_ref().map_or("", |code| &code.text));
    let tokens = lex::tokens(&code);
    let mut snippets = probe.shared_code();
    if !lex::is_balanced(&tokens) || snippets.any(|code| lex::is_far_reaching(&code.text)) {
        return Sharing::Never;
    }
    if !probe.units.is_empty() {
        return Sharing::Within;
    }
    if tokens.is_empty() {
        return Sharing::Across(Vec::new());
    }
    // Renaming is by macro, which the user's own macros and C++'s name mangling could observe.
    let mut languages = probe.facts.iter().map(|fact| fact.dialect.language);
    let plain_c = languages.all(|language| language == Language::C);
    let folders = &probe.local.folders;
    let is_shadowed = |name: &str| folders.iter().any(|folder| folder.join(name).is_file());
    let standard = probe.all_headers().all(|header| {
        header.path.is_none()
            && libc::is_standard_header(&header.name)
            && !is_shadowed(&header.name)
    });
    let tidy = !has_directive(&tokens) && !tokens.iter().any(|token| LEAKY.contains(&token.text));
    (plain_c && standard && tidy)
        .then(|| renamable_names(&tokens))
        .flatten()
        .map_or(Sharing::Within, Sharing::Across)
}

/// Whether a header of the user's, which the compiler says it read, has a macro whose use can affect the code after it.
pub fn has_far_reaching_header(probe: &Probe, object: &Object) -> bool {
    let own = &probe.local.folders;
    if own.is_empty() {
        return false;
    }
    let searched = Vec::from_iter(object.search_path.iter().map(|folder| files::real(folder)));
    let is_users = |path: &PathBuf| {
        let holding = searched
            .iter()
            .filter_map(|dir| Some((path.strip_prefix(dir).ok()?, dir)));
        let nearest = holding.min_by_key(|(name, _)| name.as_os_str().len());
        nearest.is_none_or(|(name, folder)| {
            let is_libcs = folder.join("stdio.h").exists()
                && libc::is_installed_with_libc(&name.to_string_lossy());
            let holds = |own: &PathBuf| own.starts_with(folder) && path.starts_with(own);
            own.iter().any(holds) && !is_libcs
        })
    };
    let is_far_reaching = |path: PathBuf| {
        Text::read(&path, limits::SOURCE_BYTES)
            .is_ok_and(|source| lex::is_far_reaching(&source.text))
    };
    let headers = object.headers.iter().map(|path| files::real(path));
    headers.filter(is_users).any(is_far_reaching)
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

#[cfg(test)]
mod tests {
    use crate::support::lex;
    use proptest::prelude::*;

    fn names(code: &str) -> Option<String> {
        super::renamable_names(&lex::tokens(code)).map(|names| names.join(" "))
    }

    #[test]
    fn lists_what_is_declared_and_not_what_is_used() {
        for (code, declared) in [
            ("static uint32_t a = UINT32_MAX, *b, c[N];", "a b c"),
            (
                "struct __attribute__((packed)) s { size_t m; struct t { int n; } o; enum { A = X, B } e; };",
                "A B s t",
            ),
            (
                "typedef uint8_t (*fn)(size_t n); static int f(int x) { struct local { int y; }; return x; }",
                "f fn",
            ),
            (
                "struct timeval when; union later; enum e : unsigned char { ONE };",
                "ONE e later when",
            ),
            (
                "typedef int t; t (x); int (y)[2], (*z[2])(void), ((*p));",
                "p t x y z",
            ),
            ("struct p v = (struct p){ 1 }, w;", "v w"),
            ("int f(a) int a; { return a; } static n;", "f n"),
        ] {
            assert_eq!(names(code).as_deref(), Some(declared), "{code}");
        }
    }

    #[test]
    fn gives_up_on_what_it_cannot_rename() {
        for code in ["int main(void) { return 0; }", "int __x;", "static"] {
            assert_eq!(names(code), None, "{code}");
        }
    }

    proptest! {
        #![proptest_config(crate::support::property::seeded())]
        #[test]
        fn lists_only_names(code in r"((enum|struct|a|int|__attribute__\(\(\)\)|[(){}\[\];:,=*]) ){0,12}") {
            if let Some(found) = names(&code) {
                prop_assert!(found.is_empty() || found == "a", "{found}");
            }
        }
    }
}
