//! rustc: finding it for a target, and compiling with it for `calls`.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::cache::{Entry, Key};
use super::{BuildEnv, Failure, Object, diagnostics};
use crate::model::lack::{Advice, Lack, Want};
use crate::model::outcome::Outcome;
use crate::model::target::Target;
use crate::model::triple::Triple;
use crate::support::files::paths_in;
use crate::support::process::{self, End, Finished};

/// For code that no manifest gives one.
pub const EDITION: &str = "--edition=2021";

/// Nothing may refer to the library `core`, which is not linked.
const FLAGS: [&str; 7] = [
    EDITION,
    "--crate-type=lib",
    "--emit=obj",
    "-Cpanic=abort",
    "-Cdebug-assertions=off",
    "-Coverflow-checks=off",
    "-Ccodegen-units=1",
];

pub struct Rustc<'a> {
    pub program: OsString,
    target: String,
    /// Rust's name for the target.
    pub triple: String,
    /// Such as `rustc 1.95.0`.
    pub description: String,
    identity: Key,
    env: &'a BuildEnv<'a>,
}

/// Rust's name for a target, where it is given or can be guessed.
fn rust_triple(target: &Target) -> String {
    if let Some(name) = target.rust_target.as_ref().or(target.cargo_target.as_ref()) {
        return name.clone();
    }
    let name = if Triple::is_plausible(&target.name) {
        &target.name
    } else {
        &target.triple.0
    };
    match name.split_once("-linux-") {
        Some((processor, libc)) if !processor.contains('-') && !libc.starts_with("android") => {
            format!("{processor}-unknown-linux-{libc}")
        }
        _ => name.clone(),
    }
}

/// The program that a variable such as `RUSTC` chooses, in a form that works from any folder.
pub fn chosen(variable: &str, usual: &str) -> OsString {
    let given = std::env::var_os(variable).filter(|program| !program.is_empty());
    match given {
        Some(path) if path.as_encoded_bytes().contains(&b'/') => {
            std::path::absolute(&path).map_or(path, OsString::from)
        }
        given => given.unwrap_or(usual.into()),
    }
}

fn has_core(folder: &Path) -> bool {
    let is_core = |name: &OsStr| name.as_encoded_bytes().starts_with(b"libcore-");
    paths_in(folder).any(|path| path.file_name().is_some_and(is_core))
}

impl<'a> Rustc<'a> {
    /// An error is the outcome of every fact that needs it.
    pub fn find(word: &str, target: &Target, env: &'a BuildEnv<'a>) -> Result<Self, Outcome> {
        Self::find_in(Path::new("."), word, target, env)
    }

    /// rustup chooses a toolchain by the `folder`. `RUSTC` chooses the program for the word `rustc`.
    pub fn find_in(
        folder: &Path,
        word: &str,
        target: &Target,
        env: &'a BuildEnv<'a>,
    ) -> Result<Self, Outcome> {
        let path = if word == "rustc" {
            chosen("RUSTC", word)
        } else {
            word.into()
        };
        let program = path.to_string_lossy();
        let lacks = |cause: String, advice: Advice| {
            let mut want = Want::new(Lack::Compiler, cause);
            want.advice = Some(advice);
            Outcome::from(want)
        };
        let ask = |arguments: &[&str]| {
            let finished = process::run(&duct::cmd(&path, arguments).dir(folder), env.limit);
            let advice = Advice::Other("install Rust with rustup".into());
            finished.map_err(|_| lacks(format!("`{program}` was not found"), advice))
        };
        let banner = ask(&["-vV"])?;
        if banner.end != End::Exit(0) {
            let cause = format!("`{program} -vV` failed: {}", banner.complaint());
            return Err(Outcome::Error(cause));
        }
        let triple = rust_triple(target);
        let folder = ask(&["--print=target-libdir", "--target", &triple])?;
        if folder.end != End::Exit(0) {
            let advice = "set `rust_target` to one that `rustup target add` installs";
            let cause = format!("rustc has no target {triple}");
            return Err(lacks(cause, Advice::Other(advice.into())));
        }
        if !has_core(Path::new(String::from_utf8_lossy(&folder.stdout).trim())) {
            let cause = format!("Rust's library for {triple} is not installed");
            return Err(lacks(cause, Advice::RustTargets(triple)));
        }
        let text = String::from_utf8_lossy(&banner.stdout);
        Ok(Self {
            program: path.clone(),
            target: target.name.clone(),
            description: Vec::from_iter(text.split_whitespace().take(2)).join(" "),
            identity: Key::of([&banner.stdout, &folder.stdout]),
            triple,
            env,
        })
    }

    /// The program and its flags, without files.
    pub fn words(&self, level: u8) -> Vec<String> {
        let mut words = vec![self.program.to_string_lossy().into_owned()];
        words.extend(FLAGS.map(String::from));
        words.push(format!("--target={}", self.triple));
        words.push(format!("-Copt-level={level}"));
        words
    }

    pub fn compile(&self, source: &str, level: u8) -> Result<Object, Failure> {
        let words = self.words(level);
        let key = self.identity.and(&words).and([source]);
        let cache = &self.env.cache;
        let entry = cache.get_or_build(&key, || {
            let entry = Entry::holding(self.run(&words, source)?);
            cache.put(&key, &entry);
            Ok(entry)
        })?;
        Ok(Object {
            bytes: entry.payload,
            ..Object::default()
        })
    }

    fn run(&self, words: &[String], source: &str) -> Result<Vec<u8>, Failure> {
        let broken = |error: std::io::Error| Failure::Broken(format!("cannot run rustc: {error}"));
        let scratch = self.env.scratch;
        let folder = scratch.for_build(&self.target, "rustc").map_err(broken)?;
        let input = folder.write("calls.rs", source).map_err(broken)?;
        let output = folder.path().join("calls.o");
        // It stays in the user's folder, by which rustup chooses a toolchain.
        let mut arguments: Vec<OsString> = words[1..].iter().map(OsString::from).collect();
        arguments.extend(["--error-format=short", "--color=never", "-o"].map(OsString::from));
        arguments.extend([output.clone().into(), input.into()]);
        let command = duct::cmd(&words[0], arguments);
        let finished = process::build(&command, &folder, self.env.limit).map_err(broken)?;
        match finished.end {
            End::Exit(0) => std::fs::read(output).map_err(broken),
            _ => Err(failure(&finished)),
        }
    }
}

fn failure(finished: &Finished) -> Failure {
    let log = String::from_utf8_lossy(&finished.stderr).replace(": error[", ": error: [");
    let errors = diagnostics::errors(&log);
    if errors.is_empty() {
        return Failure::Broken(format!("rustc failed: {}", finished.complaint()));
    }
    Failure::Rejected(errors)
}
