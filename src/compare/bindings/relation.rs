//! Whether a Rust type can stand for a C type: in memory, behind a pointer, or in a call.

use std::collections::HashSet;

use object::Architecture;

use super::fit::{Differences, Fit, both};
use crate::compare::rule::Rule;
use crate::model::binding::{Passing, Route, RustInterface};
use crate::model::fact::{Declaration, Entity};
use crate::model::gap::Uncovered;
use crate::model::interface::{Interface, Member, Shape};
use crate::model::number;
use crate::model::triple::Triple;
use crate::model::types::{FloatFormat, Form, Function, MemberPath, Scalar, Tag, Type, TypeName};
use crate::support::{limits, quote};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Stored,
    Pointee,
    Argument,
    Result,
}

impl Use {
    fn is_passed(self) -> bool {
        matches!(self, Self::Argument | Self::Result)
    }
}

/// What matters of a type, on either side.
#[derive(Clone, Copy)]
pub enum View<'a> {
    Void,
    /// An integer, a `bool` or an enum. An enum without a name has no known size.
    Integer {
        bytes: Option<u64>,
        scalar: Option<Scalar>,
    },
    Float(FloatFormat),
    Pointer(Type),
    Function(&'a Function),
    Array(Type, Option<u64>),
    Record(TypeName, &'a Shape),
    /// A struct whose members this side does not tell.
    Opaque(Option<TypeName>),
    /// What stable Rust cannot spell: a vector, a complex number or a `_BitInt`.
    Other,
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
    /// The other pairs that are being compared, since a type may lead to itself.
    open: Vec<Pair>,
    pub gaps: Vec<Uncovered>,
}

/// A member's whole type. C's facts keep what a pointer leads to apart.
pub fn whole(kind: Type, pointee: Option<Type>) -> Type {
    match (kind.form(), pointee) {
        (Form::Array(of, count), _) => Form::Array(whole(*of, pointee), *count).into(),
        (Form::Address, Some(to)) => Form::Pointer(to).into(),
        (Form::Code, Some(function)) => function,
        _ => kind,
    }
}

fn view<'a>(of: Type, shape: impl FnOnce(TypeName) -> Option<&'a Shape>) -> View<'a> {
    match of.unqualified().form() {
        Form::Void => View::Void,
        Form::Scalar(scalar @ Scalar::Bool) => View::Integer {
            bytes: Some(1),
            scalar: Some(*scalar),
        },
        Form::Scalar(scalar @ Scalar::Integer { bits, .. }) => View::Integer {
            bytes: Some(bits / 8),
            scalar: Some(*scalar),
        },
        Form::Scalar(Scalar::Float(format)) => View::Float(*format),
        Form::Pointer(to) | Form::Reference(to) => View::Pointer(*to),
        Form::Address => View::Pointer(Form::Void.into()),
        Form::Function(function) => View::Function(function),
        Form::Array(element, count) => View::Array(*element, *count),
        Form::Unnamed(Tag::Enum) => View::Integer {
            bytes: None,
            scalar: None,
        },
        Form::Unnamed(_) => View::Opaque(None),
        Form::Named(name) => match shape(*name).filter(|shape| shape.size.is_some()) {
            Some(shape) if shape.members.is_empty() && !shape.enumerators.is_empty() => {
                View::Integer {
                    bytes: shape.size,
                    scalar: None,
                }
            }
            Some(shape) => View::Record(*name, shape),
            None => View::Opaque(Some(*name)),
        },
        _ => View::Other,
    }
}

/// The one member that takes up all of a struct.
fn sole_member(shape: &Shape) -> Option<Type> {
    let mut sized = shape
        .members
        .values()
        .filter(|member| member.size != Some(0));
    let only = sized
        .next()
        .filter(|only| only.size == shape.size && sized.next().is_none())?;
    Some(whole(only.kind?, only.pointee))
}

/// How many elements an array has in all its dimensions.
pub fn elements(of: Type) -> u64 {
    match of.form() {
        Form::Array(element, count) => count.unwrap_or(0).saturating_mul(elements(*element)),
        _ => 1,
    }
}

fn is_byte(of: Type) -> bool {
    number::array_size(of.element().unqualified()) == Some(1)
}

fn convention(function: &Function) -> String {
    match function.convention.as_deref() {
        None => "the usual one".into(),
        Some(RustInterface::OWN_CONVENTION) => "Rust's own, for want of `extern \"C\"`,".into(),
        Some(name) => name.into(),
    }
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
            open: Vec::new(),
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
        if let Some(fit) = self.of_enums(c, rust) {
            return fit;
        }
        match (self.in_c(c), self.in_rust(rust)) {
            (View::Void, View::Void) => Fit::Exact,
            (View::Function(c), View::Function(rust)) => self.signature(c, rust).fit(),
            (View::Record(name, ours), View::Record(other, theirs)) => {
                let pair = (self.c.locate(self.user, name), other);
                self.of_records(pair, ours, theirs)
                    .and(self.passing(c, rust, used))
            }
            (View::Record(name, _) | View::Opaque(Some(name)), View::Opaque(Some(other)))
            | (View::Opaque(Some(name)), View::Record(other, _))
                if used == Use::Pointee && self.adopt((self.c.locate(self.user, name), other)) =>
            {
                Fit::Exact
            }
            (ours, theirs) if used == Use::Pointee => self.of_pointees((c, ours), (rust, theirs)),
            (ours, theirs) => self.of_values((c, ours), (rust, theirs), used),
        }
    }

    /// Whether the pair has a fact of its own, which two types that nothing else binds are given.
    fn adopt(&mut self, pair: Pair) -> bool {
        if !self.paired_c.contains(&pair.0) && !self.paired_rust.contains(&pair.1) {
            self.pair(pair);
            self.found.push(pair);
        }
        self.pairs.contains(&pair)
    }

    /// Two enums that are used for each other are a pair, so that their enumerators are compared.
    fn of_enums(&mut self, c: Type, rust: Type) -> Option<Fit> {
        let pair = (self.c.locate(self.user, c.name()?), rust.name()?);
        let mut shapes = [self.c.types.get(&pair.0)?, self.rust_shape(pair.1)?].into_iter();
        let are_enums = shapes.all(|shape| !shape.enumerators.is_empty());
        let is_same_size = self.size(c, Self::in_c) == self.size(rust, Self::in_rust);
        (are_enums && self.adopt(pair) && is_same_size).then_some(Fit::Exact)
    }

    fn of_records(&mut self, pair: Pair, c: &Shape, rust: &Shape) -> Fit {
        if self.adopt(pair) || self.open.contains(&pair) || self.open.len() > limits::NESTING {
            return Fit::Exact;
        }
        self.open.push(pair);
        let fit = self.layout(c, pair.1, rust).fit();
        self.open.pop();
        fit.and(Fit::inexact())
    }

    /// Behind a pointer, a side may say less than the other.
    fn of_pointees(
        &mut self,
        (c, ours): (Type, View<'a>),
        (rust, theirs): (Type, View<'a>),
    ) -> Fit {
        let is_blank = |of: Type, view: View<'_>| matches!(view, View::Opaque(_)) || is_byte(of);
        match (ours, theirs) {
            (View::Void, _) | (_, View::Void) => Fit::inexact(),
            (View::Array(..), View::Array(..)) => {
                self.of_values((c, ours), (rust, theirs), Use::Stored)
            }
            (View::Array(element, _), _) => {
                Fit::inexact().and(self.fit(element, rust, Use::Pointee))
            }
            (_, View::Array(element, _)) => Fit::inexact().and(self.fit(c, element, Use::Pointee)),
            (View::Opaque(_), View::Pointer(_)) | (View::Pointer(_), View::Opaque(_)) => {
                Fit::wrong()
            }
            (View::Opaque(_), _) | (_, View::Opaque(_)) => Fit::inexact(),
            (View::Record(..), _) if is_blank(rust, theirs) => Fit::inexact(),
            (_, View::Record(..)) if is_blank(c, ours) => Fit::inexact(),
            (View::Record(..) | View::Integer { .. }, _)
            | (_, View::Record(..) | View::Integer { .. })
                if self
                    .size(c, Self::in_c)
                    .zip(self.size(rust, Self::in_rust))
                    .is_some_and(|(a, b)| a != b) =>
            {
                Fit::wrong()
            }
            _ => self.of_values((c, ours), (rust, theirs), Use::Stored),
        }
    }

    fn of_values(
        &mut self,
        (c, ours): (Type, View<'a>),
        (rust, theirs): (Type, View<'a>),
        used: Use,
    ) -> Fit {
        let sizes = self.size(c, Self::in_c).zip(self.size(rust, Self::in_rust));
        let is_same_size = sizes.is_none_or(|(ours, theirs)| ours == theirs);
        if let Some(name) = rust
            .name()
            .filter(|name| self.rust.unspecified.contains(name))
        {
            return Fit::Wrong(format!("`{name}` has no layout that C can rely on"));
        }
        match (ours, theirs) {
            (View::Pointer(to), View::Pointer(other)) => {
                let is_alike = to.is_const() == other.is_const() || to.function().is_some();
                let constness = if is_alike { Fit::Exact } else { Fit::inexact() };
                self.fit(to, other, Use::Pointee).and(constness)
            }
            (View::Record(name, shape), View::Pointer(_))
                if used == Use::Argument && travels_as_pointer(name, shape) =>
            {
                Fit::inexact()
            }
            (View::Opaque(Some(name)), View::Pointer(_))
                if used == Use::Argument && is_va_list(name) =>
            {
                Fit::inexact()
            }
            (View::Other | View::Opaque(None), View::Record(..)) if used.is_passed() => {
                self.gaps.push(Uncovered::BoundTypes);
                Fit::Exact
            }
            _ if !is_same_size => Fit::wrong(),
            (View::Integer { scalar, .. }, View::Integer { scalar: other, .. }) => {
                match scalar.zip(other) {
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
            (View::Array(..), View::Array(..))
                if elements(c) == elements(rust) || sizes.is_none() =>
            {
                self.fit(c.element(), rust.element(), used)
            }
            // Rust only holds the bytes.
            (_, View::Array(..)) if is_byte(rust) => Fit::inexact(),
            (View::Array(..), View::Array(..)) if !is_byte(c) => Fit::wrong(),
            (View::Array(..), _) if is_byte(c) => Fit::inexact(),
            (View::Array(element, _), _) if elements(c) <= 1 => {
                Fit::inexact().and(self.fit(element, rust, used))
            }
            (_, View::Array(element, Some(1))) => Fit::inexact().and(self.fit(c, element, used)),
            (View::Record(_, shape), _) if let Some(inner) = sole_member(shape) => {
                Fit::inexact().and(self.fit(inner, rust, used))
            }
            (View::Float(FloatFormat::Binary(..=64)) | View::Void, _) => Fit::wrong(),
            (
                View::Record(..) | View::Opaque(None) | View::Other | View::Float(_),
                View::Integer { .. } | View::Pointer(_) | View::Array(..) | View::Record(..),
            )
            | (View::Array(..), View::Record(..)) => Fit::inexact(),
            _ => Fit::wrong(),
        }
    }

    /// Whether a Rust struct that has C's layout also travels as C's type does.
    fn passing(&self, c: Type, rust: Type, used: Use) -> Fit {
        if !used.is_passed() {
            return Fit::Exact;
        }
        let route = |passing: Passing| {
            if used == Use::Result {
                passing.result
            } else {
                passing.argument
            }
        };
        if let Some(wrapper) = rust.name().and_then(|name| self.rust.wrappers.get(&name)) {
            let (wanted, cure) = match self.in_c(c) {
                View::Record(..) => (route(wrapper.as_c_struct), "C"),
                View::Float(_) => (Route::Floating, "transparent"),
                _ => (Route::Integer, "transparent"),
            };
            let own = route(wrapper.own);
            // Where a struct of one scalar is an argument on the stack, so is the scalar.
            let is_on_stack =
                used == Use::Argument && (own == Route::Memory || wanted == Route::Memory);
            if own != wanted && !is_on_stack {
                return Fit::Wrong(format!("it travels elsewhere without `#[repr({cure})]`"));
            }
        }
        let is_all_on_stack = self.triple.architecture() == Some(Architecture::I386);
        match self
            .floating_parts(c, true)
            .zip(self.floating_parts(rust, false))
        {
            Some((ours, theirs)) if ours != theirs && !is_all_on_stack => Fit::Wrong(
                "its floating-point members differ, so it travels in other registers".into(),
            ),
            _ => Fit::Exact,
        }
    }

    pub fn signature(&mut self, c: &Function, rust: &Function) -> Differences {
        let (mut found, rule) = (Differences::default(), Rule::BindingSignature);
        if rust.convention.as_deref() == Some(RustInterface::UNKNOWN_CONVENTION) {
            self.gaps.push(Uncovered::Conventions);
        } else if c.convention != rust.convention {
            found.add(
                rule,
                format!(
                    "calling convention: {}",
                    both(convention(c), convention(rust))
                ),
            );
        }
        let (ours, theirs) = (c.parameters(), rust.parameters());
        let count = |function: &Function| {
            let more = if function.is_variadic {
                " and `...`"
            } else {
                ""
            };
            quote::count(function.parameters().len(), "parameter") + more
        };
        if c.parameters.is_none() {
            self.gaps
                .extend((!theirs.is_empty()).then_some(Uncovered::BoundTypes));
        } else if (ours.len(), c.is_variadic) != (theirs.len(), rust.is_variadic) {
            found.add(rule, both(count(c), count(rust)));
        }
        // After a missing parameter, all that follow would differ.
        for (number, (ours, theirs)) in (1..)
            .zip(ours.iter().zip(theirs))
            .filter(|_| ours.len() == theirs.len())
        {
            let fit = self.fit(*ours, *theirs, Use::Argument);
            found.add_fit(rule, fit, || {
                format!("parameter {number}: {}", types(*ours, *theirs))
            });
        }
        let fit = self.fit(c.result, rust.result, Use::Result);
        found.add_fit(rule, fit, || {
            format!("result: {}", types(c.result, rust.result))
        });
        found
    }
}

/// Both types, unless they are callbacks, whose difference is told instead.
pub fn types(c: Type, rust: Type) -> String {
    let is_callback = |of: Type| of.pointee().is_some_and(|to| to.function().is_some());
    match is_callback(c) && is_callback(rust) {
        true => "the callback differs".into(),
        false => both(format!("`{c}`"), format!("`{rust}`")),
    }
}

/// The compiler's own struct, which is a pointer or is passed as one.
fn is_va_list(name: TypeName) -> bool {
    name.identifier()
        .is_some_and(|name| name.ends_with("__va_list"))
}

/// A union of pointers, as a transparent one is, travels as they do.
fn travels_as_pointer(name: TypeName, shape: &Shape) -> bool {
    let is_pointer = |member: &Member| member.pointee.is_some() && member.size == shape.size;
    is_va_list(name) || (shape.members.len() > 1 && shape.members.values().all(is_pointer))
}
