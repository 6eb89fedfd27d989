//! What a program of `calls` is made of, and what comes of running it.

use super::callables::Callables;
use super::compilers::Tool;
use super::disagreement::Disagreement;
use super::signature::Signature;
use super::trace::Trace;
use crate::model::outcome::Outcome;
use std::collections::HashMap;
use std::sync::Arc;

/// A compiler that takes part.
pub struct Side<'a> {
    pub tool: &'a Tool<'a>,
    /// Its own, or for rustc those of the first C compiler.
    pub callables: &'a Callables,
}

impl Side<'_> {
    pub fn can_be_called(&self, signature: &Signature) -> bool {
        !(matches!(self.tool, Tool::Rust(_)) && signature.is_variadic())
    }
}

/// The functions that have the same signatures, and so are tested once.
pub struct Case<'a> {
    /// For each side.
    pub signatures: Vec<Option<Arc<Signature>>>,
    /// For each side: the group of headers that declares them.
    pub groups: Vec<usize>,
    /// For each side: the first such function's type in C.
    pub own_types: Vec<Option<&'a str>>,
}

/// What became of a case.
pub struct Tested {
    /// For each side: the outcome of its facts, if it could not be built.
    pub refusals: Vec<Option<Outcome>>,
    /// For each side, where places are measured.
    pub traces: Vec<Option<Result<Trace, Outcome>>>,
    /// By caller and callee.
    pub trials: HashMap<[usize; 2], Result<Vec<Disagreement>, Outcome>>,
}
