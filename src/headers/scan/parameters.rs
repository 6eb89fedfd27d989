//! Reads a `tokens` fact back, without the names of its parameters, which mean nothing to a caller.

use super::declarator::{WordRole, after_arguments, after_attribute, is_tag, tagged, word_role};
use super::preprocessed::split_definition;
use crate::model::name::Name;
use crate::support::lex::{self, Token, closing};
use crate::support::limits;

/// How a macro is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arity {
    /// `None` for an object-like macro.
    pub named: Option<usize>,
    pub is_variadic: bool,
}

/// The definitions of macros, without `#define`, and the code between them.
fn entries(text: &str) -> Vec<(bool, &str)> {
    let mut starts: Vec<(bool, usize)> = Vec::new();
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        let is_macro = line.starts_with("#define ");
        let in_macro = starts.last().map(|(is_macro, _)| *is_macro);
        if is_macro || in_macro.is_none_or(|in_macro| in_macro && !line.starts_with(' ')) {
            starts.push((is_macro, offset));
        }
        offset += line.len();
    }
    let ends = starts
        .iter()
        .skip(1)
        .map(|(_, start)| *start)
        .chain([text.len()]);
    let entry = |(&(is_macro, start), end): (&(bool, usize), usize)| {
        (
            is_macro,
            text[start..end].trim_end().trim_start_matches("#define "),
        )
    };
    starts.iter().zip(ends).map(entry).collect()
}

/// A macro's name, the tokens between its brackets if it has any, and its body.
fn macro_parts(definition: &str) -> (&str, Option<Vec<Token<'_>>>, &str) {
    let (name, is_function, body) = split_definition(definition);
    let list = definition[name.len()..]
        .split_once(')')
        .filter(|_| is_function);
    (
        name,
        list.map(|(list, _)| lex::whole_tokens(&list[1..])),
        body,
    )
}

/// `None` unless the text is one macro's definition.
pub fn arity(text: &str) -> Option<Arity> {
    let [(true, definition)] = entries(text)[..] else {
        return None;
    };
    let (_, list, _) = macro_parts(definition);
    let is_variadic = list.iter().flatten().any(|token| token.text == "...");
    let count = |list: &Vec<Token<'_>>| {
        let commas = list.iter().filter(|token| token.text == ",").count();
        commas + usize::from(!list.is_empty() && !is_variadic)
    };
    Some(Arity {
        named: list.as_ref().map(count),
        is_variadic,
    })
}

/// The tokens, with no parameter's name where it is declared, and with its number where it is used.
pub fn anonymous(text: &str) -> Vec<&str> {
    let mut walk = Walk::default();
    for (is_macro, entry) in entries(text) {
        walk.names.clear();
        if !is_macro {
            walk.declarations(&lex::code_tokens(entry), false, 0);
            continue;
        }
        let (name, list, body) = macro_parts(entry);
        walk.kept.extend(["#define", name]);
        if let Some(list) = list {
            walk.names.extend(
                list.iter()
                    .filter(|token| token.is_word())
                    .map(|token| token.text),
            );
            // No C has this token, so `F(a)` differs from `F (a)`.
            walk.kept.push("#(");
            walk.kept.extend(
                list.iter()
                    .map(|token| if token.is_word() { "_" } else { token.text }),
            );
            walk.kept.push(")");
        }
        for token in lex::whole_tokens(body) {
            walk.kept.push(walk.numbered(token.text));
        }
    }
    walk.kept
}

/// Where the body is, if the bracket at `open` is that of a definition such as `f(a, b) int a, b; { ... }`.
fn old_style_body(tokens: &[Token<'_>], open: usize) -> Option<usize> {
    let close: usize = closing(tokens, open).max(open + 1);
    let (list, rest) = (tokens.get(open + 1..close)?, tokens.get(close + 1..)?);
    let is_listed =
        |token: &Token<'_>| token.is_word() && list.iter().any(|name| name.text == token.text);
    let mut first = rest
        .iter()
        .take_while(|token| !matches!(token.text, ";" | "{"));
    if !list
        .iter()
        .all(|token| token.is_word() || token.text == ",")
        || !first.any(is_listed)
    {
        return None;
    }
    let body: usize = (close..tokens.len()).find(|&at| tokens[at].text == "{")?;
    (tokens[body - 1].text == ";").then_some(body)
}

/// Where a constructor's body is. Its members' initialisers begin at `at`.
pub(super) fn constructor_body(tokens: &[Token<'_>], mut at: usize) -> usize {
    while let Some(token) = tokens.get(at).filter(|token| token.text != ";") {
        if token.text == "{" && matches!(tokens[at - 1].text, ")" | "}" | "." | "...") {
            break;
        }
        at = closing(tokens, at) + 1;
    }
    at
}

#[derive(Default)]
struct Walk<'a> {
    /// Those of the declaration that is being read.
    names: Vec<&'a str>,
    kept: Vec<&'a str>,
}

impl<'a> Walk<'a> {
    fn numbered(&self, word: &'a str) -> &'a str {
        let number = self.names.iter().rposition(|name| *name == word);
        number.map_or(word, |number| {
            Name::from(format!("@{}", number + 1)).as_str()
        })
    }

    /// Keeps an expression or a function's body.
    fn code(&mut self, tokens: &[Token<'a>]) {
        for token in tokens {
            let is_member = matches!(
                self.kept.last(),
                Some(&("." | "->" | "::" | "struct" | "union" | "enum"))
            );
            self.kept.push(if is_member {
                token.text
            } else {
                self.numbered(token.text)
            });
        }
    }

    /// Only an attribute's arguments can be parameters: `format(printf, 1, 2)` does not use one called `format`.
    fn attribute(&mut self, tokens: &[Token<'a>]) {
        let mut depth: usize = 0;
        for token in tokens {
            match token.text {
                "(" | "[" => depth += 1,
                ")" | "]" => depth = depth.saturating_sub(1),
                _ => {}
            }
            match depth > 2 {
                true => self.code(&[*token]),
                false => self.kept.push(token.text),
            }
        }
    }

    /// `are_parameters` says that they are those between a function's brackets.
    fn declarations(&mut self, tokens: &[Token<'a>], are_parameters: bool, depth: usize) {
        if depth > limits::NESTING {
            return self.code(tokens);
        }
        let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
        let (mut at, mut has_type, mut in_value) = (0, false, false);
        while let Some(token) = tokens.get(at) {
            let mut end = at + 1;
            let role = word_role(token.text);
            match token.text {
                ";" | "," => {
                    (has_type, in_value) = (false, false);
                    self.kept.push(token.text);
                    if token.text == ";" {
                        self.names.clear();
                    }
                }
                "(" if depth == 0
                    && let Some(body) = old_style_body(tokens, at) =>
                {
                    let list = tokens[at..closing(tokens, at)]
                        .iter()
                        .filter(|one| one.is_word());
                    self.names.extend(list.map(|name| name.text));
                    end = body;
                    self.code(&tokens[at..end]);
                }
                // Its symbol begins no value and no template arguments.
                "operator" if !are_parameters && !in_value && !matches!(text(end), "" | ";") => {
                    end += 1;
                    self.code(&tokens[at..end]);
                }
                ":" if !in_value && matches!(self.kept.last(), Some(&(")" | "noexcept"))) => {
                    end = constructor_body(tokens, at);
                    self.code(&tokens[at..end]);
                }
                // An Objective-C method's parameter, as in `with:(int)name`.
                ":" if text(0) == "@" && text(end) == "(" => {
                    end = closing(tokens, end) + 1;
                    self.code(&tokens[at..end]);
                    end += usize::from(tokens.get(end).is_some_and(Token::is_word));
                }
                "(" if !in_value && !matches!(text(end), "*" | "^" | "&" | "(") => {
                    let close = closing(tokens, at).max(end);
                    self.kept.push("(");
                    self.declarations(&tokens[end..close], true, depth + 1);
                    end = close;
                }
                "(" if !in_value => self.kept.push("("),
                "<" if !in_value => {
                    end = after_arguments(tokens, at).min(tokens.len());
                    self.code(&tokens[at..end]);
                }
                "(" | "[" | "{" if after_attribute(tokens, at).is_none() => {
                    end = closing(tokens, at) + 1;
                    self.code(&tokens[at..end]);
                    if token.text == "{" && !in_value && !are_parameters {
                        self.names.clear();
                    }
                }
                word if is_tag(word, true) && !in_value => {
                    let found = tagged(tokens, at, true);
                    (end, has_type) = (found.end.min(tokens.len()), true);
                    match found
                        .body
                        .filter(|(open, close)| word != "enum" && open < close)
                    {
                        Some((open, close)) => {
                            self.code(&tokens[at..=open]);
                            self.declarations(&tokens[open + 1..close], false, depth + 1);
                            end = close;
                        }
                        None => self.code(&tokens[at..end]),
                    }
                }
                _ if let Some(after) = after_attribute(tokens, at) => {
                    end = after;
                    self.attribute(&tokens[at..end]);
                }
                _ if role == WordRole::Operator && text(end) == "(" => {
                    (end, has_type) = (closing(tokens, end) + 1, true);
                    self.code(&tokens[at..end]);
                }
                word if are_parameters
                    && has_type
                    && !in_value
                    && token.is_word()
                    && role == WordRole::Name
                    && text(end) != "::"
                    && text(at - 1) != "::" =>
                {
                    self.names.push(word)
                }
                word => {
                    let is_access = matches!(
                        self.kept.last(),
                        Some(&("public" | "protected" | "private"))
                    );
                    // A bit-field's width is a value too.
                    in_value |= word == "=" || (word == ":" && !is_access && text(0) != "@");
                    has_type |= token.is_word() && role != WordRole::Qualifier;
                    match in_value {
                        true => self.code(&tokens[at..end]),
                        false => self.kept.push(word),
                    }
                }
            }
            at = end;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::anonymous;

    #[test]
    fn only_the_names_of_parameters_do_not_count() {
        for (one, other, are_same) in [
            (
                "int f(const T *a, int (*cb)(U b));",
                "int f(const T *, int (*)(U));",
                true,
            ),
            (
                "void f(int n, char s[n]);",
                "void f(int m, char t[m]);",
                true,
            ),
            (
                "struct s {\n  void (*on)(struct s *self);\n};",
                "struct s {\n  void (*on)(struct s *);\n};",
                true,
            ),
            (
                "int f(T a) {\n  return a.a;\n}",
                "int f(T b) {\n  return b.a;\n}",
                true,
            ),
            (
                "int f(T a) {\n  return a;\n}",
                "int f(T b) {\n  return a;\n}",
                false,
            ),
            ("#define F(a, b) a - b", "#define F(x, y) x - y", true),
            ("#define F(a, b) a - b", "#define F(b, a) a - b", false),
            ("#define F(a)", "#define F (a)", false),
            (
                "int f(a, b) int a; T b; { return a; }",
                "int f(b, a) int b; T a; { return b; }",
                true,
            ),
            (
                "int f(a, b) int a, b; { return a; }",
                "int f(b, a) int a, b; { return a; }",
                false,
            ),
            (
                "void f(T format) __attribute__((format(printf, 1, 0)));",
                "void f(T text) __attribute__((format(printf, 1, 0)));",
                true,
            ),
            (
                "void f(T a, T b) __attribute__((enable_if(a, 0)));",
                "void f(T b, T a) __attribute__((enable_if(a, 0)));",
                false,
            ),
            (
                "struct s { int n : (a * b); };",
                "struct s { int n : (a * c); };",
                false,
            ),
            (
                "class c { public: c(T a) : m(a), n{a} { f(a); } };",
                "class c { public: c(T b) : m(b), n{b} { f(b); } };",
                true,
            ),
            (
                "class c { c() : m(0), n(a * b) {} };",
                "class c { c() : m(0), n(a * d) {} };",
                false,
            ),
            (
                "class c { bool operator<(c a); c operator=(c a); c operator()(c a); };",
                "class c { bool operator<(c b); c operator=(c b); c operator()(c b); };",
                true,
            ),
            (
                "void f(list<list<T>> a);",
                "void f(list<list<T> > b);",
                true,
            ),
            (
                "@interface A - (T)f:(T)a g:(T)b; @end",
                "@interface A - (T)f:(T)c g:(T)d; @end",
                true,
            ),
            (
                "@interface A - (T)f:(T)a g:(T)b; @end",
                "@interface A - (T)f:(T)a h:(T)b; @end",
                false,
            ),
            ("void f(T *_Nullable_result);", "void f(T *);", false),
            ("void f(unsigned long);", "void f(unsigned);", false),
            ("void f(char *restrict);", "void f(char *);", false),
            ("void f(const T);", "void f(const U);", false),
            ("void f(map<K, V> m);", "void f(map<K, W> m);", false),
            (
                "struct s {\n  int a;\n};",
                "struct s {\n  int b;\n};",
                false,
            ),
        ] {
            assert_eq!(
                anonymous(one) == anonymous(other),
                are_same,
                "{one} and {other}"
            );
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, ..crate::support::property::seeded() })]

        #[test]
        fn any_text_keeps_its_punctuation(text in r"((struct|enum|typeof|__attribute__|operator|a|int|::|[(){}<>\[\];:,=*@]) ){0,12}") {
            let marks = |words: Vec<&str>| words.into_iter().filter(|word| "(){}[];,".contains(word)).collect::<String>();
            prop_assert_eq!(marks(anonymous(&text)), marks(text.split_whitespace().collect()));
        }
    }
}
