//! Measures all facts on all targets, in parallel.

use rayon::iter::Either;
use rayon::prelude::*;

use super::context::{self, BatchContext, Measured};
use super::{blame, compiles, program, values};
use crate::calls;
use crate::headers::{Group, facts, language};
use crate::model::measurement::Measurement;
use crate::model::outcome::Outcome;
use crate::model::probe::Kind;
use crate::probes::plan::batch::{self, Task};
use crate::targets::prepared::PreparedTarget;
use crate::toolchain::Toolchain;

/// What the caller wants to know, or to decide, along the way.
pub trait Observer: Sync {
    /// This many more facts are done on the target with this index.
    fn measured(&self, prepared: usize, facts: usize);

    /// See [`BatchContext::needs_confirming`].
    fn needs_confirming(
        &self,
        prepared: &PreparedTarget<'_>,
        task: &Task<'_>,
        outcome: &Outcome,
    ) -> bool;
}

/// A measurement for each target, and within that for each task.
pub fn measure(
    prepared_targets: &[PreparedTarget<'_>],
    tasks: &[Task<'_>],
    observer: &dyn Observer,
) -> Vec<Vec<Measurement>> {
    let unmeasured = Measurement::One(Outcome::Error("this fact was not measured".into()));
    let mut table = vec![vec![unmeasured; tasks.len()]; prepared_targets.len()];
    let mut jobs = Vec::new();
    for (index, prepared) in prepared_targets.iter().enumerate() {
        let mut wanted = Vec::new();
        for task in tasks {
            match obstacle(prepared, task) {
                Some(outcome) => table[index][task.index] = outcome.into(),
                None => wanted.push(*task),
            }
        }
        observer.measured(index, tasks.len() - wanted.len());
        if let Ok(toolchain) = &prepared.toolchain {
            let batches = batch::batches(&wanted, &toolchain.flags());
            jobs.extend(batches.into_iter().map(|batch| (index, toolchain, batch)));
        }
    }
    // Each worker takes the next job when it is free, so targets finish roughly in order.
    let work = |(index, toolchain, batch): &(usize, &Toolchain<'_>, Vec<Task<'_>>)| {
        let prepared = &prepared_targets[*index];
        let needs_confirming =
            |task: &Task<'_>, outcome: &Outcome| observer.needs_confirming(prepared, task, outcome);
        let context = BatchContext {
            prepared,
            toolchain,
            needs_confirming: &needs_confirming,
        };
        let measured = one_batch(&context, batch);
        observer.measured(*index, batch.len());
        (*index, measured)
    };
    // Workers that run out of batches look up each target's runner and libc, which the results name.
    let batches = jobs.iter().map(Either::Left);
    let queue = batches.chain(prepared_targets.iter().map(Either::Right));
    let done = queue.par_bridge().filter_map(|job| match job {
        Either::Left(batch) => Some(work(batch)),
        Either::Right(prepared) => {
            _ = (prepared.runner_name(), prepared.libc());
            None
        }
    });
    for (index, measured) in done.collect::<Vec<_>>() {
        for (task, measurement) in measured {
            table[index][task] = measurement;
        }
    }
    table
}

/// The outcome of a fact that cannot be attempted.
fn obstacle(prepared: &PreparedTarget<'_>, task: &Task<'_>) -> Option<Outcome> {
    let needs_runner =
        task.fact.kind.executes() || (task.fact.kind == Kind::Eval && prepared.target.executes());
    batch::exclusion(task, prepared.target, || prepared.release())
        .or_else(|| Some(Outcome::Error(prepared.toolchain.as_ref().err()?.clone())))
        .or_else(|| prepared.runner().err().filter(|_| needs_runner))
}

fn one_batch(context: &BatchContext<'_>, batch: &[Task<'_>]) -> Measured {
    let Some(first) = batch.first() else {
        return Vec::new();
    };
    match first.fact.kind {
        Kind::Const | Kind::Run | Kind::Printf => values::measure(context, batch),
        Kind::Eval => vec![(first.index, values::eval(context, first))],
        Kind::Compiles => context::all(batch, &compiles::measure(context, first)),
        // The headers of a folder are sorted into groups. A probe's own list is included as it stands.
        Kind::Headers if first.probe.headers.is_empty() => {
            vec![(first.index, facts::of_interface(context.reader(first)))]
        }
        Kind::Layout | Kind::Headers => layouts(context, batch),
        Kind::Api => vec![(first.index, facts::of_interface(context.reader(first)))],
        Kind::Calls => vec![(first.index, calls::measure(context.reader(first)))],
        Kind::Stdout | Kind::Exit => program::measure(context, batch),
    }
}

fn layouts(context: &BatchContext<'_>, tasks: &[Task<'_>]) -> Measured {
    let written = Vec::from_iter(tasks.iter().map(|task| task.fact));
    match Group::of_layouts(context.reader(&tasks[0]), &written) {
        Ok(group) => {
            blame::unshared(context, tasks, &group.object, &layouts).unwrap_or_else(|| {
                let indexes = tasks.iter().map(|task| task.index);
                indexes.zip(facts::of_layouts(&group, &written)).collect()
            })
        }
        Err(failure) => {
            let mut measured = blame::after_compile(context, tasks, &failure, &layouts);
            let headers = tasks.iter().find(|task| task.fact.kind == Kind::Headers);
            for (index, measurement) in &mut measured {
                if let Measurement::One(outcome) = measurement
                    && headers.is_some_and(|task| task.index == *index)
                {
                    let reader = context.reader(&tasks[0]);
                    let advised = language::advised(reader, &failure);
                    *outcome =
                        advised.unwrap_or_else(|| context.prepared.required(outcome.clone()));
                }
            }
            measured
        }
    }
}
