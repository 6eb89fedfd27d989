//! Takes the flags that shape an interface from a `compile_commands.json`.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::Deserialize;

use super::include::Include;
use crate::support::error::{Error, Result};
use crate::support::flags::{self, Flag};
use crate::support::text::{self, Text};
use crate::support::{files, limits, quote};

const FILE_NAME: &str = "compile_commands.json";
const PREPROCESSOR: [&str; 8] = [
    "-I",
    "-iquote",
    "-isystem",
    "-idirafter",
    "-include",
    "-imacros",
    "-D",
    "-U",
];
/// Without their `-f`, `-m` and `no-`.
const ABI: [&str; 19] = [
    "short-enums",
    "short-wchar",
    "signed-char",
    "unsigned-char",
    "signed-bitfields",
    "unsigned-bitfields",
    "pack-struct",
    "ms-bitfields",
    "ms-extensions",
    "align-double",
    "long-double-",
    "128bit-long-double",
    "96bit-long-double",
    "structure-size-boundary",
    "sso-struct",
    "abi-version",
    "clang-abi-compat",
    "char8_t",
    "plan9-extensions",
];
/// They choose a processor or its conventions, which is each target's own business.
const MACHINE: [&str; 16] = [
    "-m16",
    "-m32",
    "-m64",
    "-mx32",
    "-march",
    "-mcpu",
    "-mabi",
    "-mfloat-abi",
    "-mfpu",
    "-mmcu",
    "-mregparm",
    "-mrtd",
    "-mbig-endian",
    "--target",
    "-target",
    "--sysroot",
];

#[derive(Deserialize)]
struct CompileCommand {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

pub struct Taken {
    pub words: Vec<String>,
    pub notes: Vec<String>,
}

impl CompileCommand {
    fn is_cxx(&self) -> Option<bool> {
        match self.file.extension()?.to_str()? {
            "c" | "m" => Some(false),
            "cc" | "cpp" | "cxx" | "c++" | "C" | "mm" => Some(true),
            _ => None,
        }
    }

    fn includes(&self, is_wanted: &dyn Fn(&Path) -> bool) -> bool {
        let source = Text::read(&self.directory.join(&self.file), limits::SOURCE_BYTES);
        source.is_ok_and(|source| {
            source
                .text
                .lines()
                .filter_map(Include::parse)
                .any(|include| is_wanted(Path::new(include.name)))
        })
    }

    /// With response files read, and paths that do not depend on the entry's folder.
    fn flags(&self) -> std::result::Result<Vec<Flag>, String> {
        let words = match (&self.arguments, &self.command) {
            (Some(arguments), _) => arguments.clone(),
            (None, Some(command)) => flags::split(command)?,
            (None, None) => return Err("it has neither `command` nor `arguments`".into()),
        };
        let words = flags::expand(&words, &self.directory)?;
        let located = |flag: Flag| {
            // A forced include may be one to search for.
            let is_searched =
                |path: &Path| flag.name == "-include" && !self.directory.join(path).exists();
            flag.clone().with_path(|path| {
                if is_searched(path) {
                    path.into()
                } else {
                    files::shown(&self.directory.join(path))
                }
            })
        };
        Ok(Flag::list(&words).into_iter().map(located).collect())
    }
}

/// What a flag sets, if it is one to take. Of the flags that set one thing, only one can hold.
fn setting(flag: &Flag) -> Option<String> {
    let operand = flag.operand.as_deref().unwrap_or_default();
    let feature = ["-fno-", "-mno-", "-f", "-m"]
        .iter()
        .find_map(|prefix| flag.name.strip_prefix(prefix));
    match flag.name.as_str() {
        "-D" | "-U" => Some(format!(
            "macro {}",
            operand.split(['=', '(']).next().unwrap_or_default()
        )),
        // A precompiled header is only a way to build faster.
        "-include" if operand.contains("pch") => None,
        "-pthread" | "-ansi" => Some(flag.name.clone()),
        name if PREPROCESSOR.contains(&name) => Some(format!("{name} {operand}")),
        name if name.starts_with("-std=") => Some("-std".into()),
        _ => ABI
            .iter()
            .find(|known| feature.is_some_and(|feature| feature.starts_with(**known)))
            .map(|known| known.trim_start_matches("un").into()),
    }
}

fn read(path: &Path) -> Result<Vec<CompileCommand>> {
    let bytes = text::narrow(path, text::read(path, limits::RESULTS_BYTES)?)?;
    let mut entries: Vec<CompileCommand> = serde_json::from_slice(&bytes).map_err(|error| {
        Error::at(
            path.display(),
            error.line().max(1),
            format!("not a compilation database: {error}"),
        )
    })?;
    for entry in &mut entries {
        entry.directory = files::folder_of(path).join(&entry.directory);
    }
    Ok(entries)
}

/// The flags of the entries in the run's language, and among those of the ones that include any of `headers`.
/// `path` may be the folder that holds the file.
pub fn load(path: &Path, is_cxx: bool, headers: &[PathBuf]) -> Result<Taken> {
    let path = &if path.is_dir() {
        path.join(FILE_NAME)
    } else {
        path.to_owned()
    };
    let all = read(path)?;
    let mut entries: Vec<&CompileCommand> = all
        .iter()
        .filter(|entry| entry.is_cxx().is_some())
        .collect();
    if entries.is_empty() {
        return Err(Error::in_file(
            path,
            "it has no command that compiles C or C++",
        ));
    }
    let is_named = |name: &Path| {
        headers
            .iter()
            .any(|header| header.file_name() == name.file_name())
    };
    let narrowings: [&dyn Fn(&CompileCommand) -> bool; 2] = [
        &|entry| !headers.is_empty() && entry.includes(&is_named),
        &|entry| entry.is_cxx() == Some(is_cxx),
    ];
    for is_apt in narrowings {
        let apt: Vec<&CompileCommand> = entries
            .iter()
            .copied()
            .filter(|entry| is_apt(entry))
            .collect();
        entries = if apt.is_empty() { entries } else { apt };
    }

    let mut votes: IndexMap<String, IndexMap<Flag, usize>> = IndexMap::new();
    let mut left_out = indexmap::IndexSet::new();
    for entry in &entries {
        let flags = entry.flags().map_err(|cause| {
            Error::in_file(
                path,
                format!("the entry for {}: {cause}", entry.file.display()),
            )
        })?;
        // The last one holds.
        let mut own = IndexMap::new();
        for flag in flags {
            if let Some(setting) = setting(&flag) {
                own.insert(setting, flag);
            } else if MACHINE.iter().any(|known| flag.name.starts_with(known)) {
                left_out.insert(quote::command(flag.words()));
            }
        }
        for (setting, flag) in own {
            *votes.entry(setting).or_default().entry(flag).or_default() += 1;
        }
    }

    let mut taken = Taken {
        words: Vec::new(),
        notes: Vec::new(),
    };
    let mut disputed = Vec::new();
    for (flag, count) in votes
        .into_values()
        .filter_map(|votes| votes.into_iter().rev().max_by_key(|(_, count)| *count))
    {
        let is_path =
            flag.operand.is_some() && !matches!(flag.name.as_str(), "-D" | "-U" | "-include");
        if count < entries.len() && !is_path {
            disputed.push(quote::command(flag.clone().words()));
        }
        taken.words.extend(flag.words());
    }
    let name = path.display();
    if !disputed.is_empty() {
        let flags = quote::some(&disputed, 8);
        taken.notes.push(format!(
            "{name}: these were taken, though not every command has them: {flags}"
        ));
    }
    if !left_out.is_empty() {
        let flags = quote::some(&Vec::from_iter(left_out), 8);
        taken.notes.push(format!(
            "{name}: these choose a machine and were left out; a target's `cflags` can have them: \
             {flags}"
        ));
    }
    Ok(taken)
}
