//! Rust bindings: what to read, what rustc makes of them, and what results keep of their comparison with C.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::fact::{Declaration, Origin, SourceLine};
use super::interface::Interface;
use super::name::Name;
use super::types::{Form, Type, TypeName};

/// The result that stands for all of a target's bindings, where they could not be read.
pub const UNREAD: &str = "rust";

/// The Rust code that must agree with a probe's `api`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RustSource {
    /// A `.rs` file, a crate's folder or its manifest.
    pub path: PathBuf,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub features: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub no_default_features: bool,
}

/// The kind of place in which a value travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Integer,
    Floating,
    /// An argument that is copied to the stack, or a result that is written through a hidden pointer.
    Memory,
}

/// How `extern "C"` functions pass a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Passing {
    pub argument: Route,
    pub result: Route,
}

/// How a struct of one field travels. The two differ only if it is `repr(transparent)`.
#[derive(Clone, Copy, Debug)]
pub struct WrapperPassing {
    pub own: Passing,
    pub as_c_struct: Passing,
}

/// What Rust code declares on one target.
///
/// Each name of a type is a typedef in the interface, and each struct, union and enum has a tag. Where modules
/// declare one name differently, the later declarations have a variant.
#[derive(Default)]
pub struct RustInterface {
    pub interface: Interface,
    /// The release that compiled it, such as `rustc 1.95.0`.
    pub rustc: String,
    pub pointer_bytes: u64,
    /// The types that have no `repr`, so that rustc may lay them out as it likes.
    pub unspecified: HashSet<TypeName>,
    pub wrappers: HashMap<TypeName, WrapperPassing>,
    /// The bytes of each constant's number, or of each of its elements.
    pub widths: HashMap<Declaration, u64>,
    /// The names that exist and have no facts, each with the reason.
    pub unread: Vec<(Name, Origin, String)>,
}

impl RustInterface {
    /// The convention of a function without `extern`.
    pub const OWN_CONVENTION: &str = "Rust";
    /// That of a callback on Microsoft's targets, whose debug information does not tell.
    pub const UNKNOWN_CONVENTION: &str = "?";

    /// `!`
    pub fn never() -> Type {
        Form::Named(TypeName::Plain("!".into())).into()
    }
}

/// A declaration as one language has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Excerpt {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<Name>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    pub code: Name,
}

impl Excerpt {
    pub fn source_line(&self) -> Option<SourceLine> {
        let (file, line) = self.file.zip(self.line)?;
        Some(SourceLine { file, line })
    }
}

/// What a result keeps of a binding that is not exactly what C declares.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Mismatch {
    /// The id of its rule.
    pub rule: Name,
    /// All that share this result, such as a tag and its typedefs.
    pub names: Vec<Name>,
    pub c: Excerpt,
    pub rust: Excerpt,
}

/// The names that only one side of a probe's bindings has on a target.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unmatched {
    pub probe: Name,
    pub target: Name,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub only_c: Vec<Name>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub only_rust: Vec<Name>,
}
