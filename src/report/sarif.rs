//! `report.sarif`: SARIF 2.1.0, for GitHub code scanning and other viewers.
//!
//! Findings, failed expectations and errors are results. What the run did not measure is in notifications.

use std::collections::HashMap;
use std::path::{Component, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde::Serialize;
use serde_json::{Value, json};

use super::view::Problem;
use super::{Report, bindings, github, omissions, wording};
use crate::compare::change::{Finding, Severity};
use crate::compare::checks;
use crate::compare::rule::{Impact, Rule};
use crate::compare::verdict::Exit;
use crate::model::fact::SourceLine;
use crate::model::name::Name;
use crate::model::probe::Probe;
use crate::model::record::Status;
use crate::support::error::{Error, Result};
use crate::support::{files, quote};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// GitHub keeps this many results of a run.
const MOST_RESULTS: usize = 5000;
/// GitHub refuses a file of more than 10 MB after gzip. Results of this size fit however badly they compress.
const MOST_RESULT_BYTES: usize = 8_000_000;
const MOST_MESSAGE_CHARS: usize = 4000;
/// How many changes or names a message lists.
const MOST_LISTED: usize = 10;

/// All but `/` and the unreserved characters of RFC 3986. A bare `:` could be taken for the end of a scheme.
const ENCODED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

const EXPECTATION_FAILED: &str = "expectation-failed";
const MEASUREMENT_ERROR: &str = "measurement-error";
const RUN_INCOMPLETE: &str = "run-incomplete";

/// The ids and explanations of what fails a run without a comparison.
const RUN_RULES: [(&str, &str); 3] = [
    (
        EXPECTATION_FAILED,
        "A value is not the expected one, or targets or compilers that must agree do not.",
    ),
    (MEASUREMENT_ERROR, "A fact could not be measured."),
    (
        RUN_INCOMPLETE,
        "The run did not measure all that was asked, so there may be breaks that it does not report.",
    ),
];

/// The most severe first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Error,
    Warning,
    Note,
}

/// A struct, so that `version` comes before the runs, as the standard recommends.
#[derive(Serialize)]
struct Log {
    version: &'static str,
    #[serde(rename = "$schema")]
    schema: &'static str,
    runs: [Value; 1],
}

/// What one SARIF result says.
struct Alert {
    rule: &'static str,
    level: Level,
    /// Identifies it from run to run, so it has no line numbers or targets.
    identity: String,
    text: String,
    place: Option<SourceLine>,
    /// Why it was accepted. Empty for all others.
    reasons: Vec<String>,
    properties: Value,
}

pub fn render(report: &Report<'_>) -> Result<Vec<u8>> {
    let (rules, alerts) = (rules(), alerts(report));
    let results = results(&alerts, &rules);
    let mut notifications = notifications(report);
    if results.len() < alerts.len() {
        let text = format!(
            "Only the most severe {} of {} results fit GitHub's limits; results.json and \
             changes.json have the rest.",
            results.len(),
            alerts.len()
        );
        notifications.push(notification(Level::Warning, &text));
    }
    let run = json!({
        "tool": {
            "driver": { "name": "abiprobe", "version": env!("CARGO_PKG_VERSION"), "rules": rules },
        },
        "invocations": [{
            // In SARIF, a tool that ran to the end was successful, whatever it found.
            "executionSuccessful": is_complete(report),
            "exitCode": report.verdict.exit as u8,
            "exitCodeDescription": verdict(report),
            "toolExecutionNotifications": notifications,
        }],
        "results": results,
    });
    let log = Log {
        version: "2.1.0",
        schema: SCHEMA,
        runs: [run],
    };
    let mut bytes = serde_json::to_vec_pretty(&log)
        .map_err(|error| Error::new(format!("cannot write report.sarif: {error}")))?;
    bytes.push(b'\n');
    Ok(bytes)
}

fn is_complete(report: &Report<'_>) -> bool {
    matches!(report.verdict.exit, Exit::Ok | Exit::Mismatch)
}

fn verdict(report: &Report<'_>) -> String {
    format!("{}: {}", report.verdict.word(), report.verdict.summary())
}

fn rules() -> Vec<Value> {
    let describe = |id: &str, explanation: &str, level: Level| {
        json!({
            "id": id,
            "shortDescription": message(explanation),
            "fullDescription": message(explanation),
            "help": message(explanation),
            "defaultConfiguration": { "level": level },
        })
    };
    let of_changes = Rule::ALL.iter().map(|rule| {
        let level = match rule.impact() {
            Impact::Binary | Impact::Source => Level::Error,
            Impact::Review => Level::Warning,
            Impact::Compatible => Level::Note,
        };
        let mut described = describe(rule.id(), rule.explanation(), level);
        described["properties"] = json!({ "impact": rule.impact() });
        described
    });
    let of_runs = RUN_RULES.map(|(id, explanation)| describe(id, explanation, Level::Error));
    of_changes.chain(of_runs).collect()
}

/// The most severe first, so that a cap drops those that matter least.
fn alerts(report: &Report<'_>) -> Vec<Alert> {
    let mut alerts = Vec::from_iter((!is_complete(report)).then(|| of_incomplete_run(report)));
    let findings = report.findings().iter().filter(|one| !one.is_harmless());
    alerts.extend(findings.map(|finding| of_finding(report, finding)));
    alerts.extend(report.problems().iter().map(|one| of_problem(report, one)));
    alerts.sort_by_key(|alert| alert.level);
    alerts
}

fn of_finding(report: &Report<'_>, finding: &Finding) -> Alert {
    let (level, reasons) = match finding.severity {
        Severity::Regression => (Level::Error, Vec::new()),
        Severity::Allowed | Severity::Addition => (Level::Warning, Vec::new()),
        Severity::Accepted => (Level::Note, finding.reasons.clone()),
    };
    let heading = wording::heading(finding).to_string();
    // GitHub ignores `suppressions`, so the message gives the reasons too.
    let mut lines = vec![heading.clone()];
    lines.extend(reasons.iter().map(|reason| format!("accepted: {reason}")));
    lines.push(wording::details(finding, MOST_LISTED));
    let probe = finding
        .probe
        .or(finding.changes.first().map(|change| change.probe));
    Alert {
        rule: finding.rule.id(),
        level,
        identity: heading,
        text: lines.join("\n"),
        place: place(report, github::source_line(report, finding), probe),
        reasons,
        properties: json!({ "impact": finding.impact, "targets": finding.targets }),
    }
}

fn of_problem<'a>(report: &Report<'a>, problem: &Problem<'a>) -> Alert {
    let record = problem.first;
    let (title, targets) = (problem.title(), wording::list(&problem.targets));
    let heading = format!("{title} on {targets}: {}", wording::message(record));
    let mut lines = vec![quote::visible(&heading).into_owned()];
    lines.extend(wording::mismatch_diff(record));
    lines.extend(bindings::details(record));
    Alert {
        rule: match record.status {
            Status::Error => MEASUREMENT_ERROR,
            _ => checks::rule(record).map_or(EXPECTATION_FAILED, Rule::id),
        },
        level: Level::Error,
        identity: wording::full_name(record),
        text: lines.join("\n"),
        place: place(report, report.marked_line(record), Some(record.probe)),
        reasons: Vec::new(),
        properties: json!({ "targets": problem.targets }),
    }
}

/// Many viewers show only results, and a run that measured nothing has no others.
fn of_incomplete_run(report: &Report<'_>) -> Alert {
    let mut lines = vec![verdict(report)];
    lines.extend(report.verdict.caveats.iter().map(|one| one.text()));
    Alert {
        rule: RUN_INCOMPLETE,
        level: Level::Error,
        identity: String::new(),
        text: lines.join("\n"),
        place: place(report, None, None),
        reasons: Vec::new(),
        properties: json!({}),
    }
}

/// As many of the alerts as fit the limits.
fn results(alerts: &[Alert], rules: &[Value]) -> Vec<Value> {
    let mut occurrences: HashMap<(&str, &str), usize> = HashMap::new();
    let (mut results, mut bytes) = (Vec::new(), 0);
    for alert in alerts.iter().take(MOST_RESULTS) {
        let occurrence = occurrences.entry((alert.rule, &alert.identity));
        let occurrence = *occurrence.and_modify(|count| *count += 1).or_insert(1);
        let result = result(alert, occurrence, rules);
        bytes += result.to_string().len();
        if bytes > MOST_RESULT_BYTES {
            break;
        }
        results.push(result);
    }
    results
}

/// `occurrence` tells apart the alerts that have the same rule and identity, and counts from 1.
fn result(alert: &Alert, occurrence: usize, rules: &[Value]) -> Value {
    let hash = blake3::hash(format!("{}\n{}", alert.rule, alert.identity).as_bytes());
    let suppression = |reason: &String| {
        let reason = quote::clip(reason, MOST_MESSAGE_CHARS);
        json!({ "kind": "external", "status": "accepted", "justification": reason })
    };
    json!({
        "ruleId": alert.rule,
        "ruleIndex": rules.iter().position(|rule| rule["id"] == alert.rule),
        "level": alert.level,
        "message": message(&alert.text),
        "locations": [location(alert.place)],
        "partialFingerprints": { "abiprobe/v1": format!("{:.32}:{occurrence}", hash.to_hex()) },
        // The standard wants this list on all results or on none.
        "suppressions": Vec::from_iter(alert.reasons.iter().map(suppression)),
        "properties": alert.properties,
    })
}

fn notifications(report: &Report<'_>) -> Vec<Value> {
    let mut all = Vec::new();
    if !is_complete(report) {
        all.push(notification(Level::Error, &verdict(report)));
    }
    for caveat in &report.verdict.caveats {
        let level = if caveat.is_error {
            Level::Error
        } else {
            Level::Warning
        };
        all.push(notification(level, &caveat.text()));
    }
    let omissions = omissions::of(report.results, MOST_LISTED);
    for kind in omissions.chunk_by(|a, b| a.is_header == b.is_header) {
        let lines = kind
            .iter()
            .map(|one| format!("{}: {}", one.label(), one.text));
        let has_headers = kind.iter().any(|one| one.is_header);
        let level = if has_headers {
            Level::Warning
        } else {
            Level::Note
        };
        all.push(notification(level, &Vec::from_iter(lines).join("\n")));
    }
    all
}

fn notification(level: Level, text: &str) -> Value {
    json!({ "level": level, "message": message(text) })
}

/// A plain text message, in which nothing is taken for a placeholder (`{0}`) or a link (`[text](uri)`).
fn message(text: &str) -> Value {
    let text = quote::visible_lines(text);
    let text = quote::clip(&text, MOST_MESSAGE_CHARS);
    let mut text = text.replace('{', "{{").replace('}', "}}");
    // Brackets that form no link need no escapes, and C's arrays read better without them.
    if text.contains("](") {
        text = text
            .replace('\\', r"\\")
            .replace('[', r"\[")
            .replace(']', r"\]");
    }
    json!({ "text": text })
}

/// The `known` place, or else the start of the probe, or else that of the run's first probe.
fn place(report: &Report<'_>, known: Option<SourceLine>, id: Option<Name>) -> Option<SourceLine> {
    let probes = &report.results.probes;
    let own = probes
        .iter()
        .find(|probe| id.is_some_and(|id| probe.id == *id));
    let Some(probe) = own.or(probes.first()) else {
        return known;
    };
    let start = SourceLine {
        file: probe.file.as_str().into(),
        line: 1,
    };
    let place = known.unwrap_or(start);
    // The `file` of a probe that is made from the command line may be a folder or a glob.
    match place.file == start.file && !Path::new(&probe.file).is_file() {
        true => first_header(probe).or(Some(place)),
        false => Some(place),
    }
}

fn first_header(probe: &Probe) -> Option<SourceLine> {
    let mut paths = probe.every_header().filter_map(|one| one.path.as_deref());
    let file = paths.find_map(Path::to_str)?.into();
    Some(SourceLine { file, line: 1 })
}

/// GitHub refuses a result without a location. Where no file is known, as between two baselines, it is the root.
fn location(place: Option<SourceLine>) -> Value {
    let place = place.filter(|place| !place.file.is_empty());
    let (file, line) = place.map_or((".", 1), |place| (place.file.as_str(), place.line));
    json!({
        "physicalLocation": {
            "artifactLocation": artifact(file),
            "region": { "startLine": line.max(1) },
        },
    })
}

/// A file of the project has a relative URI, and any other an absolute one.
fn artifact(file: &str) -> Value {
    let encoded = |path: &Path| {
        percent_encode(path.as_os_str().as_encoded_bytes(), ENCODED_IN_PATHS).to_string()
    };
    let path = files::tidy(Path::new(&github::in_workspace(file)));
    let is_below = |part: Component<'_>| matches!(part, Component::Normal(_));
    if !path.components().all(is_below) {
        return json!({ "uri": format!("file://{}", encoded(&files::resolved(Path::new(file)))) });
    }
    let is_root = path.as_os_str().is_empty();
    let uri = if is_root { ".".into() } else { encoded(&path) };
    json!({ "uri": uri, "uriBaseId": "%SRCROOT%" })
}
