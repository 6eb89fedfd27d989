//! Measures the `layout` and `headers` facts that share a unit.

use super::blame;
use super::context::{self, Context, Measured};
use crate::headers::facts::choose::{self, Named, Subject};
use crate::headers::facts::questions::Planned;
use crate::headers::facts::reach::{Extent, Reach};
use crate::headers::facts::types;
use crate::headers::read::source::{Mention, Prelude};
use crate::headers::read::unit::{Described, Unit};
use crate::headers::scan::preprocessed::Preprocessed;
use crate::headers::scan::{self, Role};
use crate::headers::types::Types;
use crate::model::gap::Uncovered;
use crate::model::measurement::Measurement;
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::model::probe::Kind;
use crate::probes::plan::batch::Task;
use crate::toolchain::Failure;

type Gaps = Vec<(Uncovered, Name)>;

pub fn measure(context: &Context<'_>, tasks: &[Task<'_>]) -> Measured {
    let unit = Unit {
        context,
        task: &tasks[0],
        prelude: Prelude::of_layouts(tasks),
    };
    let described = read_classes(&unit, tasks)
        .and_then(|(mentions, gaps)| Ok((unit.describe(&mentions)?, gaps)));
    let mut measured = match described {
        Ok((described, gaps)) => expand(&unit, tasks, &described, &gaps)
            .unwrap_or_else(|failure| context::all(tasks, &context.toolchain.explain(&failure))),
        Err(failure) => blame::after_compile(context, tasks, &failure, &measure),
    };
    let headers = tasks.iter().find(|task| task.fact.kind == Kind::Headers);
    for (index, measurement) in &mut measured {
        if let Measurement::One(outcome) = measurement
            && headers.is_some_and(|task| task.index == *index)
        {
            *outcome = context.prepared.insisting(outcome.clone());
        }
    }
    measured
}

/// What C++ headers have that debug information omits: unused types in classes, and templates.
fn read_classes(unit: &Unit<'_>, tasks: &[Task<'_>]) -> Result<(Vec<Mention>, Gaps), Failure> {
    if !unit.is_cxx() || tasks.iter().all(|task| task.fact.kind != Kind::Headers) {
        return Ok(Default::default());
    }
    let object = unit.preprocess()?;
    let named = Named::of(&unit.task.probe.headers, &object);
    let text = String::from_utf8_lossy(&object.bytes);
    let preprocessed = Preprocessed::read(&text, &|path, _| !named.has(path));
    let found = scan::find(&preprocessed.tokens, true);

    let nested = found
        .declared
        .iter()
        .filter(|declared| matches!(declared.role, Role::NestedType | Role::NestedEnumerator));
    let mentions = nested
        .map(|declared| Mention::Name(declared.name()))
        .collect();
    let templates = found
        .uncovered
        .into_iter()
        .filter(|(what, ..)| *what == Uncovered::Templates);
    Ok((
        mentions,
        templates
            .map(|(what, name, _)| (what, name.into()))
            .collect(),
    ))
}

/// Reading the files costs less than preprocessing them.
fn may_hide_conventions(unit: &Unit<'_>, described: &Described) -> bool {
    let flags = [
        unit.context.toolchain.flags(),
        unit.task.fact.dialect.flags(),
    ]
    .concat();
    let own = [flags.concat().into_bytes(), unit.prelude.text().into()];
    let headers = described
        .object
        .headers
        .iter()
        .filter_map(|path| std::fs::read(path).ok());
    own.into_iter()
        .chain(headers)
        .any(|code| unit.hides_conventions(&code))
}

fn expand(
    unit: &Unit<'_>,
    tasks: &[Task<'_>],
    described: &Described,
    templates: &Gaps,
) -> Result<Measured, Failure> {
    let reached = |(number, task): (usize, &Task<'_>)| {
        let chosen = choose::subjects(unit, described, task, number);
        Reach::new(unit, described, Extent::Held, chosen).finish()
    };
    let (subjects, gaps): (Vec<Vec<Subject>>, Vec<Gaps>) =
        tasks.iter().enumerate().map(reached).unzip();
    let expansions = unit.answer(
        described,
        may_hide_conventions(unit, described),
        |questions| {
            let mut plans: Vec<Vec<Planned>> = subjects.iter().map(|_| Vec::new()).collect();
            for (subjects, planned) in subjects.iter().zip(&mut plans) {
                types::plan(questions, subjects, planned);
            }
            plans
        },
    )?;

    let mut measured = Vec::new();
    for (((task, subjects), gaps), mut expansion) in
        tasks.iter().zip(&subjects).zip(gaps).zip(expansions)
    {
        expansion.uncovered.extend(gaps);
        if task.fact.kind == Kind::Headers {
            expansion.uncovered.extend(templates);
        }
        let measurement = match nothing_to_measure(task, subjects, &described.types, templates) {
            Some(outcome) => outcome.into(),
            None => Measurement::Parts(expansion),
        };
        measured.push((task.index, measurement));
    }
    Ok(measured)
}

fn nothing_to_measure(
    task: &Task<'_>,
    subjects: &[Subject],
    types: &Types,
    templates: &Gaps,
) -> Option<Outcome> {
    let Task { probe, fact, .. } = task;
    let reason = match (fact.kind, subjects.first()) {
        (Kind::Layout, subject) if subject.is_none_or(|subject| !types.is_complete(subject.id)) => {
            let (file, line, written) = (&probe.file, fact.body.line, fact.body.text.trim());
            return Some(Outcome::Error(format!(
                "{file}:{line}: `{written}` is an incomplete type here, so it has no layout"
            )));
        }
        (_, Some(_)) => return None,
        _ if !probe.types.is_empty() => return Some(Outcome::no_match("type", &probe.types)),
        _ if !templates.is_empty() => {
            "the headers define no types here but templates, which are not covered"
        }
        _ => "the headers define no types here; `api` and --type reach those that they include",
    };
    Some(Outcome::Skipped(reason.into()))
}
