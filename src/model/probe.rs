//! Probes and their facts.
//!
//! The serialised fields are the `probes` list of a results file, from which `abiprobe report`
//! writes reproducers without the original files. They are part of the results format.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::binding::RustSource;
use super::libc;
use super::selector::Selector;
use super::table::Table;
use super::target::{Release, Target};
use crate::support::error::Error;
use crate::support::glob::{Glob, PathGlobs};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Language {
    #[default]
    #[serde(rename = "c")]
    C,
    #[serde(rename = "c++")]
    Cxx,
    #[serde(rename = "objective-c")]
    ObjC,
    #[serde(rename = "objective-c++")]
    ObjCxx,
}

impl Language {
    /// The names in probe files, which are also what `-x` takes.
    pub const NAMES: [(&'static str, Self); 4] = [
        ("c", Self::C),
        ("c++", Self::Cxx),
        ("objective-c", Self::ObjC),
        ("objective-c++", Self::ObjCxx),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    pub fn extension(self) -> &'static str {
        ["c", "cpp", "m", "mm"][self as usize]
    }

    pub fn is_cxx(self) -> bool {
        matches!(self, Self::Cxx | Self::ObjCxx)
    }
}

/// How a piece of code is compiled.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dialect {
    pub language: Language,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub std: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cflags: Vec<String>,
}

impl Dialect {
    /// For headers whose language nobody gave: makes it C++ if their names all say so, and the standard does not deny it.
    pub fn suit<'h>(&mut self, headers: impl IntoIterator<Item = &'h Header>) {
        let mut headers = headers.into_iter().peekable();
        let may_be_cxx =
            headers.peek().is_some() && self.std.as_ref().is_none_or(|std| std.contains("++"));
        if may_be_cxx && headers.all(Header::is_cxx) {
            self.language = Language::Cxx;
        }
    }

    pub fn flags(&self) -> Vec<String> {
        let std = self.std.iter().map(|std| format!("-std={std}"));
        std.chain(self.cflags.iter().cloned()).collect()
    }
}

/// Code from a probe file, and where it stands there.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Snippet {
    pub text: String,
    pub line: usize,
    /// Less than `line` plus the text's line breaks where those were written as `\n`.
    #[serde(skip)]
    pub last_line: usize,
}

impl Snippet {
    /// Code that did not come from a probe file.
    pub fn new(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            line: 1,
            last_line: text.lines().count().max(1),
        }
    }

    pub fn covers(&self, line: usize) -> bool {
        (self.line..=self.last_line).contains(&line)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Header {
    /// As written, without angle brackets.
    pub name: String,
    /// The user's own file, or `None` for one that each target finds on its search path.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub path: Option<PathBuf>,
    #[serde(skip)]
    pub line: usize,
}

/// Whether a file's extension is one that only C++ headers have.
pub fn is_cxx_header(path: &Path) -> bool {
    let extension = path.extension().and_then(|extension| extension.to_str());
    matches!(extension, Some("hpp" | "hh" | "hxx" | "h++" | "H"))
}

impl Header {
    /// Whether its name is one that only a C++ header has.
    pub fn is_cxx(&self) -> bool {
        is_cxx_header(Path::new(&self.name))
            || (self.path.is_none() && libc::is_cxx_header(&self.name))
    }

    /// The path that the compiler is given, since generated code lies in another folder.
    pub fn absolute(&self) -> Option<PathBuf> {
        std::path::absolute(self.path.as_ref()?).ok()
    }

    pub fn directive(&self) -> String {
        match self.absolute() {
            Some(path) => format!("#include \"{}\"", path.display()),
            None => format!("#include <{}>", self.name),
        }
    }
}

/// A header of a library's interface.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ApiHeader {
    #[serde(flatten)]
    pub header: Header,
    /// Whether a folder or a glob stood for it.
    #[serde(skip)]
    pub is_found: bool,
    /// Its path from that folder on, or else its last part.
    #[serde(skip)]
    pub short_name: String,
    /// Whether another of the headers includes it, on some target.
    #[serde(
        default,
        rename = "included",
        skip_serializing_if = "std::ops::Not::not"
    )]
    pub is_included: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[default]
    Const,
    Layout,
    Compiles,
    Run,
    Printf,
    /// The layout of every type in the probe's `headers`.
    Headers,
    /// All that the probe's `api` headers declare.
    Api,
    /// The calls of all that the probe's `calls` headers declare.
    Calls,
    /// What a plain C program prints.
    Stdout,
    /// How a plain C program ends.
    Exit,
    /// `Run` where the target executes, and `Const` elsewhere.
    Eval,
}

impl Kind {
    /// Whether it expands to the facts of one or more declarations.
    pub fn expands(self) -> bool {
        matches!(self, Self::Layout | Self::Headers | Self::Api | Self::Calls)
    }

    /// The name of the fact that stands for all of a probe's `headers`, `api` or `calls`.
    pub fn whole_name(self) -> &'static str {
        match self {
            Self::Api => "api",
            Self::Calls => "calls",
            _ => "headers",
        }
    }

    pub fn is_program(self) -> bool {
        matches!(self, Self::Stdout | Self::Exit)
    }

    pub fn executes(self) -> bool {
        matches!(self, Self::Run | Self::Printf | Self::Calls) || self.is_program()
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fact {
    pub name: String,
    pub kind: Kind,
    pub body: Snippet,
    pub dialect: Dialect,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub about: Option<String>,
    /// The title under which a clean run shows this fact.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub headline: Option<String>,
    /// Undefined behaviour: whatever happens is recorded, a crash included.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub undefined: bool,
    #[serde(skip)]
    pub isolate: bool,
    #[serde(skip)]
    pub only: Option<Selector>,
    #[serde(skip)]
    pub expect: Table,
    /// For a layout: the expectations of the facts that it expands to, by name.
    #[serde(skip)]
    pub expect_parts: Vec<(String, Table)>,
    #[serde(skip)]
    pub known: Table,
}

impl Fact {
    /// The one that stands for all the facts of a probe's `headers`, `api` or `calls`, and is named after that key.
    pub fn whole(kind: Kind, line: usize) -> Self {
        let body = Snippet {
            text: String::new(),
            line,
            last_line: line,
        };
        Self {
            name: kind.whole_name().into(),
            kind,
            body,
            ..Self::default()
        }
    }
}

/// The functions that compilers are to call each other with.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Calls {
    /// The probe's `code` is read after them.
    pub headers: Vec<ApiHeader>,
    /// Empty for the usual ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub compilers: Vec<String>,
    /// Globs that choose among the functions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub functions: Vec<String>,
    #[serde(skip)]
    pub known: Vec<KnownCalls>,
    #[serde(skip)]
    pub is_built_in: bool,
}

#[derive(Clone, Debug)]
pub struct KnownCalls {
    /// Matches the names of functions or of facts.
    pub pattern: Glob,
    pub reasons: Table,
}

/// A further translation unit, linked into the probe's programs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unit {
    pub code: Snippet,
    pub dialect: Dialect,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Probe {
    pub id: String,
    /// For messages, as the user would name it.
    pub file: String,
    /// The arguments that load this probe again.
    pub rerun: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub about: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub include: Vec<Header>,
    /// Included after `include`; their types are the probe's `Headers` fact.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub headers: Vec<Header>,
    /// Globs that choose among the types of `headers` and of all that they include.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub types: Vec<String>,
    /// Their declarations are the probe's `Api` fact.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub api: Vec<ApiHeader>,
    /// The flags with which they find each other.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub api_flags: Vec<String>,
    /// Globs of the headers whose declarations are no part of that.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exclude: Vec<String>,
    /// The built libraries that must export what they declare.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub libraries: Vec<PathBuf>,
    /// The bindings that must agree with them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rust: Option<RustSource>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calls: Option<Calls>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub code: Option<Snippet>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub units: Vec<Unit>,
    pub facts: Vec<Fact>,
    #[serde(skip)]
    pub local: LocalFiles,
}

/// What is known of the user's own headers and sources that a probe reads.
#[derive(Clone, Debug, Default)]
pub struct LocalFiles {
    /// The flags with which the compiler finds them.
    pub flags: Vec<String>,
    /// The file to compile, for a plain C program.
    pub program: Option<PathBuf>,
    /// The real paths of the folders in which it may find them.
    pub folders: Vec<PathBuf>,
    /// The real paths of those that its `#include` lines lead to, under any `#if`.
    pub files: Vec<PathBuf>,
    /// A hash of the probe's file and of these.
    pub digest: String,
}

impl Probe {
    pub fn all_headers(&self) -> impl Iterator<Item = &Header> {
        self.include.iter().chain(&self.headers)
    }

    /// With those of `api` and `calls`.
    pub fn every_header(&self) -> impl Iterator<Item = &Header> {
        let called = self.calls.iter().flat_map(|calls| &calls.headers);
        self.all_headers()
            .chain(self.api.iter().chain(called).map(|entry| &entry.header))
    }

    /// The headers that a fact of this kind sorts into groups.
    pub fn interface(&self, kind: Kind) -> &[ApiHeader] {
        match (&self.calls, kind) {
            (Some(calls), Kind::Calls) => &calls.headers,
            _ => &self.api,
        }
    }

    /// Its `code`, and that of its further units.
    pub fn shared_code(&self) -> impl Iterator<Item = &Snippet> {
        let units = self.units.iter().map(|unit| &unit.code);
        self.code.iter().chain(units)
    }

    /// The value of one of its `expect` or `known` tables.
    pub fn lookup<'t>(
        &self,
        table: &'t Table,
        target: &Target,
        release: Option<Release>,
    ) -> Result<Option<&'t str>, Error> {
        let value = table.lookup(target, release);
        value.map_err(|conflict| Error::at(&self.file, conflict.line, conflict.message))
    }

    pub fn exclusions(&self) -> PathGlobs {
        PathGlobs::new(&self.exclude)
    }

    pub fn has_layouts(&self) -> bool {
        self.facts.iter().any(|fact| fact.kind.expands())
    }
}
