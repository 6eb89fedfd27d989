//! `api`'s view of what is no type: how much was measured, and the functions and constants that differ.

use std::collections::HashSet;

use console::Style;
use indexmap::IndexMap;

use super::page::Page;
use super::values;
use crate::model::fact::Aspect;
use crate::model::record::Record;
use crate::report::headlines::differs;
use crate::report::{Report, wording};
use crate::support::quote;

/// Unless verbose: the declarations of a kind that are listed, and the constants whose values are compared.
const FEW: usize = 20;
const MOST_DIFFERENCES: usize = 8;

fn targets_of(row: &[Record]) -> impl Iterator<Item = &str> {
    row.iter()
        .filter(|record| record.value.is_some())
        .map(|record| &*record.target)
}

fn name(row: &[Record]) -> String {
    row[0]
        .fact
        .declaration()
        .map(|of| of.to_string())
        .unwrap_or_default()
}

pub fn render(page: &mut Page, report: &Report<'_>, verbose: bool) {
    let of = |aspect: Aspect| -> Vec<&[Record]> {
        report
            .results
            .rows()
            .filter(|row| row[0].fact.aspect() == Some(aspect) && targets_of(row).next().is_some())
            .collect()
    };
    let [functions, variables, constants] =
        [Aspect::Signature, Aspect::Variable, Aspect::Macro].map(of);
    let prototype = |row: &[Record]| {
        row[0]
            .origin
            .and_then(|origin| origin.code)
            .map_or_else(|| name(row), |code| code.to_string())
    };
    for (noun, rows) in [("function", &functions), ("variable", &variables)] {
        if heading(page, noun, rows.len(), verbose) {
            let lines: indexmap::IndexSet<String> = rows.iter().map(|row| prototype(row)).collect();
            lines
                .iter()
                .for_each(|line| page.line(&format!("  {line}")));
        }
    }
    let (differing, agreeing): (Vec<&[Record]>, Vec<&[Record]>) =
        constants.iter().partition(|row| differs(row));
    if heading(page, "constant", constants.len(), verbose) {
        for row in agreeing {
            let value = row.iter().find_map(|record| record.value);
            page.line(&format!(
                "  {} = {}",
                name(row),
                wording::shown(value.as_deref().unwrap_or_default())
            ));
        }
    }
    page.capped(
        &differing,
        if verbose {
            usize::MAX
        } else {
            MOST_DIFFERENCES
        },
        |page, row| {
            page.styled(
                &format!("{}  {}", row[0].probe, name(row)),
                &Style::new().bold(),
                "  differs",
            );
            values::by_target(page, row, verbose);
        },
    );

    let all: HashSet<&str> = report.results.rows().flat_map(targets_of).collect();
    let mut partial: IndexMap<Vec<&str>, Vec<String>> = IndexMap::new();
    for row in [functions, variables, constants].concat() {
        if targets_of(row).count() < all.len() {
            partial
                .entry(targets_of(row).collect())
                .or_default()
                .push(name(row));
        }
    }
    page.capped(
        &Vec::from_iter(partial),
        if verbose {
            usize::MAX
        } else {
            MOST_DIFFERENCES
        },
        |page, (targets, names)| {
            page.wrapped(&format!("{} only on ", names.len()), targets, "  ");
            page.paragraph(
                "  ",
                &quote::some(names, if verbose { usize::MAX } else { 6 }),
            );
        },
    );
}

/// Says whether the declarations are to be listed under it.
fn heading(page: &mut Page, noun: &str, count: usize, verbose: bool) -> bool {
    let is_listed = verbose || count <= FEW;
    if count > 0 {
        page.styled(
            &quote::count(count, noun),
            &Style::new().bold(),
            if is_listed { "" } else { " (-v lists them)" },
        );
    }
    is_listed
}
