//! The declarations that no library exports, and the exports that no header declares.

use console::Style;

use super::page::Page;
use crate::model::name::Name;
use crate::model::record::{Record, Status};
use crate::report::{Report, wording};
use crate::support::{grouping, quote};

/// Without `-v`: how many declarations one list has, and how many accepted ones are named for a reason.
const MOST_MISSING: usize = 40;
const MOST_ACCEPTED: usize = 6;

pub fn render(page: &mut Page, report: &Report<'_>) {
    let with = |status: Status| {
        let own = report.records().filter(|one| one.status == status);
        Vec::from_iter(own.filter(|one| one.is_export_check()))
    };
    missing(page, report, &with(Status::Fail));
    accepted(page, &with(Status::Known));
    if page.is_verbose {
        undeclared(page, report);
    }
}

fn name(record: &Record) -> Name {
    let checked = record.fact.library().and_then(|key| key.checked());
    checked.unwrap_or(record.fact.text())
}

/// Those that the same targets lack are one list.
fn missing<'a>(page: &mut Page, report: &Report<'a>, records: &[&'a Record]) {
    let rows = records.chunk_by(|a, b| (a.probe, a.fact) == (b.probe, b.fact));
    let keyed = rows.map(|row| ((row[0].probe, wording::targets_of(row)), row[0]));
    for ((probe, targets), firsts) in grouping::by_key(keyed) {
        let title = match firsts.len() {
            1 => format!(" {probe}: 1 declaration is not exported"),
            count => format!(" {probe}: {count} declarations are not exported"),
        };
        page.gap();
        page.styled("FAIL", &Style::new().red().bold(), &title);
        let libraries = report.results.libraries.iter();
        let own = libraries.filter(|one| one.probe == probe && targets.contains(&one.target));
        page.wrapped("  on ", &targets, "  ");
        page.wrapped("  by ", grouping::distinct(own.map(|one| one.file)), "  ");
        let cells = |record: &&'a Record| {
            let place = report.source_line(record).map(|at| at.to_string());
            let remarks = Vec::from_iter(record.notes()).join("; ");
            [name(record).to_string(), place.unwrap_or_default(), remarks]
        };
        let (shown, rest) = page.split(&firsts, MOST_MISSING);
        page.table("    ", &Vec::from_iter(shown.iter().map(cells)));
        if !rest.is_empty() {
            page.line(&format!("    and {} more; -v shows all", rest.len()));
        }
    }
    let names = grouping::distinct(records.iter().map(|record| name(record)));
    if !names.is_empty() && names.len() <= page.limit(MOST_MISSING) {
        page.gap();
        page.paragraph("", wording::HOW_TO_ACCEPT_UNEXPORTED);
        page.indented("  ", &wording::acceptance_of_unexported(&names));
    }
}

fn accepted(page: &mut Page, records: &[&Record]) {
    page.gap();
    let keyed = records
        .iter()
        .map(|one| ((one.probe, one.reason), name(one)));
    for ((probe, reason), names) in grouping::by_key(keyed) {
        let names = quote::some(&grouping::distinct(names), page.limit(MOST_ACCEPTED));
        let title = format!(" {probe}: not exported: {names}");
        page.styled("accepted", &Style::new().yellow(), &title);
        page.paragraph("  because ", reason.as_deref().unwrap_or_default());
    }
}

fn undeclared(page: &mut Page, report: &Report<'_>) {
    let libraries = report.results.libraries.iter();
    let lists = libraries.map(|one| (one.file, &one.undeclared));
    for (file, symbols) in grouping::distinct(lists.filter(|(_, list)| !list.is_empty())) {
        let count = quote::count(symbols.len(), "symbol");
        page.gap();
        page.heading(&file, &format!(" exports {count} that no header declares"));
        page.wrapped("  ", symbols, "  ");
    }
}
