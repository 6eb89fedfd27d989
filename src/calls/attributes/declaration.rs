//! Reads a C declaration far enough to tell which function each of its attributes belongs to.

use std::rc::Rc;

use super::attribute::{Attribute, Syntax, split, word};
use crate::headers::scan::excerpt::Excerpts;
use crate::headers::scan::{self, WordRole};
use crate::support::lex::{self, Token};
use crate::support::limits;

/// One declarator, with the specifiers before it.
#[derive(Clone, Default)]
pub struct Declaration {
    pub name: Option<String>,
    /// Those of the declared thing itself.
    pub attributes: Vec<Attribute>,
    /// The function that it is or points to, then the one which that returns, and so on.
    pub functions: Vec<Function>,
    pub base: Base,
}

/// A parameter list, and the attributes that stand by it.
#[derive(Clone)]
pub struct Function {
    pub attributes: Vec<Attribute>,
    pub parameters: Rc<[Declaration]>,
}

/// The type in the specifiers.
#[derive(Clone, Default)]
pub enum Base {
    /// One that is built in, or that only the compiler can work out.
    #[default]
    Other,
    /// A typedef, or the operand of `typeof`.
    Named(String),
    /// The type in `typeof` or `_Atomic`.
    Inner(Rc<Declaration>),
    Tag(String),
    /// A struct or union that is defined here, with its tag and its members.
    Record(Option<String>, Rc<[Declaration]>),
}

/// All that an item declares. A struct without declarators is one declaration without a name.
pub fn read(excerpts: &Excerpts, item: usize) -> Vec<Declaration> {
    let lines = excerpts.items[item].text.lines();
    let code = Vec::from_iter(lines.filter(|line| !line.starts_with('#'))).join("\n");
    let parser = Parser {
        excerpts,
        depth: 0,
        may_lack_name: false,
    };
    parser.statements(&lex::tokens(&code))
}

/// What stands between the bracket at `open` and its partner, and the index after that.
fn bracketed<'t, 'a>(tokens: &'t [Token<'a>], open: usize) -> (&'t [Token<'a>], usize) {
    let close = lex::closing(tokens, open);
    (tokens.get(open + 1..close).unwrap_or_default(), close + 1)
}

/// Takes the attributes at `at`, or a keyword that stands for one. Gives the index after them.
fn take_attributes(tokens: &[Token<'_>], at: usize, into: &mut Vec<Attribute>) -> Option<usize> {
    if matches!(word(tokens, at), "__cdecl" | "_cdecl" | "_Noreturn") {
        into.extend(Attribute::of(&tokens[at..=at], Syntax::Gnu));
        return Some(at + 1);
    }
    let end = scan::after_attribute(tokens, at)?;
    into.extend(Attribute::list(&tokens[at..end]));
    Some(end)
}

#[derive(Clone, Copy)]
struct Parser<'a> {
    excerpts: &'a Excerpts,
    depth: usize,
    /// Whether it reads a parameter or a type's name.
    may_lack_name: bool,
}

impl Parser<'_> {
    /// `None` past the limit on nesting.
    fn deeper(self, may_lack_name: bool) -> Option<Self> {
        (self.depth < limits::NESTING).then_some(Self {
            depth: self.depth + 1,
            may_lack_name,
            ..self
        })
    }

    fn statements(self, tokens: &[Token<'_>]) -> Vec<Declaration> {
        let statements = split(tokens, ";").into_iter().filter(|one| !one.is_empty());
        statements.flat_map(|one| self.declarations(one)).collect()
    }

    fn declarations(self, tokens: &[Token<'_>]) -> Vec<Declaration> {
        let (specifiers, end) = self.specifiers(tokens);
        let declaration = |tokens: &[Token<'_>]| {
            let mut declaration = specifiers.clone();
            let loose = self.declarator(tokens, &mut declaration);
            declaration.attributes.extend(loose);
            declaration
        };
        let declarators = split(tokens.get(end..).unwrap_or_default(), ",");
        declarators.into_iter().map(declaration).collect()
    }

    /// Also gives the index of the first declarator.
    fn specifiers(self, tokens: &[Token<'_>]) -> (Declaration, usize) {
        let (mut found, mut at, mut has_type) = (Declaration::default(), 0, false);
        while let Some(token) = tokens.get(at) {
            if let Some(end) = take_attributes(tokens, at, &mut found.attributes) {
                at = end;
                continue;
            }
            (found.base, at) = match scan::word_role(token.text) {
                _ if scan::is_tag(token.text, false) => self.record(tokens, at),
                WordRole::Operator if word(tokens, at + 1) == "(" => {
                    let (operand, end) = bracketed(tokens, at + 1);
                    (self.operand(operand), end)
                }
                WordRole::Type => (Base::Other, at + 1),
                WordRole::Name if has_type || !token.is_word() => break,
                WordRole::Name => (Base::Named(token.text.into()), at + 1),
                WordRole::Operator | WordRole::Qualifier => {
                    at += 1;
                    continue;
                }
            };
            has_type = true;
        }
        (found, at)
    }

    fn record(self, tokens: &[Token<'_>], keyword: usize) -> (Base, usize) {
        let tagged = scan::tagged(tokens, keyword, false);
        let tag = tagged.name.map(|name| word(tokens, name.start).to_owned());
        let Some((open, _)) = tagged.body else {
            return (tag.map_or(Base::Other, Base::Tag), tagged.end);
        };
        let body = bracketed(tokens, open).0;
        let members = self.deeper(false).map(|inner| inner.statements(body));
        // The attributes after the body are the record's.
        let end = scan::after_attributes(tokens, tagged.end);
        (Base::Record(tag, members.unwrap_or_default().into()), end)
    }

    /// What `typeof` or `_Atomic` stands for.
    fn operand(self, tokens: &[Token<'_>]) -> Base {
        let is_operator = |token: &&Token<'_>| matches!(token.text, "*" | "&");
        match &tokens[tokens.iter().take_while(is_operator).count()..] {
            [only] if only.is_word() => Base::Named(only.text.into()),
            [first, ..] if self.begins_type(first) => {
                let inner = self
                    .deeper(true)
                    .and_then(|inner| inner.declarations(tokens).pop());
                inner.map_or(Base::Other, |inner| Base::Inner(inner.into()))
            }
            _ => Base::Other,
        }
    }

    fn begins_type(self, token: &Token<'_>) -> bool {
        scan::word_role(token.text) != WordRole::Name
            || scan::is_tag(token.text, false)
            || self.excerpts.is_type(token.text)
    }

    /// Whether the bracket at `open`, which no name precedes, holds a declarator and no parameters.
    fn is_grouping(self, tokens: &[Token<'_>], open: usize) -> bool {
        let mut first = scan::after_attributes(tokens, open + 1);
        while scan::word_role(word(tokens, first)) == WordRole::Qualifier {
            first += 1;
        }
        let is_name = |token: &Token<'_>| token.is_word() && !self.begins_type(token);
        !self.may_lack_name
            || matches!(word(tokens, first), "*" | "^" | "(")
            || tokens.get(first).is_some_and(is_name)
    }

    /// Gives the attributes before the name, which belong to the next parameter list outside these tokens.
    fn declarator(self, tokens: &[Token<'_>], into: &mut Declaration) -> Vec<Attribute> {
        let (mut before, mut at) = (Vec::new(), 0);
        while let Some(token) = tokens.get(at) {
            at = match (
                take_attributes(tokens, at, &mut before),
                scan::word_role(token.text),
            ) {
                (Some(end), _) => end,
                (_, WordRole::Operator) if into.name.is_some() => break,
                (_, WordRole::Name) if token.is_word() => {
                    into.name = Some(token.text.into());
                    at + 1
                }
                _ if token.is_word() || matches!(token.text, "*" | "^") => at + 1,
                _ => break,
            };
        }
        let mut pending = Vec::new();
        if into.name.is_none() && word(tokens, at) == "(" && self.is_grouping(tokens, at) {
            let inside;
            (inside, at) = bracketed(tokens, at);
            let inner = self.deeper(self.may_lack_name);
            pending = inner.map_or(pending, |inner| inner.declarator(inside, into));
        }
        self.suffixes(tokens.get(at..).unwrap_or_default(), &mut pending, into);
        pending.extend(before);
        pending
    }

    /// The first parameter list takes the `pending` attributes.
    fn suffixes(self, tokens: &[Token<'_>], pending: &mut Vec<Attribute>, into: &mut Declaration) {
        let mut at = 0;
        while let Some(token) = tokens.get(at).filter(|one| !matches!(one.text, "=" | ":")) {
            let owner = match into.functions.last_mut() {
                Some(last) if !token.text.starts_with("__attribute") => &mut last.attributes,
                _ => &mut into.attributes,
            };
            if let Some(end) = take_attributes(tokens, at, owner) {
                at = end;
            } else if token.is_word() {
                // A label, or a keyword such as `__arm_streaming`.
                if token.text.starts_with("__") && scan::word_role(token.text) == WordRole::Name {
                    owner.extend(Attribute::of(&tokens[at..=at], Syntax::Other));
                }
                let has_operand = word(tokens, at + 1) == "(";
                at = lex::closing(tokens, at + usize::from(has_operand)) + 1;
            } else {
                let inside;
                (inside, at) = bracketed(tokens, at);
                if let Some(inner) = self.deeper(true).filter(|_| token.text == "(") {
                    let parameters = split(inside, ",").into_iter();
                    into.functions.push(Function {
                        attributes: std::mem::take(pending),
                        parameters: parameters.flat_map(|one| inner.declarations(one)).collect(),
                    });
                }
            }
        }
    }
}
