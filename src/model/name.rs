//! Text that is stored once, however many targets and facts repeat it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use internment::Intern;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Copying, hashing and testing for equality cost as much as for a pointer. It sorts as its text does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Intern<String>);

impl Name {
    pub fn as_str(self) -> &'static str {
        self.0.as_ref()
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self(Intern::from_ref(text))
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl std::ops::Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl AsRef<str> for Name {
    fn as_ref(&self) -> &str {
        self
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::from)
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
enum Content<T> {
    Meaning(T),
    Plain(Name),
}

/// An interned value that is either parsed or plain text. A parsed value is formatted once, on first use.
#[derive(Debug)]
pub(super) struct Interned<T> {
    content: Content<T>,
    text: OnceLock<Name>,
}

impl<T: fmt::Display + Eq + Hash + Send + Sync + 'static> Interned<T> {
    fn shared(content: Content<T>) -> &'static Self {
        let text = OnceLock::new();
        Intern::new(Self { content, text }).as_ref()
    }

    pub fn of(meaning: T) -> &'static Self {
        Self::shared(Content::Meaning(meaning))
    }

    pub fn plain(text: &str) -> &'static Self {
        Self::shared(Content::Plain(text.into()))
    }

    pub fn text(&self) -> Name {
        match &self.content {
            Content::Meaning(meaning) => *self.text.get_or_init(|| meaning.to_string().into()),
            Content::Plain(text) => *text,
        }
    }

    pub fn meaning(&self) -> Option<&T> {
        match &self.content {
            Content::Meaning(meaning) => Some(meaning),
            Content::Plain(_) => None,
        }
    }
}

impl<T: PartialEq> PartialEq for Interned<T> {
    fn eq(&self, other: &Self) -> bool {
        self.content == other.content
    }
}

impl<T: Eq> Eq for Interned<T> {}

impl<T: Hash> Hash for Interned<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.content.hash(state);
    }
}

/// For a type that wraps an [`Interned`]. The text alone identifies it, since a
/// baseline does not say whether `sizeof(long)` was a layout's fact or a name that the user chose.
macro_rules! identified_by_text {
    ($type:ty) => {
        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.0, other.0) || self.text() == other.text()
            }
        }

        impl Eq for $type {}

        impl std::hash::Hash for $type {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.text().hash(state);
            }
        }

        impl Ord for $type {
            fn cmp(&self, other: &Self) -> std::cmp::Ordering {
                self.text().cmp(&other.text())
            }
        }

        impl PartialOrd for $type {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl std::ops::Deref for $type {
            type Target = str;

            fn deref(&self) -> &str {
                self.text().as_str()
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.text(), f)
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(&self.text())
            }
        }
    };
}

pub(super) use identified_by_text;
