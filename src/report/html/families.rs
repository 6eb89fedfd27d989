//! A run's targets by platform, which is how the page orders them and shortens lists of them.

use indexmap::IndexMap;

use crate::model::results::{Provenance, Results};
use crate::model::triple::Triple;
use crate::platform;
use crate::support::grouping;

pub struct Families<'a>(pub IndexMap<&'static str, Vec<&'a Provenance>>);

impl<'a> Families<'a> {
    pub fn of(results: &'a Results) -> Self {
        let family = |target: &Provenance| platform::system(&Triple(target.triple.clone())).family;
        let keyed = results.targets.iter().map(|one| (family(one), one));
        Self(grouping::by_key(keyed))
    }

    pub fn targets(&self) -> impl Iterator<Item = &'a Provenance> {
        self.0.values().flatten().copied()
    }

    /// Each family's name and number of targets.
    pub fn sizes(&self) -> Vec<(&'static str, usize)> {
        let families = self.0.iter();
        families
            .map(|(name, members)| (*name, members.len()))
            .collect()
    }

    /// The names, in the page's order. "all 7 Apple targets" stands for a whole family of three or more.
    pub fn labels(&self, names: &[impl AsRef<str>]) -> Vec<String> {
        let mut rest: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
        let mut labels = Vec::new();
        for (family, members) in &self.0 {
            let own = members.iter().map(|target| target.name.as_str());
            let present: Vec<&str> = own.filter(|name| rest.contains(name)).collect();
            rest.retain(|name| !present.contains(name));
            match present.len() {
                count @ 3.. if count == members.len() => {
                    labels.push(format!("all {count} {family} targets"))
                }
                _ => labels.extend(present.into_iter().map(str::to_owned)),
            }
        }
        labels.extend(rest.into_iter().map(str::to_owned));
        labels
    }
}
