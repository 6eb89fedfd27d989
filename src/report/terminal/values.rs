//! A fact's values, with the targets that have each, and the reasons why others have none.

use indexmap::IndexMap;

use super::page::Page;
use crate::model::record::{Record, Status};
use crate::report::{headlines, wording};
use crate::support::quote;

pub fn by_target(page: &mut Page, row: &[Record], verbose: bool) {
    let mut groups = headlines::by_value(row);
    let widths = groups
        .keys()
        .map(|value| wording::shown(value).chars().count());
    let width = widths.filter(|&width| width <= 30).max().unwrap_or(0);
    for (value, targets) in &mut groups {
        targets.sort_unstable();
        if value.trim_end_matches('\n').contains('\n') || value.len() > 400 {
            page.wrapped("  on ", targets.iter(), "  ");
            lines(page, value, if verbose { usize::MAX } else { 20 });
        } else {
            let label = format!("  {:width$}  ", wording::shown(value));
            page.wrapped(&label, targets.iter(), "  ");
        }
    }
    for (note, records) in wording::by_note(row) {
        let text = format!("on {}: {note}", wording::some_targets(&records));
        page.paragraph("  ! ", &text);
    }
}

fn lines(page: &mut Page, value: &str, most: usize) {
    for line in value.lines().take(most) {
        page.line(&format!(
            "    | {}",
            quote::clip(line, most.saturating_mul(20))
        ));
    }
    let more = value.lines().count().saturating_sub(most);
    if more > 0 {
        page.line(&format!("    and {more} more lines"));
    }
}

/// The targets that were skipped, by reason.
pub fn skips<'a>(page: &mut Page, records: impl IntoIterator<Item = &'a Record>) {
    let mut groups: IndexMap<&str, indexmap::IndexSet<&str>> = IndexMap::new();
    for record in records
        .into_iter()
        .filter(|record| record.status == Status::Skipped)
    {
        groups
            .entry(record.reason.as_deref().unwrap_or_default())
            .or_default()
            .insert(&record.target);
    }
    for (reason, targets) in groups {
        page.wrapped("  skipped  ", targets, "  ");
        page.paragraph("           ", reason);
    }
}
