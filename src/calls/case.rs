//! What a program of `calls` is made of, and what comes of running it.

use std::collections::HashMap;

use super::attributes;
use super::callables::Callables;
use super::compilers::Tool;
use super::disagreement::Disagreement;
use super::duties::Duties;
use super::signature::Signature;
use super::signatures::Callable;
use super::trace::Trace;
use crate::model::outcome::Outcome;
use crate::support::process::End;

/// A compiler that takes part.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    /// Its place in the lists of [`Case`] and [`Tested`].
    pub index: usize,
    pub tool: &'a Tool<'a>,
    /// Its own, or for rustc those of the first C compiler.
    pub callables: &'a Callables,
}

/// A function as one side sees it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub side: Side<'a>,
    pub callable: &'a Callable,
    pub signature: &'a Signature,
}

impl View<'_> {
    pub fn has_callee(&self) -> bool {
        !(matches!(self.side.tool, Tool::Rust(_)) && self.signature.is_variadic())
    }
}

/// The functions that have the same signatures, and so are tested once.
pub struct Case<'a> {
    /// For each side: its view of the first such function, if it can declare that.
    pub views: Vec<Option<View<'a>>>,
    /// For each side: the group of headers that declares them.
    pub groups: Vec<usize>,
}

/// What became of a case.
#[derive(Clone)]
pub struct Tested {
    /// For each side: the outcome of its facts, if it could not be built.
    pub refusals: Vec<Option<Outcome>>,
    /// By side, where places are measured.
    pub traces: HashMap<usize, Result<Trace, Outcome>>,
    /// Likewise.
    pub duties: HashMap<usize, Duties>,
    /// By caller and callee.
    pub trials: HashMap<[usize; 2], Result<Vec<Disagreement>, Outcome>>,
}

impl Tested {
    pub fn new(refusals: Vec<Option<Outcome>>) -> Self {
        Self {
            refusals,
            traces: HashMap::new(),
            duties: HashMap::new(),
            trials: HashMap::new(),
        }
    }

    pub fn trace(&self, view: View<'_>) -> Option<&Trace> {
        self.traces.get(&view.side.index)?.as_ref().ok()
    }

    pub fn duties(&self, view: View<'_>) -> Option<&Duties> {
        self.duties.get(&view.side.index)
    }

    /// The attribute that has a compiler's call of itself use an instruction which the processor lacks.
    pub fn unexecutable<'a>(&self, view: View<'a>) -> Option<&'a String> {
        let attribute = attributes::instruction_set(&view.signature.attributes).next()?;
        let found = self.trials.get(&[view.side.index; 2])?.as_ref().ok()?;
        let illegal = End::Signal("SIGILL".into()).to_string();
        matches!(&found[..], [Disagreement::Stopped(end)] if *end == illegal).then_some(attribute)
    }
}
