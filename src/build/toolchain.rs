//! One target's compiler and linker, with that target's flags.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use object::{Object as _, ObjectSymbol};

use super::cache::{Cache, Entry, Key};
use super::compiler::Compiler;
use super::diagnostics::{self, Diagnostic};
use super::inputs::{self, Inputs};
use super::packages::{Need, Packages};
use super::{rehost, verify};
use crate::load::local::MIRROR;
use crate::model::libc;
use crate::model::outcome::Outcome;
use crate::model::probe::Language;
use crate::model::target::Target;
use crate::support::process::{self, End, Finished};
use crate::support::scratch::Scratch;
use crate::support::{limits, text};

/// What [`Toolchain::canary`] prints and exits with.
pub const CANARY_OUTPUT: &[u8] = b"abiprobe\n";
pub const CANARY_EXIT: i32 = 42;
const CANARY: &str = include_str!("canary.c");

/// What all toolchains of a run share.
pub struct Workshop<'a> {
    /// Holds [`crate::generate::HEADERS`].
    pub scratch: &'a Scratch,
    pub cache: Cache,
    /// `-I` and `-D` from the command line.
    pub flags: Vec<String>,
    /// For one compile or link.
    pub limit: Duration,
}

#[derive(Clone, Copy)]
pub enum Input<'a> {
    Text(&'a str),
    File(&'a Path),
}

#[derive(Clone)]
pub struct Job<'a> {
    pub input: Input<'a>,
    pub language: Language,
    /// Flags that the target's and the user's can override.
    pub defaults: Vec<String>,
    /// Flags that override the target's.
    pub flags: Vec<String>,
}

impl<'a> Job<'a> {
    pub fn plain(text: &'a str, language: Language) -> Self {
        Self { input: Input::Text(text), language, defaults: Vec::new(), flags: Vec::new() }
    }
}

#[derive(Clone)]
pub struct Object {
    pub bytes: Vec<u8>,
    pub headers: Vec<PathBuf>,
    pub search_path: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
pub enum Failure {
    /// The compiler found errors in the code. There is at least one.
    Rejected(Vec<Diagnostic>),
    /// Anything else: a bad flag, a crash, a missing tool.
    Broken(String),
    /// A program refers to this symbol, which rehosting does not supply.
    Unresolved(String),
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Rejected(errors) => errors.iter().take(1).try_for_each(|error| write!(f, "{error}")),
            Self::Broken(cause) => f.write_str(cause),
            Self::Unresolved(symbol) => {
                write!(f, "undefined symbol `{symbol}`: rehosting has no Apple libraries to supply it")
            }
        }
    }
}

pub struct Toolchain<'a> {
    pub target: &'a Target,
    pub compiler: Arc<Compiler>,
    workshop: &'a Workshop<'a>,
    identity: OnceLock<Key>,
    support: OnceLock<Result<Object, Failure>>,
    canary_object: OnceLock<Result<Object, String>>,
    canary: OnceLock<Result<Vec<u8>, String>>,
}

fn strings<const N: usize>(words: [&str; N]) -> [String; N] {
    words.map(str::to_owned)
}

fn scratch_failed(error: std::io::Error) -> Failure {
    Failure::Broken(format!("cannot write to the scratch folder: {error}"))
}

impl<'a> Toolchain<'a> {
    pub fn new(target: &'a Target, compiler: Arc<Compiler>, workshop: &'a Workshop<'a>) -> Self {
        let (identity, support, canary_object, canary) = Default::default();
        Self { target, compiler, workshop, identity, support, canary_object, canary }
    }

    pub fn packages(&self) -> Packages<'_> {
        Packages { target: self.target, compiler: &self.compiler.words[0] }
    }

    /// The flags that make the compiler build for this target, with those that the user added.
    pub fn flags(&self) -> Vec<String> {
        let target = self.target;
        let mut flags = Vec::new();
        let has_triple = self
            .compiler
            .words
            .iter()
            .chain(&target.cflags)
            .any(|word| word == "-target" || word.starts_with("--target"));
        if self.compiler.is_clang() && !has_triple {
            flags.push(format!("--target={}", target.triple.0));
        }
        match &target.sysroot {
            Some(sysroot) if target.triple.is_apple() => {
                flags.extend(["-isysroot".into(), sysroot.display().to_string()])
            }
            Some(sysroot) => {
                flags.push(format!("--sysroot={}", sysroot.display()));
                // clang looks below a sysroot for some systems only.
                let below = ["include", "usr/include"].map(|dir| sysroot.join(dir)).into_iter();
                let unsearched = below.filter(|dir| !target.triple.is_linux() && dir.is_dir());
                flags.extend(unsearched.flat_map(|dir| ["-idirafter".into(), dir.display().to_string()]));
            }
            // clang would fall back on the host's headers.
            None if !target.has_libc() && self.compiler.is_clang() => flags.push("-nostdlibinc".into()),
            None => {}
        }
        flags.extend(target.cflags.iter().chain(&self.workshop.flags).cloned());
        flags
    }

    /// The flags that follow the objects.
    pub fn link_flags(&self) -> Vec<String> {
        let target = self.target;
        let mut flags = Vec::new();
        if self.compiler.is_clang() || target.linker.is_some() {
            flags.push(format!("-fuse-ld={}", target.linker()));
        }
        // A static program needs no libraries where it runs, and starts faster under qemu.
        if target.triple.is_linux() {
            flags.push("-static".into());
        }
        flags.extend(target.ldflags.iter().cloned());
        if target.has_libc() && !target.triple.is_windows() {
            flags.push("-lm".into());
        }
        flags
    }

    fn key(&self, flags: &[String]) -> Key {
        let identity = self.identity.get_or_init(|| {
            let ask = || {
                process::run(
                    self.compiler.command().args(self.flags()).args(["-###", "-E", "-x", "c", "/dev/null"]),
                    self.workshop.limit,
                )
            };
            // What a wrapper passes on can change while its own file does not.
            let passed_on = (self.compiler.is_wrapper && self.workshop.cache.is_on())
                .then(ask)
                .and_then(Result::ok)
                .map(|finished| finished.stderr);
            let folder = std::env::current_dir().unwrap_or_default();
            let own_headers = crate::generate::HEADERS.iter().map(|(_, text)| text.as_bytes());
            self.compiler
                .identity
                .and(own_headers.chain([folder.as_os_str().as_encoded_bytes(), &passed_on.unwrap_or_default()]))
        });
        identity.and(flags.iter().map(|flag| self.without_scratch(flag)))
    }

    fn without_scratch(&self, text: &str) -> String {
        let scratch = self.workshop.scratch.path().display().to_string();
        let text = text.replace(&format!("{scratch}/{MIRROR}"), "");
        text.replace(&format!("{scratch}/"), "")
    }

    /// Runs the compiler in the user's folder, since that is what their relative paths start from.
    fn invoke(
        &self,
        folder: &Scratch,
        arguments: impl FnOnce(&mut std::process::Command),
    ) -> Result<(Finished, String), Failure> {
        let mut command = self.compiler.command();
        arguments(command.env("TMPDIR", folder.path()));
        let started = process::run(&mut command, self.workshop.limit);
        let finished = started.map_err(|error| Failure::Broken(format!("the compiler cannot be started: {error}")))?;
        if finished.end == End::Timeout {
            return Err(Failure::Broken(format!(
                "the compiler did not finish within {} s",
                self.workshop.limit.as_secs()
            )));
        }
        let log = String::from_utf8_lossy(&finished.stderr).into_owned();
        Ok((finished, log))
    }

    /// A log as the user should read it: with their own paths and without ours.
    fn tidy(&self, log: &str, folder: &Scratch) -> String {
        let log = self.without_scratch(&log.replace(&format!("{}/", folder.path().display()), ""));
        let here = std::env::current_dir().ok().filter(|here| here.parent().is_some());
        here.map_or(log.clone(), |here| log.replace(&format!("{}/", here.display()), ""))
    }

    pub fn compile(&self, job: &Job<'_>) -> Result<Object, Failure> {
        let object = self.compile_unchecked(job)?;
        // A target without its own libc would have taken that from the host as well.
        if self.target.has_libc()
            && object.headers.iter().any(|header| verify::from_host(&self.target.triple, header).is_some())
        {
            self.canary_object().map_err(Failure::Broken)?;
        }
        Ok(object)
    }

    fn compile_unchecked(&self, job: &Job<'_>) -> Result<Object, Failure> {
        let own = |name: &str| ["-isystem".to_owned(), self.workshop.scratch.path().join(name).display().to_string()];
        let mut flags = [job.defaults.clone(), self.flags(), job.flags.clone(), own("include").into()].concat();
        if self.target.uses_own_objc_header() {
            flags.extend(own("apple"));
        }
        flags.extend(match self.compiler.is_clang() {
            true => {
                strings(["-fno-caret-diagnostics", "-ferror-limit=0", "-fno-crash-diagnostics", "-Qunused-arguments"])
            }
            false => strings([
                "-fno-diagnostics-show-caret",
                "-fmax-errors=0",
                "-ftrack-macro-expansion=0",
                "-fmessage-length=0",
            ]),
        });
        flags.extend(strings(["-fdiagnostics-color=never", "-fno-lto", "-c", "-x", job.language.name()]));
        let key = self.key(&flags).and([match job.input {
            Input::Text(text) => text.as_bytes(),
            Input::File(path) => path.as_os_str().as_encoded_bytes(),
        }]);
        let entry = match self.workshop.cache.get(&key) {
            Some(entry) => entry,
            None => self.run_compiler(job, &flags, &key)?,
        };
        verify::no_host_libc(&self.target.triple, &entry.headers)
            .map_err(|cause| Failure::Broken(self.packages().advise(&cause, Need::Libc)))?;
        if let Some(log) = &entry.rejection {
            return Err(Failure::Rejected(diagnostics::errors(log)));
        }
        verify::machine(&self.target.triple, &entry.payload).map_err(Failure::Broken)?;
        Ok(Object { bytes: entry.payload, headers: entry.headers, search_path: entry.search_path })
    }

    fn run_compiler(&self, job: &Job<'_>, flags: &[String], key: &Key) -> Result<Entry, Failure> {
        let folder = Scratch::inside(self.workshop.scratch.path()).map_err(scratch_failed)?;
        let (path, source) = match job.input {
            Input::Text(text) => {
                (folder.write(format!("probe.{}", job.language.extension()), text).map_err(scratch_failed)?, text)
            }
            Input::File(path) => (crate::load::discover::argument(path).into(), ""),
        };
        let (output, rule) = (folder.path().join("probe.o"), folder.path().join("probe.d"));
        let started = SystemTime::now();
        let (finished, log) = self.invoke(&folder, |command| {
            command
                .args(flags)
                .arg(&path)
                .arg("-o")
                .arg(&output)
                .args(["-v", "-H", "-MD", "-MT", "probe", "-MF"])
                .arg(&rule);
        })?;
        let rule = std::fs::read(rule).ok().map(|rule| inputs::prerequisites(&String::from_utf8_lossy(&rule)));
        // A missing header leaves no rule. The trace then tells what was read, bar forced includes.
        let complete =
            rule.is_some() || !flags.iter().any(|flag| flag.contains("-include") || flag.contains("-imacros"));
        let mut read = rule.unwrap_or_else(|| log.lines().filter_map(inputs::traced_header).chain([path]).collect());
        read.retain(|path| !path.starts_with(folder.path()));
        let mut entry = Entry { search_path: inputs::search_path(&log), ..Entry::default() };
        if finished.end == End::Exit(0) {
            entry.payload = text::read(&output, limits::IMAGE_BYTES)
                .map_err(|error| Failure::Broken(self.tidy(&error.to_string(), &folder)))?;
        } else {
            entry.rejection = Some(self.rejection(&finished, &self.tidy(&log, &folder), job.language)?);
        }
        let mut inputs = Inputs::new(self.workshop.scratch.path(), flags, &log);
        let witnesses = (complete && self.workshop.cache.is_on()).then(|| {
            inputs.headers(&log, source.as_bytes(), &read);
            inputs.witnesses(started)
        });
        entry.headers = read;
        if let Some(witnesses) = witnesses.flatten() {
            entry.witnesses = witnesses;
            self.workshop.cache.put(key, &entry);
        }
        Ok(entry)
    }

    /// The log of a failed compile, if it failed because of the code.
    fn rejection(&self, finished: &Finished, log: &str, language: Language) -> Result<String, Failure> {
        let trouble =
            ["internal compiler error", "PLEASE submit a bug report", "No space left on device", "File too large"];
        let troubled = finished.end != End::Exit(1) || trouble.iter().any(|sign| log.contains(sign));
        if !troubled && !diagnostics::errors(log).is_empty() {
            return Ok(log.to_owned());
        }
        let cause = format!(
            "the compiler failed: {}",
            diagnostics::gist(log).unwrap_or_else(|| self.without_scratch(&finished.complaint()))
        );
        let lacks_cxx = language == Language::Cxx && log.contains("cannot execute");
        Err(Failure::Broken(if lacks_cxx { self.packages().advise(&cause, Need::Cxx) } else { cause }))
    }

    /// Makes a Linux program of the objects: by linking, or for an Apple target by rehosting.
    pub fn link(&self, objects: &[&Object], flags: &[String]) -> Result<Vec<u8>, Failure> {
        let mut objects: Vec<&[u8]> = objects.iter().map(|object| object.bytes.as_slice()).collect();
        if self.target.triple.is_apple() {
            let job = Job {
                flags: rehost::SUPPORT_FLAGS.map(str::to_owned).into(),
                ..Job::plain(rehost::SUPPORT, Language::C)
            };
            let support = self.support.get_or_init(|| self.compile(&job)).as_ref().map_err(Failure::clone)?;
            objects.push(&support.bytes);
            return rehost::program(&objects).map_err(|fault| match fault {
                rehost::Fault::Undefined(symbol) => Failure::Unresolved(symbol),
                other => Failure::Broken(format!("cannot rehost: {other}")),
            });
        }
        let mut flags = [self.flags(), self.link_flags(), flags.to_vec(), vec!["-w".into()]].concat();
        if objects.iter().any(|object| needs_cxx_library(object)) {
            flags.extend(strings(["-lstdc++", "-lm"]));
        }
        let key = self.key(&flags).and(&objects);
        self.workshop.cache.get(&key).map_or_else(|| self.run_linker(&objects, &flags, &key), |entry| Ok(entry.payload))
    }

    fn run_linker(&self, objects: &[&[u8]], flags: &[String], key: &Key) -> Result<Vec<u8>, Failure> {
        let folder = Scratch::inside(self.workshop.scratch.path()).map_err(scratch_failed)?;
        let written = objects.iter().enumerate().map(|(number, bytes)| folder.write(format!("unit{number}.o"), bytes));
        let paths = written.collect::<Result<Vec<_>, _>>().map_err(scratch_failed)?;
        let output = folder.path().join("probe.exe");
        let traced = self.target.triple.is_linux() && self.workshop.cache.is_on();
        let started = SystemTime::now();
        let (finished, log) = self.invoke(&folder, |command| {
            command.args(&paths).args(flags).arg("-o").arg(&output);
            // gcc names only its own front end to the linker, unless that is verbose too.
            command.args(["-v", "-Wl,-t", "-Wl,-v"].iter().take(if !traced {
                0
            } else if self.compiler.is_clang() {
                2
            } else {
                3
            }));
        })?;
        if finished.end != End::Exit(0) {
            let cause = diagnostics::gist(&self.tidy(&log, &folder))
                .unwrap_or_else(|| self.tidy(&finished.complaint(), &folder));
            return Err(Failure::Broken(format!("linking failed: {cause}")));
        }
        let payload = text::read(&output, limits::IMAGE_BYTES)
            .map_err(|error| Failure::Broken(self.tidy(&error.to_string(), &folder)))?;
        let mut entry = Entry { payload, ..Entry::default() };
        if traced {
            let mut inputs = Inputs::new(self.workshop.scratch.path(), flags, &log);
            inputs.libraries(&log, &String::from_utf8_lossy(&finished.stdout));
            if let Some(witnesses) = inputs.witnesses(started) {
                entry.witnesses = witnesses;
                self.workshop.cache.put(key, &entry);
            }
        }
        Ok(entry.payload)
    }

    /// A small program that is known to be right, compiled. An error says what to install.
    pub fn canary_object(&self) -> Result<&Object, String> {
        let compile = || {
            let defines = self.target.has_libc().then(|| "-DABP_HAS_LIBC".to_owned());
            let job =
                Job { flags: defines.into_iter().chain(["-w".into()]).collect(), ..Job::plain(CANARY, Language::C) };
            self.compile_unchecked(&job).map_err(|failure| match &failure {
                Failure::Rejected(errors) if errors.iter().any(|error| error.missing_header().is_some()) => {
                    self.packages().advise(&format!("the target's libc is missing: {failure}"), Need::Libc)
                }
                _ => failure.to_string(),
            })
        };
        self.canary_object.get_or_init(compile).as_ref().map_err(String::clone)
    }

    /// The same program, linked.
    pub fn canary(&self) -> Result<&[u8], String> {
        let link = || {
            self.link(&[self.canary_object()?], &[]).map_err(|failure| {
                let cause = failure.to_string();
                let lacks_library = ["crt", "-lgcc", "-lc", "-lm"].iter().any(|name| cause.contains(name));
                self.packages().advise(&cause, if lacks_library { Need::Libc } else { Need::Linker })
            })
        };
        self.canary.get_or_init(link).as_deref().map_err(String::clone)
    }

    /// What a failure to build means for a fact that was built alone.
    pub fn explain(&self, failure: &Failure) -> Outcome {
        let target = self.target;
        match failure {
            Failure::Unresolved(symbol) if libc::provides(symbol.trim_start_matches('_')) => {
                return Outcome::NeedsLibc(libc::needed_for(&format!("`{}`", symbol.trim_start_matches('_'))));
            }
            Failure::Rejected(errors) if !target.has_libc_headers() => {
                if let Some(name) =
                    errors.iter().filter_map(Diagnostic::missing_header).find(|name| libc::is_header(name))
                {
                    return Outcome::NeedsLibc(libc::needed_for_header(name));
                }
            }
            _ => {}
        }
        Outcome::Error(self.missing_library(failure).unwrap_or_else(|| failure.to_string()))
    }

    /// What to install, if a header was not found because a library of the toolchain's is missing.
    pub fn missing_library(&self, failure: &Failure) -> Option<String> {
        let Failure::Rejected(errors) = failure else { return None };
        let name = errors.iter().find_map(Diagnostic::missing_header).filter(|_| self.target.has_libc())?;
        let is_cxx = name == "bits/c++config.h" || (libc::is_header(name) && !name.ends_with(".h"));
        self.canary_object()
            .err()
            .or_else(|| is_cxx.then(|| self.packages().advise(&failure.to_string(), Need::CxxLibrary)))
    }
}

fn needs_cxx_library(object: &[u8]) -> bool {
    let prefixes = [
        "_ZSt",
        "_ZNSt",
        "_ZNKSt",
        "_Zn",
        "_Zd",
        "_ZTVN10__cxxabi",
        "__gxx_",
        "__cxa_guard",
        "__cxa_throw",
        "__cxa_pure",
    ];
    let is_cxx = |name: &str| prefixes.iter().any(|prefix| name.starts_with(prefix));
    object::File::parse(object)
        .is_ok_and(|file| file.symbols().any(|symbol| symbol.is_undefined() && symbol.name().is_ok_and(is_cxx)))
}
