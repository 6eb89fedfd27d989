//! Applies `-t`, `-p` and `--shard`.

use crate::model::probe::{Fact, Probe};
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
    let text = if options.is_empty() {
        DEFAULT_TAG.to_owned()
    } else {
        options.join(",")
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
    for pattern in &filter.patterns {
        if !probes.iter().any(|probe| {
            probe
                .facts
                .iter()
                .any(|fact| wants(pattern, &probe.id, fact))
        }) {
            let names = probes.iter().flat_map(|probe| {
                probe
                    .facts
                    .iter()
                    .map(|fact| (probe.id.as_str(), fact.name.as_str()))
            });
            return Err(nothing_matches(pattern, names));
        }
    }
    if !filter.patterns.is_empty() {
        for probe in probes.iter_mut() {
            probe.facts.retain(|fact| {
                filter
                    .patterns
                    .iter()
                    .any(|pattern| wants(pattern, &probe.id, fact))
            });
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
    let mut valid: Vec<String> = names
        .map(|(probe, fact)| {
            if with_fact {
                format!("{probe}:{fact}")
            } else {
                probe.to_owned()
            }
        })
        .collect();
    valid.dedup();
    let what = if with_fact { "fact" } else { "probe" };
    Error::new(format!(
        "-p matches nothing: {}",
        unknown(what, &pattern.text, valid.iter().map(String::as_str))
    ))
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

/// What a layout expands to is known only once it is measured, and so is whether `-p` and `--type` match.
pub fn check_expanded(results: &Results) -> Result<()> {
    let records = &results.results;
    let names = || {
        records.iter().flat_map(|record| {
            record
                .from
                .as_deref()
                .into_iter()
                .chain([&*record.fact])
                .map(|fact| (&*record.probe, fact))
        })
    };
    // Where a layout could not be expanded, they might have.
    let unexpanded: Vec<&Record> = records
        .iter()
        .filter(|record| record.is_unexpanded())
        .collect();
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
    if unexpanded
        .iter()
        .any(|record| record.status == Status::Error)
        || !records.iter().any(was_searched)
    {
        return Ok(());
    }
    for glob in results
        .selection
        .types
        .iter()
        .map(|pattern| Glob::new(pattern))
    {
        let is_selected = |record: &Record| {
            record
                .fact
                .declaration()
                .is_some_and(|of| of.entity.is_selected_by(&glob) || glob.matches(&record.fact))
        };
        if !records.iter().any(is_selected) {
            return Err(Error::new(format!(
                "--type `{}` matches no type in these headers or in those that they include",
                glob.as_str()
            )));
        }
    }
    Ok(())
}

/// Each glob of `--function` or `functions` has to match on some target that was searched.
fn check_functions(results: &Results) -> Result<()> {
    for probe in &results.probes {
        let own = || {
            results
                .results
                .iter()
                .filter(|record| *record.probe == probe.id)
        };
        let was_searched = |record: &Record| record.fact.call().is_some() || has_no_match(record);
        if !own().any(was_searched)
            || own().any(|record| record.is_unexpanded() && record.status == Status::Error)
        {
            continue;
        }
        for pattern in probe.calls.iter().flat_map(|calls| &calls.functions) {
            let glob = Glob::new(pattern);
            if !own()
                .filter_map(|record| record.fact.call())
                .any(|key| glob.matches(&key.function))
            {
                return Err(Error::new(format!(
                    "{}: `{pattern}` matches no function or callback type",
                    probe.file
                )));
            }
        }
    }
    Ok(())
}

/// Drops the layout facts that no `-p` asks for, by their own name or by their layout's.
pub fn keep_results(results: &mut Results) {
    let filter = results.selection.filter();
    let takes = |record: &Record, from: &str| {
        filter.takes(&record.probe, from) || filter.takes(&record.probe, &record.fact)
    };
    results.results.retain(|record| {
        record
            .from
            .as_deref()
            .is_none_or(|from| takes(record, from))
    });
}
