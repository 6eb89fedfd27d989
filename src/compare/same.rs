//! `--same`: fails the facts on which targets disagree.

use indexmap::IndexSet;

use super::agreement::{alternatives, expanded, float_format};
use crate::model::fact::Aspect;
use crate::model::measurement::Measurement;
use crate::model::name::Name;
use crate::model::record::{Record, Status};
use crate::model::types::{ByteOrder, FloatFormat};
use crate::support::quote;

/// A note if the targets differ in byte order, which equal sizes and offsets would hide.
pub fn byte_order_note(targets: &[String], table: &[Vec<Measurement>]) -> Option<String> {
    let order_of = |column: &[Measurement]| {
        column.iter().find_map(|measurement| match measurement {
            Measurement::Parts(expansion) => expansion.byte_order,
            _ => None,
        })
    };
    let with = |order: ByteOrder| {
        let fitting = targets
            .iter()
            .zip(table)
            .filter(|(_, column)| order_of(column) == Some(order));
        fitting.map(|(name, _)| name).collect::<Vec<_>>()
    };
    let (little, big) = (with(ByteOrder::Little), with(ByteOrder::Big));
    (!little.is_empty() && !big.is_empty()).then(|| {
        let [little, big] = [little, big].map(|names| quote::some(&names, 4));
        format!(
            "the byte order differs (big-endian: {big}; little-endian: {little}), so numbers of \
             more than a byte have to be converted"
        )
    })
}

/// `--same`: fails each size, offset, mask, floating format and constant on which targets disagree, or that some lack.
pub fn require(records: &mut [Record]) {
    let measured = expanded(records);
    // One target cannot show agreement, so if only one is left, the skips on the others become errors.
    let is_alone = |probe: Name| {
        measured
            .iter()
            .any(|((other, _), targets)| *other == probe && targets.len() < 2)
    };
    for record in records.iter_mut() {
        if record.status == Status::Skipped && is_alone(record.probe) {
            record.status = Status::Error;
        }
    }
    for row in records.chunk_by_mut(|a, b| a.fact == b.fact && a.probe == b.probe) {
        let formats: IndexSet<FloatFormat> = row
            .iter()
            .filter_map(|record| float_format(record.value?.of_type()))
            .collect();
        let is_binding = match row[0].fact.aspect() {
            Some(Aspect::Type) => formats.len() > 1,
            Some(
                Aspect::Size
                | Aspect::Offset
                | Aspect::Mask
                | Aspect::Base
                | Aspect::Enumerator
                | Aspect::Macro,
            ) => true,
            _ => false,
        };
        let Some(from) = row[0].from.filter(|_| is_binding) else {
            continue;
        };
        let values: IndexSet<_> = row.iter().filter_map(|record| record.value).collect();
        let reason = match measured.get(&(row[0].probe, from)) {
            _ if values.len() > 1 => {
                format!("the targets disagree: {}", alternatives(values, " or "))
            }
            Some(targets) if targets.len() > row.len() => {
                "it exists on some targets only".to_owned()
            }
            _ => continue,
        };
        for record in row.iter_mut().filter(|record| record.value.is_some()) {
            (record.status, record.reason) = (Status::Fail, Some(reason.as_str().into()));
        }
    }
}
