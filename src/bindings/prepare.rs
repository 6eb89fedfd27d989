//! Finds how the bindings are compiled for a target, and from which files. None of this needs the headers.

use std::path::{Path, PathBuf};

use super::cargo::{Crate, MANIFEST};
use super::invocation::{Invocation, Purpose};
use super::read::Prepared;
use super::sources::Sources;
use crate::model::binding::RustSource;
use crate::model::outcome::Outcome;
use crate::model::target::Target;
use crate::support::error::{Error, Result};
use crate::support::{files, limits, text};
use crate::toolchain::BuildEnv;
use crate::toolchain::rustc::{self, Rustc};

pub struct Bindings<'a> {
    source: RustSource,
    /// `None` for a file that is compiled by itself.
    package: Option<Crate>,
    env: &'a BuildEnv<'a>,
}

impl<'a> Bindings<'a> {
    pub fn open(source: &RustSource, env: &'a BuildEnv<'a>) -> Result<Self> {
        let open = |manifest: PathBuf| Crate::open(&manifest, source, env);
        Ok(Self {
            package: manifest(&source.path)?.map(open).transpose()?,
            source: source.clone(),
            env,
        })
    }

    /// `clang` serves build scripts that compile C for another target.
    pub fn prepare(
        &self,
        target: &'a Target,
        clang: &str,
    ) -> std::result::Result<Prepared<'a>, Outcome> {
        let folder = self
            .package
            .as_ref()
            .map_or(Path::new("."), |one| &one.folder);
        let rustc = Rustc::find_in(folder, "rustc", target, self.env)?;
        self.prepare_with(rustc, target, clang)
            .map_err(Outcome::Error)
    }

    fn prepare_with(
        &self,
        rustc: Rustc<'_>,
        target: &'a Target,
        clang: &str,
    ) -> std::result::Result<Prepared<'a>, String> {
        let folder = |step: &str| {
            let made = self.env.scratch.for_build(&target.name, step);
            made.map_err(|error| format!("cannot make scratch space: {error}"))
        };
        let (invocation, advice) = match &self.package {
            Some(package) => (
                package.invocation(&rustc, clang, &folder("cargo")?, self.env.limit)?,
                String::new(),
            ),
            None => (self.by_itself(&rustc), self.advice().unwrap_or_default()),
        };
        let listed = invocation.run(Purpose::Files, &folder("rustc")?, self.env.limit);
        let listed = listed.map_err(|error| format!("rustc failed: {error}"))?;
        let listing = listed
            .listing
            .as_ref()
            .ok_or_else(|| listed.not_building() + &advice)?;
        let sources = Sources::read(&invocation.folder, &invocation.root, listing);
        Ok(Prepared {
            sources: sources.map_err(|error| error.to_string())?,
            invocation,
            advice,
            rustc: rustc.description,
            target,
            env: self.env,
        })
    }

    fn by_itself(&self, rustc: &Rustc<'_>) -> Invocation {
        let usual = [
            "--crate-name=bindings",
            rustc::EDITION,
            "--target",
            &rustc.triple,
        ];
        let features = self.source.features.iter();
        let features = features.map(|feature| format!("--cfg=feature={feature:?}"));
        Invocation {
            program: rustc.program.clone(),
            arguments: usual
                .map(String::from)
                .into_iter()
                .chain(features)
                .collect(),
            root: files::argument(&self.source.path).into(),
            folder: files::real(Path::new(".")),
            environment: None,
        }
    }

    /// For a file that does not build by itself, and lies in a crate.
    fn advice(&self) -> Option<String> {
        let real = files::real(&self.source.path);
        let folder = real.ancestors().find(|one| one.join(MANIFEST).is_file())?;
        Some(format!(
            "\nThe file was compiled by itself. If it needs its crate, name the folder: --rust {}",
            files::argument(&files::shown(folder))
        ))
    }
}

/// That of the crate which a path names. `None` if it names a Rust file.
fn manifest(path: &Path) -> Result<Option<PathBuf>> {
    if path.is_dir() {
        let manifest = Some(path.join(MANIFEST)).filter(|manifest| manifest.exists());
        let cause = "this folder has no Cargo.toml; name a crate's folder, or a .rs file";
        return manifest
            .map(Some)
            .ok_or_else(|| Error::in_file(path, cause));
    }
    text::read(path, limits::SOURCE_BYTES)?;
    match path.extension() {
        _ if path.ends_with(MANIFEST) => Ok(Some(path.to_owned())),
        Some(extension) if extension == "rs" => Ok(None),
        _ => Err(Error::in_file(
            path,
            "this is neither a .rs file nor a crate's folder",
        )),
    }
}
