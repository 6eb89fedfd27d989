//! Finds the edits to a function or a variable.

use super::methods;
use super::sides::Side;
use super::types::TypeComparator;
use crate::compare::edit::{Edit, Kind, ValueEdit};
use crate::compare::rule::Impact;
use crate::model::class::Specifier;
use crate::model::fact::Declaration;
use crate::model::interface::Symbol;
use crate::model::scoped_name::ScopedName;
use crate::support::lex;

/// Where the compiler gave a C++ function no symbol or no type, its tokens tell whether the library has it.
pub fn kind(side: &Side, of: Declaration, is_cxx: bool) -> Kind {
    let (name, text) = (
        of.entity.word().map_or("", |name| name.as_str()),
        side.text(of).unwrap_or_default(),
    );
    let is_own_copy = [
        "{",
        "= default;",
        "= delete;",
        "inline ",
        "static ",
        "constexpr ",
    ]
    .iter()
    .any(|sign| text.contains(sign));
    let by_tokens = if is_cxx && !text.is_empty() && !is_own_copy {
        Kind::Function
    } else {
        Kind::InlineFunction
    };
    match side.interface.symbols.get(&of) {
        Some(symbol) if !symbol.is_function() => Kind::Variable,
        Some(symbol) if symbol.name.is_some() => Kind::Function,
        Some(symbol) if symbol.specifiers.has(Specifier::Virtual) => Kind::VirtualFunction,
        Some(_) => by_tokens,
        None if name.ends_with("<>") => Kind::Template,
        None if ScopedName::of(name).own.starts_with("using ") => Kind::Using,
        None if is_cxx && text.contains('(') && !text.starts_with('@') => by_tokens,
        None => Kind::Other,
    }
}

/// The lengths that a function's tokens give its array parameters. Its type has only pointers.
fn array_lengths(text: &str) -> Vec<u64> {
    let tokens = lex::whole_tokens(text);
    let is_length =
        |three: &&[lex::Token<'_>]| matches!(three[0].text, "[" | "static") && three[2].text == "]";
    let length = |three: &[lex::Token<'_>]| {
        three[1]
            .text
            .trim_end_matches(['u', 'U', 'l', 'L'])
            .parse()
            .ok()
    };
    tokens
        .windows(3)
        .filter(is_length)
        .filter_map(length)
        .collect()
}

fn takes_longer_array(types: TypeComparator<'_>) -> bool {
    let sides = [&types.sides.old, &types.sides.new];
    let [old, new] = sides.map(|side| array_lengths(side.text(types.user).unwrap_or_default()));
    old.len() == new.len() && old.iter().zip(&new).any(|(before, after)| after > before)
}

pub fn edits(types: TypeComparator<'_>, old: &Symbol, new: &Symbol) -> Vec<Edit> {
    let mut edits = Vec::new();
    if let Some((before, after)) = old.of.zip(new.of) {
        match (before.function(), after.function()) {
            (Some(before), Some(after)) => {
                edits.extend(types.calls(before, after).into_iter().map(Edit::Call))
            }
            (None, None) => {
                edits.extend(types.value(before, after).map(Edit::Retyped));
                if before.is_const() != after.is_const() {
                    edits.push(Edit::Const(after.is_const()));
                }
                if old.is_thread_local != new.is_thread_local {
                    edits.push(Edit::ThreadLocal(new.is_thread_local));
                }
            }
            _ => edits.push(Edit::OtherKind),
        }
    }
    match (old.name, new.name) {
        (Some(before), Some(after)) if before != after => edits.push(Edit::Symbol),
        (None, Some(_)) => edits.push(Edit::Linked(true)),
        (Some(_), None) => edits.push(Edit::Linked(false)),
        _ => {}
    }
    if old.name.is_some() && new.name.is_some() {
        let is_harmless = edits
            .iter()
            .all(|edit| edit.impact(Kind::Function) < Impact::Binary);
        edits.extend(
            (is_harmless && old.is_function() && takes_longer_array(types))
                .then_some(Edit::LongerArray),
        );
        // Without an attribute, it is the library's build that decides.
        let rank = |symbol: &Symbol| {
            symbol
                .export
                .map_or(1, |export| if export.is_hidden() { 0 } else { 2 })
        };
        edits.extend((rank(old) != rank(new)).then_some(Edit::Export(rank(new) > rank(old))));
    }
    if old
        .value
        .zip(new.value)
        .is_some_and(|(before, after)| before != after)
    {
        edits.push(Edit::Value(ValueEdit::Changed));
    }
    if types.sides.context.compares_classes {
        methods::extend(types.sides, types.user, [old, new], &mut edits);
    }
    edits
}
