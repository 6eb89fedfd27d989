//! What the verdict says about bindings, and which of their differences fail.

use std::collections::HashSet;

use crate::compare::change::FailOn;
use crate::compare::rule::Rule;
use crate::model::binding::Unmatched;
use crate::model::name::Name;
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::support::{grouping, quote};

/// The rule of a binding that is not exactly what C declares.
pub fn rule(record: &Record) -> Option<Rule> {
    Rule::with_id(&record.mismatch?.rule)
}

/// Fails the harmless differences too, if `--fail-on` asks for that.
pub fn apply(results: &mut Results, fail_on: Option<FailOn>) {
    let records = results.results.iter_mut();
    for record in records.filter(|one| one.mismatch.is_some() && one.status == Status::Pass) {
        if matches!(fail_on, Some(FailOn::Review | FailOn::Any)) {
            record.status = Status::Fail;
        }
    }
}

/// The names that only C has on some target, and those that only Rust has.
pub fn unmatched(results: &Results) -> [Vec<Name>; 2] {
    let sides: [fn(&Unmatched) -> &Vec<Name>; 2] = [|one| &one.only_c, |one| &one.only_rust];
    sides.map(|side| grouping::distinct(results.bindings.iter().flat_map(side).copied()))
}

/// Counts the names that were matched, those among them that differ, and those that only one side has.
pub fn clauses(results: &Results) -> Vec<String> {
    if results.bindings.is_empty() {
        return Vec::new();
    }
    let number = |is_counted: &dyn Fn(&Record) -> bool| {
        let own = results
            .results
            .iter()
            .filter(|one| one.fact.binding().is_some());
        HashSet::<_>::from_iter(
            own.filter(|one| is_counted(one))
                .map(|one| (one.probe, one.fact)),
        )
        .len()
    };
    let mut clauses = vec![format!(
        "{} matched",
        quote::count(number(&|one| one.value.is_some()), "name")
    )];
    for (number, words) in [
        (number(&|one| one.status == Status::Fail), "mismatched"),
        (
            number(&|one| one.status == Status::Known),
            "mismatched but accepted",
        ),
        (
            number(&|one| one.status == Status::Pass && one.mismatch.is_some()),
            "with harmless differences",
        ),
        (number(&|one| one.status == Status::Skipped), "not compared"),
    ] {
        clauses.extend((number > 0).then(|| format!("{number} {words}")));
    }
    let [only_c, only_rust] = unmatched(results);
    clauses.push(format!("{} only in C", only_c.len()));
    clauses.push(format!("{} only in Rust", only_rust.len()));
    clauses
}
