//! The functions and variables of an interface that have a symbol, and which of them a library must export.

use std::collections::HashSet;

use crate::model::fact::{Declaration, Entity, Origin};
use crate::model::interface::{Interface, Symbol};
use crate::model::name::Name;
use crate::model::privacy::Unnamed;
use crate::support::lex::{self, Token};

pub struct Declared {
    pub name: Name,
    /// What an object file calls it.
    pub symbol: Name,
    pub origin: Origin,
    pub needs_export: bool,
}

pub fn all(interface: &Interface) -> Vec<Declared> {
    let weak = weak_by_pragma(interface);
    let declared = |(of, symbol): (&Declaration, &Symbol)| {
        let name = of.entity.word()?;
        // Groups of headers that disagree on a declaration share its tokens.
        let texts = [*of, of.entity.into()].map(|of| interface.texts.get(&of));
        let text = texts.into_iter().flatten().next();
        let tokens = lex::whole_tokens(text.map_or("", |text| text.text().as_str()));
        // A private constructor or operator is often declared and never defined, to forbid its use.
        let is_internal = interface.is_internal(*of, Unnamed::NotCalled);
        Some(Declared {
            name,
            symbol: symbol.name?.text(),
            origin: interface.origins.get(of).copied().unwrap_or_default(),
            needs_export: needs_export(symbol, &tokens) && !weak.contains(&name) && !is_internal,
        })
    };
    interface.symbols.iter().filter_map(declared).collect()
}

/// Whether a program that uses the declaration fails to link unless a library exports it.
fn needs_export(symbol: &Symbol, tokens: &[Token<'_>]) -> bool {
    // A program may do without the weak ones, and cannot use the others.
    const EXCUSES: [&str; 5] = ["weak", "weak_import", "weakref", "unavailable", "error"];
    let is_hidden = symbol.export.is_some_and(|export| export.is_hidden());
    let is_excused = attributes(tokens).any(|name| EXCUSES.contains(&name));
    !is_hidden && !is_excused && !is_definition(symbol, tokens)
}

/// Whether the header has a function's body, or a variable's storage.
fn is_definition(symbol: &Symbol, tokens: &[Token<'_>]) -> bool {
    let words = Vec::from_iter(outside_brackets(tokens).map(|token| token.text));
    if symbol.is_function() {
        return words.contains(&"{");
    }
    // In a class, `static` declares a variable as `extern` does elsewhere.
    let is_elsewhere = words
        .iter()
        .any(|word| matches!(*word, "extern" | "static"))
        || tokens.iter().any(|token| token.text.contains("dllimport"));
    words.contains(&"=") || !(is_elsewhere || tokens.is_empty())
}

/// Of what brackets enclose, only the opening one is left.
fn outside_brackets<'t, 'a>(tokens: &'t [Token<'a>]) -> impl Iterator<Item = &'t Token<'a>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let token = tokens.get(next)?;
        if matches!(token.text, "(" | "[" | "{") {
            next = lex::closing(tokens, next).max(next);
        }
        next += 1;
        Some(token)
    })
}

/// The names in `__attribute__((...))` and `[[...]]`, without their arguments and underscores.
fn attributes<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = &'a str> {
    let opens_list = |&at: &usize| match (tokens[at - 1].text, tokens[at].text) {
        ("(", "(") => at >= 2 && tokens[at - 2].text.starts_with("__attribute"),
        pair => pair == ("[", "["),
    };
    let lists = (1..tokens.len()).filter(opens_list);
    let lists = lists.filter_map(|open| tokens.get(open + 1..lex::closing(tokens, open)));
    let names = lists.flat_map(outside_brackets);
    names.map(|token| token.text.trim_matches('_'))
}

fn weak_by_pragma(interface: &Interface) -> HashSet<Name> {
    let texts = interface.texts.iter();
    let of_files = texts.filter(|(of, _)| matches!(of.entity, Entity::File(_)));
    let lines = of_files.flat_map(|(_, text)| text.lines());
    let operands = lines.filter_map(|line| line.strip_prefix("#pragma weak "));
    let names = operands.filter_map(|rest| rest.split([' ', '=']).next());
    names.map(Name::from).collect()
}
