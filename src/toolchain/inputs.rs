//! Works out, from a build's own verbose output, which files its result depends on.
//!
//! That includes files that were absent: a header that appears earlier on the search path
//! changes a build as surely as an edit does.

use std::collections::BTreeSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use memchr::memmem;
use serde::{Deserialize, Serialize};

use super::diagnostics;
use super::log::{lists_all_it_read, search_path, words};
use crate::model::install::Install;
use crate::support::{files, flags, mirror};

const SELECTED_GCC: &str = "Selected GCC installation: ";

/// A file's identity. The change time cannot be set back, so no edit keeps the stamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp(u64, u64, (i64, i64), (i64, i64));

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let meta = std::fs::metadata(path).ok()?;
        let modified = (meta.mtime(), meta.mtime_nsec());
        let changed = (meta.ctime(), meta.ctime_nsec());
        Some(Self(meta.ino(), meta.len(), modified, changed))
    }

    /// Whether the file may have changed after `moment`, given how coarse file times are.
    fn is_after(&self, moment: SystemTime) -> bool {
        let (seconds, nanoseconds) = self.3;
        let tick = Duration::from_millis(if nanoseconds == 0 { 2000 } else { 12 });
        let changed = Duration::new(seconds.max(0) as u64, nanoseconds as u32);
        SystemTime::UNIX_EPOCH + changed + tick >= moment
    }
}

/// A path, and what was there during a build.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Witness(PathBuf, Option<Stamp>);

impl Witness {
    pub fn holds(&self) -> bool {
        Stamp::of(&self.0) == self.1
    }
}

/// The paths that one build depended on.
pub struct Inputs<'a> {
    scratch: &'a Path,
    paths: BTreeSet<PathBuf>,
    /// The build depended on something that no file shows, such as the clock.
    unpinned: bool,
}

impl<'a> Inputs<'a> {
    /// Starts from what the flags name and what the driver says it ran.
    pub fn new(scratch: &'a Path, flags: &[String], log: &str) -> Self {
        let mut inputs = Self {
            scratch,
            paths: BTreeSet::new(),
            unpinned: false,
        };
        inputs.files_among(flags);
        for line in log.lines() {
            if let Some(installation) = line.strip_prefix(SELECTED_GCC) {
                // A newer gcc beside it would be chosen instead.
                let releases = files::folder_of(Path::new(installation));
                inputs.paths.insert(releases.into());
            } else if let Some(path) = line
                .strip_prefix("Configuration file: ")
                .or_else(|| line.strip_prefix("Reading specs from "))
            {
                inputs.files_among([format!("@{path}")]);
            } else if line.starts_with([' ', '/'])
                && line.contains(" -")
                && let Some(tool) = words(line).first()
            {
                let name = Path::new(tool).file_name().unwrap_or_default();
                let path = std::env::var_os("PATH").unwrap_or_default();
                let candidates = std::env::split_paths(&path).map(|dir| dir.join(name));
                inputs.paths.extend(candidates);
                inputs.files_among([tool]);
            }
        }
        inputs
    }

    /// Adds the places where clang looks for its gcc's libstdc++. It does not list those that are absent.
    pub fn cxx_library(&mut self, log: &str) {
        let gcc = log.lines().find_map(|line| line.strip_prefix(SELECTED_GCC));
        let places = |gcc: &Path| {
            let tuple = gcc.parent()?.file_name()?.display();
            let folders = [
                format!("{tuple}/include"),
                format!("include/{tuple}"),
                "include".into(),
            ];
            Some(folders.map(|folder| gcc.join("../../../..").join(folder).join("c++")))
        };
        self.paths
            .extend(gcc.map(Path::new).and_then(places).into_iter().flatten());
    }

    /// Response files for the tools behind the driver, as in `-Wl,@list`, may name more.
    fn files_among(&mut self, words: impl IntoIterator<Item = impl AsRef<str>>) {
        for word in words {
            let word = word.as_ref();
            for piece in word.split(['=', ',']).chain([word]) {
                let path = Path::new(piece.trim_start_matches('@'));
                if path.is_file() && self.paths.insert(path.into()) && piece.starts_with('@') {
                    let listed = std::fs::read(path).unwrap_or_default();
                    self.files_among(flags::split_response(&String::from_utf8_lossy(&listed)));
                }
            }
        }
    }

    /// Adds the headers that were read, and every place where another would have been found first.
    pub fn headers(&mut self, log: &str, source: &[u8], read: &[PathBuf]) {
        let mut dirs: BTreeSet<PathBuf> = search_path(log).into_iter().collect();
        self.unpinned |= dirs.is_empty() || !lists_all_it_read(log);
        let ignored = log.lines().filter_map(|line| {
            line.strip_prefix("ignoring nonexistent directory \"")?
                .strip_suffix('"')
        });
        dirs.extend(ignored.map(PathBuf::from));
        let real_dirs: Vec<PathBuf> = dirs.iter().map(|dir| files::real(dir)).collect();

        let mut names: BTreeSet<PathBuf> = diagnostics::errors(log)
            .iter()
            .filter_map(|error| Some(error.missing_header()?.into()))
            .collect();
        self.scan(source, &mut names, true);
        let borrowed = Install::data_folder().map(|folder| files::real(&folder));
        for path in read {
            self.unpinned |= mirror::original(path) != *path;
            self.paths.insert(path.clone());
            // The compiler may have tidied a path, and a link may hide the name that was searched for.
            let real = files::real(path);
            let as_given = dirs.iter().flat_map(|dir| path.strip_prefix(dir));
            let resolved = real_dirs.iter().flat_map(|dir| real.strip_prefix(dir));
            names.extend(as_given.chain(resolved).map(Path::to_owned));
            let is_installed =
                real.starts_with("/usr") || borrowed.iter().any(|dir| real.starts_with(dir));
            let is_users = !is_installed && !real.starts_with(self.scratch);
            match std::fs::read(path) {
                Ok(text) => self.scan(&text, &mut names, is_users),
                Err(_) => self.unpinned = true,
            }
            if is_users {
                dirs.insert(files::folder_of(path).into());
            }
        }
        for dir in dirs {
            self.paths.extend(names.iter().map(|name| dir.join(name)));
        }
    }

    /// Notes the headers that `text` asks about, and what makes it unrepeatable.
    fn scan(&mut self, text: &[u8], names: &mut BTreeSet<PathBuf>, is_users: bool) {
        let volatile = [
            "__DATE__",
            "__TIME__",
            "__TIMESTAMP__",
            "incbin",
            ".include",
            "__has_embed",
        ];
        let has = |word: &str| memmem::find(text, word.as_bytes()).is_some();
        self.unpinned |= is_users && volatile.into_iter().any(has);
        for at in memmem::find_iter(text, "__has_include") {
            let line = text[at..].split(|&byte| byte == b'\n').next();
            let line = String::from_utf8_lossy(line.unwrap_or_default());
            let after_keyword = line.trim_start_matches(|c: char| c.is_alphabetic() || c == '_');
            let Some(operand) = after_keyword.trim_start().strip_prefix('(') else {
                continue;
            };
            let quoted = operand.trim_start().strip_prefix(['<', '"']);
            match quoted.and_then(|rest| rest.split(['>', '"']).next()) {
                Some(name) => _ = names.insert(name.into()),
                None => self.unpinned |= is_users,
            }
        }
    }

    /// Adds what the linker read, and every place where it looked for a library.
    pub fn libraries(&mut self, log: &str, trace: &str) {
        let commands = log.lines().filter(|line| line.contains(" -o "));
        let commands: Vec<String> = commands.flat_map(words).collect();
        self.unpinned |= commands.is_empty();
        self.files_among(&commands);
        // A traced archive member is written `archive(member)`.
        let traced = trace.lines().filter_map(|line| line.split('(').next());
        self.files_among(BTreeSet::from_iter(traced));
        let operands = |flag: &str| {
            let operand = |pair: &[String]| match pair[0].strip_prefix(flag)? {
                "" => Some(pair[1].clone()),
                joined => Some(joined.to_owned()),
            };
            BTreeSet::from_iter(commands.windows(2).filter_map(operand))
        };
        self.unpinned |= self.paths.iter().any(|path| is_script_with_include(path));
        let dirs = operands("-L");
        for library in operands("-l") {
            let names = match library.strip_prefix(':') {
                Some(name) => vec![name.to_owned()],
                None => vec![format!("lib{library}.a"), format!("lib{library}.so")],
            };
            for dir in dirs.iter().map(Path::new) {
                self.paths.extend(names.iter().map(|name| dir.join(name)));
            }
        }
    }

    /// `None` if the build cannot be cached, as when a file changed after it `started`.
    pub fn witnesses(self, started: SystemTime) -> Option<Vec<Witness>> {
        let outside = self
            .paths
            .iter()
            .filter(|path| !path.starts_with(self.scratch));
        let witnesses = Vec::from_iter(outside.map(|path| Witness(path.clone(), Stamp::of(path))));
        let mut stamps = witnesses.iter().filter_map(|witness| witness.1);
        let raced = stamps.any(|stamp| stamp.is_after(started));
        (!self.unpinned && !raced).then_some(witnesses)
    }
}

/// A linker script can read files that no trace shows.
fn is_script_with_include(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let is_small = path.metadata().is_ok_and(|meta| meta.len() < 1 << 20);
    let includes =
        |text: Vec<u8>| !text.starts_with(b"\x7fELF") && memmem::find(&text, b"INCLUDE").is_some();
    is_small && extension != "o" && extension != "a" && std::fs::read(path).is_ok_and(includes)
}
