//! The plan that is patched into a program, and the lines that `runtime.h` prints in return.
//!
//! Each line carries a tag that is new for every launch, so nothing that a fact, a launcher
//! or a login script prints can be mistaken for one.

use std::hash::{BuildHasher, RandomState};

use memchr::memmem;

use crate::model::number;
use crate::support::process::End;
use crate::support::text;

const PLAN_MARK: &[u8] = b"\x7fabpPLAN";

/// The last message on `topic` that the support code in `platform/c/common.c` wrote to stderr.
fn last_words(stderr: &[u8], topic: &str) -> Option<String> {
    let opening = format!("\nabiprobe: {topic}: ");
    let rest = &stderr[memmem::rfind(stderr, opening.as_bytes())? + opening.len()..];
    Some(String::from_utf8_lossy(&rest[..memchr::memchr(b'\n', rest)?]).into_owned())
}

/// The reason, if the support code stopped the program because it cannot imitate the target's library.
pub fn refusal(stderr: &[u8]) -> Option<String> {
    last_words(stderr, "no answer")
}

/// The exit status or fault that a program without an operating system printed.
pub fn stated_end(stderr: &[u8]) -> Option<End> {
    let words = last_words(stderr, "end")?;
    Some(words.parse().map_or(End::Fault(words), End::Exit))
}

/// Sixteen characters that no program can have guessed.
pub fn new_tag() -> String {
    format!("{:016x}", RandomState::new().hash_one(0))
}

/// A copy of `program` that runs the given facts. The flag asks for a reset after the fact.
pub fn patch(program: &[u8], tag: &str, facts: &[(usize, bool)]) -> Option<Vec<u8>> {
    let mut copy = program.to_vec();
    let plan = &mut copy[memmem::find(program, PLAN_MARK)? + PLAN_MARK.len()..];
    plan.get_mut(..tag.len())?.copy_from_slice(tag.as_bytes());
    for &(number, resets) in facts {
        *plan.get_mut(tag.len() + number)? = if resets { b'w' } else { b'r' };
    }
    Some(copy)
}

/// What a program prints as each fact begins.
pub fn beacon(tag: &str) -> String {
    format!("\n{tag} >")
}

/// One fact that a program began.
#[derive(Debug, PartialEq, Eq)]
pub struct Report {
    pub number: usize,
    pub value: Option<Result<String, String>>,
    pub ended: bool,
}

pub fn read(stdout: &[u8], tag: &str) -> Vec<Report> {
    let opening = format!("\n{tag} ");
    let mut reports: Vec<Report> = Vec::new();
    let mut printed_from = 0;
    for start in memmem::find_iter(stdout, &opening) {
        let rest = &stdout[start + opening.len()..];
        let Some(length) = memchr::memchr(b'\n', rest) else {
            break;
        };
        let line = rest[..length].strip_suffix(b"\r");
        // A terminal, or a C library's text mode, has turned every line feed into CR LF.
        let is_translated = line.is_some();
        let Some((&kind, hex)) = line.unwrap_or(&rest[..length]).split_first() else {
            continue;
        };
        let bytes = text::unhex(hex).unwrap_or_default();
        let [order, digits, data @ ..] = bytes.as_slice() else {
            continue;
        };
        let decode = |kind: u8| number::decode([kind, *order, *digits], data);
        match (kind, reports.last_mut().filter(|report| !report.ended)) {
            (b'>', _) => {
                let number = decode(b'u').ok().and_then(|number| number.parse().ok());
                reports.extend(number.map(|number| Report {
                    number,
                    value: None,
                    ended: false,
                }));
                printed_from = start + opening.len() + length + 1;
            }
            (b'<', Some(report)) => report.ended = true,
            // After a fork there are two of each line, and neither can be told to be the parent's.
            (_, Some(report)) if report.value.is_some() => {
                report.value = Some(Err("the fact gave two values; did it fork?".into()))
            }
            (b'p', Some(report)) => {
                let printed = stdout.get(printed_from..start).unwrap_or_default();
                let mut printed = text::from_bytes(printed);
                if is_translated {
                    let without_last = printed.strip_suffix('\r').unwrap_or(&printed);
                    printed = without_last.replace("\r\n", "\n");
                }
                report.value = Some(Ok(printed));
            }
            (_, Some(report)) => report.value = Some(decode(kind)),
            (_, None) => {}
        }
    }
    reports
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const TAG: &str = "0123456789abcdef";

    fn line(kind: char, data: &[u8]) -> String {
        format!("\n{TAG} {kind}4c35{}\n", text::hex(data))
    }

    proptest! {
        #![proptest_config(crate::support::property::seeded())]
        #[test]
        fn values_read_back_through_noise(facts in prop::collection::vec((any::<i64>(), "[a-z<> \né]{0,9}", any::<bool>()), 0..6), crlf: bool) {
            let mut output = "Welcome!".to_owned();
            let mut wanted = Vec::new();
            for (number, (integer, printed, is_printf)) in facts.into_iter().enumerate() {
                let value = if is_printf { line('p', &[]) } else { line('i', &integer.to_le_bytes()) };
                output += &[line('>', &(number as u32).to_le_bytes()), printed.clone(), value, line('<', &[])].concat();
                wanted.push(Report { number, value: Some(Ok(if is_printf { printed } else { integer.to_string() })), ended: true });
            }
            let output = if crlf { output.replace('\n', "\r\n") } else { output };
            prop_assert_eq!(&read(output.as_bytes(), TAG), &wanted);
            // Output that was cut off loses facts, but changes none.
            for cut in 0..output.len() {
                prop_assert!(read(&output.as_bytes()[..cut], TAG).iter().all(|report| !report.ended || wanted.contains(report)));
            }
        }

        #[test]
        fn garbage_yields_no_more_facts_than_began(lines in prop::collection::vec("[<>piufsa0?](4c|42)?(40|71|6a)?[0-9a-fz]{0,36}\r?\n?", 0..8)) {
            let output: String = lines.iter().map(|line| format!("\n{TAG} {line}")).collect();
            prop_assert!(read(output.as_bytes(), TAG).len() <= lines.iter().filter(|line| line.starts_with('>')).count());
        }
    }
}
