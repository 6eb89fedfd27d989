//! The one-line answer of a command, and its exit status.

use std::collections::HashSet;

use super::change::{Comparison, Severity};
use super::edit::Impact;
use super::shortfall::Shortfall;
use crate::model::fact::Entity;
use crate::model::record::{Record, Status};
use crate::model::results::{Results, Tally};
use crate::support::quote::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Ok = 0,
    Mismatch = 1,
    Usage = 2,
    Unmeasured = 3,
}

pub struct Verdict {
    pub exit: Exit,
    /// Such as "no regressions" and "12 pass on 4 targets".
    pub clauses: Vec<String>,
    pub shortfalls: Vec<Shortfall>,
    /// Whether what was skipped for want of a libc or runner counts as not measured.
    pub is_strict: bool,
}

/// How many findings there are of each kind.
fn changes(comparison: &Comparison) -> Vec<String> {
    let number = |severity: Severity, impacts: &[Impact]| {
        let findings = comparison.findings.iter();
        findings
            .filter(|finding| finding.severity == severity && impacts.contains(&finding.impact))
            .count()
    };
    let all = [Impact::Binary, Impact::Source, Impact::Compatible];
    let by_impact = all.map(|impact| (number(Severity::Regression, &[impact]), impact));
    let present = by_impact.iter().filter(|(number, _)| *number > 0);
    let by_impact: Vec<String> = present
        .map(|(number, impact)| format!("{number} {}", impact.name()))
        .collect();
    let regressions = match comparison.count(Severity::Regression) {
        0 => "no regressions".into(),
        number => format!("{} ({})", count(number, "regression"), by_impact.join(", ")),
    };
    let others = [
        (comparison.count(Severity::Accepted), "accepted change"),
        (
            number(Severity::Allowed, &all[..2]) + number(Severity::Addition, &all[..2]),
            "allowed break",
        ),
        (number(Severity::Allowed, &all[2..]), "compatible change"),
        (number(Severity::Addition, &all[2..]), "addition"),
    ];
    let others = others
        .into_iter()
        .filter(|(number, _)| *number > 0)
        .map(|(number, noun)| count(number, noun));
    std::iter::once(regressions).chain(others).collect()
}

impl Verdict {
    pub fn of(results: &Results, comparison: Option<&Comparison>, is_strict: bool) -> Self {
        let shortfalls = Shortfall::all(results);
        let is_lacking = shortfalls.iter().any(|shortfall| shortfall.lacks.is_some());
        let tally = Tally::of(&results.results);
        let regressions = comparison.map_or(0, |comparison| comparison.count(Severity::Regression));
        // A shard may well hold only skipped facts. The merged run is what has to measure something.
        let measured_nothing =
            tally.total() == tally.get(Status::Skipped) && results.shard.is_none();
        let exit = match (
            tally.get(Status::Error),
            tally.get(Status::Fail) + regressions,
        ) {
            _ if measured_nothing || (is_strict && is_lacking) => Exit::Unmeasured,
            (1.., _) => Exit::Unmeasured,
            (0, 1..) => Exit::Mismatch,
            (0, 0) => Exit::Ok,
        };
        let mut clauses = Vec::new();
        if measured_nothing {
            clauses.push("nothing was measured".to_owned());
        }
        if let Some(comparison) = comparison {
            clauses.extend(changes(comparison));
        }
        let headers =
            results
                .results
                .iter()
                .filter_map(|record| match record.fact.declaration()?.entity {
                    Entity::Header(name) => Some(name),
                    _ => None,
                });
        let left_out = headers.collect::<HashSet<_>>().len();
        clauses.extend((left_out > 0).then(|| format!("{} left out", count(left_out, "header"))));
        let is_untested =
            |record: &&Record| record.status == Status::Skipped && record.lack().is_none();
        let calls = results
            .results
            .iter()
            .filter(is_untested)
            .filter_map(|record| record.fact.call());
        let untested = calls
            .filter(|key| key.is_call())
            .map(|key| key.function)
            .collect::<HashSet<_>>()
            .len();
        clauses.extend(
            (untested > 0)
                .then(|| format!("{} not called in every way", count(untested, "function"))),
        );
        clauses.push(format!(
            "{tally} on {}",
            count(results.targets.len(), "target")
        ));
        for (is_total, extent) in [(true, "nothing"), (false, "less than asked")] {
            let short = shortfalls
                .iter()
                .filter(|shortfall| shortfall.is_total == is_total);
            let targets: HashSet<_> = short.flat_map(|shortfall| &shortfall.targets).collect();
            if !targets.is_empty() && !measured_nothing {
                clauses.push(format!(
                    "{} measured {extent}",
                    count(targets.len(), "target")
                ));
            }
        }
        clauses.extend(
            results
                .shard
                .iter()
                .map(|shard| format!("shard {}/{}", shard.index, shard.count)),
        );
        Self {
            exit,
            clauses,
            shortfalls,
            is_strict,
        }
    }

    pub fn summary(&self) -> String {
        self.clauses.join("; ")
    }

    /// Whether one of its shortfalls gives the reason for a skipped result.
    pub fn explains(&self, record: &Record) -> bool {
        self.shortfalls.iter().any(|shortfall| {
            shortfall.lacks == record.lack() && shortfall.targets.contains(&record.target)
        })
    }

    pub fn word(&self) -> &'static str {
        match self.exit {
            Exit::Ok => "OK",
            Exit::Mismatch => "FAILED",
            Exit::Usage | Exit::Unmeasured => "INCOMPLETE",
        }
    }
}
