//! What a release needs, given its findings: a new soname, a major version, a minor one, or nothing.

use std::collections::HashSet;

use serde::Serialize;

use super::change::{Change, Finding, Severity};
use super::rule::{Impact, Rule};
use crate::model::name::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Step {
    Nothing,
    Minor,
    Major,
    Soname,
}

/// `Serialize` gives only the step.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(transparent)]
pub struct Needs {
    step: Step,
    /// Whether only accepted changes call for that step.
    #[serde(skip)]
    is_for_accepted: bool,
    #[serde(skip)]
    has_unjudged: bool,
    #[serde(skip)]
    has_unmeasured: bool,
}

impl Step {
    fn of(finding: &Finding) -> Self {
        use Rule::{
            EnumeratorMoved, FactsAdded, PassingUnused, PrivateChanged, PrivateMemberChanged,
            SystemIncludeAdded, TypeRetagged, TypeUnused, VersionChanged,
        };
        let is_new = |change: &Change| change.old.is_none() && !change.fact.is_supplementary();
        match (finding.impact, finding.rule) {
            // It answers a need, and makes none.
            (_, Rule::SonameChanged) => Self::Nothing,
            (Impact::Binary, _) => Self::Soname,
            (Impact::Source, _) => Self::Major,
            (Impact::Review, Rule::UnderscoreChanged) => Self::Nothing,
            // Something may have been added beside what could not be judged.
            (Impact::Review, _) if finding.changes.iter().any(is_new) => Self::Minor,
            (Impact::Review, _) => Self::Nothing,
            (
                _,
                FactsAdded | VersionChanged | PrivateChanged | PrivateMemberChanged | PassingUnused
                | SystemIncludeAdded | TypeRetagged | TypeUnused | EnumeratorMoved,
            ) => Self::Nothing,
            (Impact::Compatible, _) => Self::Minor,
        }
    }

    fn words(self) -> &'static str {
        [
            "nothing",
            "a minor version",
            "a major version",
            "a new soname",
        ][self as usize]
    }
}

impl Needs {
    /// Only the findings of the probes that are `interfaces` count. An incomplete run cannot say "nothing".
    pub fn of_all(
        findings: &[Finding],
        interfaces: &HashSet<Name>,
        is_complete: bool,
    ) -> Option<Self> {
        let own = || {
            findings
                .iter()
                .filter(|one| one.probe.is_some_and(|probe| interfaces.contains(&probe)))
        };
        let open = || own().filter(|one| one.severity != Severity::Accepted);
        let step = own().map(Step::of).max().unwrap_or(Step::Nothing);
        let has_unmeasured = !is_complete
            || findings
                .iter()
                .any(|one| one.probe.is_none() && one.impact == Impact::Binary);
        (step > Step::Nothing || !has_unmeasured).then(|| Self {
            step,
            is_for_accepted: step > open().map(Step::of).max().unwrap_or(Step::Nothing),
            has_unjudged: open().any(|one| one.impact == Impact::Review),
            has_unmeasured,
        })
    }

    pub fn is_soname(self) -> bool {
        self.step == Step::Soname
    }

    /// The verdict's clause. An incomplete run has none if it knows of no need.
    pub fn clause(self, is_complete: bool) -> Option<String> {
        let (least, rest) = match (self.step, is_complete && !self.has_unmeasured) {
            (Step::Nothing, false) => return None,
            _ if self.is_for_accepted => ("", ", for the accepted changes"),
            (Step::Soname, _) => ("", ""),
            (_, false) => ("at least ", ""),
            _ if self.has_unjudged => ("", ", unless a review finds more"),
            _ => ("", ""),
        };
        Some(format!(
            "the release needs {least}{}{rest}",
            self.step.words()
        ))
    }
}
