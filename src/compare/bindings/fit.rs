//! How well a part of a binding fits its C, and the differences that one declaration has.

use crate::compare::rule::{Impact, Rule};
use crate::model::gap::Uncovered;
use crate::model::name::Name;
use crate::model::types::Type;

/// From the best to the worst. The text says more than the two types do, or is empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fit {
    Exact,
    /// It differs in a way that affects no call and no layout.
    Inexact(String),
    Wrong(String),
}

impl Fit {
    pub fn inexact() -> Self {
        Self::Inexact(String::new())
    }

    pub fn wrong() -> Self {
        Self::Wrong(String::new())
    }

    /// The worse of the two, or the first.
    pub fn and(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Exact, _) | (Self::Inexact(_), Self::Wrong(_)) => other,
            _ => self,
        }
    }
}

pub struct Difference {
    pub rule: Rule,
    pub text: String,
    /// The member or the enumerator that it is about, by its names on both sides.
    pub names: Vec<Name>,
}

#[derive(Default)]
pub struct Differences {
    pub all: Vec<Difference>,
    /// What could not be compared.
    pub gaps: Vec<Uncovered>,
}

impl Differences {
    pub fn add(&mut self, rule: Rule, text: String) {
        let names = Vec::new();
        self.all.push(Difference { rule, text, names });
    }

    /// Says what the differences from the index `first` on are about.
    pub fn attribute(&mut self, first: usize, names: impl IntoIterator<Item = Name>) {
        let names = Vec::from_iter(names);
        let own = self.all.iter_mut().skip(first);
        own.for_each(|difference| difference.names.extend(&names));
    }

    /// `rule` holds if the fit is wrong. `describe` says what both sides have.
    pub fn add_fit(&mut self, rule: Rule, fit: Fit, describe: impl FnOnce() -> String) {
        let (rule, detail) = match fit {
            Fit::Exact => return,
            Fit::Inexact(detail) => (Rule::BindingInexact, detail),
            Fit::Wrong(detail) => (rule, detail),
        };
        match detail.is_empty() {
            true => self.add(rule, describe()),
            false => self.add(rule, format!("{} ({detail})", describe())),
        }
    }

    /// Rules are declared from the gravest on.
    pub fn rule(&self) -> Option<Rule> {
        self.all.iter().map(|one| one.rule).min()
    }

    pub fn is_wrong(&self) -> bool {
        self.rule()
            .is_some_and(|rule| rule.impact() > Impact::Review)
    }

    /// Those that are wrong, or all if none is.
    pub fn gravest(&self) -> impl Iterator<Item = &Difference> {
        let is_wrong = self.is_wrong();
        let all = self.all.iter();
        all.filter(move |one| !is_wrong || one.rule != Rule::BindingInexact)
    }

    /// For a type that has no fact of its own: its first difference.
    pub fn fit(&self) -> Fit {
        match self.gravest().next().map(|one| one.text.clone()) {
            None => Fit::Exact,
            Some(text) if self.is_wrong() => Fit::Wrong(text),
            Some(text) => Fit::Inexact(text),
        }
    }
}

/// "`a` in C, `b` in Rust"
pub fn both(c: impl std::fmt::Display, rust: impl std::fmt::Display) -> String {
    format!("{c} in C, {rust} in Rust")
}

/// Both types, unless they are callbacks, whose difference is told instead.
pub fn both_types(c: Type, rust: Type) -> String {
    let is_callback = |of: Type| of.pointee().is_some_and(|to| to.function().is_some());
    match is_callback(c) && is_callback(rust) {
        true => "the callback differs".into(),
        false => both(format!("`{c}`"), format!("`{rust}`")),
    }
}
