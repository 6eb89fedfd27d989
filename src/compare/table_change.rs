//! A virtual table before and after, as reports draw it.

use serde::Serialize;

use crate::model::class::{Class, Slot, Table};
use crate::model::name::Name;
use crate::model::types::TypeName;
use crate::support::grouping;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct TableChange {
    /// The base for which the class has this table. `None` for its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base: Option<Name>,
    /// The function in each slot.
    pub old: Vec<Name>,
    pub new: Vec<Name>,
    pub targets: Vec<Name>,
}

/// One slot.
pub struct Row {
    pub index: usize,
    pub old: Option<Name>,
    pub new: Option<Name>,
}

impl Row {
    pub fn differs(&self) -> bool {
        self.old != self.new
    }
}

impl TableChange {
    /// Adds to `all` the tables that differ on one target. `class` is the class's name.
    pub fn add(all: &mut Vec<Self>, class: &str, classes: [&Class; 2], target: Name) {
        let functions = |table: &Table| {
            let slots = || table.values().map(|value| Slot::of(value));
            let namesakes = grouping::by_key(slots().map(|slot| (slot.name, ())));
            // Parameters are shown only where they tell two slots apart.
            let function =
                |slot: Slot<'_>| match slot.is_destructor() || namesakes[slot.name].len() > 1 {
                    true => Name::from(slot.name_in(class) + &slot.label[slot.name.len()..]),
                    false => slot.name.into(),
                };
            Vec::from_iter(slots().map(function))
        };
        for base in grouping::distinct(classes.iter().flat_map(|class| class.tables.keys())) {
            let [old, new] =
                classes.map(|class| class.tables.get(base).map(functions).unwrap_or_default());
            let base = base.and_then(TypeName::identifier);
            match all
                .iter_mut()
                .find(|known| (known.base, &known.old, &known.new) == (base, &old, &new))
            {
                Some(known) => known.targets.push(target),
                None if old != new => all.push(Self {
                    base,
                    old,
                    new,
                    targets: vec![target],
                }),
                None => {}
            }
        }
    }

    pub fn caption(&self) -> String {
        match self.base {
            Some(base) => format!("virtual table for the base {base}"),
            None => "virtual table".into(),
        }
    }

    /// At most `most` rows, from just before the first that differs, and how many more there are.
    pub fn rows(&self, most: usize) -> (Vec<Row>, usize) {
        let count = self.old.len().max(self.new.len());
        let row = |index: usize| Row {
            index,
            old: self.old.get(index).copied(),
            new: self.new.get(index).copied(),
        };
        let (first, hidden) = (
            (0..count).position(|index| row(index).differs()),
            count.saturating_sub(most),
        );
        let skipped = first.unwrap_or(0).saturating_sub(2).min(hidden);
        ((skipped..count).take(most).map(row).collect(), hidden)
    }
}
