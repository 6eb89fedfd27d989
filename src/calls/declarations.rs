//! Has one C compiler read the headers, and leaves out the declarations that it rejects.

use std::collections::HashMap;
use std::path::Path;

use super::generate::listing::{Listing, Owner};
use super::generate::queries;
use crate::headers::read::ownership::Ownership;
use crate::headers::scan::excerpt::Excerpts;
use crate::headers::scan::preprocessed::{File, Preprocessed};
use crate::model::name::Name;
use crate::probes::measure::context;
use crate::probes::plan::batch::Task;
use crate::support::files;
use crate::toolchain::diagnostics::Diagnostic;
use crate::toolchain::{Failure, Job, Object, Toolchain};

/// A compiler, and the probe whose flags it is given.
#[derive(Clone, Copy)]
pub struct Compiling<'a> {
    pub toolchain: &'a Toolchain<'a>,
    pub task: &'a Task<'a>,
}

impl Compiling<'_> {
    pub fn job<'s>(self, source: &'s str, flags: &[&str]) -> Job<'s> {
        let mut job = context::wrapped_job(source, self.task.probe, &self.task.fact.dialect);
        // Otherwise clang adds to a libc function's type what it knows, such as that `exit` does not return.
        job.own_flags.extend(
            flags
                .iter()
                .chain(&["-w", "-fno-builtin"])
                .map(|flag| (*flag).to_owned()),
        );
        job
    }

    pub fn listing_job<'s>(self, listing: &'s Listing, flags: &[&str]) -> Job<'s> {
        Job {
            is_preprocessed: true,
            ..self.job(&listing.text, flags)
        }
    }

    pub fn compile(self, listing: &Listing, flags: &[&str]) -> Result<Object, Failure> {
        self.toolchain.compile(&self.listing_job(listing, flags))
    }
}

/// The first message for each owner that has an error.
pub fn blamed<'e>(listing: &Listing, errors: &'e [Diagnostic]) -> Vec<(Owner, &'e str)> {
    let mut blamed: Vec<(Owner, &str)> = Vec::new();
    for error in errors {
        let owner = listing.owner(error.place.line);
        if owner != Owner::Nobody && blamed.last().is_none_or(|(last, _)| *last != owner) {
            blamed.push((owner, &error.message));
        }
    }
    blamed
}

pub struct Declarations {
    pub excerpts: Excerpts,
    /// For each of the files: its name, and whether its functions are the user's.
    files: Vec<(Name, bool)>,
}

impl Declarations {
    pub fn read(compiling: Compiling<'_>) -> Result<Self, Failure> {
        let Compiling { toolchain, task } = compiling;
        let headers = task
            .probe
            .calls
            .as_ref()
            .map_or(&[][..], |calls| &calls.headers);
        let source = queries::headers(task.probe, headers);
        let object = toolchain.compile(&Job {
            only_preprocesses: true,
            ..compiling.job(&source, &[])
        })?;
        let ownership = Ownership::of(headers, &object);
        let text = String::from_utf8_lossy(&object.bytes);
        // glibc's <math.h> has its functions in bits/.
        let is_system = |path: &Path, inside: bool| {
            ownership.is_system(path, inside)
                && (inside || !files::folder_of(path).ends_with("bits"))
        };
        let preprocessed = Preprocessed::read_all(&text, &is_system);
        let file = |file: &File| {
            let is_own_code = file.source.as_os_str().is_empty() && file.path == *task.probe.file;
            let path = toolchain.without_scratch(&file.path.to_string_lossy());
            let name = files::shown(Path::new(&path));
            (
                name.to_string_lossy().as_ref().into(),
                is_own_code || !file.is_system,
            )
        };
        Ok(Self {
            excerpts: Excerpts::of(&text, &preprocessed),
            files: preprocessed.files.iter().map(file).collect(),
        })
    }

    pub fn is_covered(&self, item: usize) -> bool {
        let file = self.files.get(self.excerpts.items[item].place.file);
        file.is_some_and(|(_, is_covered)| *is_covered)
    }

    pub fn covered(&self) -> impl Iterator<Item = usize> {
        (0..self.excerpts.items.len()).filter(|&item| self.is_covered(item))
    }

    pub fn place(&self, item: usize) -> (Name, usize) {
        let place = self.excerpts.items[item].place;
        (
            self.files
                .get(place.file)
                .map_or("".into(), |(name, _)| *name),
            place.line,
        )
    }

    /// A unit with the user's declarations and our own.
    pub fn listing(&self) -> Listing {
        let ours =
            [queries::FIRST_RECORD, queries::EXTRAS].map(|name| self.excerpts.named_in(name));
        Listing::of_c(
            &self.excerpts,
            self.covered().chain(ours.concat()).collect(),
        )
    }

    /// Compiles until nothing more is rejected. `write` adds line number `n` of ours, of `count`.
    /// Returns also the messages for those of them that had to go.
    pub fn compile(
        &mut self,
        compiling: Compiling<'_>,
        flags: &[&str],
        count: usize,
        write: impl Fn(&Excerpts, &mut Listing, usize),
    ) -> Result<(Object, Listing, HashMap<usize, String>), Failure> {
        let mut refused = HashMap::new();
        loop {
            let mut listing = self.listing();
            for number in (0..count).filter(|number| !refused.contains_key(number)) {
                write(&self.excerpts, &mut listing, number);
            }
            let errors = match compiling.compile(&listing, flags) {
                Ok(object) => return Ok((object, listing, refused)),
                Err(Failure::Rejected(errors)) => errors,
                Err(failure) => return Err(failure),
            };
            let blamed = blamed(&listing, &errors);
            // Our own lines may fail only because a declaration did.
            let is_users = matches!(blamed.first(), Some((Owner::Item(_), _)));
            if blamed.is_empty() {
                return Err(Failure::Rejected(errors));
            }
            for (owner, message) in blamed {
                match owner {
                    Owner::Item(item) => self.excerpts.reject(item, message),
                    Owner::Ours(number) if !is_users => {
                        _ = refused.insert(number, message.to_owned())
                    }
                    _ => {}
                }
            }
        }
    }
}
