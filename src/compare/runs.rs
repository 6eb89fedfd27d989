//! Compares a run with a baseline, fact by fact.

use std::collections::{BTreeSet, HashMap, HashSet};

use indexmap::IndexMap;

use super::accepted::Accepted;
use super::baseline::{RecordedValue, TargetBaseline};
use super::change::{FailOn, ToolchainChange};
use super::comparison::Comparison;
use super::counterparts;
use super::coverage::{Coverage, Presence};
use super::difference::Difference;
use super::findings::Comparator;
use super::libraries::LibraryComparison;
use super::lines::LineChange;
use super::needs::Needs;
use super::unread;
use crate::model::fact::{Aspect, FactName};
use crate::model::interface::Reading;
use crate::model::name::Name;
use crate::model::property::Standing;
use crate::model::record::{Record, Status};
use crate::model::results::{FORMAT, Provenance, Results, Tally};
use crate::model::triple::Triple;
use crate::model::value::Value;
use crate::support::phrase::Phrase;
use crate::support::quote;

const ONE_SIDED: &str = "one side is from a release of abiprobe that did not record tokens or C++ classes, so macros, inline bodies, \
    attributes, includes and member functions were not compared; bless again to cover them";

/// What a run is held against.
pub struct Reference {
    /// A target that only these have counts as removed, so the caller must drop the unselected ones.
    pub baselines: Vec<TargetBaseline>,
    pub accepted: Accepted,
    /// Only a revision has the text that these come from.
    pub lines: Vec<LineChange>,
    pub notes: Vec<String>,
}

/// How much of an interface one side records.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Generation {
    /// It has no supplementary fact.
    Layouts,
    Tokens,
    /// It is C++, and has the facts about classes.
    Classes,
}

/// By target and probe.
fn generations(readings: impl Iterator<Item = Reading>) -> HashMap<(Name, Name), Generation> {
    let mut all: HashMap<(Name, Name), Generation> = HashMap::new();
    for reading in readings {
        let own = match reading.fact {
            fact if fact.aspect() == Some(Aspect::CxxAbi) => Generation::Classes,
            fact if fact.is_supplementary() => Generation::Tokens,
            _ => Generation::Layouts,
        };
        let known = all.entry((reading.target, reading.probe)).or_insert(own);
        *known = own.max(*known);
    }
    all
}

fn is_unread(value: Option<Value>) -> bool {
    value.is_some_and(|value| matches!(Standing::parse(&value), Some(Standing::Unread(_))))
}

pub fn compare(reference: Reference, new: &Results, fail_on: Option<FailOn>) -> Comparison {
    let Reference {
        baselines: mut old,
        accepted,
        lines,
        notes: given_notes,
    } = reference;
    counterparts::align(&mut old, new);
    let old_readings = || old.iter().flat_map(TargetBaseline::readings);
    let generations = [generations(old_readings()), generations(new.readings())];
    let lacks_counterpart = |side: usize, one: &Reading| {
        let [own, other] =
            [side, 1 - side].map(|side| generations[side].get(&(one.target, one.probe)).copied());
        match (own, other) {
            (Some(Generation::Layouts), _) if one.fact.is_supplementary() => true,
            // A class's tokens hold its member functions only where those have no facts.
            (Some(own), Some(Generation::Classes)) if own != Generation::Classes => {
                one.fact.key().is_some()
                    && (one.fact.is_supplementary() || one.fact.is_of_classes())
            }
            _ => false,
        }
    };
    let coverage = Coverage::of(new);
    let mut differences = Vec::new();
    let mut unchanged = 0;
    let mut unselected = BTreeSet::new();
    let mut recorded = HashSet::new();
    let mut is_one_sided = false;
    for reading in old_readings() {
        let (target, probe, fact) = (reading.target, reading.probe, reading.fact);
        recorded.insert((target, probe, fact));
        let record = match coverage.presence(target, probe, fact) {
            Presence::NotSelected => {
                unselected.insert(probe);
                continue;
            }
            Presence::LibraryNotGiven { .. } => continue,
            Presence::Removed
                if lacks_counterpart(1, &reading)
                    || (reading.fact.is_supplementary() && lacks_counterpart(0, &reading)) =>
            {
                is_one_sided = true;
                continue;
            }
            Presence::Removed => None,
            Presence::Found(_)
                if reading.fact.is_supplementary()
                    && (0..2).any(|side| lacks_counterpart(side, &reading)) =>
            {
                continue;
            }
            Presence::Found(record) => Some(record),
        };
        let now = record.and_then(|record| record.value);
        if now == Some(reading.value) {
            unchanged += 1;
            continue;
        }
        // If no other target reads the header either, the verdict says so.
        if fact.aspect() == Some(Aspect::File) && is_unread(now) && is_unread(Some(reading.value)) {
            continue;
        }
        differences.push(Difference {
            old: Some(reading.value),
            new: now,
            lost: record.filter(|_| now.is_none()),
            // An enumerator may have moved to another enum, which the new fact names.
            ..Difference::new(
                target,
                probe,
                now.and(record).map_or(fact, |record| record.fact),
            )
        });
    }
    for reading in new
        .readings()
        .filter(|new| !recorded.contains(&(new.target, new.probe, new.fact)))
    {
        is_one_sided |= lacks_counterpart(0, &reading);
        differences.push(Difference {
            new: Some(reading.value),
            has_no_counterpart: lacks_counterpart(0, &reading),
            ..Difference::new(reading.target, reading.probe, reading.fact)
        });
    }
    for &(target, probe) in generations[1].keys() {
        differences.extend(lines.iter().map(|change| Difference {
            lines: Some(change),
            ..Difference::new(target, probe, FactName::written(&change.name))
        }));
    }
    differences.sort_by_cached_key(|&Difference { target, .. }| {
        let position = new.targets.iter().position(|known| known.name == *target);
        (position.unwrap_or(usize::MAX), target)
    });

    let toolchain = toolchain_changes(&old, &new.targets);
    let comparator = Comparator {
        old: &old,
        new,
        toolchain: &toolchain,
        accepted: &accepted,
        fail_on,
    };
    let (findings, mut notes) = comparator.findings(&differences);
    if new.selection.takes_whole_probes() {
        notes.extend(
            accepted
                .conventions
                .notes(old_readings().chain(new.readings()).map(|one| one.fact)),
        );
    }
    notes.extend(unchecked_probes(unselected, new));
    notes.extend(is_one_sided.then(|| Phrase::new(ONE_SIDED)));
    notes.extend(given_notes.into_iter().map(Phrase::new));
    // A part of an interface, or the facts of other probes, cannot tell what a release needs.
    let is_whole = new.selection.takes_whole_probes() && new.shard.is_none();
    let interfaces: HashSet<Name> = generations[1]
        .iter()
        .filter_map(|((_, probe), own)| (*own > Generation::Layouts).then_some(*probe))
        .collect();
    let unread = unread::changed(&old, new, |target, probe| {
        generations[0].get(&(target, probe)) > Some(&Generation::Layouts)
    });
    let is_complete = unread.is_empty() && Tally::of(&new.results).get(Status::Error) == 0;
    Comparison {
        format: FORMAT,
        needs: Needs::of_all(&findings, &interfaces, is_complete)
            .filter(|_| is_whole && !interfaces.is_empty()),
        unread,
        libraries: LibraryComparison::of(&old, &coverage),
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
        ("rustc", old.rustc.clone().zip(new.rustc.clone())),
        ("headers", old_headers.zip(new_headers)),
        (
            "C++ library",
            old.cxx_library.clone().zip(new.cxx_library.clone()),
        ),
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
