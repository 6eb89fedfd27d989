//! Takes the declaration of one C++ function apart.

use std::ops::Range;

use super::declarator::{
    self, WordRole, after_arguments, after_attribute, after_attributes, is_convention, is_tag,
    opens_arguments, tagged, word_role,
};
use super::parameters::{self, constructor_body};
use crate::support::lex::{self, Token, closing};

/// A function's declaration. The numbers are indexes of tokens.
pub struct Head {
    /// The scopes that its name is written with, and then its own name.
    pub names: Vec<Range<usize>>,
    /// The bracket that opens its parameter list.
    pub open: usize,
    /// Each parameter, without its default argument.
    pub parameters: Vec<Range<usize>>,
    pub defaults: usize,
    /// Where its type ends: at a semicolon, a body, initialisers, a label or `= 0`.
    pub type_end: usize,
    /// Where its semicolon or its body is.
    pub stop: usize,
    /// Where the next declaration begins.
    pub after: usize,
}

struct Parser<'t, 'a> {
    tokens: &'t [Token<'a>],
}

/// `None` unless one function and nothing else is declared at `start`. `class` is the name of the class around it.
pub fn read(tokens: &[Token<'_>], start: usize, class: Option<&str>) -> Option<Head> {
    let parser = Parser { tokens };
    let (names, open) = parser.name(start, class)?;
    let close = closing(tokens, open);
    let (parameters, defaults) = parser.parameters(open + 1..close.max(open + 1));
    let (type_end, stop) = parser.tail(close + 1)?;
    Some(Head {
        names,
        open,
        parameters,
        defaults,
        type_end,
        stop,
        after: parser.after_body(stop),
    })
}

/// The [`Head::label`] of the function that a prototype declares.
pub fn parameters_of(prototype: &str) -> Option<String> {
    let code = format!("{prototype};");
    let tokens = lex::tokens(&code);
    Some(read(&tokens, 0, None)?.label(&tokens))
}

/// Tokens on one line, with spaces only where a reader expects them.
pub fn joined<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut text = String::new();
    for word in words {
        let ends_type = text.ends_with(|c: char| is_word(c) || c == '>');
        let is_spaced = match word {
            _ if text.ends_with(',') => true,
            "*" | "&" | "&&" | "(" => ends_type,
            _ => word.starts_with(is_word) && (ends_type || text.ends_with(')')),
        };
        text.extend([if is_spaced { " " } else { "" }, word]);
    }
    text
}

pub fn spelled(tokens: &[Token<'_>]) -> String {
    joined(tokens.iter().map(|token| token.text))
}

impl Head {
    /// Its own name.
    pub fn own(&self) -> Range<usize> {
        self.names.last().cloned().unwrap_or_default()
    }

    pub fn is_conversion(&self, tokens: &[Token<'_>]) -> bool {
        Parser { tokens }.is_conversion(self.own().start)
    }

    pub fn path(&self, tokens: &[Token<'_>]) -> Vec<String> {
        let name = |range: &Range<usize>| match &tokens[range.clone()] {
            [first, symbol @ ..]
                if first.text == "operator" && !symbol.first().is_some_and(Token::is_word) =>
            {
                String::from_iter(tokens[range.clone()].iter().map(|token| token.text))
            }
            [first, word]
                if first.text == "operator"
                    && let Some(symbol) = Parser::symbol(word.text) =>
            {
                format!("operator{symbol}")
            }
            name => spelled(name),
        };
        self.names.iter().map(name).collect()
    }

    /// The words between the parameter list and the end of the type, outside all brackets.
    pub fn suffix<'a>(&self, tokens: &[Token<'a>]) -> Vec<&'a str> {
        let first = closing(tokens, self.open) + 1;
        let steps = std::iter::successors(Some(first), |&at| Some(closing(tokens, at).max(at) + 1));
        let steps = steps.take_while(|&at| at < self.type_end);
        steps.map(|at| tokens[at].text).collect()
    }

    /// Whether it promises not to throw. A condition other than `false` is taken to hold.
    pub fn is_noexcept(&self, tokens: &[Token<'_>]) -> bool {
        let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
        (closing(tokens, self.open)..self.type_end).any(|at| match text(at) {
            "noexcept" => text(at + 2) != "false",
            word => word == "throw" && text(at + 2) == ")",
        })
    }

    /// The types of the parameters and the qualifiers, such as `(int, char *) const`.
    pub fn label(&self, tokens: &[Token<'_>]) -> String {
        let declarations = self
            .parameters
            .iter()
            .map(|range| declarator::prototype(&tokens[range.clone()]));
        let text = format!("({})", Vec::from_iter(declarations).join(", "));
        let mut label = joined(parameters::anonymous(&text));
        let suffix = self.suffix(tokens).into_iter();
        for word in suffix.take_while(|word| matches!(*word, "const" | "volatile" | "&")) {
            label.extend([if label.ends_with('&') { "" } else { " " }, word]);
        }
        label
    }
}

impl<'a> Parser<'_, 'a> {
    fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| token.text)
    }

    fn is_word(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(Token::is_word)
    }

    fn is_scope(&self, at: usize) -> bool {
        (self.text(at), self.text(at + 1)) == (":", ":")
    }

    fn is_conversion(&self, at: usize) -> bool {
        self.text(at) == "operator"
            && (self.is_word(at + 1) || self.is_scope(at + 1))
            && !matches!(self.text(at + 1), "new" | "delete" | "co_await")
            && Self::symbol(self.text(at + 1)).is_none()
    }

    /// The operator that a word such as `not` stands for.
    fn symbol(word: &str) -> Option<&'static str> {
        const PAIRS: [(&str, &str); 11] = [
            ("and", "&&"),
            ("and_eq", "&="),
            ("bitand", "&"),
            ("bitor", "|"),
            ("compl", "~"),
            ("not", "!"),
            ("not_eq", "!="),
            ("or", "||"),
            ("or_eq", "|="),
            ("xor", "^"),
            ("xor_eq", "^="),
        ];
        Some(PAIRS.iter().find(|(own, _)| *own == word)?.1)
    }

    /// The index after an operator's name.
    fn after_operator(&self, keyword: usize) -> usize {
        let mut at = keyword + if self.text(keyword + 1) == "(" { 3 } else { 1 };
        while !matches!(self.text(at), "" | ";" | "(" | ")") {
            at = match self.text(at) {
                "<" if self.is_conversion(keyword) => after_arguments(self.tokens, at),
                word if word_role(word) == WordRole::Operator => closing(self.tokens, at + 1) + 1,
                _ => at + 1,
            };
        }
        at.min(self.tokens.len())
    }

    /// The parts of the name that begins at `at`, and the index after it.
    fn parts(&self, mut at: usize) -> (Vec<Range<usize>>, usize) {
        let mut parts = Vec::new();
        loop {
            let word = at + usize::from(self.text(at) == "~");
            let end = match (self.text(word), self.text(word + 1)) {
                _ if !self.is_word(word) => return (Vec::new(), word.max(at)),
                ("operator", _) => self.after_operator(word),
                (_, "<") => after_arguments(self.tokens, word + 1),
                _ => word + 1,
            };
            parts.push(at..end);
            if !self.is_scope(end) {
                return (parts, end);
            }
            at = end + 2 + usize::from(self.text(end + 2) == "template");
        }
    }

    /// Whether the bracket at `open` holds parameters, and neither a declarator nor a variable's value.
    fn is_list(&self, open: usize) -> bool {
        let first = after_attributes(self.tokens, open + 1);
        let next = after_attributes(self.tokens, closing(self.tokens, open) + 1);
        let begins_type = self.is_word(first) || self.is_scope(first);
        self.text(open) == "("
            && !matches!(self.text(next), "(" | "[")
            && (begins_type || matches!(self.text(first), ")" | "."))
            && !matches!(
                self.text(first),
                "true" | "false" | "nullptr" | "sizeof" | "new"
            )
    }

    /// The parts of the function's name, and the bracket that opens its parameters.
    fn name(&self, mut at: usize, class: Option<&str>) -> Option<(Vec<Range<usize>>, usize)> {
        let mut has_type = false;
        loop {
            at = after_attributes(self.tokens, at);
            let word = self.text(at);
            let role = self.is_word(at).then(|| word_role(word));
            at = match role {
                _ if word == "typedef" => return None,
                _ if word == "friend" => at + 1,
                _ if is_tag(word, true) => {
                    let found = tagged(self.tokens, at, true);
                    has_type = true;
                    found.body.is_none().then_some(found.end)?
                }
                Some(WordRole::Operator) if self.text(at + 1) == "(" => {
                    has_type |= word != "explicit";
                    closing(self.tokens, at + 1) + 1
                }
                Some(WordRole::Qualifier | WordRole::Operator) => at + 1,
                Some(WordRole::Type) => {
                    has_type = true;
                    at + 1
                }
                None if self.is_scope(at) => at + 2,
                None if matches!(word, "*" | "&" | "^" | "(") => at + 1,
                None if word != "~" => return None,
                _ => {
                    let (parts, end) = self.parts(at);
                    // Brackets around a name keep a macro such as `max` from it.
                    let is_wrapped = self.text(end) == ")" && at > 0 && self.text(at - 1) == "(";
                    let open = after_attributes(self.tokens, end + usize::from(is_wrapped));
                    if (has_type || self.needs_no_type(&parts, class))
                        && !parts.is_empty()
                        && self.is_list(open)
                    {
                        return Some((parts, open));
                    }
                    has_type |= !is_convention(word);
                    end.max(at + 1)
                }
            };
        }
    }

    /// Whether it is the name of a constructor, a destructor or a conversion.
    fn needs_no_type(&self, parts: &[Range<usize>], class: Option<&str>) -> bool {
        let mut words = parts.iter().rev().map(|part| self.text(part.start));
        let own = words.next();
        matches!(own, Some("~" | "operator")) || own == words.next().or(class)
    }

    fn parameters(&self, list: Range<usize>) -> (Vec<Range<usize>>, usize) {
        let (mut all, mut defaults) = (Vec::new(), 0);
        let (mut start, mut value, mut at) = (list.start, None, list.start);
        while at <= list.end && !list.is_empty() {
            match self.text(at) {
                word if word == "," || at == list.end => {
                    defaults += usize::from(value.is_some());
                    all.push(start..value.take().unwrap_or(at));
                    start = at + 1;
                }
                "=" => value = value.or(Some(at)),
                "<" if value.is_none() || opens_arguments(&self.tokens[..list.end], at) => {
                    at = after_arguments(&self.tokens[..list.end], at).max(at + 1) - 1
                }
                _ => at = closing(self.tokens, at).clamp(at, list.end - 1),
            }
            at += 1;
        }
        all.retain(|range| range.len() != 1 || self.text(range.start) != "void");
        (all, defaults)
    }

    /// Where the type ends, and where the semicolon or the body is. `None` if another declarator follows.
    fn tail(&self, mut at: usize) -> Option<(usize, usize)> {
        let mut type_end = None;
        loop {
            at = match self.text(at) {
                "" | "," | "}" => return None,
                ";" | "{" => return Some((type_end.unwrap_or(at), at)),
                ":" if self.is_scope(at) => at + 2,
                ":" => {
                    type_end = type_end.or(Some(at));
                    constructor_body(self.tokens, at + 1)
                }
                "=" | "try" | "asm" | "__asm" | "__asm__" => {
                    type_end = type_end.or(Some(at));
                    at + 1
                }
                "<" => after_arguments(self.tokens, at),
                // The braces of a requires-expression are no body.
                "requires" if self.text(at + 1) == "requires" => {
                    let list = usize::from(self.text(at + 2) == "(");
                    closing(self.tokens, closing(self.tokens, at + 1 + list) + 1) + 1
                }
                _ => {
                    after_attribute(self.tokens, at).unwrap_or(closing(self.tokens, at).max(at) + 1)
                }
            };
        }
    }

    fn after_body(&self, stop: usize) -> usize {
        let mut at = closing(self.tokens, stop) + 1;
        while self.text(at) == "catch" {
            at = closing(self.tokens, closing(self.tokens, at + 1) + 1).max(at) + 1;
        }
        at
    }
}
