//! Moves old facts from one inline namespace to the one that took its place.

use std::collections::{HashMap, HashSet};

use crate::compare::baseline::RecordedValue;
use crate::model::fact::{Aspect, Entity, FactName};
use crate::model::notation;
use crate::model::record::Record;
use crate::model::value::Value;

/// The inline namespaces of one side, with their scopes.
fn inline(facts: impl Iterator<Item = (FactName, Value)>) -> HashSet<String> {
    let mut all = HashSet::new();
    for (fact, names) in facts.filter(|(fact, _)| fact.aspect() == Some(Aspect::InlineNamespaces)) {
        let outer = fact
            .declaration()
            .map(|of| of.entity.to_string())
            .filter(|outer| outer != Entity::GLOBAL);
        let prefix = outer.map(|outer| outer + "::").unwrap_or_default();
        all.extend(names.split(' ').map(|name| format!("{prefix}{name}")));
    }
    all
}

/// A name as programs write it, without its inline namespaces.
fn as_written(name: &str, inline: &HashSet<String>) -> String {
    let (mut end, mut kept) = (0, Vec::new());
    for part in name.split("::") {
        end += part.len();
        kept.extend((end == name.len() || !inline.contains(&name[..end])).then_some(part));
        end += "::".len();
    }
    kept.join("::")
}

/// The text with each name, which has its scopes, replaced.
fn with_names(text: &str, mut replaced: impl FnMut(&str) -> Option<String>) -> String {
    let is_part = |c: char| c.is_alphanumeric() || "_:$".contains(c);
    let mut result = String::new();
    for piece in text.split_inclusive(|c: char| !is_part(c)) {
        let name = piece
            .trim_end_matches(|c: char| !is_part(c))
            .trim_end_matches(':');
        result.extend([
            replaced(name).as_deref().unwrap_or(name),
            &piece[name.len()..],
        ]);
    }
    result
}

pub fn align(old: &mut [(FactName, RecordedValue)], new: &[&Record]) {
    let before = inline(old.iter().map(|(fact, recorded)| (*fact, recorded.value)));
    let after = inline(
        new.iter()
            .filter_map(|record| Some((record.fact, record.value?))),
    );
    let knows_namespaces = old
        .iter()
        .any(|(fact, _)| fact.aspect() == Some(Aspect::CxxAbi));
    if before == after || !knows_namespaces {
        return;
    }
    let (mut present, mut by_spelling) = (HashSet::new(), HashMap::new());
    for record in new.iter().filter(|record| {
        record
            .fact
            .key()
            .is_some_and(|key| !matches!(key.of.entity, Entity::File(_)))
    }) {
        with_names(&record.fact, |name| {
            present.insert(name.to_owned());
            by_spelling
                .entry(as_written(name, &after))
                .or_insert(name.to_owned());
            None
        });
    }
    // A member that is gone moves with its class.
    let moved = |name: &str| {
        let ends = name.rmatch_indices("::").map(|(at, _)| at);
        let mut prefixes = [name.len()]
            .into_iter()
            .chain(ends)
            .map(|end| name.split_at(end));
        let known = |(scope, rest): (&str, &str)| match present.contains(scope) {
            true => Some(format!("{scope}{rest}")),
            false => Some(format!(
                "{}{rest}",
                by_spelling.get(&as_written(scope, &before))?
            )),
        };
        prefixes.find_map(known)
    };
    for (fact, recorded) in old {
        let Some(key) = fact
            .key()
            .filter(|key| !matches!(key.of.entity, Entity::File(_) | Entity::Header(_)))
        else {
            continue;
        };
        let enumeration = fact.enumeration().map(|name| with_names(&name, moved));
        *fact = notation::fact_name(&with_names(fact, moved), enumeration.as_deref());
        if recorded.value.of_type().is_some() || key.aspect == Aspect::Slot {
            recorded.value = notation::value(*fact, &with_names(&recorded.value, moved));
        }
    }
}
