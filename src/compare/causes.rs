//! Puts each target's interface together before and after, and asks what was done to it.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::baseline::TargetBaseline;
use super::diff::{Diff, ProbeContext};
use super::difference::Difference;
use crate::model::fact::{Aspect, Declaration, FactName};
use crate::model::gap::Uncovered;
use crate::model::interface::{Interface, Reading};
use crate::model::name::Name;
use crate::model::probe::Kind;
use crate::model::record::Record;
use crate::model::results::Results;

/// One probe on one target.
struct Pair {
    old: Interface,
    new: Interface,
    changed: IndexMap<Declaration, bool>,
    context: ProbeContext,
}

/// By probe: the changes on one target. `differences` and `records` are that target's.
///
/// The new interface keeps the old value of what the run was not asked for, or could not measure.
pub fn diffs(
    differences: &[Difference<'_>],
    old: Option<&TargetBaseline>,
    records: &[&Record],
    new: &Results,
) -> HashMap<Name, Diff> {
    let mut pairs: HashMap<Name, Pair> = HashMap::new();
    let mut replaced: HashSet<(Name, FactName)> = HashSet::new();
    for difference in differences
        .iter()
        .filter(|difference| difference.lost.is_none())
    {
        let Some(of) = difference.fact.declaration() else {
            continue;
        };
        replaced.insert((difference.probe, difference.fact));
        let pair = pairs.entry(difference.probe).or_insert_with(|| Pair {
            old: Interface::default(),
            new: Interface::default(),
            changed: IndexMap::new(),
            context: context(difference.probe, new),
        });
        *pair.changed.entry(of).or_default() |= difference.old.is_some();
    }
    for record in records {
        let Some(pair) = pairs.get_mut(&record.probe) else {
            continue;
        };
        pair.context.left_out.extend(record.left_out_header());
        if let Some(reading) = record.reading() {
            replaced.insert((reading.probe, reading.fact));
            pair.new.add(&reading);
        }
    }
    for reading @ Reading { probe, fact, .. } in old.into_iter().flat_map(TargetBaseline::readings)
    {
        let Some(pair) = pairs.get_mut(&probe) else {
            continue;
        };
        pair.old.add(&reading);
        pair.context.is_api |= matches!(
            fact.aspect(),
            Some(Aspect::Signature | Aspect::Variable | Aspect::Macro)
        );
        if !replaced.contains(&(probe, fact)) {
            pair.new.add(&reading);
        }
    }
    let diff = |(probe, pair): (Name, Pair)| {
        (
            probe,
            Diff::new(pair.old, pair.new, pair.changed, pair.context),
        )
    };
    pairs.into_iter().map(diff).collect()
}

fn context(probe: Name, results: &Results) -> ProbeContext {
    let facts = results
        .probes
        .iter()
        .filter(|known| known.id == *probe)
        .flat_map(|probe| &probe.facts);
    let api = facts.into_iter().find(|fact| fact.kind == Kind::Api);
    let gaps = results.uncovered.iter().filter(|gap| {
        gap.probe == probe && matches!(gap.what, Uncovered::Macros | Uncovered::Objects)
    });
    ProbeContext {
        is_api: api.is_some(),
        is_cxx: api.is_some_and(|fact| fact.dialect.language.is_cxx()),
        left_out: Vec::new(),
        not_constant: gaps.flat_map(|gap| gap.names.iter().copied()).collect(),
    }
}
