//! The processors on which places are measured, and the registers that a callee may have to preserve.

use object::Architecture;

use crate::model::name::Name;
use crate::model::triple::Triple;

/// Each has its assembly in `generate/registers.h` and `generate/watch.h`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    X86_64,
    I386,
    Arm64,
    Arm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    General,
    /// A compiler may refuse code that overwrites it.
    FramePointer,
    /// The frame pointer by which `watch.h` finds its way back. So a callee that returns has preserved it.
    Anchor,
    Vector,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register {
    /// As a list of clobbers has it.
    pub name: Name,
    pub class: Class,
    /// In bytes. Only the low 16 of a wider vector are watched.
    pub size: usize,
}

impl Processor {
    pub fn of(triple: &Triple) -> Option<Self> {
        let lacks_thumb_2 = triple.0.contains("v6m") || triple.0.contains("v8m.base");
        match triple.architecture()? {
            _ if lacks_thumb_2 || triple.processor()?.big_endian => None,
            Architecture::X86_64 => Some(Self::X86_64),
            Architecture::I386 => Some(Self::I386),
            Architecture::Aarch64 => Some(Self::Arm64),
            Architecture::Arm => Some(Self::Arm),
            _ => None,
        }
    }

    /// Without the stack pointer, the link register, and arm64's x18, which belongs to the system.
    pub fn registers(self) -> Vec<Register> {
        let numbered = |prefix: &'static str, numbers: std::ops::Range<usize>| {
            numbers.map(move |number| format!("{prefix}{number}"))
        };
        let x86 = |prefix: char| {
            ["ax", "bx", "cx", "dx", "si", "di", "bp"].map(|name| format!("{prefix}{name}"))
        };
        let (general, word, vectors, width): (Vec<String>, _, _, _) = match self {
            Self::X86_64 => {
                let general = x86('r').into_iter().chain(numbered("r", 8..16));
                (general.collect(), 8, numbered("xmm", 0..16), 16)
            }
            Self::I386 => (x86('e').into(), 4, numbered("xmm", 0..8), 16),
            Self::Arm64 => {
                let general = numbered("x", 0..18).chain(numbered("x", 19..30));
                (general.collect(), 8, numbered("v", 0..32), 16)
            }
            Self::Arm => (numbered("r", 0..13).collect(), 4, numbered("d", 0..16), 8),
        };
        let class = |name: &str| match (self, name) {
            (_, "rbp" | "ebp" | "x29") | (Self::Arm, "r11") => Class::Anchor,
            (Self::Arm, "r7") => Class::FramePointer,
            _ => Class::General,
        };
        let general = general.into_iter().map(|name| (class(&name), name, word));
        let all = general.chain(vectors.map(|name| (Class::Vector, name, width)));
        Vec::from_iter(all.map(|(class, name, size)| Register {
            name: name.into(),
            class,
            size,
        }))
    }

    /// The macro that a compiler defines if it uses the vector registers.
    pub fn vector_macro(self) -> &'static str {
        match self {
            Self::X86_64 | Self::I386 => "__SSE__",
            Self::Arm64 => "__ARM_NEON",
            Self::Arm => "__ARM_FP",
        }
    }

    /// The least alignment that the stack pointer can have.
    pub fn least_alignment(self) -> usize {
        match self {
            Self::I386 | Self::Arm => 4,
            Self::X86_64 => 8,
            Self::Arm64 => 16,
        }
    }

    /// The registers that a place, such as `ymm0` or `s3`, lies in.
    pub fn registers_of(self, place: &str) -> Vec<String> {
        let (prefix, number) =
            place.split_at(place.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
        match (self, prefix, number.parse::<usize>()) {
            (_, "ymm" | "zmm", _) => vec![format!("xmm{number}")],
            (Self::Arm, "s", Ok(number)) => vec![format!("d{}", number / 2)],
            (Self::Arm, "q", Ok(number)) => {
                vec![format!("d{}", 2 * number), format!("d{}", 2 * number + 1)]
            }
            _ => vec![place.to_owned()],
        }
    }
}

impl Register {
    /// The name of its lowest `bytes`.
    pub fn part(self, bytes: usize) -> String {
        match self.name.strip_prefix('v') {
            Some(number) if bytes < self.size => format!("d{number}"),
            Some(number) => format!("q{number}"),
            None => self.name.to_string(),
        }
    }
}

/// Such as `rbx, rbp, r12-r15`.
pub fn list(names: &[String]) -> String {
    let follows = |one: &String, next: &String| {
        let prefix = one.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = one[prefix.len()..].parse::<usize>();
        number.is_ok_and(|number| *next == format!("{prefix}{}", number + 1))
    };
    let run = |run: &[String]| match run {
        [first, _, .., last] => format!("{first}-{last}"),
        _ => run.join(", "),
    };
    Vec::from_iter(names.chunk_by(follows).map(run)).join(", ")
}
