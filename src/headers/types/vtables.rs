//! Puts a class's virtual tables together.
//!
//! The debug information has a slot for each virtual function that a class declares. What it leaves out follows from
//! the ABI: which base shares the class's table, and under Itanium's, where the destructors are.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use gimli::constants as dw;

use super::classes::Method;
use super::cxx_spelling::Style;
use super::members::Base;
use super::tree::{Id, Types};
use crate::support::{grouping, limits};

/// What is called through a slot. A destructor goes without its name, which differs in each derived class.
#[derive(Clone)]
pub struct Slot {
    /// The name and parameters, by which an overrider finds it.
    label: String,
    /// That, and the result which callers expect.
    pub text: String,
}

const COMPLETE: &str = "~()";
const DELETING: &str = "~() deleting";

#[derive(Clone, Default)]
pub struct Tables {
    /// The table at the start of an object.
    pub own: Vec<Slot>,
    /// Those of the bases that do not share it, each under the last class that added to it.
    pub others: Vec<(Id, Vec<Slot>)>,
    /// The bases that share it, the nearest first.
    primaries: Vec<Id>,
    /// Whether its objects point to a table, if only for the places of virtual bases.
    is_dynamic: bool,
}

pub struct TableReader<'a> {
    types: &'a Types,
    is_microsoft: bool,
    known: HashMap<Id, Result<Rc<Tables>, String>>,
}

fn destructor(text: &str) -> Slot {
    Slot {
        label: text.into(),
        text: text.into(),
    }
}

impl Tables {
    fn has(&self, label: &str) -> bool {
        let others = self.others.iter().flat_map(|(_, table)| table);
        self.own
            .iter()
            .chain(others)
            .any(|slot| slot.label == label)
    }
}

impl<'a> TableReader<'a> {
    pub fn new(types: &'a Types, is_microsoft: bool) -> Self {
        Self {
            types,
            is_microsoft,
            known: HashMap::new(),
        }
    }

    pub fn tables(&mut self, class: Id) -> Result<Rc<Tables>, String> {
        if let Some(known) = self.known.get(&class) {
            return known.clone();
        }
        let tables = self.read(class).map(Rc::new);
        self.known.insert(class, tables.clone());
        tables
    }

    fn read(&mut self, class: Id) -> Result<Tables, String> {
        let types = self.types;
        let mut bases = Vec::new();
        for base in types.bases(class) {
            if !types.is_complete(base.of) {
                return Err(format!(
                    "the compiler did not describe the base `{}`",
                    types.qualified(base.of).unwrap_or_default()
                ));
            }
            let tables = self.tables(base.of)?;
            bases.push((base, tables));
        }
        let mut tables = Tables::default();
        if let Some(primary) = self.primary(class, &bases) {
            let shared = self.tables(primary)?;
            tables.own = shared.own.clone();
            tables.primaries = [&[primary], &shared.primaries[..]].concat();
        }
        for (base, inherited) in &bases {
            let all = [(base.of, inherited.own.clone())]
                .into_iter()
                .chain(inherited.others.clone());
            for (owner, table) in all.filter(|(_, table)| !table.is_empty()) {
                // A virtual base is in an object once, but any other may be there again.
                let is_shared = tables.primaries.contains(&owner);
                if !is_shared && !tables.others.iter().any(|(other, _)| *other == owner) {
                    tables.others.push((owner, table));
                }
            }
        }
        let mut methods = types.methods(class);
        methods.retain(|method| method.is_virtual);
        tables.is_dynamic = !methods.is_empty()
            || bases
                .iter()
                .any(|(base, tables)| base.is_virtual || tables.is_dynamic);
        let added = match self.is_microsoft {
            true => self.microsoft_slots(&methods, &mut tables),
            false => self.itanium_slots(&methods, &tables),
        };
        for (index, slot) in added {
            if index != tables.own.len() {
                return Err(format!(
                    "the compiler did not describe slot {}",
                    tables.own.len()
                ));
            }
            tables.own.push(slot);
        }
        Ok(tables)
    }

    /// The base whose table the class extends.
    fn primary(&mut self, class: Id, bases: &[(Base, Rc<Tables>)]) -> Option<Id> {
        let has_table = |tables: &Tables| {
            if self.is_microsoft {
                !tables.own.is_empty()
            } else {
                tables.is_dynamic
            }
        };
        let direct = bases
            .iter()
            .find(|(base, tables)| !base.is_virtual && has_table(tables));
        if direct.is_some() || self.is_microsoft {
            return direct.map(|(base, _)| base.of);
        }
        // Else the first virtual base that holds only its pointer to a table, and preferably one that no base shares already.
        let mut candidates = self.types.virtual_bases(class);
        candidates.retain(|&base| {
            self.holds_only_table(base, 0)
                && self.tables(base).is_ok_and(|tables| tables.is_dynamic)
        });
        let all = self.types.all_bases(class);
        let is_taken = |candidate: Id| {
            all.iter().any(|base| {
                let is_direct = |own: &Base| own.of == candidate && !own.is_virtual;
                let tables = self
                    .known
                    .get(&base.of)
                    .and_then(|tables| tables.as_ref().ok());
                tables.is_some_and(|tables| tables.primaries.first() == Some(&candidate))
                    && !self.types.bases(base.of).iter().any(is_direct)
            })
        };
        candidates
            .iter()
            .copied()
            .find(|&candidate| !is_taken(candidate))
            .or(candidates.first().copied())
    }

    /// Whether a class has nothing but at most one pointer to a table, apart from its virtual bases.
    fn holds_only_table(&mut self, class: Id, depth: usize) -> bool {
        let types = self.types;
        let has_data = types.children(class).any(|child| {
            child.tag == dw::DW_TAG_member && !child.is_declaration && !child.is_artificial
        });
        let mut bases = types.bases(class);
        bases.retain(|base| !base.is_virtual);
        let dynamic = bases
            .iter()
            .filter(|base| self.tables(base.of).is_ok_and(|tables| tables.is_dynamic))
            .count();
        !has_data
            && dynamic <= 1
            && depth < limits::NESTING
            && bases
                .iter()
                .all(|base| base.offset == 0 && self.holds_only_table(base.of, depth + 1))
    }

    fn slot(&self, method: &Method<'_>) -> Slot {
        if method.is_destructor {
            return destructor(DELETING);
        }
        let label = self.types.method_label(method);
        let text = match self
            .types
            .in_cxx(self.types.node(method.id).of, Style::Exact)
        {
            result if result == "void" || method.is_conversion => label.clone(),
            result => format!("{label} -> {result}"),
        };
        Slot { label, text }
    }

    /// Each function that overrides none of the primary base's gets a slot. The destructor gets the two that are left free.
    fn itanium_slots(&self, methods: &[Method<'_>], tables: &Tables) -> BTreeMap<usize, Slot> {
        let numbered = methods
            .iter()
            .filter(|method| !method.is_destructor)
            .filter_map(|method| Some((method.slot?, self.slot(method))));
        let mut added =
            BTreeMap::from_iter(numbered.filter(|(index, _)| *index >= tables.own.len()));
        let has_destructor =
            tables.has(COMPLETE) || methods.iter().any(|method| method.is_destructor);
        if has_destructor && !tables.own.iter().any(|slot| slot.label == COMPLETE) {
            let free = Vec::from_iter(
                (tables.own.len()..)
                    .filter(|index| !added.contains_key(index))
                    .take(2),
            );
            added.extend(free.into_iter().zip([COMPLETE, DELETING].map(destructor)));
        }
        added
    }

    /// An overrider uses the slot that a base has for it, unless its result has to be converted. Then the base's table grows.
    fn microsoft_slots(
        &self,
        methods: &[Method<'_>],
        tables: &mut Tables,
    ) -> BTreeMap<usize, Slot> {
        let numbered = methods
            .iter()
            .filter_map(|method| Some((method.slot?, self.slot(method))));
        let mut added = BTreeMap::new();
        let inherited = tables.clone();
        let mut by_index = grouping::by_key(numbered);
        by_index.sort_keys();
        for (index, slots) in by_index {
            for slot in slots {
                let overrides = |table: &[Slot]| table.iter().any(|one| one.label == slot.label);
                let mut all = inherited
                    .others
                    .iter()
                    .map(|(_, table)| table)
                    .chain([&inherited.own]);
                if all.any(|table| table.get(index).is_some_and(|one| one.label == slot.label)) {
                    continue;
                }
                let grown = tables
                    .others
                    .iter_mut()
                    .find(|(_, table)| table.len() == index && overrides(table));
                match grown.filter(|_| {
                    !overrides(&inherited.own) || inherited.own.len() + added.len() != index
                }) {
                    Some((_, table)) => table.push(slot),
                    None => _ = added.insert(index, slot),
                }
            }
        }
        added
    }
}
