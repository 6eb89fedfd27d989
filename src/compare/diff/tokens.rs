//! Compares the tokens of a declaration, and tells whether its judged edits account for the difference.

use std::collections::{HashMap, HashSet};

use similar::{Algorithm, DiffTag};

use super::naming;
use super::sides::{Side, Sides};
use crate::compare::edit::{Delta, Edit, MemberEdit};
use crate::headers::scan::parameters;
use crate::model::class::Access;
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Member;
use crate::model::types::MemberPath;
use crate::support::grouping;

/// Past this many tokens, all between the first and the last difference is one run.
const MOST_ALIGNED: usize = 4000;

/// The runs of tokens that differ, each before and after.
fn runs<'t, 'a>(old: &'t [&'a str], new: &'t [&'a str]) -> Vec<[&'t [&'a str]; 2]> {
    let start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let (old, new) = (&old[start..], &new[start..]);
    let end = old
        .iter()
        .rev()
        .zip(new.iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    let (old, new) = (&old[..old.len() - end], &new[..new.len() - end]);
    if old.len() + new.len() > MOST_ALIGNED {
        return vec![[old, new]];
    }
    let operations = similar::capture_diff_slices(Algorithm::Myers, old, new);
    let differing = operations.iter().filter(|one| one.tag() != DiffTag::Equal);
    differing
        .map(|one| [&old[one.old_range()], &new[one.new_range()]])
        .collect()
}

/// A declaration's tokens on both sides. A side that has none has an empty list.
pub struct Tokens {
    old: Vec<&'static str>,
    new: Vec<&'static str>,
}

fn of_side(side: &Side, of: Declaration) -> Vec<&'static str> {
    side.text(of).map(parameters::anonymous).unwrap_or_default()
}

/// In a class or one of its members: from the old name of each private data member to that of the new one in its place.
fn renamed_private_members(sides: &Sides, of: Declaration) -> HashMap<&'static str, &'static str> {
    let is_class = matches!(of.entity, Entity::Type(_));
    let class = if is_class {
        Some(of)
    } else {
        sides.old.owner(of)
    };
    let Some((Some(old), Some(new))) = class.map(|class| sides.shapes(class)) else {
        return HashMap::new();
    };
    let gone = old.members.iter().filter(|(path, member)| {
        member.access == Access::Private && !new.members.contains_key(*path)
    });
    let renamed = |(path, member): (&MemberPath, &Member)| {
        let (successor, _) = new
            .members
            .iter()
            .find(|(path, now)| *now == member && !old.members.contains_key(*path))?;
        Some((path.name.as_str(), successor.name.as_str()))
    };
    gone.filter_map(renamed).collect()
}

impl Tokens {
    /// `None` if they are the same.
    pub fn of(sides: &Sides, of: Declaration) -> Option<Self> {
        let successor = sides.successor(of);
        if sides.old.text(of) == sides.new.text(successor) {
            return None;
        }
        let (mut old, new) = (of_side(&sides.old, of), of_side(&sides.new, successor));
        let renamed = renamed_private_members(sides, of);
        old.iter_mut()
            .for_each(|word| *word = renamed.get(word).unwrap_or(word));
        (old != new).then_some(Self { old, new })
    }

    pub fn delta(&self) -> Delta {
        let runs = grouping::distinct(runs(&self.old, &self.new));
        let side = |index: usize| Vec::from_iter(runs.iter().map(|run| run[index].join(" ")));
        Delta {
            old: side(0).join("\n").into(),
            new: side(1).join("\n").into(),
        }
    }

    /// Whether the `edits`, which are all harmless, leave no part of the difference unexplained.
    pub fn are_explained(&self, sides: &Sides, of: Declaration, edits: &[Edit]) -> bool {
        let keywords = |edit: &Edit| match edit {
            Edit::Cxx(edit) => edit.keywords(),
            _ => None,
        };
        let words = Vec::from_iter(edits.iter().filter_map(keywords).flatten());
        let [old, new] = [&self.old, &self.new]
            .map(|all| Vec::from_iter(all.iter().copied().filter(|word| !words.contains(&word))));
        let rest = Vec::from_iter(
            edits
                .iter()
                .filter(|edit| keywords(edit).is_none())
                .cloned(),
        );
        old == new || Self { old, new }.fit(sides, of, &rest)
    }

    fn fit(&self, sides: &Sides, of: Declaration, edits: &[Edit]) -> bool {
        let is_about_parts = |edit: &Edit| edit.part().is_some();
        match (of.entity, edits) {
            (_, []) => false,
            (
                _,
                [
                    Edit::Added | Edit::ForRelease | Edit::Complete(true) | Edit::Reached(true),
                    ..,
                ],
            ) => true,
            (Entity::File(_), _) => false,
            _ if self.old.is_empty() || self.new.is_empty() => true,
            (Entity::Type(_), [Edit::Retagged]) => {
                let successor = sides.successor(of);
                body(&sides.old, of) == body(&sides.new, successor)
            }
            (Entity::Type(_), _) if edits.iter().all(is_about_parts) => {
                let edited: HashSet<&str> = edits
                    .iter()
                    .filter_map(Edit::part)
                    .map(|name| name.as_str())
                    .collect();
                let takes_reserve = edits
                    .iter()
                    .any(|edit| matches!(edit, Edit::Member(_, MemberEdit::InReserved)));
                let is_edited = |word: &&str| {
                    edited.contains(word) || (takes_reserve && naming::is_reserved(word))
                };
                // What follows `=` may name an enumerator that was edited, and not be one.
                let is_kept =
                    |part: &&[&str]| !part.iter().take_while(|word| **word != "=").any(is_edited);
                parts(&self.old)
                    .filter(is_kept)
                    .eq(parts(&self.new).filter(is_kept))
            }
            (Entity::Symbol(_), _) => {
                let runs = runs(&self.old, &self.new);
                let is_attribute = |word: &&str| {
                    word.starts_with("__attribute") || word.ends_with("declspec") || *word == "["
                };
                let has_attribute = runs
                    .iter()
                    .flatten()
                    .any(|run| run.iter().any(is_attribute));
                let is_about_attribute = edits.iter().any(|edit| matches!(edit, Edit::Export(_)));
                runs.len() <= edits.len() && (is_about_attribute || !has_attribute)
            }
            _ => true,
        }
    }
}

/// The head of a type, and each of its members or enumerators.
fn parts<'t, 'a>(tokens: &'t [&'a str]) -> impl Iterator<Item = &'t [&'a str]> {
    let mut depth = 0usize;
    let is_end = move |word: &&str| {
        match *word {
            "(" | "[" => depth += 1,
            ")" | "]" => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && matches!(*word, "{" | "}" | ";" | ",")
    };
    tokens.split(is_end).filter(|part| !part.is_empty())
}

/// What stands between the braces of a typedef's struct, whether that has a tag or not.
fn body(side: &Side, typedef: Declaration) -> Vec<&'static str> {
    let tokens = of_side(side, side.aliased(typedef).unwrap_or(typedef));
    let inside = tokens.into_iter().skip_while(|word| *word != "{");
    let mut inside = Vec::from_iter(inside);
    inside.truncate(inside.iter().rposition(|word| *word == "}").unwrap_or(0));
    inside
}
