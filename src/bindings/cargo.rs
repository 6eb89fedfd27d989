//! Has cargo prepare a crate for a target, and learns the rustc command that it would compile the crate with.
//!
//! cargo works on a package of ours that depends on the crate, so it writes no lock file or build into the crate's folder.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use toml::de::{DeTable, DeValue};

use super::invocation::{self, Invocation};
use crate::model::binding::RustSource;
use crate::support::error::{Error, Result};
use crate::support::process::{self, End, Finished};
use crate::support::scratch::Scratch;
use crate::support::text::Text;
use crate::support::{files, limits, quote};
use crate::toolchain::BuildEnv;
use crate::toolchain::cache::Key;
use crate::toolchain::rustc::{self, Rustc};

pub const MANIFEST: &str = "Cargo.toml";
const CAPTURE: &str = include_str!("capture.sh");
/// cargo may fetch crates and build a C library, so it gets this many times the limit of one compile.
const PATIENCE: u32 = 10;
/// How much of cargo's complaint is shown.
const MOST_LINES: usize = 40;

pub struct Crate {
    /// Its real path.
    pub folder: PathBuf,
    /// That of our package.
    manifest: PathBuf,
    builds: PathBuf,
    /// The workspace's `[patch]`, as arguments.
    patches: Vec<String>,
    capture: PathBuf,
    /// Keeps other runs from emptying the folder of builds.
    _lock: Option<File>,
}

fn cargo<S: Into<OsString>>(
    folder: &Path,
    arguments: impl IntoIterator<Item = S>,
) -> duct::Expression {
    let arguments = arguments.into_iter().map(Into::into);
    // The folder chooses the toolchain and cargo's configuration.
    duct::cmd(
        rustc::chosen("CARGO", "cargo"),
        Vec::<OsString>::from_iter(arguments),
    )
    .dir(folder)
    .env("CARGO_TERM_COLOR", "never")
}

/// What cargo said from its first error on.
fn complaint(finished: &Finished) -> String {
    let said = String::from_utf8_lossy(&finished.stderr);
    // A build script's instructions to cargo say nothing of why it failed.
    let lines = said.lines().skip_while(|line| !line.starts_with("error"));
    let lines =
        lines.filter(|line| !line.trim().is_empty() && !line.trim_start().starts_with("cargo:r"));
    let mut lines = Vec::from_iter(lines);
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES / 4..lines.len() - 3 * MOST_LINES / 4, ["..."]);
    }
    match finished.end {
        End::Exit(_) if !lines.is_empty() => lines.join("\n"),
        _ => finished.complaint(),
    }
}

fn table<'t, 'a>(of: &'t DeTable<'a>, key: &str) -> Option<&'t DeTable<'a>> {
    of.get(key)?.get_ref().as_table()
}

/// Reads a manifest, whose faults are cargo's to report.
fn with_manifest<T>(path: &Path, read: impl FnOnce(&DeTable<'_>) -> T) -> Result<T> {
    let source = Text::read(path, limits::SOURCE_BYTES)?;
    Ok(read(DeTable::parse_recoverable(&source.text).0.get_ref()))
}

/// A package that only depends on the crate does not inherit its workspace's `[patch]`.
fn patches(manifest: &DeTable<'_>, folder: &Path) -> Vec<String> {
    let mut arguments = Vec::new();
    for (registry, crates) in table(manifest, "patch").into_iter().flatten() {
        for (name, patch) in crates.get_ref().as_table().into_iter().flatten() {
            for (key, value) in patch.get_ref().as_table().into_iter().flatten() {
                let value = match (key.get_ref().as_ref(), value.get_ref()) {
                    ("path", DeValue::String(path)) => folder.join(&**path).display().to_string(),
                    (_, DeValue::String(text)) => text.to_string(),
                    _ => continue,
                };
                let [registry, name, key] =
                    [registry, name, key].map(|part| quote::toml_string(part.get_ref()));
                arguments.push(format!(
                    "--config=patch.{registry}.{name}.{key}={}",
                    quote::toml_string(&value)
                ));
            }
        }
    }
    arguments
}

impl Crate {
    /// `manifest` is the crate's `Cargo.toml`.
    pub fn open(manifest: &Path, source: &RustSource, env: &BuildEnv<'_>) -> Result<Self> {
        let folder = files::real(files::folder_of(manifest));
        let (name, is_workspace) = with_manifest(manifest, |all| {
            let name =
                table(all, "package").and_then(|package| package.get("name")?.get_ref().as_str());
            (name.map(str::to_owned), table(all, "workspace").is_some())
        })?;
        if name.is_none() && is_workspace {
            return Err(Error::in_file(
                manifest,
                "this is a workspace; name the folder of the crate that has the bindings",
            ));
        }
        let locate = cargo(
            &folder,
            ["locate-project", "--workspace", "--message-format=plain"],
        );
        let located = process::run(&locate, env.limit).map_err(|error| {
            Error::unmeasured(format!(
                "cannot run cargo: {error}; install Rust with rustup, or set CARGO"
            ))
        })?;
        // A crate may lie in a workspace that does not count it as a member.
        let workspace = match (&located.end, &name) {
            (End::Exit(0), Some(_)) => {
                PathBuf::from(OsStr::from_bytes(located.stdout.trim_ascii_end()))
            }
            (_, Some(_)) => manifest.to_owned(),
            (_, None) => {
                return Err(Error::unmeasured(format!(
                    "{}: {}",
                    manifest.display(),
                    complaint(&located)
                )));
            }
        };
        let features = Vec::from_iter(
            source
                .features
                .iter()
                .map(|feature| quote::toml_string(feature)),
        );
        let package = format!(
            "[package]\nname = \"abiprobe-bindings\"\nversion = \"0.0.0\"\nedition = \"2021\"\n\
             [lib]\npath = \"lib.rs\"\n[workspace]\n\
             [dependencies.{}]\npath = {}\nfeatures = [{}]\ndefault-features = {}\n",
            quote::toml_string(&name.unwrap_or_default()),
            quote::toml_string(&folder.to_string_lossy()),
            features.join(", "),
            !source.no_default_features,
        );
        let (home, lock) = env
            .cache
            .cargo_folder()
            .unwrap_or_else(|| (env.scratch.path().join("cargo"), None));
        let own = home.join("packages").join(Key::of([&package]).to_string());
        let mut contents = vec![
            (own.join(MANIFEST), package.into_bytes()),
            (own.join("lib.rs"), Vec::new()),
        ];
        let versions = fs::read(workspace.with_file_name("Cargo.lock")).ok();
        contents.extend(versions.map(|versions| (own.join("Cargo.lock"), versions)));
        // cargo asks rustc about itself again whenever this file is new.
        let capture = home.join("tools/capture.sh");
        if fs::read(&capture)
            .ok()
            .is_none_or(|old| old != CAPTURE.as_bytes())
        {
            contents.push((capture.clone(), CAPTURE.into()));
        }
        files::replace(&contents)?;
        fs::set_permissions(&capture, fs::Permissions::from_mode(0o755))
            .map_err(files::cannot_write(&capture))?;
        Ok(Self {
            manifest: own.join(MANIFEST),
            builds: home.join("target"),
            patches: with_manifest(&workspace, |all| {
                patches(all, &files::real(files::folder_of(&workspace)))
            })?,
            capture,
            folder,
            _lock: lock,
        })
    }

    /// Runs the build scripts and checks the dependencies.
    pub fn invocation(
        &self,
        rustc: &Rustc<'_>,
        clang: &str,
        scratch: &Scratch,
        limit: Duration,
    ) -> std::result::Result<Invocation, String> {
        let captured = scratch.path().join("captured");
        let mut arguments =
            Vec::from_iter(["check", "--quiet", "--target", &rustc.triple].map(OsString::from));
        arguments.extend([
            "--manifest-path".into(),
            (&self.manifest).into(),
            "--target-dir".into(),
            (&self.builds).into(),
        ]);
        arguments.extend(self.patches.iter().map(OsString::from));
        let mut command = cargo(&self.folder, arguments)
            .env("RUSTC", &rustc.program)
            .env("RUSTC_WRAPPER", &self.capture)
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("ABIPROBE_CRATE", &self.folder)
            .env("ABIPROBE_CAPTURED", &captured);
        // Nothing is linked, so the host's libraries do no harm.
        for (name, value, rival) in [
            ("PKG_CONFIG_ALLOW_CROSS", "1", ""),
            ("TARGET_CC", clang, "CC"),
        ] {
            if std::env::var_os(name).or(std::env::var_os(rival)).is_none() {
                command = command.env(name, value);
            }
        }
        let finished = process::build(&command, scratch, PATIENCE * limit)
            .map_err(|error| format!("cannot run cargo: {error}"))?;
        match read_captured(&captured) {
            Some(invocation) => Ok(invocation),
            None if finished.end == End::Exit(0) => {
                Err("the crate has no library; name the .rs file that has the bindings".into())
            }
            None => Err(format!(
                "the crate does not build\n{}",
                complaint(&finished)
            )),
        }
    }
}

fn read_captured(path: &Path) -> Option<Invocation> {
    // It may hold secrets, and `--keep` would leave it.
    let variables = path.with_extension("environment");
    let listed = fs::read(&variables).ok()?;
    _ = fs::remove_file(variables);
    let variable = |entry: &[u8]| {
        let (name, value) = entry.split_at(memchr::memchr(b'=', entry)?);
        Some((
            OsStr::from_bytes(name).to_owned(),
            OsStr::from_bytes(&value[1..]).to_owned(),
        ))
    };
    let mut environment: HashMap<OsString, OsString> = listed
        .split(|&byte| byte == 0)
        .filter_map(variable)
        .collect();
    // cargo's job server is gone by now.
    environment.remove(OsStr::new("CARGO_MAKEFLAGS"));
    let words = fs::read_to_string(path).ok()?;
    let mut words = words.split_terminator('\0').map(str::to_owned);
    let (folder, program) = (PathBuf::from(words.next()?), words.next()?.into());
    let mut arguments = invocation::without_outputs(words.collect());
    let root = arguments
        .iter()
        .position(|word| !word.starts_with('-') && folder.join(word).is_file())?;
    Some(Invocation {
        program,
        root: arguments.remove(root).into(),
        arguments,
        folder,
        environment: Some(environment),
    })
}
