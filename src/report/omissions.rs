//! What a run did not cover, in the words that every report uses.

use crate::model::fact::Aspect;
use crate::model::gap::Uncovered;
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::support::grouping::{self, distinct};
use crate::support::quote;

pub struct Omission {
    /// Whether whole headers were left out, as opposed to single declarations.
    pub is_header: bool,
    pub text: String,
}

impl Omission {
    pub fn label(&self) -> &'static str {
        match self.is_header {
            true => "left out",
            false => "not covered",
        }
    }
}

/// Skipped headers, then skipped declarations, then the gaps in coverage. Each lists up to `most` names.
pub fn of(results: &Results, most: usize) -> Vec<Omission> {
    let records = results.results.iter();
    let skipped = records
        .filter(|record| record.status == Status::Skipped)
        .filter_map(|record| {
            let is_header = record.fact.aspect() == Some(Aspect::Header);
            Some((
                (is_header, record.reason?),
                (subject(record)?, record.target),
            ))
        });
    let mut skipped = grouping::by_key(skipped);
    skipped.sort_by_key(|(is_header, _), _| !is_header);
    let mut omissions = Vec::new();
    for ((is_header, reason), cases) in skipped {
        let names = quote::some(&distinct(cases.iter().map(|(name, _)| name)), most);
        let targets = distinct(cases.iter().map(|(_, target)| target));
        let text = match targets.len() == results.targets.len() {
            true => format!("{names}: {reason}"),
            false => format!("{names} on {}: {reason}", quote::some(&targets, usize::MAX)),
        };
        omissions.push(Omission { is_header, text });
    }
    // The verdict names the host's headers.
    for gap in results
        .uncovered
        .iter()
        .filter(|gap| gap.what != Uncovered::InstalledHeaders)
    {
        let names = quote::some(&gap.names, most);
        let text = match results.probes.len() {
            0 | 1 => format!("{}: {names}", gap.what),
            _ => format!("{} in {}: {names}", gap.what, gap.probe),
        };
        omissions.push(Omission {
            is_header: false,
            text,
        });
    }
    omissions
}

/// Says what `api` still does for the declarations that no other fact covers.
pub fn remark(results: &Results) -> Option<&'static str> {
    let has_gaps = results
        .uncovered
        .iter()
        .any(|gap| gap.what != Uncovered::InstalledHeaders);
    let has_tokens = || {
        results
            .results
            .iter()
            .any(|one| one.fact.is_supplementary())
    };
    (has_gaps && has_tokens()).then_some("What is not covered is compared only by its tokens.")
}

/// What a skipped result is about. A call that lacks a tool has no subject, since the verdict reports it.
fn subject(record: &Record) -> Option<String> {
    let call = record.fact.call().filter(|_| record.lack().is_none());
    let declared = record.fact.declaration().map(|of| of.entity.to_string());
    let checked = record.fact.library().and_then(|key| key.checked());
    let bound = record.fact.binding().map(|key| key.0);
    let name = call.map(|key| key.function).or(checked).or(bound);
    declared.or(name.map(|name| name.to_string()))
}
