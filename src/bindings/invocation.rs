//! The rustc command that compiles a crate, run for what it reads, for its errors, or on a copy with probes.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::message::Message;
use crate::support::process::{self, End};
use crate::support::scratch::Scratch;

/// The options that say what to write, which are ours to choose. Each takes a value.
const OUTPUT_OPTIONS: [&str; 6] = [
    "--emit",
    "--error-format",
    "--json",
    "--out-dir",
    "--crate-type",
    "--cap-lints",
];
const OUTPUT_SETTINGS: [&str; 8] = [
    "extra-filename",
    "incremental",
    "debuginfo",
    "split-debuginfo",
    "opt-level",
    "codegen-units",
    "lto",
    "strip",
];
const FOR_ALL: [&str; 3] = [
    "--crate-type=lib",
    "--error-format=json",
    "--cap-lints=allow",
];
const FOR_PROBES: [&str; 6] = [
    "--emit=llvm-ir,dep-info",
    "--force-warn=improper_ctypes_definitions",
    "-Cdebuginfo=2",
    "-Copt-level=0",
    "-Ccodegen-units=1",
    "-Cno-prepopulate-passes",
];

pub struct Invocation {
    pub program: OsString,
    /// Without the root file.
    pub arguments: Vec<String>,
    pub root: PathBuf,
    pub folder: PathBuf,
    /// All of it, or `None` for our own.
    pub environment: Option<HashMap<OsString, OsString>>,
}

pub struct Output {
    /// The dependency file, which lists the sources. `None` if rustc refused the code.
    pub listing: Option<String>,
    /// Empty unless it was asked for.
    pub ir: String,
    pub messages: Vec<Message>,
}

impl Output {
    pub fn not_building(&self) -> String {
        format!("the Rust code does not build\n{}", self.errors())
    }

    /// The first errors as rustc prints them.
    pub fn errors(&self) -> String {
        let errors = self.messages.iter().filter(|one| one.is_error()).take(3);
        let rendered = errors.map(|one| one.rendered.as_deref().unwrap_or(&one.message).trim_end());
        Vec::from_iter(rendered).join("\n")
    }
}

/// Leaves out the arguments that choose rustc's output.
pub fn without_outputs(arguments: Vec<String>) -> Vec<String> {
    let is_setting = |text: &str| OUTPUT_SETTINGS.contains(&text.split('=').next().unwrap_or(text));
    let (mut kept, mut rest) = (Vec::new(), arguments.into_iter().peekable());
    while let Some(word) = rest.next() {
        let is_pair = OUTPUT_OPTIONS.contains(&word.as_str())
            || (word == "-C" && rest.peek().is_some_and(|next| is_setting(next)));
        let is_joined = OUTPUT_OPTIONS.contains(&word.split('=').next().unwrap_or_default())
            || word.strip_prefix("-C").is_some_and(is_setting);
        if is_pair {
            rest.next();
        } else if !is_joined && word != "-O" && word != "-g" {
            kept.push(word);
        }
    }
    kept
}

/// What a run of rustc is for.
pub enum Purpose {
    Files,
    Errors,
    /// The IR of the crate that has this root, with these variables set.
    Probes(PathBuf, Vec<(String, OsString)>),
}

impl Invocation {
    pub fn run(&self, purpose: Purpose, folder: &Scratch, limit: Duration) -> io::Result<Output> {
        let (output, log) = (
            folder.path().join("output.d"),
            folder.path().join("messages.json"),
        );
        let (own, root, variables): (&[&str], _, _) = match purpose {
            Purpose::Files => (&["--emit=dep-info"], self.root.clone(), Vec::new()),
            Purpose::Errors => (&["--emit=metadata,dep-info"], self.root.clone(), Vec::new()),
            Purpose::Probes(root, variables) => (&FOR_PROBES, root, variables),
        };
        let mut arguments = Vec::from_iter(self.arguments.iter().map(OsString::from));
        arguments.extend(FOR_ALL.iter().chain(own).map(OsString::from));
        arguments.extend(["-o".into(), output.clone().into(), root.into()]);
        // What is set first holds.
        let mut command = duct::cmd(&self.program, arguments).stderr_path(&log);
        for (name, value) in variables {
            command = command.env(name, value);
        }
        if let Some(environment) = &self.environment {
            command = command.full_env(environment);
        }
        let finished = process::build(&command.dir(&self.folder), folder, limit)?;
        let read = |path: &Path| {
            std::fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        };
        let said = read(&log)?;
        let messages = Message::all(&said);
        let listing = match finished.end {
            End::Exit(0) => Some(read(&output)?),
            _ if messages.iter().any(Message::is_error) => None,
            end => {
                let last = process::last_line(said.as_bytes()).unwrap_or_default();
                return Err(io::Error::other(format!("{last} ({end})")));
            }
        };
        // With several kinds of output, each gets its own extension.
        let ir = read(&output.with_extension("ll")).unwrap_or_default();
        Ok(Output {
            listing,
            ir,
            messages,
        })
    }
}
