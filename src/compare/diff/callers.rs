//! Tells which calls of a C++ function still compile, given its overloads, its default arguments and its class's bases.

use super::sides::{Side, Sides};
use crate::compare::cxx_edit::CxxEdit;
use crate::compare::edit::{CallEdit, Edit, Retyping};
use crate::model::class::Specifier;
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Symbol;
use crate::model::scoped_name::ScopedName;
use crate::model::types::{Form, Type};

fn parameters(symbol: &Symbol) -> &'static [Type] {
    symbol
        .of
        .and_then(Type::function)
        .map_or(&[], |function| function.parameters())
}

/// The lists of arguments that it takes, from the shortest to the one that needs no default.
fn argument_lists(symbol: &Symbol) -> impl Iterator<Item = &'static [Type]> {
    let all = parameters(symbol);
    (all.len().saturating_sub(symbol.defaults as usize)..=all.len()).map(move |count| &all[..count])
}

/// The functions of one side that have the name and the `const` of this one, and take these arguments.
fn takers<'s>(
    side: &'s Side,
    of: Declaration,
    own: &Symbol,
    arguments: &[Type],
) -> Vec<&'s Symbol> {
    let all = side
        .overloads(of)
        .iter()
        .filter_map(|other| side.interface.symbols.get(other));
    let is_alike = |other: &&Symbol| {
        other.specifiers.has(Specifier::Const) == own.specifiers.has(Specifier::Const)
    };
    all.filter(is_alike)
        .filter(|other| argument_lists(other).any(|list| list == arguments))
        .collect()
}

/// Whether a class's bases have a function with the name of this member.
pub fn is_in_base(side: &Side, of: Declaration) -> bool {
    let own = ScopedName::of(of.entity.word().map_or("", |name| name.as_str())).own;
    let bases = side
        .owner(of)
        .map(|class| side.ancestors(class))
        .unwrap_or_default();
    bases
        .into_iter()
        .any(|base| !side.members_named(base, own).is_empty())
}

/// Whether a call that compiled fits both a new function and an old one, through a default argument of either.
pub fn is_ambiguous(sides: &Sides, of: Declaration, symbol: &Symbol) -> bool {
    argument_lists(symbol).any(|arguments| {
        let all = takers(&sides.new, of, symbol, arguments);
        let by_default = all
            .iter()
            .any(|one| parameters(one).len() > arguments.len());
        by_default && all.len() > 1 && takers(&sides.old, of, symbol, arguments).len() == 1
    })
}

/// Whether calls of an inline function that is gone may reach another: a new template, a base's member, or a new operator.
pub fn has_substitute(sides: &Sides, of: Declaration) -> bool {
    let (old, new) = (&sides.old, &sides.new);
    let name = ScopedName::of(of.entity.word().map_or("", |name| name.as_str()));
    let template = Declaration {
        entity: Entity::Symbol(format!("{}<>", name.stem).into()),
        ..of
    };
    let is_new_operator = |other: &Declaration| {
        let other_name = ScopedName::of(other.entity.word().map_or("", |name| name.as_str()));
        other_name.own == name.own && other_name.scope != name.scope && !old.has(*other)
    };
    (new.has(template) && old.text(template) != new.text(template))
        || (new.overloads(of).is_empty() && is_in_base(new, of))
        || (name.is_operator() && new.interface.symbols.keys().any(is_new_operator))
}

/// Lowers the edits to a function after which old programs run, and their calls still compile.
pub fn excuse(sides: &Sides, of: Declaration, [old, new]: [&Symbol; 2], edits: &mut [Edit]) {
    let is_inline = old.name.is_none() && new.name.is_none();
    let by_value = |of: Type| match *of.form() {
        Form::Reference(to) if to.is_const() => to.unqualified(),
        _ => of,
    };
    let is_only_reference = |number: usize| {
        let [before, after] =
            [old, new].map(|symbol| parameters(symbol).get(number - 1).copied().map(by_value));
        before == after
    };
    let all_fit =
        || argument_lists(old).all(|arguments| !takers(&sides.new, of, old, arguments).is_empty());
    for edit in edits {
        let is_excused = match edit {
            Edit::Call(CallEdit::Result(Retyping::ConstRemoved)) => true,
            Edit::Call(CallEdit::Gained(_)) => is_inline && all_fit(),
            Edit::Call(CallEdit::Parameter(number, _)) => is_inline && is_only_reference(*number),
            Edit::Cxx(CxxEdit::Defaults(false)) => all_fit(),
            _ => false,
        };
        if is_excused {
            *edit = Edit::Cxx(CxxEdit::StillCompiles);
        }
    }
}
