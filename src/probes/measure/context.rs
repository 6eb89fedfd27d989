//! What measuring a batch is given, and the jobs and outcomes that all kinds of fact share.

use std::time::Duration;

use crate::model::measurement::Measurement;
use crate::model::outcome::Outcome;
use crate::model::probe::{Dialect, Probe};
use crate::probes::plan::batch::Task;
use crate::targets::prepared::PreparedTarget;
use crate::toolchain::{Input, Job, Toolchain};

/// Measurements by [`Task::index`].
pub type Measured = Vec<(usize, Measurement)>;

/// The same outcome for each of the tasks.
pub fn all(tasks: &[Task<'_>], outcome: &Outcome) -> Measured {
    tasks
        .iter()
        .map(|task| (task.index, outcome.clone().into()))
        .collect()
}

/// All that measuring a batch needs.
pub struct Context<'a> {
    pub prepared: &'a PreparedTarget<'a>,
    pub toolchain: &'a Toolchain<'a>,
    /// For each fact or program.
    pub timeout: Duration,
    /// Whether an outcome would be reported as a failure or a change, and so has to be confirmed.
    pub doubts: &'a (dyn Fn(&Task<'_>, &Outcome) -> bool + Sync),
}

/// A compile with exactly the probe's flags.
pub fn job<'a>(input: Input<'a>, probe: &Probe, dialect: &Dialect) -> Job<'a> {
    Job {
        input,
        language: dialect.language,
        defaults: probe.local.flags.clone(),
        flags: dialect.flags(),
        own_flags: Vec::new(),
        only_preprocesses: false,
        is_preprocessed: false,
        expands_foreign_macros: false,
        searches_host: false,
    }
}

/// A compile of code that we wrapped around the probe's.
pub fn wrapped_job<'a>(text: &'a str, probe: &Probe, dialect: &Dialect) -> Job<'a> {
    let mut job = job(Input::Text(text), probe, dialect);
    if !dialect.language.is_cxx() {
        // An undeclared function is taken to return int, which gives wrong values.
        job.defaults
            .push("-Werror=implicit-function-declaration".into());
    }
    // A warning must not stop a measurement; `compiles` facts are for asking about those.
    job.flags.push("-Wno-error".into());
    job
}
