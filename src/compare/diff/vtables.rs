//! Finds the edits to a class's virtual tables, and where calls from old programs land.

use std::collections::HashSet;

use super::sides::{Side, Sides};
use crate::compare::cause::Effect;
use crate::compare::cxx_edit::{CxxEdit, SlotEdit};
use crate::compare::edit::Edit;
use crate::model::class::{Class, Operation, Slot, Table};
use crate::model::fact::Declaration;
use crate::model::name::Name;
use crate::model::value::Value;
use crate::support::grouping;

/// Every function in a class's tables.
pub fn slots(class: &Class) -> impl Iterator<Item = Slot<'static>> {
    let values = class.tables.values().flat_map(Table::values);
    values.map(|value| Slot::of(value.text().as_str()))
}

/// Whether the class or one of its bases has facts of a virtual function with this name.
fn declares(side: &Side, of: Declaration, name: &str) -> bool {
    let classes = side.ancestors(of).into_iter().chain([of]);
    let mut functions = classes.flat_map(|class| side.members_named(class, name));
    functions.any(|function| side.is_virtual(function))
}

struct Comparison<'a> {
    sides: &'a Sides,
    of: Declaration,
    /// The names that several functions of one side have.
    overloaded: HashSet<&'static str>,
    /// Whether no program can have derived a class from it.
    is_closed: bool,
}

pub fn edits(
    sides: &Sides,
    of: Declaration,
    [old, new]: [&Class; 2],
) -> (Vec<Edit>, Option<Effect>) {
    let overloaded = [old, new].into_iter().flat_map(|class| {
        let labels = grouping::distinct(slots(class).map(|slot| (slot.name, slot.label)));
        grouping::by_key(labels)
            .into_iter()
            .filter(|(_, labels)| labels.len() > 1)
    });
    let comparison = Comparison {
        sides,
        of,
        overloaded: overloaded.map(|(name, _)| name).collect(),
        is_closed: !old.allows(Operation::Derive)
            || sides
                .context
                .conventions
                .is_extensible(&sides.spellings(of)),
    };
    // Where bases have moved, an old call may not even find the table.
    let keeps_virtual_bases =
        old.virtual_offsets == new.virtual_offsets && old.virtual_entries == new.virtual_entries;
    let shapes = sides
        .old
        .shape(of)
        .zip(sides.new.shape(sides.successor(of)));
    let keeps_layout =
        shapes.is_some_and(|(old, new)| old.bases == new.bases && old.size == new.size);
    let (mut edits, mut effect, none) = (Vec::new(), None, Table::new());
    for base in grouping::distinct(old.tables.keys().chain(new.tables.keys())) {
        let [before, after] = [old, new].map(|class| class.tables.get(base).unwrap_or(&none));
        let (own, landing) = comparison.table(before, after);
        edits.extend(own);
        let is_found = keeps_virtual_bases
            && old.tables.len() == new.tables.len()
            && (base.is_none() || keeps_layout);
        effect = effect.or(landing.filter(|_| is_found));
    }
    let edits = grouping::distinct(edits).into_iter();
    (
        edits
            .map(|(name, edit)| Edit::Cxx(CxxEdit::Slot(name, edit)))
            .collect(),
        effect,
    )
}

impl Comparison<'_> {
    /// What a title calls the function in a slot.
    fn shown(&self, value: Value) -> Name {
        let slot = Slot::of(value.text().as_str());
        match self.overloaded.contains(slot.name) && !slot.is_destructor() {
            true => slot.label.into(),
            false => slot
                .name_in(&self.of.entity.identifier().unwrap_or("".into()))
                .into(),
        }
    }

    fn table(&self, old: &Table, new: &Table) -> (Vec<(Name, SlotEdit)>, Option<Effect>) {
        let [before, after]: [HashSet<Value>; 2] =
            [old, new].map(|table| table.values().copied().collect());
        let (mut edits, mut replaced) = (Vec::new(), HashSet::new());
        let (mut displaced, mut orphaned) = (None, None);
        for (index, &was) in old {
            let now = new.get(index).copied();
            let successor = now.filter(|now| !after.contains(&was) && !before.contains(now));
            match successor.and_then(|now| self.in_place(was, now)) {
                _ if now == Some(was) => {}
                Some(edit) => {
                    replaced.extend(now);
                    edits.extend(edit.map(|edit| (self.shown(was), edit)));
                }
                None if after.contains(&was) => displaced = displaced.or(Some((was, now))),
                None => {
                    orphaned = orphaned.or(now.map(|now| (was, Some(now))));
                    edits.push((self.shown(was), SlotEdit::Removed));
                }
            }
        }
        for (index, now) in new
            .iter()
            .filter(|(_, now)| !before.contains(now) && !replaced.contains(*now))
        {
            let edit = match displaced.is_some() || old.contains_key(index) {
                true => SlotEdit::Inserted,
                false if self.is_closed => SlotEdit::AppendedSafely,
                false => SlotEdit::Appended,
            };
            edits.push((self.shown(*now), edit));
        }
        let is_explained = edits
            .iter()
            .any(|(_, edit)| matches!(edit, SlotEdit::Inserted | SlotEdit::Removed));
        edits.extend(
            displaced
                .filter(|_| !is_explained)
                .map(|(was, _)| (self.shown(was), SlotEdit::Moved)),
        );
        let landing = orphaned
            .or(displaced)
            .and_then(|(was, now)| Some(Effect::Lands(self.shown(was), self.shown(now?))));
        (edits, landing)
    }

    /// `Some` if the new function in a slot is the old one, changed. It has no edit if the function's own facts have it.
    fn in_place(&self, was: Value, now: Value) -> Option<Option<SlotEdit>> {
        let [old, new] = [was, now].map(|value| Slot::of(value.text().as_str()));
        if old.name == new.name {
            let is_covered = declares(&self.sides.old, self.of, old.name);
            return Some((!is_covered).then_some(SlotEdit::Retyped));
        }
        let is_alike = was[old.name.len()..] == now[new.name.len()..]
            && !old.is_destructor()
            && !new.is_destructor();
        is_alike.then(|| Some(SlotEdit::Renamed(self.shown(now))))
    }
}
