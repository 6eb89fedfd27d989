//! A compiler, the probe whose headers it reads, and how much of them is wanted.

use std::path::Path;

use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::model::probe::{Fact, Header, Kind, Probe};
use crate::support::glob::Glob;
use crate::support::mirror;
use crate::targets::prepared::PreparedTarget;
use crate::toolchain::family::Abilities;
use crate::toolchain::{Failure, Job, Toolchain};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// For layouts.
    Types,
    /// Also functions and variables, and the text of each declaration.
    Prototypes,
    /// Types, functions and variables with their symbols, and constants.
    Everything,
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub prepared: &'a PreparedTarget<'a>,
    /// The target's own, or another compiler for the same target.
    pub toolchain: &'a Toolchain<'a>,
    pub probe: &'a Probe,
    /// It gives the language and the depth.
    pub fact: &'a Fact,
    /// The caller's own declarations, which stand before the headers.
    pub preamble: &'static str,
}

impl Reader<'_> {
    pub fn depth(self) -> Depth {
        match self.fact.kind {
            Kind::Api => Depth::Everything,
            Kind::Calls => Depth::Prototypes,
            _ => Depth::Types,
        }
    }

    pub fn is_cxx(self) -> bool {
        self.fact.dialect.language.is_cxx()
    }

    /// Whether C++ has Microsoft's ABI here, and not Itanium's.
    pub fn is_microsoft(self) -> bool {
        self.toolchain.target.triple.is_msvc()
    }

    pub fn abilities(self) -> Abilities {
        self.toolchain.compiler.abilities()
    }

    /// The probe's `types`. With none, everything is selected.
    pub fn globs(self) -> Vec<Glob> {
        let patterns = self
            .probe
            .types
            .iter()
            .filter(|_| self.depth() != Depth::Prototypes);
        patterns.map(|pattern| Glob::new(pattern)).collect()
    }

    /// The headers that the user asked about.
    pub fn named(&self) -> impl Iterator<Item = &Header> {
        let is_listed = self.depth() == Depth::Types && !self.probe.headers.is_empty();
        let interface = self
            .probe
            .interface(self.fact.kind)
            .iter()
            .filter(move |_| !is_listed);
        interface
            .map(|entry| &entry.header)
            .chain(self.probe.headers.iter().filter(move |_| is_listed))
    }

    /// A compile with the probe's flags, and then `flags`.
    pub fn job<'s>(self, source: &'s str, flags: &[&str]) -> Job<'s> {
        let mut job = Job::wrapped(source, self.probe, &self.fact.dialect);
        // Otherwise clang adds to a libc function's type what it knows, such as that `exit` does not return.
        let plain = (self.depth() == Depth::Prototypes).then_some("-fno-builtin");
        job.own_flags.extend(
            flags
                .iter()
                .copied()
                .chain(["-w"])
                .chain(plain)
                .map(String::from),
        );
        job.expands_foreign_macros = self.depth() != Depth::Types;
        if self.is_cxx() {
            job.flags
                .extend(["-fno-access-control".into(), "-Wno-invalid-offsetof".into()]);
        }
        job
    }

    /// What a failure to read the headers means for the fact.
    pub fn explain(self, failure: &Failure) -> Outcome {
        self.prepared.required(self.toolchain.explain(failure))
    }

    /// A file as the user would name it.
    pub fn shown(self, path: &Path) -> Name {
        let path = self.toolchain.without_scratch(&path.to_string_lossy());
        mirror::shown(Path::new(&path)).as_str().into()
    }
}
