//! What a comparison found: the breaks in full, and the harmless changes in a few lines.

use console::Style;

use super::page::Page;
use crate::compare::change::{Finding, Severity};
use crate::report::{Report, wording};
use crate::support::quote;

/// Unless verbose: the findings shown in full, those given a line after them, and the harmless ones given a line.
const MOST_BLOCKS: usize = 25;
const MOST_LINES: usize = 60;
const MOST_HARMLESS: usize = 5;
/// Unless verbose: the groups of targets and the changed facts of one finding.
const MOST_GROUPS: usize = 3;
const MOST_CHANGES: usize = 12;

pub fn render(page: &mut Page, report: &Report<'_>, verbose: bool) {
    let (harmless, notable): (Vec<&Finding>, Vec<&Finding>) = report
        .findings()
        .iter()
        .partition(|finding| finding.is_harmless() && !verbose);
    let (full, rest) =
        notable.split_at(
            notable
                .len()
                .min(if verbose { usize::MAX } else { MOST_BLOCKS }),
        );
    for finding in full {
        page.gap();
        block(page, report, finding, verbose);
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
    page.styled(
        word,
        &style,
        &format!(" {}{suffix}", wording::heading(finding)),
    );
}

fn lines(page: &mut Page, report: &Report<'_>, findings: &[&Finding], most: usize) {
    page.gap();
    for finding in findings.iter().take(most) {
        let impact = (!finding.is_harmless()).then(|| finding.impact.name().to_owned());
        let targets = (!report.is_everywhere(finding))
            .then(|| format!("on {}", quote::some(&finding.targets, 2)));
        let details: Vec<String> = impact.into_iter().chain(targets).collect();
        title(
            page,
            finding,
            &if details.is_empty() {
                String::new()
            } else {
                format!(" ({})", details.join(", "))
            },
        );
    }
    if findings.len() > most {
        let kind = if findings[0].is_harmless() {
            " that are compatible"
        } else {
            ""
        };
        page.line(&format!(
            "and {} more{kind}; -v shows all",
            findings.len() - most
        ));
    }
}

fn block(page: &mut Page, report: &Report<'_>, finding: &Finding, verbose: bool) {
    title(page, finding, "");
    page.line(&format!("  {}", wording::impact_and_place(finding)));
    let prototypes = wording::prototype_lines(finding);
    let groups = finding.groups();
    // A prototype says it better than the facts that it gives.
    if !prototypes.is_empty() && !verbose {
        targets(
            page,
            report,
            &finding
                .targets
                .iter()
                .map(|target| target.as_str())
                .collect::<Vec<_>>(),
        );
        prototypes
            .iter()
            .for_each(|line| page.line(&format!("    {line}")));
    } else {
        prototypes
            .iter()
            .for_each(|line| page.line(&format!("  {line}")));
        let (shown, rest) =
            groups.split_at(
                groups
                    .len()
                    .min(if verbose { usize::MAX } else { MOST_GROUPS }),
            );
        for (names, changes) in shown {
            targets(page, report, names);
            let most = if verbose {
                usize::MAX
            } else {
                MOST_CHANGES / shown.len()
            };
            page.indented("    ", &wording::change_lines(finding, changes, most));
        }
        if !rest.is_empty() {
            page.wrapped(
                "  with other values on ",
                rest.iter().flat_map(|(names, _)| names),
                "  ",
            );
        }
    }
    if let Some(functions) = wording::reaches(finding, if verbose { usize::MAX } else { 5 }) {
        page.paragraph("  reaches ", &functions);
    }
    finding
        .reasons
        .iter()
        .for_each(|reason| page.paragraph("  because ", reason));
    if finding.severity == Severity::Regression && !report.toolchain().is_empty() {
        page.paragraph("  ", finding.attribution());
        finding
            .toolchain
            .iter()
            .for_each(|change| page.paragraph("    ", &change.to_string()));
    }
}

fn targets(page: &mut Page, report: &Report<'_>, names: &[&str]) {
    match names.len() {
        count @ 5.. if count == report.results.targets.len() => {
            page.line(&format!("  on all {count} targets"))
        }
        _ => page.wrapped("  on ", names, "  "),
    }
}
