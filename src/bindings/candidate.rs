//! The names that the source suggests, and the scopes in which they are tried.

use indexmap::IndexMap;

/// The identifiers of the headers. An enumerator has the names of its enum beside it.
pub type CNames = IndexMap<String, Vec<String>>;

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
    /// The path of the type that it is a member of.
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

/// A module, or the place after an item inside a function.
pub struct Scope {
    pub file: usize,
    /// The byte at which items can be inserted.
    pub end: usize,
    pub is_module: bool,
    /// By owner, name and namespace.
    pub candidates: IndexMap<(Option<String>, String, bool), Vec<Candidate>>,
}

impl Scope {
    pub fn new(file: usize, end: usize, is_module: bool) -> Self {
        Self {
            file,
            end,
            is_module,
            candidates: IndexMap::new(),
        }
    }

    /// A name may be declared several times, under different `cfg`s.
    pub fn add(&mut self, new: Candidate) {
        let key = (new.owner.clone(), new.name.clone(), new.sort.is_type());
        let alike = self.candidates.entry(key).or_default();
        alike.retain(|old| old.code.is_some());
        let is_known = alike.iter().any(|old| old.place == new.place);
        if alike.is_empty() || (new.code.is_some() && !is_known) {
            alike.push(new);
        }
    }
}
