//! Tells whether a C++ class travels otherwise between old programs and the library.

use super::sides::Sides;
use crate::compare::cxx_edit::CxxEdit;
use crate::model::class::{Class, Specifier, Travel};
use crate::model::fact::{Declaration, Entity};
use crate::model::triple::Triple;
use crate::model::types::Type;
use std::collections::HashSet;

/// How the class travels now, if that changed. `as_result` chooses between its being returned and passed.
fn new_travel([old, new]: [&Class; 2], as_result: bool) -> Option<Travel> {
    let [was, now] = [old, new].map(|class| {
        if as_result {
            class.returned
        } else {
            class.passed
        }
    });
    now.filter(|now| was.is_some_and(|was| !was.agrees_with(*now)))
}

pub fn edit(sides: &Sides, of: Declaration, classes: [&Class; 2]) -> Option<CxxEdit> {
    let [passed, returned] = [false, true].map(|as_result| new_travel(classes, as_result));
    let passing = passed
        .filter(|_| travels(sides, of, false))
        .map(CxxEdit::Passed);
    let returning = || {
        returned
            .filter(|_| travels(sides, of, true))
            .map(CxxEdit::Returned)
    };
    passing
        .or_else(returning)
        .or(passed.or(returned).and(Some(CxxEdit::UnusedTravel)))
}

/// Whether an instance such as `std::function<P (Q)>` is for functions that take or return a class by value.
fn is_operand_in(instance: Declaration, class: Declaration, as_result: bool) -> bool {
    let Some((name, class)) = instance
        .entity
        .identifier()
        .zip(class.entity.identifier())
        .filter(|(name, _)| name.contains('('))
    else {
        return false;
    };
    name.match_indices(&*class).any(|(at, _)| {
        let (before, after) = (&name[..at], name[at + class.len()..].trim_start());
        let is_whole = before.ends_with(['<', '(', ' ']);
        let is_in_list = before.matches('(').count() > before.matches(')').count();
        is_whole
            && if as_result {
                after.starts_with('(')
            } else {
                is_in_list && after.starts_with([',', ')'])
            }
    })
}

/// Whether old programs and the library hand each other the class by value, or a class that changed with it.
fn travels(sides: &Sides, of: Declaration, as_result: bool) -> bool {
    let old = &sides.old;
    let is_microsoft = sides.context.triple.as_ref().is_some_and(Triple::is_msvc);
    let (mut pending, mut seen) = (vec![of], HashSet::from([of]));
    while let Some(class) = pending.pop() {
        if old
            .interface
            .types
            .keys()
            .any(|instance| is_operand_in(*instance, class, as_result))
        {
            return true;
        }
        for &user in old.graph.users(class) {
            let symbol = old.interface.symbols.get(&user);
            // A program has its own copy of an inline function. Microsoft's member functions return every class in memory.
            let is_exempt = |part: Type| {
                symbol.is_some_and(|symbol| {
                    let is_own_copy =
                        symbol.name.is_none() && !symbol.specifiers.has(Specifier::Virtual);
                    symbol.of == Some(part)
                        && (is_own_copy
                            || (as_result
                                && is_microsoft
                                && symbol.specifiers.has(Specifier::Method)))
                })
            };
            let is_class = |operand: &Type| operand.name().map(Entity::Type) == Some(class.entity);
            let parts = old
                .interface
                .types_in(user)
                .into_iter()
                .flat_map(Type::walk);
            let mut functions = parts
                .filter(|part| !is_exempt(*part))
                .filter_map(Type::function);
            if functions.any(|function| {
                if as_result {
                    is_class(&function.result)
                } else {
                    function.parameters().iter().any(is_class)
                }
            }) {
                return true;
            }
            let changed = sides
                .classes(user)
                .and_then(|classes| new_travel(classes, as_result));
            if changed.is_some()
                && old.interface.held_by(user).contains(&class)
                && seen.insert(user)
            {
                pending.push(user);
            }
        }
    }
    false
}
