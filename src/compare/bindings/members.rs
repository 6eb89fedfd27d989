//! Compares the layouts of two structs or unions: members by their names, and the rest by the bytes that they cover.

use std::collections::HashMap;
use std::ops::Range;

use super::fit::{Differences, Fit, both};
use super::names::{is_filler, plain};
use super::relation::{Relation, Use, View, elements, types, whole};
use crate::compare::rule::Rule;
use crate::model::interface::Shape;
use crate::model::name::Name;
use crate::model::types::{MemberPath, Type, TypeName};
use crate::support::{grouping, limits};

const RULE: Rule = Rule::BindingLayout;
/// No ABI passes a struct in registers if it is larger than four doubles.
const MOST_IN_REGISTERS: u64 = 32;

#[derive(Clone)]
struct Field {
    path: MemberPath,
    /// From the start of the outermost type.
    span: Range<u64>,
    of: Type,
    is_bitfield: bool,
}

impl Field {
    fn name(&self) -> Name {
        self.path.name
    }

    fn size(&self) -> u64 {
        self.span.end - self.span.start
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.span.start < other.span.end && other.span.start < self.span.end
    }
}

/// The members that lie directly in `outer`, or in the type itself, moved by `base`.
fn fields(shape: &Shape, outer: Option<MemberPath>, base: u64) -> Vec<Field> {
    let field = |path: MemberPath| {
        let member = shape.members.get(&path)?;
        Some(Field {
            path,
            span: base + member.span().start..base + member.span().end,
            of: whole(member.kind?, member.pointee),
            is_bitfield: member.mask.is_some(),
        })
    };
    shape.inside(outer).into_iter().filter_map(field).collect()
}

fn is_covered(span: &Range<u64>, by: &[&Field]) -> bool {
    let mut spans = Vec::from_iter(by.iter().map(|field| &field.span));
    spans.sort_by_key(|span| span.start);
    let extend = |reached: u64, next: &Range<u64>| {
        if next.start <= reached {
            reached.max(next.end)
        } else {
            reached
        }
    };
    spans.into_iter().fold(span.start, extend) >= span.end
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
        if c.enumerators.is_empty() && rust.members.len() + c.members.len() > 0 {
            self.level(c, None, fields(rust, None, 0), &mut found);
        }
        found
    }

    /// Pairs Rust's members with those of C that have their names, and returns the others.
    /// A struct that stands for one of C's anonymous members is opened.
    fn by_name(
        &self,
        names: &Namesakes,
        all: Vec<Field>,
        pairs: &mut [Option<Field>],
        depth: usize,
    ) -> Vec<Field> {
        let (mut others, mut rest) = (Vec::new(), Vec::new());
        let (exact, loose): (Vec<Field>, Vec<Field>) = all
            .into_iter()
            .partition(|field| names.exact.contains_key(&field.name()));
        for field in exact.into_iter().chain(loose) {
            match names.find(field.name()).filter(|&at| pairs[at].is_none()) {
                Some(at) => pairs[at] = Some(field),
                None => others.push(field),
            }
        }
        for field in others {
            let shape = field.of.name().and_then(|name| self.rust_shape(name));
            let inner = shape
                .filter(|_| depth < limits::NESTING)
                .map(|shape| fields(shape, None, field.span.start));
            let mut tried = pairs.to_vec();
            let left = self.by_name(names, inner.unwrap_or_default(), &mut tried, depth + 1);
            if tried.iter().flatten().count() > pairs.iter().flatten().count() {
                pairs.clone_from_slice(&tried);
                rest.extend(left);
            } else {
                rest.push(field);
            }
        }
        rest
    }

    fn level(
        &mut self,
        shape: &Shape,
        outer: Option<MemberPath>,
        theirs: Vec<Field>,
        found: &mut Differences,
    ) {
        let ours = fields(shape, outer, 0);
        let mut pairs = vec![None; ours.len()];
        let rest = self.by_name(&Namesakes::of(&ours), theirs, &mut pairs, 0);
        let mut matched = Vec::from_iter(pairs.iter().flatten());
        // bindgen's stand-ins for a union's members have no size, and another member has the bytes.
        matched.retain(|field| field.size() > 0);
        let is_wrong =
            |found: &Differences| found.all.iter().filter(|one| one.rule == RULE).count();
        for (own, other) in ours.iter().zip(&pairs) {
            let (before, wrong_before) = (found.all.len(), is_wrong(found));
            match other.as_ref().filter(|other| {
                other.size() > 0
                    || own.size() == 0
                    || !other.of.name().is_some_and(|name| name.is_instance())
            }) {
                Some(other) => self.member(shape, own, other, found),
                None => self.unnamed(shape, own, &ours, (&rest, &matched), found),
            }
            if found.all.len() > before && (is_wrong(found) > wrong_before || wrong_before == 0) {
                found.members.extend(
                    [Some(own), other.as_ref()]
                        .into_iter()
                        .flatten()
                        .map(Field::name),
                );
            }
        }
        for extra in rest
            .iter()
            .filter(|field| field.size() > 0 && !is_filler(&field.name()))
        {
            if !ours.iter().any(|own| own.overlaps(extra)) {
                let text = format!(
                    "only Rust has a member `{}`, at offset {}",
                    extra.name(),
                    extra.span.start
                );
                let is_beyond = Some(extra.span.end) > shape.size;
                found.add(
                    if is_beyond {
                        RULE
                    } else {
                        Rule::BindingInexact
                    },
                    text,
                );
                found.members.push(extra.name());
            }
        }
    }

    fn member(&mut self, shape: &Shape, own: &Field, other: &Field, found: &mut Differences) {
        let label = format!("member `{}`", own.path);
        if own.is_bitfield {
            let fit = if is_covered(&own.span, &[other]) {
                Fit::inexact()
            } else {
                Fit::wrong()
            };
            let c = format!("a bitfield in byte {}", own.span.start);
            return found.add_fit(RULE, fit, || {
                format!(
                    "{label}: {}",
                    both(c, format!("`{}` at offset {}", other.of, other.span.start))
                )
            });
        }
        if own.span.start != other.span.start {
            found.add(
                RULE,
                format!("{label}: offset {}", both(own.span.start, other.span.start)),
            );
        }
        let inner = other
            .of
            .element()
            .name()
            .and_then(|name| Some((name, self.rust_shape(name)?)));
        if let Some((name, inner)) = inner.filter(|_| shape.is_expanded(own.path)) {
            if own.size() != other.size() {
                found.add(
                    RULE,
                    format!("{label}: size {}", both(own.size(), other.size())),
                );
            }
            if self.rust.unspecified.contains(&name) {
                found.add(
                    Rule::BindingRepr,
                    format!("{label}: `{name}` has no `#[repr(C)]`"),
                );
            }
            return self.level(
                shape,
                Some(own.path),
                fields(inner, None, own.span.start),
                found,
            );
        }
        let fit = self.member_fit(own, other);
        found.add_fit(RULE, fit, || {
            format!("{label}: {}", types(own.of, other.of))
        });
    }

    fn member_fit(&mut self, own: &Field, other: &Field) -> Fit {
        // bindgen wraps a flexible array in a struct.
        let wrapped = other
            .of
            .name()
            .filter(|_| own.size() == 0)
            .and_then(|name| self.rust_shape(name));
        let mut kinds = wrapped
            .into_iter()
            .flat_map(|shape| shape.members.values().filter_map(|member| member.kind));
        let of = kinds.find(|kind| kind.is_array()).unwrap_or(other.of);
        match self.fit(own.of, of, Use::Stored) {
            // A struct that is bound wrongly has a fact of its own.
            Fit::Exact if own.of.name().is_some() => Fit::Exact,
            fit if own.size() != other.size() => fit.and(Fit::Wrong(format!(
                "size {}",
                both(own.size(), other.size())
            ))),
            fit => fit,
        }
    }

    /// A C member that Rust has under another name, as a part of something else, or not at all.
    fn unnamed(
        &mut self,
        shape: &Shape,
        own: &Field,
        ours: &[Field],
        (rest, matched): (&[Field], &[&Field]),
        found: &mut Differences,
    ) {
        let label = format!("member `{}`", own.path);
        let is_shared = own.is_bitfield
            || ours
                .iter()
                .any(|other| other.path != own.path && other.overlaps(own));
        let is_loose = is_shared || is_filler(&own.name());
        let covering = Vec::from_iter(rest.iter().filter(|field| field.overlaps(own)));
        if let Some(other) = covering
            .iter()
            .find(|other| other.span == own.span && !is_filler(&other.name()))
            && !is_loose
        {
            found.add(
                Rule::BindingInexact,
                format!("{label} is `{}` in Rust", other.name()),
            );
            found.members.push(other.name());
            return self.member(shape, own, other, found);
        }
        let is_scalar = |view: View<'_>| {
            matches!(
                view,
                View::Integer { .. } | View::Float(_) | View::Pointer(_)
            )
        };
        let is_misfit =
            |other: &&&Field| !is_filler(&other.name()) && is_scalar(self.in_rust(other.of));
        if let Some(other) = covering
            .iter()
            .find(is_misfit)
            .filter(|_| !is_loose && is_scalar(self.in_c(own.of)))
        {
            let [c, rust] =
                [own, other].map(|field| format!("`{}` at offset {}", field.of, field.span.start));
            found.members.push(other.name());
            return found.add(
                RULE,
                format!("{label}: {c} in C, and Rust has `{}`, {rust}", other.name()),
            );
        }
        let alternatives = matched.iter().copied().filter(|_| is_shared);
        let is_held = is_covered(
            &own.span,
            &Vec::from_iter(covering.iter().copied().chain(alternatives)),
        );
        if own.size() > 0 && (is_filler(&own.name()) || (own.is_bitfield && is_held)) {
            return;
        }
        match is_held || (is_shared && !own.is_bitfield) {
            true => found.add(
                Rule::BindingInexact,
                format!("{label} has no member of its own in Rust"),
            ),
            false => found.add(
                RULE,
                format!(
                    "{label}: `{}` at offset {} in C, and Rust lacks it",
                    own.of, own.span.start
                ),
            ),
        }
    }

    /// For a struct that may travel in registers: whether each eight bytes of it hold only floating-point members.
    /// Beyond 16 bytes it only matters whether all do.
    pub fn floating_parts(&self, of: Type, is_c: bool) -> Option<Vec<bool>> {
        let look = |of: Type| {
            if is_c {
                self.in_c(of)
            } else {
                self.in_rust(of)
            }
        };
        let View::Record(_, shape) = look(of) else {
            return None;
        };
        let size = shape.size.filter(|size| *size <= MOST_IN_REGISTERS)?;
        let mut parts = vec![true; size.div_ceil(8) as usize];
        let mut pending = Vec::from_iter(
            fields(shape, None, 0)
                .into_iter()
                .map(|field| (shape, field)),
        );
        while let Some((shape, field)) = pending.pop() {
            let inner = match look(field.of.element()) {
                _ if field.size() == 0 => continue,
                View::Float(_) => continue,
                View::Other => return None,
                View::Record(_, inner) => Some((inner, None, field.span.start)),
                _ if shape.is_expanded(field.path) => Some((
                    shape,
                    Some(field.path),
                    field.span.start - shape.members[&field.path].span().start,
                )),
                _ => None,
            };
            let Some((inner, outer, base)) = inner else {
                let touched = parts.iter_mut().take(field.span.end.div_ceil(8) as usize);
                touched
                    .skip(field.span.start as usize / 8)
                    .for_each(|part| *part = false);
                continue;
            };
            let count = elements(field.of).max(1);
            for index in 0..count.min(size) {
                let own = fields(inner, outer, base + index * (field.size() / count));
                pending.extend(own.into_iter().map(|field| (inner, field)));
            }
        }
        Some(if size > 16 {
            vec![!parts.contains(&false)]
        } else {
            parts
        })
    }
}
