//! All that one C compiler can call in the headers.

use indexmap::IndexMap;

use super::processor::Processor;
use super::search::{self, FunctionType};
use super::signatures::{self, Callable};
use crate::headers::scan::excerpt::Excerpts;
use crate::headers::{self, Reader};
use crate::model::measurement::Part;
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::support::glob::Glob;
use crate::toolchain::diagnostics;

pub struct Callables {
    /// The compiler that read the headers, such as `clang 14`.
    pub compiler: String,
    /// The declarations of each group of headers.
    pub excerpts: Vec<Excerpts>,
    pub all: IndexMap<Name, Callable>,
    pub left_out: Vec<Part>,
    /// Whether the compiler uses the vector registers, on a processor whose places are measured.
    pub has_vectors: bool,
}

impl Callables {
    /// Keeps those whose names match one of the `globs`, if there are any. Only Rust wants alignments.
    pub fn read(
        reader: Reader<'_>,
        globs: &[Glob],
        wants_alignments: bool,
    ) -> Result<Self, Outcome> {
        let reader = Reader {
            preamble: signatures::PREAMBLE,
            ..reader
        };
        let parsed = headers::parse(reader)?;
        let is_chosen = |found: &FunctionType| {
            globs.is_empty() || globs.iter().any(|glob| glob.matches(&found.name))
        };
        let mut all: IndexMap<Name, Callable> = IndexMap::new();
        for (index, group) in parsed.groups.iter().enumerate() {
            let callables = search::all(group).and_then(|mut found| {
                found.retain(is_chosen);
                signatures::read(group, index, &found, wants_alignments)
            });
            for (name, callable) in callables.map_err(|failure| reader.explain(&failure))? {
                match all.get(&name) {
                    None => _ = all.insert(name, callable),
                    Some(first) if first.signature == callable.signature => {}
                    Some(_) => _ = all.insert(format!("{}/{name}", group.name()).into(), callable),
                }
            }
        }
        let processor = Processor::of(&reader.prepared.target.triple);
        let has_vectors = processor
            .zip(parsed.groups.first())
            .is_some_and(|(processor, group)| {
                group
                    .scanned
                    .reserved_macros
                    .contains(processor.vector_macro())
            });
        let excerpts = parsed
            .groups
            .into_iter()
            .map(|group| group.scanned.excerpts);
        Ok(Self {
            compiler: reader.toolchain.title(),
            excerpts: excerpts.collect(),
            all,
            left_out: parsed.left_out,
            has_vectors,
        })
    }

    /// The mistakes in the headers that belong to no function.
    pub fn mistakes(&self) -> impl Iterator<Item = String> {
        let mistake = move |group: usize, item: usize| {
            let excerpts = &self.excerpts[group];
            let (culprit, message) = excerpts.rejection(item)?;
            let (file, line) = excerpts.items[culprit].place;
            let is_own = |callable: &Callable| (callable.group, callable.item) == (group, item);
            let is_stray = culprit == item && !self.all.values().any(is_own);
            (is_stray && !diagnostics::is_about_support(message))
                .then(|| format!("{file}:{line}: {message}"))
        };
        let groups = self.excerpts.iter().enumerate();
        groups.flat_map(move |(group, all)| {
            all.covered().filter_map(move |item| mistake(group, item))
        })
    }
}
