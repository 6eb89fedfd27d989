//! `report.md`, for a pull request or a step summary.

use std::fmt::Write;

use super::view::Problem;
use super::{Report, omissions, wording};
use crate::compare::change::{Finding, Severity};
use crate::support::error::Result;
use crate::support::phrase::Phrase;
use crate::support::quote;

/// A comment on GitHub may have 65,536 characters, and a step summary more.
const MOST_BYTES: usize = 60_000;
const MOST_ROWS: usize = 40;

/// Text in which nothing is markup.
fn prose(text: &str) -> String {
    let text = quote::visible(text);
    let mut escaped = String::new();
    let mut previous = ' ';
    for c in text.chars() {
        match c {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '_' if previous.is_alphanumeric() => escaped.push(c),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' | '@' => {
                _ = write!(escaped, "&#{};", c as u32)
            }
            _ => escaped.push(c),
        }
        previous = c;
    }
    escaped
}

fn code(text: &str) -> String {
    let text = quote::clip(text, 600);
    match quote::visible(&text) {
        text if text.is_empty() => String::new(),
        text if text.contains(['`', '|', '<', '>', '\\']) => {
            format!("<code>{}</code>", prose(&text))
        }
        text => format!("`{text}`"),
    }
}

/// A phrase, clipped to about 1,200 characters.
fn title(phrase: &Phrase) -> String {
    let mut room: usize = 1200;
    let mut title = String::new();
    for span in &phrase.spans {
        let render = if span.is_code { code } else { prose };
        title += &render(&quote::clip(&span.text, room));
        match room.checked_sub(span.text.chars().count()) {
            Some(left) => room = left.saturating_sub(1),
            None => break,
        }
    }
    title
}

fn targets<S: AsRef<str>>(names: &[S]) -> String {
    names
        .iter()
        .map(|name| code(name.as_ref()))
        .collect::<Vec<_>>()
        .join(" ")
}

pub fn render(report: &Report<'_>) -> Result<Vec<u8>> {
    let mut text = format!(
        "# abiprobe: {}\n\n{}.\n",
        report.verdict.word(),
        prose(&report.verdict.summary())
    );
    for shortfall in &report.verdict.shortfalls {
        _ = write!(
            text,
            "\n- {}\n",
            title(&Phrase::from_markup(&shortfall.text()))
        );
    }
    if let Some(attribution) = report.common_attribution() {
        _ = write!(text, "\n{attribution}\n");
    }
    let of = |is_wanted: fn(&Finding) -> bool| {
        report
            .findings()
            .iter()
            .filter(|found| is_wanted(found))
            .map(|found| finding(report, found))
            .collect()
    };
    let omitted = omissions::of(report.results, 10).into_iter();
    let bullet = |text: String| format!("- {}\n", prose(&quote::clip(&text, 1000)));
    let sections: [(&str, Vec<String>); 9] = [
        (
            "Regressions",
            of(|found| found.severity == Severity::Regression),
        ),
        (
            "Failures and errors",
            report
                .problems()
                .iter()
                .map(|found| problem(report, found))
                .collect(),
        ),
        (
            "Allowed breaks",
            of(|found| found.severity >= Severity::Allowed && !found.is_harmless()),
        ),
        (
            "Not covered",
            omitted
                .map(|omission| bullet(format!("{}: {}", omission.label(), omission.text)))
                .collect(),
        ),
        (
            "Toolchain changes",
            report
                .toolchain()
                .iter()
                .map(|change| bullet(change.to_string()))
                .collect(),
        ),
        (
            "Accepted changes",
            of(|found| found.severity == Severity::Accepted),
        ),
        (
            "Notes",
            report
                .notes(|_| false)
                .iter()
                .map(|note| bullet(note.to_string()))
                .collect(),
        ),
        ("Compatible changes", Vec::from_iter(harmless(report))),
        ("Targets", vec![target_table(report)]),
    ];
    for (heading, blocks) in sections.iter().filter(|(_, blocks)| !blocks.is_empty()) {
        _ = write!(text, "\n## {heading}\n\n");
        // Each section leaves some room to the next ones.
        let limit = text.len() + MOST_BYTES.saturating_sub(text.len() + 1000) * 3 / 4;
        let fitting = blocks
            .iter()
            .take_while(|block| {
                (text.len() + block.len() <= limit)
                    .then(|| text.push_str(block))
                    .is_some()
            })
            .count();
        if fitting < blocks.len() {
            _ = writeln!(
                text,
                "\n{} more did not fit here; see report.html.",
                blocks.len() - fitting
            );
        }
    }
    Ok(text.into_bytes())
}

/// Folded away, with a line for each.
fn harmless(report: &Report<'_>) -> Option<String> {
    let findings: Vec<&Finding> = report
        .findings()
        .iter()
        .filter(|found| found.is_harmless())
        .collect();
    let mut text = format!(
        "<details><summary>{}</summary>\n\n",
        quote::count(findings.len(), "compatible change")
    );
    let mut listed = 0;
    for finding in &findings {
        if text.len() > MOST_BYTES / 10 {
            break;
        }
        let place =
            (!report.is_everywhere(finding)).then(|| format!(", on {}", targets(&finding.targets)));
        _ = writeln!(
            text,
            "- {}{}",
            title(&wording::heading(finding)),
            place.unwrap_or_default()
        );
        listed += 1;
    }
    if listed < findings.len() {
        _ = writeln!(
            text,
            "- and {} more in changes.json",
            findings.len() - listed
        );
    }
    (listed > 0).then(|| text + "\n</details>\n")
}

fn finding(report: &Report<'_>, finding: &Finding) -> String {
    let place = finding
        .place()
        .map(|(file, line)| format!(" at {}", code(&format!("{file}:{line}"))));
    let mut text = format!(
        "### {}\n\n**{}**{}, on {}.\n\n",
        title(&wording::heading(finding)),
        wording::impact(finding),
        place.unwrap_or_default(),
        targets(&finding.targets)
    );
    let prototypes = wording::prototype_lines(finding);
    if !prototypes.is_empty() {
        // Each line begins with its sign, so none can close the block.
        _ = write!(text, "```diff\n{}\n```\n\n", prototypes.join("\n"));
    }
    if let Some(functions) = wording::reaches(finding, 10) {
        _ = write!(text, "Reaches {}.\n\n", prose(&functions));
    }
    finding
        .reasons
        .iter()
        .for_each(|reason| _ = write!(text, "Accepted: {}\n\n", prose(&quote::clip(reason, 600))));
    if finding.severity == Severity::Regression && !report.toolchain().is_empty() {
        let changes: Vec<String> = finding
            .toolchain
            .iter()
            .map(|change| format!(" {}.", prose(&quote::clip(&change.to_string(), 600))))
            .collect();
        _ = write!(text, "{}{}\n\n", finding.attribution(), changes.concat());
    }
    // A prototype says it better than the facts that it gives.
    let groups = if prototypes.is_empty() {
        finding.groups()
    } else {
        Vec::new()
    };
    for (names, changes) in &groups {
        if groups.len() > 1 {
            _ = write!(text, "{}:\n\n", targets(names));
        }
        text += "| fact | was | is |\n| --- | --- | --- |\n";
        let most = (MOST_ROWS / groups.len()).max(3);
        for change in changes.iter().take(most) {
            _ = writeln!(
                text,
                "| {} |",
                wording::change_cells(finding, change)
                    .map(|cell| code(&cell))
                    .join(" | ")
            );
        }
        if changes.len() > most {
            _ = writeln!(text, "| and {} more | | |", changes.len() - most);
        }
        text.push('\n');
    }
    text
}

fn problem<'a>(report: &Report<'a>, problem: &Problem<'a>) -> String {
    let record = problem.first;
    let mut text = format!(
        "- **{}** {} on {}: {}",
        record.status.name(),
        code(&problem.title()),
        targets(&problem.targets),
        code(&wording::message(record))
    );
    report
        .place(record)
        .into_iter()
        .for_each(|(file, line)| _ = write!(text, " at {}", code(&format!("{file}:{line}"))));
    report
        .rerun("abiprobe", record, &problem.targets)
        .into_iter()
        .for_each(|command| _ = write!(text, "\n  - rerun: {}", code(&command)));
    text + "\n"
}

fn target_table(report: &Report<'_>) -> String {
    let mut text =
        "| target | results | compiler | runner |\n| --- | --- | --- | --- |\n".to_owned();
    for target in &report.results.targets {
        _ = writeln!(
            text,
            "| {} | {} | {} | {} |",
            code(&target.name),
            report.results.tally_of(&target.name),
            prose(&target.compiler),
            prose(&target.runner_label())
        );
    }
    if report.has_rehosted_runs() {
        format!("{text}\n{}\n", wording::REHOSTING_NOTE)
    } else {
        text
    }
}
