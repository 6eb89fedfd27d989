//! Takes a probe's `calls` through all steps on one target.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

use super::callables::Callables;
use super::case::{Case, Side};
use super::compilers::{self, Tool};
use super::facts::{Function, Member, Party};
use super::generate::rust::Definitions;
use super::program::{self, Builder};
use super::signatures::{Callable, Refusal};
use crate::headers::Reader;
use crate::model::call::Remark;
use crate::model::measurement::{CallParts, Measurement};
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::support::glob::Glob;
use crate::toolchain::{Toolchain, diagnostics};

/// For each target. Every one is kept in results.json.
const MOST_REPRODUCERS: usize = 200;

/// `reader` has the target's own compiler.
pub fn measure(reader: Reader<'_>) -> Measurement {
    whole(reader).map_or_else(Measurement::One, Measurement::Calls)
}

fn whole(reader: Reader<'_>) -> Result<CallParts, Outcome> {
    let request = reader.probe.calls.clone().unwrap_or_default();
    let choices = compilers::choose(reader, &request.compilers);
    let tools: Vec<Result<Tool<'_>, Outcome>> = choices
        .par_iter()
        .map(|(label, choice)| choice.tool(label, reader))
        .collect();
    let globs: Vec<Glob> = request
        .functions
        .iter()
        .map(|pattern| Glob::new(pattern))
        .collect();
    let has_rust = tools.iter().any(|tool| matches!(tool, Ok(Tool::Rust(_))));
    let read = |toolchain: &Toolchain<'_>| {
        Callables::read(
            Reader {
                toolchain,
                ..reader
            },
            &globs,
            has_rust,
        )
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
    let first = readings
        .iter()
        .flatten()
        .min_by_key(|reading| reading.is_err());
    let first = first.ok_or_else(|| Outcome::Error("there is no compiler to ask".into()))?;
    let first = first.as_ref().map_err(Outcome::clone)?;

    let mut sides = Vec::new();
    let mut entrants = Vec::new();
    for (((label, _), tool), reading) in choices.iter().zip(&tools).zip(&readings) {
        let reading = reading.as_ref().map_or(Ok(first), Result::as_ref);
        let index = tool.as_ref().and_then(|tool| {
            sides.push(Side {
                tool,
                callables: reading?,
            });
            Ok(sides.len() - 1)
        });
        entrants.push((*label, index.map_err(Outcome::clone)));
    }
    let readings: Vec<&Callables> = readings.iter().flatten().flatten().collect();
    let mut parts = Plan {
        reader,
        sides: &sides,
        entrants: &entrants,
        readings: &readings,
    }
    .measure();
    // A header that any of the compilers could not read is named once, with an error before a skip.
    let mut left_out = Vec::from_iter(readings.iter().flat_map(|reading| &reading.left_out));
    left_out.sort_by_key(|part| {
        !matches!(
            part.value.as_ref().map_err(Box::as_ref),
            Err(Outcome::Error(_))
        )
    });
    let mut named = HashSet::new();
    parts.left_out = left_out
        .into_iter()
        .filter(|part| named.insert(part.name))
        .cloned()
        .collect();
    if parts.parts.is_empty() && parts.left_out.is_empty() {
        return Err(nothing_to_call(&request.functions, &readings));
    }
    for (label, side) in entrants
        .iter()
        .filter_map(|(label, index)| Some((label, &sides[*index.as_ref().ok()?])))
    {
        let description = side.tool.description();
        let is_plain = description.split(' ').next() == Some(label);
        parts.compilers.push(if is_plain {
            description.to_owned()
        } else {
            format!("{label} ({description})")
        });
    }
    Ok(parts)
}

fn nothing_to_call(functions: &[String], readings: &[&Callables]) -> Outcome {
    match (mistakes(readings).next(), functions) {
        (Some(rejection), []) => Outcome::Error(rejection),
        (None, []) => {
            Outcome::Skipped("the headers declare no functions or callback types here".into())
        }
        _ => Outcome::no_match("function", functions),
    }
}

fn mistakes(readings: &[&Callables]) -> impl Iterator<Item = String> {
    readings.iter().take(1).flat_map(|first| first.mistakes())
}

struct Plan<'a> {
    reader: Reader<'a>,
    sides: &'a [Side<'a>],
    /// For each word of `--compilers`: its index among the sides, or the outcome of all its facts.
    entrants: &'a [(Name, Result<usize, Outcome>)],
    /// Those of the C compilers.
    readings: &'a [&'a Callables],
}

impl<'a> Plan<'a> {
    fn measure(&self) -> CallParts {
        let names: IndexSet<Name> = self
            .readings
            .iter()
            .flat_map(|reading| reading.all.keys().copied())
            .collect();
        let mut cases = IndexMap::new();
        let mut functions = Vec::new();
        for name in names {
            let members: Vec<_> = (0..self.sides.len())
                .map(|index| self.member(index, name))
                .collect();
            let callables = || {
                members
                    .iter()
                    .map(|member| Some(member.as_ref().ok()?.callable))
            };
            let signatures: Vec<_> = callables()
                .map(|callable| callable?.signature.clone().ok())
                .collect();
            let groups =
                Vec::from_iter(callables().map(|callable| callable.map_or(0, |one| one.group)));
            let entry = cases.entry((groups, signatures));
            let case = entry.index();
            entry.or_insert_with(|| {
                Vec::from_iter(callables().map(|callable| callable?.own_type.as_deref()))
            });
            functions.push((name, members, case));
        }
        let cases: Vec<Case<'_>> = cases
            .into_iter()
            .map(|((groups, signatures), own_types)| Case {
                signatures,
                groups,
                own_types,
            })
            .collect();
        let tested = Builder {
            reader: self.reader,
            sides: self.sides,
        }
        .test(&cases);

        let has_places = program::has_places(&self.reader.prepared.target.triple);
        let mut measured = CallParts {
            remarks: self.remarks(has_places),
            ..CallParts::default()
        };
        let mut reproducers = MOST_REPRODUCERS;
        for (name, members, case) in functions {
            let party = |(label, index): &(Name, Result<usize, Outcome>)| Party {
                label: *label,
                member: index.clone().and_then(|index| members[index].clone()),
            };
            let Some(callable) = self
                .declared(name)
                .min_by_key(|callable| callable.signature.is_err())
            else {
                continue;
            };
            let parties = self.entrants.iter().map(party).collect();
            let function = Function {
                name,
                callable,
                parties,
                tested: &tested[case],
                has_places,
                dialect: &self.reader.fact.dialect,
            };
            measured.parts.extend(function.facts(&mut reproducers));
        }
        measured
    }

    fn declared(&self, name: Name) -> impl Iterator<Item = &'a Callable> {
        self.readings
            .iter()
            .filter_map(move |reading| reading.all.get(&name))
    }

    fn member(&self, index: usize, name: Name) -> Result<Member<'a>, Outcome> {
        let side = &self.sides[index];
        let Some(callable) = side.callables.all.get(&name) else {
            return Err(Outcome::Skipped(format!(
                "{} does not see it declared",
                side.callables.compiler
            )));
        };
        let is_mistake = |callable: &Callable| match &callable.signature {
            Err(Refusal::Rejected(_, message)) => !diagnostics::is_about_support(message),
            _ => false,
        };
        let signature = match &callable.signature {
            Ok(signature) => signature,
            Err(Refusal::Uncallable(reason)) => return Err(Outcome::Skipped(reason.clone())),
            Err(Refusal::Rejected((file, line), message))
                if self.declared(name).all(is_mistake) =>
            {
                return Err(Outcome::Error(format!("{file}:{line}: {message}")));
            }
            Err(Refusal::Rejected(_, message)) => {
                return Err(Outcome::Skipped(format!(
                    "{} rejects it: {message}",
                    side.callables.compiler
                )));
            }
        };
        if matches!(side.tool, Tool::Rust(_)) {
            Definitions::default()
                .prototype(signature)
                .map_err(Outcome::Skipped)?;
        }
        Ok(Member {
            index,
            side,
            callable,
            signature,
        })
    }

    fn remarks(&self, has_places: bool) -> Vec<Remark> {
        let mut remarks = Vec::from_iter(mistakes(self.readings).take(5).map(Remark::Rejected));
        remarks.extend((self.sides.len() == 1).then_some(Remark::OneCompiler));
        remarks.extend((!has_places && !self.sides.is_empty()).then_some(Remark::NoPlaces));
        remarks
    }
}
