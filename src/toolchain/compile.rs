//! Compiles one translation unit, through the cache.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::SystemTime;

use super::cache::{Entry, Key};
use super::diagnostics::{self, Diagnostic};
use super::driver::{Toolchain, strings};
use super::foreign::{self, Read};
use super::inputs::Inputs;
use super::job::{Failure, Input, Job, Object, scratch_failed};
use super::packages::{self, Need};
use super::{flag_filter, log, utf16, verify};
use crate::model::probe::Language;
use crate::support::files;
use crate::support::flags::Flag;
use crate::support::process::{End, Finished};
use crate::support::scratch::lock;

impl Toolchain<'_> {
    pub fn compile(&self, job: &Job<'_>) -> Result<Object, Failure> {
        let object = match self.compile_unchecked(job) {
            // Only then, since the host's libc lies there too, and `__has_include` would find it.
            Err(failure) if self.lacks_installed_library(&failure) => {
                self.compile_unchecked(&Job {
                    searches_host: true,
                    ..job.clone()
                })?
            }
            compiled => compiled?,
        };
        // A target without its own libc would have taken that from the host as well.
        if self.target.has_libc()
            && self
                .env
                .inspector
                .reads_from_host(&self.target.triple, &object.headers)
        {
            self.canary_object().map_err(Failure::Broken)?;
        }
        Ok(object)
    }

    /// Whether a target that borrows a libc's headers missed one of a library that the host has installed.
    fn lacks_installed_library(&self, failure: &Failure) -> bool {
        self.target.equipment.headers.is_some()
            && failure.missing_headers().any(foreign::is_portable_library)
    }

    pub(super) fn compile_unchecked(&self, job: &Job<'_>) -> Result<Object, Failure> {
        let own = |name: &str| {
            [
                "-isystem".to_owned(),
                self.env.scratch.path().join(name).display().to_string(),
            ]
        };
        let given =
            flag_filter::filter(&[job.defaults.clone(), self.flags(), job.flags.clone()].concat())
                .map_err(Failure::Broken)?;
        let mut flags = [
            given.clone(),
            job.own_flags.clone(),
            own("include").into(),
            self.header_flags(false),
        ]
        .concat();
        if job.searches_host {
            flags.extend(strings(["-idirafter", foreign::HOST_HEADERS]));
        }
        if self.target.uses_own_objc_header() {
            flags.extend(own("apple"));
        }
        let messages = self
            .compiler
            .driver
            .message_flags(job.expands_foreign_macros);
        flags.extend(messages.into_iter().map(String::from));
        flags.extend(strings([
            "-fdiagnostics-color=never",
            "-fno-lto",
            if job.only_preprocesses { "-E" } else { "-c" },
            "-x",
            if job.is_preprocessed {
                "cpp-output"
            } else {
                job.language.name()
            },
        ]));
        let build = |input: Input<'_>, flags: &[String]| {
            let key = self.key(flags).and([match input {
                Input::Text(text) => text.as_bytes(),
                Input::File(path) => path.as_os_str().as_encoded_bytes(),
            }]);
            let job = Job {
                input,
                ..job.clone()
            };
            self.env
                .cache
                .get_or_build(&key, || self.run_compiler(&job, flags, &key))
        };
        let mut entry = build(job.input, &flags)?;
        // gcc's preprocessor takes UTF-16 for stray characters, and passes them on.
        let is_suspect = entry.rejection.is_some() || job.only_preprocesses;
        let met = is_suspect.then(|| utf16::met_by(&entry));
        if let Some(met) = met.filter(|met| !met.is_empty()) {
            let converted = &self.env.converted;
            entry = converted.compile(met, (job.input, &flags), build)?;
            if job.only_preprocesses {
                entry.payload = converted
                    .without_mirror(&String::from_utf8_lossy(&entry.payload))
                    .into();
            }
        }
        if let Some(name) = foreign::host_libc_header(&entry.headers).filter(|_| job.searches_host)
        {
            return Err(Failure::Rejected(vec![Diagnostic::not_found(name)]));
        }
        let is_object = entry.rejection.is_none() && !job.only_preprocesses;
        let verified =
            is_object.then(|| verify::machine(self.target, entry.triple.as_ref(), &entry.payload));
        let pointer_size = verified.transpose().map_err(Failure::Broken)?.flatten();
        self.check_headers(&entry, &given, pointer_size)?;
        let errors = diagnostics::errors(entry.rejection.as_deref().unwrap_or_default());
        lock(self.env.seen).add(&entry, &errors, self.env.scratch.path());
        if entry.rejection.is_some() {
            return Err(Failure::Rejected(errors));
        }
        Ok(Object {
            bytes: entry.payload,
            headers: entry.headers,
            search_path: entry.search_path,
            renamed: entry.renamed,
            warnings: entry.warnings,
        })
    }

    /// Fails if the compile read another machine's header. `flags` are the user's.
    fn check_headers(
        &self,
        entry: &Entry,
        flags: &[String],
        pointer_size: Option<u64>,
    ) -> Result<(), Failure> {
        let mut added: Vec<PathBuf> = Flag::list(flags)
            .iter()
            .filter(|flag| !flag.name.contains("sysroot"))
            .filter_map(|flag| Some(flag.path()?.components().collect()))
            .collect();
        let variables = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH"]
            .into_iter()
            .filter_map(std::env::var_os);
        variables.for_each(|paths| added.extend(std::env::split_paths(&paths)));
        let is_sysroots = |folder: &PathBuf| {
            self.target
                .sysroot
                .as_ref()
                .is_some_and(|sysroot| folder.starts_with(sysroot))
        };
        let own_folders: Vec<PathBuf> = entry
            .search_path
            .iter()
            .filter(|folder| !added.contains(folder) || is_sysroots(folder))
            .cloned()
            .collect();
        let read = Read {
            triple: &self.target.triple,
            headers: &entry.headers,
            own_folders: &own_folders,
            pointer_size,
        };
        let Some((is_libc, cause)) = self.env.inspector.find(&read) else {
            return Ok(());
        };
        let absent = if is_libc {
            self.packages().absent()
        } else {
            Vec::new()
        };
        Err(Failure::Broken(match absent.is_empty() {
            true => format!(
                "{cause}; give the target its own copy through `sysroot` or `cflags`, and keep \
                 the other's folder off its search path"
            ),
            false => packages::advise(&cause, &absent),
        }))
    }

    fn run_compiler(&self, job: &Job<'_>, flags: &[String], key: &Key) -> Result<Entry, Failure> {
        let folder = self.folder_for(if job.only_preprocesses {
            "preprocess"
        } else {
            "compile"
        })?;
        let (path, source) = match job.input {
            Input::Text(text) => (
                folder
                    .write(format!("probe.{}", job.language.extension()), text)
                    .map_err(scratch_failed)?,
                text,
            ),
            Input::File(path) => (files::argument(path).into(), ""),
        };
        let name = if job.only_preprocesses {
            "probe.i"
        } else {
            "probe.o"
        };
        let (output, rule) = (folder.path().join(name), folder.path().join("probe.d"));
        let started = SystemTime::now();
        let mut arguments: Vec<OsString> = flags.iter().map(OsString::from).collect();
        arguments.extend([path.clone().into(), "-o".into(), output.clone().into()]);
        arguments.extend(["-v", "-H", "-MD", "-MT", "probe", "-MF"].map(OsString::from));
        arguments.push(rule.clone().into());
        let (finished, log) = self.invoke(&folder, arguments)?;
        self.compiler.overhear(&log, &self.env.cache);
        let rule = std::fs::read(rule)
            .ok()
            .map(|rule| log::prerequisites(&String::from_utf8_lossy(&rule)));
        // A missing header leaves no rule. The trace then tells what was read, bar forced includes.
        let is_forced = |word: &str| word.contains("-include") || word.contains("-imacros");
        let is_missing_header = finished.end != End::Exit(0)
            && !log
                .lines()
                .filter(|line| line.starts_with(' '))
                .any(|line| {
                    line.split(' ')
                        .any(|word| is_forced(word) && word.starts_with('-'))
                });
        let complete = rule.is_some() || is_missing_header || job.is_preprocessed;
        // The trace has the system's headers even where a wrapper's flags keep them out of the rule.
        let traced = log.lines().filter_map(log::traced_header).chain([path]);
        let traced = traced.chain(
            log.lines()
                .filter_map(diagnostics::unreadable_file)
                .map(PathBuf::from),
        );
        let mut read = Vec::from_iter(
            rule.into_iter()
                .flatten()
                .chain(traced)
                .collect::<indexmap::IndexSet<_>>(),
        );
        read.retain(|path| !path.starts_with(folder.path()));
        let mut entry = Entry {
            search_path: log::search_path(&log),
            triple: log::stated_triple(&log),
            renamed: log::renamed_folders(&log),
            ..Entry::default()
        };
        if finished.end == End::Exit(0) {
            entry.payload = self.read_output(&output, &folder)?;
            entry.warnings = diagnostics::warnings(&log);
        } else {
            entry.rejection =
                Some(self.rejection(&finished, &self.tidy(&log, &folder), job.language)?);
        }
        entry.headers = read;
        if complete && self.env.cache.is_on() {
            let mut inputs = Inputs::new(self.env.scratch.path(), flags, &log);
            if !job.is_preprocessed {
                inputs.headers(&log, source.as_bytes(), &entry.headers);
            }
            self.store(key, &mut entry, inputs, started);
        }
        Ok(entry)
    }

    /// The log of a failed compile, if it failed because of the code.
    fn rejection(
        &self,
        finished: &Finished,
        log: &str,
        language: Language,
    ) -> Result<String, Failure> {
        let trouble = [
            "internal compiler error",
            "PLEASE submit a bug report",
            "No space left on device",
            "File too large",
        ];
        let troubled =
            finished.end != End::Exit(1) || trouble.iter().any(|sign| log.contains(sign));
        if !troubled && !diagnostics::errors(log).is_empty() {
            return Ok(log.to_owned());
        }
        let cause = format!(
            "the compiler failed: {}",
            diagnostics::gist(log).unwrap_or_else(|| self.without_scratch(&finished.complaint()))
        );
        let lacks_cxx = language == Language::Cxx && log.contains("cannot execute");
        Err(Failure::Broken(if lacks_cxx {
            self.packages().advise(&cause, Need::Cxx)
        } else {
            cause
        }))
    }
}
