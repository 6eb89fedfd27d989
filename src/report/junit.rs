//! `junit.xml`: a suite for each target, and one for the comparison with a baseline.

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::{Report, bindings, wording};
use crate::compare::caveat::Caveat;
use crate::compare::change::Finding;
use crate::compare::verdict::Exit;
use crate::model::gap::{Gap, Uncovered};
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
        let own = report.records().filter(|one| *one.target == target.name);
        suite.add_test_cases(own.map(|record| result(report, record)));
        document.add_test_suite(suite);
    }
    if report.comparison.is_some() {
        document.add_test_suite(suite("baseline", report.findings().iter().map(finding)));
    }
    let verdict = &report.verdict;
    let gaps = report
        .results
        .uncovered
        .iter()
        .filter(|gap| gap.what != Uncovered::InstalledHeaders);
    let uncovered = Vec::from_iter(verdict.caveats.iter().map(caveat).chain(gaps.map(gap)));
    if !uncovered.is_empty() {
        document.add_test_suite(suite("not covered", uncovered));
    }
    // A run that measured nothing has no failing case, and must not read as green.
    if verdict.exit != Exit::Ok && document.failures + document.errors == 0 {
        let status = problem(NonSuccessKind::Error, &verdict.summary(), "");
        document.add_test_suite(suite("run", [TestCase::new("verdict", status)]));
    }
    let mut bytes = Vec::new();
    document
        .serialize(&mut bytes)
        .map(|()| bytes)
        .map_err(|error| Error::new(format!("cannot write junit.xml: {error}")))
}

fn suite(name: &str, cases: impl IntoIterator<Item = TestCase>) -> TestSuite {
    let mut suite = TestSuite::new(name);
    suite.add_test_cases(cases);
    suite
}

fn case(class: &str, name: &str, status: TestCaseStatus) -> TestCase {
    let mut case = TestCase::new(visible(name), status);
    case.set_classname(visible(class));
    case
}

fn problem(kind: NonSuccessKind, message: &str, details: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status
        .set_message(message)
        .set_description(visible_lines(details));
    status
}

fn result<'a>(report: &Report<'a>, record: &'a Record) -> TestCase {
    let failed = |kind: NonSuccessKind| {
        let lines = [
            report.source_line(record).map(|at| at.to_string()),
            wording::mismatch_diff(record),
            bindings::details(record),
            report.rerun("abiprobe", record, &[record.target]),
        ];
        let details = Vec::from_iter(lines.into_iter().flatten()).join("\n");
        problem(kind, &wording::message(record), &details)
    };
    let status = match record.status {
        Status::Pass | Status::Recorded => TestCaseStatus::success(),
        Status::Fail => failed(NonSuccessKind::Failure),
        Status::Error => failed(NonSuccessKind::Error),
        Status::Skipped | Status::Known => {
            let mut status = TestCaseStatus::skipped();
            status
                .set_message(wording::message(record))
                .set_type(record.status.name());
            status
        }
    };
    let class = format!("{}.{}", record.target, record.probe);
    case(&class, &record.fact, status)
}

fn finding(finding: &Finding) -> TestCase {
    let targets = wording::list(&finding.targets);
    let name = format!("{} ({})", wording::heading(finding), visible(&targets));
    let status = match finding.is_regression() {
        true => problem(
            NonSuccessKind::Failure,
            &name,
            &wording::details(finding, 200),
        ),
        false => TestCaseStatus::success(),
    };
    case("baseline", &name, status)
}

fn gap(gap: &Gap) -> TestCase {
    let mut status = TestCaseStatus::skipped();
    status.set_message(visible(&quote::some(&gap.names, 200)));
    case(&gap.probe, &gap.what.to_string(), status)
}

fn caveat(caveat: &Caveat) -> TestCase {
    let mut status = match caveat.is_error {
        true => TestCaseStatus::non_success(NonSuccessKind::Error),
        false => TestCaseStatus::skipped(),
    };
    status.set_message(visible(&caveat.text()));
    case("verdict", &caveat.title(), status)
}
