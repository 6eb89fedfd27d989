//! Values, failures, regressions, a line for each target, and the verdict.

use console::Style;

use super::page::Page;
use super::{calls, findings, interface, layouts, values};
use crate::compare::verdict::{Exit, Verdict};
use crate::model::record::{Record, Status};
use crate::model::results::Tally;
use crate::report::view::Problem;
use crate::report::{Report, headlines, omissions, wording};

/// What the user asked to see.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Run,
    Eval,
    Layout,
    Api,
    Calls,
    Diff,
}

/// Blocks of one kind, unless verbose.
const MOST_BLOCKS: usize = 40;
const MOST_DIFFERENCES: usize = 12;

/// `program` is how abiprobe is started.
pub fn render(page: &mut Page, report: &Report<'_>, mode: Mode, verbose: bool, program: &str) {
    let most = if verbose { usize::MAX } else { MOST_BLOCKS };
    let mut problems = report.problems();
    match mode {
        // Beside a comparison, values that have not changed are noise.
        _ if mode == Mode::Diff || (report.comparison.is_some() && !verbose) => {}
        Mode::Layout => layouts::render(page, report, verbose),
        Mode::Calls => calls::places(page, report, verbose),
        Mode::Api => {
            interface::render(page, report, verbose);
            layouts::render(page, report, verbose);
        }
        _ => facts(page, report, verbose, mode),
    }
    // What `eval` and `layout` showed above includes their failures.
    let is_told = mode == Mode::Diff
        || (!matches!(mode, Mode::Run | Mode::Calls) && report.comparison.is_none());
    problems.retain(|problem| !is_told || problem.first.status == Status::Error);
    page.capped(&problems, most, |page, found| {
        problem(page, report, found, program)
    });
    findings::render(page, report, verbose);
    if mode == Mode::Calls {
        calls::known(page, report, verbose);
    }
    if matches!(mode, Mode::Layout | Mode::Api | Mode::Calls) {
        page.gap();
        values::skips(
            page,
            report
                .results
                .results
                .iter()
                .filter(|record| record.is_unexpanded() && !report.verdict.explains(record)),
        );
    }
    omissions(page, report, verbose);
    report
        .toolchain()
        .iter()
        .for_each(|change| page.paragraph("toolchain  ", &change.to_string()));
    let is_shown = |record: &Record| match mode {
        Mode::Eval => report.comparison.is_none(),
        Mode::Run => record.status.is_problem(),
        Mode::Calls => record.status.is_problem() || record.status == Status::Known,
        _ => false,
    };
    report
        .notes(is_shown)
        .iter()
        .for_each(|note| page.paragraph("note: ", &note.to_string()));
    calls::compilers(page, report);
    if mode == Mode::Run || verbose {
        targets(page, report);
    } else if mode != Mode::Diff && report.has_rehosted_runs() {
        page.gap();
        page.paragraph("", wording::REHOSTING_NOTE);
    }
    if mode != Mode::Eval || report.verdict.exit != Exit::Ok {
        verdict(page, &report.verdict);
    }
}

fn verdict(page: &mut Page, verdict: &Verdict) {
    let style = match (verdict.exit, verdict.shortfalls.is_empty()) {
        (Exit::Ok, true) => Style::new().green(),
        (Exit::Ok, false) => Style::new().yellow(),
        _ => Style::new().red(),
    };
    page.gap();
    page.clauses(verdict.word(), &style.bold(), &verdict.clauses);
    for shortfall in &verdict.shortfalls {
        let label = format!("  {} on ", shortfall.heading());
        page.wrapped(
            &label,
            shortfall.targets.iter().map(|name| name.as_str()),
            "  ",
        );
        page.paragraph("    because  ", &shortfall.reason());
        page.paragraph("    cure     ", &shortfall.cure());
    }
}

/// Every fact, or the headlines, or where there are none the facts that differ between targets.
fn facts(page: &mut Page, report: &Report<'_>, verbose: bool, mode: Mode) {
    let is_narrow = !report.results.selection.patterns.is_empty()
        && report.results.rows().count() <= MOST_DIFFERENCES;
    let shows_all = verbose || mode == Mode::Eval || is_narrow;
    let shown = match shows_all {
        true => report.results.rows().collect(),
        false => headlines::rows(report),
    };
    let most = if verbose {
        usize::MAX
    } else {
        MOST_DIFFERENCES
    };
    page.capped(&shown, most, |page, row| {
        let written = report.written(&row[0]);
        let headline = written.and_then(|fact| fact.headline.as_deref());
        let title = headline.filter(|_| !shows_all).unwrap_or(&row[0].fact);
        let undefined = match written {
            Some(fact) if fact.undefined => "  (undefined behaviour)",
            _ => "",
        };
        let bold = Style::new().bold();
        match (mode, headline) {
            (Mode::Eval, Some(code)) => page.styled(code, &bold, ""),
            _ => page.styled(&row[0].probe, &bold, &format!("  {title}{undefined}")),
        }
        values::by_target(page, row, verbose);
        if shows_all {
            values::skips(page, *row);
        }
    });
}

fn problem<'a>(page: &mut Page, report: &Report<'a>, problem: &Problem<'a>, program: &str) {
    let record = problem.first;
    page.styled(
        &record.status.name().to_uppercase(),
        &Style::new().red().bold(),
        &format!(" {}", problem.title()),
    );
    page.wrapped("  on        ", &problem.targets, "  ");
    let mut field = |label: &str, text: Option<String>| {
        text.into_iter().for_each(|text| {
            page.line(&format!(
                "  {label:width$}{text}",
                width = if label.is_empty() { 0 } else { 10 }
            ))
        })
    };
    let diff = wording::mismatch_diff(record);
    if record.fact.call().is_some() {
        record
            .value
            .iter()
            .flat_map(|value| value.lines())
            .for_each(|line| field("", Some(line.into())));
    } else if diff.is_none() {
        field(
            "expected",
            record
                .value
                .as_ref()
                .and(record.expected.as_deref())
                .map(wording::shown),
        );
        field("actual", record.value.as_deref().map(wording::shown));
    }
    field("because", record.reason.as_deref().map(str::to_owned));
    record
        .notes()
        .for_each(|note| field("note", Some(note.to_owned())));
    field(
        "at",
        report
            .place(record)
            .map(|(file, line)| format!("{file}:{line}")),
    );
    field("rerun", report.rerun(program, record, &problem.targets));
    diff.into_iter().for_each(|diff| page.indented("", &diff));
}

fn omissions(page: &mut Page, report: &Report<'_>, verbose: bool) {
    let (most, most_names) = if verbose {
        (usize::MAX, usize::MAX)
    } else {
        (MOST_DIFFERENCES, 4)
    };
    let all = omissions::of(report.results, most_names);
    page.gap();
    for omissions in all.chunk_by(|a, b| a.is_header == b.is_header) {
        let label = format!("{}: ", omissions[0].label());
        omissions
            .iter()
            .take(most)
            .for_each(|omission| page.paragraph(&label, &omission.text));
        if omissions.len() > most {
            page.line(&format!(
                "{label}more, for {} other reasons; -v shows all",
                omissions.len() - most
            ));
        }
    }
}

fn targets(page: &mut Page, report: &Report<'_>) {
    page.gap();
    let row = |target: &crate::model::results::Provenance| {
        let tally = report.results.tally_of(&target.name);
        let counts = Status::ALL.map(|status| {
            if tally.get(status) == 0 {
                "-".into()
            } else {
                tally.get(status).to_string()
            }
        });
        (
            target.name.clone(),
            counts,
            target.compiler.clone(),
            format!(
                "{}{}",
                target.runner,
                if target.rehosted { " *" } else { "" }
            ),
        )
    };
    let total = Tally::of(&report.results.results);
    // Only the statuses that occur get a column, under a short name.
    let counts = |cells: [String; 6]| {
        let present = cells
            .into_iter()
            .zip(Status::ALL)
            .filter(|(_, status)| total.get(*status) > 0);
        present
            .map(|(cell, _)| format!("{cell:>5}"))
            .collect::<String>()
    };
    let header = [
        "target".into(),
        counts(["pass", "FAIL", "rec", "knwn", "skip", "ERR"].map(String::from)),
        "compiler".into(),
        "runner".into(),
    ];
    let rows = report
        .results
        .targets
        .iter()
        .map(row)
        .map(|(name, cells, compiler, runner)| [name, counts(cells), compiler, runner]);
    page.table("", &std::iter::once(header).chain(rows).collect::<Vec<_>>());
    if report.results.targets.iter().any(|target| target.rehosted) {
        page.paragraph("* ", wording::REHOSTING_NOTE);
    }
}
