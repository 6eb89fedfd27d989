//! The words that all report formats have for values, failures and findings.

use indexmap::IndexMap;

use crate::compare::change::{Change, Finding, Prototypes};
use crate::compare::edit::Impact;
use crate::model::fact::Entity;
use crate::model::name::Name;
use crate::model::record::{Record, Status};
use crate::support::phrase::Phrase;
use crate::support::{grouping, quote};

pub const REHOSTING_NOTE: &str = "Rehosted targets run their own machine code as a Linux program. \
                                  That shows what the compiler does for that ABI; Apple's \
                                  libraries, kernel and hardware take no part, and neither does \
                                  Windows.";

/// Each note, with the results that carry it.
pub fn by_note<'a>(
    records: impl IntoIterator<Item = &'a Record>,
) -> IndexMap<&'a str, Vec<&'a Record>> {
    let notes = |record: &'a Record| record.notes().map(move |note| (note, record));
    grouping::by_key(records.into_iter().flat_map(notes))
}

/// The first few targets of some results.
pub fn some_targets(records: &[&Record]) -> String {
    let targets = records.iter().map(|record| record.target);
    quote::some(&grouping::distinct(targets), 4)
}

/// `probe:fact`
pub fn full_name(record: &Record) -> String {
    format!("{}:{}", record.probe, record.fact)
}

/// A value on one line, where an empty one and spaces at its ends can be seen.
pub fn shown(value: &str) -> String {
    let clipped = quote::clip(value, 400);
    let text = quote::visible(&clipped);
    if value.is_empty() || value.trim() != value {
        format!("\"{text}\"")
    } else {
        text.into_owned()
    }
}

/// A mismatch or an error in one line.
pub fn message(record: &Record) -> String {
    let mismatch = record.value.as_deref().map(|value| match &record.expected {
        _ if record.fact.call().is_some() => {
            quote::visible(&value.replace('\n', ". ")).into_owned()
        }
        Some(expected) => format!("expected {}, got {}", shown(expected), shown(value)),
        None => format!("got {}", shown(value)),
    });
    let reason = record
        .reason
        .as_deref()
        .map(|reason| quote::visible(reason).into_owned());
    mismatch
        .into_iter()
        .chain(reason)
        .chain(record.notes().map(|note| quote::visible(note).into_owned()))
        .collect::<Vec<_>>()
        .join("; ")
}

/// A unified diff, where either text has several lines.
pub fn diff(old: &str, new: &str, labels: [&str; 2]) -> Option<String> {
    const MOST_LINES: usize = 200;
    if old == new || !(old.contains('\n') || new.contains('\n')) {
        return None;
    }
    let compared = similar::TextDiff::configure()
        .timeout(std::time::Duration::from_secs(2))
        .diff_lines(old, new);
    let text = compared
        .unified_diff()
        .header(labels[0], labels[1])
        .to_string();
    let mut lines: Vec<String> = text
        .split_terminator('\n')
        .take(MOST_LINES)
        .map(|line| quote::visible(&quote::clip(line, 400)).into_owned())
        .collect();
    if text.lines().count() > MOST_LINES {
        lines.push("(the rest is in results.json)".into());
    }
    Some(lines.join("\n"))
}

pub fn mismatch_diff(record: &Record) -> Option<String> {
    diff(
        record
            .expected
            .as_deref()
            .filter(|_| record.fact.call().is_none())?,
        record.value.as_deref()?,
        ["expected", "actual"],
    )
}

/// A finding's title, after the name of its probe.
pub fn heading(finding: &Finding) -> Phrase {
    let probe = finding.probe.map(|probe| Phrase::new(probe).text(": "));
    probe.unwrap_or_default().then(&finding.title).visible()
}

pub fn impact(finding: &Finding) -> &'static str {
    match finding.impact {
        Impact::Binary if finding.declaration.is_none() => "taken for a binary break",
        Impact::Binary => "binary break",
        Impact::Source => "source break",
        Impact::Compatible => "compatible",
    }
}

pub fn impact_and_place(finding: &Finding) -> String {
    let place = finding
        .place()
        .map(|(file, line)| format!(", at {}:{line}", quote::visible(&file)));
    format!("{}{}", impact(finding), place.unwrap_or_default())
}

/// A declaration before and after, as the lines of a diff. The flag is set on the old line.
pub fn prototype_diff(finding: &Finding) -> Vec<(bool, String)> {
    let line = |sign: char, code: Name| format!("{sign} {};", quote::visible(&code));
    let Prototypes { old, new } = finding.prototype.unwrap_or_default();
    let old = old.map(|code| (true, line('-', code)));
    old.into_iter()
        .chain(new.map(|code| (false, line('+', code))))
        .collect()
}

pub fn prototype_lines(finding: &Finding) -> Vec<String> {
    let lines = prototype_diff(finding).into_iter();
    lines.map(|(_, line)| line).collect()
}

/// Up to `most` of the functions that a finding reaches, unless that is only the one which it is about.
pub fn reaches(finding: &Finding, most: usize) -> Option<String> {
    let is_own = |name: &Name| {
        finding
            .declaration
            .is_some_and(|of| of.entity == Entity::Symbol(*name))
    };
    (!finding.reaches.iter().all(is_own))
        .then(|| quote::visible(&quote::some(&finding.reaches, most)).into_owned())
}

/// One change of a finding: its fact, and its old and new values.
pub fn change_cells(finding: &Finding, change: &Change) -> [String; 3] {
    let fact = match finding.probe {
        Some(_) => change.fact.to_string(),
        None => format!("{}:{}", change.probe, change.fact),
    };
    let absence = || format!("({})", change.status.map_or("removed", Status::name));
    [
        quote::visible(&fact).into_owned(),
        change.old.as_deref().map_or("(new)".into(), shown),
        change.new.as_deref().map_or_else(absence, shown),
    ]
}

/// The first `most` of a finding's `changes`, a line each.
pub fn change_lines(finding: &Finding, changes: &[&Change], most: usize) -> String {
    let cells: Vec<[String; 3]> = changes
        .iter()
        .take(most)
        .map(|change| change_cells(finding, change))
        .collect();
    let width = cells
        .iter()
        .map(|[fact, ..]| fact.chars().count())
        .max()
        .unwrap_or(0)
        .min(48);
    let lines = cells
        .iter()
        .map(|[fact, old, new]| format!("{fact:width$}  {old} -> {new}"));
    lines
        .chain((changes.len() > most).then(|| format!("and {} more", changes.len() - most)))
        .collect::<Vec<_>>()
        .join("\n")
}

/// A finding's targets and changes as plain text, with up to `most` changes for each group of targets.
pub fn details(finding: &Finding, most: usize) -> String {
    let group = |(targets, changes): &(Vec<&str>, Vec<&Change>)| {
        format!(
            "on {}:\n{}",
            targets.join(", "),
            change_lines(finding, changes, most)
        )
    };
    let mut lines = vec![impact_and_place(finding)];
    lines.extend(prototype_lines(finding));
    lines.extend(reaches(finding, most).map(|functions| format!("reaches {functions}")));
    lines.extend(finding.groups().iter().map(group));
    lines.join("\n")
}
