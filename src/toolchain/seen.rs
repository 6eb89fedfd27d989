//! The files that a run's compilers say they read, and those that they looked for in vain.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::cache::Entry;
use super::diagnostics::Diagnostic;
use crate::support::files;

#[derive(Default)]
pub struct Seen {
    /// By the paths that the compilers took.
    pub read: HashSet<PathBuf>,
    /// Each place where a header that was not found could have been.
    pub missing: HashSet<PathBuf>,
}

impl Seen {
    pub(super) fn add(&mut self, entry: &Entry, errors: &[Diagnostic], scratch: &Path) {
        let is_ours = |path: &PathBuf| path.starts_with(scratch);
        let read = entry.headers.iter().filter(|path| !is_ours(path));
        self.read.extend(read.cloned());
        for error in errors {
            let Some(name) = error.missing_header() else {
                continue;
            };
            let beside = files::folder_of(Path::new(&error.place.file));
            self.missing.insert(beside.join(name));
            let folders = entry.search_path.iter();
            self.missing.extend(folders.map(|folder| folder.join(name)));
        }
    }
}
