//! Finds the edits that only a C++ function has, and tells when its class is their cause.

use std::collections::HashSet;

use super::callers;
use super::sides::{Side, Sides};
use super::vtables;
use crate::compare::cause::Cause;
use crate::compare::cxx_edit::CxxEdit;
use crate::compare::edit::{CallEdit, Edit, Kind, Retyping};
use crate::compare::rule::Impact;
use crate::model::class::{Class, Operation, Specifier};
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Symbol;
use crate::model::scoped_name::ScopedName;
use crate::model::triple::Triple;
use crate::model::types::Form;

/// The members that the compiler supplies where a class declares none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Special {
    Destructor,
    DefaultConstructor,
    /// It copies or moves.
    Constructor,
    Assignment,
}

impl Special {
    pub fn of(side: &Side, of: Declaration) -> Option<Self> {
        let (name, class) = (of.entity.word()?, side.owner(of)?);
        let name = ScopedName::of(&name);
        let takes_own = match side
            .interface
            .symbols
            .get(&of)?
            .of?
            .function()?
            .parameters()
        {
            [] if name.is_constructor() => return Some(Self::DefaultConstructor),
            [only] => {
                matches!(only.form(), Form::Reference(to) if to.unqualified().name().map(Entity::Type) == Some(class.entity))
            }
            _ => false,
        };
        match name.own {
            _ if name.is_destructor() => Some(Self::Destructor),
            "operator=" if takes_own => Some(Self::Assignment),
            _ => (takes_own && name.is_constructor()).then_some(Self::Constructor),
        }
    }

    /// Whether a side's class has one that it does not declare.
    fn is_supplied(self, side: &Side, of: Declaration) -> bool {
        let Some((owner, name)) = side.owner(of).zip(of.entity.word()) else {
            return false;
        };
        let class = side.shape(owner).and_then(|shape| shape.class.as_deref());
        let mut declared = side
            .members_named(owner, ScopedName::of(&name).own)
            .into_iter();
        let allows = |class: &Class| match self {
            Self::Destructor => true,
            Self::Assignment => class.allows(Operation::Assign) || class.allows(Operation::Move),
            // The class may be abstract, and its constructors only for derived ones.
            _ if !class.allows(Operation::Instantiate) => {
                self == Self::Constructor
                    || side
                        .members_named(owner, ScopedName::of(&name).own)
                        .is_empty()
            }
            Self::DefaultConstructor => class.allows(Operation::DefaultConstruct),
            Self::Constructor => class.allows(Operation::Move),
        };
        class.is_some_and(allows) && !declared.any(|other| Self::of(side, other) == Some(self))
    }
}

/// Whether the two symbols are of one constructor, of which the first is for a base and the second for a whole object.
fn is_made_concrete(old: &Symbol, new: &Symbol) -> bool {
    old.name.zip(new.name).is_some_and(|(old, new)| {
        let mut places = old.match_indices("C2").map(|(at, _)| at);
        places.any(|at| format!("{}C1{}", &old[..at], &old[at + 2..]) == *new)
    })
}

/// The name and the exact parameters of each slot of its class that has a member function's name.
fn labels(side: &Side, of: Declaration) -> HashSet<&'static str> {
    let own = ScopedName::of(of.entity.word().map_or("", |name| name.as_str())).own;
    let class = side
        .owner(of)
        .and_then(|class| side.shape(class)?.class.as_deref());
    let slots = class.into_iter().flat_map(vtables::slots);
    slots
        .filter(|slot| slot.name == own)
        .map(|slot| slot.label)
        .collect()
}

/// A program may override a virtual function, and so it is a callback too.
fn extend_virtual(sides: &Sides, of: Declaration, [old, new]: [&Symbol; 2], edits: &mut Vec<Edit>) {
    for edit in edits
        .iter_mut()
        .filter(|edit| **edit == Edit::Call(CallEdit::ResultAdded))
    {
        *edit = Edit::Call(CallEdit::Result(Retyping::Replaced));
    }
    // The facts of types do not tell `long` from `long long`, or `&` from `&&`. A slot does.
    let is_respelled = sides.old.text(of) != sides.new.text(of)
        && !labels(&sides.old, of).is_subset(&labels(&sides.new, of));
    let is_stricter =
        new.specifiers.has(Specifier::Noexcept) && !old.specifiers.has(Specifier::Noexcept);
    let is_destructor = Special::of(&sides.old, of) == Some(Special::Destructor);
    let is_lenient = edits
        .iter()
        .all(|edit| edit.impact(Kind::Function) < Impact::Source);
    if is_lenient
        && !is_destructor
        && (is_respelled || is_stricter || edits.iter().any(|edit| matches!(edit, Edit::Call(_))))
    {
        edits.push(Edit::Cxx(CxxEdit::Overriders));
    }
}

/// Adds to the edits of a function that both sides have.
pub fn extend(sides: &Sides, of: Declaration, [old, new]: [&Symbol; 2], edits: &mut Vec<Edit>) {
    let is_virtual =
        old.specifiers.has(Specifier::Virtual) && new.specifiers.has(Specifier::Virtual);
    if is_virtual && !old.specifiers.has(Specifier::Final) {
        extend_virtual(sides, of, [old, new], edits);
    }
    let has_no_body = new.specifiers.has(Specifier::Deleted) || new.specifiers.has(Specifier::Pure);
    for edit in edits.iter_mut() {
        match edit {
            Edit::Linked(false) if has_no_body => *edit = Edit::Cxx(CxxEdit::SymbolLost),
            Edit::Symbol if is_made_concrete(old, new) => {
                *edit = Edit::Cxx(CxxEdit::Allows(Operation::Instantiate, true))
            }
            _ => {}
        }
    }
    let is_inline = old.name.is_none() && !old.specifiers.has(Specifier::Virtual);
    for (specifier, is_present) in old.specifiers.changes(new.specifiers) {
        edits.push(Edit::Cxx(match specifier {
            Specifier::Const if is_virtual => continue,
            Specifier::Noexcept => continue,
            Specifier::Const if !new.specifiers.has(Specifier::Method) => continue,
            // Old programs have their own copy, and only a call without an object no longer compiles.
            Specifier::Method if is_inline && is_present => CxxEdit::NeedsObject,
            Specifier::Method if is_inline => continue,
            _ => CxxEdit::Specifier(specifier, is_present),
        }));
    }
    // A default argument of a parameter that came or went is no news.
    let arity = |symbol: &Symbol| Some(symbol.of?.function()?.parameters().len());
    if old.defaults != new.defaults && arity(old) == arity(new) {
        edits.push(Edit::Cxx(CxxEdit::Defaults(new.defaults > old.defaults)));
    }
    if !is_virtual && !edits.contains(&Edit::Symbol) {
        callers::excuse(sides, of, [old, new], edits);
    }
    let is_mangled = old
        .name
        .is_some_and(|name| name.starts_with('?') || name.trim_start_matches('_').starts_with('Z'));
    if let Some(at) = edits
        .iter()
        .position(|edit| *edit == Edit::Symbol)
        .filter(|_| is_mangled && edits.len() > 1)
    {
        edits.remove(at);
        edits.push(Edit::Cxx(CxxEdit::Remangled));
    }
}

/// Whether a new function takes the slot that its class shares with a virtual base, under Itanium's ABI.
///
/// In a derived class that base may lie elsewhere. Nothing was then called through the slot, so the class's table has no entry there.
fn fills_shared_slot(sides: &Sides, of: Declaration) -> bool {
    let (old, own) = (
        &sides.old,
        ScopedName::of(of.entity.word().map_or("", |name| name.as_str())),
    );
    let Some(owner) = old
        .owner(of)
        .filter(|_| sides.new.is_virtual(of) && !own.is_destructor())
    else {
        return false;
    };
    let mut plain = vec![owner];
    let mut is_declared = false;
    while let Some(class) = plain.pop() {
        is_declared |= class != owner && !old.members_named(class, own.own).is_empty();
        let bases = old.shape(class).into_iter().flat_map(|shape| &shape.bases);
        plain.extend(
            bases
                .filter(|(_, offset)| ***offset != *Class::VIRTUAL)
                .map(|(base, _)| old.locate(class, *base)),
        );
    }
    let is_open = sides.classes(owner).is_some_and(|[before, _]| {
        before.allows(Operation::Derive) && !sides.context.conventions.is_extensible(&[owner])
    });
    let is_itanium = !sides.context.triple.as_ref().is_some_and(Triple::is_msvc);
    is_itanium
        && is_open
        && !is_declared
        && callers::is_in_base(old, of)
        && slot_counts(sides, of).is_some_and(|[before, after]| before == after)
}

/// The edit that a new function is, if it is more than an addition.
pub fn addition(sides: &Sides, of: Declaration) -> Option<CxxEdit> {
    let (old, new) = (&sides.old, &sides.new);
    let symbol = new
        .interface
        .symbols
        .get(&of)
        .filter(|_| sides.context.compares_classes)?;
    let is_deleted = symbol.specifiers.has(Specifier::Deleted);
    let name = ScopedName::of(of.entity.word()?.as_str());
    // In a class that old code does not know, nothing is taken away.
    let is_known = old.owner(of).is_some();
    let hides = is_known
        && old.overloads(of).is_empty()
        && (callers::is_in_base(old, of) || name.own.starts_with("operator new"));
    let using = Declaration {
        entity: Entity::Symbol(format!("{}::using {}", name.scope, name.own).into()),
        ..of
    };
    match Special::of(new, of) {
        // What the class allows tells whether that takes anything away.
        Some(_) if is_deleted => None,
        Some(special) => {
            let is_defaulted = new
                .text(of)
                .is_some_and(|text| text.ends_with("= default;"));
            (!is_defaulted && special.is_supplied(old, of)).then_some(CxxEdit::Implicit(true))
        }
        None if is_deleted => {
            (hides || !old.overloads(of).is_empty()).then_some(CxxEdit::DeletedOverload(true))
        }
        None if fills_shared_slot(sides, of) => Some(CxxEdit::OverridesVirtualBase),
        None if callers::is_ambiguous(sides, of, symbol) => Some(CxxEdit::Ambiguous),
        None => (hides && !new.is_virtual(of) && !new.has(using) && !name.is_operator())
            .then_some(CxxEdit::Hides),
    }
}

/// The edit that a function's absence is, if no program loses anything by it.
pub fn removal(sides: &Sides, of: Declaration) -> Option<CxxEdit> {
    let (old, new) = (&sides.old, &sides.new);
    let symbol = old
        .interface
        .symbols
        .get(&of)
        .filter(|symbol| symbol.name.is_none())?;
    if symbol.specifiers.has(Specifier::Deleted) {
        return Some(CxxEdit::DeletedOverload(false));
    }
    let is_inherited =
        old.is_virtual(of) && slot_counts(sides, of).is_some_and(|[before, after]| before == after);
    let is_supplied = Special::of(old, of).is_some_and(|special| special.is_supplied(new, of));
    let is_replaced = || !old.is_virtual(of) && callers::has_substitute(sides, of);
    (is_inherited || is_supplied)
        .then_some(CxxEdit::Implicit(false))
        .or_else(|| is_replaced().then_some(CxxEdit::StillCompiles))
}

/// How many slots of its class have a member function's name, before and after.
fn slot_counts(sides: &Sides, of: Declaration) -> Option<[usize; 2]> {
    let (name, classes) = (of.entity.word()?, sides.classes(sides.old.owner(of)?)?);
    let name = ScopedName::of(&name);
    Some(classes.map(|class| {
        vtables::slots(class)
            .filter(|slot| slot.name == name.own || (slot.is_destructor() && name.is_destructor()))
            .count()
    }))
}

/// The class whose own finding tells of this change to one of its members.
pub fn class_behind(sides: &Sides, own: &Cause) -> Option<Declaration> {
    let (of, old, new) = (own.of, &sides.old, &sides.new);
    let owner = old.owner(of).or(new.owner(of))?;
    let Some([before, after]) = sides
        .classes(owner)
        .filter(|_| sides.successor(owner) == owner)
    else {
        return (old.shape(owner).is_some() != new.shape(owner).is_some()).then_some(owner);
    };
    let is_in_tables = (old.is_virtual(of) || new.is_virtual(of))
        && slot_counts(sides, of).is_some_and(|[before, after]| before != after);
    let has_other_uses = (before.passed, before.returned, before.allows)
        != (after.passed, after.returned, after.allows);
    let is_special = Special::of(old, of).or(Special::of(new, of)).is_some();
    let is_constructor = of
        .entity
        .word()
        .is_some_and(|name| ScopedName::of(&name).is_constructor());
    let is_explained = |edit: &Edit| match edit.plain() {
        Edit::Cxx(CxxEdit::Specifier(Specifier::Pure, _) | CxxEdit::Allows(..)) => {
            before.allows != after.allows
        }
        Edit::Added
        | Edit::Linked(true)
        | Edit::Tokens(_)
        | Edit::Cxx(
            CxxEdit::Implicit(_)
            | CxxEdit::Access(..)
            | CxxEdit::Specifier(Specifier::Deleted, _)
            | CxxEdit::DeletedOverload(_),
        ) if has_other_uses && (is_special || is_constructor) => true,
        Edit::Added
        | Edit::Removed
        | Edit::Symbol
        | Edit::Cxx(CxxEdit::Remangled)
        | Edit::Tokens(_)
        | Edit::Cxx(CxxEdit::Implicit(_) | CxxEdit::Specifier(Specifier::Virtual, _)) => {
            is_in_tables
        }
        _ => false,
    };
    (!own.edits().is_empty() && own.edits().iter().all(is_explained)).then_some(owner)
}
