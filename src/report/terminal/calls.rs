//! `calls`: each function's places side by side, the disagreements that are known, and who called whom.

use super::page::{Page, WIDTH};
use crate::model::name::Name;
use crate::model::value::Value;
use crate::report::places::{self, FunctionPlaces, Placement};
use crate::report::{Report, wording};
use crate::support::{grouping, quote};

/// Unless verbose: the most functions whose places are shown.
const FEW: usize = 12;

pub fn places(page: &mut Page, report: &Report<'_>) {
    let tables = places::tables(&report.results.results);
    if tables.len() <= page.limit(FEW) {
        return page.capped(&tables, FEW, table);
    }
    let count = quote::count(tables.len(), "function");
    page.heading(
        &count,
        " (--function NAME or -v shows where their arguments travel)",
    );
}

/// Each group of targets is a column. Columns that do not fit continue in another table below.
fn table(page: &mut Page, table: &FunctionPlaces) {
    let prototype = table.prototype.map_or("", Name::as_str);
    page.heading(&table.function, &format!("  {prototype}"));
    let digits = wording::widest(table.operands.iter().map(|(at, _)| at.to_string()));
    let label = |(position, written): &places::Operand| {
        let (position, written) = (position.to_string(), quote::clip(written, 24));
        format!("{position:digits$}  {written}")
    };
    let labels: Vec<String> = table.operands.iter().map(label).collect();
    let cell = |place: &Option<Value>| place.as_deref().unwrap_or("?").to_owned();
    let width = |group: &Placement| {
        2 + wording::widest(&group.labels).max(wording::widest(group.places.iter().map(cell)))
    };
    let mut rest = table.groups.as_slice();
    while !rest.is_empty() {
        let mut used = 2 + wording::widest(&labels);
        let fitting = rest.iter().take_while(|group| {
            used += width(group);
            used <= WIDTH
        });
        let columns;
        (columns, rest) = rest.split_at(fitting.count().max(1));
        let heights = columns.iter().map(|group| group.labels.len());
        let height = heights.max().unwrap_or(0);
        let mut rows = vec![vec![String::new()]; height];
        rows.extend(labels.iter().map(|label| vec![label.clone()]));
        for group in columns {
            let mut column = vec![String::new(); height - group.labels.len()];
            column.extend_from_slice(&group.labels);
            column.extend(group.places.iter().map(cell));
            for (row, cell) in rows.iter_mut().zip(column) {
                row.push(cell);
            }
        }
        page.table("  ", &rows);
        if !rest.is_empty() {
            page.gap();
        }
    }
}

pub fn known(page: &mut Page, report: &Report<'_>) {
    for known in report.known() {
        page.gap();
        page.paragraph("known  ", &known.reason);
        page.wrapped("  on   ", known.targets, "  ");
        page.paragraph("  in   ", &quote::some(&known.facts, page.limit(4)));
    }
}

/// Each set of compilers, with the targets that used it.
pub fn compilers(page: &mut Page, report: &Report<'_>) {
    let targets = report.results.targets.iter();
    page.gap();
    for (compilers, targets) in grouping::by_key(targets.map(|one| (&one.compilers, &one.name))) {
        let extent = match compilers.len() {
            0 => continue,
            1 => "alone",
            _ => "in all pairs",
        };
        let compilers = wording::list(compilers);
        page.paragraph("calls  ", &format!("{compilers}, {extent}"));
        page.wrapped("  on   ", targets, "  ");
    }
}
