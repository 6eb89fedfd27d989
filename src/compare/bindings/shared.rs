//! Finds the names that C and Rust share, and compares what each side declares under them.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::constants::{self, Constant};
use super::fit::{Differences, Fit, both};
use super::names;
use super::relation::{Pair, Relation, Use, View, types, whole};
use crate::compare::rule::Rule;
use crate::model::binding::RustInterface;
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::{Interface, Shape, Symbol};
use crate::model::library::Format;
use crate::model::name::Name;
use crate::model::property::ConstantKind;
use crate::model::triple::Triple;
use crate::model::types::{Form, Type, TypeName};
use crate::model::value::Value;
use crate::support::grouping;

/// One name on both sides.
pub struct Shared {
    pub c: Declaration,
    pub rust: Declaration,
    /// What each has, in the notation of facts.
    pub values: [String; 2],
    pub differences: Differences,
}

#[derive(Default)]
pub struct Matches {
    /// By the name of the fact. Where Rust declares a name twice, the worse one stands.
    pub shared: IndexMap<Name, Shared>,
    /// The shared names that could not be compared, each with the reason.
    pub uncompared: IndexMap<Name, String>,
    pub only_c: Vec<Name>,
    pub only_rust: Vec<Name>,
}

struct Matcher<'a> {
    c: &'a Interface,
    rust: &'a RustInterface,
    relation: Relation<'a>,
    matches: Matches,
    /// The names that have found their counterparts. A type's is without its keyword.
    used: [HashSet<Name>; 2],
}

pub fn all(c: &Interface, rust: &RustInterface, triple: &Triple) -> Matches {
    let mut matcher = Matcher {
        c,
        rust,
        relation: Relation::new(c, rust, triple),
        matches: Matches::default(),
        used: Default::default(),
    };
    let named = matcher.types();
    matcher.symbols();
    let mut pairs = named;
    while let Some(pair) = matcher.relation.found.pop() {
        matcher.record(pair.0.entity.to_string().into(), pair);
        pairs.push(pair);
    }
    matcher.constants(&pairs);
    matcher.finish()
}

fn word(of: &Declaration) -> Name {
    of.entity.word().unwrap_or_else(|| "".into())
}

fn named(name: TypeName) -> Type {
    Form::Named(name).into()
}

/// A type's layout on one line.
fn outline(shape: Option<&Shape>) -> String {
    let Some((shape, size)) = shape.and_then(|shape| Some((shape, shape.size?))) else {
        return "opaque".into();
    };
    let member = |(path, member): &(
        crate::model::types::MemberPath,
        crate::model::interface::Member,
    )| {
        Some(format!(
            "; {} {path} at {}",
            member.kind?.stored(),
            member.span().start
        ))
    };
    let members = String::from_iter(shape.in_order().iter().filter_map(member));
    format!(
        "size {size}, alignment {}{members}",
        shape.align.unwrap_or(1)
    )
}

impl<'a> Matcher<'a> {
    fn add(&mut self, name: Name, mut shared: Shared) {
        shared.differences.gaps.append(&mut self.relation.gaps);
        let rank = |one: &Shared| one.differences.rule().map(std::cmp::Reverse);
        if self
            .matches
            .shared
            .get(&name)
            .is_none_or(|known| rank(known) < rank(&shared))
        {
            self.matches.shared.insert(name, shared);
        }
    }

    fn mark(&mut self, c: Name, rust: Name) {
        self.used[0].insert(c);
        self.used[1].insert(rust);
    }

    /// What a C type's name denotes.
    fn denoted(&self, of: Declaration, name: TypeName) -> Type {
        let shape = self.c.types.get(&of);
        let alias = shape.and_then(|shape| Some(whole(shape.alias?, shape.pointee)));
        alias.unwrap_or(named(name))
    }

    /// Compares the types that share a name, and returns the pairs of structs, unions and enums among them.
    fn types(&mut self) -> Vec<Pair> {
        let c_types = self.c.types.keys().filter_map(|of| match of.entity {
            Entity::Type(name) => Some((name.identifier()?, (*of, self.denoted(*of, name)))),
            _ => None,
        });
        let c_types = grouping::by_key(c_types);
        let rust_types = self.rust.interface.types.iter();
        let rust_types = grouping::by_key(
            rust_types.filter_map(|(of, shape)| Some((word(of), (*of, shape.alias?)))),
        );
        let mut named = Vec::new();
        for (name, theirs) in &rust_types {
            // A typedef wins over a tag, unless it only names that tag.
            let rank = |(of, denoted): &&(Declaration, Type)| {
                let is_own_tag = denoted
                    .name()
                    .is_some_and(|own| own.identifier() == Some(*name));
                let is_typedef = matches!(of.entity, Entity::Type(TypeName::Plain(_)));
                (of.variant.is_some(), is_typedef == is_own_tag)
            };
            let Some(&(c, ours)) = c_types
                .get(name)
                .and_then(|all| all.iter().min_by_key(rank))
            else {
                continue;
            };
            self.relation.user = c;
            // A wrapper's own types may have C's names. They have no `repr`, and another one has or C's has no layout.
            let is_unspecified = |of: Type| {
                of.name()
                    .is_some_and(|name| self.rust.unspecified.contains(&name))
            };
            let has_layout =
                ours.name().is_some() && !matches!(self.relation.in_c(ours), View::Opaque(_));
            let takes_all = has_layout && theirs.iter().all(|(_, of)| is_unspecified(*of));
            let is_binding = |of: Type| {
                takes_all
                    || !is_unspecified(of)
                    || matches!(self.relation.in_rust(of), View::Opaque(_))
            };
            named.extend(
                theirs
                    .iter()
                    .filter(|(_, of)| is_binding(*of))
                    .map(|(rust, theirs)| (c, ours, *rust, *theirs)),
            );
        }
        // A pair's fact goes by its tag, if Rust has that too.
        named.sort_by_key(|(c, ours, ..)| ours.name().map(Entity::Type) != Some(c.entity));
        let mut pairs = Vec::new();
        let mut owned = Vec::new();
        for (c, ours, _, theirs) in &named {
            let pair = ours
                .name()
                .zip(theirs.name())
                .map(|(ours, theirs)| (self.c.locate(*c, ours), theirs));
            owned.push(pair.filter(|pair| self.relation.pair(*pair)));
            pairs.extend(owned.last().copied().flatten());
        }
        for ((c, ours, rust, theirs), pair) in named.into_iter().zip(owned) {
            self.mark(word(&c), word(&rust));
            match pair {
                Some(pair) => self.record(c.entity.to_string().into(), pair),
                None => self.alias((c, ours), (rust, theirs)),
            }
        }
        pairs
    }

    fn record(&mut self, name: Name, (c, other): Pair) {
        let Entity::Type(own) = c.entity else {
            return;
        };
        self.relation.user = c;
        let rust = Declaration::from(Entity::Type(other));
        self.mark(word(&c), word(&rust));
        let shapes = [self.c.types.get(&c), self.relation.rust_shape(other)];
        let mut differences = Differences::default();
        match (
            self.relation.in_c(named(own)),
            self.relation.in_rust(named(other)),
            shapes,
        ) {
            (View::Opaque(_), View::Opaque(_), _) => {}
            (View::Opaque(_), ..) => {
                differences.add(Rule::BindingInexact, "it is opaque in C".into())
            }
            (_, View::Opaque(_), _) => {
                differences.add(Rule::BindingInexact, "it is opaque in Rust".into())
            }
            (.., [Some(ours), Some(theirs)]) => {
                differences = self.relation.layout(ours, other, theirs)
            }
            _ => {}
        }
        if let ([Some(ours), Some(theirs)], TypeName::Tagged(crate::model::types::Tag::Enum, _)) =
            (shapes, other)
            && !theirs.enumerators.is_empty()
        {
            let values: HashSet<Value> = theirs.enumerators.values().copied().collect();
            let lacking = ours
                .enumerators
                .iter()
                .filter(|(_, value)| !values.contains(value));
            for (name, value) in lacking {
                differences.add(
                    Rule::BindingInexact,
                    format!(
                        "no variant has the value {value} of `{name}`, so C must never give it"
                    ),
                );
            }
        }
        self.add(
            name,
            Shared {
                c,
                rust,
                values: shapes.map(outline),
                differences,
            },
        );
    }

    fn alias(&mut self, (c, ours): (Declaration, Type), (rust, theirs): (Declaration, Type)) {
        self.relation.user = c;
        let views = (self.relation.in_c(ours), self.relation.in_rust(theirs));
        let fit = match views {
            // bindgen makes a pointer of a function's typedef.
            (View::Function(_), View::Pointer(to)) => self.relation.fit(ours, to, Use::Pointee),
            // What either side only ever points to.
            (View::Void | View::Opaque(_), _) | (_, View::Void | View::Opaque(_)) => {
                self.relation.fit(ours, theirs, Use::Pointee)
            }
            // As a parameter it is a pointer.
            (View::Array(element, _), View::Pointer(to)) if word(&c).contains("va_list") => {
                Fit::inexact().and(self.relation.fit(element, to, Use::Pointee))
            }
            _ => self.relation.fit(ours, theirs, Use::Stored),
        };
        let mut differences = Differences::default();
        differences.add_fit(Rule::BindingType, fit, || types(ours, theirs));
        let values = [ours, theirs].map(|of| of.to_string());
        self.add(
            c.entity.to_string().into(),
            Shared {
                c,
                rust,
                values,
                differences,
            },
        );
    }

    /// A symbol without what the platform and the calling convention add.
    fn bare(&self, symbol: &Symbol) -> Option<&'static str> {
        let (name, triple) = (symbol.name?.text().as_str(), self.relation.triple);
        Format::Dll
            .spellings(name, triple)
            .pop()
            .filter(|_| triple.is_windows())
            .or(Some(Format::StaticArchive.plain_name(name, triple)))
    }

    /// The function that a macro of this name only stands for, as in `#define open open64`.
    fn renamed(&self, name: Name) -> Option<Name> {
        let definition = self
            .c
            .texts
            .get(&Declaration::from(Entity::Constant(name)))?;
        Some(definition.strip_prefix(&format!("#define {name} "))?.into())
    }

    fn symbols(&mut self) {
        let (c, rust) = (self.c, self.rust);
        let by_symbol = grouping::by_key(
            c.symbols
                .iter()
                .filter_map(|(of, symbol)| Some((self.bare(symbol)?, *of))),
        );
        let by_name = grouping::by_key(c.symbols.keys().map(|of| (word(of), *of)));
        for (other, theirs) in &rust.interface.symbols {
            let name = word(other);
            let namesakes = by_name
                .get(&name)
                .or_else(|| by_name.get(&self.renamed(name)?));
            let linked = self.bare(theirs).and_then(|symbol| by_symbol.get(symbol));
            let preferred = linked.filter(|linked| {
                !namesakes.is_some_and(|all| all.iter().any(|one| linked.contains(one)))
            });
            let Some(candidates) = preferred.or(namesakes) else {
                continue;
            };
            // Headers that cannot be included together may declare it differently, and Rust has to fit one.
            let compared = candidates
                .iter()
                .filter_map(|own| self.symbol(*own, *other, theirs));
            let Some(mut shared) =
                compared.min_by_key(|one| one.differences.rule().map(std::cmp::Reverse))
            else {
                continue;
            };
            if preferred.is_some() && by_name.contains_key(&name) {
                shared.differences.add(
                    Rule::BindingInexact,
                    format!("Rust calls it `{name}`, which in C is something else"),
                );
            }
            self.mark(word(&shared.c), name);
            self.add(word(&shared.c), shared);
        }
    }

    fn symbol(&mut self, c: Declaration, rust: Declaration, theirs: &Symbol) -> Option<Shared> {
        let ours = self.c.symbols.get(&c)?;
        let (own, other) = ours.of.zip(theirs.of)?;
        self.relation.user = c;
        let mut differences = match (own.function(), other.function()) {
            (Some(own), Some(other)) => self.relation.signature(own, other),
            (None, None) => {
                // Rust has no array without a length, so bindings give it none, one, or only its first element.
                let is_open = matches!(own.form(), Form::Array(_, None));
                let fit = match (
                    is_open,
                    self.relation.in_rust(other),
                    self.relation.in_c(own),
                ) {
                    (_, View::Opaque(_), _) | (_, _, View::Opaque(_)) => {
                        self.relation.fit(own, other, Use::Pointee)
                    }
                    (true, ..) => self
                        .relation
                        .fit(own.element(), other.element(), Use::Stored),
                    _ => self.relation.fit(own, other, Use::Stored),
                };
                let mut found = Differences::default();
                found.add_fit(Rule::BindingType, fit, || types(own, other));
                found
            }
            (own, other) => {
                let [own, other] =
                    [own, other].map(|side| side.map_or("a variable", |_| "a function"));
                let mut found = Differences::default();
                found.add(Rule::BindingType, both(own, other));
                found
            }
        };
        if ours.is_thread_local {
            differences.add(
                Rule::BindingType,
                both("thread-local", "one for all threads"),
            );
        }
        let origin = self.c.origins.get(&c).and_then(|origin| origin.code);
        match (self.bare(ours), self.bare(theirs)) {
            (Some(own), Some(other)) if own != other => differences.add(
                Rule::BindingSymbol,
                format!("symbol: {}", both(format!("`{own}`"), format!("`{other}`"))),
            ),
            (None, Some(other))
                if *other == *word(&c)
                    && origin.is_some_and(|code| code.starts_with("static ")) =>
            {
                differences.add(
                    Rule::BindingSymbol,
                    "it is `static` in C, so it has no symbol".into(),
                )
            }
            _ => {}
        }
        Some(Shared {
            c,
            rust,
            values: [own, other].map(|of| of.to_string()),
            differences,
        })
    }

    /// `pairs` are the types that stand for each other.
    fn constants(&mut self, pairs: &[Pair]) {
        let (c, rust) = (self.c, self.rust);
        let integer = |value: &Value| Constant {
            value: *value,
            kind: ConstantKind::Integer,
        };
        let constant = |side: &Interface, of: &Declaration, value: &Value| Constant {
            value: *value,
            kind: side.kinds.get(of).copied().unwrap_or_default(),
        };
        // By the names that Rust may have for them. bindgen puts an enum's name before each of its enumerators.
        let mut ours: HashMap<Name, Vec<(Name, Declaration, Constant)>> = HashMap::new();
        for (of, value) in &c.constants {
            ours.entry(word(of))
                .or_default()
                .push((word(of), *of, constant(c, of, value)));
        }
        for (of, shape) in &c.types {
            for (name, value) in &shape.enumerators {
                let prefixed = of
                    .entity
                    .identifier()
                    .map(|owner| format!("{owner}_{name}").into());
                for spelling in [Some(*name), prefixed].into_iter().flatten() {
                    ours.entry(spelling)
                        .or_default()
                        .push((*name, *of, integer(value)));
                }
            }
        }
        let mut theirs = Vec::new();
        for (of, value) in &rust.interface.constants {
            let width = rust.widths.get(of).copied().unwrap_or(0);
            theirs.push((
                word(of),
                word(of),
                *of,
                constant(&rust.interface, of, value),
                width,
            ));
        }
        let partners =
            grouping::by_key(pairs.iter().map(|(own, other)| (Entity::Type(*other), own)));
        for (of, shape) in &rust.interface.types {
            let owners = partners
                .get(&of.entity)
                .into_iter()
                .flatten()
                .filter_map(|own| c.types.get(*own));
            let enumerators =
                Vec::from_iter(owners.flat_map(|shape| shape.enumerators.keys().copied()));
            let has_repr =
                !matches!(of.entity, Entity::Type(name) if rust.unspecified.contains(&name));
            for (name, value) in &shape.enumerators {
                let in_c = names::enumerator(name, &enumerators).or(has_repr.then_some(*name));
                theirs.extend(
                    in_c.map(|in_c| (in_c, *name, *of, integer(value), shape.size.unwrap_or(0))),
                );
            }
        }
        for (key, name, other, value, width) in theirs {
            let compare = |&(own_name, own, expected): &(Name, Declaration, Constant)| {
                let mut differences = Differences::default();
                let fit = constants::fit(expected, value, width);
                differences.add_fit(Rule::BindingValue, fit, || both(expected, value));
                differences.members.extend([own_name, name]);
                let values = [expected, value].map(|one| one.value.to_string());
                (
                    own_name,
                    Shared {
                        c: own,
                        rust: other,
                        values,
                        differences,
                    },
                )
            };
            let compared = ours.get(&key).into_iter().flatten().map(compare);
            if let Some((own_name, shared)) =
                compared.min_by_key(|(_, one)| one.differences.rule().map(std::cmp::Reverse))
            {
                self.mark(own_name, name);
                self.add(own_name, shared);
            }
        }
    }

    /// Sorts the names that found no counterpart.
    fn finish(mut self) -> Matches {
        let (c, rust) = (self.c, &self.rust.interface);
        let declared = |side: &Interface| {
            let is_own = |of: &&Declaration| {
                side.origins
                    .get(*of)
                    .is_some_and(|origin| !origin.is_reached)
            };
            let types = side.types.iter().filter(|(of, _)| is_own(&of));
            let of_types = types.flat_map(|(of, shape)| {
                of.entity
                    .identifier()
                    .into_iter()
                    .chain(shape.enumerators.keys().copied())
            });
            let others = side.symbols.keys().chain(side.constants.keys());
            grouping::distinct(
                others
                    .filter(|of| {
                        side.origins
                            .get(*of)
                            .is_none_or(|origin| !origin.is_reached)
                            || !matches!(of.entity, Entity::Type(_))
                    })
                    .map(word)
                    .chain(of_types),
            )
        };
        let [mut only_c, mut only_rust] = [declared(c), declared(rust)];
        only_c.retain(|name| !self.used[0].contains(name));
        only_rust.retain(|name| !self.used[1].contains(name));
        let in_c: HashSet<Name> = only_c.iter().copied().collect();
        let is_macro = |name: Name| {
            c.texts
                .contains_key(&Declaration::from(Entity::Constant(name)))
        };
        let constants: HashSet<Name> = rust.constants.keys().map(word).collect();
        for name in &only_rust {
            let reason = match () {
                () if in_c.contains(name) => "it is another kind of thing in Rust than in C",
                () if is_macro(*name) && constants.contains(name) => "C's macro is no constant",
                () => continue,
            };
            self.matches.uncompared.insert(*name, reason.into());
        }
        for (name, origin, reason) in &self.rust.unread {
            if in_c.contains(name) || (is_macro(*name) && !self.used[0].contains(name)) {
                self.matches.uncompared.insert(*name, reason.clone());
            } else if !origin.is_reached && !self.used[1].contains(name) {
                only_rust.push(*name);
            }
        }
        self.matches
            .uncompared
            .retain(|name, _| !self.matches.shared.contains_key(name));
        for names in [&mut only_c, &mut only_rust] {
            names.retain(|name| !self.matches.uncompared.contains_key(name));
        }
        Matches {
            only_c,
            only_rust: grouping::distinct(only_rust),
            ..self.matches
        }
    }
}
