//! The facts of `calls`: whether a call between two compilers works, where its values travel, and what each side expects of the other.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::name::Name;
use crate::support::quote;

/// The value of a `call` fact that passes.
pub const OK: &str = "ok";

/// An argument, counted from 1, or the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Position {
    Argument(usize),
    Result,
}

impl Position {
    /// "argument 2" or "the result".
    pub fn phrase(self) -> String {
        match self {
            Self::Argument(number) => format!("argument {number}"),
            Self::Result => "the result".into(),
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Argument(number) => write!(f, "{number}"),
            Self::Result => f.write_str("return"),
        }
    }
}

/// Compilers are named as in `--compilers`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Question {
    Call {
        caller: Name,
        callee: Name,
    },
    Where {
        position: Position,
        compiler: Name,
    },
    /// The registers that its callee leaves as they were.
    Preserved {
        compiler: Name,
    },
    /// The alignment of the stack that its caller gives, and that its callee assumes.
    Stack {
        compiler: Name,
    },
}

/// What a fact such as `call(f, clang -> gcc)` asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallKey {
    pub function: Name,
    pub question: Question,
}

impl CallKey {
    pub fn is_call(self) -> bool {
        matches!(self.question, Question::Call { .. })
    }

    pub fn compilers(self) -> [Name; 2] {
        match self.question {
            Question::Call { caller, callee } => [caller, callee],
            Question::Where { compiler, .. }
            | Question::Preserved { compiler }
            | Question::Stack { compiler } => [compiler; 2],
        }
    }
}

impl fmt::Display for CallKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let function = self.function;
        match self.question {
            Question::Call { caller, callee } => {
                write!(f, "call({function}, {caller} -> {callee})")
            }
            Question::Where { position, compiler } => {
                write!(f, "where({function}, {position}, {compiler})")
            }
            Question::Preserved { compiler } => write!(f, "preserved({function}, {compiler})"),
            Question::Stack { compiler } => write!(f, "stack({function}, {compiler})"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    Register(Name),
    /// This many bytes from the stack pointer just before the call.
    Stack(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub storage: Storage,
    /// Whether it holds a pointer to the value.
    pub is_indirect: bool,
}

impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register(name) => f.write_str(name),
            Self::Stack(offset) => write!(f, "stack+{offset}"),
        }
    }
}

/// Where one value travels, in the order of its bytes. Empty for a value that is all padding.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Places(pub Vec<Place>);

impl Places {
    pub const NONE: &str = "none";
}

impl fmt::Display for Places {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str(Self::NONE);
        }
        let text = |place: &Place| match place.is_indirect {
            true => format!("[{}]", place.storage),
            false => place.storage.to_string(),
        };
        f.write_str(&Vec::from_iter(self.0.iter().map(text)).join(", "))
    }
}

/// One side of a failed call, as a file that stands alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceFile {
    pub name: String,
    pub text: String,
    /// The compiler and its flags.
    pub compile: Vec<String>,
}

/// The source files of a failed call. Results store them, since a later `report` may not have the headers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reproducer {
    pub probe: Name,
    pub fact: Name,
    pub target: Name,
    pub files: Vec<SourceFile>,
}

/// A caveat that applies to all of a target's calls.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Remark {
    OneCompiler,
    NoPlaces,
    /// The compiler's error, with file and line, for a declaration other than a function.
    Rejected(String),
    /// The functions whose `noreturn` was left out.
    MadeToReturn(Vec<Name>),
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OneCompiler => f.write_str(
                "one compiler only called itself, which shows no agreement with another; \
                 --compilers names more",
            ),
            Self::NoPlaces => f.write_str(
                "places are not measured; values and optimisation levels were varied, but a call \
                 may still pass by luck",
            ),
            Self::MadeToReturn(functions) => write!(
                f,
                "`noreturn` was left out, and the callee returns, for {}",
                quote::some(functions, 4)
            ),
            Self::Rejected(error) => write!(f, "a declaration was left out: {error}"),
        }
    }
}
