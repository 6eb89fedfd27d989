//! What happened when a fact was measured, before it is compared with anything.

use serde::{Deserialize, Serialize};

use super::lack::{Lack, Want};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum How {
    Run,
    Compile,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Value(String, How),
    /// The program crashed, hung or exited instead of giving a value. The text says which.
    Stopped(String),
    /// The fact needs something that the target does not have here.
    Lacks(Box<Want>),
    /// The globs of `--type` or `--function` select nothing in the headers.
    NoMatch(String),
    /// The fact does not apply.
    Skipped(String),
    /// The fact could not be measured.
    Error(String),
}

impl From<Want> for Outcome {
    fn from(want: Want) -> Self {
        Self::Lacks(want.into())
    }
}

fn needs_libc(lack: Lack, what: &str) -> Want {
    let cause = format!("needs a libc for {what}, and this target has none here");
    Want {
        needed: Some(what.into()),
        ..Want::new(lack, cause)
    }
}

impl Outcome {
    pub fn no_runner() -> Self {
        let cause = "needs executing, and this target has no runner: compile-time facts only";
        Want::new(Lack::Runner, cause).into()
    }

    /// `what` is a header in angle brackets, or a name that one declares.
    pub fn no_header(what: &str) -> Self {
        needs_libc(Lack::Headers, what)
            .advising("set `sysroot` for it in targets.toml")
            .into()
    }

    pub fn no_function(what: &str) -> Self {
        needs_libc(Lack::Libc, what).into()
    }

    /// `noun` is what the `globs` choose among.
    pub fn no_match(noun: &str, globs: &[String]) -> Self {
        Self::NoMatch(format!("no {noun} matches {}", globs.join(", ")))
    }

    pub fn compiled(value: impl Into<String>) -> Self {
        Self::Value(value.into(), How::Compile)
    }

    pub fn value(&self) -> Option<&str> {
        match self {
            Self::Value(text, _) | Self::Stopped(text) => Some(text),
            _ => None,
        }
    }
}
