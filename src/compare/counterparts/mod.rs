//! Gives the old side's C++ facts the names that the new run has for the same declarations.
//!
//! A name holds more than what identifies a declaration: an inline namespace, or the parameters as they are written.

mod namespaces;
mod overloads;

use super::baseline::TargetBaseline;
use crate::model::fact::Aspect;
use crate::model::record::Record;
use crate::model::results::Results;
use crate::support::grouping;

pub fn align(baselines: &mut [TargetBaseline], new: &Results) {
    let is_cxx = |record: &&Record| record.fact.aspect() == Some(Aspect::CxxAbi);
    let interfaces = Vec::from_iter(
        new.results
            .iter()
            .filter(is_cxx)
            .map(|record| (record.target, record.probe)),
    );
    let own = new
        .results
        .iter()
        .map(|record| ((record.target, record.probe), record));
    for ((target, probe), records) in
        grouping::by_key(own.filter(|(key, _)| interfaces.contains(key)))
    {
        let Some(baseline) = baselines.iter_mut().find(|one| one.target.name == *target) else {
            continue;
        };
        let old = baseline.facts.extract_if(.., |(own, _), _| *own == probe);
        let mut facts = Vec::from_iter(old.map(|((_, fact), value)| (fact, value)));
        namespaces::align(&mut facts, &records);
        overloads::align(&mut facts, &records);
        baseline.facts.extend(
            facts
                .into_iter()
                .map(|(fact, value)| ((probe, fact), value)),
        );
    }
}
