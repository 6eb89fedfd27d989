//! Whether a Rust type can stand for a C type: in memory, behind a pointer, or in a call.

use std::collections::{HashMap, HashSet};

use super::fit::{Fit, both};
use super::view::{View, elements, is_byte, is_va_list, sole_member, view};
use crate::model::binding::RustInterface;
use crate::model::fact::{Declaration, Entity};
use crate::model::gap::Uncovered;
use crate::model::interface::{Interface, Member, Shape};
use crate::model::triple::Triple;
use crate::model::types::{FloatFormat, Form, MemberPath, Type, TypeName};
use crate::support::limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Stored,
    Pointee,
    Argument,
    Result,
}

impl Use {
    pub fn is_passed(self) -> bool {
        matches!(self, Self::Argument | Self::Result)
    }
}

#[derive(Clone, Copy)]
struct Sides<'a> {
    c: Type,
    rust: Type,
    views: (View<'a>, View<'a>),
    /// If both are known.
    sizes: Option<(u64, u64)>,
}

/// A C type and the Rust type that binds it.
pub type Pair = (Declaration, TypeName);

pub struct Relation<'a> {
    pub c: &'a Interface,
    pub rust: &'a RustInterface,
    pub triple: &'a Triple,
    /// The C declaration at hand, which decides between variants of a type.
    pub user: Declaration,
    /// The pairs that have facts of their own, where their differences are told.
    pairs: HashSet<Pair>,
    paired_c: HashSet<Declaration>,
    paired_rust: HashSet<TypeName>,
    /// Those among them that were found by their use and not by a name, and still need their facts.
    pub found: Vec<Pair>,
    /// How the other pairs fit, which their users tell.
    others: HashMap<Pair, Fit>,
    depth: usize,
    pub gaps: Vec<Uncovered>,
}

impl<'a> Relation<'a> {
    pub fn new(c: &'a Interface, rust: &'a RustInterface, triple: &'a Triple) -> Self {
        Self {
            c,
            rust,
            triple,
            user: Entity::Symbol("".into()).into(),
            pairs: HashSet::new(),
            paired_c: HashSet::new(),
            paired_rust: HashSet::new(),
            found: Vec::new(),
            others: HashMap::new(),
            depth: 0,
            gaps: Vec::new(),
        }
    }

    /// Returns whether the pair is new.
    pub fn pair(&mut self, pair: Pair) -> bool {
        self.paired_c.insert(pair.0);
        self.paired_rust.insert(pair.1);
        self.pairs.insert(pair)
    }

    pub fn rust_shape(&self, name: TypeName) -> Option<&'a Shape> {
        self.rust
            .interface
            .types
            .get(&Declaration::from(Entity::Type(name)))
    }

    pub fn in_c(&self, of: Type) -> View<'a> {
        view(of, |name| self.c.types.get(&self.c.locate(self.user, name)))
    }

    pub fn in_rust(&self, of: Type) -> View<'a> {
        // The usual ways to write a type that is only ever pointed to. bindgen has `_address`.
        let is_stand_in = |(path, member): (&MemberPath, &Member)| {
            member.size == Some(0)
                || &*path.name == "_address"
                || member.kind.is_some_and(|kind| *kind.form() == Form::Void)
        };
        match view(of, |name| self.rust_shape(name)) {
            View::Record(name, shape)
                if shape.size <= Some(1) && shape.members.iter().all(is_stand_in) =>
            {
                View::Opaque(Some(name))
            }
            other => other,
        }
    }

    fn size(&self, of: Type, look: fn(&Self, Type) -> View<'a>) -> Option<u64> {
        match look(self, of) {
            View::Integer { bytes, .. } => bytes,
            View::Float(FloatFormat::Binary(bits)) => Some(bits / 8),
            View::Pointer(_) => Some(self.rust.pointer_bytes),
            View::Array(element, count) => self.size(element, look)?.checked_mul(count?),
            View::Record(_, shape) => shape.size,
            _ => None,
        }
    }

    pub fn fit(&mut self, c: Type, rust: Type, used: Use) -> Fit {
        let (c, rust) = (c.unqualified(), rust.unqualified());
        if rust == RustInterface::never() && used == Use::Result {
            return match self.in_c(c) {
                View::Void => Fit::Exact,
                // Its place may be a hidden argument.
                View::Record(..) | View::Other => Fit::wrong(),
                _ => Fit::inexact(),
            };
        }
        if self.are_paired_enums(c, rust) {
            return self.passing(c, rust, used);
        }
        let sides = Sides {
            c,
            rust,
            views: (self.in_c(c), self.in_rust(rust)),
            sizes: self.size(c, Self::in_c).zip(self.size(rust, Self::in_rust)),
        };
        match sides.views {
            (View::Void, View::Void) => Fit::Exact,
            (View::Function(c), View::Function(rust)) => self.signature(c, rust).fit(),
            (View::Record(name, ours), View::Record(other, theirs)) => {
                let pair = (self.c.locate(self.user, name), other);
                self.of_records(pair, ours, theirs)
                    .and(self.passing(c, rust, used))
            }
            // The compiler's own struct has no facts.
            (View::Opaque(Some(name)), View::Record(..)) if is_va_list(name) => Fit::Exact,
            (View::Record(name, _) | View::Opaque(Some(name)), View::Opaque(Some(other)))
            | (View::Opaque(Some(name)), View::Record(other, _))
                if used == Use::Pointee && self.adopt((self.c.locate(self.user, name), other)) =>
            {
                Fit::Exact
            }
            _ if used == Use::Pointee => self.of_pointees(sides),
            _ => self.of_values(sides, used),
        }
    }

    /// Whether the pair has a fact of its own, which two types that nothing else binds are given.
    fn adopt(&mut self, pair: Pair) -> bool {
        // An opaque tag has no facts, so its name has paired nothing.
        let word = pair.0.entity.identifier();
        let namesake = word.and_then(|word| self.rust_shape(TypeName::Plain(word))?.alias?.name());
        let is_free =
            namesake.is_none_or(|name| name == pair.1 || self.rust.unspecified.contains(&name));
        if is_free && !self.paired_c.contains(&pair.0) && !self.paired_rust.contains(&pair.1) {
            self.pair(pair);
            self.found.push(pair);
        }
        self.pairs.contains(&pair)
    }

    /// Two enums that are used for each other are a pair, so that their enumerators are compared.
    fn are_paired_enums(&mut self, c: Type, rust: Type) -> bool {
        let Some((own, other)) = c.name().zip(rust.name()) else {
            return false;
        };
        let own = self.c.locate(self.user, own);
        let shapes = [self.c.types.get(&own), self.rust_shape(other)];
        let is_enum = |shape: &Option<&Shape>| shape.is_some_and(|one| !one.enumerators.is_empty());
        shapes.iter().all(is_enum) && self.adopt((own, other))
    }

    fn of_records(&mut self, pair: Pair, c: &Shape, rust: &Shape) -> Fit {
        if self.adopt(pair) {
            return Fit::Exact;
        }
        if let Some(known) = self.others.get(&pair) {
            return known.clone();
        }
        if self.depth > limits::NESTING {
            self.gaps.push(Uncovered::BoundTypes);
            return Fit::inexact();
        }
        // A type may lead to itself.
        self.others.insert(pair, Fit::inexact());
        self.depth += 1;
        let fit = self.layout(c, pair.1, rust).fit().and(Fit::inexact());
        self.depth -= 1;
        self.others.insert(pair, fit.clone());
        fit
    }

    /// Behind a pointer, a side may say less than the other.
    fn of_pointees(&mut self, sides: Sides<'a>) -> Fit {
        let Sides { c, rust, .. } = sides;
        match sides.views {
            (View::Void, _) | (_, View::Void) => Fit::inexact(),
            (View::Array(..), View::Array(..)) => self.of_values(sides, Use::Stored),
            (View::Array(element, _), _) => {
                Fit::inexact().and(self.fit(element, rust, Use::Pointee))
            }
            (_, View::Array(element, _)) => Fit::inexact().and(self.fit(c, element, Use::Pointee)),
            (View::Function(_), View::Pointer(_)) => {
                Fit::Wrong("a Rust `fn` type is a pointer already".into())
            }
            (View::Opaque(_), View::Pointer(_)) | (View::Pointer(_), View::Opaque(_)) => {
                Fit::wrong()
            }
            (View::Opaque(_), _) | (_, View::Opaque(_)) => Fit::inexact(),
            (View::Record(..), _) if is_byte(rust) => Fit::inexact(),
            (_, View::Record(name, _)) if is_byte(c) && !self.rust.unspecified.contains(&name) => {
                Fit::inexact()
            }
            _ => self.of_values(sides, Use::Stored),
        }
    }

    fn of_values(&mut self, sides: Sides<'a>, used: Use) -> Fit {
        let Sides { c, rust, .. } = sides;
        if let Some(name) = rust
            .name()
            .filter(|name| self.rust.unspecified.contains(name))
        {
            return Fit::Wrong(format!("`{name}` has no layout that C can rely on"));
        }
        let other_sizes = sides.sizes.filter(|(ours, theirs)| ours != theirs);
        let is_argument = used == Use::Argument;
        match sides.views {
            (View::Pointer(to), View::Pointer(other)) => {
                let is_alike = to.is_const() == other.is_const() || to.function().is_some();
                let constness = if is_alike { Fit::Exact } else { Fit::inexact() };
                self.fit(to, other, Use::Pointee).and(constness)
            }
            // It is a pointer, or is passed as one. bindgen may make integers of it.
            (View::Record(name, _) | View::Opaque(Some(name)), theirs)
                if is_argument
                    && is_va_list(name)
                    && (matches!(theirs, View::Pointer(_)) || self.is_whole_va_list(rust)) =>
            {
                Fit::inexact()
            }
            (View::Record(_, shape), View::Pointer(_))
                if used != Use::Result && is_like_pointer(shape) =>
            {
                Fit::inexact()
            }
            (View::Other | View::Opaque(None), View::Record(..)) if used.is_passed() => {
                self.gaps.push(Uncovered::BoundTypes);
                Fit::Exact
            }
            (View::Array(..), View::Array(..))
                if elements(c) == elements(rust)
                    && other_sizes.is_none_or(|_| c.element().name().is_some()) =>
            {
                self.fit(c.element(), rust.element(), Use::Stored)
                    .and(of_dimensions(c, rust))
            }
            (View::Array(..) | View::Record(..), _) if let Some((ours, theirs)) = other_sizes => {
                Fit::Wrong(format!("size {}", both(ours, theirs)))
            }
            (_, View::Opaque(_)) => Fit::Wrong("it is opaque in Rust, and so has no room".into()),
            _ if other_sizes.is_some() => Fit::wrong(),
            (View::Integer { scalar, .. }, View::Integer { scalar: other, .. }) => {
                match scalar.zip(other) {
                    Some((ours, theirs))
                        if ours != theirs && used.is_passed() && sides.sizes < Some((4, 0)) =>
                    {
                        Fit::Inexact("a value with its top bit set may arrive as another".into())
                    }
                    Some((ours, theirs)) if ours != theirs => Fit::inexact(),
                    _ => Fit::Exact,
                }
            }
            (View::Float(format), View::Float(other)) if format == other => Fit::Exact,
            (View::Integer { .. }, View::Pointer(_)) | (View::Pointer(_), View::Integer { .. }) => {
                Fit::inexact()
            }
            (_, View::Record(_, shape)) if let Some(inner) = sole_member(shape) => {
                self.fit(c, inner, used).and(self.passing(c, rust, used))
            }
            _ if used.is_passed() => Fit::wrong(),
            _ => Fit::inexact().and(self.of_storage(sides)),
        }
    }

    /// Types of different kinds and of one size, in memory.
    fn of_storage(
        &mut self,
        Sides {
            c,
            rust,
            views,
            sizes,
        }: Sides<'a>,
    ) -> Fit {
        match views {
            (View::Array(..), View::Array(..)) if sizes.is_none() => {
                self.fit(c.element(), rust.element(), Use::Stored)
            }
            // One side only holds the bytes.
            (_, View::Array(..)) if is_byte(rust) => Fit::Exact,
            (View::Array(..), _) if is_byte(c) && !matches!(views.1, View::Pointer(_)) => {
                Fit::Exact
            }
            (View::Array(..), View::Array(..)) => Fit::wrong(),
            (View::Array(element, _), _) if elements(c) <= 1 => {
                self.fit(element, rust, Use::Stored)
            }
            (_, View::Array(element, Some(1))) => self.fit(c, element, Use::Stored),
            (View::Record(_, shape), _) if let Some(inner) = sole_member(shape) => {
                self.fit(inner, rust, Use::Stored)
            }
            (View::Float(FloatFormat::Binary(..=64)), _) => Fit::wrong(),
            // Rust cannot spell it, or does not need to.
            (
                View::Record(..) | View::Opaque(None) | View::Other | View::Float(_),
                View::Integer { .. } | View::Array(..) | View::Record(..),
            )
            | (View::Opaque(None), View::Pointer(_))
            | (View::Array(..), View::Record(..)) => Fit::Exact,
            _ => Fit::wrong(),
        }
    }

    /// ARM's `va_list` is a struct of one pointer, and arm64's is one of four words.
    fn is_whole_va_list(&self, rust: Type) -> bool {
        let words = if self.rust.pointer_bytes == 8 { 4 } else { 1 };
        self.size(rust, Self::in_rust) == Some(words * self.rust.pointer_bytes)
    }
}

/// For arrays of as many elements. A flat one may stand for one of rows, but rows must be as long.
fn of_dimensions(c: Type, rust: Type) -> Fit {
    let rows = |of: Type| {
        let inner = |of: &Type| of.parts().next().filter(|inner| inner.is_array());
        Vec::from_iter(std::iter::successors(inner(&of), inner).map(elements))
    };
    match (rows(c), rows(rust)) {
        (ours, theirs) if ours == theirs => Fit::Exact,
        (ours, theirs) if ours.is_empty() || theirs.is_empty() => Fit::inexact(),
        _ => Fit::wrong(),
    }
}

/// A union of a pointer with other pointers or integers, as a transparent one is, lies and travels as a pointer does.
fn is_like_pointer(shape: &Shape) -> bool {
    let is_whole_pointer = |member: &Member| member.pointee.is_some() && member.size == shape.size;
    let is_integral = |member: &Member| member.kind.is_some_and(Type::is_integral);
    let mut members = shape.members.values();
    members.len() > 1 && members.clone().any(is_whole_pointer) && members.all(is_integral)
}
