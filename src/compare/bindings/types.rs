//! Pairs the types that C and Rust have one name for, and gives each pair its fact.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::fit::{Differences, Fit, both_types};
use super::matcher::{Matcher, Shared, word};
use super::names::is_filler;
use super::relation::{Pair, Use};
use super::view::{View, is_enum, whole};
use crate::compare::rule::Rule;
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::{Member, Shape};
use crate::model::name::Name;
use crate::model::types::{Form, MemberPath, Type, TypeName};
use crate::model::value::Value;
use crate::support::grouping;

/// A type's name, and the type that it denotes.
#[derive(Clone, Copy)]
struct Named {
    of: Declaration,
    denoted: Type,
}

impl Named {
    /// Whether it is a typedef for the tag of its own name.
    fn repeats_tag(&self) -> bool {
        let tag = self
            .denoted
            .name()
            .filter(|name| matches!(name, TypeName::Tagged(..)));
        tag.is_some_and(|tag| {
            Entity::Type(tag) != self.of.entity && tag.identifier() == self.of.entity.identifier()
        })
    }

    /// Whether it is the name under which facts know its type.
    fn is_canonical(&self) -> bool {
        self.denoted.name().map(Entity::Type) == Some(self.of.entity)
    }
}

/// A type's layout on one line.
fn outline(shape: Option<&Shape>) -> String {
    let Some((shape, size)) = shape.and_then(|shape| Some((shape, shape.size?))) else {
        return "opaque".into();
    };
    let member = |(path, member): &(MemberPath, Member)| {
        let (of, offset) = (member.kind?.stored(), member.span().start);
        Some(format!("; {of} {path} at {offset}"))
    };
    let members = String::from_iter(shape.in_order().iter().filter_map(member));
    let align = shape.align.unwrap_or(1);
    format!("size {size}, alignment {align}{members}")
}

/// A Rust struct without a size is not meant to be opaque if it has one of C's members.
fn shares_a_member(c: Option<&Shape>, rust: Option<&Shape>) -> bool {
    let mut members = rust.iter().flat_map(|shape| shape.members.keys());
    members.any(|path| !is_filler(&path.name) && c.is_some_and(|c| c.members.contains_key(path)))
}

/// A Rust enum must never hold a value that it has no variant for.
fn lacking_variants(c: &Shape, rust: &Shape, differences: &mut Differences) {
    let values: HashSet<Value> = rust.enumerators.values().copied().collect();
    for (name, value) in &c.enumerators {
        if !values.is_empty() && !values.contains(value) {
            let text =
                format!("no variant has the value {value} of `{name}`, so C must never give it");
            differences.add(Rule::BindingInexact, text);
        }
    }
}

impl Matcher<'_> {
    /// Compares the types that share a name, and returns the pairs of structs, unions and enums among them.
    pub fn types(&mut self) -> Vec<Pair> {
        let mut namesakes = self.namesakes();
        // Reports call a pair by its first name, which is its tag if Rust has that too.
        namesakes.sort_by_key(|(ours, _)| !ours.is_canonical());
        let (mut pairs, mut aliases) = (IndexMap::<Pair, Vec<Name>>::new(), Vec::new());
        // All pairs are known before any is compared, since they lead to each other.
        for (ours, theirs) in namesakes {
            self.mark(word(&ours.of), word(&theirs.of));
            match ours.denoted.name().zip(theirs.denoted.name()) {
                Some((own, other)) => {
                    let pair = (self.c.locate(ours.of, own), other);
                    self.relation.pair(pair);
                    pairs
                        .entry(pair)
                        .or_default()
                        .push(ours.of.entity.to_string().into());
                }
                None => aliases.push((ours, theirs)),
            }
        }
        for (pair, names) in &pairs {
            self.record(names, *pair);
        }
        for (ours, theirs) in aliases {
            self.alias(ours, theirs);
        }
        pairs.into_keys().collect()
    }

    /// Compares the pairs that go by different names, and were found by their use. Returns them.
    pub fn found_types(&mut self) -> Vec<Pair> {
        let mut pairs = Vec::new();
        while let Some(pair) = self.relation.found.pop() {
            self.record(&[pair.0.entity.to_string().into()], pair);
            pairs.push(pair);
        }
        pairs
    }

    fn namesakes(&mut self) -> Vec<(Named, Named)> {
        let in_c = |(of, shape): (&Declaration, &Shape)| {
            let Entity::Type(name) = of.entity else {
                return None;
            };
            let alias = shape.alias.map(|alias| whole(alias, shape.pointee));
            let denoted = alias.unwrap_or(Form::Named(name).into());
            Some((name.identifier()?, Named { of: *of, denoted }))
        };
        let in_rust = |(of, shape): (&Declaration, &Shape)| {
            let denoted = shape.alias?;
            Some((word(of), Named { of: *of, denoted }))
        };
        let c = grouping::by_key(self.c.types.iter().filter_map(in_c));
        let mut namesakes = Vec::new();
        for (name, theirs) in grouping::by_key(self.rust.interface.types.iter().filter_map(in_rust))
        {
            // A typedef wins over a tag, unless it only names that tag.
            let rank = |one: &&Named| {
                let is_tag = matches!(one.of.entity, Entity::Type(TypeName::Tagged(..)));
                (one.of.variant.is_some(), one.repeats_tag(), is_tag)
            };
            if let Some(&ours) = c.get(&name).and_then(|all| all.iter().min_by_key(rank)) {
                self.relation.user = ours.of;
                namesakes.extend(
                    self.bindings_among(ours, theirs)
                        .map(|theirs| (ours, theirs)),
                );
            }
        }
        namesakes
    }

    /// A safe wrapper may have the name of the type that it wraps. So a type without a `repr` counts only
    /// if C's has a layout, and Rust has no other type of that name.
    fn bindings_among(
        &self,
        ours: Named,
        mut theirs: Vec<Named>,
    ) -> impl Iterator<Item = Named> + use<> {
        let has_layout =
            |of: Type, view: View<'_>| of.name().is_some() && !matches!(view, View::Opaque(_));
        let may_be_wrapper = |one: &Named| {
            let is_unspecified = one
                .denoted
                .name()
                .is_some_and(|name| self.rust.unspecified.contains(&name));
            is_unspecified && has_layout(one.denoted, self.relation.in_rust(one.denoted))
        };
        if !has_layout(ours.denoted, self.relation.in_c(ours.denoted))
            || !theirs.iter().all(may_be_wrapper)
        {
            theirs.retain(|one| !may_be_wrapper(one));
        }
        let is_struct = matches!(self.relation.in_c(ours.denoted), View::Record(..));
        theirs.retain(|one| !(is_struct && may_be_wrapper(one) && is_enum(one.denoted)));
        theirs.into_iter()
    }

    /// Each of the pair's `names` is a fact.
    fn record(&mut self, names: &[Name], (c, other): Pair) {
        let Entity::Type(own) = c.entity else {
            return;
        };
        self.relation.user = c;
        let rust = Declaration::from(Entity::Type(other));
        self.mark(word(&c), word(&rust));
        let shapes = [self.c.types.get(&c), self.relation.rust_shape(other)];
        let ours = self.relation.in_c(Form::Named(own).into());
        let theirs = self.relation.in_rust(Form::Named(other).into());
        let mut differences = Differences::default();
        match (ours, theirs, shapes) {
            (View::Opaque(_), View::Opaque(_), _) => {}
            (View::Opaque(_), ..) => {
                differences.add(Rule::BindingInexact, "it is opaque in C".into())
            }
            (_, View::Opaque(_), [ours, theirs]) if !shares_a_member(ours, theirs) => {
                differences.add(Rule::BindingInexact, "it is opaque in Rust".into())
            }
            (.., [Some(ours), Some(theirs)]) => {
                differences = self.relation.layout(ours, other, theirs);
                if is_enum(Form::Named(other).into()) {
                    lacking_variants(ours, theirs, &mut differences);
                }
            }
            _ => {}
        }
        let values = shapes.map(outline);
        self.add(
            names,
            Shared {
                c,
                rust,
                values,
                differences,
            },
        );
    }

    fn alias(&mut self, ours: Named, theirs: Named) {
        let (c, rust, relation) = (ours.denoted, theirs.denoted, &mut self.relation);
        relation.user = ours.of;
        let fit = match (relation.in_c(c), relation.in_rust(rust)) {
            // bindgen makes a pointer of a function's typedef.
            (View::Function(_), View::Pointer(to)) => relation.fit(c, to, Use::Pointee),
            (View::Integer { .. } | View::Float(_) | View::Pointer(_), View::Void) => Fit::wrong(),
            // What either side only ever points to.
            (View::Void | View::Opaque(_), _) | (_, View::Void | View::Opaque(_)) => {
                relation.fit(c, rust, Use::Pointee)
            }
            // As a parameter it is a pointer.
            (_, View::Pointer(_)) if word(&ours.of).ends_with("va_list") => Fit::inexact(),
            _ => relation.fit(c, rust, Use::Stored),
        };
        let mut differences = Differences::default();
        differences.add_fit(Rule::BindingType, fit, || both_types(c, rust));
        let shared = Shared {
            c: ours.of,
            rust: theirs.of,
            values: [c, rust].map(|of| of.to_string()),
            differences,
        };
        self.add(&[ours.of.entity.to_string().into()], shared);
    }
}
