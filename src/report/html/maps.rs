//! The data from which the page's script draws byte maps: of each type, and of each finding before and after.

use indexmap::IndexMap;
use serde::Serialize;

use super::families::Families;
use crate::compare::agreement::{self, SharedLayout, Survey};
use crate::compare::change::Finding;
use crate::compare::pointer_width;
use crate::model::interface::{self, Member, Shape};
use crate::model::types::MemberPath;
use crate::report::ranking::Ranking;
use crate::report::{Report, wording};
use crate::support::phrase::Span;

/// A member: name, type, first byte, bytes, and for a bitfield the mask of each byte.
#[derive(PartialEq, Eq, Hash, Serialize)]
struct Piece(String, String, u64, u64, Option<Vec<u8>>);

#[derive(PartialEq, Eq, Hash, Serialize)]
struct Map {
    size: u64,
    align: u64,
    members: Vec<Piece>,
}

impl Map {
    fn of(shape: &Shape) -> Option<Self> {
        // The members of an unnamed struct are drawn in its place. An array stays whole.
        let is_drawn = |(path, _): &(MemberPath, Member)| {
            !path.is_in_array() && !shape.is_replaced_by_members(*path)
        };
        let piece = |(path, member): (MemberPath, Member)| {
            let span = member.span();
            let kind = member.kind.map(|kind| kind.to_string()).unwrap_or_default();
            let mask = member.mask.map(|mask| mask.bytes.clone());
            Piece(
                path.to_string(),
                kind,
                span.start,
                span.end - span.start,
                mask,
            )
        };
        let mut members: Vec<Piece> = shape
            .in_order()
            .into_iter()
            .filter(is_drawn)
            .map(piece)
            .collect();
        // A baseline does not keep the order of declaration, so both sides go by their bits.
        members.sort_by(|a, b| (a.2, &a.4).cmp(&(b.2, &b.4)));
        (!members.is_empty()).then_some(Self {
            size: shape.size?,
            align: shape.align.unwrap_or(1),
            members,
        })
    }
}

/// One type on the targets that agree. For a finding, `old` is how the baseline had it.
#[derive(Serialize)]
pub struct Drawing {
    targets: Vec<String>,
    old: Option<Map>,
    new: Option<Map>,
}

#[derive(Serialize)]
pub struct Type<'a> {
    probe: &'a str,
    name: String,
    why: Option<Vec<Span>>,
    first: Option<String>,
    drawings: Vec<Drawing>,
}

pub fn types<'a>(report: &Report<'a>, families: &Families<'_>) -> Vec<Type<'a>> {
    let surveys = agreement::surveys(report.results);
    let ranking = Ranking::of(&surveys, &pointer_width::explained(&surveys));
    let drawing = |group: &SharedLayout<'a>| {
        Some(Drawing {
            targets: families.labels(&group.targets),
            old: None,
            new: Some(Map::of(&group.shapes[0])?),
        })
    };
    let drawn = |survey: &&Survey<'a>| {
        let drawings: Vec<Drawing> = survey.groups.iter().filter_map(drawing).collect();
        let names = [&[survey.title()], ranking.typedefs(survey)].concat();
        (!drawings.is_empty()).then(|| Type {
            probe: survey.probe,
            name: wording::shown(&names.join(", ")),
            why: survey.why().map(|why| why.spans),
            first: survey.first_member().map(|path| path.to_string()),
            drawings,
        })
    };
    let ranked = [
        &ranking.differing,
        &ranking.by_pointer_width,
        &ranking.agreeing,
    ];
    ranked.into_iter().flatten().filter_map(drawn).collect()
}

/// For each finding, and each of its groups of targets.
pub fn old_and_new<'a>(
    report: &Report<'a>,
    families: &Families<'_>,
    findings: &[&'a Finding],
) -> Vec<Vec<Vec<Drawing>>> {
    let place = |finding: &Finding, target: &str| {
        Some((target.into(), finding.probe?, finding.declaration?))
    };
    let places = |finding: &&'a Finding| {
        let finding = *finding;
        finding
            .targets
            .iter()
            .filter_map(move |target| place(finding, target))
    };
    let wanted = findings.iter().flat_map(places).collect();
    let baselines = report
        .comparison
        .iter()
        .flat_map(|comparison| &comparison.old);
    let old = interface::shapes(&wanted, baselines.flat_map(|baseline| baseline.readings()));
    let new = interface::shapes(&wanted, report.results.readings());

    let drawings = |finding: &'a Finding, targets: Vec<&'a str>| {
        let mut groups: IndexMap<_, Vec<&str>> = IndexMap::new();
        for target in targets {
            let [old, new] =
                [&old, &new].map(|shapes| Map::of(shapes.get(&place(finding, target)?)?));
            if old.is_some() || new.is_some() {
                groups.entry((old, new)).or_default().push(target);
            }
        }
        let drawing = |((old, new), targets): (_, Vec<&str>)| Drawing {
            targets: families.labels(&targets),
            old,
            new,
        };
        groups.into_iter().map(drawing).collect()
    };
    let by_group = |finding: &&'a Finding| {
        let groups = finding.groups().into_iter();
        groups
            .map(|(targets, _)| drawings(finding, targets))
            .collect()
    };
    findings.iter().map(by_group).collect()
}
