//! The names and values of the facts about built libraries.

use std::collections::BTreeSet;
use std::fmt;

use object::Architecture;
use serde::{Deserialize, Serialize};

use super::name::Name;
use super::triple::Triple;

/// A library goes by its file's name without folder and version, which never holds a comma.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LibraryKey {
    /// What sort of file the library is.
    Format(Name),
    /// The name under which programs load it.
    Soname(Name),
    /// The versions under which it exports a symbol.
    Exports { library: Name, symbol: Name },
    /// Whether any of the libraries exports this function or variable of the headers.
    /// It passes or fails, and no baseline records it.
    Exported(Name),
}

impl LibraryKey {
    pub fn library(self) -> Option<Name> {
        match self {
            Self::Format(library) | Self::Soname(library) | Self::Exports { library, .. } => {
                Some(library)
            }
            Self::Exported(_) => None,
        }
    }

    /// The function or variable whose export it checks.
    pub fn checked(self) -> Option<Name> {
        match self {
            Self::Exported(name) => Some(name),
            _ => None,
        }
    }
}

impl fmt::Display for LibraryKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Format(library) => write!(f, "library({library})"),
            Self::Soname(library) => write!(f, "soname({library})"),
            Self::Exports { library, symbol } => write!(f, "exports({library}, {symbol})"),
            Self::Exported(name) => write!(f, "exported({name})"),
        }
    }
}

/// The value of `library(...)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    SharedObject,
    Dylib,
    Dll,
    ImportLibrary,
    StaticArchive,
}

impl Format {
    const WORDS: [(&'static str, Self); 5] = [
        ("shared object", Self::SharedObject),
        ("dylib", Self::Dylib),
        ("DLL", Self::Dll),
        ("import library", Self::ImportLibrary),
        ("static archive", Self::StaticArchive),
    ];

    pub fn parse(text: &str) -> Option<Self> {
        Some(Self::WORDS.iter().find(|(word, _)| *word == text)?.1)
    }

    /// The names under which such a library may export what an object file calls `symbol`.
    ///
    /// A DLL drops i386's leading `_`. It keeps the rest of a decoration such as `_f@8` or not, as its linker chooses.
    pub fn spellings<'a>(self, symbol: &'a str, triple: &Triple) -> Vec<&'a str> {
        if self != Self::Dll || symbol.starts_with('?') {
            return vec![symbol];
        }
        let unprefixed = without_prefix(symbol, triple);
        let bare = unprefixed.trim_start_matches('@').split_once('@');
        match bare {
            Some((bare, _)) => vec![symbol, unprefixed, bare],
            None => vec![unprefixed],
        }
    }

    /// An exported symbol without the platform's leading `_`, so that it has one name on all targets.
    pub fn plain_name<'a>(self, symbol: &'a str, triple: &Triple) -> &'a str {
        match self {
            Self::Dll => symbol,
            _ => without_prefix(symbol, triple),
        }
    }
}

fn without_prefix<'a>(symbol: &'a str, triple: &Triple) -> &'a str {
    let is_i386 = triple.architecture() == Some(Architecture::I386);
    let has_prefix = triple.is_apple() || (triple.is_windows() && is_i386);
    let rest = symbol.strip_prefix('_').filter(|_| has_prefix);
    rest.unwrap_or(symbol)
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::WORDS[*self as usize].0)
    }
}

/// One definition of a symbol. ELF allows several, under different versions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    Unversioned,
    /// The one that new programs link to.
    Default(Name),
    /// Only programs that were linked earlier use it.
    Hidden(Name),
}

impl Version {
    pub fn name(self) -> Option<Name> {
        match self {
            Self::Unversioned => None,
            Self::Default(name) | Self::Hidden(name) => Some(name),
        }
    }
}

/// The value of `exports(...)`, such as `unversioned` or `@@KV_2 @KV_1`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Versions(pub BTreeSet<Version>);

impl Versions {
    pub fn parse(text: &str) -> Self {
        let version = |word: &str| match (word.strip_prefix("@@"), word.strip_prefix('@')) {
            (Some(name), _) => Version::Default(name.into()),
            (_, Some(name)) => Version::Hidden(name.into()),
            _ => Version::Unversioned,
        };
        Self(text.split(' ').map(version).collect())
    }

    /// Whether a new program can link to the symbol.
    pub fn can_link(&self) -> bool {
        self.0.iter().any(|one| !matches!(one, Version::Hidden(_)))
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.0.iter().filter_map(|version| version.name())
    }
}

impl fmt::Display for Versions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = |version: &Version| match version {
            Version::Unversioned => "unversioned".to_owned(),
            Version::Default(name) => format!("@@{name}"),
            Version::Hidden(name) => format!("@{name}"),
        };
        f.write_str(&Vec::from_iter(self.0.iter().map(word)).join(" "))
    }
}

/// A library that a probe's declarations were checked against on one target.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CheckedLibrary {
    pub probe: Name,
    pub target: Name,
    /// As in the names of its facts.
    pub name: Name,
    pub file: Name,
    /// What it exports and the headers do not declare.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub undeclared: Vec<Name>,
}
