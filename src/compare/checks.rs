//! Applies the accepted changes to the checks that need no baseline: missing exports, and bindings that differ.

use super::acceptance::applies;
use super::accepted::{Acceptance, Accepted};
use super::bindings::summary;
use super::conventions;
use super::difference::Difference;
use super::rule::Rule;
use crate::model::fact::{Declaration, Entity};
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::model::type_notation::type_name;

/// The rule of a check that failed, accepted or not.
pub fn rule(record: &Record) -> Option<Rule> {
    let rule = summary::rule(record).or(record.is_export_check().then_some(Rule::NotExported));
    rule.filter(|_| matches!(record.status, Status::Fail | Status::Known))
}

fn accepts(entry: &Acceptance, record: &Record, rule: Rule) -> bool {
    let exported = record.fact.library().and_then(|key| key.checked());
    // A binding's names are matched as a type's are, with or without a keyword.
    let bound = record.mismatch.iter().flat_map(|one| &one.names);
    let bound = bound.map(|name| Entity::Type(type_name(name)));
    let owners = Vec::from_iter(
        bound
            .chain(exported.map(Entity::Symbol))
            .map(Declaration::from),
    );
    let difference = Difference {
        new: record.value,
        ..Difference::new(record.target, record.probe, record.fact)
    };
    let mut names = entry.name.iter();
    entry.rule.is_none_or(|own| own == rule)
        && names.all(|glob| owners.iter().any(|of| conventions::names(glob, *of)))
        && applies(entry, &difference, &owners)
}

/// Makes each accepted failure a known one, and notes the entries for these rules that matched nothing.
pub fn accept(results: &mut Results, accepted: &mut Accepted) {
    for record in &mut results.results {
        let Some(rule) = rule(record) else {
            continue;
        };
        // The first entry gives the reason.
        for entry in accepted.entries.iter_mut().rev() {
            if accepts(entry, record, rule) {
                entry.is_settled = true;
                (record.status, record.reason) =
                    (Status::Known, Some(entry.reason.as_str().into()));
            }
        }
    }
    let is_whole = results.selection.takes_whole_probes() && results.shard.is_none();
    for entry in accepted.entries.iter_mut().filter(|one| !one.is_settled) {
        let (what, was_checked) = match entry.rule {
            Some(Rule::NotExported) => ("missing export", !results.libraries.is_empty()),
            Some(rule) if rule.is_of_bindings() => ("mismatch", !results.bindings.is_empty()),
            _ => continue,
        };
        entry.is_settled = true;
        let name = entry.name.as_ref();
        let name = name.map_or(String::new(), |glob| format!(" for `{}`", glob.as_str()));
        let note = format!("{}: the entry{name} matches no {what}", entry.place);
        if is_whole && was_checked && !results.notes.contains(&note) {
            results.notes.push(note);
        }
    }
}
