//! Compilers refuse UTF-16. A compile that meets such a file is run again in a mirror, where the file is UTF-8.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{OnceLock, PoisonError, RwLock};

use super::cache::Entry;
use super::job::{Failure, Input, scratch_failed};
use crate::support::mirror::Mirror;
use crate::support::{files, flags, limits, text};

#[derive(Default)]
pub struct Converted {
    /// Compiles share it, and wait while it is changed.
    mirror: RwLock<Option<Mirror>>,
    root: OnceLock<PathBuf>,
}

fn is_utf16(path: &Path) -> bool {
    text::first_bytes(path, 4).is_some_and(|start| text::is_utf16(&start))
}

/// The UTF-16 files that a compile read.
pub fn met_by(entry: &Entry) -> Vec<PathBuf> {
    Vec::from_iter(entry.headers.iter().filter(|path| is_utf16(path)).cloned())
}

/// Converts the file and its neighbours, since clang stops at the first that it meets.
fn convert(mirror: &mut Mirror, path: &Path) -> io::Result<()> {
    let real = mirror.reveal(path, &|_| true)?;
    for entry in std::fs::read_dir(files::folder_of(&real))?.flatten() {
        let path = entry.path();
        let narrow = || text::narrow(&path, text::read(&path, limits::SOURCE_BYTES)?);
        if let Some(Ok(bytes)) = (mirror.is_shortcut(&path) && is_utf16(&path)).then(narrow) {
            std::fs::write(mirror.vacate(&path)?, bytes)?;
        }
    }
    Ok(())
}

impl Converted {
    pub fn without_mirror(&self, text: &str) -> String {
        match self.root.get() {
            Some(root) => text.replace(&*root.to_string_lossy(), ""),
            None => text.to_owned(),
        }
    }

    fn original(&self, path: &Path) -> PathBuf {
        self.without_mirror(&path.to_string_lossy()).into()
    }

    /// Compiles in the mirror until nothing more can be converted. What comes of it names the real files.
    pub fn compile(
        &self,
        mut met: Vec<PathBuf>,
        (input, flags): (Input<'_>, &[String]),
        run: impl Fn(Input<'_>, &[String]) -> Result<Entry, Failure>,
    ) -> Result<Entry, Failure> {
        let mut tried = HashSet::new();
        loop {
            let mut guard = self.mirror.write().unwrap_or_else(PoisonError::into_inner);
            let mirror = match &mut *guard {
                Some(mirror) => mirror,
                none => none.insert(Mirror::new().map_err(scratch_failed)?),
            };
            let root = self.root.get_or_init(|| mirror.root().into());
            for path in &met {
                convert(mirror, &self.original(path)).map_err(scratch_failed)?;
            }
            tried.extend(met);
            let moved = |path: &Path| match path.exists() {
                true => mirror.path(path),
                false => path.into(),
            };
            let flags = flags::canonical(flags).into_iter();
            let flags = Vec::from_iter(flags.flat_map(|flag| flag.with_path(moved).words()));
            let mirrored_include = format!("#include \"{}/", root.display());
            let (source, file) = match input {
                Input::Text(text) => (text.replace("#include \"/", &mirrored_include), None),
                Input::File(path) => (String::new(), Some(moved(path))),
            };
            drop(guard);

            let _shared = self.mirror.read();
            let input = file.as_deref().map_or(Input::Text(&source), Input::File);
            let mut entry = run(input, &flags)?;
            met = met_by(&entry);
            if met.iter().all(|path| tried.contains(path)) {
                for path in entry.headers.iter_mut().chain(&mut entry.search_path) {
                    *path = self.original(path);
                }
                entry.renamed.push(("/".into(), root.clone()));
                return Ok(entry);
            }
        }
    }
}
