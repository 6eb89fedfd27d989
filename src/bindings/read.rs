//! Reads the bindings on one target: finds their files, inserts the probes, and compiles until rustc takes them all.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use super::candidate::Sort;
use super::cargo::{Crate, MANIFEST};
use super::describe::{Answer, Describer};
use super::invocation::{Invocation, Output, Purpose};
use super::ir::Module;
use super::probes::{self, Probe};
use super::scan;
use super::sources::Sources;
use crate::model::binding::{RustInterface, RustSource};
use crate::model::outcome::Outcome;
use crate::model::target::Target;
use crate::support::error::{Error, Result};
use crate::support::mirror::Mirror;
use crate::support::scratch::Scratch;
use crate::support::{files, limits, text};
use crate::toolchain::BuildEnv;
use crate::toolchain::rustc::{self, Rustc};

/// Each round drops the probes that rustc refused. It reports one stage's errors at a time.
const MOST_ROUNDS: usize = 12;

pub struct Bindings<'a> {
    source: &'a RustSource,
    /// `None` for a file that is compiled by itself.
    package: Option<Crate>,
    env: &'a BuildEnv<'a>,
}

/// Why there is no interface.
enum Failure {
    Io(io::Error),
    /// With the whole message.
    Refused(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// The manifest of the crate that a file lies in.
fn enclosing_manifest(file: &Path) -> Option<PathBuf> {
    let real = files::real(file);
    let mut manifests = real.ancestors().map(|folder| folder.join(MANIFEST));
    manifests.find(|manifest| manifest.is_file())
}

impl<'a> Bindings<'a> {
    /// The manifest of the crate that a source names. `None` if it names a file.
    pub fn manifest(source: &RustSource) -> Result<Option<PathBuf>> {
        let path = &source.path;
        let manifest = path.join(MANIFEST);
        if path.is_dir() {
            let cause = "this folder has no Cargo.toml; name a crate's folder, or a .rs file";
            return manifest
                .exists()
                .then_some(Some(manifest))
                .ok_or_else(|| Error::in_file(path, cause));
        }
        text::read(path, limits::SOURCE_BYTES)?;
        match path.extension() {
            _ if path.ends_with(MANIFEST) => Ok(Some(path.clone())),
            Some(extension) if extension == "rs" => Ok(None),
            _ => Err(Error::in_file(
                path,
                "this is neither a .rs file nor a crate's folder",
            )),
        }
    }

    pub fn open(source: &'a RustSource, env: &'a BuildEnv<'a>) -> Result<Self> {
        let open = |manifest: PathBuf| Crate::open(&manifest, source, env);
        let package = Self::manifest(source)?.map(open).transpose()?;
        Ok(Self {
            source,
            package,
            env,
        })
    }

    /// `c_names` are the identifiers of the headers.
    pub fn read(
        &self,
        target: &Target,
        clang: &str,
        c_names: &HashSet<String>,
    ) -> std::result::Result<RustInterface, Outcome> {
        let folder = self
            .package
            .as_ref()
            .map_or(Path::new("."), |package| &package.folder);
        let rustc = Rustc::find_in(folder, "rustc", target, self.env)?;
        let reading = Reading {
            target,
            env: self.env,
        };
        let described = self
            .invocation(&rustc, target, clang)
            .and_then(|invocation| reading.interface(&invocation, c_names));
        match described {
            Ok(interface) => Ok(RustInterface {
                rustc: rustc.description,
                ..interface
            }),
            Err(Failure::Io(error)) => Err(Outcome::Error(format!("rustc failed: {error}"))),
            Err(Failure::Refused(cause)) => Err(Outcome::Error(cause + &self.advice())),
        }
    }

    fn advice(&self) -> String {
        let manifest = enclosing_manifest(&self.source.path).filter(|_| self.package.is_none());
        let advice = manifest.map(|manifest| {
            let folder = files::shown(files::folder_of(&manifest));
            format!("\nThe file was compiled by itself. If it needs its crate, name the folder: --rust {}", files::argument(&folder))
        });
        advice.unwrap_or_default()
    }

    fn invocation(
        &self,
        rustc: &Rustc<'_>,
        target: &Target,
        clang: &str,
    ) -> std::result::Result<Invocation, Failure> {
        if let Some(package) = &self.package {
            let scratch = self.env.scratch.for_build(&target.name, "cargo")?;
            return package
                .invocation(rustc, clang, &scratch, self.env.limit)
                .map_err(Failure::Refused);
        }
        let mut arguments = Vec::from_iter(
            [
                "--crate-name=bindings",
                rustc::EDITION,
                "--target",
                &rustc.triple,
            ]
            .map(String::from),
        );
        let features = self.source.features.iter();
        arguments.extend(features.map(|feature| format!("--cfg=feature={feature:?}")));
        Ok(Invocation {
            program: rustc.program.clone(),
            arguments,
            root: files::argument(&self.source.path).into(),
            folder: std::env::current_dir()?,
            environment: None,
        })
    }
}

struct Reading<'a> {
    target: &'a Target,
    env: &'a BuildEnv<'a>,
}

fn not_building(output: &Output) -> Failure {
    Failure::Refused(format!("the Rust code does not build\n{}", output.errors()))
}

impl Reading<'_> {
    fn interface(
        &self,
        invocation: &Invocation,
        c_names: &HashSet<String>,
    ) -> std::result::Result<RustInterface, Failure> {
        let folder = || self.env.scratch.for_build(&self.target.name, "rustc");
        let run =
            |purpose: Purpose, folder: &Scratch| invocation.run(purpose, folder, self.env.limit);
        let listed = run(Purpose::Files, &folder()?)?;
        let listing = listed
            .listing
            .as_ref()
            .ok_or_else(|| not_building(&listed))?;
        let sources = Sources::read(&invocation.folder, &invocation.root, listing);
        let sources = sources.map_err(|error| Failure::Refused(error.to_string()))?;
        let texts = sources.texts();
        let mut scopes = scan::scopes(&texts, c_names);
        let mut probes = Probe::all(&mut scopes);

        let mut mirror = Mirror::new()?;
        let mut last_errors = String::new();
        for _ in 0..MOST_ROUNDS {
            let (folder, changed) = (folder()?, probes::insert(&texts, &scopes, &probes));
            for (file, text) in changed.iter().filter(|_| folder.is_kept) {
                folder.write(format!("probes-{file}.rs"), text)?;
            }
            sources.replace(&mut mirror, &changed)?;
            let (root, variables) = sources.mirrored(&mirror);
            let output = run(Purpose::Probes(root, variables), &folder)?;
            let Some(listing) = &output.listing else {
                last_errors = output.errors();
                match drop_refused(&mut probes, &output) {
                    true => continue,
                    false => break,
                }
            };
            if let Some(file) = sources.read_unchanged(&invocation.folder, listing, &changed) {
                let cause =
                    format!("rustc reaches {file} by a path that leaves the copy with the probes");
                return Err(Failure::Refused(cause));
            }
            let module = Module::parse(&output.ir);
            let answers = Answer::all(&module);
            if !ask_for_symbols(&mut probes, &answers) {
                let describer = Describer::new(&module, &self.target.triple, &sources);
                return describer
                    .describe(&probes, answers, &output.messages)
                    .map_err(Failure::Refused);
            }
        }
        // Its errors then name the user's own files and lines.
        let plain = run(Purpose::Errors, &folder()?)?;
        Err(match plain.listing {
            None => not_building(&plain),
            Some(_) => Failure::Refused(format!(
                "the Rust code builds, but not with the probes in it\n{last_errors}"
            )),
        })
    }
}

/// Returns whether any probe was at fault.
fn drop_refused(probes: &mut [Probe], output: &Output) -> bool {
    let mut is_any = false;
    for error in output.messages.iter().filter(|message| message.is_error()) {
        let refused = error.probes().and_then(|indexes| probes.get_mut(indexes));
        for probe in refused
            .into_iter()
            .flatten()
            .filter(|probe| probe.refusal.is_none())
        {
            (probe.refusal, is_any) = (Some(error.clone()), true);
        }
    }
    is_any
}

/// Returns whether any value turned out to be a function.
fn ask_for_symbols(probes: &mut [Probe], answers: &[Answer<'_>]) -> bool {
    let mut is_any = false;
    for answer in answers {
        if let Some(probe) = probes
            .get_mut(answer.probe)
            .filter(|probe| answer.lacks_symbol(probe))
        {
            (probe.sort, is_any) = (Sort::Function, true);
        }
    }
    is_any
}
