//! What every report shows of a binding that differs from its C.

use std::collections::HashSet;

use super::wording;
use crate::compare::bindings::summary;
use crate::compare::rule::Rule;
use crate::model::binding::{Excerpt, Mismatch};
use crate::model::name::Name;
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::support::{grouping, quote};

pub const HOW_TO_ACCEPT: &str = "If a difference is intended, add its entry with your reason to the file that `--accepted` names";

/// One name, and the targets on which it differs.
pub struct Finding<'a> {
    pub first: &'a Record,
    pub name: Name,
    pub rule: Rule,
    pub mismatch: &'static Mismatch,
    pub targets: Vec<Name>,
    /// The differences, a line each, and the targets that have just those.
    pub groups: Vec<(&'static str, Vec<Name>)>,
}

impl Finding<'_> {
    /// The language, the place and the code of each side.
    pub fn sides(&self) -> [(&'static str, Option<String>, &'static str); 2] {
        let side = |language: &'static str, excerpt: &Excerpt| {
            (
                language,
                excerpt.source_line().map(|at| at.to_string()),
                excerpt.code.as_str(),
            )
        };
        [
            side("C", &self.mismatch.c),
            side("Rust", &self.mismatch.rust),
        ]
    }

    /// Both sides in two columns of at most `width`. Longer lines are wrapped.
    pub fn columns(&self, width: usize) -> Vec<String> {
        let [left, right] = self.sides().map(|(language, _, code)| {
            let lines = std::iter::once(language).chain(code.lines());
            Vec::from_iter(
                lines.flat_map(|line| wrapped(&quote::visible(&line.replace('\t', "    ")), width)),
            )
        });
        let used = wording::widest(&left);
        let row = |at: usize| {
            let [left, right] =
                [&left, &right].map(|lines| lines.get(at).map_or("", String::as_str));
            format!("{left:used$} | {right}").trim_end().to_owned()
        };
        (0..left.len().max(right.len())).map(row).collect()
    }

    /// "C at a.h:3" and "Rust at lib.rs:9", for the sides whose source is at hand.
    pub fn places(&self) -> Vec<String> {
        let sides = self.sides().into_iter();
        sides
            .filter_map(|(language, place, _)| Some(format!("{language} at {}", place?)))
            .collect()
    }

    pub fn acceptance(&self) -> String {
        wording::entry(&[self.name], self.rule, None)
    }
}

/// Breaks a line of code at its spaces, or anywhere if it has none.
fn wrapped(line: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut rest = line.to_owned();
    while let Some((limit, _)) = rest.char_indices().nth(width) {
        let at = rest[..limit].rfind([' ', '(']).filter(|at| *at > limit / 3);
        let (head, tail) = rest.split_at(at.map_or(limit, |at| at + 1));
        lines.push(head.trim_end().to_owned());
        rest = format!("    {}", tail.trim_start());
    }
    lines.push(rest);
    lines
}

/// Those with a status: `Fail`, or `Pass` for the harmless ones.
pub fn findings(results: &Results, status: Status) -> Vec<Finding<'_>> {
    let mut all = Vec::from_iter(results.rows().filter_map(|row| finding(row, status)));
    // A type and its typedefs are one finding.
    let mut seen = HashSet::new();
    all.retain(|one| seen.insert((one.first.probe, one.mismatch, one.targets.clone())));
    all
}

pub fn finding(row: &[Record], status: Status) -> Option<Finding<'_>> {
    let own = Vec::from_iter(
        row.iter()
            .filter(|one| one.status == status && one.mismatch.is_some()),
    );
    let first = *own.iter().min_by_key(|one| summary::rule(one))?;
    let keyed = own
        .iter()
        .map(|one| (one.reason.map_or("", Name::as_str), one.target));
    Some(Finding {
        first,
        name: first.fact.binding()?.0,
        rule: summary::rule(first)?,
        mismatch: first.mismatch?.as_ref(),
        targets: wording::targets_of(&own),
        groups: grouping::by_key(keyed).into_iter().collect(),
    })
}

/// The places and the code of both sides, as plain text.
pub fn details(record: &Record) -> Option<String> {
    let finding = finding(std::slice::from_ref(record), record.status)?;
    Some([finding.places(), finding.columns(60)].concat().join("\n"))
}
