//! Compares a run with a baseline, fact by fact.

use std::collections::{BTreeSet, HashSet};

use indexmap::IndexMap;

use super::baseline::{RecordedValue, TargetBaseline};
use super::change::{Acceptance, Comparison, FailOn, ToolchainChange};
use super::coverage::{Coverage, Presence};
use super::difference::Difference;
use super::findings::Comparator;
use crate::model::interface::Reading;
use crate::model::name::Name;
use crate::model::record::{Record, Status};
use crate::model::results::{FORMAT, Provenance, Results};
use crate::model::triple::Triple;
use crate::support::glob::Glob;
use crate::support::phrase::Phrase;
use crate::support::quote;

/// A target that only `old` has counts as removed, so the caller must drop the unselected ones.
pub fn compare(
    old: Vec<TargetBaseline>,
    new: &Results,
    acceptances: &[Acceptance],
    fail_on: Option<FailOn>,
) -> Comparison {
    let coverage = Coverage::of(new);
    let mut differences = Vec::new();
    let mut unchanged = 0;
    let mut unselected = BTreeSet::new();
    let mut recorded = HashSet::new();
    for reading in old.iter().flat_map(TargetBaseline::readings) {
        let (target, probe, fact) = (reading.target, reading.probe, reading.fact);
        recorded.insert((target, probe, fact));
        let record = match coverage.presence(target, probe, fact) {
            Presence::NotSelected => {
                unselected.insert(probe);
                continue;
            }
            Presence::Removed => None,
            Presence::Found(record) => Some(record),
        };
        let now = record.and_then(|record| record.value);
        if now == Some(reading.value) {
            unchanged += 1;
            continue;
        }
        differences.push(Difference {
            target,
            probe,
            // An enumerator may have moved to another enum, which the new fact names.
            fact: now.and(record).map_or(fact, |record| record.fact),
            old: Some(reading.value),
            new: now,
            lost: record.filter(|_| now.is_none()),
            accepted: None,
        });
    }
    let is_new = |new: &Reading| !recorded.contains(&(new.target, new.probe, new.fact));
    differences.extend(new.readings().filter(is_new).map(Difference::added));
    differences.sort_by_cached_key(|&Difference { target, .. }| {
        let position = new.targets.iter().position(|known| known.name == *target);
        (position.unwrap_or(usize::MAX), target)
    });
    let mut notes = accept(&mut differences, acceptances);
    notes.extend(unchecked_probes(unselected, new));
    let toolchain = toolchain_changes(&old, &new.targets);
    let findings = Comparator {
        old: &old,
        new,
        toolchain: &toolchain,
        fail_on,
    }
    .findings(&differences);
    Comparison {
        format: FORMAT,
        findings,
        toolchain,
        unchanged,
        notes,
        old,
    }
}

/// A note on the baseline's probes outside the files that the run named. They may have been deleted.
fn unchecked_probes(mut unselected: BTreeSet<Name>, new: &Results) -> Option<Phrase> {
    let named = &new.selection.files;
    unselected.retain(|probe| !named.is_empty() && !named.iter().any(|id| *id == **probe));
    let count = quote::count(unselected.len(), "more probe");
    let text =
        format!("the baseline has {count} that this run did not name, and so left unchecked: ");
    (!unselected.is_empty()).then(|| Phrase::new(text).codes(&Vec::from_iter(unselected), 10))
}

/// Marks the accepted differences, and returns a note for each entry that accepts none.
fn accept<'a>(differences: &mut [Difference<'a>], acceptances: &'a [Acceptance]) -> Vec<Phrase> {
    let mut notes = Vec::new();
    for entry in acceptances {
        let mut used = false;
        for difference in differences.iter_mut().filter(|one| accepts(entry, one)) {
            difference.accepted.get_or_insert(&entry.reason);
            used = true;
        }
        if !used {
            notes.push(
                Phrase::new(&entry.place).text(": this accepted change did not occur in this run"),
            );
        }
    }
    notes
}

fn accepts(entry: &Acceptance, difference: &Difference<'_>) -> bool {
    let is_fact = |glob: &Glob| glob.matches(&difference.fact);
    let owner = difference.fact.declaration();
    let is_type = |glob: &Glob| owner.is_some_and(|of| of.entity.is_selected_by(glob));
    let is_target = |globs: &Vec<Glob>| globs.iter().any(|glob| glob.matches(&difference.target));
    // An error hides the new value, so nobody can have reviewed it.
    let is_error = difference.lost.map(|record| record.status) == Some(Status::Error);
    !is_error
        && entry.probe.matches(&difference.probe)
        && entry.fact.as_ref().is_none_or(is_fact)
        && entry.of_type.as_ref().is_none_or(is_type)
        && entry.targets.as_ref().is_none_or(is_target)
        && (entry.value.is_none() || entry.value.as_deref() == difference.new.as_deref())
}

fn toolchain_changes(old: &[TargetBaseline], new: &[Provenance]) -> Vec<ToolchainChange> {
    let mut changes: IndexMap<(&'static str, String, String), Vec<Name>> = IndexMap::new();
    for target in new {
        let name = Name::from(target.name.as_str());
        let baseline = old.iter().find(|old| old.target.name == target.name);
        for change in baseline
            .iter()
            .flat_map(|old| changed_fields(&old.target, target))
        {
            changes.entry(change).or_default().push(name);
        }
    }
    let change = |((what, old, new), targets)| ToolchainChange {
        what,
        old,
        new,
        targets,
    };
    changes.into_iter().map(change).collect()
}

/// The label, old value and new value of each part of the toolchain that both sides record and that differs.
fn changed_fields(old: &Provenance, new: &Provenance) -> Vec<(&'static str, String, String)> {
    // Early baselines do not record libc headers. Only Linux targets and sysroots had any then.
    let had_none = !Triple(old.triple.clone()).is_linux() && !old.flags.contains("--sysroot");
    let old_headers = old.headers.clone().or(had_none.then(|| "none".into()));
    let new_headers = new.headers.clone().or(Some("none".into()));
    let list =
        |target: &Provenance| Some(target.compilers.join(", ")).filter(|list| !list.is_empty());
    let both = |before: &String, after: &String| Some((before.clone(), after.clone()));
    let fields = [
        ("compiler", both(&old.compiler, &new.compiler)),
        ("compilers", list(old).zip(list(new))),
        ("triple", both(&old.triple, &new.triple)),
        ("flags", both(&old.flags, &new.flags)),
        ("runner", both(&old.runner, &new.runner)),
        ("board", old.uname.clone().zip(new.uname.clone())),
        ("headers", old_headers.zip(new_headers)),
    ];
    let changed = |(what, pair): (&'static str, Option<(String, String)>)| {
        pair.and_then(|(before, after)| (before != after).then_some((what, before, after)))
    };
    fields.into_iter().filter_map(changed).collect()
}

/// The values of a run, as a baseline would hold them.
pub fn baselines_of(results: &Results) -> Vec<TargetBaseline> {
    let baseline = |target: &Provenance| {
        let own = results.readings().filter(|one| *one.target == target.name);
        let entry = |reading: Reading| {
            let Reading { value, origin, .. } = reading;
            (
                (reading.probe, reading.fact),
                RecordedValue { value, origin },
            )
        };
        TargetBaseline {
            target: target.clone(),
            facts: own.map(entry).collect(),
        }
    };
    results.targets.iter().map(baseline).collect()
}

/// A baseline, as if a run had just recorded it.
pub fn results_of(baselines: Vec<TargetBaseline>) -> Results {
    let mut results = Results {
        format: FORMAT,
        ..Results::default()
    };
    for baseline in baselines {
        let record = |reading: Reading| Record {
            value: Some(reading.value),
            origin: reading.origin,
            from: (!reading.fact.is_written()).then(|| "layout".into()),
            ..Record::new(reading.probe, reading.fact, reading.target)
        };
        results.results.extend(baseline.readings().map(record));
        results.targets.push(baseline.target);
    }
    results
        .results
        .sort_by_key(|record| (record.probe, record.fact));
    results
}
