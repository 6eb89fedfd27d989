//! Finds the names in one declaration.

use std::collections::HashSet;
use std::ops::Range;

use crate::headers::types::spelling::CONVENTIONS;
use crate::model::property::Export;
use crate::support::lex::{self, Token, closing};

/// They, and the brackets after them, say nothing of a declaration's name.
const ATTRIBUTES: [&str; 7] = [
    "_declspec",
    "__ptrauth",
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

/// Keywords in every dialect. Whether any other word is one depends on the flags and the target.
const KEYWORDS: &str = "void char short int long float double signed unsigned const volatile typedef extern static register struct union enum";
/// The types among them, and those that compilers add and that go with `unsigned`.
const TYPES: &str = "void char short int long float double signed unsigned __signed __signed__ _Bool __int8 __int16 __int32 __int64 __int128";
const QUALIFIERS: &str = "volatile __volatile __volatile__ register restrict __restrict __restrict__ __extension__ _Noreturn _Complex __complex __complex__ _Atomic _Nullable _Nullable_result _Nonnull _Null_unspecified __unaligned _unaligned __ptr32 __ptr64 __sptr __uptr __w64";

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// Such as `__stdcall`.
pub(super) fn is_convention(word: &str) -> bool {
    let name = word.strip_prefix("__").or(word.strip_prefix('_'));
    name.is_some_and(|name| name == "cdecl" || CONVENTIONS.contains(&name))
}

/// What a word can be in a parameter's declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WordRole {
    Qualifier,
    Type,
    /// Such as `typeof` or `asm`, whose brackets hold no parameters.
    Operator,
    /// A typedef's, or the parameter's own.
    Name,
}

pub fn word_role(word: &str) -> WordRole {
    let has_operand = LABELS.contains(&word)
        || word.ends_with("tatic_assert")
        || is_among("noexcept explicit requires", word);
    if OPERATORS.contains(&word) || has_operand {
        WordRole::Operator
    } else if is_among(TYPES, word) {
        WordRole::Type
    } else if Specifiers::default().take(word, true) {
        WordRole::Qualifier
    } else {
        WordRole::Name
    }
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
    /// Those among the tokens before a C++ function's name.
    pub(super) fn of(tokens: &[Token<'_>]) -> Self {
        let mut specifiers = Self::default();
        tokens
            .iter()
            .for_each(|token| _ = specifiers.take(token.text, true));
        specifiers
    }

    /// Says whether the word is one of them.
    fn take(&mut self, word: &str, is_cxx: bool) -> bool {
        match word {
            "typedef" => self.is_typedef = true,
            "extern" => self.is_extern = true,
            "static" => self.is_static = true,
            "inline" | "__inline" | "__inline__" | "__forceinline" => self.is_inline = true,
            "const" | "__const" | "__const__" => self.is_const = true,
            "constexpr" if !is_cxx => (self.is_const, self.is_static) = (true, true),
            "constexpr" | "consteval" if is_cxx => (self.is_const, self.is_inline) = (true, true),
            "_Thread_local" | "__thread" | "thread_local" => self.is_thread_local = true,
            "typename" | "virtual" | "explicit" | "mutable" | "constinit" if is_cxx => {}
            _ => return is_among(QUALIFIERS, word) || is_convention(word),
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

/// The visibility or DLL attribute of a declaration itself, and not of its parameters.
pub(super) fn export(tokens: &[Token<'_>]) -> Option<Export> {
    let mut at = 0;
    while at < tokens.len() {
        let Some(end) = after_attribute(tokens, at) else {
            at = if tokens[at].text == "{" {
                closing(tokens, at)
            } else {
                at
            } + 1;
            continue;
        };
        for (index, token) in tokens[..end].iter().enumerate().skip(at) {
            let word = match token.text.trim_matches('_') {
                "visibility" => tokens
                    .get(index + 2)
                    .map_or("", |one| one.text.trim_matches('"')),
                word @ ("dllexport" | "dllimport") => word,
                _ => continue,
            };
            return Export::parse(word);
        }
        at = end;
    }
    None
}

/// The name in the `asm("name")` that the tokens begin with.
pub(super) fn label(tokens: &[Token<'_>]) -> Option<String> {
    if !LABELS.contains(&text(tokens, 0))
        || text(tokens, 1) != "("
        || !text(tokens, 2).starts_with('"')
    {
        return None;
    }
    let pieces = tokens[..=closing(tokens, 1)]
        .iter()
        .filter_map(|piece| piece.text.strip_prefix('"')?.strip_suffix('"'));
    let bytes: Vec<u8> = pieces.flat_map(lex::unescape).collect();
    Some(String::from_utf8_lossy(&bytes).into())
}

/// The index after the template arguments that begin at `at`.
///
/// Only the compiler knows whether the `<` in `N < 2` opens more of them. If they have not ended by the next
/// semicolon, one did not, and they end at the outermost `>` that a declaration follows.
pub fn after_arguments(tokens: &[Token<'_>], mut at: usize) -> usize {
    let touches = |left: usize| {
        tokens
            .get(left)
            .zip(tokens.get(left + 1))
            .is_some_and(|(left, right)| left.end() == right.start)
    };
    let (mut depth, mut outermost) = (0, None);
    while !matches!(text(tokens, at), "" | ";" | ")" | "]" | "}") {
        let (previous, next) = (text(tokens, at.wrapping_sub(1)), text(tokens, at + 1));
        let follows_name = at > 0 && tokens[at - 1].is_word() && previous != "operator";
        match text(tokens, at) {
            "<" if depth == 0 || (follows_name && !(matches!(next, "<" | "=") && touches(at))) => {
                depth += 1
            }
            ">" if next == "=" && touches(at) => {}
            ">" if previous == "-" && touches(at - 1) => {}
            ">" => {
                depth -= 1;
                let is_followed = tokens
                    .get(at + 1)
                    .is_some_and(|next| next.is_word() || next.text == "[");
                if is_followed && outermost.is_none_or(|(least, _)| depth < least) {
                    outermost = Some((depth, at + 1));
                }
            }
            _ => {}
        }
        at = closing(tokens, at) + 1;
        if depth <= 0 {
            return at;
        }
    }
    outermost.map_or(at, |(_, after)| after)
}

/// Whether the `<` at `at`, in an initialiser, is a template's and no comparison or shift.
pub(super) fn opens_arguments(tokens: &[Token<'_>], at: usize) -> bool {
    let inside = &tokens[at + 1..after_arguments(tokens, at).min(tokens.len())];
    let assigns =
        |three: &[Token<'_>]| three[0].is_word() && three[1].text == "=" && three[2].text != "=";
    tokens[..at].last().is_some_and(Token::is_word)
        && inside.first().is_some_and(|first| first.text != "<")
        && inside.last().is_some_and(|last| last.text == ">")
        && !inside.windows(3).any(assigns)
}

/// The index after a name that may have a scope and template arguments.
pub(super) fn after_name(tokens: &[Token<'_>], mut at: usize) -> usize {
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
    pub name: Option<Range<usize>>,
    /// The indexes of its braces.
    pub body: Option<(usize, usize)>,
    pub end: usize,
}

pub fn tagged(tokens: &[Token<'_>], keyword: usize, is_cxx: bool) -> Tagged {
    let is_scoped = matches!(text(tokens, keyword + 1), "class" | "struct")
        && text(tokens, keyword) == "enum"
        && is_cxx;
    let start = after_attributes(tokens, keyword + 1 + usize::from(is_scoped));
    let name = tokens
        .get(start)
        .filter(|token| token.is_word() && !is_among(KEYWORDS, token.text))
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
    // An enum without a body may have an underlying type, as in `enum e : int;`.
    let is_type = |token: &Token<'_>| token.is_word() || matches!(token.text, ":" | "<" | ">");
    let is_opaque = text(tokens, keyword) == "enum"
        && name.is_some()
        && tokens
            .get(end..open)
            .is_some_and(|rest| rest.iter().all(is_type));
    Tagged {
        name,
        body,
        end: body.map_or(if is_opaque { open } else { end }, |(_, close)| close + 1),
    }
}

pub enum TypePart {
    /// One that has its body here.
    Tag,
    /// As in `struct later;`.
    ForwardTag,
    Enumerator,
}

/// The indexes of those that C code declares. They have file scope even inside a struct.
pub fn tags_and_enumerators(tokens: &[Token<'_>]) -> Vec<(usize, TypePart)> {
    let mut found = Vec::new();
    for keyword in (0..tokens.len()).filter(|&at| is_tag(tokens[at].text, false)) {
        let Tagged { name, body, end } = tagged(tokens, keyword, false);
        let Some((open, close)) = body else {
            let is_alone = matches!(text(tokens, end), "" | ";" | ":");
            found.extend(
                name.filter(|_| is_alone)
                    .map(|name| (name.start, TypePart::ForwardTag)),
            );
            continue;
        };
        found.extend(name.map(|name| (name.start, TypePart::Tag)));
        let mut at = open + 1;
        while at < close && tokens[keyword].text == "enum" {
            if (at == open + 1 || tokens[at - 1].text == ",")
                && tokens[at].is_word()
                && !is_among(KEYWORDS, tokens[at].text)
            {
                found.push((at, TypePart::Enumerator));
            }
            at = closing(tokens, at) + 1;
        }
    }
    found
}

pub fn is_tag(word: &str, is_cxx: bool) -> bool {
    TAGS.contains(&word) && (is_cxx || word != "class")
}

/// The declaration's specifiers and names. It has neither its last semicolon nor a function's body.
/// `typedefs` are some of those that were declared before it.
pub fn read<'a>(
    tokens: &[Token<'a>],
    is_cxx: bool,
    typedefs: &HashSet<&'a str>,
) -> (Specifiers, Vec<Declarator>) {
    let mut reader = Reader {
        tokens,
        is_cxx,
        typedefs,
        at: 0,
        has_type: false,
        specifiers: Specifiers::default(),
    };
    let mut declarators = Vec::new();
    while reader.at < tokens.len() {
        let name = reader.name();
        let next = text(tokens, after_attributes(tokens, reader.at));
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

/// For each of `names`: its declarator, without the comma. The specifiers are what precedes the first.
/// `names` are indexes into `tokens`, in order, and lie in the declaration `head`.
pub fn ranges(
    tokens: &[Token<'_>],
    head: Range<usize>,
    names: &[usize],
    is_cxx: bool,
) -> Vec<Range<usize>> {
    let tokens = &tokens[..head.end];
    let (mut start, first) = (head.start, names.first().copied().unwrap_or(head.end));
    while start < first && !matches!(tokens[start].text, "*" | "&" | "^" | "(") {
        start = match after_attribute(tokens, start) {
            Some(after) => after,
            None if is_tag(tokens[start].text, is_cxx) => tagged(tokens, start, is_cxx).end,
            None if tokens[start].text == "<" => after_arguments(tokens, start),
            None if OPERATORS.contains(&tokens[start].text) && text(tokens, start + 1) == "(" => {
                closing(tokens, start + 1) + 1
            }
            None => start + 1,
        };
    }
    start = start.min(first);
    let mut ranges = Vec::new();
    for &next in names.iter().skip(1) {
        let steps = std::iter::successors(Some(start), |&at| Some(closing(tokens, at).max(at) + 1));
        let commas = steps.take_while(|&at| at < next);
        let comma = commas.filter(|&at| tokens[at].text == ",").last();
        let end = comma.unwrap_or(next).max(start);
        ranges.push(start..end);
        start = comma.map_or(end, |comma| comma + 1);
    }
    ranges.push(start..head.end.max(start));
    ranges
}

struct Reader<'t, 'a> {
    tokens: &'t [Token<'a>],
    is_cxx: bool,
    typedefs: &'t HashSet<&'a str>,
    at: usize,
    has_type: bool,
    specifiers: Specifiers,
}

impl Reader<'_, '_> {
    /// Whether the word at `at`, which follows a type, stands where only a name can.
    ///
    /// That needs no list of keywords: `restrict`, `alignas` and `__cdecl` are names in some dialects.
    fn is_name(&self, at: usize) -> bool {
        let tokens = self.tokens;
        let (word, next) = (tokens[at].text, after_attributes(tokens, at + 1));
        let is_last = |at: usize| {
            let at = after_attributes(tokens, at);
            matches!(text(tokens, at), "" | "," | "=" | ")" | "[" | "{")
                || (LABELS.contains(&text(tokens, at)) && text(tokens, at + 1) == "(")
        };
        let is_keyword = ATTRIBUTES.contains(&word)
            || OPERATORS.contains(&word)
            || is_among(TYPES, word)
            || Specifiers::default().take(word, self.is_cxx);
        // In `int __cdecl alignas(int)`, the later of two such words is the name.
        let yields = is_keyword && matches!(text(tokens, at + 1), "_declspec" | "alignas");
        if !tokens[at].is_word()
            || yields
            || is_among(KEYWORDS, word)
            || word.starts_with("__attribute")
        {
            return false;
        } else if text(tokens, next) != "(" {
            return is_last(next);
        }
        let after = closing(tokens, next) + 1;
        let is_function = self.has_parameters(next, is_keyword && word.starts_with('_'));
        match is_keyword {
            true => is_function && (is_last(after) || self.names_parameters(next + 1, after)),
            false => is_function || !word.starts_with('_'),
        }
    }

    /// Whether the words from `first` on are an old-style definition's, which declares them from `after` on.
    fn names_parameters(&self, first: usize, after: usize) -> bool {
        let (list, rest) = (
            &self.tokens[first.min(after - 1)..after - 1],
            &self.tokens[after..],
        );
        let is_listed =
            |last: &Token<'_>| last.is_word() && list.iter().any(|name| name.text == last.text);
        list.iter()
            .all(|token| token.is_word() || token.text == ",")
            && rest.last().is_some_and(is_listed)
    }

    /// Whether the bracket at `open` begins a parameter list. `(a)` may be one, or a name in
    /// brackets; `prefers_name` decides that.
    fn has_parameters(&self, open: usize, prefers_name: bool) -> bool {
        let first = after_attributes(self.tokens, open + 1);
        let after = after_attributes(self.tokens, closing(self.tokens, open) + 1);
        match (text(self.tokens, first), text(self.tokens, first + 1)) {
            // A function returns neither a function nor an array.
            _ if matches!(text(self.tokens, after), "(" | "[") => false,
            ("*" | "^" | "(", _) => false,
            (word, _)
                if is_among(KEYWORDS, word)
                    || is_among(TYPES, word)
                    || self.typedefs.contains(word) =>
            {
                true
            }
            (word, _) if is_convention(word) => false,
            (_, ")" | "(" | "[") => {
                !prefers_name || !self.tokens.get(first).is_some_and(Token::is_word)
            }
            _ => true,
        }
    }

    /// Goes past the specifiers to the name that a declarator declares. The first unknown word
    /// is a typedef's name, unless no other follows: in old C, `extern n;` declares an `int`.
    fn name(&mut self) -> Option<usize> {
        let tokens = self.tokens;
        let mut implicit = None;
        while let Some(token) = tokens.get(self.at) {
            let (word, next) = (token.text, text(tokens, self.at + 1));
            self.at = match after_attribute(tokens, self.at) {
                _ if self.has_type && self.is_name(self.at) => {
                    self.at += 1;
                    return Some(self.at - 1);
                }
                Some(after) => {
                    let is_thread =
                        word.ends_with("declspec") && text(tokens, self.at + 2) == "thread";
                    self.specifiers.is_thread_local |= is_thread;
                    after
                }
                None if next == "(" && OPERATORS.contains(&word) => {
                    self.typed(closing(tokens, self.at + 1) + 1)
                }
                None if is_among(TYPES, word) => self.typed(self.at + 1),
                None if is_tag(word, self.is_cxx) => {
                    self.typed(tagged(tokens, self.at, self.is_cxx).end)
                }
                None if self.specifiers.take(word, self.is_cxx) => self.at + 1,
                None if token.is_word() => {
                    let after = after_name(tokens, self.at);
                    if !self.has_type && !self.is_cxx && !self.typedefs.contains(word) {
                        implicit = Some(self.at);
                        if next == "(" && self.has_parameters(after, true) {
                            (self.at, self.has_type) = (after, true);
                            break;
                        }
                    } else if self.has_type && after > self.at + 1 && text(tokens, after - 1) != "*"
                    {
                        // One with a scope was declared before.
                        self.at = after;
                        return None;
                    }
                    self.typed(after)
                }
                None if matches!(word, "*" | "&" | "^" | "~" | "(" | ":") => self.at + 1,
                None => break,
            };
        }
        implicit
    }

    fn typed(&mut self, after: usize) -> usize {
        self.has_type = true;
        after
    }

    /// Goes past the next comma, and returns the label on the way.
    fn rest(&mut self) -> Option<String> {
        let tokens = self.tokens;
        let mut found = None;
        while let Some(token) = tokens.get(self.at) {
            let start = self.at;
            self.at = closing(tokens, start) + 1;
            match token.text {
                "," => break,
                "<" if self.is_cxx && opens_arguments(tokens, start) => {
                    self.at = after_arguments(tokens, start)
                }
                "(" if start > 0 => found = label(&tokens[start - 1..]).or(found),
                _ => {}
            }
        }
        found
    }
}

/// The declaration as a person would write it: on one line, and without attributes other than conventions.
pub fn prototype(tokens: &[Token<'_>]) -> String {
    let mut code = String::new();
    let mut kept: Option<&Token<'_>> = None;
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        let names_convention =
            |token: &Token<'_>| CONVENTIONS.contains(&token.text.trim_matches('_'));
        match after_attribute(tokens, at) {
            Some(after) if !tokens[at..after].iter().any(names_convention) => at = after,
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
