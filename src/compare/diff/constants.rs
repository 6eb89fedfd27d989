//! Finds the edits to macros, static constants and enumerators. A name may change from one kind to another.

use std::collections::{HashMap, HashSet};

use super::naming;
use super::sides::{Sides, as_constant};
use crate::compare::cause::Effect;
use crate::compare::edit::{Edit, EnumeratorEdit, ValueEdit};
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Shape;
use crate::model::name::Name;
use crate::model::types::TypeName;
use crate::model::value::Value;

/// An enumerator with this value or more exists only to force the enum's size.
const FORCE_32_BITS: i128 = 0x7fff_ffff;

/// Whether a macro such as `OP_MAX` grew to make room for new `OP_` macros, unlike a buffer size.
fn macro_grew(sides: &Sides, name: Name, old: Value, new: Value) -> bool {
    let (Some(old), Some(new)) = (old.integer(), new.integer()) else {
        return false;
    };
    if new <= old || !naming::is_count(&name) {
        return false;
    }
    let filler = |(of, value): (&Declaration, &Value)| {
        let value = value
            .integer()
            .filter(|value| (old..=new).contains(value))?;
        let is_added = sides.old.value(*of).is_none();
        (is_added && naming::are_related(&name, &of.entity.to_string())).then_some(value)
    };
    let constants = sides.new.interface.constants.iter();
    let fillers: HashSet<i128> = constants.filter_map(filler).collect();
    fillers.len() as i128 >= new.saturating_sub(old)
}

/// `None` if the macro was simply added or removed.
pub fn macro_edit(sides: &Sides, of: Declaration, name: Name) -> Option<Edit> {
    let new = &sides.new.interface;
    let entity = Entity::Symbol(name);
    let is_still_there = sides.context.not_constant.contains(&name)
        || new.symbols.contains_key(&Declaration { entity, ..of });
    let edit = match (sides.old.value(of)?, sides.new.value(of)) {
        (_, None) => return is_still_there.then_some(Edit::NoLongerConstant),
        (old, Some(now)) if old == now => {
            return (!new.constants.contains_key(&of)).then_some(Edit::BecameEnumerator);
        }
        (old, _) if naming::is_version(&name, old.integer().is_none()) => ValueEdit::Version,
        (old, Some(new)) if macro_grew(sides, name, old, new) => ValueEdit::Grew,
        _ => ValueEdit::Changed,
    };
    Some(Edit::Value(edit))
}

/// Whether `value` equals the highest ordinary enumerator, or is one more.
fn is_trailing(shape: &Shape, value: i128) -> bool {
    let enumerators = shape.enumerators.iter();
    let others = enumerators.filter(|(name, _)| !naming::is_count(name));
    let values = others.filter_map(|(_, value)| value.integer());
    let highest = values.filter(|&value| value < FORCE_32_BITS).max();
    highest.is_some_and(|highest| value == highest || value == highest + 1)
}

fn by_value(shape: &Shape) -> Vec<(Name, Value)> {
    let mut enumerators = Vec::from_iter(shape.enumerators.clone());
    enumerators.sort_by_key(|(name, value)| (value.integer(), *name));
    enumerators
}

pub fn enumerator_edits(
    sides: &Sides,
    of: Declaration,
    old: &Shape,
    new: &Shape,
) -> (Vec<Edit>, Option<Effect>) {
    let mut gone = by_value(old);
    gone.retain(|(name, _)| !new.enumerators.contains_key(name));
    let mut renamable: HashMap<Value, Name> = HashMap::new();
    for &(name, value) in &gone {
        if sides.new.value(as_constant(of, name)).is_none() {
            renamable.entry(value).or_insert(name);
        }
    }

    let is_anonymous = matches!(of.entity, Entity::Type(TypeName::Enumerators(_)));
    let mut edits: Vec<(Name, EnumeratorEdit)> = Vec::new();
    let mut renamed = HashSet::new();
    // The lowest value that was inserted or removed, and the enumerators whose values changed.
    let (mut lowest, mut changed) = (None, Vec::new());
    let mut note = |value: Value| lowest = lowest.into_iter().chain(value.integer()).min();
    for (name, value) in by_value(new) {
        let in_enum = old.enumerators.get(&name).copied();
        let Some(before) = in_enum.or(sides.old.value(as_constant(of, name))) else {
            match renamable.remove(&value) {
                Some(old_name) => {
                    renamed.insert(old_name);
                    edits.push((old_name, EnumeratorEdit::Renamed(name)));
                }
                None => {
                    note(value);
                    edits.push((name, EnumeratorEdit::Inserted));
                }
            }
            continue;
        };
        let has_grown = |(before, now): (i128, i128)| {
            now > before
                && naming::is_count(&name)
                && is_trailing(old, before)
                && is_trailing(new, now)
        };
        if before == value {
            edits.extend(
                in_enum
                    .is_none()
                    .then_some((name, EnumeratorEdit::Inserted)),
            );
        } else if before.integer().zip(value.integer()).is_some_and(has_grown) {
            edits.push((name, EnumeratorEdit::Value(ValueEdit::Grew)));
        } else if is_anonymous && naming::is_version(&name, false) {
            edits.push((name, EnumeratorEdit::Value(ValueEdit::Version)));
        } else {
            changed.push((name, before.integer().max(value.integer())));
        }
    }
    let kept: HashSet<Value> = new
        .enumerators
        .iter()
        .filter(|(name, value)| old.enumerators.get(*name) == Some(value))
        .map(|(_, value)| *value)
        .collect();
    for (name, value) in gone.into_iter().filter(|(name, _)| !renamed.contains(name)) {
        let edit = match sides.new.value(as_constant(of, name)) {
            Some(now) if now == value => EnumeratorEdit::Relocated,
            Some(_) => EnumeratorEdit::Value(ValueEdit::Changed),
            None if kept.contains(&value) => EnumeratorEdit::SynonymRemoved,
            None => {
                note(value);
                EnumeratorEdit::Removed
            }
        };
        edits.push((name, edit));
    }

    let effect = match changed.first() {
        Some(&(name, value)) if lowest.is_some() && lowest <= value => {
            Some(Effect::Renumbers(name))
        }
        _ => None,
    };
    if effect.is_none() {
        for (name, _) in changed {
            edits.push((name, EnumeratorEdit::Value(ValueEdit::Changed)));
        }
    }
    let edit = |(name, edit): (Name, EnumeratorEdit)| Edit::Enumerator(name, edit);
    (edits.into_iter().map(edit).collect(), effect)
}
