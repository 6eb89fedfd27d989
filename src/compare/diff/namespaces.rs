//! Finds the edit to a namespace's inline namespaces, which are part of the symbols of all that it declares.

use super::sides::{Side, Sides};
use crate::compare::cxx_edit::CxxEdit;
use crate::compare::edit::Edit;
use crate::model::fact::{Declaration, Entity};
use crate::model::name::Name;

fn names(side: &Side, of: Declaration) -> Vec<&'static str> {
    let value = side.interface.inline_namespaces.get(&of);
    value.map_or(Vec::new(), |value| {
        value.text().as_str().split(' ').collect()
    })
}

/// The names that only the old side has, and those that only the new side has.
fn changed(sides: &Sides, of: Declaration) -> [Vec<&'static str>; 2] {
    let (old, new) = (names(&sides.old, of), names(&sides.new, of));
    [(&old, &new), (&new, &old)].map(|(own, other)| {
        own.iter()
            .copied()
            .filter(|name| !other.contains(name))
            .collect()
    })
}

/// Whether a function's or variable's symbol lost one of the namespace's old names, or gained one of its new ones.
fn has_moved(
    sides: &Sides,
    namespace: Declaration,
    names: &[Vec<&str>; 2],
    of: Declaration,
) -> bool {
    let symbols = [&sides.old, &sides.new].map(|side| side.interface.symbols.get(&of)?.name);
    let [Some(old), Some(new)] = symbols else {
        return false;
    };
    let differs = |name: &&str| old.matches(name).count() != new.matches(name).count();
    let outer = namespace.entity.to_string();
    old != new
        && outer.split("::").all(|part| old.contains(part))
        && names.iter().flatten().any(differs)
}

pub fn edits(sides: &Sides, of: Declaration) -> Vec<Edit> {
    let names = changed(sides, of);
    let moves_symbols = sides
        .old
        .interface
        .symbols
        .keys()
        .any(|symbol| has_moved(sides, of, &names, *symbol));
    let [old, new] = names.map(|names| Name::from(names.join(" ")));
    let scope = Some(of.entity.to_string())
        .filter(|outer| outer != Entity::GLOBAL)
        .map_or(format!("{old}::"), |outer| format!("{outer}::{old}::"));
    let is_inside = |inner: &Declaration| {
        inner
            .entity
            .word()
            .is_some_and(|name| name.starts_with(&scope))
    };
    let edit =
        match new.is_empty() && !moves_symbols && sides.new.interface.texts.keys().any(is_inside) {
            true => CxxEdit::NoLongerInline(old),
            false => CxxEdit::InlineNamespaces(old, new, moves_symbols),
        };
    Vec::from_iter((old != new).then_some(Edit::Cxx(edit)))
}

/// The namespaces whose change gave a function or variable another symbol.
pub fn behind_symbol(sides: &Sides, of: Declaration) -> Vec<Declaration> {
    let all = [&sides.old, &sides.new]
        .into_iter()
        .flat_map(|side| side.interface.inline_namespaces.keys());
    let mut all = Vec::from_iter(
        all.copied()
            .filter(|&namespace| has_moved(sides, namespace, &changed(sides, namespace), of)),
    );
    all.sort_by_key(|namespace| namespace.entity.to_string());
    all
}

/// The namespace whose inline namespaces a macro opens, if it changed with them.
pub fn behind_macro(sides: &Sides, of: Declaration, words: [Name; 2]) -> Option<Declaration> {
    let mut all = sides.old.interface.inline_namespaces.keys().copied();
    let is_same_change = |&namespace: &Declaration| {
        changed(sides, namespace).map(|names| Name::from(names.join(" "))) == words
    };
    all.find(is_same_change)
        .filter(|_| matches!(of.entity, Entity::Constant(_)))
}
