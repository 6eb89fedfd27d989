//! Measures headers that are included together.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::macros::include_guard;
use super::ownership::Ownership;
use super::source::{HEADERS_FILE, Prelude};
use super::unit::{Described, Unit};
use crate::headers::facts::declared::{self, Candidates};
use crate::headers::facts::reach::{Extent, Reach};
use crate::headers::facts::{choose, types};
use crate::headers::scan::preprocessed::Preprocessed;
use crate::headers::types::symbols::Symbols;
use crate::model::fact::{Entity, Origin};
use crate::model::measurement::Expansion;
use crate::model::probe::{ApiHeader, Header};
use crate::model::types::TypeName;
use crate::probes::measure::context::Context;
use crate::probes::plan::batch::Task;
use crate::support::files;
use crate::toolchain::Failure;

/// Headers that the compiler has accepted together.
pub struct Group<'a> {
    pub headers: Vec<&'a ApiHeader>,
    /// The real paths of all the files that were read.
    pub read: HashSet<PathBuf>,
    /// Those of them whose declarations are covered, under the names that the compiler gives them.
    covered: HashSet<PathBuf>,
    unit: Unit<'a>,
    candidates: Candidates,
    described: Described,
    hides_conventions: bool,
}

/// Why headers cannot be a group.
pub struct Refusal {
    /// The indexes of those that are at fault, as far as that is known. The first has the `failure`.
    pub blamed: Vec<usize>,
    /// `None` where a header would compile, but hide or change what another declares.
    pub failure: Option<Failure>,
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        let errors = if let Failure::Rejected(errors) = &failure {
            errors.as_slice()
        } else {
            &[]
        };
        let entries = errors
            .iter()
            .map(|error| error.places().find(|place| place.file == HEADERS_FILE));
        let is_traced = entries.clone().next().flatten().is_some();
        let blamed = entries
            .flatten()
            .filter(|_| is_traced)
            .map(|place| place.line.saturating_sub(1))
            .collect();
        Self {
            blamed,
            failure: Some(failure),
        }
    }
}

/// The headers whose include guard another file has defined, and those that redefine a macro.
fn clashes(headers: &[&Header], preprocessed: &Preprocessed<'_>) -> Vec<usize> {
    let is_hidden = |header: &Header| {
        let path = header.staged.as_deref()?;
        let defined = preprocessed.macros.get(include_guard(path)?.as_str())?;
        Some(files::real(&preprocessed.files.get(defined.place.file)?.source) != files::real(path))
    };
    let hidden = (1..headers.len()).filter(|&index| is_hidden(headers[index]) == Some(true));
    let redefining = preprocessed
        .clashes
        .iter()
        .map(|line| line.saturating_sub(1));
    hidden
        .chain(redefining.filter(|index| (1..headers.len()).contains(index)))
        .collect()
}

impl<'a> Group<'a> {
    pub fn new(
        context: &'a Context<'a>,
        task: &'a Task<'a>,
        headers: Vec<&'a ApiHeader>,
    ) -> Result<Self, Refusal> {
        let probe = task.probe;
        let included: Vec<&Header> = headers.iter().map(|entry| &entry.header).collect();
        let unit = Unit {
            context,
            task,
            prelude: Prelude::of_interface(probe, &included),
        };
        let object = unit.preprocess()?;
        let ownership = Ownership::of(probe.api.iter().map(|entry| &entry.header), &object);
        let text = String::from_utf8_lossy(&object.bytes);
        let preprocessed =
            Preprocessed::read(&text, &|path, inside| ownership.is_system(path, inside));
        let blamed = clashes(&included, &preprocessed);
        if !blamed.is_empty() {
            return Err(Refusal {
                blamed,
                failure: None,
            });
        }
        let read: HashSet<PathBuf> = object
            .headers
            .iter()
            .map(|path| files::real(path))
            .collect();
        probe
            .local
            .check_revision(read.iter())
            .map_err(Failure::Broken)?;

        let exclusions = probe.exclusions();
        let is_covered = |source: &Path| !exclusions.matches(Path::new(&*unit.shown(source)));
        let is_covered: Vec<bool> = preprocessed
            .files
            .iter()
            .map(|file| !file.is_system && is_covered(&file.source))
            .collect();
        let covered = preprocessed
            .files
            .iter()
            .zip(&is_covered)
            .filter(|(_, is_covered)| **is_covered);
        let covered = covered.map(|(file, _)| files::real(&file.path)).collect();
        let candidates = Candidates::find(&unit, &preprocessed, &is_covered);
        let mut code = text.lines().filter(|line| !line.starts_with('#'));
        let hides_conventions = code.any(|line| unit.hides_conventions(line.as_bytes()));
        let described = unit.describe(&candidates.mentions)?;
        Ok(Self {
            headers,
            read,
            covered,
            unit,
            candidates,
            described,
            hides_conventions,
        })
    }

    pub fn measure(&self) -> Result<Expansion, Failure> {
        let Self {
            unit,
            candidates,
            described,
            ..
        } = self;
        let mut chosen = choose::defined_in(unit, described, &|file| {
            self.covered.contains(&files::real(file))
        });
        // A callback's typedef is shown as a prototype, as a function is.
        let callbacks: HashMap<TypeName, _> = candidates
            .callbacks
            .iter()
            .map(|(name, code)| (TypeName::Plain(*name), *code))
            .collect();
        for subject in &mut chosen {
            if let Some(&code) = subject.name.and_then(|name| callbacks.get(&name)) {
                let place = subject.origin.and_then(|origin| origin.place);
                subject.origin = Origin {
                    place,
                    code: Some(code),
                    is_reached: false,
                }
                .shared();
            }
        }
        let mut reach = Reach::new(unit, described, Extent::Everything, chosen);
        for candidate in &candidates.all {
            if let (Entity::Symbol(name), Some(Ok(id))) = (
                candidate.entity,
                candidate.mention.map(|number| &described.mentioned[number]),
            ) {
                reach.start_at(*id, name);
            }
        }
        let (subjects, templates) = reach.finish();

        let symbols = Symbols::read(&described.object.bytes).map_err(Failure::Broken)?;
        let expansions = unit.answer(described, self.hides_conventions, |questions| {
            let mut planned = Vec::new();
            for candidate in &candidates.all {
                declared::plan(
                    questions,
                    unit,
                    described,
                    &symbols,
                    candidate,
                    &mut planned,
                );
            }
            types::plan(questions, &subjects, &mut planned);
            vec![planned]
        })?;
        let mut expansion = expansions.into_iter().next().unwrap_or_default();
        expansion
            .uncovered
            .extend(templates.iter().chain(&candidates.uncovered));
        Ok(expansion)
    }
}
