//! `run`, `eval`, `layout`, `api`, `bindings` and `calls`: from the arguments to the verdict.

use super::against::Against;
use super::args::Measuring;
use super::bindings::Check;
use super::compare::{self, Reference};
use super::pipeline::{self, Plan, Purpose};
use super::session::Session;
use super::subject::Subject;
use crate::compare::bindings::leave_only_bindings;
use crate::compare::change::FailOn;
use crate::compare::same;
use crate::compare::verdict::Exit;
use crate::headers::spliced;
use crate::libraries::{self, Libraries};
use crate::model::results::{Results, Shard};
use crate::model::triple::Triple;
use crate::probes::plan::select;
use crate::report::json;
use crate::report::terminal::Mode;
use crate::support::error::{Error, Result};
use crate::support::process;
use crate::targets::{boards, consistency};

const ONLY_TODAYS_LIBRARIES: &str = "a revision has no built library, so exports, versions and \
    sonames were not compared; today's headers were checked against today's libraries";

/// The options that only some of the commands have.
#[derive(Default)]
pub struct OwnOptions {
    /// Those of the dialect, as a rerun takes them.
    pub words: Vec<String>,
    pub same: bool,
    pub against: Option<String>,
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

pub fn run(subject: &Subject, options: &Measuring, own: OwnOptions) -> Result<Exit> {
    if options.output.verbose > 1 {
        process::trace_commands();
    }
    let executes = !matches!(subject.mode(), Mode::Api | Mode::Bindings | Mode::Layout);
    if !executes && !options.machine.on.is_empty() {
        return Err(Error::new(
            "--on: this command executes nothing, so no board would take part",
        ));
    }
    let mut session = Session::start(&options.machine, &options.machine.targets.targets)?;
    let mut against = match (subject, &own.against) {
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
    compare::check_accepted(&options.baseline, &plan.probes, against.is_some())?;
    let selected = Vec::from_iter(session.targets());
    let is_narrowed = !options.probes.is_empty();
    let built = Libraries::load(&plan.probes, &selected, &session.known, is_narrowed)?;
    let names = session.names();
    if own.same && names.len() < 2 {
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

    for tried in session.use_boards()? {
        tried.require_a_target()?;
    }

    let purpose = Purpose {
        reference: &reference,
        announces_targets: subject.mode() == Mode::Run,
        requires_agreement: own.same,
    };
    let (targets, env) = (Vec::from_iter(session.targets()), session.env(Vec::new()));
    let checks = Check::all(&plan.probes, &targets, &options.machine.clang, &env)?;
    let measure = || pipeline::measure(&session, plan, options, Some(purpose));
    // A probe file may leave targets or probes out, so its bindings wait for their headers.
    let mut results = match checks.first().filter(|_| subject.mode() == Mode::Bindings) {
        Some(check) => rayon::join(measure, || check.prepare()).0?,
        None => measure()?,
    };
    results.options = [options.words(), own.words].concat();
    // A revision has no library to compare with, and `--type` selects only declarations.
    let records_exports = against.is_none() && results.selection.types.is_empty();
    libraries::check(&mut results, &built, records_exports);
    if against.is_some() && !results.libraries.is_empty() {
        results.notes.push(ONLY_TODAYS_LIBRARIES.into());
    }
    let headers_gaps = results.uncovered.len();
    for check in checks {
        check.run(&mut results)?;
        drop(check);
        env.cache.trim_cargo_folder();
    }
    match options.shard {
        Some((index, count)) => {
            let run = run_id(&results, own.same)?;
            results.shard = Some(Shard { index, count, run });
        }
        None => select::check_expanded(&results)?,
    }
    select::keep_results(&mut results);
    if own.same {
        same::require(&mut results.results);
    }
    results.notes.extend(
        session
            .targets()
            .filter(|_| executes)
            .filter_map(consistency::unused),
    );
    results
        .notes
        .extend(boards::illegal_instruction_note(&results));
    let seen = session.take_seen();
    results.notes.extend(spliced::warnings(&seen, &results));
    if subject.mode() == Mode::Bindings && against.is_none() && !own.same {
        leave_only_bindings(&mut results, headers_gaps);
    }
    if let Some(against) = against
        && let Some((mut old, lines)) = against.old_side(&flags, &mut results, &seen)?
    {
        // Only the headers are compared with the revision.
        let bound = results
            .results
            .iter()
            .filter(|one| one.fact.binding().is_some());
        old.results.extend(bound.cloned());
        reference = Reference::of_revision(&old, &results, lines, &options.baseline)?;
    }
    reference.settle_checks(&mut results, &options.baseline)?;
    let usual = matches!(subject.mode(), Mode::Api | Mode::Bindings).then_some(FailOn::Source);
    reference.conclude(
        &results,
        &options.output,
        subject.mode(),
        options.baseline.fail_on.or(usual),
    )
}

/// Equal in the shards of one run. It leaves out a board's `uname`, which only some shards ask for.
fn run_id(results: &Results, same: bool) -> Result<String> {
    let digests = Vec::from_iter(results.probes.iter().map(|probe| &probe.local.digest));
    let targets = results.targets.iter();
    let targets = Vec::from_iter(targets.map(|one| {
        [
            &one.name,
            &one.triple,
            &one.compiler,
            &one.runner,
            &one.flags,
        ]
    }));
    let facts = results.probes.iter().flat_map(|probe| &probe.facts);
    let expected = Vec::from_iter(facts.flat_map(|fact| &fact.expect.0).map(|row| &row.value));
    let identity = json::to_bytes(&(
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
