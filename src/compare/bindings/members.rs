//! Compares the layouts of two structs or unions: members by their names, and the rest by the bytes that they cover.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::fit::{Differences, Fit, both, both_types};
use super::names::{is_filler, plain};
use super::relation::{Relation, Use};
use super::view::{Field, View, fields, is_byte, is_enum, is_va_list};
use crate::compare::rule::Rule;
use crate::model::gap::Uncovered;
use crate::model::interface::Shape;
use crate::model::name::Name;
use crate::model::types::{Form, MemberPath, TypeName};
use crate::support::grouping;

const RULE: Rule = Rule::BindingLayout;

fn is_covered<'f>(span: &Range<u64>, by: impl IntoIterator<Item = &'f Field>) -> bool {
    let mut spans = Vec::from_iter(by.into_iter().map(|field| &field.span));
    spans.sort_by_key(|span| span.start);
    let extend = |reached: u64, next: &Range<u64>| match next.start <= reached {
        true => reached.max(next.end),
        false => reached,
    };
    spans.into_iter().fold(span.start, extend) >= span.end
}

fn placed(field: &Field) -> String {
    format!("`{}` at offset {}", field.of, field.span.start)
}

/// Finds the C member that a Rust one is named after. Rust may add `_` to a keyword, or use another case.
struct Namesakes {
    exact: HashMap<Name, usize>,
    loose: HashMap<String, usize>,
}

impl Namesakes {
    fn of(fields: &[Field]) -> Self {
        let named = || {
            fields
                .iter()
                .enumerate()
                .filter(|(_, field)| !is_filler(&field.name()))
        };
        let loose = grouping::by_key(named().map(|(at, field)| (plain(&field.name()), at)));
        let unique = loose.into_iter().filter(|(_, all)| all.len() == 1);
        Self {
            exact: named().map(|(at, field)| (field.name(), at)).collect(),
            loose: unique.map(|(name, all)| (name, all[0])).collect(),
        }
    }

    fn find(&self, name: Name) -> Option<usize> {
        let loose = || self.loose.get(&plain(&name)).filter(|_| !is_filler(&name));
        self.exact.get(&name).or_else(loose).copied()
    }
}

/// The members of one struct or union in C, with what Rust has for them.
struct Level {
    ours: Vec<Field>,
    names: Namesakes,
    /// For each of ours: Rust's member of that name.
    pairs: Vec<Option<Field>>,
    /// Rust's other members.
    rest: Vec<Field>,
}

impl Level {
    /// The index of the C member that a Rust one is named after, if that has none yet.
    fn unpaired(&self, name: Name) -> Option<usize> {
        self.names.find(name).filter(|&at| self.pairs[at].is_none())
    }
}

impl Relation<'_> {
    pub fn layout(&mut self, c: &Shape, name: TypeName, rust: &Shape) -> Differences {
        let mut found = Differences::default();
        if self.rust.unspecified.contains(&name) {
            let text = "Rust's has no `#[repr(C)]`, so rustc may lay it out as it likes";
            found.add(Rule::BindingRepr, text.into());
        }
        for (what, ours, theirs) in [
            ("size", c.size, rust.size),
            ("alignment", c.align, rust.align),
        ] {
            if let Some((ours, theirs)) = ours.zip(theirs).filter(|(ours, theirs)| ours != theirs) {
                found.add(RULE, format!("{what}: {}", both(ours, theirs)));
            }
        }
        if is_enum(Form::Named(name).into()) && rust.enumerators.is_empty() {
            // An enum with fields, which stands for a tag and a union.
            self.gaps.push(Uncovered::BoundTypes);
        } else if !c.members.is_empty() {
            self.level(c, None, fields(rust, None, 0), &mut found);
        }
        found
    }

    /// Pairs Rust's members with those of C that have their names. A struct that stands for an anonymous member is opened.
    fn by_name(&self, level: &mut Level, theirs: Vec<Field>, found: &mut Differences) {
        let mut others = Vec::new();
        let is_exact = |field: &Field| level.names.exact.contains_key(&field.name());
        let (exact, loose): (Vec<Field>, Vec<Field>) = theirs.into_iter().partition(is_exact);
        for field in exact.into_iter().chain(loose) {
            match level.unpaired(field.name()) {
                Some(at) => level.pairs[at] = Some(field),
                None => others.push(field),
            }
        }
        for field in others {
            // It may be a struct that C has a member for too, under another name.
            let is_renamed = |(own, pair): (&Field, &Option<Field>)| {
                let is_record = matches!(self.in_c(own.of), View::Record(..) | View::Opaque(_));
                pair.is_none()
                    && is_record
                    && own.span == field.span
                    && !self.holds(&field, &|name| name == own.name())
            };
            if level.ours.iter().zip(&level.pairs).any(is_renamed)
                || !self.holds(&field, &|name| level.unpaired(name).is_some())
            {
                level.rest.push(field);
            } else {
                self.require_repr(&field, found);
                self.by_name(level, self.inside(&field), found);
            }
        }
    }

    fn inside(&self, field: &Field) -> Vec<Field> {
        let shape = field.of.name().and_then(|name| self.rust_shape(name));
        let shape = shape.filter(|_| field.size() > 0);
        shape.map_or(Vec::new(), |shape| fields(shape, None, field.span.start))
    }

    /// Whether a Rust member has a member with such a name, at any depth.
    fn holds(&self, field: &Field, is_wanted: &dyn Fn(Name) -> bool) -> bool {
        let (mut pending, mut seen) = (self.inside(field), HashSet::new());
        while let Some(inner) = pending.pop() {
            if is_wanted(inner.name()) {
                return true;
            } else if seen.insert(inner.of) {
                pending.extend(self.inside(&inner));
            }
        }
        false
    }

    /// For a Rust type that stands for one without a name, and so has no fact of its own.
    fn require_repr(&self, field: &Field, found: &mut Differences) {
        let name = field.of.element().name();
        if let Some(name) = name.filter(|name| self.rust.unspecified.contains(name)) {
            found.add(Rule::BindingRepr, format!("`{name}` has no `#[repr(C)]`"));
        }
    }

    /// Compares the members that lie directly in `outer`, or in the type itself.
    fn level(
        &mut self,
        shape: &Shape,
        outer: Option<MemberPath>,
        theirs: Vec<Field>,
        found: &mut Differences,
    ) {
        let ours = fields(shape, outer, 0);
        let mut level = Level {
            names: Namesakes::of(&ours),
            pairs: vec![None; ours.len()],
            rest: Vec::new(),
            ours,
        };
        self.by_name(&mut level, theirs, found);
        for (own, pair) in level.ours.iter().zip(&level.pairs) {
            // bindgen's stand-ins for a union's members have no size, and another member has the bytes.
            let is_stand_in = |other: &&Field| {
                other.size() == 0
                    && own.size() > 0
                    && other.of.name().is_some_and(TypeName::is_instance)
            };
            let before = found.all.len();
            let other = match pair.as_ref().filter(|other| !is_stand_in(other)) {
                None => self.without_namesake(own, &level, found),
                other => other,
            };
            if let Some(other) = other {
                self.member(shape, own, other, found);
            }
            found.attribute(
                before,
                [Some(own), other].into_iter().flatten().map(Field::name),
            );
        }
        for extra in &level.rest {
            let is_room = extra.size() == 0 || is_filler(&extra.name());
            if !is_room && !level.ours.iter().any(|own| own.overlaps(extra)) {
                let (name, offset) = (extra.name(), extra.span.start);
                let is_in_padding = Some(extra.span.end) <= shape.size;
                let rule = if is_in_padding {
                    Rule::BindingInexact
                } else {
                    RULE
                };
                found.add(
                    rule,
                    format!("only Rust has a member `{name}`, at offset {offset}"),
                );
                found.attribute(found.all.len() - 1, [name]);
            }
        }
    }

    fn member(&mut self, shape: &Shape, own: &Field, other: &Field, found: &mut Differences) {
        let label = format!("member `{}`", own.path);
        if own.is_bitfield {
            let fit = if is_covered(&own.span, [other]) {
                Fit::inexact()
            } else {
                Fit::wrong()
            };
            let c = format!("a bitfield in byte {}", own.span.start);
            return found.add_fit(RULE, fit, || format!("{label}: {}", both(c, placed(other))));
        }
        if own.span.start != other.span.start {
            let offsets = both(own.span.start, other.span.start);
            found.add(RULE, format!("{label}: offset {offsets}"));
        }
        // bindgen wraps a flexible array in a struct.
        let wrapper = other.of.name().filter(|_| own.size() == 0);
        let wrapped = wrapper.and_then(|name| self.rust_shape(name)).into_iter();
        let mut kinds = wrapped.flat_map(|shape| shape.members.values().filter_map(|one| one.kind));
        let of = kinds.find(|kind| kind.is_array()).unwrap_or(other.of);

        let sizes = (own.size() != other.size())
            .then(|| format!("size {}", both(own.size(), other.size())));
        let inner = of.element().name().and_then(|name| self.rust_shape(name));
        if let Some(inner) = inner.filter(|_| shape.is_expanded(own.path)) {
            sizes
                .into_iter()
                .for_each(|sizes| found.add(RULE, format!("{label}: {sizes}")));
            self.require_repr(other, found);
            return self.level(
                shape,
                Some(own.path),
                fields(inner, None, own.span.start),
                found,
            );
        }
        let fit = match (self.fit(own.of, of, Use::Stored), sizes) {
            // A struct of another size has a fact of its own.
            (Fit::Exact, _)
                if own
                    .of
                    .element()
                    .name()
                    .is_some_and(|name| !is_va_list(name)) =>
            {
                Fit::Exact
            }
            (fit, Some(sizes)) => fit.and(Fit::Wrong(sizes)),
            (fit, None) => fit,
        };
        found.add_fit(RULE, fit, || {
            format!("{label}: {}", both_types(own.of, other.of))
        });
    }

    /// Where Rust has several members for one array or struct, each must be what lies there in C.
    fn divided(&mut self, own: &Field, parts: &[&Field], found: &mut Differences) {
        let is_inside =
            |part: &&Field| own.span.start <= part.span.start && part.span.end <= own.span.end;
        if parts.is_empty() || !parts.iter().all(is_inside) {
            return;
        }
        let moved = |part: &&Field| Field {
            span: part.span.start - own.span.start..part.span.end - own.span.start,
            ..(*part).clone()
        };
        let mut inner = Differences::default();
        match self.in_c(own.of) {
            View::Record(_, shape) => {
                self.level(shape, None, parts.iter().map(moved).collect(), &mut inner)
            }
            View::Array(..) if !is_byte(own.of) => {
                let named = parts
                    .iter()
                    .filter(|part| !is_filler(&part.name()) && !is_byte(part.of));
                for part in named.filter(|part| part.of.element().name().is_none()) {
                    let fit = self.fit(own.of.element(), part.of.element(), Use::Stored);
                    inner.add_fit(RULE, fit, || {
                        format!("`{}` is {}", part.name(), placed(part))
                    });
                }
            }
            _ => {}
        }
        if let fit @ Fit::Wrong(_) = inner.fit() {
            found.add_fit(RULE, fit, || {
                format!("member `{}`, a `{}`, is divided wrongly", own.path, own.of)
            });
        }
    }

    /// For a C member that Rust has as a part of something else, or not at all, or under another name. Returns the last.
    fn without_namesake<'l>(
        &mut self,
        own: &Field,
        level: &'l Level,
        found: &mut Differences,
    ) -> Option<&'l Field> {
        let label = format!("member `{}`", own.path);
        let is_alternative = |other: &Field| other.path != own.path && other.overlaps(own);
        let is_shared = own.is_bitfield || level.ours.iter().any(is_alternative);
        let covering = Vec::from_iter(level.rest.iter().filter(|field| field.overlaps(own)));
        if !is_shared && !is_filler(&own.name()) {
            let is_scalar = |view: View<'_>| {
                matches!(
                    view,
                    View::Integer { .. } | View::Float(_) | View::Pointer(_)
                )
            };
            // Two scalars must be the same one. Larger things may be divided otherwise.
            let is_counterpart = |other: &&Field| {
                let are_scalars = is_scalar(self.in_c(own.of)) && is_scalar(self.in_rust(other.of));
                !is_filler(&other.name()) && (are_scalars || other.span == own.span)
            };
            if let Some(other) = covering.iter().copied().find(is_counterpart) {
                found.add(
                    Rule::BindingInexact,
                    format!("{label} is `{}` in Rust", other.name()),
                );
                return Some(other);
            }
        }
        if !is_shared && !is_filler(&own.name()) {
            self.divided(own, &covering, found);
        }
        let alternatives = level.pairs.iter().flatten().filter(|_| is_shared);
        let is_held = is_covered(&own.span, covering.into_iter().chain(alternatives));
        if is_filler(&own.name()) || (own.is_bitfield && is_held) {
            return None;
        }
        match is_held || (is_shared && !own.is_bitfield) {
            true => found.add(
                Rule::BindingInexact,
                format!("{label} has no member of its own in Rust"),
            ),
            false => found.add(
                RULE,
                format!("{label}: {} in C, and Rust lacks it", placed(own)),
            ),
        }
        None
    }
}
