//! The files of a crate, and a mirror in which they have probes.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use crate::model::name::Name;
use crate::support::error::Result;
use crate::support::mirror::Mirror;
use crate::support::{files, limits, text};

pub struct Sources {
    /// The root is the first.
    paths: Vec<PathBuf>,
    /// Empty for a file that is no text, which `include_bytes!` may have read.
    texts: Vec<String>,
    shown: Vec<Name>,
    /// The variables that lead `env!` to one of the files, such as `OUT_DIR`.
    variables: Vec<(String, PathBuf)>,
}

fn source_text(path: &Path) -> Result<String> {
    let bytes = match text::read(path, limits::SOURCE_BYTES) {
        Err(error) if path.extension().is_some_and(|one| one == "rs") => return Err(error),
        bytes => bytes.unwrap_or_default(),
    };
    let text = String::from_utf8(bytes).unwrap_or_default();
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

/// The files in a dependency file that rustc wrote in `folder`. Each has a rule of its own, without prerequisites.
fn listed(folder: &Path, listing: &str) -> impl Iterator<Item = PathBuf> {
    let rules = listing.lines().filter(|line| !line.starts_with('#'));
    rules.filter_map(|line| Some(folder.join(line.strip_suffix(':')?.replace("\\ ", " "))))
}

impl Sources {
    /// `listing` is the dependency file that rustc wrote in `folder`.
    pub fn read(folder: &Path, root: &Path, listing: &str) -> Result<Self> {
        let paths = std::iter::once(folder.join(root)).chain(listed(folder, listing));
        let mut paths = Vec::from_iter(paths);
        let mut seen = HashSet::new();
        paths.retain(|path| seen.insert(files::real(path)));
        let variable = |line: &str| {
            let (name, value) = line.strip_prefix("# env-dep:")?.split_once('=')?;
            let leads_to = |path: &PathBuf| value.starts_with('/') && path.starts_with(value);
            paths
                .iter()
                .any(leads_to)
                .then(|| (name.to_owned(), value.into()))
        };
        let shown = |path: &PathBuf| files::shown(path).display().to_string().into();
        Ok(Self {
            texts: paths
                .iter()
                .map(|path| source_text(path))
                .collect::<Result<_>>()?,
            shown: paths.iter().map(shown).collect(),
            variables: listing.lines().filter_map(variable).collect(),
            paths,
        })
    }

    pub fn texts(&self) -> Vec<&str> {
        self.texts.iter().map(String::as_str).collect()
    }

    /// A file as the user would name it.
    pub fn shown(&self, file: usize) -> Name {
        self.shown[file]
    }

    pub fn line(&self, file: usize, number: usize) -> &str {
        let line = self.texts[file].lines().nth(number.saturating_sub(1));
        line.unwrap_or_default().trim()
    }

    /// The root, and the variables that lead to files, as a mirror has them.
    pub fn mirrored(&self, mirror: &Mirror) -> (PathBuf, Vec<(String, OsString)>) {
        let moved = |(name, path): &(String, PathBuf)| (name.clone(), mirror.path(path).into());
        (
            mirror.path(&self.paths[0]),
            self.variables.iter().map(moved).collect(),
        )
    }

    /// A file that was changed in the mirror, and that a dependency file shows was read outside it all the same.
    pub fn read_unchanged(
        &self,
        folder: &Path,
        listing: &str,
        changed: &HashMap<usize, String>,
    ) -> Option<Name> {
        let read: HashSet<PathBuf> = listed(folder, listing)
            .map(|path| files::real(&path))
            .collect();
        let missed = changed
            .keys()
            .filter(|file| read.contains(&files::real(&self.paths[**file])));
        missed.min().map(|file| self.shown[*file])
    }

    /// Puts new texts in the mirror, by the indexes of their files.
    pub fn replace(&self, mirror: &mut Mirror, changed: &HashMap<usize, String>) -> io::Result<()> {
        let paths: HashSet<&Path> = self.paths.iter().map(PathBuf::as_path).collect();
        for (file, (path, original)) in self.paths.iter().zip(&self.texts).enumerate() {
            let mut text = changed.get(&file).unwrap_or(original).clone();
            // An absolute path in `include!` or `#[path]` would lead out of the mirror.
            let strings = original
                .split('"')
                .filter(|one| paths.contains(Path::new(one)));
            for string in strings {
                let moved = mirror.path(Path::new(string)).display().to_string();
                text = text.replace(&format!("\"{string}\""), &format!("{moved:?}"));
            }
            // In a folder that is only a link, `..` would lead out too.
            for step in path.ancestors().filter(|step| step.ends_with("..")) {
                mirror.reveal(&files::folder_of(step).join("any"), &|_| true)?;
            }
            if text != *original {
                let real = mirror.reveal(path, &|_| true)?;
                std::fs::write(mirror.vacate(&real)?, text)?;
            }
        }
        Ok(())
    }
}
