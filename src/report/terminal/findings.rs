//! What a comparison found: the breaks in full, and the harmless changes in a few lines.

use console::Style;

use super::page::Page;
use crate::compare::change::{Finding, Severity};
use crate::compare::rule::Impact;
use crate::model::name::Name;
use crate::report::{Report, wording};
use crate::support::{grouping, quote};

/// Without `-v`: how many findings are shown in full, how many more get a line, and how many harmless ones do.
const MOST_BLOCKS: usize = 25;
const MOST_LINES: usize = 60;
const MOST_HARMLESS: usize = 5;
/// Without `-v`: how many groups of targets and changed facts one finding shows.
const MOST_GROUPS: usize = 3;
const MOST_CHANGES: usize = 12;

/// Without `-v`: how many changes to review are shown in full, how long a diff is, and how many names a list has.
const MOST_REVIEWS: usize = 8;
const MOST_DIFF_LINES: usize = 10;
const MOST_NAMES: usize = 60;
/// Without `-v`: for how many regressions the entry that accepts it is offered.
const MOST_ENTRIES: usize = 3;

pub fn render(page: &mut Page, report: &Report<'_>) {
    let listed = report.listed_findings();
    let all = listed.iter().map(|finding| &**finding);
    let (folded, notable): (Vec<&Finding>, Vec<&Finding>) = all.partition(|finding| {
        (finding.is_harmless() || finding.severity == Severity::Accepted) && !page.is_verbose
    });
    let (reviews, breaks): (Vec<&Finding>, Vec<&Finding>) = notable
        .into_iter()
        .partition(|one| one.impact <= Impact::Review && !one.is_regression());
    blocks(page, report, &breaks, [MOST_BLOCKS, MOST_LINES]);
    if let Some(attribution) = report.common_attribution() {
        page.gap();
        page.paragraph("", attribution);
    }
    entries(page, report, &breaks);
    blocks(page, report, &reviews, [MOST_REVIEWS, MOST_BLOCKS]);
    let (accepted, harmless): (Vec<&Finding>, Vec<&Finding>) = folded
        .into_iter()
        .partition(|finding| finding.severity == Severity::Accepted);
    lines(page, report, &accepted, MOST_HARMLESS);
    lines(page, report, &harmless, MOST_HARMLESS);
}

/// The first findings in full, and a line for some more.
fn blocks(
    page: &mut Page,
    report: &Report<'_>,
    findings: &[&Finding],
    [most_blocks, most_lines]: [usize; 2],
) {
    let (full, rest) = page.split(findings, most_blocks);
    for finding in full {
        page.gap();
        block(page, report, finding);
    }
    lines(page, report, rest, most_lines);
}

/// The entries that would accept the regressions in declarations.
fn entries(page: &mut Page, report: &Report<'_>, findings: &[&Finding]) {
    let entries = grouping::distinct(
        findings
            .iter()
            .filter_map(|finding| report.acceptance(finding)),
    );
    let (shown, rest) = page.split(&entries, MOST_ENTRIES);
    if !shown.is_empty() {
        page.gap();
        page.paragraph("", &format!("{}:", wording::HOW_TO_ACCEPT));
        page.indented("  ", &shown.join("\n"));
    }
    if !rest.is_empty() {
        page.line(&format!("  # and {} more; -v shows all", rest.len()));
    }
}

fn title(page: &mut Page, finding: &Finding, suffix: &str) {
    let (word, style) = match finding.severity {
        Severity::Regression => ("REGRESSION", Style::new().red().bold()),
        Severity::Accepted => ("accepted", Style::new().yellow()),
        _ if finding.impact == Impact::Review => ("review", Style::new().yellow()),
        _ if !finding.is_harmless() => ("allowed", Style::new().yellow()),
        Severity::Allowed => ("compatible", Style::new().green()),
        Severity::Addition => ("added", Style::new().green()),
    };
    let heading = wording::heading(finding);
    page.styled(word, &style, &format!(" {heading}{suffix}"));
}

fn lines(page: &mut Page, report: &Report<'_>, findings: &[&Finding], most: usize) {
    page.gap();
    for finding in findings.iter().take(most) {
        let (impact, targets) = (finding.impact.name(), quote::some(&finding.targets, 2));
        let suffix = match (finding.is_harmless(), report.is_everywhere(finding)) {
            (true, true) => String::new(),
            (true, false) => format!(" (on {targets})"),
            (false, true)
                if finding.impact == Impact::Review && finding.severity == Severity::Allowed =>
            {
                String::new()
            }
            (false, true) => format!(" ({impact})"),
            (false, false) => format!(" ({impact}, on {targets})"),
        };
        title(page, finding, &suffix);
        for reason in &finding.reasons {
            page.paragraph("  because ", reason);
        }
    }
    if findings.len() > most {
        let more = findings.len() - most;
        page.line(&match findings[0].is_harmless() {
            true => format!("and {more} more that are compatible; -v shows all"),
            false => format!("and {more} more; -v shows all"),
        });
    }
}

fn block(page: &mut Page, report: &Report<'_>, finding: &Finding) {
    title(page, finding, "");
    page.line(&format!("  {}", wording::impact_and_place(finding)));
    let diff = wording::diff_lines(finding);
    let (shown, rest) = page.split(&diff, MOST_DIFF_LINES);
    let more = (!rest.is_empty()).then(|| "  … -v shows more".to_owned());
    let diff = Vec::from_iter(shown.iter().cloned().chain(more));
    let names = wording::names(finding, page.limit(MOST_NAMES));
    if (wording::is_told_by_diff(finding) && !page.is_verbose) || finding.changes.is_empty() {
        targets(page, report, &finding.targets);
        names
            .iter()
            .for_each(|names| page.wrapped("    ", names.split_inclusive(", "), ""));
        diff.iter()
            .for_each(|line| page.line(&format!("    {line}")));
    } else {
        names
            .iter()
            .for_each(|names| page.wrapped("  ", names.split_inclusive(", "), ""));
        diff.iter().for_each(|line| page.line(&format!("  {line}")));
        let groups = finding.groups();
        let (shown, rest) = page.split(&groups, MOST_GROUPS);
        for (names, changes) in shown {
            targets(page, report, names);
            let most = page.limit(MOST_CHANGES / shown.len());
            if !changes.is_empty() {
                page.indented("    ", &wording::change_lines(finding, changes, most));
            }
        }
        if !rest.is_empty() {
            let names = rest.iter().flat_map(|(names, _)| names);
            page.wrapped("  with other values on ", names, "  ");
        }
    }
    for table in page.split(&finding.tables, MOST_GROUPS).0 {
        page.wrapped(
            &format!("  {} on ", quote::visible(&table.caption())),
            &table.targets,
            "  ",
        );
        page.indented(
            "    ",
            &wording::table_lines(table, page.limit(MOST_CHANGES)),
        );
    }
    if let Some(functions) = wording::reaches(finding, page.limit(5)) {
        page.paragraph("  reaches ", &functions);
    }
    for reason in &finding.reasons {
        page.paragraph("  because ", reason);
    }
    if finding.is_regression() && !report.toolchain().is_empty() {
        page.paragraph("  ", finding.attribution());
        for change in &finding.toolchain {
            page.paragraph("    ", &change.to_string());
        }
    }
}

fn targets(page: &mut Page, report: &Report<'_>, names: &[Name]) {
    match names.len() {
        count @ 5.. if count == report.results.targets.len() => {
            page.line(&format!("  on all {count} targets"))
        }
        _ => page.wrapped("  on ", names, "  "),
    }
}
