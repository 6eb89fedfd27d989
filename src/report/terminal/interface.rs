//! The functions, variables and constants that `api` measured, and those that differ between targets.

use std::collections::HashSet;

use super::page::Page;
use super::values;
use crate::model::fact::Aspect;
use crate::model::name::Name;
use crate::model::record::Record;
use crate::report::headlines::differs;
use crate::report::{Report, wording};
use crate::support::{grouping, quote};

/// Without `-v`: how many declarations of one kind are listed, and how many differences are shown.
const FEW: usize = 20;
const MOST_DIFFERENCES: usize = 8;

/// The targets that have a value.
fn targets_of(row: &[Record]) -> impl Iterator<Item = Name> {
    row.iter()
        .filter_map(|record| record.value.and(Some(record.target)))
}

fn name(row: &[Record]) -> String {
    let declaration = row[0].fact.declaration();
    declaration.map(|of| of.to_string()).unwrap_or_default()
}

fn prototype(row: &[Record]) -> String {
    let code = row[0].origin.and_then(|origin| origin.code);
    code.map_or_else(|| name(row), |code| code.to_string())
}

pub fn render(page: &mut Page, report: &Report<'_>) {
    let of = |aspect: Aspect| -> Vec<&[Record]> {
        let rows = report.results.rows();
        rows.filter(|row| row[0].fact.aspect() == Some(aspect) && targets_of(row).next().is_some())
            .collect()
    };
    let [functions, variables, constants] =
        [Aspect::Signature, Aspect::Variable, Aspect::Macro].map(of);
    for (noun, rows) in [("function", &functions), ("variable", &variables)] {
        if heading(page, noun, rows.len()) {
            for line in grouping::distinct(rows.iter().map(|row| prototype(row))) {
                page.line(&format!("  {line}"));
            }
        }
    }
    let (differing, agreeing): (Vec<&[Record]>, Vec<&[Record]>) =
        constants.iter().partition(|row| differs(row));
    if heading(page, "constant", constants.len()) {
        for row in agreeing {
            let value = row.iter().find_map(|record| record.value.as_deref());
            let value = wording::shown(value.unwrap_or_default());
            page.line(&format!("  {} = {value}", name(row)));
        }
    }
    page.capped(&differing, MOST_DIFFERENCES, |page, row| {
        page.heading(&format!("{}  {}", row[0].probe, name(row)), "  differs");
        values::by_target(page, row);
    });

    let all: HashSet<Name> = report.results.rows().flat_map(targets_of).collect();
    let rows = [functions, variables, constants].into_iter().flatten();
    let partial = rows.filter(|row| targets_of(row).count() < all.len());
    let keyed = partial.map(|row| (Vec::from_iter(targets_of(row)), name(row)));
    let groups = Vec::from_iter(grouping::by_key(keyed));
    page.capped(&groups, MOST_DIFFERENCES, |page, (targets, names)| {
        page.wrapped(&format!("{} only on ", names.len()), targets, "  ");
        page.paragraph("  ", &quote::some(names, page.limit(6)));
    });
}

/// Returns whether the declarations should be listed under the heading.
fn heading(page: &mut Page, noun: &str, count: usize) -> bool {
    let is_listed = count <= page.limit(FEW);
    if count > 0 {
        let hint = if is_listed { "" } else { " (-v lists them)" };
        page.heading(&quote::count(count, noun), hint);
    }
    is_listed
}
