//! Takes a probe's `calls` through all steps on one target.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

use super::callables::Callables;
use super::case::{Case, Side, View};
use super::compilers::{self, Tool};
use super::facts::{Participant, TestedFunction};
use super::generate::rust::Definitions;
use super::program::{self, ProgramBuilder};
use super::signatures::{Callable, NoSignature};
use crate::headers::Reader;
use crate::model::call::Remark;
use crate::model::measurement::{CallPart, CallParts, Measurement, Part};
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::support::glob::Glob;
use crate::toolchain::{Toolchain, diagnostics};

/// The limit on each target, since results.json stores every one.
const MOST_REPRODUCERS: usize = 200;

/// A word of `--compilers`, with its compiler or else the outcome of all its facts.
type Requested<'a> = (Name, Result<Side<'a>, Outcome>);

/// `reader` has the target's own compiler.
pub fn measure(reader: Reader<'_>) -> Measurement {
    call_parts(reader).map_or_else(Measurement::One, Measurement::Calls)
}

fn call_parts(reader: Reader<'_>) -> Result<CallParts, Outcome> {
    let request = reader.probe.calls.clone().unwrap_or_default();
    let choices = compilers::choose(reader, &request.compilers);
    let tools: Vec<Result<Tool<'_>, Outcome>> = choices
        .par_iter()
        .map(|(label, choice)| choice.tool(label, reader))
        .collect();
    let globs = Vec::from_iter(request.functions.iter().map(|text| Glob::new(text)));
    let has_rust = tools.iter().any(|tool| matches!(tool, Ok(Tool::Rust(_))));
    let read = |toolchain: &Toolchain<'_>| {
        let reader = Reader {
            toolchain,
            ..reader
        };
        Callables::read(reader, &globs, has_rust)
    };
    let read_own = |tool: &Result<Tool<'_>, Outcome>| match tool {
        Ok(Tool::C(toolchain)) => Some(read(toolchain)),
        _ => None,
    };
    let mut readings: Vec<_> = tools.par_iter().map(read_own).collect();
    // Rust's types are made after a C compiler's, and so are the names of a missing compiler's facts.
    if readings.iter().all(Option::is_none) {
        readings.push(Some(read(reader.toolchain)));
    }
    let first = readings.iter().flatten().min_by_key(|read| read.is_err());
    let first = first.ok_or_else(|| Outcome::Error("there is no compiler to ask".into()))?;
    let first = first.as_ref().map_err(Outcome::clone)?;

    let mut measured = CallParts::default();
    let (mut sides, mut requested) = (Vec::new(), Vec::new());
    for (((label, _), tool), reading) in choices.iter().zip(&tools).zip(&readings) {
        let side = match (tool, reading.as_ref().map_or(Ok(first), Result::as_ref)) {
            (Err(outcome), _) | (_, Err(outcome)) => Err(outcome.clone()),
            (Ok(tool), Ok(callables)) => {
                measured.compilers.push(labelled(label, tool.description()));
                Ok(Side {
                    index: sides.len(),
                    tool,
                    callables,
                })
            }
        };
        sides.extend(side.as_ref().ok());
        requested.push((*label, side));
    }
    let readings: Vec<&Callables> = readings.iter().flatten().flatten().collect();
    measured.parts = facts(reader, &requested, &sides, &readings);
    measured.left_out = left_out(&readings);
    if measured.parts.is_empty() && measured.left_out.is_empty() {
        return Err(nothing_to_call(&request.functions, first));
    }
    let lacks_places = program::processor(reader).is_none() && !sides.is_empty();
    let remarks = &mut measured.remarks;
    remarks.extend(first.mistakes().take(5).map(Remark::Rejected));
    let endless = first.all.iter().filter(|(_, one)| one.never_returns);
    let endless = Vec::from_iter(endless.map(|(name, _)| *name));
    remarks.extend((!endless.is_empty()).then_some(Remark::MadeToReturn(endless)));
    remarks.extend((sides.len() == 1).then_some(Remark::OneCompiler));
    remarks.extend(lacks_places.then_some(Remark::NoPlaces));
    Ok(measured)
}

/// Such as `clang 14.0.6` or `./my-gcc (gcc 12.2.0)`.
fn labelled(label: &str, description: &str) -> String {
    match description.split(' ').next() == Some(label) {
        true => description.to_owned(),
        false => format!("{label} ({description})"),
    }
}

/// A header that any of the compilers could not read is named once, with an error before a skip.
fn left_out(readings: &[&Callables]) -> Vec<Part> {
    let mut parts = Vec::from_iter(readings.iter().flat_map(|one| one.left_out.clone()));
    parts
        .sort_by_key(|part| !matches!(&part.value, Err(why) if matches!(**why, Outcome::Error(_))));
    let mut named = HashSet::new();
    parts.retain(|part| named.insert(part.name));
    parts
}

fn nothing_to_call(functions: &[String], callables: &Callables) -> Outcome {
    match (callables.mistakes().next(), functions) {
        (Some(rejection), []) => Outcome::Error(rejection),
        (None, []) => {
            Outcome::Skipped("the headers declare no functions or callback types here".into())
        }
        _ => Outcome::no_match("function", functions),
    }
}

/// Tests every function that a C compiler found. `readings` has what each of them found.
fn facts<'a>(
    reader: Reader<'a>,
    requested: &[Requested<'a>],
    sides: &[Side<'a>],
    readings: &[&'a Callables],
) -> Vec<CallPart> {
    let names = readings.iter().flat_map(|reading| reading.all.keys());
    let mut cases = IndexMap::new();
    let mut functions = Vec::new();
    for &name in IndexSet::<&Name>::from_iter(names) {
        let declared = Vec::from_iter(readings.iter().filter_map(|one| one.all.get(&name)));
        let mut views = vec![None; sides.len()];
        let mut participants = Vec::new();
        for &(label, ref side) in requested {
            let view = side.clone().and_then(|side| view(side, name, &declared));
            if let Ok(view) = view {
                views[view.side.index] = Some(view);
            }
            participants.push(Participant { label, view });
        }
        let group = |view: &Option<View<'_>>| view.map_or(0, |view| view.callable.group);
        let groups = Vec::from_iter(views.iter().map(group));
        let signatures = Vec::from_iter(views.iter().map(|view| Some(view.as_ref()?.signature)));
        let entry = cases.entry((groups.clone(), signatures));
        let case = entry.index();
        entry.or_insert(Case { views, groups });
        let callable = declared.iter().min_by_key(|one| one.signature.is_err());
        functions.extend(callable.map(|&callable| (name, callable, participants, case)));
    }
    let tested = ProgramBuilder { reader, sides }.test(&Vec::from_iter(cases.into_values()));

    let (mut parts, mut reproducers) = (Vec::new(), MOST_REPRODUCERS);
    for (name, callable, participants, case) in functions {
        let function = TestedFunction {
            name,
            callable,
            tested: &tested[case],
            has_places: program::processor(reader).is_some(),
            dialect: &reader.fact.dialect,
        };
        parts.extend(function.facts(&participants, &mut reproducers));
    }
    parts
}

/// `declared` is the function as each C compiler has it. `Err` is the outcome of the side's facts about it.
fn view<'a>(side: Side<'a>, name: Name, declared: &[&Callable]) -> Result<View<'a>, Outcome> {
    let compiler = &side.callables.compiler;
    let undeclared = || Outcome::Skipped(format!("{compiler} does not see it declared"));
    let callable = side.callables.all.get(&name).ok_or_else(undeclared)?;
    let is_mistake = |callable: &&Callable| match &callable.signature {
        Err(NoSignature::Rejected(_, message)) => !diagnostics::is_about_support(message),
        _ => false,
    };
    let outcome = |refusal: &NoSignature| match refusal {
        NoSignature::Uncallable(reason) => Outcome::Skipped(reason.clone()),
        NoSignature::Rejected((file, line), message) => match declared.iter().all(is_mistake) {
            true => Outcome::Error(format!("{file}:{line}: {message}")),
            false => Outcome::Skipped(format!("{compiler} rejects it: {message}")),
        },
    };
    let signature = callable.signature.as_ref().map_err(outcome)?;
    if matches!(side.tool, Tool::Rust(_)) {
        let prototype = Definitions::default().prototype(signature);
        prototype.map_err(Outcome::Skipped)?;
    }
    Ok(View {
        side,
        callable,
        signature,
    })
}
