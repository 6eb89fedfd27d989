//! The names of the facts about built libraries.

use std::fmt;

use super::name::Name;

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
