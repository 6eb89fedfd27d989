//! A class's tables under Microsoft's ABI.
//!
//! An overrider uses the slots that the bases have for it, unless its result has to be converted. Then each table that
//! has the function grows, and the debug information tells of only one of them.

use std::collections::BTreeMap;

use super::tables::{Bases, Part, Slot, Tables, misplaced};
use crate::headers::types::classes::Method;
use crate::headers::types::tree::{Id, Types};
use crate::support::grouping;

pub fn tables(types: &Types, class: Id, bases: &Bases) -> Result<Tables, String> {
    let inherited = inherited(types, bases)?;
    let (mut tables, mut added) = (inherited.clone(), BTreeMap::new());
    let mut last_in_both = None;
    for method in in_order(types.methods(class)) {
        let slot = Slot::of(types, &method);
        let index = method.slot.ok_or_else(|| misplaced(&slot))?;
        let mut has_grown = false;
        for part in &mut tables.parts {
            if grows(types, &part.slots, &slot)? {
                part.slots.push(slot.clone());
                has_grown = true;
            }
        }
        if !inherited.has(&slot.label) || grows(types, &inherited.own, &slot)? {
            // A using-declaration changes the order, and only the class's own table shows that.
            if has_grown && last_in_both.replace(index) > Some(index) {
                return Err(misplaced(&slot));
            }
            added.insert(index, slot);
            continue;
        }
        let place = |table: &Vec<Slot>| table.iter().rposition(|one| one.label == slot.label);
        if !tables.all().any(|table| place(table) == Some(index)) {
            return Err(misplaced(&slot));
        }
    }
    tables.append(added)?;
    Ok(tables)
}

fn inherited(types: &Types, bases: &Bases) -> Result<Tables, String> {
    let primary = bases
        .iter()
        .find(|(base, tables)| !base.is_virtual && !tables.own.is_empty());
    let mut parts = Vec::new();
    // A virtual base that another base has too is as that one has made it.
    let indirect = bases
        .iter()
        .flat_map(|(base, _)| types.virtual_bases(base.of));
    let indirect = Vec::from_iter(indirect);
    for (base, tables) in bases {
        if base.is_virtual && indirect.contains(&base.of) {
            continue;
        }
        let lent = tables.lent(base, primary.is_some_and(|(one, _)| one.of == base.of));
        if let Some(shared) = disputed(&parts, &lent) {
            return Err(format!(
                "its bases have different tables for `{}`, and the compiler did not say which it took",
                types.qualified(shared).unwrap_or_default()
            ));
        }
        parts.extend(lent);
    }
    Ok(Tables {
        own: primary.map_or(Vec::new(), |(_, tables)| tables.own.clone()),
        parts: grouping::distinct(parts),
        ..Tables::default()
    })
}

/// A virtual base that both have, with other tables.
fn disputed(earlier: &[Part], later: &[Part]) -> Option<Id> {
    let lacking = |one: &[Part], other: &[Part]| {
        let is_shared = |part: &&Part| other.iter().any(|own| own.within == part.within);
        let differing = one.iter().filter(|part| !other.contains(part));
        differing.filter(is_shared).find_map(|part| part.within)
    };
    lacking(earlier, later).or_else(|| lacking(later, earlier))
}

/// The virtual functions as they get their slots: overloads where their name first occurs, and the last one first.
fn in_order(methods: Vec<Method<'_>>) -> Vec<Method<'_>> {
    let groups = grouping::by_key(methods.into_iter().map(|method| (method.name, method)));
    let all = groups
        .into_values()
        .flat_map(|group| group.into_iter().rev());
    all.filter(|method| method.is_virtual).collect()
}

/// Whether an overrider gets a new slot in a table. Once one has, each later one does.
fn grows(types: &Types, table: &[Slot], overrider: &Slot) -> Result<bool, String> {
    let mut overridden = table.iter().filter(|slot| slot.label == overrider.label);
    let Some(first) = overridden.next() else {
        return Ok(false);
    };
    match overrider.result.zip(first.result) {
        _ if overridden.next().is_some() => Ok(true),
        Some((own, expected)) if own != expected && types.tag(own).is_some() => {
            is_converted(types, own, expected).ok_or_else(|| {
                let label = &overrider.label;
                format!("the compiler did not describe the result of `{label}`")
            })
        }
        _ => Ok(false),
    }
}

/// Whether a pointer to a class has to be adjusted to point to its base. `None` if that is not among its bases.
fn is_converted(types: &Types, class: Id, to: Id) -> Option<bool> {
    if !types.all_bases(class).iter().any(|base| base.of == to) {
        return None;
    }
    let mut pending = vec![class];
    while let Some(at_start) = pending.pop() {
        if at_start == to {
            return Some(false);
        }
        let bases = types.bases(at_start).into_iter();
        let bases = bases.filter(|base| !base.is_virtual && base.offset == 0);
        pending.extend(bases.map(|base| base.of));
    }
    Some(true)
}
