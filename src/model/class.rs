//! What facts say of a C++ class and of its members, beyond a struct's layout.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use indexmap::IndexMap;

use super::scoped_name::ScopedName;
use super::types::TypeName;
use super::value::Value;

/// From the widest to the narrowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Access {
    #[default]
    Public,
    Protected,
    Private,
}

impl Access {
    pub fn parse(text: &str) -> Option<Self> {
        let all = [Self::Public, Self::Protected, Self::Private];
        all.into_iter().find(|access| access.word() == text)
    }

    pub fn word(self) -> &'static str {
        ["public", "protected", "private"][self as usize]
    }
}

/// One of the fixed words of which a value lists some.
pub trait Word: Copy + PartialEq + 'static {
    const ALL: &'static [(Self, &'static str)];

    fn word(self) -> &'static str {
        let row = Self::ALL.iter().find(|(one, _)| *one == self);
        row.map_or("", |(_, word)| word)
    }
}

/// `Display` puts spaces between them, and gives `none` for the empty set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Words<W>(u16, PhantomData<W>);

impl<W> Default for Words<W> {
    fn default() -> Self {
        Self(0, PhantomData)
    }
}

impl<W: Word> Words<W> {
    fn bit(word: W) -> u16 {
        let index = W::ALL.iter().position(|(one, _)| *one == word);
        index.map_or(0, |index| 1 << index)
    }

    pub fn parse(text: &str) -> Self {
        let mut words = Self::default();
        for &(one, word) in W::ALL {
            words.set(one, text.split(' ').any(|own| own == word));
        }
        words
    }

    pub fn has(self, word: W) -> bool {
        self.0 & Self::bit(word) != 0
    }

    pub fn set(&mut self, word: W, is_present: bool) {
        self.0 = self.0 & !Self::bit(word) | if is_present { Self::bit(word) } else { 0 };
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The words that only one of the two has, each with whether that is `new`.
    pub fn changes(self, new: Self) -> impl Iterator<Item = (W, bool)> {
        let all = W::ALL.iter().map(move |&(word, _)| (word, new.has(word)));
        all.filter(move |&(word, is_present)| self.has(word) != is_present)
    }
}

impl<W: Word> fmt::Display for Words<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = W::ALL.iter().filter(|(one, _)| self.has(*one));
        match Vec::from_iter(words.map(|(_, word)| *word)) {
            none if none.is_empty() => f.write_str("none"),
            words => f.write_str(&words.join(" ")),
        }
    }
}

/// What a C++ function's type does not tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Specifier {
    /// A member function that takes `this`.
    Method,
    Const,
    Virtual,
    Pure,
    Final,
    Explicit,
    Deleted,
    Noexcept,
}

impl Word for Specifier {
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Method, "this"),
        (Self::Const, "const"),
        (Self::Virtual, "virtual"),
        (Self::Pure, "pure"),
        (Self::Final, "final"),
        (Self::Explicit, "explicit"),
        (Self::Deleted, "deleted"),
        (Self::Noexcept, "noexcept"),
    ];
}

/// What code may do with a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// It is not `final`.
    Derive,
    /// It is not abstract.
    Instantiate,
    DefaultConstruct,
    Copy,
    Move,
    Assign,
    Destroy,
}

impl Word for Operation {
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Derive, "derive"),
        (Self::Instantiate, "instantiate"),
        (Self::DefaultConstruct, "default-construct"),
        (Self::Copy, "copy"),
        (Self::Move, "move"),
        (Self::Assign, "assign"),
        (Self::Destroy, "destroy"),
    ];
}

/// How an object of a class travels to or from a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Travel {
    /// In registers or in memory, as a C struct with its members would.
    AsStruct,
    /// The function gets the address of the caller's object.
    ByAddress,
    /// The caller constructs it among the arguments on the stack.
    InPlace,
    /// As a C struct, which at its size means by address. Only clang tells this from [`Self::AsStruct`].
    AsLargeStruct,
}

impl Word for Travel {
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::AsStruct, "as a C struct"),
        (Self::ByAddress, "by address"),
        (Self::InPlace, "in place"),
        (Self::AsLargeStruct, "as a C struct, by address"),
    ];
}

impl Travel {
    /// Whether an object is in the same place both ways, given that its layout is the same.
    pub fn agrees_with(self, other: Self) -> bool {
        let is_large = [self, other].contains(&Self::AsLargeStruct);
        self == other || (is_large && ![self, other].contains(&Self::InPlace))
    }

    pub fn parse(text: &str) -> Option<Self> {
        Some(Self::ALL.iter().find(|(_, words)| *words == text)?.0)
    }
}

/// The value of a `slot` fact, such as `area(int) const -> double`. A destructor is `~()` or `~() deleting`.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub name: &'a str,
    /// All but the result.
    pub label: &'a str,
}

impl<'a> Slot<'a> {
    pub fn of(text: &'a str) -> Self {
        let label = text.split_once(" -> ").map_or(text, |(label, _)| label);
        let name = ScopedName::of(label).stem;
        Self { name, label }
    }

    pub fn is_destructor(self) -> bool {
        self.name == "~"
    }

    /// Its name in a class, which for a destructor has that of the class.
    pub fn name_in(self, class: &str) -> String {
        let own = ScopedName::of(class).own.split('<').next();
        format!(
            "{}{}",
            self.name,
            own.filter(|_| self.is_destructor()).unwrap_or_default()
        )
    }
}

/// A virtual table: by slot, the function that is called through it.
pub type Table = BTreeMap<usize, Value>;

/// One class on one target.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Class {
    /// By the base that has the table. `None` stands for the class's own, which its primary base shares.
    pub tables: IndexMap<Option<TypeName>, Table>,
    /// Where each virtual base lies in a complete object.
    pub virtual_offsets: IndexMap<TypeName, Value>,
    /// For each direct virtual base: where a table holds its offset.
    pub virtual_entries: IndexMap<TypeName, Value>,
    /// Of the direct bases that are not public.
    pub inheritance: IndexMap<TypeName, Access>,
    pub passed: Option<Travel>,
    pub returned: Option<Travel>,
    pub allows: Option<Words<Operation>>,
}

impl Class {
    /// The value of a `base` fact for a virtual base.
    pub const VIRTUAL: &str = "virtual";

    pub fn allows(&self, operation: Operation) -> bool {
        self.allows.is_some_and(|allowed| allowed.has(operation))
    }
}
