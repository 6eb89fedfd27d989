//! Annotations for GitHub Actions.

use std::path::Path;

use super::{Report, bindings, wording};
use crate::compare::change::{Finding, Severity};
use crate::compare::rule::Impact;
use crate::model::fact::SourceLine;
use crate::support::{files, quote};

/// GitHub shows ten annotations for a step, and fifty for a job.
const MOST: usize = 50;
const MOST_REVIEWS: usize = 10;

pub fn is_active() -> bool {
    std::env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true")
}

/// A file's path from the root of the workspace, which is how GitHub finds it.
pub(super) fn in_workspace(file: &str) -> String {
    let root = std::env::var_os("GITHUB_WORKSPACE").map(|root| files::real(Path::new(&root)));
    // The file may be a header that was deleted.
    let real = files::resolved(Path::new(file));
    root.and_then(|root| Some(real.strip_prefix(root).ok()?.display().to_string()))
        .unwrap_or_else(|| file.to_owned())
}

fn annotation(level: &str, at: Option<SourceLine>, title: &str, message: &str) -> String {
    let data = |text: &str| {
        quote::visible_lines(text)
            .replace('%', "%25")
            .replace('\n', "%0A")
    };
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let place = at.map(|at| {
        format!(
            "file={},line={},",
            property(&in_workspace(&at.file)),
            at.line
        )
    });
    let (place, title) = (
        place.unwrap_or_default(),
        property(&quote::clip(title, 200)),
    );
    format!("::{level} {place}title={title}::{}\n", data(message))
}

/// Where a finding's declaration is, or else where its first remaining fact is written.
pub(super) fn source_line(report: &Report<'_>, finding: &Finding) -> Option<SourceLine> {
    finding.source_line.or_else(|| {
        let change = finding.changes.iter().find(|change| change.new.is_some())?;
        report.source_line(report.record(change, *change.targets.first()?)?)
    })
}

pub fn annotations(report: &Report<'_>) -> String {
    let listed = report.listed_findings();
    let annotated = |finding: &Finding| {
        let (level, title) = match finding.is_regression() {
            true => ("error", "ABI regression"),
            false => ("warning", "Change to review"),
        };
        let message = format!(
            "{}\n{}",
            wording::heading(finding),
            wording::details(finding, 10)
        );
        annotation(level, source_line(report, finding), title, &message)
    };
    let regressions = listed
        .iter()
        .filter(|one| one.is_regression())
        .map(|one| annotated(one));
    let reviews = listed
        .iter()
        .filter(|one| (one.severity, one.impact) == (Severity::Allowed, Impact::Review));
    let problems = report.problems().into_iter().map(|problem| {
        let (title, targets) = (problem.title(), wording::list(&problem.targets));
        let record = problem.first;
        let mut lines = vec![format!(
            "{title} on {targets}: {}",
            wording::message(record)
        )];
        lines.extend(bindings::details(record));
        annotation(
            "error",
            report.marked_line(record),
            &title,
            &lines.join("\n"),
        )
    });
    let caveats = report.verdict.caveats.iter().map(|caveat| {
        let level = if caveat.is_error { "error" } else { "warning" };
        annotation(level, None, "Not measured", &caveat.text())
    });
    let errors = regressions.chain(problems).take(MOST);
    let reviews = reviews.take(MOST_REVIEWS).map(|one| annotated(one));
    errors.chain(caveats).chain(reviews).collect()
}

/// Keeps what a probe printed from being taken for a command to the runner.
pub fn defuse(text: &str) -> String {
    let line = |line: &str| {
        if line.trim_start().starts_with("::") {
            line.replacen("::", "\\::", 1)
        } else {
            line.to_owned()
        }
    };
    text.split_inclusive('\n')
        .map(line)
        .collect::<String>()
        .replace("##[", "##\\[")
}
