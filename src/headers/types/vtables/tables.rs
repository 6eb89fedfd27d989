//! The virtual tables of one class, and what it takes over from its bases under either ABI.

use std::rc::Rc;

use crate::headers::types::classes::Method;
use crate::headers::types::cxx_spelling::Style;
use crate::headers::types::members::Base;
use crate::headers::types::tree::{Id, Types};
use crate::support::grouping;

pub const COMPLETE: &str = "~()";
pub const DELETING: &str = "~() deleting";

/// What is called through a slot. A destructor goes without its name, which differs in each derived class.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Slot {
    /// The name and parameters, by which an overrider finds it.
    pub(super) label: String,
    /// That, and the result which callers expect.
    pub text: String,
    /// The type that the result leads to.
    pub(super) result: Option<Id>,
}

impl Slot {
    pub(super) fn destructor(text: &str) -> Self {
        Self {
            label: text.into(),
            text: text.into(),
            result: None,
        }
    }

    pub(super) fn of(types: &Types, method: &Method<'_>) -> Self {
        if method.is_destructor {
            return Self::destructor(DELETING);
        }
        let (label, of) = (types.method_label(method), types.node(method.id).of);
        let text = match types.in_cxx(of, Style::Exact) {
            result if result == "void" || method.is_conversion => label.clone(),
            result => format!("{label} -> {result}"),
        };
        let result = types.route(of).end;
        Self {
            label,
            text,
            result,
        }
    }
}

/// The table of a base that does not share the class's.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Part {
    /// The nearest virtual base that holds the base, or is it.
    pub within: Option<Id>,
    /// The most derived of the bases that share it.
    pub owner: Id,
    pub slots: Vec<Slot>,
}

#[derive(Clone, Default)]
pub struct Tables {
    /// The table at the start of an object.
    pub own: Vec<Slot>,
    /// Those of the bases that do not share it, one for each class.
    pub others: Vec<(Id, Vec<Slot>)>,
    /// What `others` is made from.
    pub(super) parts: Vec<Part>,
    /// The virtual bases that share the table of the class or of another base.
    pub(super) virtual_primaries: Vec<Id>,
    /// Whether its objects point to a table, if only for the places of virtual bases.
    pub(super) is_dynamic: bool,
}

/// A class's direct bases.
pub type Bases = [(Base, Rc<Tables>)];

impl Tables {
    pub(super) fn all(&self) -> impl Iterator<Item = &Vec<Slot>> {
        let parts = self.parts.iter().map(|part| &part.slots);
        [&self.own].into_iter().chain(parts)
    }

    pub(super) fn has(&self, label: &str) -> bool {
        self.all().flatten().any(|slot| slot.label == label)
    }

    /// The parts that a class has by deriving from this one.
    pub(super) fn lent(&self, base: &Base, is_primary: bool) -> Vec<Part> {
        let within = base.is_virtual.then_some(base.of);
        let own = Part {
            within,
            owner: base.of,
            slots: self.own.clone(),
        };
        let parts = self.parts.iter().map(|part| Part {
            within: part.within.or(within),
            ..part.clone()
        });
        let own = (!is_primary && !own.slots.is_empty()).then_some(own);
        own.into_iter().chain(parts).collect()
    }

    /// Appends the slots that a class adds to its own table, which come with their indexes and in order.
    pub(super) fn append(
        &mut self,
        added: impl IntoIterator<Item = (usize, Slot)>,
    ) -> Result<(), String> {
        for (index, slot) in added {
            if index != self.own.len() {
                let missing = self.own.len();
                return Err(format!("the compiler did not describe slot {missing}"));
            }
            self.own.push(slot);
        }
        Ok(())
    }

    /// Fills in `others`. A base that an object has twice gets its longer table, which must begin with the shorter.
    pub(super) fn list(&mut self, types: &Types) -> Result<(), String> {
        let is_shared = |part: &&Part| {
            part.within == Some(part.owner) && self.virtual_primaries.contains(&part.owner)
        };
        let parts = self.parts.iter().filter(|part| !is_shared(part));
        for (owner, mut tables) in grouping::by_key(parts.map(|part| (part.owner, &part.slots))) {
            tables.sort_by_key(|table| table.len());
            if !tables.windows(2).all(|pair| pair[1].starts_with(pair[0])) {
                return Err(format!(
                    "it has the base `{}` more than once, with different tables",
                    types.qualified(owner).unwrap_or_default()
                ));
            }
            self.others
                .extend(tables.pop().map(|table| (owner, table.clone())));
        }
        Ok(())
    }
}

pub fn misplaced(slot: &Slot) -> String {
    format!(
        "the compiler's slot for `{}` does not fit the tables of its bases",
        slot.label
    )
}
