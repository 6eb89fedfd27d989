//! `run`, `eval`, `layout`, `api` and `calls`: from the arguments to the verdict.

use super::against::Against;
use super::args::{DialectOptions, Measuring};
use super::compare::Reference;
use super::pipeline::{self, Plan, Purpose};
use super::session::Session;
use super::subject::{Flags, Subject};
use crate::compare::change::FailOn;
use crate::compare::same;
use crate::compare::verdict::Exit;
use crate::headers::spliced;
use crate::model::results::{Results, Shard};
use crate::model::triple::Triple;
use crate::probes::plan::select;
use crate::report::terminal::Mode;
use crate::support::error::{Error, Result};
use crate::support::{process, quote};

/// The options that only some of the commands have.
#[derive(Default)]
pub struct Extras<'a> {
    pub dialect: Option<&'a DialectOptions>,
    pub same: bool,
    pub against: Option<&'a str>,
}

/// The options that can change a value.
fn rerun_options(options: &Measuring, extras: &Extras<'_>) -> Vec<String> {
    let machine = &options.machine;
    let mut words = Flags::direct(options);
    let cflags = options.cflags.iter().filter(|words| !words.0.is_empty());
    words.extend(cflags.map(|words| format!("--cflags={}", quote::command(&words.0))));
    words.extend(
        options
            .compile_commands
            .iter()
            .map(|file| format!("--compile-commands={}", file.display())),
    );
    words.extend(
        options
            .include
            .iter()
            .map(|header| format!("--include={header}")),
    );
    words.extend(
        machine
            .targets
            .targets_file
            .iter()
            .map(|file| format!("--targets-file={}", file.display())),
    );
    words.extend((machine.clang != "clang").then(|| format!("--clang={}", machine.clang)));
    words.extend(
        machine
            .timeout
            .map(|timeout| format!("--timeout={}", timeout.as_secs_f64())),
    );
    words.extend(
        extras
            .dialect
            .map(DialectOptions::words)
            .unwrap_or_default(),
    );
    words
}

fn plan(session: &Session<'_>, subject: &Subject, options: &Measuring) -> Result<Plan> {
    let (flags, notes) = subject.flags(options)?;
    let context = flags.context();
    let (mut probes, selection) = subject.load(&session.known, &context, &options.probes)?;
    for probe in &mut probes {
        flags.apply_standards(probe);
    }
    Ok(Plan {
        probes,
        selection,
        flags,
        notes,
    })
}

pub fn run(subject: &Subject, options: &Measuring, extras: &Extras<'_>) -> Result<Exit> {
    if options.output.verbose > 1 {
        process::trace_commands();
    }
    let session = Session::start(&options.machine, &options.machine.targets.targets)?;
    let mut against = match (subject, extras.against) {
        (Subject::Headers(request), Some(revision)) => {
            Some(Against::check_out(revision, request, options)?)
        }
        _ => None,
    };
    let mut plan = plan(&session, subject, options);
    if let Some(against) = &mut against {
        let found = plan.and_then(|plan| against.find(&plan.flags).map(|()| plan));
        plan = found.map_err(|error| against.explain(error));
    }
    let plan = plan?;
    let flags = plan.flags.clone();
    let names: Vec<String> = session
        .targets()
        .map(|target| target.name.clone())
        .collect();
    if extras.same && names.len() < 2 {
        return Err(Error::new(
            "--same compares targets, and needs at least two",
        ));
    }
    let is_gone = |name: &str| {
        options.machine.targets.targets.is_empty()
            && !Triple::is_plausible(name)
            && !session.known.iter().any(|known| known.name == name)
    };
    let mut reference = Reference::load(&options.baseline, &names, &is_gone)?;

    let purpose = Purpose {
        reference: &reference,
        announces_targets: subject.mode() == Mode::Run,
        requires_agreement: extras.same,
    };
    let mut results = pipeline::measure(&session, plan, options, Some(purpose))?;
    results.options = rerun_options(options, extras);
    match options.shard {
        Some((index, count)) => {
            results.shard = Some(Shard {
                index,
                count,
                run: run_id(&results, extras.same)?,
            })
        }
        None => select::check_expanded(&results)?,
    }
    select::keep_results(&mut results);
    if extras.same {
        same::require(&mut results.results);
    }
    let seen = session.take_seen();
    results.notes.extend(spliced::warnings(&seen, &results));
    if let Some(against) = against
        && let Some(old) = against.old_side(&flags, &mut results, &seen)?
    {
        reference = Reference::of_revision(&old, &results, &options.baseline)?;
    }
    let usual = (subject.mode() == Mode::Api).then_some(FailOn::Source);
    reference.conclude(
        &results,
        &options.output,
        subject.mode(),
        options.baseline.fail_on.or(usual),
    )
}

/// Equal in the shards of one run. It leaves out a board's `uname`, which only some shards ask for.
fn run_id(results: &Results, same: bool) -> Result<String> {
    let digests: Vec<&str> = results
        .probes
        .iter()
        .map(|probe| probe.local.digest.as_str())
        .collect();
    let targets: Vec<_> = results
        .targets
        .iter()
        .map(|target| {
            (
                &target.name,
                &target.triple,
                &target.compiler,
                &target.runner,
                &target.flags,
            )
        })
        .collect();
    let expected: Vec<&str> = results
        .probes
        .iter()
        .flat_map(|probe| &probe.facts)
        .flat_map(|fact| &fact.expect.0)
        .map(|row| row.value.as_str())
        .collect();
    let identity = crate::report::json::to_bytes(&(
        &results.selection,
        &results.options,
        &results.probes,
        digests,
        targets,
        expected,
        same,
    ))?;
    Ok(blake3::hash(&identity).to_hex()[..32].to_owned())
}
