//! Pairs Rust's constants and variants with C's macros and enumerators, and compares them.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::fit::{Differences, both};
use super::matcher::{Matcher, Shared, word};
use super::names;
use super::relation::Pair;
use super::values::{self, Constant};
use crate::compare::rule::Rule;
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Interface;
use crate::model::name::Name;
use crate::model::property::ConstantKind;
use crate::model::value::Value;
use crate::support::grouping;

/// A constant, or an enumerator of the type `of`.
#[derive(Clone, Copy)]
struct Declared {
    name: Name,
    of: Declaration,
    constant: Constant,
}

fn constants(side: &Interface) -> impl Iterator<Item = Declared> {
    side.constants.iter().map(|(of, value)| Declared {
        name: word(of),
        of: *of,
        constant: Constant {
            value: *value,
            kind: side.kinds.get(of).copied().unwrap_or_default(),
        },
    })
}

fn enumerators(side: &Interface, of: Declaration) -> impl Iterator<Item = Declared> {
    let declared = move |(name, value): (&Name, &Value)| Declared {
        name: *name,
        of,
        constant: Constant {
            value: *value,
            kind: ConstantKind::Integer,
        },
    };
    let shape = side.types.get(&of).into_iter();
    shape.flat_map(move |shape| shape.enumerators.iter().map(declared))
}

/// C's name for a Rust constant. bindgen adds `_` to a keyword, and puts the name of its type before an enumerator.
fn name_in_c(
    name: Name,
    ours: &IndexMap<Name, Vec<Declared>>,
    types: &HashSet<Name>,
) -> Option<Name> {
    let known = |name: &str| ours.get_key_value(&Name::from(name));
    let prefixed = |(at, _): (usize, &str)| {
        let (prefix, rest) = (&name[..at], &name[at + 1..]);
        let (found, all) = known(rest)?;
        let is_of_it = |one: &Declared| match one.of.entity.identifier() {
            Some(owner) => {
                prefix == &*owner || (prefix.ends_with(&*owner) && types.contains(&prefix.into()))
            }
            None => matches!(one.of.entity, Entity::Type(_)) && types.contains(&prefix.into()),
        };
        all.iter().any(is_of_it).then_some(*found)
    };
    let direct = known(&name).or_else(|| known(name.strip_suffix('_')?));
    direct
        .map(|(name, _)| *name)
        .or_else(|| name.match_indices('_').find_map(prefixed))
}

impl Matcher<'_> {
    /// `pairs` are the types that stand for each other.
    pub fn constants(&mut self, pairs: &[Pair]) {
        let (c, rust) = (self.c, self.rust);
        let all = constants(c).chain(c.types.keys().flat_map(|of| enumerators(c, *of)));
        let ours = grouping::by_key(all.map(|one| (one.name, one)));
        let types: HashSet<Name> = rust.interface.types.keys().map(word).collect();
        for theirs in constants(&rust.interface) {
            let width = rust.widths.get(&theirs.of).copied().unwrap_or(0);
            let name = name_in_c(theirs.name, &ours, &types);
            self.constant(name.and_then(|name| ours.get(&name)), theirs, width);
        }
        let partners = grouping::by_key(pairs.iter().map(|(own, other)| (*other, *own)));
        for (of, shape) in &rust.interface.types {
            let Entity::Type(name) = of.entity else {
                continue;
            };
            let owners = partners.get(&name).into_iter().flatten();
            let names = Vec::from_iter(
                owners
                    .flat_map(|own| enumerators(c, *own))
                    .map(|one| one.name),
            );
            for theirs in enumerators(&rust.interface, *of) {
                // The variants of an enum that is Rust's own may have C's names by chance.
                let own_name = Some(theirs.name).filter(|_| !rust.unspecified.contains(&name));
                let in_c = names::enumerator(&theirs.name, &names).or(own_name);
                self.constant(
                    in_c.and_then(|name| ours.get(&name)),
                    theirs,
                    shape.size.unwrap_or(0),
                );
            }
        }
    }

    /// C may have a name several times, as a macro and an enumerator or in several headers. Rust has to fit one.
    fn constant(&mut self, candidates: Option<&Vec<Declared>>, theirs: Declared, width: u64) {
        let compare = |ours: &Declared| {
            let mut differences = Differences::default();
            let fit = values::fit(ours.constant, theirs.constant, width);
            differences.add_fit(Rule::BindingValue, fit, || {
                both(ours.constant, theirs.constant)
            });
            differences.attribute(0, [ours.name, theirs.name]);
            let shared = Shared {
                c: ours.of,
                rust: theirs.of,
                values: [ours, &theirs].map(|one| one.constant.value.to_string()),
                differences,
            };
            (ours.name, shared)
        };
        let compared = candidates.into_iter().flatten().map(compare);
        if let Some((name, shared)) = compared.min_by_key(|(_, one)| one.badness()) {
            self.mark(name, theirs.name);
            self.add(&[name], shared);
        }
    }
}
