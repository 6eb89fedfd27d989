//! Makes one answer of the groups of headers, and of those that were left out.

use std::collections::{HashMap, HashSet};

use crate::headers::read::arrange::arrange;
use crate::headers::read::source::HEADERS_FILE;
use crate::model::fact::{Aspect, Declaration, Entity, FactName, Key, Piece};
use crate::model::measurement::{Expansion, Measurement, Part};
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::model::probe::ApiHeader;
use crate::model::value::Value;
use crate::probes::measure::context::Context;
use crate::probes::plan::batch::Task;
use crate::toolchain::Failure;

pub fn measure(context: &Context<'_>, task: &Task<'_>) -> Measurement {
    whole(context, task).unwrap_or_else(|failure| context.toolchain.explain(&failure).into())
}

fn whole(context: &Context<'_>, task: &Task<'_>) -> Result<Measurement, Failure> {
    let arrangement = arrange(context, task)?;
    let why = |(entry, failure): &(&ApiHeader, Failure)| left_out(context, task, entry, failure);
    let outcomes: Vec<Outcome> = arrangement.left_out.iter().map(why).collect();
    if arrangement.groups.is_empty() {
        return Ok(nothing_included(outcomes).into());
    }
    let mut merged = Merged::default();
    for group in &arrangement.groups {
        merged.add(
            group.measure()?,
            group.headers[0].header.name.as_str().into(),
            arrangement.groups.len(),
        );
    }
    if merged.expansion.parts.is_empty() && outcomes.is_empty() {
        return Ok(match task.probe.types.as_slice() {
            [] => Outcome::Skipped(
                "the headers declare no types, functions, variables or constants here".into(),
            ),
            globs => Outcome::no_match("type", globs),
        }
        .into());
    }
    for ((entry, _), outcome) in arrangement.left_out.iter().zip(outcomes) {
        let key = Key::new(
            Entity::Header(entry.header.name.as_str().into()),
            Aspect::Header,
            Piece::Whole,
        );
        merged.expansion.parts.push(Part {
            name: key.into(),
            value: Err(outcome.into()),
            origin: None,
        });
    }
    Ok(Measurement::Parts(merged.expansion))
}

/// A header that the user named has to compile. One that a folder merely holds may be for another platform.
fn left_out(
    context: &Context<'_>,
    task: &Task<'_>,
    entry: &ApiHeader,
    failure: &Failure,
) -> Outcome {
    let tidy = |cause: String| match cause
        .strip_prefix(HEADERS_FILE)
        .and_then(|rest| rest.split_once(": "))
    {
        Some((_, message)) if failure.lacks_header() => format!("{}: {message}", entry.header.name),
        Some(_) => format!(
            "{}: it ends in the middle of a declaration",
            entry.header.name
        ),
        None => task.probe.local.without_revision(&cause),
    };
    let is_misread = entry.header.is_cxx() && !task.fact.dialect.language.is_cxx();
    let advice = if is_misread {
        "; it was read as C, and --language c++ changes that"
    } else {
        ""
    };
    match context.toolchain.explain(failure) {
        Outcome::Error(cause) if entry.is_found => Outcome::Skipped(tidy(cause) + advice),
        Outcome::Error(cause) => Outcome::Error(tidy(cause) + advice),
        outcome => context.prepared.insisting(outcome),
    }
}

/// Only the want of a libc excuses a target on which no header compiles.
fn nothing_included(outcomes: Vec<Outcome>) -> Outcome {
    let error = outcomes
        .iter()
        .find(|outcome| matches!(outcome, Outcome::Error(_)));
    let excuse = outcomes
        .iter()
        .find(|outcome| matches!(outcome, Outcome::Lacks(..)));
    match error.or(excuse).or(outcomes.first()) {
        Some(Outcome::Skipped(cause)) => Outcome::Error(cause.clone()),
        Some(outcome) => outcome.clone(),
        None => Outcome::Error("there is no header to measure".into()),
    }
}

#[derive(Default)]
struct Merged {
    expansion: Expansion,
    values: HashMap<FactName, Option<Value>>,
    /// How many facts each declaration that has a size came with.
    counts: HashMap<Declaration, usize>,
}

impl Merged {
    /// A declaration that an earlier group has otherwise is kept apart, under `variant`.
    fn add(&mut self, expansion: Expansion, variant: Name, groups: usize) {
        if groups == 1 {
            self.expansion = expansion;
            return;
        }
        let value = |part: &Part| part.value.as_ref().ok().copied();
        let mut counts: HashMap<Declaration, usize> = HashMap::new();
        let mut apart: HashSet<Declaration> = HashSet::new();
        for part in &expansion.parts {
            let Some(key) = part.name.key() else { continue };
            if key.aspect == Aspect::Size {
                *counts.entry(key.of).or_default() += 1;
            }
            if self
                .values
                .get(&part.name)
                .is_some_and(|known| *known != value(part))
            {
                apart.insert(key.of);
            }
        }
        for (of, count) in counts {
            if *self.counts.entry(of).or_insert(count) != count {
                apart.insert(of);
            }
        }
        for mut part in expansion.parts {
            if part
                .name
                .declaration()
                .is_some_and(|of| apart.contains(&of))
            {
                part.name = part.name.within(variant);
            }
            if self.values.insert(part.name, value(&part)).is_none() {
                self.expansion.parts.push(part);
            }
        }
        self.expansion.uncovered.extend(expansion.uncovered);
        self.expansion.byte_order = expansion.byte_order;
    }
}
