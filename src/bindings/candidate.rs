//! The names that the source suggests, and the scopes in which they are tried.

use indexmap::IndexMap;

/// What a candidate is taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Function,
    /// A constant, a static, or a function that nothing showed to be one.
    Value,
    Type,
    /// A struct with so few fields that it may only wrap one value.
    Wrapper,
}

impl Sort {
    pub fn is_type(self) -> bool {
        matches!(self, Self::Type | Self::Wrapper)
    }
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub name: String,
    /// The type whose associated constant it is.
    pub owner: Option<String>,
    pub sort: Sort,
    /// The index of its file, and its line.
    pub place: Option<(usize, usize)>,
    /// `None` if the name was only mentioned, as in a `use` or in a macro's arguments.
    pub code: Option<String>,
    /// Whether it stands in an `extern` block.
    pub is_foreign: bool,
}

impl Candidate {
    pub fn mentioned(name: &str, sort: Sort, place: Option<(usize, usize)>) -> Self {
        Self {
            name: name.to_owned(),
            owner: None,
            sort,
            place,
            code: None,
            is_foreign: false,
        }
    }
}

/// A module, or an `extern` block inside a function.
pub struct Scope {
    pub file: usize,
    /// The byte at which items can be inserted.
    pub end: usize,
    pub is_module: bool,
    /// By owner, name and namespace.
    pub candidates: IndexMap<(Option<String>, String, bool), Vec<Candidate>>,
}

impl Scope {
    /// A name may be declared several times, under different `cfg`s.
    pub fn add(&mut self, new: Candidate) {
        let key = (new.owner.clone(), new.name.clone(), new.sort.is_type());
        let alike = self.candidates.entry(key).or_default();
        alike.retain(|old| old.code.is_some());
        if alike.is_empty() || new.code.is_some() {
            alike.push(new);
        }
    }
}
