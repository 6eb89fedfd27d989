//! Merges the declarations of one C++ function that spell its parameters differently, and so seemed to be overloads.

use std::collections::HashMap;

use super::declarations::{Candidate, merge};
use super::scanned::Scanned;
use crate::headers::scan::Site;
use crate::headers::types::{Id, Style, Types};
use crate::model::fact::Entity;

/// `mentioned` has the type of each mention.
pub fn merge_all(scanned: &mut Scanned, types: &Types, mentioned: &[Result<Id, String>]) {
    let identity = |candidate: &Candidate| {
        let declared = candidate.declared.as_ref()?;
        declared
            .overload
            .as_ref()
            .filter(|one| !one.is_alone && !matches!(one.site, Site::Class(_)))?;
        let function = types
            .resolve(mentioned[candidate.mention?].clone().ok())
            .0?;
        Some((
            declared.path.clone(),
            types.parameter_list(function, Style::Exact),
        ))
    };
    let mut first: HashMap<(Vec<String>, String), usize> = HashMap::new();
    let mut renamed: HashMap<Entity, Entity> = HashMap::new();
    let mut kept: Vec<Candidate> = Vec::new();
    for mut candidate in std::mem::take(&mut scanned.candidates.all) {
        let index = identity(&candidate).map(|key| *first.entry(key).or_insert(kept.len()));
        let Some(twin) = index.and_then(|index| kept.get_mut(index)) else {
            kept.push(candidate);
            continue;
        };
        if candidate
            .declared
            .as_ref()
            .and_then(|one| one.overload.as_ref())
            .is_some_and(|one| one.is_first)
        {
            std::mem::swap(twin, &mut candidate);
        }
        renamed
            .values_mut()
            .filter(|name| **name == candidate.entity)
            .for_each(|name| *name = twin.entity);
        renamed.insert(candidate.entity, twin.entity);
        if let Some((own, other)) = twin.declared.as_mut().zip(candidate.declared) {
            merge(own, other);
        }
    }
    scanned.candidates.all = kept;
    for passage in &mut scanned.transcript.passages {
        passage.entity = renamed
            .get(&passage.entity)
            .copied()
            .unwrap_or(passage.entity);
    }
}
