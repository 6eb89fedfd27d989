//! Follows `#include` lines through the user's files, under any `#if`.
//!
//! The compiler says what it reads on a target. This is for what must be the same on all targets: which
//! headers are tried first, the folders from which they name each other, and whether shards had the same files.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};

use super::include::Include;
use crate::model::libc;
use crate::model::probe::ApiHeader;
use crate::support::error::{Error, Result};
use crate::support::text::Text;
use crate::support::{files, limits};

#[derive(Default)]
pub struct Closure {
    /// The real path of each file, and a hash of its text.
    pub files: IndexMap<PathBuf, blake3::Hash>,
    /// Those that another includes.
    included: HashSet<PathBuf>,
}

/// Finds what an `#include` names, from a file in a folder.
type Finder<'f> = &'f mut dyn FnMut(&Include<'_>, &Path) -> Option<PathBuf>;

impl Closure {
    /// Adds the files, and all that they include.
    pub fn add(&mut self, start: &[PathBuf], find: Finder<'_>) -> Result<()> {
        let mut pending = Vec::from_iter(start.iter().rev().map(|path| files::real(path)));
        let listed: HashSet<PathBuf> = pending.iter().cloned().collect();
        while let Some(path) = pending.pop() {
            if self.files.contains_key(&path) {
                continue;
            } else if std::fs::metadata(&path).is_ok_and(|meta| !meta.is_file()) {
                return Err(Error::in_file(&files::shown(&path), "not a regular file"));
            }
            let source = Text::read(&files::shown(&path), limits::SOURCE_BYTES)?.text;
            for include in source.lines().filter_map(Include::parse) {
                let found =
                    find(&include, files::folder_of(&path)).map(|found| files::real(&found));
                let found = found.filter(|found| *found != path);
                self.included.extend(found.clone());
                pending.extend(found.filter(|found| !listed.contains(found)));
            }
            self.files.insert(path, blake3::hash(source.as_bytes()));
        }
        Ok(())
    }

    /// Drops repeated headers, and marks those that another includes. Returns the `-I` flags that they need for that.
    pub fn connect(
        &mut self,
        headers: &mut Vec<ApiHeader>,
        include_dirs: &[PathBuf],
    ) -> Result<Vec<String>> {
        let mut unique: IndexMap<PathBuf, ApiHeader> = IndexMap::new();
        for entry in std::mem::take(headers) {
            let (path, is_found) = (entry.header.path.as_deref(), entry.is_found);
            let key = path.map_or_else(|| entry.header.name.clone().into(), files::real);
            unique.entry(key).or_insert(entry).is_found &= is_found;
        }
        let own = unique
            .iter()
            .filter(|(_, entry)| entry.header.path.is_some());
        let own = Vec::from_iter(own.map(|(path, _)| path.clone()));
        let mut by_name: HashMap<&OsStr, Vec<&PathBuf>> = HashMap::new();
        for path in &own {
            by_name
                .entry(path.file_name().unwrap_or_default())
                .or_default()
                .push(path);
        }
        let mut flags = IndexSet::new();
        self.add(&own, &mut |include, folder| {
            include.find(Some(folder), include_dirs).or_else(|| {
                let root = root_for(include, folder, &by_name)?;
                let flag = if include.is_quoted { "-iquote" } else { "-I" };
                flags.insert(format!("{flag}{}", files::shown(&root).display()));
                Some(root.join(include.name))
            })
        })?;
        let marked = |(path, entry): (PathBuf, ApiHeader)| ApiHeader {
            is_included: self.included.contains(&path),
            ..entry
        };
        *headers = unique.into_iter().map(marked).collect();
        Ok(Vec::from_iter(flags))
    }
}

/// The folder from which `include`, in a file of `folder`, finds a header that nothing else provides.
fn root_for(
    include: &Include<'_>,
    folder: &Path,
    by_name: &HashMap<&OsStr, Vec<&PathBuf>>,
) -> Option<PathBuf> {
    let name = Path::new(include.name);
    let is_libc = |dir: &Path| dir.join("stdio.h").exists() && dir.join("stdlib.h").exists();
    // Further up, a file of that name is more likely to be some other project's.
    let mut above = folder.ancestors().take(name.components().count() + 2);
    let root = above.find(|dir| dir.join(name).is_file()).or_else(|| {
        let named = by_name
            .get(name.file_name()?)?
            .iter()
            .find(|path| path.ends_with(name))?;
        named.ancestors().nth(name.components().count())
    })?;
    (!is_libc(root) && !libc::is_installed_with_libc(include.name)).then(|| root.to_owned())
}
