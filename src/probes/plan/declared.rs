//! Lists the names that file-scope C may declare, erring on the side of too many.
//!
//! A name listed in error is one that a header declares. The generated unit has the compiler
//! prove each name unused, so such a probe is rejected from the batch and compiled by itself.

use std::collections::BTreeSet;

use crate::support::lex::{Token, closing};

const KEYWORDS: &str = "auto char const double enum extern float inline int long register \
                        restrict short signed static struct typedef union unsigned void volatile \
                        _Bool _Complex _Noreturn _Thread_local __thread __extension__ __inline \
                        __inline__ __restrict __int128 __signed__";

/// What follows them in parentheses declares no ordinary name.
const OPERATORS: &str = "_Alignas alignas _Atomic _Static_assert static_assert typeof __typeof \
                         __typeof__ sizeof _BitInt";

fn listed(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}

fn is_name(token: &Token<'_>) -> bool {
    token.is_word() && !listed(KEYWORDS, token.text) && !listed(OPERATORS, token.text)
}

/// `None` when the code has a form that is not understood. The tokens must be balanced.
pub fn names(tokens: &[Token<'_>]) -> Option<Vec<String>> {
    let tokens = &without_attributes(tokens);
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text);
    let mut names = BTreeSet::new();
    let mut in_initialiser = false;
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        let previous = text(index.wrapping_sub(1));
        let is_tag = matches!(previous, "struct" | "union" | "enum");
        let is_grouping = token.text == "(" && text(index + 1) == "*" && !in_initialiser;
        let last = if is_grouping {
            index
        } else {
            closing(tokens, index)
        };
        match token.text {
            // An old-style definition.
            "{" if previous == ";" => return None,
            // What a function's body declares stays in it.
            "{" if previous == ")" && !in_initialiser => {}
            "=" => in_initialiser = true,
            "," | ";" => in_initialiser = false,
            "(" if !is_grouping && !in_initialiser && !listed(OPERATORS, previous) => {
                // `type (name)` looks like a parameter list, and so does `type (name[2])`.
                let first = tokens[index..=last]
                    .iter()
                    .position(|token| token.text != "(")
                    .map_or(last, |at| index + at);
                if is_name(&tokens[first]) && matches!(text(first + 1), ")" | "[" | "(") {
                    names.insert(text(first));
                } else if text(first) == "*" {
                    return None;
                }
            }
            _ if is_name(token) && !is_tag && !in_initialiser => {
                let is_call = text(index + 1) == "(" && text(index + 2) != "*";
                if is_call || matches!(text(index + 1), "[" | "=" | "," | ";" | ")") {
                    names.insert(token.text);
                }
            }
            _ => {}
        }
        let is_body = token.text == "{" && previous == ")" && !in_initialiser;
        if !is_body {
            (index..=last).for_each(|at| tag_and_enumerators(tokens, at, &mut names));
        }
        index = last + 1;
    }
    let complete = matches!(text(tokens.len().wrapping_sub(1)), ";" | "}");
    let renamable = names
        .iter()
        .all(|name| !name.starts_with('_') && !["main", "defined"].contains(name));
    (complete && renamable).then(|| names.into_iter().map(str::to_owned).collect())
}

/// Tags and enumerators have file scope even inside a struct.
fn tag_and_enumerators<'a>(tokens: &[Token<'a>], at: usize, names: &mut BTreeSet<&'a str>) {
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text);
    if !matches!(text(at), "struct" | "union" | "enum") {
        return;
    }
    let mut open = at + 1;
    if tokens.get(open).is_some_and(is_name) {
        if matches!(text(open + 1), "{" | ";" | ":") {
            names.insert(text(open));
        }
        open += 1;
    }
    if text(open) == ":" {
        open += 1 + tokens[open + 1..]
            .iter()
            .take_while(|token| token.is_word())
            .count();
    }
    if text(at) == "enum" && text(open) == "{" {
        let (mut index, end) = (open + 1, closing(tokens, open));
        while index < end {
            if matches!(text(index - 1), "{" | ",") && is_name(&tokens[index]) {
                names.insert(text(index));
            }
            index = closing(tokens, index) + 1;
        }
    }
}

fn without_attributes<'a>(tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    let mut kept = Vec::new();
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        let next = tokens.get(index + 1).map_or("", |next| next.text);
        match (token.text, next) {
            ("__attribute__" | "__attribute" | "__declspec", "(") => {
                index = closing(tokens, index + 1)
            }
            ("[", "[") => index = closing(tokens, index),
            _ => kept.push(*token),
        }
        index += 1;
    }
    kept
}

#[cfg(test)]
mod tests {
    use crate::support::lex;
    use proptest::prelude::*;

    fn names(code: &str) -> Option<String> {
        super::names(&lex::tokens(code)).map(|names| names.join(" "))
    }

    #[test]
    fn lists_what_is_declared_and_not_what_is_used() {
        for (code, declared) in [
            ("static uint32_t a = UINT32_MAX, *b, c[N];", "a b c"),
            (
                "struct __attribute__((packed)) s { size_t m; struct t { int n; } o; enum { A = \
                 X, B } e; };",
                "A B s t",
            ),
            (
                "typedef uint8_t (*fn)(size_t n); static int f(int x) { struct local { int y; }; \
                 return x; }",
                "f fn",
            ),
            (
                "struct timeval when; union later; enum e : unsigned char { ONE };",
                "ONE e later when",
            ),
            (
                "typedef int t; t (x); int (y)[2], (*z[2])(void);",
                "t x y z",
            ),
            ("struct p v = (struct p){ 1 }, w;", "v w"),
        ] {
            assert_eq!(names(code).as_deref(), Some(declared), "{code}");
        }
    }

    #[test]
    fn gives_up_on_what_it_cannot_rename() {
        for code in [
            "int f(a) int a; { return a; }",
            "int main(void) { return 0; }",
            "int __x;",
            "static",
            "int ((*p));",
        ] {
            assert_eq!(names(code), None, "{code}");
        }
    }

    proptest! {
        #![proptest_config(crate::support::property::seeded())]
        #[test]
        fn lists_only_names(code in r"((enum|struct|a|int|__attribute__|[(){}\[\];:,=*]) ){0,12}") {
            if let Some(found) = names(&code) {
                prop_assert!(found.is_empty() || found == "a");
            }
        }
    }
}
