//! Known faults of compiler releases and emulators, noted on the values that they may have shaped.
//!
//! A note never changes a value or a status. The catalog holds each compiler fault as a `known` fact.

use std::ops::Range;

use crate::model::fact::Aspect;
use crate::model::name::Name;
use crate::model::probe::Snippet;
use crate::model::record::{Record, Status};
use crate::model::results::{Provenance, Results};
use crate::support::lex;

struct ToolFault {
    /// Whether a triple is affected.
    on: fn(&str) -> bool,
    /// How the compiler's or the runner's description begins, and its major releases.
    tool: (&'static str, Range<u32>),
    sign: Sign,
    note: &'static str,
}

/// How a result shows that the fault may be at work.
enum Sign {
    /// It asks for a layout and names one of these types, or it is a measured type with this alignment.
    Alignment(&'static [&'static str], &'static str),
    /// Its code has a word of each list.
    Words(&'static [&'static [&'static str]]),
    Value(&'static str),
}

const LAYOUT_WORDS: &[&str] = &[
    "struct",
    "union",
    "class",
    "alignof",
    "_Alignof",
    "__alignof",
    "__alignof__",
];

const FAULTS: [ToolFault; 4] = [
    ToolFault {
        on: |triple| triple.starts_with("s390x"),
        tool: ("clang", 0..16),
        sign: Sign::Alignment(&["__int128", "__int128_t", "__uint128_t"], "16"),
        note: "clang before 16 aligns __int128 to 16 here, where the ABI and gcc have 8",
    },
    ToolFault {
        on: |triple| triple.starts_with("avr"),
        tool: ("clang", 0..20),
        sign: Sign::Alignment(&["short"], "2"),
        note: "clang before 20 aligns short to 2 here, where avr-gcc has 1",
    },
    ToolFault {
        on: |triple| triple.starts_with("i386-apple"),
        tool: ("clang", 14..21),
        sign: Sign::Words(&[&["va_arg", "__builtin_va_arg"], &["long"], &["double"]]),
        note: "clang 14 to 20 pass a variadic long double at another offset than va_arg reads here",
    },
    ToolFault {
        on: |triple| triple.starts_with("powerpc") || triple.starts_with("ppc"),
        tool: ("qemu", 0..9),
        sign: Sign::Value("signal SIGILL"),
        note: "the emulator may be at fault: qemu 7.2 lacks mffscrni, which glibc's maths \
               functions use",
    },
];

impl ToolFault {
    fn affects(&self, target: &Provenance) -> bool {
        let (name, releases) = &self.tool;
        let is_faulty = |description: &String| {
            let major = description.split([' ', '.']).nth(1);
            let major = major.and_then(|major| major.parse().ok());
            description.starts_with(name) && major.is_some_and(|major| releases.contains(&major))
        };
        (self.on)(&target.triple) && (is_faulty(&target.compiler) || is_faulty(&target.runner))
    }

    /// `code` is the fact's own, and its probe's.
    fn shows_in(&self, record: &Record, code: &[&Snippet]) -> bool {
        let has = |words: &[&str]| {
            let mut tokens = code.iter().flat_map(|code| lex::tokens(&code.text));
            tokens.any(|token| words.contains(&token.text))
        };
        let is = |value: &str| record.value.as_deref() == Some(value);
        match self.sign {
            Sign::Value(value) => is(value),
            Sign::Alignment(_, align) if record.from.is_some() => {
                record.fact.aspect() == Some(Aspect::Align) && is(align)
            }
            Sign::Alignment(types, _) => has(types) && has(LAYOUT_WORDS),
            Sign::Words(lists) => record.from.is_none() && lists.iter().all(|words| has(words)),
        }
    }
}

/// A result that passes, or is known to fail, has been looked at and needs no note.
pub fn annotate(results: &mut Results) {
    let sources = results.sources();
    let mut notes: Vec<(usize, &str)> = Vec::new();
    for target in &results.targets {
        for fault in FAULTS.iter().filter(|fault| fault.affects(target)) {
            let is_open = |(_, record): &(usize, &Record)| {
                *record.target == target.name
                    && record.fact.call().is_none()
                    && matches!(record.status, Status::Recorded | Status::Fail)
            };
            for (index, record) in results.results.iter().enumerate().filter(is_open) {
                let Some((probe, fact)) = sources.of(record) else {
                    continue;
                };
                let code = Vec::from_iter(probe.shared_code().chain([&fact.body]));
                notes.extend(fault.shows_in(record, &code).then_some((index, fault.note)));
            }
        }
    }
    for (index, note) in notes {
        let all = &mut results.results[index].note;
        let joined = all.map(|earlier| Name::from(format!("{earlier}\n{note}")));
        *all = Some(joined.unwrap_or_else(|| note.into()));
    }
}
