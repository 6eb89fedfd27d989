//! Which facts a run was asked for. Outside its selection, a fact's absence means nothing.

use serde::{Deserialize, Serialize};

use super::call::CallKey;
use super::fact::FactName;
use super::name::Name;
use crate::support::glob::Glob;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selection {
    /// The probes, where only single files were named. A folder stands for all probes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<String>,
    /// The `-p` patterns.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub patterns: Vec<String>,
    /// The `--type` patterns.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub types: Vec<String>,
    /// The `--function` patterns.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub functions: Vec<String>,
    /// The words of `--compilers`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub compilers: Vec<String>,
}

impl Selection {
    pub fn is_everything(&self) -> bool {
        *self == Self::default()
    }

    pub fn filter(&self) -> Filter<'_> {
        Filter {
            files: &self.files,
            patterns: self
                .patterns
                .iter()
                .map(|text| Pattern::new(text))
                .collect(),
            types: self.types.iter().map(|text| Glob::new(text)).collect(),
            functions: self.functions.iter().map(|text| Glob::new(text)).collect(),
            compilers: &self.compilers,
        }
    }
}

/// One `-p`: a probe or a folder of them, or `probe:fact`.
pub struct Pattern {
    pub text: String,
    whole: Glob,
    /// Either name may hold a colon, so the text is split at each one.
    splits: Vec<(Glob, Glob)>,
}

impl Pattern {
    pub fn new(text: &str) -> Self {
        let split = |(at, _): (usize, &str)| (Glob::new(&text[..at]), Glob::new(&text[at + 1..]));
        Self {
            text: text.to_owned(),
            whole: Glob::new(text),
            splits: text.match_indices(':').map(split).collect(),
        }
    }

    fn takes_whole(&self, probe: &str) -> bool {
        let inside = probe
            .strip_prefix(self.text.trim_end_matches('/'))
            .is_some_and(|rest| rest.starts_with('/'));
        inside || self.whole.matches(probe)
    }

    /// Whether it could select some fact of the probe.
    pub fn reaches(&self, probe: &str) -> bool {
        self.takes_whole(probe) || self.splits.iter().any(|(glob, _)| glob.matches(probe))
    }

    pub fn matches(&self, probe: &str, fact: &str) -> bool {
        self.takes_whole(probe)
            || self
                .splits
                .iter()
                .any(|(first, second)| first.matches(probe) && second.matches(fact))
    }
}

/// A [`Selection`] that is ready to be asked.
pub struct Filter<'a> {
    files: &'a [String],
    pub patterns: Vec<Pattern>,
    types: Vec<Glob>,
    functions: Vec<Glob>,
    compilers: &'a [String],
}

impl Filter<'_> {
    pub fn takes(&self, probe: &str, fact: &str) -> bool {
        self.patterns.is_empty()
            || self
                .patterns
                .iter()
                .any(|pattern| pattern.matches(probe, fact))
    }

    fn covers_call(&self, key: CallKey) -> bool {
        let is_listed = |compiler: &Name| self.compilers.iter().any(|listed| *listed == **compiler);
        (self.functions.is_empty()
            || self
                .functions
                .iter()
                .any(|glob| glob.matches(&key.function)))
            && (self.compilers.is_empty() || key.compilers().iter().all(is_listed))
    }

    /// Whether the run would have measured this fact, had it still existed.
    /// `is_named` says that `-p` named the layout which it belongs to.
    pub fn covers(&self, probe: &str, fact: FactName, is_named: bool) -> bool {
        let selects = |glob: &Glob| {
            fact.declaration()
                .is_some_and(|of| of.entity.is_selected_by(glob))
        };
        let typed = self.types.is_empty() || self.types.iter().any(selects);
        typed
            && fact.call().is_none_or(|key| self.covers_call(key))
            && (self.files.is_empty() || self.files.iter().any(|id| id == probe))
            && (is_named || self.takes(probe, &fact))
    }
}
