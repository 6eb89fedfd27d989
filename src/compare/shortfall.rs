//! The targets that measured nothing, or less than was asked. A verdict does not speak for those.

use std::collections::{BTreeMap, HashSet};

use indexmap::{IndexMap, IndexSet};

use crate::model::lack::{Advice, Lack};
use crate::model::name::Name;
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::support::quote;

/// Targets that fell short for one kind of reason.
#[derive(Default)]
pub struct Shortfall {
    /// Whether they measured nothing at all.
    pub is_total: bool,
    pub lacks: Option<Lack>,
    pub targets: IndexSet<Name>,
    /// Whether installing something would mend it.
    is_installable: bool,
    /// What the reasons themselves advise.
    advice: IndexSet<&'static Advice>,
    /// With how many results each was given for.
    reasons: IndexMap<&'static str, usize>,
}

/// A result's reason, without the advice that the cure gives.
fn brief(record: &Record) -> &'static str {
    let cause = record.want().map(|want| want.cause.as_str());
    cause
        .or(record.reason.map(Name::as_str))
        .unwrap_or("skipped")
}

impl Shortfall {
    /// Those that measured nothing come first.
    pub fn all(results: &Results) -> Vec<Self> {
        let records = || results.results.iter();
        let attempted = records().filter(|record| record.status != Status::Skipped);
        let attempted: HashSet<Name> = attempted.map(|record| record.target).collect();
        // A shard may well hold only skipped facts. The merged run is what has to measure something.
        let is_empty = |target: Name| results.shard.is_none() && !attempted.contains(&target);
        let lacking = records().filter(|record| record.lack().is_some());
        let lacking: HashSet<Name> = lacking.map(|record| record.target).collect();

        let mut groups: BTreeMap<(bool, Option<Lack>, bool), Self> = BTreeMap::new();
        for target in results
            .targets
            .iter()
            .map(|target| Name::from(target.name.as_str()))
        {
            let is_total = is_empty(target);
            if is_total && !lacking.contains(&target) {
                groups
                    .entry((false, None, false))
                    .or_default()
                    .targets
                    .insert(target);
            } else if !lacking.contains(&target) {
                continue;
            }
            for record in records().filter(|record| record.target == target) {
                if record.lack().is_some() || !lacking.contains(&target) {
                    let advice = record.want().and_then(|want| want.advice.as_ref());
                    let is_installable = matches!(advice, Some(Advice::Install(_)));
                    let group = groups
                        .entry((!is_total, record.lack(), is_installable))
                        .or_default();
                    group.targets.insert(target);
                    group.advice.extend(advice);
                    *group.reasons.entry(brief(record)).or_default() += 1;
                }
            }
        }
        let named =
            |((is_partial, lacks, is_installable), group): ((bool, Option<Lack>, bool), Self)| {
                Self {
                    is_installable,
                    is_total: !is_partial,
                    lacks,
                    ..group
                }
            };
        groups.into_iter().map(named).collect()
    }

    /// It is followed by "on" and the targets.
    pub fn heading(&self) -> String {
        match self.is_total {
            true => "nothing measured".into(),
            false => format!(
                "{} skipped",
                quote::count(self.reasons.values().sum(), "result")
            ),
        }
    }

    /// The commonest one.
    pub fn reason(&self) -> String {
        let commonest = self
            .reasons
            .iter()
            .rev()
            .max_by_key(|(_, results)| **results);
        let first = commonest
            .map_or("there are no results", |(reason, _)| reason)
            .to_owned();
        match self.reasons.len() {
            0 | 1 => first,
            all => format!("{first} (and {})", quote::count(all - 1, "other reason")),
        }
    }

    pub fn cure(&self) -> String {
        let names: Vec<&str> = self.targets.iter().map(|name| name.as_str()).collect();
        match self.lacks {
            Some(Lack::Compiler | Lack::Runner)
                if !self.advice.is_empty() && !self.is_installable =>
            {
                self.advised()
            }
            Some(Lack::Headers) if self.is_installable => format!(
                "`abiprobe doctor --install -t {}`, or a `sysroot`",
                names.join(",")
            ),
            _ if self.is_installable => {
                format!("`abiprobe doctor --install -t {}`", names.join(","))
            }
            Some(lack) => lack.cure().into(),
            None => "leave the target out with -t, or give it something to measure".into(),
        }
    }

    /// One command adds all of Rust's targets.
    fn advised(&self) -> String {
        let (mut triples, mut others) = (Vec::new(), Vec::new());
        for advice in &self.advice {
            match advice {
                Advice::RustTargets(triple) => triples.push(triple.as_str()),
                other => others.push(other.to_string()),
            }
        }
        if !triples.is_empty() {
            others.insert(0, format!("`{}`", Advice::RustTargets(triples.join(" "))));
        }
        others.join("; ")
    }
}
