//! Collects the names that C and Rust share, and sorts those that only one side has.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::rc::Rc;

use indexmap::IndexMap;

use super::fit::Differences;
use super::relation::Relation;
use crate::compare::rule::Rule;
use crate::model::binding::RustInterface;
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Interface;
use crate::model::name::Name;
use crate::model::triple::Triple;
use crate::support::grouping;

/// One name on both sides.
pub struct Shared {
    pub c: Declaration,
    pub rust: Declaration,
    /// What each has, in the notation of facts.
    pub values: [String; 2],
    pub differences: Differences,
}

impl Shared {
    /// Sorts from the best to the worst.
    pub fn badness(&self) -> Option<Reverse<Rule>> {
        self.differences.rule().map(Reverse)
    }
}

#[derive(Default)]
pub struct Matches {
    /// By the name of the fact, and with all the names of its declaration.
    /// Where Rust declares a name twice, the worse one stands.
    pub shared: IndexMap<Name, Rc<(Vec<Name>, Shared)>>,
    /// The shared names that could not be compared, each with the reason.
    pub uncompared: IndexMap<Name, String>,
    pub only_c: Vec<Name>,
    pub only_rust: Vec<Name>,
}

pub struct Matcher<'a> {
    pub c: &'a Interface,
    pub rust: &'a RustInterface,
    pub relation: Relation<'a>,
    matches: Matches,
    /// The names that have found their counterparts. A type's is without its keyword.
    used_in_c: HashSet<Name>,
    used_in_rust: HashSet<Name>,
}

/// A declaration's name, without a keyword.
pub fn word(of: &Declaration) -> Name {
    of.entity.word().unwrap_or_else(|| "".into())
}

/// The names of a side's own declarations, as opposed to the types that those only lead to.
fn declared(side: &Interface) -> Vec<Name> {
    let is_own = |of: &Declaration| side.origins.get(of).is_some_and(|one| !one.is_reached);
    let mut names = Vec::from_iter(side.symbols.keys().chain(side.constants.keys()).map(word));
    for (of, shape) in side.types.iter().filter(|(of, _)| is_own(of)) {
        names.extend(of.entity.identifier());
        names.extend(shape.enumerators.keys());
    }
    grouping::distinct(names)
}

impl<'a> Matcher<'a> {
    pub fn new(c: &'a Interface, rust: &'a RustInterface, triple: &'a Triple) -> Self {
        Self {
            c,
            rust,
            relation: Relation::new(c, rust, triple),
            matches: Matches::default(),
            used_in_c: HashSet::new(),
            used_in_rust: HashSet::new(),
        }
    }

    /// `names` are those of one declaration, such as a tag and its typedefs.
    pub fn add(&mut self, names: &[Name], mut shared: Shared) {
        shared.differences.gaps.append(&mut self.relation.gaps);
        let entry = Rc::new((names.to_vec(), shared));
        for name in names {
            let known = self.matches.shared.get(name);
            if known.is_none_or(|known| known.1.badness() < entry.1.badness()) {
                self.matches.shared.insert(*name, Rc::clone(&entry));
            }
        }
    }

    /// Notes that these two names stand for each other.
    pub fn mark(&mut self, c: Name, rust: Name) {
        self.used_in_c.insert(c);
        self.used_in_rust.insert(rust);
    }

    /// The definition of a macro, whether it is a constant or not.
    pub fn definition(&self, name: Name) -> Option<&'a str> {
        let of = Declaration::from(Entity::Constant(name));
        Some(self.c.texts.get(&of)?.text().as_str())
    }

    pub fn finish(self) -> Matches {
        let (mut only_c, mut only_rust) = (declared(self.c), declared(&self.rust.interface));
        only_c.retain(|name| !self.used_in_c.contains(name));
        only_rust.retain(|name| !self.used_in_rust.contains(name));
        let in_c: HashSet<Name> = only_c.iter().copied().collect();
        let constants: HashSet<Name> = self.rust.interface.constants.keys().map(word).collect();
        let mut uncompared: IndexMap<Name, String> = IndexMap::new();
        for name in &only_rust {
            if in_c.contains(name) {
                uncompared.insert(
                    *name,
                    "in Rust it is another kind of thing, or a type without a `repr`".into(),
                );
            } else if constants.contains(name) && self.definition(*name).is_some() {
                uncompared.insert(*name, "C's macro is no constant".into());
            }
        }
        for (name, origin, reason) in &self.rust.unread {
            if in_c.contains(name) || self.definition(*name).is_some() {
                uncompared.insert(*name, reason.clone());
            } else if !origin.is_reached && !self.used_in_rust.contains(name) {
                only_rust.push(*name);
            }
        }
        uncompared.retain(|name, _| !self.matches.shared.contains_key(name));
        for names in [&mut only_c, &mut only_rust] {
            names.retain(|name| !uncompared.contains_key(name));
        }
        Matches {
            uncompared,
            only_c,
            only_rust: grouping::distinct(only_rust),
            ..self.matches
        }
    }
}
