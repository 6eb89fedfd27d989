//! Measures a plain C program: what it prints, and how it ends.

use super::context::{self, Context, Measured};
use crate::execute::facts;
use crate::execute::runner::TimeLimit;
use crate::model::measurement::Measurement;
use crate::model::outcome::{How, Outcome};
use crate::model::probe::Kind;
use crate::model::target::RunnerKind;
use crate::probes::plan::batch::Task;
use crate::support::process::End;
use crate::support::text;
use crate::toolchain::{Input, Job};

const STAND_IN_NOTE: &str = "ran with abiprobe's stand-in for the libc, and not the target's own";

pub fn measure(context: &Context<'_>, tasks: &[Task<'_>]) -> Measured {
    let ([stdout, exit], used_stand_in) = match run(context, &tasks[0]) {
        Ok(ran) => ran,
        Err(outcome) => return context::all(tasks, &outcome),
    };
    let notes = Vec::from_iter(used_stand_in.then(|| STAND_IN_NOTE.to_owned()));
    let measured = |task: &Task<'_>| {
        let outcome = if task.fact.kind == Kind::Stdout {
            &stdout
        } else {
            &exit
        };
        (
            task.index,
            Measurement::Noted(outcome.clone(), notes.clone()),
        )
    };
    tasks.iter().map(measured).collect()
}

/// The outcomes of `stdout` and `exit` and whether the stand-in took part, or the outcome that both share.
fn run(context: &Context<'_>, task: &Task<'_>) -> Result<([Outcome; 2], bool), Outcome> {
    let Task { probe, fact, .. } = *task;
    let path = probe
        .local
        .program
        .as_deref()
        .ok_or_else(|| Outcome::Error("this probe is not a program".into()))?;
    let mut job = Job::of(Input::File(path), probe, &fact.dialect);
    for header in &probe.include {
        job.flags.extend([
            "-include".into(),
            header
                .absolute()
                .map_or(header.name.clone(), |path| path.display().to_string()),
        ]);
    }
    let object = context
        .toolchain
        .compile(&job)
        .map_err(|failure| context.toolchain.explain(&failure))?;
    let (program, used_stand_in) = context
        .toolchain
        .link_program(&object)
        .map_err(|failure| context.toolchain.explain_link(&failure, probe, fact))?;
    let runner = context.prepared.runner()?;
    let finished = runner
        .run(
            &program,
            &TimeLimit {
                limit: context.toolchain.env.timeout,
                beacon: None,
            },
        )
        .map_err(Outcome::Error)?;
    let exit = match (&finished.end, facts::stopped(&finished)) {
        (End::Exit(code), Outcome::Stopped(_)) => Outcome::Value(code.to_string(), How::Run),
        (_, stopped @ Outcome::Stopped(_)) => stopped,
        (_, unmeasured) => return Err(unmeasured),
    };
    // Our own runners cannot turn a failure into exit 0, but the user's launcher or wrapper can.
    let is_ours = matches!(
        context.prepared.target.runner,
        RunnerKind::Auto | RunnerKind::Native | RunnerKind::Qemu
    );
    let translated = !(is_ours && finished.end == End::Exit(0))
        && context
            .prepared
            .prove_runner(runner, context.toolchain.env.timeout)
            .map_err(Outcome::Error)?;
    let stdout = text::from_bytes(&finished.stdout);
    Ok((
        [
            Outcome::Value(
                if translated {
                    stdout.replace("\r\n", "\n")
                } else {
                    stdout
                },
                How::Run,
            ),
            exit,
        ],
        used_stand_in,
    ))
}
