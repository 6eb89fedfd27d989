//! The data from which the page's script draws where arguments travel.

use serde::Serialize;

use super::families::Families;
use crate::model::call::{Position, Storage};
use crate::model::name::Name;
use crate::report::Report;
use crate::report::places::{self, FunctionPlaces, Operand, Placement};

/// A register or a run on the stack: its name, the index of the operand in it, and whether it holds a pointer to it.
#[derive(Serialize)]
struct Slot(String, usize, bool);

/// A function's places on the targets that agree.
#[derive(Serialize)]
struct Placing {
    targets: Vec<String>,
    slots: Vec<Slot>,
    /// The operands on which compilers disagree, on any of these targets.
    disputed: Vec<usize>,
}

#[derive(Serialize)]
pub struct Function {
    probe: Name,
    name: Name,
    prototype: Option<Name>,
    /// The number and the type of each argument. The result has no number.
    operands: Vec<(Option<usize>, Name)>,
    placings: Vec<Placing>,
}

pub fn functions(report: &Report<'_>, families: &Families<'_>) -> Vec<Function> {
    let function = |table: FunctionPlaces| {
        let operand = |&(position, written): &Operand| match position {
            Position::Argument(number) => (Some(number), written),
            Position::Result => (None, written),
        };
        let placing = |group: &Placement| placing(&table, group, families);
        Function {
            probe: table.probe,
            name: table.function,
            prototype: table.prototype,
            operands: table.operands.iter().map(operand).collect(),
            placings: table.groups.iter().map(placing).collect(),
        }
    };
    let tables = places::tables(&report.results.results);
    tables.into_iter().map(function).collect()
}

fn placing(table: &FunctionPlaces, group: &Placement, families: &Families<'_>) -> Placing {
    let mut taken = Vec::new();
    for (operand, value) in group.places.iter().enumerate() {
        if let Some(places) = value.and_then(|value| value.places()) {
            taken.extend(places.0.iter().map(|place| (operand, *place)));
        }
    }
    // First the register with the result's address, then the other registers, the stack, and the result.
    taken.sort_by_key(|(operand, place)| {
        let is_result = table.operands[*operand].0 == Position::Result;
        let offset = match place.storage {
            Storage::Stack(offset) => Some(offset),
            _ => None,
        };
        (is_result && !place.is_indirect, offset, !is_result)
    });
    let slots = taken
        .into_iter()
        .map(|(operand, place)| Slot(place.storage.to_string(), operand, place.is_indirect));
    Placing {
        targets: families.labels(&group.labels),
        slots: slots.collect(),
        disputed: group.disputed.iter().copied().collect(),
    }
}
