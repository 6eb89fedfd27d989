//! Applies `-t`, `-p` and `--shard`.

use crate::model::probe::{Fact, Kind, Probe};
use crate::model::record::{Record, Skip, Status};
use crate::model::results::Results;
use crate::model::selection::{Filter, Pattern};
use crate::model::selector::Selector;
use crate::model::target::{DEFAULT_TAG, Target};
use crate::support::error::{Error, Result, unknown};
use crate::support::glob::Glob;

/// A fact and the probe that holds it.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub probe: &'a Probe,
    pub fact: &'a Fact,
}

/// The `-t` options as one selector.
pub fn target_selector(options: &[String], known: &[Target]) -> Result<Selector> {
    let text = match options {
        [] => DEFAULT_TAG.to_owned(),
        _ => options.join(","),
    };
    let selector =
        Selector::parse(&text, known).map_err(|cause| Error::new(format!("-t: {cause}")))?;
    if selector.mentions_release() {
        return Err(Error::new(
            "-t: a compiler release selects only in probe files; choose a clang with --clang",
        ));
    }
    if !known.iter().any(|target| selector.picks(target)) {
        return Err(Error::new(format!("-t: `{text}` matches no target")));
    }
    Ok(selector)
}

/// Drops the facts that no `-p` asks for. A layout stays if a fact that it expands to might match.
pub fn keep_facts(probes: &mut Vec<Probe>, filter: &Filter<'_>) -> Result<()> {
    let wants = |pattern: &Pattern, id: &str, fact: &Fact| {
        pattern.matches(id, &fact.name) || (fact.kind.expands() && pattern.reaches(id))
    };
    let facts = || {
        probes
            .iter()
            .flat_map(|probe| probe.facts.iter().map(|fact| (&*probe.id, fact)))
    };
    for pattern in &filter.patterns {
        if !facts().any(|(id, fact)| wants(pattern, id, fact)) {
            let names = facts().map(|(id, fact)| (id, &*fact.name));
            return Err(nothing_matches(pattern, names));
        }
    }
    if !filter.patterns.is_empty() {
        for Probe { id, facts, .. } in probes.iter_mut() {
            facts.retain(|fact| filter.patterns.iter().any(|one| wants(one, id, fact)));
        }
        probes.retain(|probe| !probe.facts.is_empty());
    }
    Ok(())
}

/// `names` are the probes and facts that there are.
pub fn nothing_matches<'a>(
    pattern: &Pattern,
    names: impl Iterator<Item = (&'a str, &'a str)>,
) -> Error {
    let with_fact = pattern.text.contains(':');
    let name = |(probe, fact): (&str, &str)| match with_fact {
        true => format!("{probe}:{fact}"),
        false => probe.to_owned(),
    };
    let mut valid = Vec::from_iter(names.map(name));
    valid.dedup();
    let what = if with_fact { "fact" } else { "probe" };
    let cause = unknown(what, &pattern.text, valid.iter().map(String::as_str));
    Error::new(format!("-p matches nothing: {cause}"))
}

/// The facts to measure: all, or part `index` of `count`.
///
/// A shard is a run of neighbouring facts on all targets. It batches as well as a whole run
/// does, and shards merge by concatenation. A probe with layouts stays in one piece, since its
/// layouts are expanded and named together.
pub fn items(probes: &[Probe], shard: Option<(usize, usize)>) -> Vec<Item<'_>> {
    let mut pieces: Vec<Vec<Item<'_>>> = Vec::new();
    for probe in probes {
        let whole = probe.has_layouts() || probe.local.program.is_some();
        let chunks = probe.facts.chunks(if whole { usize::MAX } else { 1 });
        pieces.extend(chunks.map(|facts| facts.iter().map(|fact| Item { probe, fact }).collect()));
    }
    let (index, count) = shard.unwrap_or((1, 1));
    let boundary = |part: usize| (pieces.len() * part).div_ceil(count);
    pieces[boundary(index - 1)..boundary(index)].concat()
}

fn has_no_match(record: &Record) -> bool {
    record.skip.as_deref() == Some(&Skip::NoMatch)
}

/// Whether it stands for a layout that failed, and so for facts whose names are unknown.
fn failed_to_expand(record: &Record) -> bool {
    record.is_unexpanded() && record.status == Status::Error
}

/// What a layout expands to is known only once it is measured, and so is whether `-p` and `--type` match.
pub fn check_expanded(results: &Results) -> Result<()> {
    let records = &results.results;
    let names = || {
        records.iter().flat_map(|record| {
            let names = record.from.as_deref().into_iter().chain([&*record.fact]);
            names.map(|fact| (&*record.probe, fact))
        })
    };
    // A pattern might have matched a fact of a layout that could not be expanded.
    let unexpanded = Vec::from_iter(records.iter().filter(|record| record.is_unexpanded()));
    for pattern in &results.selection.filter().patterns {
        let is_open = |record: &&Record| {
            pattern.reaches(&record.probe)
                && (record.status == Status::Error
                    || records.iter().all(|other| other.value.is_none()))
        };
        if !names().any(|(probe, fact)| pattern.matches(probe, fact))
            && !unexpanded.iter().any(is_open)
        {
            return Err(nothing_matches(pattern, names()));
        }
    }
    check_functions(results)?;
    let was_searched = |record: &Record| record.from.is_some() || has_no_match(record);
    if records.iter().any(failed_to_expand) || !records.iter().any(was_searched) {
        return Ok(());
    }
    for pattern in &results.selection.types {
        let glob = Glob::new(pattern);
        let is_selected = |record: &Record| {
            let declaration = record.fact.declaration();
            declaration
                .is_some_and(|of| of.entity.is_selected_by(&glob) || glob.matches(&record.fact))
        };
        if !records.iter().any(is_selected) {
            return Err(Error::new(format!(
                "--type `{pattern}` matches no type in these headers or in those that they include"
            )));
        }
    }
    Ok(())
}

/// Each glob of `--function` or `functions` has to match on some target that was searched.
fn check_functions(results: &Results) -> Result<()> {
    for probe in &results.probes {
        let own = || results.results.iter().filter(|one| *one.probe == probe.id);
        let whole = probe.facts.iter().find(|fact| fact.kind == Kind::Calls);
        let is_whole = |record: &Record| whole.is_some_and(|fact| *record.fact == fact.name);
        let was_searched = |record: &Record| {
            record.fact.call().is_some() || (is_whole(record) && has_no_match(record))
        };
        if !own().any(was_searched) || own().any(failed_to_expand) {
            continue;
        }
        for pattern in probe.calls.iter().flat_map(|calls| &calls.functions) {
            let glob = Glob::new(pattern);
            let mut calls = own().filter_map(|record| record.fact.call());
            if !calls.any(|key| glob.matches(&key.function)) {
                let cause = format!("`{pattern}` matches no function or callback type");
                return Err(Error::in_file(probe.file.as_ref(), cause));
            }
        }
    }
    Ok(())
}

/// Drops the layout facts that no `-p` asks for, by their own name or by their layout's.
pub fn keep_results(results: &mut Results) {
    let filter = results.selection.filter();
    results.results.retain(|record| {
        let takes = |name: &str| filter.takes(&record.probe, name);
        record
            .from
            .is_none_or(|from| takes(&from) || takes(&record.fact))
    });
}
