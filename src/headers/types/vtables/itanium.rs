//! A class's tables under Itanium's ABI, where only its own table grows.

use std::collections::BTreeMap;

use gimli::constants as dw;

use super::tables::{Bases, COMPLETE, DELETING, Slot, Tables, misplaced};
use crate::headers::types::classes::Method;
use crate::headers::types::dwarf::Node;
use crate::headers::types::tree::{Id, Types};
use crate::support::grouping;

/// Gives the tables of any of the class's bases, direct or not.
type Known<'a> = dyn Fn(Id) -> Option<&'a Tables> + 'a;

pub fn tables(
    types: &Types,
    class: Id,
    bases: &Bases,
    known: &Known<'_>,
) -> Result<Tables, String> {
    let mut methods = types.methods(class);
    methods.retain(|method| method.is_virtual);
    let direct = bases
        .iter()
        .find(|(base, tables)| !base.is_virtual && tables.is_dynamic)
        .map(|(base, _)| base.of);
    let parts = bases
        .iter()
        .flat_map(|(base, tables)| tables.lent(base, Some(base.of) == direct));
    let taken = bases
        .iter()
        .flat_map(|(_, tables)| tables.virtual_primaries.iter().copied());
    let mut tables = Tables {
        parts: grouping::distinct(parts),
        virtual_primaries: grouping::distinct(taken),
        is_dynamic: !methods.is_empty()
            || bases
                .iter()
                .any(|(base, tables)| base.is_virtual || tables.is_dynamic),
        ..Tables::default()
    };
    let mut primary = direct;
    if primary.is_none() {
        primary = virtual_primary(types, class, &tables.virtual_primaries, known)?;
        tables.virtual_primaries.extend(primary);
    }
    if let Some(shared) = primary.and_then(known) {
        tables.own = shared.own.clone();
    }
    let added = added(types, &methods, &tables)?;
    tables.append(added)?;
    Ok(tables)
}

fn is_stored(child: &Node) -> bool {
    child.tag == dw::DW_TAG_member && !child.is_declaration
}

/// The first virtual base that holds only its pointer to a table, and preferably one that is not `taken` by another base.
fn virtual_primary(
    types: &Types,
    class: Id,
    taken: &[Id],
    known: &Known<'_>,
) -> Result<Option<Id>, String> {
    let is_pointer = |child: &Node| is_stored(child) && child.is_artificial;
    let mut all = types.virtual_bases(class);
    all.retain(|&base| known(base).is_some_and(|tables| tables.is_dynamic));
    if all.is_empty() || types.children(class).any(is_pointer) {
        return Ok(None);
    }
    // Having no pointer of its own, it shares one.
    all.sort_by_key(|base| taken.contains(base));
    let judged = all
        .into_iter()
        .map(|base| (base, emptiness(types, base, known)));
    let candidates = Vec::from_iter(judged.filter(|(_, one)| *one != Emptiness::Filled));
    match candidates[..] {
        [(only, _)] | [(only, Emptiness::NearlyEmpty), ..] => Ok(Some(only)),
        _ => Err("the compiler did not say which virtual base shares its table".into()),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Emptiness {
    NearlyEmpty,
    /// gcc goes by the ABI's words, and clang by the size.
    Doubtful,
    Filled,
}

/// Whether a class that points to a table holds anything else, apart from its virtual bases.
fn emptiness(types: &Types, class: Id, known: &Known<'_>) -> Emptiness {
    let size = |id: Id| types.node(id).size;
    // What lies at the start overlaps the pointer, and so is empty.
    let member = |child: &Node| match child.first_bit {
        None | Some(0) => Emptiness::Doubtful,
        _ if types.is_flexible(child.of) => Emptiness::Doubtful,
        _ => Emptiness::Filled,
    };
    let members = types.children(class);
    let members = members.filter(|child| is_stored(child) && !child.is_artificial);
    let mut bases = types.bases(class);
    bases.retain(|base| !base.is_virtual);
    let bases = bases.iter().map(|base| match known(base.of) {
        _ if base.offset != 0 => Emptiness::Filled,
        Some(tables) if tables.is_dynamic => emptiness(types, base.of, known),
        _ if size(base.of) == Some(1) => Emptiness::NearlyEmpty,
        _ => Emptiness::Doubtful,
    });
    let seen = members.map(member).chain(bases).max();
    let seen = seen.unwrap_or(Emptiness::NearlyEmpty);
    if !types.virtual_bases(class).is_empty() {
        return seen;
    }
    // Only its size shows an alignment, or a bitfield without a name.
    match (seen, size(class) == Some(types.pointer_size() as u64)) {
        (Emptiness::NearlyEmpty, false) | (Emptiness::Filled, true) => Emptiness::Doubtful,
        _ => seen,
    }
}

/// Each function that overrides none of the primary base's gets a slot. The destructor gets the two that are left free.
fn added(
    types: &Types,
    methods: &[Method<'_>],
    tables: &Tables,
) -> Result<BTreeMap<usize, Slot>, String> {
    let mut added = BTreeMap::new();
    for method in methods.iter().filter(|method| !method.is_destructor) {
        let slot = Slot::of(types, method);
        match method.slot.map(|index| (index, tables.own.get(index))) {
            Some((index, None)) => _ = added.insert(index, slot),
            Some((_, Some(overridden))) if overridden.label == slot.label => {}
            _ => return Err(misplaced(&slot)),
        }
    }
    let has_destructor = tables.has(COMPLETE) || methods.iter().any(|method| method.is_destructor);
    if has_destructor && !tables.own.iter().any(|slot| slot.label == COMPLETE) {
        let free = (tables.own.len()..).filter(|index| !added.contains_key(index));
        let slots = free.zip([COMPLETE, DELETING].map(Slot::destructor));
        added.extend(Vec::from_iter(slots));
    }
    Ok(added)
}
