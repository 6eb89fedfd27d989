//! What every report format is written from.

use std::collections::HashMap;
use std::sync::OnceLock;

use indexmap::{IndexMap, IndexSet};

use super::wording;
use crate::compare::change::{Change, Comparison, Finding, Severity, ToolchainChange};
use crate::compare::verdict::Verdict;
use crate::model::fact::{Entity, FactName};
use crate::model::name::Name;
use crate::model::outcome::How;
use crate::model::probe::{Fact, Kind};
use crate::model::record::{Record, Status};
use crate::model::results::{Results, Sources};
use crate::support::grouping::distinct;
use crate::support::phrase::Phrase;
use crate::support::quote;

pub struct Report<'a> {
    pub results: &'a Results,
    pub comparison: Option<&'a Comparison>,
    pub verdict: Verdict,
    pub sources: Sources<'a>,
    /// By probe and fact.
    rows: OnceLock<HashMap<(Name, FactName), &'a [Record]>>,
}

/// Results that failed in the same way, or that could not be measured for the same reason.
pub struct Problem<'a> {
    pub first: &'a Record,
    pub targets: Vec<&'a str>,
    /// How many facts other than the first's it covers.
    pub other_facts: usize,
}

/// The failures that are accepted for one reason.
#[derive(Default)]
pub struct Known {
    /// A call goes by its function.
    pub facts: IndexSet<String>,
    pub targets: IndexSet<Name>,
}

impl Problem<'_> {
    pub fn title(&self) -> String {
        let more = if self.other_facts == 0 {
            String::new()
        } else {
            format!(" and {}", quote::count(self.other_facts, "other fact"))
        };
        format!("{}:{}{more}", self.first.probe, self.first.fact)
    }
}

impl<'a> Report<'a> {
    pub fn new(results: &'a Results, comparison: Option<&'a Comparison>, is_strict: bool) -> Self {
        Self {
            results,
            comparison,
            verdict: Verdict::of(results, comparison, is_strict),
            sources: results.sources(),
            rows: OnceLock::new(),
        }
    }

    pub fn records(&self) -> std::slice::Iter<'a, Record> {
        self.results.results.iter()
    }

    pub fn findings(&self) -> &'a [Finding] {
        self.comparison
            .map_or(&[], |comparison| &comparison.findings)
    }

    pub fn toolchain(&self) -> &'a [ToolchainChange] {
        self.comparison
            .map_or(&[], |comparison| &comparison.toolchain)
    }

    /// What holds for every regression, and so is said once.
    pub fn common_attribution(&self) -> Option<&'static str> {
        let first = self
            .findings()
            .first()
            .filter(|finding| finding.severity == Severity::Regression)?;
        self.toolchain().is_empty().then(|| first.attribution())
    }

    /// The notes of the run, of the comparison and of single results.
    /// `is_shown` tells which results the report already shows with their notes.
    pub fn notes(&self, is_shown: impl Fn(&Record) -> bool) -> Vec<Phrase> {
        let stored = self.results.notes.iter();
        let mut notes: Vec<Phrase> = stored.map(|note| Phrase::from_markup(note)).collect();
        if let Some(comparison) = self.comparison {
            notes.extend_from_slice(&comparison.notes.0);
        }
        let noted = self
            .records()
            .filter(|record| record.note.is_some() && !is_shown(record));
        for (note, records) in wording::by_note(noted) {
            let facts = distinct(records.iter().map(|record| wording::full_name(record)));
            let (facts, targets) = (quote::some(&facts, 3), wording::some_targets(&records));
            notes.push(Phrase::new(format!("{facts} on {targets}: {note}")));
        }
        notes
    }

    pub fn is_everywhere(&self, finding: &Finding) -> bool {
        finding.targets.len() >= self.results.targets.len()
    }

    /// Failures first, then errors.
    pub fn problems(&self) -> Vec<Problem<'a>> {
        let mut groups: IndexMap<_, Vec<&Record>> = IndexMap::new();
        for record in self
            .results
            .results
            .iter()
            .filter(|record| record.status.is_problem())
        {
            let mismatch = (record.status == Status::Fail).then_some((
                &record.probe,
                &record.fact,
                &record.value,
                &record.expected,
                &record.note,
            ));
            groups
                .entry((mismatch, &record.reason))
                .or_default()
                .push(record);
        }
        let problem = |records: Vec<&'a Record>| Problem {
            first: records[0],
            targets: records
                .iter()
                .map(|record| &*record.target)
                .collect::<IndexSet<_>>()
                .into_iter()
                .collect(),
            other_facts: records
                .chunk_by(|a, b| a.fact == b.fact && a.probe == b.probe)
                .count()
                - 1,
        };
        let mut problems: Vec<Problem<'a>> = groups.into_values().map(problem).collect();
        problems.sort_by_key(|problem| problem.first.status == Status::Error);
        problems
    }

    /// By reason.
    pub fn known(&self) -> IndexMap<Name, Known> {
        let mut reasons: IndexMap<Name, Known> = IndexMap::new();
        let records = self.results.results.iter();
        for record in records.filter(|record| record.status == Status::Known) {
            let reason = record.reason.unwrap_or(record.fact.text());
            let known = reasons.entry(reason).or_default();
            known.facts.insert(match record.fact.call() {
                Some(key) => key.function.to_string(),
                None => format!("{}:{}", record.probe, record.fact),
            });
            known.targets.insert(record.target);
        }
        reasons
    }

    /// A result's fact, unless that is one of many that a written fact expands to.
    pub fn written(&self, record: &'a Record) -> Option<&'a Fact> {
        let (_, fact) = self.sources.of(record)?;
        record.from.is_none().then_some(fact)
    }

    /// The file and line of a result's fact.
    pub fn place(&self, record: &'a Record) -> Option<(&'a str, usize)> {
        let written = self
            .sources
            .of(record)
            .map(|(probe, fact)| (probe.file.as_str(), fact.body.line));
        // An interface has no probe file, or one that says nothing of a declaration.
        let is_api = self
            .sources
            .of(record)
            .is_some_and(|(_, fact)| matches!(fact.kind, Kind::Api | Kind::Calls));
        match (
            record.fact.declaration().map(|of| of.entity),
            record.origin.and_then(|origin| origin.place),
        ) {
            (Some(Entity::Header(name)), _) => Some((name.as_str(), 1)),
            (_, Some((file, line))) if is_api => Some((file.as_str(), line)),
            _ => written,
        }
    }

    /// The command that measures one fact again. `program` is how abiprobe is started.
    pub fn rerun(&self, program: &str, record: &'a Record, targets: &[&str]) -> Option<String> {
        let (probe, fact) = self.sources.of(record)?;
        let mut words = [vec![program.to_owned()], probe.rerun.clone()].concat();
        let pattern = format!("{}:{}", record.probe, record.fact);
        match fact.kind {
            Kind::Eval => {}
            Kind::Calls if probe.rerun.first() == Some(&fact.name) => {
                words.extend(
                    record
                        .fact
                        .call()
                        .map(|key| format!("--function={}", key.function)),
                );
            }
            _ if pattern.starts_with('-') => words.push(format!("--probe={pattern}")),
            _ => words.extend(["-p".into(), pattern]),
        }
        words.extend(["-t".into(), targets.join(",")]);
        Some(quote::command(words.iter().chain(&self.results.options)))
    }

    /// The new run's result for a fact that changed.
    pub fn record(&self, change: &Change, target: Name) -> Option<&'a Record> {
        let rows = self.rows.get_or_init(|| {
            self.results
                .rows()
                .map(|row| ((row[0].probe, row[0].fact), row))
                .collect()
        });
        rows.get(&(change.probe, change.fact))?
            .iter()
            .find(|record| record.target == target)
    }

    /// Where a finding's declaration is, or else where its first surviving fact was written.
    pub fn place_of_finding(&self, finding: &Finding) -> Option<(&'a str, usize)> {
        if let Some((file, line)) = finding.place() {
            return Some((file.as_str(), line));
        }
        let change = finding.changes.iter().find(|change| change.new.is_some())?;
        self.place(self.record(change, *change.targets.first()?)?)
    }

    pub fn has_rehosted_runs(&self) -> bool {
        let rehosted = |record: &&Record| {
            self.results
                .targets
                .iter()
                .any(|target| target.rehosted && target.name == *record.target)
        };
        self.results
            .results
            .iter()
            .filter(|record| record.how == Some(How::Run))
            .any(|record| rehosted(&record))
    }
}
