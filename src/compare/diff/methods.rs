//! Finds the edits that only a C++ function has, and tells when its class is their cause.

use super::sides::{Side, Sides};
use super::vtables;
use crate::compare::cause::Cause;
use crate::compare::cxx_edit::CxxEdit;
use crate::compare::edit::Edit;
use crate::model::class::{Class, Operation, Specifier};
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Symbol;
use crate::model::scoped_name::ScopedName;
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

/// Adds to the edits of a function that both sides have.
pub fn extend(old: &Symbol, new: &Symbol, edits: &mut Vec<Edit>) {
    let is_virtual =
        old.specifiers.has(Specifier::Virtual) && new.specifiers.has(Specifier::Virtual);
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
            Specifier::Const if is_virtual => CxxEdit::OverriderQualifier,
            Specifier::Const if !new.specifiers.has(Specifier::Method) => continue,
            // Old programs have their own copy, and only a call without an object no longer compiles.
            Specifier::Method if is_inline && is_present => {
                CxxEdit::Specifier(Specifier::Const, false)
            }
            Specifier::Method if is_inline => continue,
            _ => CxxEdit::Specifier(specifier, is_present),
        }));
    }
    // A default argument of a parameter that came or went is no news.
    let arity = |symbol: &Symbol| Some(symbol.of?.function()?.parameters().len());
    if old.defaults != new.defaults && arity(old) == arity(new) {
        edits.push(Edit::Cxx(CxxEdit::Defaults(new.defaults > old.defaults)));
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

/// The edit that a new function is, if it is more than an addition.
pub fn addition(sides: &Sides, of: Declaration) -> Option<CxxEdit> {
    let (old, new) = (&sides.old, &sides.new);
    let is_deleted = new
        .interface
        .symbols
        .get(&of)?
        .specifiers
        .has(Specifier::Deleted);
    match Special::of(new, of) {
        // What the class allows tells whether that takes anything away.
        Some(_) if is_deleted => None,
        Some(special) => {
            let is_defaulted = new
                .text(of)
                .is_some_and(|text| text.ends_with("= default;"));
            (!is_defaulted && special.is_supplied(old, of)).then_some(CxxEdit::Implicit(true))
        }
        None => {
            (is_deleted && !old.overloads(of).is_empty()).then_some(CxxEdit::DeletedOverload(true))
        }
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
    (is_inherited || is_supplied).then_some(CxxEdit::Implicit(false))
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
