//! Finds the edits to a C++ class beyond its layout.

use indexmap::IndexMap;

use super::sides::{Side, Sides};
use super::{travel, vtables};
use crate::compare::cause::{self, Effect};
use crate::compare::cxx_edit::{CxxEdit, SlotEdit};
use crate::compare::edit::{Edit, Kind, MemberEdit, Privacy};
use crate::compare::rule::Impact;
use crate::model::class::{Access, Class, Operation, Slot};
use crate::model::fact::Declaration;
use crate::model::interface::Shape;
use crate::model::scoped_name::ScopedName;
use crate::model::triple::Triple;
use crate::model::types::{MemberPath, TypeName};
use crate::model::value::Value;

/// The bases that became virtual, or ceased to be. That changes all of the layout, so it is all that a finding says.
pub fn virtual_bases(old: &Shape, new: &Shape) -> Vec<Edit> {
    let is_virtual = |offset: &Value| **offset == *Class::VIRTUAL;
    let edit = |(base, before): (&TypeName, &Value)| {
        let now = is_virtual(new.bases.get(base)?);
        (is_virtual(before) != now).then_some(Edit::Cxx(CxxEdit::VirtualBase(*base, now)))
    };
    old.bases.iter().filter_map(edit).collect()
}

/// Adds to the edits that a type's members show.
pub fn extend(
    sides: &Sides,
    of: Declaration,
    [old, new]: [&Shape; 2],
    edits: &mut Vec<Edit>,
    effect: &mut Option<Effect>,
) {
    if !sides.context.compares_classes {
        return;
    }
    for edit in edits
        .iter_mut()
        .filter(|edit| edit.impact(Kind::Type) == Impact::Source)
    {
        if matches!(edit, Edit::Member(path, _) if old.members.get(path).is_some_and(|member| member.access == Access::Private))
        {
            *edit = edit.clone().lowered(Privacy::Access);
        }
    }
    let (before, after) = (old.class.as_deref(), new.class.as_deref());
    let inherits_alike = before
        .zip(after)
        .is_none_or(|(before, after)| before.inheritance == after.inheritance);
    for (path, member) in old
        .members
        .iter()
        .filter(|(path, _)| path.outer.is_none() && inherits_alike)
    {
        let now = new
            .members
            .get(path)
            .map(|now| now.access)
            .filter(|now| *now != member.access);
        edits.extend(now.map(|now| Edit::Cxx(CxxEdit::MemberAccess(*path, member.access, now))));
    }
    let Some((before, after)) = before.zip(after) else {
        return;
    };
    match base_edits(
        sides,
        of,
        [old, new],
        cause::impact(Kind::Type, edits, *effect),
    ) {
        Some(dropped) => {
            edits.extend(dropped);
            tables(sides, of, [before, after], edits, effect);
        }
        None => {
            // The members that came or went with a base need no word of their own.
            let is_inherited = |side: &Side, path: &MemberPath| {
                let mut bases = side
                    .ancestors(of)
                    .into_iter()
                    .filter_map(|base| side.shape(base));
                bases.any(|base| base.members.contains_key(path))
            };
            edits.retain(|edit| !matches!(edit, Edit::Member(path, _) if is_inherited(&sides.old, path) || is_inherited(&sides.new, path)));
            edits.insert(0, Edit::Bases);
        }
    }
    let is_intact = |edits: &[Edit]| {
        cause::impact(Kind::Type, edits, *effect) < Impact::Binary && old.size == new.size
    };
    if is_intact(edits)
        && (differ(&before.virtual_offsets, &after.virtual_offsets)
            || differ(&before.virtual_entries, &after.virtual_entries))
    {
        edits.push(Edit::Cxx(CxxEdit::VirtualBasesMoved));
    }
    let travel = travel::edit(sides, of, [before, after]).filter(|_| is_intact(edits));
    edits.extend(
        travel
            .filter(|edit| *edit != CxxEdit::UnusedTravel)
            .map(Edit::Cxx),
    );
    for base in old
        .bases
        .keys()
        .filter(|base| new.bases.contains_key(*base))
    {
        let [was, now] =
            [before, after].map(|class| class.inheritance.get(base).copied().unwrap_or_default());
        edits.extend((was != now).then_some(Edit::Cxx(CxxEdit::BaseAccess(*base, was, now))));
    }
    if is_intact(edits) {
        edits.extend(operations(before, after).into_iter().map(Edit::Cxx));
    } else if before.allows(Operation::Derive)
        && after.allows.is_some()
        && !after.allows(Operation::Derive)
    {
        edits.push(Edit::Cxx(CxxEdit::Allows(Operation::Derive, false)));
    }
    let gains_objects = edits.contains(&Edit::Cxx(CxxEdit::Allows(Operation::Instantiate, true)));
    if gains_objects && has_copied_table(sides, of, before) {
        edits.push(Edit::Cxx(CxxEdit::StaleTable));
    }
    if edits.is_empty() {
        edits.extend(travel.map(Edit::Cxx));
    }
}

/// The empty bases that went without a trace in the layout. `None` if the bases changed so that it shows, and a slot of
/// the same number is no counterpart. `impact` is that of the edits to the members.
fn base_edits(
    sides: &Sides,
    of: Declaration,
    [old, new]: [&Shape; 2],
    impact: Impact,
) -> Option<Vec<Edit>> {
    let [before, after] = sides.classes(of)?;
    let has_same_tables = before.tables.len() == after.tables.len()
        && before
            .tables
            .keys()
            .all(|base| after.tables.contains_key(base));
    let is_grown = old.bases.len() < new.bases.len() && impact == Impact::Binary;
    let virtual_bases = |shape: &Shape| {
        shape
            .bases
            .values()
            .filter(|offset| ***offset == *Class::VIRTUAL)
            .count()
    };
    if is_grown
        || virtual_bases(old) != virtual_bases(new)
        || (old.bases != new.bases && !has_same_tables)
    {
        return None;
    }
    let is_unmoved = impact < Impact::Binary
        && (old.size, old.align) == (new.size, new.align)
        && !differ(&old.bases, &new.bases);
    let gone = old
        .bases
        .keys()
        .map(|base| (*base, sides.old.locate(of, *base)));
    let gone = gone
        .filter(|(base, own)| !new.bases.contains_key(base) && !sides.renames.contains_key(own));
    let edit = |(base, own): (TypeName, Declaration)| {
        let is_empty = sides
            .old
            .shape(own)
            .is_some_and(|shape| shape.size == Some(1) && shape.members.is_empty());
        let access = before.inheritance.get(&base).copied().unwrap_or_default();
        (is_unmoved && is_empty && *old.bases[&base] != *Class::VIRTUAL)
            .then_some(Edit::Cxx(CxxEdit::EmptyBaseRemoved(base, access)))
    };
    gone.map(edit).collect()
}

/// Whether old programs have their own copy of a class's table, which the dynamic linker then gives the library too.
///
/// They have if no virtual function of the class is defined in the library, and they compile a constructor or destructor of it.
fn has_copied_table(sides: &Sides, of: Declaration, class: &Class) -> bool {
    let (old, is_microsoft) = (
        &sides.old,
        sides.context.triple.as_ref().is_some_and(Triple::is_msvc),
    );
    let name = of.entity.identifier().unwrap_or("".into());
    let is_linked = |member: &Declaration| old.interface.symbols[member].name.is_some();
    let members = |own: &str| old.members_named(of, own);
    let has_key_function = vtables::slots(class).any(|slot| {
        members(&slot.name_in(&name))
            .iter()
            .any(|member| is_linked(member) && old.is_virtual(*member))
    });
    let constructors = members(ScopedName::of(&name).own);
    let is_built_inline = constructors.is_empty()
        || !constructors.iter().all(is_linked)
        || vtables::slots(class).any(Slot::is_destructor);
    !is_microsoft && !has_key_function && is_built_inline
}

fn differ(old: &IndexMap<TypeName, Value>, new: &IndexMap<TypeName, Value>) -> bool {
    old.iter()
        .any(|(base, was)| new.get(base).is_some_and(|now| now != was))
}

fn tables(
    sides: &Sides,
    of: Declaration,
    [old, new]: [&Class; 2],
    edits: &mut Vec<Edit>,
    effect: &mut Option<Effect>,
) {
    let (mut slots, landing) = vtables::edits(sides, of, [old, new]);
    // The pointer to a class's first table pushes its members back.
    if let [Edit::Member(path, MemberEdit::Moved)] = edits[..]
        && old.tables.is_empty() != new.tables.is_empty()
    {
        (*edits, *effect) = (Vec::new(), Some(Effect::Moves(path)));
        for edit in &mut slots {
            if let Edit::Cxx(CxxEdit::Slot(
                _,
                edit @ (SlotEdit::Appended | SlotEdit::AppendedSafely),
            )) = edit
            {
                *edit = SlotEdit::Inserted;
            }
        }
    }
    edits.extend(slots);
    *effect = landing.or(*effect);
}

/// An abstract class allows no construction, which needs no word of its own. Nor does a move that was a copy.
fn operations(old: &Class, new: &Class) -> Vec<CxxEdit> {
    let changes = Vec::from_iter(
        old.allows
            .zip(new.allows)
            .into_iter()
            .flat_map(|(old, new)| old.changes(new)),
    );
    let has = |operation: Operation| changes.iter().any(|(one, _)| *one == operation);
    let is_implied = |operation: Operation| match operation {
        Operation::DefaultConstruct | Operation::Copy => {
            has(Operation::Instantiate) || has(Operation::Destroy)
        }
        Operation::Move => {
            has(Operation::Instantiate) || has(Operation::Destroy) || has(Operation::Copy)
        }
        _ => false,
    };
    let own = changes
        .iter()
        .filter(|(operation, _)| !is_implied(*operation));
    own.map(|&(operation, is_allowed)| CxxEdit::Allows(operation, is_allowed))
        .collect()
}

/// Whether a class that it holds or derives from has the same change, which so explains this edit.
pub fn is_shared(sides: &Sides, edit: CxxEdit, held: Declaration) -> bool {
    sides
        .classes(held)
        .is_some_and(|classes @ [old, new]| match edit {
            CxxEdit::Passed(_) | CxxEdit::Returned(_) | CxxEdit::UnusedTravel => {
                (old.passed, old.returned) != (new.passed, new.returned)
            }
            CxxEdit::Allows(operation, _) => {
                operation != Operation::Derive && old.allows(operation) != new.allows(operation)
            }
            CxxEdit::Slot(name, _) => {
                old.tables != new.tables && mentions(classes, &name) != [false; 2]
            }
            _ => false,
        })
}

/// Whether the old and the new tables have the function that a title calls `shown`.
fn mentions(classes: [&Class; 2], shown: &str) -> [bool; 2] {
    let is_it = |slot: Slot<'_>| {
        slot.name == shown
            || slot.label == shown
            || (slot.is_destructor() && shown.starts_with('~'))
    };
    classes.map(|class| vtables::slots(class).any(is_it))
}
