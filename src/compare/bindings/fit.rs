//! How well a part of a binding fits its C, and the differences that one declaration has.

use crate::compare::rule::{Impact, Rule};
use crate::model::gap::Uncovered;
use crate::model::name::Name;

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
}

#[derive(Default)]
pub struct Differences {
    pub all: Vec<Difference>,
    /// The members that they are about, by their names on either side.
    pub members: Vec<Name>,
    /// What could not be compared.
    pub gaps: Vec<Uncovered>,
}

impl Differences {
    pub fn add(&mut self, rule: Rule, text: String) {
        self.all.push(Difference { rule, text });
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

    /// The texts of those that are wrong, or of all if none is.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        let is_wrong = self.is_wrong();
        let shown = self
            .all
            .iter()
            .filter(move |one| !is_wrong || one.rule != Rule::BindingInexact);
        shown.map(|one| one.text.as_str())
    }

    /// For a type that has no fact of its own: its first difference.
    pub fn fit(&self) -> Fit {
        match self.texts().next().map(str::to_owned) {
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
