//! `junit.xml`: a suite for each target, and one for the comparison with a baseline.

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::{Report, wording};
use crate::compare::change::{Finding, Severity};
use crate::compare::shortfall::Shortfall;
use crate::compare::verdict::Exit;
use crate::model::gap::Gap;
use crate::model::record::{Record, Status};
use crate::support::error::{Error, Result};
use crate::support::quote::{self, visible, visible_lines};

pub fn render(report: &Report<'_>) -> Result<Vec<u8>> {
    let mut document = quick_junit::Report::new("abiprobe");
    for target in &report.results.targets {
        let mut suite = TestSuite::new(visible(&target.name));
        for (name, value) in [
            ("triple", &target.triple),
            ("compiler", &target.compiler),
            ("runner", &target.runner),
        ] {
            suite.add_property((name, &*visible(value)));
        }
        suite.add_test_cases(
            report
                .results
                .results
                .iter()
                .filter(|record| *record.target == target.name)
                .map(|record| result(report, record)),
        );
        document.add_test_suite(suite);
    }
    if report.comparison.is_some() {
        let mut suite = TestSuite::new("baseline");
        suite.add_test_cases(report.findings().iter().map(finding));
        document.add_test_suite(suite);
    }
    let shortfalls = report.verdict.shortfalls.iter();
    let uncovered: Vec<TestCase> = shortfalls
        .map(|found| shortfall(found, report.verdict.is_strict))
        .chain(report.results.uncovered.iter().map(gap))
        .collect();
    if !uncovered.is_empty() {
        let mut suite = TestSuite::new("not covered");
        suite.add_test_cases(uncovered);
        document.add_test_suite(suite);
    }
    // A run that measured nothing has no failing case, and must not read as green.
    if report.verdict.exit != Exit::Ok && document.failures + document.errors == 0 {
        let mut suite = TestSuite::new("run");
        suite.add_test_case(TestCase::new(
            "verdict",
            problem(NonSuccessKind::Error, &report.verdict.summary(), ""),
        ));
        document.add_test_suite(suite);
    }
    let mut bytes = Vec::new();
    document
        .serialize(&mut bytes)
        .map(|()| bytes)
        .map_err(|error| Error::new(format!("cannot write junit.xml: {error}")))
}

fn problem(kind: NonSuccessKind, message: &str, details: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status
        .set_message(message)
        .set_description(visible_lines(details));
    status
}

fn result<'a>(report: &Report<'a>, record: &'a Record) -> TestCase {
    let details = || {
        let place = report
            .place(record)
            .map(|(file, line)| format!("{file}:{line}"));
        let lines = [
            place,
            wording::mismatch_diff(record),
            report.rerun("abiprobe", record, &[&record.target]),
        ];
        lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
    };
    let status = match record.status {
        Status::Pass | Status::Recorded => TestCaseStatus::success(),
        Status::Fail => problem(
            NonSuccessKind::Failure,
            &wording::message(record),
            &details(),
        ),
        Status::Error => problem(NonSuccessKind::Error, &wording::message(record), &details()),
        Status::Skipped | Status::Known => {
            let mut status = TestCaseStatus::skipped();
            status
                .set_message(wording::message(record))
                .set_type(record.status.name());
            status
        }
    };
    let mut case = TestCase::new(visible(&record.fact), status);
    case.set_classname(visible(&format!("{}.{}", record.target, record.probe)));
    case
}

fn finding(finding: &Finding) -> TestCase {
    let name = format!(
        "{} ({})",
        wording::heading(finding),
        visible(&quote::some(&finding.targets, usize::MAX))
    );
    let status = match finding.severity {
        Severity::Regression => problem(
            NonSuccessKind::Failure,
            &name,
            &wording::details(finding, 200),
        ),
        _ => TestCaseStatus::success(),
    };
    let mut case = TestCase::new(name, status);
    case.set_classname("baseline");
    case
}

fn gap(gap: &Gap) -> TestCase {
    let mut status = TestCaseStatus::skipped();
    status.set_message(visible(&quote::some(&gap.names, 200)));
    let mut case = TestCase::new(gap.what.to_string(), status);
    case.set_classname(visible(&gap.probe));
    case
}

fn shortfall(shortfall: &Shortfall, is_strict: bool) -> TestCase {
    let mut status = match is_strict && shortfall.lacks.is_some() {
        true => TestCaseStatus::non_success(NonSuccessKind::Error),
        false => TestCaseStatus::skipped(),
    };
    status.set_message(visible(&shortfall.text()));
    let targets = quote::some(&Vec::from_iter(&shortfall.targets), usize::MAX);
    let name = format!("{} on {targets}", shortfall.heading());
    let mut case = TestCase::new(visible(&name), status);
    case.set_classname("verdict");
    case
}
