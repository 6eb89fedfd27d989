//! Splits a batch that failed to build, so that a broken fact affects no other.
//!
//! A guess here only costs time: a fact is reported as broken when it fails alone, or when
//! everything before it in the unit does.

use rayon::prelude::*;

use super::context::{self, Context, Measured};
use super::unit;
use crate::model::libc;
use crate::model::outcome::Outcome;
use crate::model::probe::{Probe, Snippet};
use crate::probes::plan::batch::Task;
use crate::probes::plan::sharing;
use crate::support::lex;
use crate::toolchain::diagnostics::Diagnostic;
use crate::toolchain::{Failure, Job, Object};

type Retry<'r> = &'r (dyn Fn(&Context<'_>, &[Task<'_>]) -> Measured + Sync);

fn points_at(error: &Diagnostic, probe: &Probe, snippet: &Snippet) -> bool {
    error
        .places()
        .any(|place| place.file == probe.file && snippet.covers(place.line))
}

fn has_several_probes(tasks: &[Task<'_>]) -> bool {
    tasks
        .windows(2)
        .any(|pair| pair[0].probe.id != pair[1].probe.id)
}

/// Suspect facts go alone, the facts of suspect probes go together, and so do all the rest.
/// `None` if nothing is suspect.
fn separate<'a>(
    tasks: &[Task<'a>],
    is_suspect: impl Fn(&Probe, &Snippet) -> bool,
) -> Option<Vec<Vec<Task<'a>>>> {
    let several = has_several_probes(tasks);
    let (mut groups, mut rest) = (Vec::new(), Vec::new());
    for tasks in tasks.chunk_by(|a, b| a.probe.id == b.probe.id) {
        let probe = tasks[0].probe;
        if probe
            .code
            .as_ref()
            .is_some_and(|code| is_suspect(probe, code))
        {
            // Errors in the facts may only follow from that one.
            if !several {
                return None;
            }
            groups.push(tasks.to_vec());
            continue;
        }
        for task in tasks {
            if is_suspect(probe, &task.fact.body) {
                groups.push(vec![*task])
            } else {
                rest.push(*task)
            }
        }
    }
    (!groups.is_empty()).then(|| std::iter::once(rest).chain(groups).collect())
}

fn halves<'a>(tasks: &[Task<'a>]) -> Vec<Vec<Task<'a>>> {
    tasks
        .chunks(tasks.len().div_ceil(2))
        .map(<[_]>::to_vec)
        .collect()
}

fn retry_each(context: &Context<'_>, groups: &[Vec<Task<'_>>], retry: Retry<'_>) -> Measured {
    groups
        .par_iter()
        .filter(|group| !group.is_empty())
        .flat_map_iter(|group| retry(context, group))
        .collect()
}

/// Measures each fact alone, if the headers that their shared unit read let one affect another.
pub fn unshared(
    context: &Context<'_>,
    tasks: &[Task<'_>],
    object: &Object,
    retry: Retry<'_>,
) -> Option<Measured> {
    let mut probes = tasks
        .chunk_by(|a, b| a.probe.id == b.probe.id)
        .map(|tasks| tasks[0].probe);
    let probe = probes.find(|probe| tasks.len() > 1 && !probe.local.folders.is_empty())?;
    let alone = || Vec::from_iter(tasks.iter().map(|task| vec![*task]));
    sharing::has_far_reaching_header(probe, object).then(|| retry_each(context, &alone(), retry))
}

pub fn after_compile(
    context: &Context<'_>,
    tasks: &[Task<'_>],
    failure: &Failure,
    retry: Retry<'_>,
) -> Measured {
    let [first, _, ..] = tasks else {
        return context::all(tasks, &context.toolchain.explain(failure));
    };
    let errors = failure.errors();
    // All the probes of a batch include the same headers first.
    let in_includes = |error: &Diagnostic| {
        error.places().any(|place| {
            place.file == first.probe.file
                && first
                    .probe
                    .all_headers()
                    .any(|header| header.line == place.line)
        })
    };
    if let (true, outcome @ Outcome::Lacks(..)) = (
        errors.first().is_some_and(in_includes),
        context.toolchain.explain(failure),
    ) {
        return context::all(tasks, &outcome);
    }
    if let Some(cause) = context.toolchain.missing_library(failure).filter(|_| {
        errors.first().is_some_and(in_includes) && context.toolchain.canary_object().is_err()
    }) {
        return context::all(tasks, &Outcome::Error(cause));
    }
    let located = separate(tasks, |probe, snippet| {
        errors.iter().any(|error| points_at(error, probe, snippet))
    });
    if let Some(groups) = located.filter(|_| !errors.first().is_some_and(in_includes)) {
        return retry_each(context, &groups, retry);
    }
    let control = unit::control(first.probe);
    match context
        .toolchain
        .compile(&Job::wrapped(&control, first.probe, &first.fact.dialect))
    {
        Ok(_) => retry_each(context, &halves(tasks), retry),
        Err(failure)
            if !has_several_probes(tasks)
                || (matches!(failure, Failure::Broken(_)) && first.probe.code.is_none()) =>
        {
            context::all(tasks, &context.toolchain.explain(&failure))
        }
        // Each probe's error has to name its own file.
        Err(_) => retry_each(
            context,
            &tasks
                .chunk_by(|a, b| a.probe.id == b.probe.id)
                .map(<[_]>::to_vec)
                .collect::<Vec<_>>(),
            retry,
        ),
    }
}

pub fn after_link(
    context: &Context<'_>,
    tasks: &[Task<'_>],
    failure: &Failure,
    retry: Retry<'_>,
) -> Measured {
    if let [task] = tasks {
        return context::all(
            tasks,
            &context
                .toolchain
                .explain_link(failure, task.probe, task.fact),
        );
    }
    if let Err(cause) = context.toolchain.canary() {
        return context::all(tasks, &Outcome::Error(cause));
    }
    // A linker's message ends with the symbol.
    let message = failure.to_string();
    let last_word = message
        .rsplit(|c: char| !c.is_alphanumeric() && c != '_')
        .find(|word| !word.is_empty());
    let symbol = match failure {
        Failure::Unresolved(symbol) => Some(libc::behind_symbol(symbol)),
        Failure::TooLarge => return retry_each(context, &halves(tasks), retry),
        _ => last_word,
    };
    let mentions = |_: &Probe, snippet: &Snippet| {
        lex::tokens(&snippet.text)
            .iter()
            .any(|token| Some(token.text) == symbol)
    };
    retry_each(
        context,
        &separate(tasks, mentions).unwrap_or_else(|| halves(tasks)),
        retry,
    )
}
