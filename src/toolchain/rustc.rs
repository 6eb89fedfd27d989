//! rustc, as one of the compilers of `calls`.

use std::ffi::OsString;
use std::path::Path;

use super::cache::{Entry, Key};
use super::{BuildEnv, Failure, Object, diagnostics};
use crate::model::lack::{Advice, Lack, Want};
use crate::model::outcome::Outcome;
use crate::model::target::Target;
use crate::model::triple::Triple;
use crate::support::process::{self, End, Finished};

/// Nothing may refer to the library `core`, which is not linked.
const FLAGS: [&str; 7] = [
    "--edition=2021",
    "--crate-type=lib",
    "--emit=obj",
    "-Cpanic=abort",
    "-Cdebug-assertions=off",
    "-Coverflow-checks=off",
    "-Ccodegen-units=1",
];

pub struct Rustc<'a> {
    program: String,
    target: String,
    /// Rust's name for the target.
    triple: String,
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

fn has_core(folder: &Path) -> bool {
    let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.any(|entry| {
        entry
            .file_name()
            .as_encoded_bytes()
            .starts_with(b"libcore-")
    })
}

impl<'a> Rustc<'a> {
    /// An error is the outcome of every fact that needs it.
    pub fn find(program: &str, target: &Target, env: &'a BuildEnv<'a>) -> Result<Self, Outcome> {
        let lacks = |cause: String, advice: Advice| {
            let advice = Some(advice);
            Outcome::from(Want {
                advice,
                ..Want::new(Lack::Compiler, cause)
            })
        };
        let ask = |arguments: &[&str]| {
            let finished = process::run(&duct::cmd(program, arguments), env.limit);
            finished.map_err(|_| {
                lacks(
                    format!("`{program}` was not found"),
                    Advice::Other("install Rust with rustup".into()),
                )
            })
        };
        let banner = ask(&["-vV"])?;
        if banner.end != End::Exit(0) {
            return Err(Outcome::Error(format!(
                "`{program} -vV` failed: {}",
                banner.complaint()
            )));
        }
        let triple = rust_triple(target);
        let folder = ask(&["--print=target-libdir", "--target", &triple])?;
        if folder.end != End::Exit(0) {
            let advice = "set `rust_target` to one that `rustup target add` installs";
            return Err(lacks(
                format!("rustc has no target {triple}"),
                Advice::Other(advice.into()),
            ));
        }
        if !has_core(Path::new(String::from_utf8_lossy(&folder.stdout).trim())) {
            let cause = format!("Rust's library for {triple} is not installed");
            return Err(lacks(cause, Advice::RustTargets(triple)));
        }
        let text = String::from_utf8_lossy(&banner.stdout);
        Ok(Self {
            program: program.to_owned(),
            target: target.name.clone(),
            description: Vec::from_iter(text.split_whitespace().take(2)).join(" "),
            identity: Key::of([&banner.stdout, &folder.stdout]),
            triple,
            env,
        })
    }

    /// The program and its flags, without files.
    pub fn words(&self, level: u8) -> Vec<String> {
        let own = [
            format!("--target={}", self.triple),
            format!("-Copt-level={level}"),
        ];
        let flags = FLAGS.into_iter().map(str::to_owned).chain(own);
        std::iter::once(self.program.clone()).chain(flags).collect()
    }

    pub fn compile(&self, source: &str, level: u8) -> Result<Object, Failure> {
        let words = self.words(level);
        let key = self.identity.and(&words).and([source]);
        let cache = &self.env.cache;
        let entry = cache.get_or_build(&key, || {
            let entry = Entry {
                payload: self.run(&words, source)?,
                ..Entry::default()
            };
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
        let folder = self
            .env
            .scratch
            .for_build(&self.target, "rustc")
            .map_err(broken)?;
        let (input, output) = (
            folder.write("calls.rs", source).map_err(broken)?,
            folder.path().join("calls.o"),
        );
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
    match diagnostics::errors(&log) {
        errors if errors.is_empty() => {
            Failure::Broken(format!("rustc failed: {}", finished.complaint()))
        }
        errors => Failure::Rejected(errors),
    }
}
