//! A run's types, in the order in which they are worth a look.

use std::collections::HashMap;

use crate::compare::agreement::Survey;
use crate::compare::pointer_width::TypeSet;
use crate::model::fact::Declaration;

#[derive(Default)]
pub struct Ranking<'s, 'a> {
    pub differing: Vec<&'s Survey<'a>>,
    /// Those that differ only because pointers do.
    pub by_pointer_width: Vec<&'s Survey<'a>>,
    pub agreeing: Vec<&'s Survey<'a>>,
    /// By probe and type. These are in none of the lists.
    typedefs: HashMap<(&'a str, Declaration), Vec<String>>,
}

/// The type, drawn elsewhere, that this one is a typedef of.
fn aliased(
    survey: &Survey<'_>,
    geometries: &HashMap<(&str, Declaration), &Survey<'_>>,
) -> Option<Declaration> {
    let alias = survey.groups[0].shapes[0].alias?;
    let other = geometries.get(&(survey.probe, survey.name.sibling(alias.name()?)))?;
    let extents = |survey: &Survey<'_>| {
        survey
            .by_target()
            .map(|(_, shape)| (shape.size, shape.align))
            .collect::<Vec<_>>()
    };
    let is_twin = survey.shapes().all(|shape| shape.alias == Some(alias))
        && extents(survey) == extents(other);
    is_twin.then_some(other.name)
}

impl<'s, 'a> Ranking<'s, 'a> {
    /// `by_width` names those for [`Self::by_pointer_width`].
    pub fn of(surveys: &'s [Survey<'a>], by_width: &TypeSet<'a>) -> Self {
        let named = |survey: &'s Survey<'a>| ((survey.probe, survey.name), survey);
        let by_name = surveys.iter().map(named).collect();
        let mut ranking = Self::default();
        for survey in surveys {
            match aliased(survey, &by_name) {
                Some(other) => {
                    let typedefs = ranking.typedefs.entry((survey.probe, other));
                    typedefs.or_default().push(survey.title());
                }
                None if by_width.contains(&(survey.probe, survey.name)) => {
                    ranking.by_pointer_width.push(survey)
                }
                None if survey.differs() => ranking.differing.push(survey),
                None => ranking.agreeing.push(survey),
            }
        }
        // A struct whose members move says more than the scalar that it is built from, and the
        // user's own more than the libc's.
        ranking.differing.sort_by_cached_key(|survey| {
            let is_scalar = survey.shapes().all(|shape| shape.members.is_empty());
            (survey.is_reached, is_scalar)
        });
        ranking
    }

    /// The other names of a type.
    pub fn typedefs(&self, survey: &Survey<'a>) -> &[String] {
        let typedefs = self.typedefs.get(&(survey.probe, survey.name));
        typedefs.map_or(&[], Vec::as_slice)
    }
}
