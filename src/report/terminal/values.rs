//! A fact's values, with the targets that have each, and the reasons why others have none.

use super::page::Page;
use crate::model::record::{Record, Status};
use crate::report::{headlines, wording};
use crate::support::{grouping, quote};

pub fn by_target(page: &mut Page, row: &[Record]) {
    let mut groups = headlines::by_value(row);
    let widths = groups
        .keys()
        .map(|value| wording::shown(value).chars().count());
    let width = widths.filter(|&width| width <= 30).max().unwrap_or(0);
    for (value, targets) in &mut groups {
        targets.sort_unstable();
        if value.trim_end_matches('\n').contains('\n') || value.len() > 400 {
            page.wrapped("  on ", targets.iter(), "  ");
            lines(page, value, page.limit(20));
        } else {
            let label = format!("  {:width$}  ", wording::shown(value));
            page.wrapped(&label, targets.iter(), "  ");
        }
    }
    for (note, records) in wording::by_note(row) {
        let targets = quote::some(&wording::targets_of(&records), 4);
        page.paragraph("  ! ", &format!("on {targets}: {note}"));
    }
}

fn lines(page: &mut Page, value: &str, most: usize) {
    for line in value.lines().take(most) {
        let line = quote::clip(line, most.saturating_mul(20));
        page.line(&format!("    | {line}"));
    }
    let more = value.lines().count().saturating_sub(most);
    if more > 0 {
        page.line(&format!("    and {more} more lines"));
    }
}

/// The targets that were skipped, by reason.
pub fn skips<'a>(page: &mut Page, records: impl IntoIterator<Item = &'a Record>) {
    let skipped = records
        .into_iter()
        .filter(|one| one.status == Status::Skipped);
    let keyed = skipped.map(|record| (record.reason.as_deref().unwrap_or_default(), record));
    for (reason, records) in grouping::by_key(keyed) {
        page.wrapped("  skipped  ", wording::targets_of(&records), "  ");
        page.paragraph("           ", reason);
    }
}
