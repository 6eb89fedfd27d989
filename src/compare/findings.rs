//! EvidenceByTopic differences by their cause, and then across the targets on which that cause is the same.

use std::collections::{BTreeSet, HashMap, HashSet};

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::baseline::TargetBaseline;
use super::cause::Cause;
use super::causes;
use super::change::{Change, FailOn, Finding, Prototypes, Severity, ToolchainChange};
use super::diff::Diff;
use super::difference::Difference;
use super::edit::Impact;
use super::title;
use crate::model::call::{CallKey, Question};
use crate::model::fact::{Declaration, FactName};
use crate::model::name::Name;
use crate::model::record::Record;
use crate::model::results::Results;
use crate::support::phrase::Phrase;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Topic {
    Unmeasured(Name),
    TargetGone,
    TargetNew,
    ProbeGone,
    ProbeNew,
    NewFacts,
    Changed(FactName),
    Removed(FactName),
    /// The facts of `calls` about one function.
    Calls(Name, CallChange),
    Declaration(Rc<Cause>, Option<Prototypes>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum CallChange {
    /// With the compiler.
    Moved(Name),
    Outcome,
    Removed,
}

impl Topic {
    fn of_call(key: CallKey, is_removed: bool) -> Self {
        let change = match key.question {
            _ if is_removed => CallChange::Removed,
            Question::Where { compiler, .. } => CallChange::Moved(compiler),
            Question::Call { .. } => CallChange::Outcome,
        };
        Self::Calls(key.function, change)
    }

    fn impact(&self) -> Impact {
        match self {
            Self::TargetNew | Self::ProbeNew | Self::NewFacts => Impact::Compatible,
            Self::Declaration(cause, _) => cause.impact(),
            _ => Impact::Binary,
        }
    }

    fn cause(&self) -> Option<&Cause> {
        match self {
            Self::Declaration(cause, _) => Some(cause),
            _ => None,
        }
    }

    fn title(&self) -> Phrase {
        match self {
            Self::Unmeasured(reason) => {
                Phrase::new("no longer measured: ").then(&Phrase::from_markup(reason))
            }
            Self::TargetGone => Phrase::new("the target is gone"),
            Self::TargetNew => Phrase::new("the target is new"),
            Self::ProbeGone => Phrase::new("the probe is gone"),
            Self::ProbeNew => Phrase::new("the probe is new"),
            Self::NewFacts => Phrase::new("new facts"),
            Self::Changed(fact) => Phrase::default().code(fact).text(" changed"),
            Self::Removed(fact) => Phrase::default().code(fact).text(" was removed"),
            Self::Calls(function, CallChange::Moved(compiler)) => {
                Phrase::new(format!("{compiler} has other places for the values of "))
                    .code(function)
            }
            Self::Calls(function, CallChange::Outcome) => Phrase::new("calls of ")
                .code(function)
                .text(" turn out otherwise"),
            Self::Calls(function, CallChange::Removed) => Phrase::new("facts about calls of ")
                .code(function)
                .text(" are gone"),
            Self::Declaration(cause, _) => title::of(cause),
        }
    }
}

/// What is gathered for one finding.
#[derive(Default)]
struct Evidence<'a> {
    differences: Vec<&'a Difference<'a>>,
    place: Option<(Name, usize)>,
    reaches: HashSet<Name>,
    is_api: bool,
}

/// The probe is `None` where the cause lies in no one probe.
type EvidenceByTopic<'a> = IndexMap<(Option<Name>, Topic), Evidence<'a>>;

pub struct Comparator<'a> {
    pub old: &'a [TargetBaseline],
    pub new: &'a Results,
    pub toolchain: &'a [ToolchainChange],
    pub fail_on: Option<FailOn>,
}

impl Comparator<'_> {
    /// The `differences` of each target stand together.
    pub fn findings(&self, differences: &[Difference<'_>]) -> Vec<Finding> {
        if differences.is_empty() {
            return Vec::new();
        }
        let mut records: HashMap<Name, Vec<&Record>> = HashMap::new();
        for record in &self.new.results {
            records.entry(record.target).or_default().push(record);
        }
        let probes = [
            self.old
                .iter()
                .flat_map(|baseline| baseline.facts.keys())
                .map(|(probe, _)| *probe)
                .collect(),
            self.new.results.iter().map(|record| record.probe).collect(),
        ];
        let mut groups = EvidenceByTopic::new();
        for own in differences.chunk_by(|a, b| a.target == b.target) {
            self.group(
                own,
                &records.remove(&own[0].target).unwrap_or_default(),
                &probes,
                &mut groups,
            );
        }

        let order: HashMap<(Name, FactName), usize> = self
            .new
            .rows()
            .enumerate()
            .map(|(place, row)| ((row[0].probe, row[0].fact), place))
            .collect();
        let ranked = |((probe, topic), group): ((Option<Name>, Topic), Evidence<'_>)| {
            let finding = self.finding(probe, &topic, &group, &order);
            let rank = (
                finding.severity,
                std::cmp::Reverse(finding.impact),
                probe,
                topic.cause().map(|cause| cause.kind),
            );
            (rank, finding)
        };
        let mut findings: Vec<_> = groups.into_iter().map(ranked).collect();
        findings.sort_by_key(|(rank, _)| *rank);
        findings.into_iter().map(|(_, finding)| finding).collect()
    }

    /// Sorts one target's differences into `groups`. `probes` are those of the old side and of the new.
    fn group<'d>(
        &self,
        differences: &'d [Difference<'d>],
        records: &[&Record],
        probes: &[HashSet<Name>; 2],
        groups: &mut EvidenceByTopic<'d>,
    ) {
        let target = differences[0].target;
        let baseline = self
            .old
            .iter()
            .find(|baseline| baseline.target.name == *target);
        let is_kept = self.new.targets.iter().any(|known| known.name == *target);
        let mut diffs = causes::diffs(differences, baseline, records, self.new);
        // By the index of a group: the declarations that have its cause.
        let mut affected: IndexMap<usize, Vec<Declaration>> = IndexMap::new();
        for difference in differences {
            let (probe, of) = (difference.probe, difference.fact.declaration());
            let heading = match (difference.lost, of.zip(diffs.get_mut(&probe))) {
                (Some(record), _) => (
                    None,
                    Topic::Unmeasured(record.reason.unwrap_or(record.status.name().into())),
                ),
                _ if !is_kept => (None, Topic::TargetGone),
                _ if baseline.is_none() => (None, Topic::TargetNew),
                _ if !probes[1].contains(&probe) => (Some(probe), Topic::ProbeGone),
                _ if !probes[0].contains(&probe) => (Some(probe), Topic::ProbeNew),
                (_, Some((of, diff))) => (Some(probe), topic(diff, of)),
                _ if difference.old.is_none() => (Some(probe), Topic::NewFacts),
                _ if let Some(key) = difference.fact.call() => {
                    (Some(probe), Topic::of_call(key, difference.new.is_none()))
                }
                _ if difference.new.is_some() => (Some(probe), Topic::Changed(difference.fact)),
                _ => (Some(probe), Topic::Removed(difference.fact)),
            };
            let entry = groups.entry(heading);
            affected.entry(entry.index()).or_default().extend(of);
            entry.or_default().differences.push(difference);
        }
        for (index, mut declarations) in affected {
            let Some(((Some(probe), Topic::Declaration(cause, _)), group)) =
                groups.get_index_mut(index)
            else {
                continue;
            };
            let diff = &diffs[probe];
            let [old, new] = diff.origins(cause.of).map(|origin| origin?.place);
            group.place = group.place.or(new).or(old);
            group.is_api |= diff.is_api();
            declarations.push(cause.of);
            group.reaches.extend(diff.functions_reaching(&declarations));
        }
    }

    fn severity(&self, impact: Impact, group: &Evidence<'_>) -> Severity {
        let touches = group
            .differences
            .iter()
            .any(|difference| difference.old.is_some());
        let breaks = impact >= Impact::Source;
        let fails = match self.fail_on {
            Some(FailOn::Binary) => impact == Impact::Binary,
            Some(FailOn::Source) => breaks,
            Some(FailOn::Any) => touches || breaks,
            // A layout to which facts were only added has always passed.
            None => touches || (breaks && group.is_api),
        };
        let mut weighed = group
            .differences
            .iter()
            .filter(|difference| difference.old.is_some() || !touches);
        match (
            weighed.all(|difference| difference.accepted.is_some()),
            fails,
            touches,
        ) {
            (_, false, false) => Severity::Addition,
            (true, ..) => Severity::Accepted,
            (false, true, _) => Severity::Regression,
            (false, false, true) => Severity::Allowed,
        }
    }

    /// `order` is each fact's place in the new run.
    fn finding(
        &self,
        probe: Option<Name>,
        topic: &Topic,
        group: &Evidence<'_>,
        order: &HashMap<(Name, FactName), usize>,
    ) -> Finding {
        let differences = &group.differences;
        let of = topic.cause().map(|cause| cause.of);
        let mut rows: IndexMap<_, Vec<Name>> = IndexMap::new();
        for &&Difference {
            target,
            probe,
            fact,
            old,
            new,
            lost,
            ..
        } in differences
        {
            // The declaration at fault comes first, and then those that follow from it.
            let place = (
                fact.declaration() != of,
                order.get(&(probe, fact)).copied().unwrap_or(usize::MAX),
            );
            rows.entry((
                place,
                probe,
                fact,
                old,
                new,
                lost.map(|record| record.status),
            ))
            .or_default()
            .push(target);
        }
        rows.sort_by(|a, _, b, _| a.0.cmp(&b.0));
        let changes = rows
            .into_iter()
            .map(|((_, probe, fact, old, new, status), targets)| Change {
                probe,
                fact,
                old,
                new,
                status,
                targets,
            });

        let targets: IndexSet<Name> = differences
            .iter()
            .map(|difference| difference.target)
            .collect();
        let beside = |change: &ToolchainChange| {
            let shared: Vec<Name> = change
                .targets
                .iter()
                .copied()
                .filter(|target| targets.contains(target))
                .collect();
            (!shared.is_empty()).then(|| ToolchainChange {
                targets: shared,
                ..change.clone()
            })
        };
        let reasons: IndexSet<&str> = differences
            .iter()
            .filter_map(|difference| difference.accepted)
            .collect();
        Finding {
            severity: self.severity(topic.impact(), group),
            impact: topic.impact(),
            probe,
            title: topic.title(),
            declaration: of,
            file: group.place.map(|(file, _)| file),
            line: group.place.map(|(_, line)| line),
            prototype: if let Topic::Declaration(_, prototypes) = topic {
                *prototypes
            } else {
                None
            },
            reaches: Vec::from_iter(BTreeSet::from_iter(group.reaches.iter().copied())),
            reasons: reasons.into_iter().map(str::to_owned).collect(),
            toolchain: self.toolchain.iter().filter_map(beside).collect(),
            changes: changes.collect(),
            targets: targets.into_iter().collect(),
        }
    }
}

fn topic(diff: &mut Diff, of: Declaration) -> Topic {
    let Some(cause) = diff.cause(of) else {
        return Topic::NewFacts;
    };
    let [old, new] = diff
        .origins(cause.of)
        .map(|origin| origin?.code.filter(|_| !cause.of.entity.is_unnamed()));
    Topic::Declaration(cause, (old != new).then_some(Prototypes { old, new }))
}
