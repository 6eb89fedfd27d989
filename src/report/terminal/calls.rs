//! `calls`: each function's places side by side, the disagreements that are known, and who called whom.

use console::Style;
use indexmap::IndexMap;

use super::page::{Page, WIDTH};
use crate::model::name::Name;
use crate::report::Report;
use crate::report::places::{self, FunctionPlaces};
use crate::support::quote;

/// Unless verbose: the most functions whose places are shown.
const FEW: usize = 12;

pub fn places(page: &mut Page, report: &Report<'_>, verbose: bool) {
    let tables = places::tables(&report.results.results);
    if verbose || tables.len() <= FEW {
        return page.capped(&tables, usize::MAX, table);
    }
    let count = quote::count(tables.len(), "function");
    page.styled(
        &count,
        &Style::new().bold(),
        " (--function NAME or -v shows where their arguments travel)",
    );
}

/// The groups are columns, as many side by side as fit.
fn table(page: &mut Page, table: &FunctionPlaces) {
    let prototype = table.prototype.map_or("", Name::as_str);
    page.styled(
        &table.function,
        &Style::new().bold(),
        &format!("  {prototype}"),
    );
    let digits = table
        .operands
        .iter()
        .map(|(position, _)| position.to_string().len())
        .max()
        .unwrap_or(0);
    let label = |(position, written): &places::Operand| {
        format!(
            "{:digits$}  {}",
            position.to_string(),
            quote::clip(written, 24)
        )
    };
    let labels: Vec<String> = table.operands.iter().map(label).collect();
    let column = |group: &places::Placement| {
        let cells = group
            .places
            .iter()
            .map(|place| place.as_deref().unwrap_or("?").to_owned());
        (group.labels.clone(), Vec::from_iter(cells))
    };
    let width = |cells: &[String]| {
        2 + cells
            .iter()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let mut rest: Vec<(Vec<String>, Vec<String>)> = table.groups.iter().map(column).collect();
    while !rest.is_empty() {
        let mut used = width(&labels);
        let fitting = rest.iter().take_while(|(headings, cells)| {
            used += width(headings).max(width(cells));
            used <= WIDTH
        });
        let count = fitting.count().max(1);
        let columns: Vec<_> = rest.drain(..count).collect();
        let height = columns
            .iter()
            .map(|(headings, _)| headings.len())
            .max()
            .unwrap_or(0);
        let mut rows = vec![vec![String::new()]; height];
        rows.extend(labels.iter().map(|label| vec![label.clone()]));
        for (headings, cells) in columns {
            let blanks = std::iter::repeat_n(String::new(), height - headings.len());
            let column = blanks.chain(headings).chain(cells);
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

pub fn known(page: &mut Page, report: &Report<'_>, verbose: bool) {
    let most = if verbose { usize::MAX } else { 4 };
    for (reason, known) in report.known() {
        page.gap();
        page.paragraph("known  ", &reason);
        page.wrapped("  on   ", known.targets, "  ");
        page.paragraph("  in   ", &quote::some(&Vec::from_iter(known.facts), most));
    }
}

/// The targets that had the same compilers.
pub fn compilers(page: &mut Page, report: &Report<'_>) {
    let mut groups: IndexMap<&[String], Vec<&str>> = IndexMap::new();
    for target in report
        .results
        .targets
        .iter()
        .filter(|target| !target.compilers.is_empty())
    {
        groups
            .entry(&target.compilers)
            .or_default()
            .push(&target.name);
    }
    page.gap();
    for (compilers, targets) in groups {
        let extent = if compilers.len() > 1 {
            "in all pairs"
        } else {
            "alone"
        };
        page.paragraph(
            "calls  ",
            &format!("{}, {extent}", quote::some(compilers, usize::MAX)),
        );
        page.wrapped("  on   ", targets, "  ");
    }
}
