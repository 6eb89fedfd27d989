//! Applies the accepted changes to the declarations that no library exports. This needs no baseline.

use super::acceptance::applies;
use super::accepted::{Acceptance, Accepted};
use super::conventions;
use super::difference::Difference;
use super::rule::Rule;
use crate::model::fact::{Declaration, Entity};
use crate::model::record::{Record, Status};
use crate::model::results::Results;

/// The declaration of a failed or accepted `exported(...)`.
pub fn declaration(record: &Record) -> Option<Declaration> {
    let name = record.fact.library()?.checked()?;
    let is_missing = matches!(record.status, Status::Fail | Status::Known);
    is_missing.then(|| Entity::Symbol(name).into())
}

fn accepts(entry: &Acceptance, record: &Record, of: Declaration) -> bool {
    let difference = Difference {
        new: record.value,
        ..Difference::new(record.target, record.probe, record.fact)
    };
    let mut names = entry.name.iter();
    entry.rule.is_none_or(|rule| rule == Rule::NotExported)
        && names.all(|glob| conventions::names(glob, of))
        && applies(entry, &difference, &[of])
}

/// Makes each accepted failure a known one, and notes the entries for this rule that matched nothing.
pub fn accept(results: &mut Results, accepted: &mut Accepted) {
    for record in &mut results.results {
        let Some(of) = declaration(record) else {
            continue;
        };
        // The first entry gives the reason.
        for entry in accepted.entries.iter_mut().rev() {
            if accepts(entry, record, of) {
                entry.is_settled = true;
                (record.status, record.reason) =
                    (Status::Known, Some(entry.reason.as_str().into()));
            }
        }
    }
    let has_checked_all = !results.libraries.is_empty()
        && results.selection.takes_whole_probes()
        && results.shard.is_none();
    for entry in &mut accepted.entries {
        if entry.rule == Some(Rule::NotExported) && !entry.is_settled {
            entry.is_settled = true;
            let name = entry.name.as_ref();
            let name = name.map_or(String::new(), |glob| format!(" for `{}`", glob.as_str()));
            let note = format!("{}: the entry{name} matches no missing export", entry.place);
            if has_checked_all && !results.notes.contains(&note) {
                results.notes.push(note);
            }
        }
    }
}
