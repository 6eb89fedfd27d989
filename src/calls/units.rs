//! Compiles one side's callers and callees. A case that its compiler cannot build is left out alone.

use std::collections::HashMap;

use rayon::prelude::*;

use super::case::{Case, Side};
use super::compilers::Tool;
use super::generate::listing::Listing;
use super::generate::{c, rust};
use crate::headers::Reader;
use crate::model::outcome::{How, Outcome};
use crate::toolchain::diagnostics::Diagnostic;
use crate::toolchain::{Failure, Object};

/// One side's objects, a level each, and the outcomes of the cases that are not in them.
pub type Compiled = (Vec<Object>, HashMap<usize, Outcome>);

pub struct UnitBuilder<'a> {
    pub reader: Reader<'a>,
    pub side: Side<'a>,
    /// The optimisation levels, a unit each. If there is only one, the user's flags can override it.
    pub levels: &'a [u8],
    /// See [`c::unit`].
    pub jumps: bool,
}

impl UnitBuilder<'_> {
    /// Compiles the cases whose indexes are `kept`, at the level with this index.
    fn compile_unit(
        &self,
        level: usize,
        cases: &[Case<'_>],
        kept: &[usize],
    ) -> (Listing, Result<Object, Failure>) {
        let side = self.side.index;
        let (unit, optimisation) = (side * self.levels.len() + level, self.levels[level]);
        let view =
            |case: usize| cases[case].views[side].filter(|_| kept.binary_search(&case).is_ok());
        let views = Vec::from_iter((0..cases.len()).map(view));
        let toolchain = match self.side.tool {
            Tool::C(toolchain) => toolchain,
            Tool::Rust(rustc) => {
                let listing = rust::unit(unit, &views);
                let object = rustc.compile(&listing.text, optimisation);
                return (listing, object);
            }
        };
        let excerpts = &self.side.callables.excerpts[cases[0].groups[side]];
        let listing = c::unit(excerpts, unit, &views, self.jumps);
        // clang expands its predefined macros even in preprocessed code.
        let flags = ["-undef", "-g0", "-fno-strict-aliasing", "-fno-sanitize=all"];
        let mut job = self.reader.job(&listing.text, &flags);
        job.is_preprocessed = true;
        match self.levels.len() {
            1 => job.defaults.push(format!("-O{optimisation}")),
            _ => job.own_flags.push(format!("-O{optimisation}")),
        }
        let object = toolchain.compile(&job);
        (listing, object)
    }

    /// `Err` is a failure that is no case's fault.
    pub fn compile(&self, cases: &[Case<'_>]) -> Result<Compiled, Failure> {
        let (mut objects, mut refusals) = (Vec::new(), HashMap::new());
        while objects.len() < self.levels.len() {
            let kept = Vec::from_iter((0..cases.len()).filter(|case| !refusals.contains_key(case)));
            let compile = |kept: &[usize]| self.compile_unit(objects.len(), cases, kept);
            let (listing, failure) = match compile(&kept) {
                (_, Ok(object)) => {
                    objects.push(object);
                    continue;
                }
                (listing, Err(failure)) => (listing, failure),
            };
            let mut culprits = located(&listing, &failure);
            if culprits.is_empty() {
                compile(&[]).1?;
                culprits = bisect(&kept, &|kept| compile(kept).1.err());
            }
            if culprits.is_empty() {
                return Err(failure);
            }
            for (case, message) in culprits {
                refusals.insert(case, self.refusal(&message));
            }
        }
        Ok((objects, refusals))
    }

    fn refusal(&self, message: &str) -> Outcome {
        let (title, reader) = (self.side.tool.title(), &self.side.callables.compiler);
        if message.contains(rust::OTHER_LAYOUT) {
            let sentence = format!("{title} lays a type out otherwise than {reader}");
            return Outcome::Value(sentence, How::Compile);
        }
        Outcome::Skipped(format!("{title} cannot compile a call of it: {message}"))
    }
}

/// The cases that a compiler's errors point at, with their messages.
fn located(listing: &Listing, failure: &Failure) -> Vec<(usize, String)> {
    let case =
        |error: &Diagnostic| Some((listing.case_at(error.place.line)?, error.message.clone()));
    let mut cases = Vec::from_iter(failure.errors().iter().filter_map(case));
    cases.dedup_by_key(|(case, _)| *case);
    cases
}

/// The cases that fail alone, among some that failed together.
fn bisect(
    cases: &[usize],
    fails: &(dyn Fn(&[usize]) -> Option<Failure> + Sync),
) -> Vec<(usize, String)> {
    let half = |half: &[usize]| match (fails(half), half) {
        (None, _) => Vec::new(),
        (Some(failure), [case]) => vec![(*case, failure.to_string())],
        (Some(_), _) => bisect(half, fails),
    };
    let halves = cases.par_chunks(cases.len().div_ceil(2).max(1));
    halves.flat_map_iter(half).collect()
}
