//! `bindings`: each mismatch with its C and its Rust, and the names that only one side has.

use console::Style;

use super::page::{Page, WIDTH};
use crate::compare::bindings::summary;
use crate::model::record::Status;
use crate::report::Report;
use crate::report::bindings::{self, Finding};
use crate::support::{grouping, quote};

/// Without `-v`: how many mismatches are shown in full, for how many the entry that accepts it is offered,
/// and how many names a list has.
const MOST_BLOCKS: usize = 25;
const MOST_ENTRIES: usize = 3;
const MOST_NAMES: usize = 6;

pub fn render(page: &mut Page, report: &Report<'_>) {
    if report.results.bindings.is_empty() {
        return;
    }
    let failed = bindings::findings(report.results, Status::Fail);
    let (shown, rest) = page.split(&failed, MOST_BLOCKS);
    for finding in shown {
        block(page, finding, "FAIL", Style::new().red().bold());
    }
    page.gap();
    names(
        page,
        "FAIL too",
        &Vec::from_iter(rest.iter().map(|one| one.name)),
        10 * MOST_NAMES,
    );
    let entries = Vec::from_iter(
        page.split(&failed, MOST_ENTRIES)
            .0
            .iter()
            .map(Finding::acceptance),
    );
    if !entries.is_empty() {
        page.gap();
        page.paragraph("", &format!("{}:", bindings::HOW_TO_ACCEPT));
        page.indented("  ", &entries.join("\n"));
    }
    let harmless = bindings::findings(report.results, Status::Pass);
    let is_verbose = page.is_verbose;
    for finding in harmless.iter().filter(|_| is_verbose) {
        block(page, finding, "harmless", Style::new().yellow());
    }
    page.gap();
    let accepted = report.records().filter(|one| one.status == Status::Known);
    for (reason, all) in
        grouping::by_key(accepted.filter_map(|one| Some((one.reason?, one.fact.binding()?.0))))
    {
        names(page, "accepted", &grouping::distinct(all), MOST_NAMES);
        page.paragraph("  because ", &reason);
    }
    if !is_verbose {
        names(
            page,
            "harmless",
            &Vec::from_iter(harmless.iter().map(|one| one.name)),
            MOST_NAMES,
        );
    }
    let [only_c, only_rust] = summary::unmatched(report.results);
    names(page, "only in C", &only_c, MOST_NAMES);
    names(page, "only in Rust", &only_rust, MOST_NAMES);
    let releases = report
        .results
        .targets
        .iter()
        .filter_map(|one| Some((one.rustc.as_ref()?, &one.name)));
    page.gap();
    for (rustc, targets) in grouping::by_key(releases) {
        page.wrapped(&format!("{rustc} on "), targets, "  ");
    }
}

fn names(page: &mut Page, label: &str, names: &[impl std::fmt::Display], most: usize) {
    let most = page.limit(most);
    let hint = if names.len() > most {
        " (-v shows all)"
    } else {
        ""
    };
    if !names.is_empty() {
        page.paragraph(&format!("{label}: "), &(quote::some(names, most) + hint));
    }
}

fn block(page: &mut Page, finding: &Finding<'_>, word: &str, style: Style) {
    page.gap();
    page.styled(
        word,
        &style,
        &format!(" {}: {}", finding.first.probe, finding.name),
    );
    for (differences, targets) in &finding.groups {
        page.wrapped("  on ", targets, "  ");
        for line in differences.lines() {
            page.markup("    - ", line);
        }
    }
    page.indented("  ", &finding.places().join("\n"));
    page.indented("    ", &finding.columns((WIDTH - 7) / 2).join("\n"));
}
