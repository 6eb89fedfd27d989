//! What a comparison found: the breaks in full, and the harmless changes in a few lines.

use console::Style;

use super::page::Page;
use crate::compare::change::{Finding, Severity};
use crate::model::name::Name;
use crate::report::{Report, wording};
use crate::support::quote;

/// Without `-v`: how many findings are shown in full, how many more get a line, and how many harmless ones do.
const MOST_BLOCKS: usize = 25;
const MOST_LINES: usize = 60;
const MOST_HARMLESS: usize = 5;
/// Without `-v`: how many groups of targets and changed facts one finding shows.
const MOST_GROUPS: usize = 3;
const MOST_CHANGES: usize = 12;

pub fn render(page: &mut Page, report: &Report<'_>) {
    let all = report.findings().iter();
    let (harmless, notable): (Vec<&Finding>, Vec<&Finding>) =
        all.partition(|finding| finding.is_harmless() && !page.is_verbose);
    let (full, rest) = page.split(&notable, MOST_BLOCKS);
    for finding in full {
        page.gap();
        block(page, report, finding);
    }
    lines(page, report, rest, MOST_LINES);
    if let Some(attribution) = report.common_attribution() {
        page.gap();
        page.paragraph("", attribution);
    }
    lines(page, report, &harmless, MOST_HARMLESS);
}

fn title(page: &mut Page, finding: &Finding, suffix: &str) {
    let (word, style) = match finding.severity {
        Severity::Regression => ("REGRESSION", Style::new().red().bold()),
        Severity::Accepted => ("accepted", Style::new().yellow()),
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
            (false, true) => format!(" ({impact})"),
            (false, false) => format!(" ({impact}, on {targets})"),
        };
        title(page, finding, &suffix);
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
    let prototypes = wording::prototype_lines(finding);
    // The prototypes show the change more clearly than its facts would.
    if !prototypes.is_empty() && !page.is_verbose {
        targets(page, report, &finding.targets);
        page.indented("    ", &prototypes.join("\n"));
    } else {
        for line in prototypes {
            page.line(&format!("  {line}"));
        }
        let groups = finding.groups();
        let (shown, rest) = page.split(&groups, MOST_GROUPS);
        for (names, changes) in shown {
            targets(page, report, names);
            let most = page.limit(MOST_CHANGES / shown.len());
            page.indented("    ", &wording::change_lines(finding, changes, most));
        }
        if !rest.is_empty() {
            let names = rest.iter().flat_map(|(names, _)| names);
            page.wrapped("  with other values on ", names, "  ");
        }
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
