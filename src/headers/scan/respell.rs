//! Gives preprocessed code one spelling for what has two, so that the scanner needs to know only that.

use std::borrow::Cow;

use crate::support::{lex, quote};

const DIGRAPHS: [(&str, &str); 4] = [("<%", "{"), ("%>", "}"), ("<:", "["), (":>", "]")];

/// A raw string's length, and its text as an ordinary literal on as many lines. `rest` begins at its quote.
fn raw_string(rest: &str) -> Option<(usize, String)> {
    let open = rest.bytes().take(18).position(|byte| byte == b'(')?;
    let (delimiter, inside) = (&rest[1..open], &rest[open + 1..]);
    let is_delimiter = !delimiter.contains([' ', '"', '\\', ')', '\n']);
    let text = &inside[..inside
        .find(&format!("){delimiter}\""))
        .filter(|_| is_delimiter)?];
    let lines = "\n".repeat(text.matches('\n').count());
    Some((2 * open + text.len() + 2, quote::c_string(text) + &lines))
}

/// What replaces the first bytes of `rest`, if anything does, and how many they are.
fn replacement(rest: &str) -> Option<(usize, String)> {
    match rest.as_bytes() {
        // In C++, `a<::b>` has no digraph.
        [b'<', b':', b':', next, ..] if !matches!(next, b':' | b'>') => None,
        [b'\\', kind @ (b'u' | b'U'), ..] => {
            let length = if *kind == b'u' { 6 } else { 10 };
            let code = u32::from_str_radix(rest.get(2..length)?, 16).ok()?;
            Some((length, char::from_u32(code)?.into()))
        }
        _ => {
            let (_, plain) = DIGRAPHS
                .iter()
                .find(|(digraph, _)| rest.starts_with(digraph))?;
            Some((2, (*plain).into()))
        }
    }
}

/// The same code on the same lines, without digraphs, raw strings or `\u` in names.
pub fn respell(code: &str) -> Cow<'_, str> {
    let signs = ["<%", "%>", "<:", ":>", "\\u", "\\U", "R\""];
    if !signs.iter().any(|sign| code.contains(sign)) {
        return code.into();
    }
    let (mut plain, mut copied, mut at) = (String::new(), 0, 0);
    while let Some((length, _)) = lex::next_token(&code[at..]) {
        let (word, rest) = code[at..].split_at(length);
        let replaced = match word.strip_suffix('R') {
            Some(prefix @ ("" | "L" | "u" | "U" | "u8")) if rest.starts_with('"') => {
                raw_string(rest).map(|(own, text)| (length + own, format!("{prefix}{text}")))
            }
            _ => replacement(&code[at..]),
        };
        let Some((length, text)) = replaced else {
            at += length;
            continue;
        };
        plain.extend([&code[copied..at], &text]);
        at += length;
        copied = at;
    }
    (plain + &code[copied..]).into()
}
