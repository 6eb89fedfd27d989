//! Finds the names in one declaration.

use crate::headers::types::spelling::CONVENTIONS;
use crate::support::lex::{Token, closing};

/// They, and the brackets after them, say nothing of a declaration's name.
const ATTRIBUTES: [&str; 5] = [
    "__attribute__",
    "__attribute",
    "__declspec",
    "_Alignas",
    "alignas",
];
const LABELS: [&str; 3] = ["asm", "__asm", "__asm__"];
/// With the brackets after them, they are a type.
const OPERATORS: [&str; 9] = [
    "typeof",
    "__typeof",
    "__typeof__",
    "typeof_unqual",
    "__typeof_unqual__",
    "decltype",
    "_Atomic",
    "_BitInt",
    "_ExtInt",
];
pub const TAGS: [&str; 4] = ["struct", "union", "enum", "class"];

fn is_type_keyword(word: &str) -> bool {
    matches!(
        word,
        "void"
            | "char"
            | "short"
            | "int"
            | "long"
            | "float"
            | "double"
            | "signed"
            | "unsigned"
            | "__signed"
            | "__signed__"
            | "_Bool"
            | "__int8"
            | "__int16"
            | "__int32"
            | "__int64"
            | "__int128"
    )
}

fn is_qualifier(word: &str) -> bool {
    let plain = word.trim_matches('_');
    let is_reserved = plain != word;
    matches!(
        word,
        "volatile"
            | "register"
            | "restrict"
            | "_Noreturn"
            | "_Complex"
            | "_Atomic"
            | "_Nullable"
            | "_Nonnull"
            | "_Null_unspecified"
    ) || is_reserved
        && (CONVENTIONS.contains(&plain)
            || matches!(
                plain,
                "volatile"
                    | "restrict"
                    | "extension"
                    | "complex"
                    | "cdecl"
                    | "unaligned"
                    | "ptr32"
                    | "ptr64"
                    | "w64"
            ))
}

/// The words before a declaration's names.
#[derive(Clone, Copy, Debug, Default)]
pub struct Specifiers {
    pub is_typedef: bool,
    pub is_extern: bool,
    pub is_static: bool,
    pub is_inline: bool,
    /// Whether `const` occurs at all. It may belong to what a pointer points to.
    pub is_const: bool,
    pub is_thread_local: bool,
}

impl Specifiers {
    /// Says whether the word is one of them.
    fn take(&mut self, word: &str, is_cxx: bool) -> bool {
        match word {
            "typedef" => self.is_typedef = true,
            "extern" => self.is_extern = true,
            "static" => self.is_static = true,
            "inline" | "__inline" | "__inline__" | "__forceinline" => self.is_inline = true,
            "const" | "__const" | "__const__" => self.is_const = true,
            "constexpr" | "consteval" => (self.is_const, self.is_inline) = (true, true),
            "_Thread_local" | "__thread" | "thread_local" => self.is_thread_local = true,
            "typename" | "virtual" | "explicit" | "mutable" | "constinit" if is_cxx => {}
            _ => return is_qualifier(word),
        }
        true
    }
}

pub struct Declarator {
    /// The index of its name.
    pub name: usize,
    /// Whether a parameter list follows the name directly.
    pub is_function: bool,
    pub is_array: bool,
    /// From `asm("name")`.
    pub label: Option<String>,
}

fn text<'a>(tokens: &[Token<'a>], index: usize) -> &'a str {
    tokens.get(index).map_or("", |token| token.text)
}

/// The index after the attribute that begins at `at`, if one does.
pub fn after_attribute(tokens: &[Token<'_>], at: usize) -> Option<usize> {
    match (text(tokens, at), text(tokens, at + 1)) {
        ("[", "[") => Some(closing(tokens, at) + 1),
        (word, "(") if ATTRIBUTES.contains(&word) => Some(closing(tokens, at + 1) + 1),
        _ => None,
    }
}

pub fn after_attributes(tokens: &[Token<'_>], at: usize) -> usize {
    std::iter::successors(Some(at), |&at| after_attribute(tokens, at))
        .last()
        .unwrap_or(at)
}

/// The index after the template arguments that begin at `at`.
pub fn after_arguments(tokens: &[Token<'_>], mut at: usize) -> usize {
    let mut depth = 0;
    while at < tokens.len() {
        match text(tokens, at) {
            "<" => depth += 1,
            ">" => depth -= 1,
            _ => {}
        }
        at = closing(tokens, at) + 1;
        if depth == 0 {
            break;
        }
    }
    at
}

/// The index after a name that may have a scope and template arguments.
fn after_name(tokens: &[Token<'_>], mut at: usize) -> usize {
    loop {
        at += 1;
        if text(tokens, at) == "<" {
            at = after_arguments(tokens, at);
        }
        if (text(tokens, at), text(tokens, at + 1)) != (":", ":") {
            return at;
        }
        at += 2;
    }
}

/// A `struct`, `union`, `enum` or `class` with what belongs to it.
pub struct Tagged {
    pub name: Option<std::ops::Range<usize>>,
    /// The indexes of its braces.
    pub body: Option<(usize, usize)>,
    pub end: usize,
}

pub fn tagged(tokens: &[Token<'_>], keyword: usize) -> Tagged {
    let is_scoped =
        matches!(text(tokens, keyword + 1), "class" | "struct") && text(tokens, keyword) == "enum";
    let start = after_attributes(tokens, keyword + 1 + usize::from(is_scoped));
    let name = tokens
        .get(start)
        .filter(|token| token.is_word())
        .map(|_| start..after_name(tokens, start));
    let end = name.as_ref().map_or(start, |name| name.end);
    let mut open = end + usize::from(text(tokens, end) == "final");
    // Bases, or an enum's underlying type.
    if text(tokens, open) == ":" {
        while !matches!(text(tokens, open), "{" | ";" | "") {
            open = closing(tokens, open) + 1;
        }
    }
    let body = (text(tokens, open) == "{").then(|| (open, closing(tokens, open)));
    Tagged {
        name,
        body,
        end: body.map_or(end, |(_, close)| close + 1),
    }
}

pub fn is_tag(word: &str, is_cxx: bool) -> bool {
    TAGS.contains(&word) && (is_cxx || word != "class")
}

/// The declaration's specifiers and names. It has neither its last semicolon nor a function's body.
pub fn read(tokens: &[Token<'_>], is_cxx: bool) -> (Specifiers, Vec<Declarator>) {
    let mut reader = Reader {
        tokens,
        is_cxx,
        at: 0,
        has_type: false,
        specifiers: Specifiers::default(),
    };
    let mut declarators = Vec::new();
    while reader.at < tokens.len() {
        let name = reader.name();
        let next = text(tokens, reader.at);
        let label = reader.rest();
        declarators.extend(name.map(|name| Declarator {
            name,
            is_function: next == "(",
            is_array: next == "[",
            label,
        }));
    }
    (reader.specifiers, declarators)
}

struct Reader<'t, 'a> {
    tokens: &'t [Token<'a>],
    is_cxx: bool,
    at: usize,
    has_type: bool,
    specifiers: Specifiers,
}

impl Reader<'_, '_> {
    /// The first name of a declaration that has no type yet is a typedef's. After that, the last
    /// before any parameters is the one declared, which passes over keywords that are not known here.
    fn name(&mut self) -> Option<usize> {
        let tokens = self.tokens;
        let (mut name, mut implicit) = (None, None);
        while let Some(token) = tokens.get(self.at) {
            let (word, next) = (token.text, text(tokens, self.at + 1));
            self.at = match after_attribute(tokens, self.at) {
                Some(after) => {
                    let is_thread = word == "__declspec" && text(tokens, self.at + 2) == "thread";
                    self.specifiers.is_thread_local |= is_thread;
                    after
                }
                None if next == "(" && LABELS.contains(&word) => break,
                None if next == "(" && OPERATORS.contains(&word) => {
                    self.typed(closing(tokens, self.at + 1) + 1)
                }
                None if is_type_keyword(word) => self.typed(self.at + 1),
                None if is_tag(word, self.is_cxx) => self.typed(tagged(tokens, self.at).end),
                None if self.specifiers.take(word, self.is_cxx) => self.at + 1,
                None if token.is_word() => {
                    let after = if self.is_cxx {
                        after_name(tokens, self.at)
                    } else {
                        self.at + 1
                    };
                    match self.has_type {
                        // One with a scope was declared before.
                        true => name = Some(self.at).filter(|_| after == self.at + 1),
                        false => implicit = Some(self.at).filter(|_| next == "(" && !self.is_cxx),
                    }
                    if self.has_type && name.is_none() && text(tokens, after - 1) != "*" {
                        self.at = after;
                        return None;
                    }
                    self.typed(after)
                }
                None if matches!(word, "*" | "&" | "^" | "~")
                    || (name.is_none() && matches!(word, "(" | ":")) =>
                {
                    self.at + 1
                }
                None => break,
            };
        }
        name.or(implicit)
    }

    fn typed(&mut self, after: usize) -> usize {
        self.has_type = true;
        after
    }

    /// Goes past the next comma, and returns the label on the way.
    fn rest(&mut self) -> Option<String> {
        let tokens = self.tokens;
        let mut label = None;
        while let Some(token) = tokens.get(self.at) {
            let start = self.at;
            self.at = closing(tokens, start) + 1;
            match token.text {
                "," => break,
                "<" if self.is_cxx
                    && text(tokens, start + 1) != "<"
                    && text(tokens, start.wrapping_sub(1)) != "<" =>
                {
                    self.at = after_arguments(tokens, start);
                }
                "(" if LABELS.contains(&text(tokens, start.wrapping_sub(1))) => {
                    let pieces = tokens[start..self.at]
                        .iter()
                        .filter_map(|piece| piece.text.strip_prefix('"')?.strip_suffix('"'));
                    label = Some(pieces.collect());
                }
                _ => {}
            }
        }
        label
    }
}

/// The declaration as a person would write it: on one line, and without attributes other than conventions.
pub fn prototype(tokens: &[Token<'_>]) -> String {
    let mut code = String::new();
    let mut kept: Option<&Token<'_>> = None;
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        let is_convention = |token: &Token<'_>| CONVENTIONS.contains(&token.text.trim_matches('_'));
        match after_attribute(tokens, at) {
            Some(after) if !tokens[at..after].iter().any(is_convention) => at = after,
            _ if matches!(token.text, "extern" | "__extension__") => at += 1,
            _ => {
                let is_tight = |before: &Token<'_>| {
                    before.end() == token.start
                        || before.text == "("
                        || matches!(token.text, ")" | ",")
                };
                if !kept.is_none_or(is_tight) {
                    code.push(' ');
                }
                code += token.text;
                (kept, at) = (Some(token), at + 1);
            }
        }
    }
    code
}
