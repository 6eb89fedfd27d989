//! What a measuring command is about, and the probes and flags that come of its arguments.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::Measuring;
use super::output;
use crate::headers::{compile_commands, find, include};
use crate::model::probe::{Calls, Dialect, Probe};
use crate::model::revision::Revision;
use crate::model::selection::Selection;
use crate::model::target::Target;
use crate::probes::load::{adhoc, discover, local};
use crate::probes::plan::select;
use crate::report::terminal::Mode;
use crate::support::error::Result;
use crate::support::glob::PathGlobs;
use crate::support::quote;
use crate::support::scratch::Scratch;

#[derive(Clone)]
pub struct Headers {
    pub paths: Vec<String>,
    pub types: Vec<String>,
    pub exclude: Vec<String>,
    pub dialect: Dialect,
}

pub enum Subject {
    Paths(Vec<PathBuf>),
    Eval(String, Dialect),
    Layout(Headers),
    Api(Headers),
    Calls(Headers, Calls),
}

/// What the command line adds to every compile.
#[derive(Clone)]
pub struct Flags {
    pub words: Vec<String>,
    /// From `-std=`, which holds only for the language that it is a standard of.
    standards: Vec<String>,
    pub include: Vec<String>,
}

impl Flags {
    /// `-I` and `-D`.
    pub fn direct(options: &Measuring) -> Vec<String> {
        let given = [("-I", &options.include_dirs), ("-D", &options.defines)];
        let pairs = given
            .into_iter()
            .flat_map(|(flag, values)| values.iter().map(move |value| (flag, value)));
        pairs
            .filter(|(_, value)| !value.is_empty())
            .map(|(flag, value)| format!("{flag}{value}"))
            .collect()
    }

    pub fn context<'a>(
        &'a self,
        scratch: &'a Scratch,
        revision: Option<Arc<Revision>>,
    ) -> local::Context<'a> {
        local::Context {
            include: &self.include,
            include_dirs: include::dirs(&self.words),
            scratch,
            revision,
        }
    }

    /// Gives the facts that name no standard the one for their language.
    pub fn apply_standards(&self, probe: &mut Probe) {
        let facts = probe.facts.iter_mut().map(|fact| &mut fact.dialect);
        for dialect in facts.chain(probe.units.iter_mut().map(|unit| &mut unit.dialect)) {
            let fitting = self
                .standards
                .iter()
                .rfind(|standard| standard.contains("++") == dialect.language.is_cxx());
            dialect.std = dialect.std.take().or(fitting.cloned());
        }
    }
}

impl Subject {
    pub fn mode(&self) -> Mode {
        match self {
            Self::Paths(_) => Mode::Run,
            Self::Eval(..) => Mode::Eval,
            Self::Layout(_) => Mode::Layout,
            Self::Api(_) => Mode::Api,
            Self::Calls(..) => Mode::Calls,
        }
    }

    pub fn dialect(&self) -> Option<&Dialect> {
        match self {
            Self::Paths(_) => None,
            Self::Eval(_, dialect) => Some(dialect),
            Self::Layout(headers) | Self::Api(headers) | Self::Calls(headers, _) => {
                Some(&headers.dialect)
            }
        }
    }

    /// The files that were named. What cannot be found is reported when it is loaded.
    fn header_files(&self) -> Vec<PathBuf> {
        let (Self::Layout(headers) | Self::Api(headers) | Self::Calls(headers, _)) = self else {
            return Vec::new();
        };
        let exclusions = &PathGlobs::new(&headers.exclude);
        let request = find::Request {
            folder: Path::new("."),
            exclusions,
            include_dirs: &[],
            revision: None,
        };
        let found = headers
            .paths
            .iter()
            .flat_map(|path| request.headers(path).unwrap_or_default());
        found.map(|entry| entry.header.name.into()).collect()
    }

    /// With notes on what was taken from a compilation database.
    pub fn flags(&self, options: &Measuring) -> Result<(Flags, Vec<String>)> {
        let (mut words, mut notes) = (Vec::new(), Vec::new());
        if let Some(path) = &options.compile_commands {
            let is_cxx = self
                .dialect()
                .is_some_and(|dialect| dialect.language.is_cxx());
            let taken = compile_commands::load(path, is_cxx, &self.header_files())?;
            (words, notes) = (taken.words, taken.notes);
        }
        words.extend(Flags::direct(options));
        words.extend(options.cflags.iter().flat_map(|words| words.0.clone()));
        let standards = words
            .extract_if(.., |word| word.starts_with("-std="))
            .map(|word| word["-std=".len()..].to_owned())
            .collect();
        Ok((
            Flags {
                words,
                standards,
                include: options.include.clone(),
            },
            notes,
        ))
    }

    pub fn load(
        &self,
        known: &[Target],
        context: &local::Context<'_>,
        patterns: &[String],
    ) -> Result<(Vec<Probe>, Selection)> {
        let mut selection = Selection {
            patterns: patterns.to_vec(),
            ..Selection::default()
        };
        let (mut probes, is_whole) = match self {
            Self::Paths(paths) => {
                let found = discover::discover(paths, known, context)?;
                for note in &found.notes {
                    output::remark(&format!("note: {}", quote::visible(note)));
                }
                (found.probes, found.whole)
            }
            Self::Eval(code, dialect) => {
                (vec![adhoc::eval(code, dialect.clone(), context)?], false)
            }
            Self::Layout(headers) => (
                adhoc::layouts(&headers.paths, &headers.types, &headers.dialect, context)?,
                false,
            ),
            Self::Calls(headers, request) => {
                (selection.functions, selection.compilers) =
                    (request.functions.clone(), request.compilers.clone());
                (
                    vec![adhoc::calls(
                        &headers.paths,
                        request,
                        &headers.dialect,
                        known,
                        context,
                    )?],
                    false,
                )
            }
            Self::Api(headers) => (
                vec![adhoc::api(
                    &headers.paths,
                    &headers.types,
                    &headers.exclude,
                    &headers.dialect,
                    context,
                )?],
                false,
            ),
        };
        if let Self::Layout(headers) | Self::Api(headers) = self {
            selection.types = headers.types.clone();
        }
        if !is_whole {
            selection.files = probes.iter().map(|probe| probe.id.clone()).collect();
        }
        select::keep_facts(&mut probes, &selection.filter())?;
        Ok((probes, selection))
    }
}
