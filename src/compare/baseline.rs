//! One target's recorded facts, and the text form that a baseline file gives them.

use std::collections::BTreeMap;
use std::fmt::Write;

use internment::Intern;

use crate::model::fact::{Aspect, FactName, Key, Origin};
use crate::model::interface::Reading;
use crate::model::name::Name;
use crate::model::notation;
use crate::model::results::Provenance;
use crate::model::value::Value;

pub const FORMAT: u64 = 1;
const TITLE: &str = "# abiprobe baseline, format ";
/// The last line. Without it, a truncated file would pass, and its lost facts would count as additions.
const END: &str = "# end";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordedValue {
    pub value: Value,
    pub origin: Option<Intern<Origin>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TargetBaseline {
    pub target: Provenance,
    /// By probe and fact.
    pub facts: BTreeMap<(Name, FactName), RecordedValue>,
}

/// A field is written bare when it can be, and as a JSON string when it cannot.
fn field(text: &str, delimiter: &str) -> String {
    let awkward =
        text.starts_with(['"', '#']) || text.contains(delimiter) || text.contains(char::is_control);
    if text.is_empty() || text.trim() != text || awkward {
        serde_json::Value::from(text).to_string()
    } else {
        text.to_owned()
    }
}

/// Returns the first field, and the text after its delimiter if it has one.
fn take<'a>(line: &'a str, delimiter: &str) -> Option<(String, Option<&'a str>)> {
    let line = line.trim_start();
    if !line.starts_with('"') {
        let (text, rest) = line
            .split_once(delimiter)
            .map_or((line, None), |(text, rest)| (text, Some(rest)));
        return Some((text.trim().to_owned(), rest)).filter(|(text, _)| !text.is_empty());
    }
    let mut strings = serde_json::Deserializer::from_str(line).into_iter::<String>();
    let text = strings.next()?.ok()?;
    match line[strings.byte_offset()..].trim() {
        "" => Some((text, None)),
        rest => Some((text, Some(rest.strip_prefix(delimiter)?))),
    }
}

fn check_format(format: &str) -> Result<(), String> {
    match format.parse::<u64>() {
        Ok(FORMAT) => Ok(()),
        Ok(1..) => Err(format!(
            "baseline format {format} is newer than this abiprobe reads ({FORMAT}); upgrade abiprobe"
        )),
        _ => Err(format!("`{format}` is not a format version")),
    }
}

fn parse_fact(line: &str) -> Option<((Name, FactName), RecordedValue)> {
    let (probe, rest) = take(line, ":")?;
    let (fact, rest) = take(rest?, "=")?;
    let (value, rest) = take(rest?, "#")?;
    let comment = rest.unwrap_or_default().trim();
    let after = |word: &str| Some(take(comment.strip_prefix(word)?, "\n")?.0);
    let fact = notation::fact_name(&fact, after("in ").as_deref());
    let origin = Origin {
        place: None,
        code: after("as ").map(Name::from),
        is_reached: comment == "reached",
    };
    let entry = RecordedValue {
        value: notation::value(fact, &value),
        origin: origin.shared(),
    };
    Some(((probe.into(), fact), entry))
}

/// The comment after a value. It holds what a comparison needs besides, such as an enumerator's enum.
fn comment(fact: FactName, entry: &RecordedValue) -> Option<String> {
    if let Some(name) = fact.enumeration() {
        return Some(format!("in {}", field(&name, "\n")));
    }
    let origin = entry
        .origin
        .filter(|_| fact.key().is_some_and(Key::carries_origin))?;
    if origin.is_reached {
        return Some("reached".into());
    }
    let code = origin
        .code
        .filter(|_| fact.aspect() != Some(Aspect::Size))?;
    Some(format!("as {}", field(&code, "\n")))
}

impl TargetBaseline {
    pub fn readings(&self) -> impl Iterator<Item = Reading> {
        let target = self.target.name.as_str().into();
        self.facts
            .iter()
            .map(move |(&(probe, fact), entry)| Reading {
                target,
                probe,
                fact,
                value: entry.value,
                origin: entry.origin,
            })
    }

    pub fn to_text(&self) -> String {
        let target = &self.target;
        let mut text = format!("{TITLE}{FORMAT}\n");
        let header: [(&str, &str); 10] = [
            ("target", &target.name),
            ("triple", &target.triple),
            ("compiler", &target.compiler),
            ("compilers", &target.compilers.join(", ")),
            ("headers", target.headers.as_deref().unwrap_or_default()),
            (
                "cxx_library",
                target.cxx_library.as_deref().unwrap_or_default(),
            ),
            ("rustc", target.rustc.as_deref().unwrap_or_default()),
            ("flags", &target.flags),
            ("runner", &target.runner),
            ("uname", target.uname.as_deref().unwrap_or_default()),
        ];
        for (key, value) in header.into_iter().filter(|(_, value)| !value.is_empty()) {
            _ = writeln!(text, "# {key}: {}", field(value, "\n"));
        }
        let line = |((probe, fact), entry): (&(Name, FactName), &RecordedValue)| {
            let note = comment(*fact, entry).map(|text| format!("  # {text}"));
            format!(
                "{}:{} = {}{}\n",
                field(probe, ":"),
                field(fact, "="),
                field(&entry.value, "#"),
                note.unwrap_or_default()
            )
        };
        let mut lines: Vec<String> = self.facts.iter().map(line).collect();
        lines.sort_unstable();
        text.extend(lines);
        text + END + "\n"
    }

    /// Whether `text` claims to be a baseline file.
    pub fn recognises(text: &str) -> bool {
        text.lines()
            .any(|line| line.trim_start().starts_with(TITLE))
    }

    /// An error is a line number and a cause.
    pub fn parse(text: &str) -> Result<Self, (usize, String)> {
        let mut baseline = Self::default();
        let (mut titled, mut ended) = (false, false);
        let lines = (1..).zip(text.lines().map(str::trim));
        for (number, line) in lines.filter(|(_, line)| !line.is_empty()) {
            let at_line = |cause: String| (number, cause);
            if let Some(format) = line.strip_prefix(TITLE) {
                check_format(format).map_err(at_line)?;
                titled = true;
            } else if let Some(comment) = line.strip_prefix('#') {
                ended |= line == END;
                baseline.read_header(comment);
            } else if titled {
                baseline.read_fact(line).map_err(at_line)?;
            } else {
                break;
            }
        }
        if !titled {
            let cause = format!("not a baseline file: it does not begin with `{TITLE}{FORMAT}`");
            return Err((1, cause));
        }
        if !ended {
            let cause = format!("the file is cut short: its `{END}` line is missing");
            return Err((text.lines().count(), cause));
        }
        Ok(baseline)
    }

    fn read_fact(&mut self, line: &str) -> Result<(), String> {
        let markers = ["<<<<<<<", "=======", ">>>>>>>"];
        match parse_fact(line).map(|(key, entry)| self.facts.insert(key, entry)) {
            Some(None) => Ok(()),
            Some(Some(_)) => Err("this fact is listed twice".into()),
            None if markers.iter().any(|marker| line.starts_with(marker)) => {
                Err("an unresolved merge conflict".into())
            }
            None => Err("expected `probe:fact = value`".into()),
        }
    }

    fn read_header(&mut self, comment: &str) {
        let Some((key, value)) = comment.split_once(':') else {
            return;
        };
        let Some((value, _)) = take(value, "\n") else {
            return;
        };
        match key.trim() {
            "target" => self.target.name = value,
            "triple" => self.target.triple = value,
            "compiler" => self.target.compiler = value,
            "compilers" => self.target.compilers = value.split(", ").map(str::to_owned).collect(),
            "flags" => self.target.flags = value,
            "runner" => self.target.runner = value,
            "headers" => self.target.headers = Some(value),
            "cxx_library" => self.target.cxx_library = Some(value),
            "rustc" => self.target.rustc = Some(value),
            "uname" => self.target.uname = Some(value),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const AWKWARD: &str = "[a-c:=#\"\\\\<| \t\r\n\0é\u{85}\u{2028}]{0,6}";

    proptest! {
        #![proptest_config(crate::support::property::seeded())]
        #[test]
        fn what_is_written_reads_back_the_same(
            facts in prop::collection::btree_map((AWKWARD, AWKWARD), (AWKWARD, prop::option::of(AWKWARD)), 0..5),
            flags in AWKWARD,
        ) {
            let read = |((probe, fact), (value, enumeration)): ((String, String), (String, Option<String>))| {
                let fact = notation::fact_name(&fact, enumeration.as_deref());
                ((probe.into(), fact), RecordedValue { value: notation::value(fact, &value), origin: None })
            };
            let facts = facts.into_iter().map(read).collect();
            let baseline = TargetBaseline { target: Provenance { name: "t".into(), flags, ..Provenance::default() }, facts };
            let text = baseline.to_text();
            prop_assert_eq!(TargetBaseline::parse(&text), Ok(baseline));
            for cut in (0..text.len() - 1).filter(|&cut| text.is_char_boundary(cut)) {
                prop_assert!(TargetBaseline::parse(&text[..cut]).is_err());
            }
        }

        #[test]
        fn any_line_is_read_or_refused_by_number(line in "[a-c:=#\"\\\\ é]{0,12}") {
            if let Err((number, _)) = TargetBaseline::parse(&format!("{TITLE}1\n{line}\n{END}\n")) {
                prop_assert_eq!(number, 2);
            }
        }
    }
}
