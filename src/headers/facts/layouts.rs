//! The facts that `layout` and `headers` expand to.

use super::choose::{self, Subject};
use super::reach::{Extent, Reach, Reached};
use super::types;
use crate::headers::read::Group;
use crate::model::fact::Aspect;
use crate::model::gap::Uncovered;
use crate::model::measurement::{Expansion, Measurement};
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::model::probe::{Fact, Kind};
use crate::toolchain::Failure;

/// A measurement for each of the facts that share the group.
pub fn of_layouts(group: &Group<'_>, facts: &[&Fact]) -> Vec<Measurement> {
    let measured =
        |one: Result<Expansion, Outcome>| one.map_or_else(Measurement::One, Measurement::Parts);
    match expand(group, facts) {
        Ok(expansions) => expansions.into_iter().map(measured).collect(),
        Err(failure) => vec![group.reader().toolchain.explain(&failure).into(); facts.len()],
    }
}

/// For each of the facts: its layouts, or why it has none.
pub fn expand(
    group: &Group<'_>,
    facts: &[&Fact],
) -> Result<Vec<Result<Expansion, Outcome>>, Failure> {
    let reached = |(number, fact): (usize, &&Fact)| {
        Reach::new(group, Extent::Held, choose::subjects(group, fact, number)).finish()
    };
    let reached = Vec::from_iter(facts.iter().enumerate().map(reached));
    let expansions: Vec<Expansion> = group.answer(
        |questions| {
            let mut plans = Vec::from_iter(reached.iter().map(|_| Vec::new()));
            for (Reached { subjects, .. }, planned) in reached.iter().zip(&mut plans) {
                types::plan(questions, subjects, planned);
                // These are no part of a layout.
                planned
                    .retain(|one| !matches!(one.key.aspect, Aspect::Qualifiers | Aspect::Access));
            }
            plans
        },
        |plans, answers| plans.into_iter().map(|plan| answers.expand(plan)).collect(),
    )?;
    let mut measured = Vec::new();
    for ((fact, reached), mut expansion) in facts.iter().zip(reached).zip(expansions) {
        let Reached {
            subjects,
            instances,
        } = reached;
        let instances = instances.iter().filter_map(|&id| group.types.qualified(id));
        expansion
            .uncovered
            .extend(instances.map(|name| (Uncovered::Templates, name.into())));
        expansion.uncovered.extend(
            subjects
                .iter()
                .flat_map(|subject| virtual_parts(group, subject)),
        );
        if fact.kind == Kind::Headers {
            expansion
                .uncovered
                .extend(&group.scanned.candidates.uncovered);
        }
        measured.push(nothing_to_measure(group, fact, &subjects).map_or(Ok(expansion), Err));
    }
    Ok(measured)
}

/// What only `api` measures of a class.
fn virtual_parts(group: &Group<'_>, subject: &Subject) -> Vec<(Uncovered, Name)> {
    let has_tables = group.types.has_virtual_functions(subject.id);
    let has_bases = group
        .types
        .bases(subject.id)
        .iter()
        .any(|base| base.is_virtual);
    let parts = [
        (has_tables, Uncovered::VirtualTables),
        (has_bases, Uncovered::VirtualBases),
    ];
    let named = |(is_there, what): (bool, Uncovered)| {
        Some((what, subject.name.filter(|_| is_there)?.to_string().into()))
    };
    parts.into_iter().filter_map(named).collect()
}

fn nothing_to_measure(group: &Group<'_>, fact: &Fact, subjects: &[Subject]) -> Option<Outcome> {
    let probe = group.reader().probe;
    let reason = match (fact.kind, subjects.first()) {
        (Kind::Layout, subject)
            if subject.is_none_or(|subject| !group.types.is_complete(subject.id)) =>
        {
            let (file, line, written) = (&probe.file, fact.body.line, fact.body.text.trim());
            return Some(Outcome::Error(format!(
                "{file}:{line}: `{written}` is an incomplete type here, so it has no layout"
            )));
        }
        (_, Some(_)) => return None,
        _ if !probe.types.is_empty() => return Some(Outcome::no_match("type", &probe.types)),
        _ if !group.scanned.candidates.uncovered.is_empty() => {
            "the headers define no types here but templates, which are not covered"
        }
        _ => "the headers define no types here; `api` and --type reach those that they include",
    };
    Some(Outcome::Skipped(reason.into()))
}
