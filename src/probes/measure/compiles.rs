//! Measures `compiles` facts. `no` is an answer only when the fact's own code was rejected.

use super::context::BatchContext;
use super::unit;
use crate::model::outcome::Outcome;
use crate::model::probe::Snippet;
use crate::probes::plan::batch::Task;
use crate::support::lex;
use crate::toolchain::{Failure, Input, Job};

pub fn measure(context: &BatchContext<'_>, task: &Task<'_>) -> Outcome {
    let Task { probe, fact, .. } = *task;
    let toolchain = context.toolchain;
    let compile = |code: &str| toolchain.compile(&Job::of(Input::Text(code), probe, &fact.dialect));
    let Err(failure) = compile(&unit::question(task)) else {
        return Outcome::compiled("yes");
    };
    let explanation = toolchain.explain(&failure);
    let Failure::Rejected(errors) = &failure else {
        return explanation;
    };
    if matches!(explanation, Outcome::Lacks(..)) || toolchain.missing_library(&failure).is_some() {
        return explanation;
    }
    // Errors come in order. If the first is in the fact, the code before it is sound, unless that left a bracket open.
    let is_balanced = |code: &Snippet| lex::is_balanced(&lex::tokens(&code.text));
    let is_closed = probe.local.folders.is_empty() && probe.code.iter().all(is_balanced);
    let is_cleared = is_closed
        && errors.first().is_some_and(|error| {
            error.place.file == probe.file && fact.body.covers(error.place.line)
        });
    match (!is_cleared).then(|| compile(&unit::control(probe))) {
        Some(Err(failure)) => toolchain.explain(&failure),
        _ => Outcome::compiled("no"),
    }
}
