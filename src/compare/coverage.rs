//! What a run has to say about each fact of a baseline.

use std::collections::{HashMap, HashSet};

use crate::model::fact::{Declaration, FactName};
use crate::model::name::Name;
use crate::model::probe::Kind;
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::model::selection::Filter;

pub struct Coverage<'a> {
    filter: Filter<'a>,
    /// For a shard: the probes whose layouts it holds. It cannot tell what else was removed.
    shard_layouts: Option<HashSet<Name>>,
    /// By target, probe and fact.
    records: HashMap<(Name, Name, FactName), &'a Record>,
    /// By probe: the types whose layouts `-p` asked for by name. `None` stands for all of its `headers`.
    named_layouts: HashSet<(Name, Option<Declaration>)>,
    /// By target and probe: a layout that could not be expanded, and so stands for all its facts.
    unexpanded: HashMap<(Name, Name), &'a Record>,
}

/// What became of a fact.
pub enum Presence<'a> {
    /// It was not asked for.
    NotSelected,
    Removed,
    Found(&'a Record),
}

impl<'a> Coverage<'a> {
    pub fn of(results: &'a Results) -> Self {
        let sources = results.sources();
        let mut unexpanded: HashMap<_, &Record> = HashMap::new();
        // So does a header that has to compile and does not, since what it declares cannot be told.
        let is_broken_header =
            |record: &Record| record.left_out_header().is_some() && record.status == Status::Error;
        for record in results
            .results
            .iter()
            .filter(|record| record.is_unexpanded() || is_broken_header(record))
        {
            if sources
                .of(record)
                .is_some_and(|(_, fact)| fact.kind.expands())
            {
                let kept = unexpanded
                    .entry((record.target, record.probe))
                    .or_insert(record);
                if record.status == Status::Error {
                    *kept = record;
                }
            }
        }
        let expanded = results
            .results
            .iter()
            .filter(|record| record.from.is_some());
        let layouts = expanded.chain(unexpanded.values().copied());
        let shard_layouts = results
            .shard
            .as_ref()
            .map(|_| layouts.map(|record| record.probe).collect());

        let filter = results.selection.filter();
        let named = |record: &'a Record| {
            let (probe, fact) = sources.of(record)?;
            if !fact.kind.expands() || !filter.takes(&probe.id, &fact.name) {
                return None;
            }
            let layouts = probe.facts.iter().filter(|fact| fact.kind.expands());
            if fact.kind != Kind::Layout && layouts.count() == 1 {
                return Some((record.probe, None));
            }
            Some((record.probe, Some(record.fact.declaration()?)))
        };
        let named_layouts = match filter.patterns.is_empty() {
            true => HashSet::new(),
            false => results.results.iter().filter_map(named).collect(),
        };
        let keyed = |record: &'a Record| ((record.target, record.probe, record.fact), record);
        let records = results.results.iter().map(keyed).collect();
        Self {
            filter,
            shard_layouts,
            records,
            named_layouts,
            unexpanded,
        }
    }

    pub fn presence(&self, target: Name, probe: Name, fact: FactName) -> Presence<'a> {
        if let Some(record) = self.records.get(&(target, probe, fact)) {
            return Presence::Found(record);
        }
        let owner = fact.declaration();
        let is_named = !fact.is_written()
            && [None, owner]
                .iter()
                .any(|name| self.named_layouts.contains(&(probe, *name)));
        let in_other_shard = self
            .shard_layouts
            .as_ref()
            .is_some_and(|probes| !probes.contains(&probe));
        if in_other_shard || !self.filter.covers(&probe, fact, is_named) {
            return Presence::NotSelected;
        }
        let stand_in = self
            .unexpanded
            .get(&(target, probe))
            .filter(|_| !fact.is_written());
        stand_in.map_or(Presence::Removed, |record| Presence::Found(record))
    }
}
