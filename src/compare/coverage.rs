//! Tells whether a run measured a baseline's fact, did not select it, or no longer has it.

use std::collections::{HashMap, HashSet};

use crate::model::binding::UNREAD;
use crate::model::fact::{Declaration, FactName};
use crate::model::library::LibraryKey;
use crate::model::name::Name;
use crate::model::probe::Kind;
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::model::selection::Filter;

pub struct Coverage<'a> {
    filter: Filter<'a>,
    /// For a shard: the probes whose layouts it measured. Only their facts can count as removed.
    shard_layouts: Option<HashSet<Name>>,
    /// By target, probe and fact.
    records: HashMap<(Name, Name, FactName), &'a Record>,
    /// By probe: the types whose layouts `-p` asked for by name. `None` stands for all of its `headers`.
    named_layouts: HashSet<(Name, Option<Declaration>)>,
    /// By target and probe: the result of a layout that failed or was skipped. It applies to all its facts.
    unexpanded: HashMap<(Name, Name), &'a Record>,
    /// By target and probe: the libraries that have facts.
    libraries: HashMap<(Name, Name), HashSet<Name>>,
}

/// What became of a fact.
pub enum Presence<'a> {
    /// The run's options or its shard leave the fact out.
    NotSelected,
    /// It is a fact of a library that the run did not read. The run may have read others there.
    LibraryNotGiven {
        has_others: bool,
    },
    Removed,
    Found(&'a Record),
}

impl<'a> Coverage<'a> {
    pub fn of(results: &'a Results) -> Self {
        let sources = results.sources();
        let records = || results.results.iter();
        let mut unexpanded: HashMap<_, &Record> = HashMap::new();
        // A required header that fails to compile hides its declarations, as a failed layout does.
        let is_broken_header =
            |record: &Record| record.left_out_header().is_some() && record.status == Status::Error;
        for record in records().filter(|one| one.is_unexpanded() || is_broken_header(one)) {
            let key = (record.target, record.probe);
            if let Some((_, fact)) = sources.of(record)
                && fact.kind.expands()
                && (record.status == Status::Error || !unexpanded.contains_key(&key))
            {
                unexpanded.insert(key, record);
            }
        }
        let expanded = records().filter(|record| record.from.is_some());
        let layouts = expanded.chain(unexpanded.values().copied());
        let probes = layouts.map(|record| record.probe);
        let shard_layouts = results.shard.is_some().then(|| probes.collect());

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
            false => records().filter_map(named).collect(),
        };
        let keyed = |record: &'a Record| ((record.target, record.probe, record.fact), record);
        let mut libraries: HashMap<_, HashSet<Name>> = HashMap::new();
        for record in records() {
            let library = record.fact.library().and_then(LibraryKey::library);
            let known = libraries.entry((record.target, record.probe)).or_default();
            known.extend(library);
        }

        Self {
            libraries,
            filter,
            shard_layouts,
            records: records().map(keyed).collect(),
            named_layouts,
            unexpanded,
        }
    }

    pub fn presence(&self, target: Name, probe: Name, fact: FactName) -> Presence<'a> {
        if let Some(record) = self.records.get(&(target, probe, fact)) {
            return Presence::Found(record);
        }
        let is_named = |of: Option<Declaration>| self.named_layouts.contains(&(probe, of));
        let is_named = !fact.is_written() && (is_named(None) || is_named(fact.declaration()));
        let shard = self.shard_layouts.as_ref();
        let in_other_shard = shard.is_some_and(|probes| !probes.contains(&probe));
        if in_other_shard || !self.filter.covers(&probe, fact, is_named) {
            return Presence::NotSelected;
        }
        let unread = fact.binding().map(|_| FactName::written(UNREAD));
        if let Some(record) = unread.and_then(|unread| self.records.get(&(target, probe, unread))) {
            return Presence::Found(record);
        }
        let library = fact.library().and_then(LibraryKey::library);
        let libraries = library.zip(self.libraries.get(&(target, probe)));
        match (self.unexpanded.get(&(target, probe)), libraries) {
            (Some(record), _) if !fact.is_written() => Presence::Found(record),
            (_, Some((library, given))) if !given.contains(&library) => Presence::LibraryNotGiven {
                has_others: !given.is_empty(),
            },
            _ => Presence::Removed,
        }
    }
}
