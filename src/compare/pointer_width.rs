//! Finds the types that differ between targets only because the width of a pointer does.

use std::collections::{HashMap, HashSet};

use super::agreement::Survey;
use crate::model::fact::Declaration;
use crate::model::interface::{Member, Shape};
use crate::model::name::Name;
use crate::model::types::{Form, MemberPath, Scalar, Type};

/// By probe and type.
pub type TypeSet = HashSet<(Name, Declaration)>;

fn is_pointer(kind: Option<Type>) -> bool {
    kind.is_some_and(|kind| *kind.form() == Form::Address)
}

/// The size of a pointer on each target, as far as the types show it.
fn widths(surveys: &[Survey]) -> HashMap<Name, u64> {
    let mut widths = HashMap::new();
    for (target, shape) in surveys.iter().flat_map(Survey::by_target) {
        if !widths.contains_key(&target) {
            let members = shape.members.values().map(|one| (one.kind, one.size));
            let mut stored = members.chain([(shape.alias, shape.size)]);
            let pointer = stored.find(|(kind, _)| is_pointer(*kind));
            widths.extend(pointer.and_then(|(_, size)| Some((target, size?))));
        }
    }
    widths
}

/// The named member types that must differ only by pointer width for this type to do so.
/// `None` if something else makes it differ.
fn depends_on(survey: &Survey, widths: &HashMap<Name, u64>) -> Option<Vec<Declaration>> {
    // There must be exactly one layout for each pointer width.
    let mut samples: Vec<(u64, &Shape)> = Vec::new();
    for group in &survey.groups {
        let width = *widths.get(&group.targets[0])?;
        let is_uniform = group
            .targets
            .iter()
            .all(|target| widths.get(target) == Some(&width));
        if !is_uniform || samples.iter().any(|(known, _)| *known == width) {
            return None;
        }
        samples.push((width, &group.shapes[0]));
    }
    let first = samples[0].1;
    let has_same_parts = |shape: &Shape| {
        shape.members.keys().eq(first.members.keys()) && shape.enumerators == first.enumerators
    };
    if !survey.absent.is_empty() || !samples.iter().all(|(_, shape)| has_same_parts(shape)) {
        return None;
    }

    let mut kinds = Vec::from_iter(first.alias.filter(|_| first.members.is_empty()));
    for (index, (&path, member)) in first.members.iter().enumerate() {
        let resizes = samples
            .iter()
            .any(|(_, shape)| shape.members[index].size != member.size);
        if !resizes && !has_one_alignment(&samples, index, path) {
            return None;
        }
        // An integer as wide as a pointer, such as a size_t, is neither evidence for nor against.
        let is_word = samples
            .iter()
            .all(|(width, shape)| is_integer_of(&shape.members[index], *width));
        if resizes && !is_word && !first.is_expanded(path) {
            kinds.extend(member.kind);
        }
    }
    let held = |kind: &Type| match kind.element().form() {
        Form::Address => Some(None),
        Form::Named(name) => Some(Some(survey.name.sibling(*name))),
        _ => None,
    };
    let held: Vec<Option<Declaration>> = kinds.iter().map(held).collect::<Option<_>>()?;
    (!held.is_empty()).then(|| held.into_iter().flatten().collect())
}

fn is_integer_of(member: &Member, width: u64) -> bool {
    let form = member.kind.map(|kind| kind.element().form());
    matches!(form, Some(Form::Scalar(Scalar::Integer { bits, .. })) if *bits == 8 * width)
}

/// Whether one alignment explains where a member starts, on each of the targets.
fn has_one_alignment(samples: &[(u64, &Shape)], index: usize, path: MemberPath) -> bool {
    let fits = |shape: &Shape, alignment: u64| {
        let mut earlier = shape.members[..index].iter().rev();
        let previous = earlier.find(|(other, _)| other.outer == path.outer);
        let end = previous.map(|(_, member)| member.span().end);
        match (end, shape.members[index].offset) {
            (Some(end), Some(offset)) => {
                offset < end || end.checked_next_multiple_of(alignment) == Some(offset)
            }
            _ => true,
        }
    };
    (0..12).any(|power| samples.iter().all(|(_, shape)| fits(shape, 1 << power)))
}

pub fn explained(surveys: &[Survey]) -> TypeSet {
    let widths = widths(surveys);
    let differing = surveys.iter().filter(|survey| survey.differs());
    let mut candidates: Vec<_> = differing
        .filter_map(|survey| Some((survey, depends_on(survey, &widths)?)))
        .collect();
    loop {
        let names: TypeSet = candidates
            .iter()
            .map(|(survey, _)| (survey.probe, survey.name))
            .collect();
        candidates.retain(|(survey, held)| {
            held.iter()
                .all(|held| names.contains(&(survey.probe, *held)))
        });
        if candidates.len() == names.len() {
            return names;
        }
    }
}
