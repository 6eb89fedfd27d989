//! Compares two functions: their conventions, parameters and results, and how structs travel in them.

use object::Architecture;

use super::fit::{Differences, Fit, both, both_types};
use super::relation::{Relation, Use};
use super::view::{View, elements, fields};
use crate::compare::rule::Rule;
use crate::model::binding::{Passing, Route, RustInterface};
use crate::model::gap::Uncovered;
use crate::model::types::{Function, Type};
use crate::support::quote;

/// No ABI passes a struct in registers if it is larger than four doubles.
const MOST_IN_REGISTERS: u64 = 32;

fn convention(function: &Function) -> String {
    match function.convention.as_deref() {
        None => "the usual one".into(),
        Some(RustInterface::OWN_CONVENTION) => "Rust's own, for want of `extern \"C\"`,".into(),
        Some(name) => name.into(),
    }
}

impl Relation<'_> {
    /// Whether a Rust struct that has C's layout also travels as C's type does.
    pub fn passing(&self, c: Type, rust: Type, used: Use) -> Fit {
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
                format!("parameter {number}: {}", both_types(*ours, *theirs))
            });
        }
        let fit = self.fit(c.result, rust.result, Use::Result);
        found.add_fit(rule, fit, || {
            format!("result: {}", both_types(c.result, rust.result))
        });
        found
    }

    /// For a struct that may travel in registers: whether each eight bytes of it hold only floating-point members.
    /// Beyond 16 bytes it only matters whether all do.
    fn floating_parts(&self, of: Type, is_c: bool) -> Option<Vec<bool>> {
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
