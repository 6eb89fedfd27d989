//! Judges the facts of `calls`: a call has to work, unless it is known not to.

use indexmap::{IndexMap, IndexSet};

use crate::model::call::{self, Question, Remark, Reproducer};
use crate::model::measurement::{CallPart, Measurement};
use crate::model::name::Name;
use crate::model::outcome::How;
use crate::model::probe::{KnownCalls, Probe};
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::model::target::{Release, Target};
use crate::support::error::Result;
use crate::support::quote;

/// The results of one probe's calls on one target. `record` makes that of a part, given its expectation.
pub fn records(
    probe: &Probe,
    target: &Target,
    parts: &[CallPart],
    record: impl Fn(&CallPart, Option<&str>) -> Record,
) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    for part in parts {
        let mut record = record(part, part.key.is_call().then_some(call::OK));
        if part.value.is_ok() {
            record.how = Some(How::Run);
        }
        (record.origin, record.note) = (part.origin, part.note.map(Name::from));
        records.push(record);
    }
    for known in probe.calls.iter().flat_map(|calls| &calls.known) {
        apply(probe, target, known, parts, &mut records)?;
    }
    Ok(records)
}

/// An entry of `known` holds for a call if it does for the caller's compiler or for the callee's.
/// If every call that it should explain passes, those calls fail, so that the user removes the entry.
fn apply(
    probe: &Probe,
    target: &Target,
    known: &KnownCalls,
    parts: &[CallPart],
    records: &mut [Record],
) -> Result<()> {
    let lookup = |release: Option<Release>| probe.lookup(&known.reasons, target, release);
    let (mut still_fails, mut passing) = (false, Vec::new());
    for (part, record) in parts.iter().zip(records) {
        let Question::Call { caller, callee } = part.key.question else {
            continue;
        };
        if !known.pattern.matches(&record.fact) && !known.pattern.matches(&part.key.function) {
            continue;
        }
        let reasons = [lookup(part.releases[0])?, lookup(part.releases[1])?];
        let Some(reason) = reasons[0].or(reasons[1]) else {
            continue;
        };
        let should_fail = match known.reasons.mentions_release() {
            true => reasons.contains(&None),
            false => caller != callee || record.fact.starts_with(known.pattern.as_str()),
        };
        match record.status {
            Status::Fail | Status::Known => {
                (record.status, record.reason) = (Status::Known, Some(reason.into()));
                still_fails = true;
            }
            Status::Pass if should_fail => passing.push((record, reason)),
            _ => {}
        }
    }
    // The built-in suite cannot know every release, and its user cannot edit it.
    let is_built_in = probe.calls.as_ref().is_some_and(|calls| calls.is_built_in);
    for (record, reason) in passing.into_iter().filter(|_| !still_fails && !is_built_in) {
        record.fail_as_stale(reason);
    }
    Ok(())
}

/// What the measurements of `calls` hold beyond their facts.
#[derive(Default)]
pub struct Extras {
    compilers: IndexMap<usize, IndexSet<String>>,
    remarks: IndexMap<Remark, IndexSet<usize>>,
    reproducers: Vec<(usize, Name, Name, Vec<call::SourceFile>)>,
}

impl Extras {
    /// `table` has a measurement for each target and fact, and `probes` the probe of each fact.
    pub fn take(probes: &[&Probe], table: &mut [Vec<Measurement>]) -> Self {
        let mut extras = Self::default();
        for (target, column) in table.iter_mut().enumerate() {
            for (probe, measurement) in probes.iter().zip(column) {
                let Measurement::Calls(calls) = measurement else {
                    continue;
                };
                let compilers = extras.compilers.entry(target).or_default();
                compilers.extend(calls.compilers.drain(..));
                for remark in calls.remarks.drain(..) {
                    extras.remarks.entry(remark).or_default().insert(target);
                }
                for part in calls.parts.iter_mut().filter(|part| !part.files.is_empty()) {
                    let files = std::mem::take(&mut part.files);
                    let (probe, fact) = (probe.id.as_str().into(), part.key.to_string().into());
                    extras.reproducers.push((target, probe, fact, files));
                }
            }
        }
        extras
    }

    pub fn add_to(self, results: &mut Results) {
        for (target, compilers) in self.compilers {
            results.targets[target].compilers = Vec::from_iter(compilers);
        }
        let name = |target: usize| Name::from(results.targets[target].name.as_str());
        for (remark, targets) in self.remarks {
            let targets = quote::some(&Vec::from_iter(targets.into_iter().map(name)), usize::MAX);
            results.notes.push(format!("on {targets}, {remark}"));
        }
        let is_failure = |record: &&Record| record.status == Status::Fail;
        let key = |record: &Record| (record.target, record.probe, record.fact.text());
        let failures: IndexSet<_> = results.results.iter().filter(is_failure).map(key).collect();
        for (target, probe, fact, files) in self.reproducers {
            let target = name(target);
            if failures.contains(&(target, probe, fact)) {
                results.reproducers.push(Reproducer {
                    probe,
                    fact,
                    target,
                    files,
                });
            }
        }
    }
}
