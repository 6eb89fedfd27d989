//! Annotations for GitHub Actions.

use std::path::Path;

use super::{Report, wording};
use crate::compare::change::Severity;
use crate::support::{files, quote};

/// GitHub shows ten for a step, and fifty for a job.
const MOST: usize = 50;

pub fn is_active() -> bool {
    std::env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true")
}

/// A file's path from the root of the workspace, which is how GitHub finds it.
fn in_workspace(file: &str) -> String {
    let root = std::env::var_os("GITHUB_WORKSPACE").map(|root| files::real(Path::new(&root)));
    let real = files::real(Path::new(file));
    root.and_then(|root| Some(real.strip_prefix(root).ok()?.display().to_string()))
        .unwrap_or_else(|| file.to_owned())
}

fn annotation(level: &str, place: Option<(&str, usize)>, title: &str, message: &str) -> String {
    let data = |text: &str| {
        quote::visible_lines(text)
            .replace('%', "%25")
            .replace('\n', "%0A")
    };
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let place = place
        .map(|(file, line)| format!("file={},line={line},", property(&in_workspace(file))))
        .unwrap_or_default();
    format!(
        "::{level} {place}title={}::{}\n",
        property(&quote::clip(title, 200)),
        data(message)
    )
}

pub fn annotations(report: &Report<'_>) -> String {
    let regressions = report
        .findings()
        .iter()
        .filter(|finding| finding.severity == Severity::Regression)
        .map(|finding| {
            let message = format!(
                "{}\n{}",
                wording::heading(finding),
                wording::details(finding, 10)
            );
            annotation(
                "error",
                report.place_of_finding(finding),
                "ABI regression",
                &message,
            )
        });
    let problems = report.problems().into_iter().map(|problem| {
        let message = format!(
            "{} on {}: {}",
            problem.title(),
            problem.targets.join(", "),
            wording::message(problem.first)
        );
        annotation(
            "error",
            report.place(problem.first),
            &problem.title(),
            &message,
        )
    });
    let shortfalls = report.verdict.shortfalls.iter().map(|shortfall| {
        let is_error = report.verdict.is_strict && shortfall.lacks.is_some();
        let level = if is_error { "error" } else { "warning" };
        annotation(level, None, "Not measured", &shortfall.text())
    });
    regressions
        .chain(problems)
        .take(MOST)
        .chain(shortfalls)
        .collect()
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
