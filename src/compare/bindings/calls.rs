//! Compares two functions: their conventions, parameters and results, and how structs travel in them.

use std::ops::Range;

use object::Architecture;

use super::fit::{Differences, Fit, both, both_types};
use super::relation::{Relation, Use};
use super::view::{View, elements, fields, is_enum};
use crate::compare::rule::Rule;
use crate::model::binding::{Passing, Route, RustInterface};
use crate::model::gap::Uncovered;
use crate::model::triple::Triple;
use crate::model::types::{Function, Type};
use crate::support::quote;

/// No ABI passes a struct in registers if it is larger than eight doubles.
const MOST_IN_REGISTERS: u64 = 64;

fn convention(function: &Function) -> String {
    match function.convention.as_deref() {
        None => "the usual one".into(),
        Some(RustInterface::OWN_CONVENTION) => "Rust's own, for want of `extern \"C\"`,".into(),
        Some(name) => name.into(),
    }
}

/// Its bytes, and whether it is floating.
type Scalar = (Range<u64>, bool);

impl<'a> Relation<'a> {
    /// Whether a Rust struct that has C's layout also travels as C's type does.
    pub fn passing(&mut self, c: Type, rust: Type, used: Use) -> Fit {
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
        let View::Record(_, shape) = self.in_c(c) else {
            return Fit::Exact;
        };
        if is_enum(rust) {
            self.gaps.push(Uncovered::BoundTypes);
            return Fit::Exact;
        }
        let Some(size) = shape.size.filter(|size| *size <= MOST_IN_REGISTERS) else {
            return Fit::Exact;
        };
        let scalars = self
            .scalars(c, Self::in_c)
            .zip(self.scalars(rust, Self::in_rust));
        match scalars
            .map(|sides| [sides.0, sides.1].map(|all| floating_parts(self.triple, &all, size)))
        {
            Some([ours, theirs]) if ours != theirs => Fit::Wrong(
                "its floating-point members differ, so it travels in other registers".into(),
            ),
            Some(_) => Fit::Exact,
            None => {
                self.gaps.push(Uncovered::BoundTypes);
                Fit::Exact
            }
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
                format!("parameter {number}: {}", both_types(*ours, *theirs))
            });
        }
        let fit = self.fit(c.result, rust.result, Use::Result);
        found.add_fit(rule, fit, || {
            format!("result: {}", both_types(c.result, rust.result))
        });
        found
    }

    /// Those of a small struct. `None` if it holds a vector or a complex number.
    fn scalars(&self, of: Type, look: fn(&Self, Type) -> View<'a>) -> Option<Vec<Scalar>> {
        let (mut scalars, mut pending) = (Vec::new(), Vec::new());
        if let View::Record(_, shape) = look(self, of) {
            pending.push((shape, None, 0));
        }
        while let Some((shape, outer, base)) = pending.pop() {
            for field in fields(shape, outer, base) {
                let count = elements(field.of).max(1);
                let step = field.size() / count;
                let starts = (0..count).map(|index| field.span.start + index * step);
                for start in starts.take_while(|start| step > 0 && *start < MOST_IN_REGISTERS) {
                    match look(self, field.of.element()) {
                        View::Other => return None,
                        View::Record(_, inner) => pending.push((inner, None, start)),
                        // The offsets of its members count from the outermost type already.
                        _ if shape.is_expanded(field.path) => {
                            pending.push((
                                shape,
                                Some(field.path),
                                base + start - field.span.start,
                            ));
                        }
                        view => scalars.push((start..start + step, matches!(view, View::Float(_)))),
                    }
                }
            }
        }
        Some(scalars)
    }
}

/// What of a struct of `size` bytes decides whether floating-point registers carry it.
fn floating_parts(triple: &Triple, scalars: &[Scalar], size: u64) -> Vec<bool> {
    let is_floating = |part: u64| {
        let mut inside = scalars
            .iter()
            .filter(|(span, _)| span.start < 8 * part + 8 && 8 * part < span.end);
        inside.all(|(_, is_floating)| *is_floating)
    };
    let is_homogeneous = |most: u64| {
        let width = |(span, _): &Scalar| span.end - span.start;
        let first = scalars.first().map_or(0, width);
        size <= most * first && scalars.iter().all(|one| one.1 && width(one) == first)
    };
    match triple.architecture() {
        Some(Architecture::I386) => Vec::new(),
        Some(Architecture::X86_64) if triple.is_windows() => Vec::new(),
        Some(Architecture::Arm) if triple.0.ends_with("eabi") => Vec::new(),
        Some(Architecture::Arm | Architecture::Aarch64) => vec![is_homogeneous(4)],
        Some(Architecture::PowerPc64) => vec![is_homogeneous(8)],
        _ if size > 16 => Vec::new(),
        _ => (0..size.div_ceil(8)).map(is_floating).collect(),
    }
}
