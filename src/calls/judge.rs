//! Judges the facts of `calls`: a call has to work, unless it is known not to.

use indexmap::{IndexMap, IndexSet};

use crate::model::call::{self, Question, Remark, Reproducer};
use crate::model::measurement::{CallPart, Measurement};
use crate::model::name::Name;
use crate::model::outcome::How;
use crate::model::probe::{KnownCalls, Probe};
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::model::target::Target;
use crate::support::error::{Error, Result};
use crate::support::quote;

/// One probe's calls on one target.
pub struct Judge<'a> {
    pub probe: &'a Probe,
    pub target: &'a Target,
}

impl Judge<'_> {
    /// `unjudged` makes the result of a part, given its value and its expectation.
    pub fn records(
        &self,
        parts: Vec<CallPart>,
        unjudged: impl Fn(&CallPart, Option<&str>) -> Record,
    ) -> Result<Vec<Record>> {
        let record = |part: &CallPart| {
            let mut record = unjudged(part, part.key.is_call().then_some(call::OK));
            if part.value.is_ok() {
                record.how = Some(How::Run);
            }
            Record {
                origin: part.origin,
                note: part.note.map(Name::from),
                ..record
            }
        };
        let mut records: Vec<Record> = parts.iter().map(record).collect();
        let Some(calls) = &self.probe.calls else {
            return Ok(records);
        };
        for known in &calls.known {
            self.apply(known, &parts, &mut records, calls.is_built_in)?;
        }
        Ok(records)
    }

    /// An entry holds for a call if it does for the caller's compiler or for the callee's. It is out of
    /// date once all the calls pass that should show it. The built-in suite cannot know every release,
    /// and its user cannot edit it.
    fn apply(
        &self,
        known: &KnownCalls,
        parts: &[CallPart],
        records: &mut [Record],
        is_built_in: bool,
    ) -> Result<()> {
        let (mut still_fails, mut passing) = (false, Vec::new());
        for (part, record) in parts.iter().zip(records) {
            let Question::Call { caller, callee } = part.key.question else {
                continue;
            };
            let is_named = known.pattern.matches(&record.fact);
            if !is_named && !known.pattern.matches(&part.key.function) {
                continue;
            }
            let [own, other] = part
                .releases
                .map(|release| known.reasons.lookup(self.target, release));
            let reasons = own.and_then(|own| Ok([own, other?]));
            let reasons = reasons
                .map_err(|conflict| Error::at(&self.probe.file, conflict.line, conflict.message))?;
            let Some(reason) = reasons[0].or(reasons[1]) else {
                continue;
            };
            let is_by_release = known.reasons.mentions_release();
            let should_show = if is_by_release {
                reasons.contains(&None)
            } else {
                caller != callee || record.fact.starts_with(known.pattern.as_str())
            };
            match record.status {
                Status::Fail | Status::Known => {
                    (record.status, record.reason) = (Status::Known, Some(reason.into()));
                    still_fails = true;
                }
                Status::Pass if should_show => passing.push((record, reason)),
                _ => {}
            }
        }
        for (record, reason) in passing.into_iter().filter(|_| !still_fails && !is_built_in) {
            record.fail_as_stale(reason);
        }
        Ok(())
    }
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
                extras
                    .compilers
                    .entry(target)
                    .or_default()
                    .extend(calls.compilers.drain(..));
                for remark in calls.remarks.drain(..) {
                    extras.remarks.entry(remark).or_default().insert(target);
                }
                for part in calls.parts.iter_mut().filter(|part| !part.files.is_empty()) {
                    let files = std::mem::take(&mut part.files);
                    extras.reproducers.push((
                        target,
                        probe.id.as_str().into(),
                        part.key.to_string().into(),
                        files,
                    ));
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
        let mut notes = Vec::new();
        for (remark, targets) in self.remarks {
            let targets = quote::some(&Vec::from_iter(targets.into_iter().map(name)), usize::MAX);
            notes.push(format!("on {targets}, {remark}"));
        }
        let failures = results
            .results
            .iter()
            .filter(|record| record.status == Status::Fail);
        let failures: IndexSet<_> = failures
            .map(|record| (record.target, record.probe, record.fact.text()))
            .collect();
        let reproducers = self
            .reproducers
            .into_iter()
            .map(|(target, probe, fact, files)| Reproducer {
                probe,
                fact,
                target: name(target),
                files,
            });
        results.reproducers = reproducers
            .filter(|one| failures.contains(&(one.target, one.probe, one.fact)))
            .collect();
        results.notes.extend(notes);
    }
}
