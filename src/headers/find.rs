//! Finds the headers of a library's interface, and the folders from which they include each other.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};

use super::include::{self, Include};
use crate::model::libc;
use crate::model::probe::{ApiHeader, Header, Probe, is_cxx_header};
use crate::model::revision::Revision;
use crate::support::error::{Error, Result};
use crate::support::glob::{Glob, PathGlobs};
use crate::support::text::Text;
use crate::support::{files, limits};

/// The name of the probe that the command makes, and of the fact that stands for the whole interface.
pub const NAME: &str = "api";

pub fn is_header_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "h") || is_cxx_header(path)
}

/// What the user named as the interface.
pub struct Request<'a> {
    /// What relative paths start from.
    pub folder: &'a Path,
    pub exclusions: &'a PathGlobs,
    pub include_dirs: &'a [PathBuf],
    pub revision: Option<&'a Revision>,
}

/// The files below a folder, in order, other than hidden ones.
fn files_below(root: &Path) -> std::result::Result<Vec<PathBuf>, String> {
    let is_passed_over = |entry: &walkdir::DirEntry| {
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        entry.depth() > 0 && (is_hidden || entry.path().join(files::GENERATED_MARK).exists())
    };
    let walk = walkdir::WalkDir::new(root)
        .follow_links(true)
        .max_depth(limits::NESTING)
        .sort_by_file_name();
    let mut found = Vec::new();
    for entry in walk
        .into_iter()
        .filter_entry(|entry| !is_passed_over(entry))
    {
        match entry {
            Ok(entry) if entry.file_type().is_file() => found.push(files::tidy(entry.path())),
            Ok(_) => {}
            // A loop, or a dead link that is no header, hides nothing.
            Err(error) => match (error.path(), error.io_error()) {
                (Some(path), Some(cause)) if path.exists() || is_header_file(path) => {
                    return Err(format!("{}: cannot read: {cause}", path.display()));
                }
                _ => {}
            },
        }
    }
    Ok(found)
}

fn matching(pattern: &Path) -> std::result::Result<Vec<PathBuf>, String> {
    let is_plain =
        |part: &std::path::Component<'_>| !Glob::is_pattern(&part.as_os_str().to_string_lossy());
    let root: PathBuf = pattern.components().take_while(is_plain).collect();
    let glob = Glob::of_path(&pattern.to_string_lossy());
    let mut found = files_below(if root.as_os_str().is_empty() {
        Path::new(".")
    } else {
        &root
    })?;
    let is_match = |path: &Path| glob.matches(&path.to_string_lossy());
    found.retain(|path| is_match(path) || (is_header_file(path) && path.ancestors().any(is_match)));
    Ok(found)
}

impl Request<'_> {
    /// The headers that a file, folder, glob or `<name.h>` stands for. There is at least one, before exclusions.
    pub fn headers(&self, written: &str) -> std::result::Result<Vec<ApiHeader>, String> {
        let path = files::tidy(&self.folder.join(written));
        let path = if path.as_os_str().is_empty() {
            ".".into()
        } else {
            path
        };
        let found = if written.starts_with('<') || path.is_file() {
            None
        } else if path.is_dir() {
            Some(
                files_below(&path)?
                    .into_iter()
                    .filter(|path| is_header_file(path))
                    .collect(),
            )
        } else if Glob::is_pattern(written) {
            Some(matching(&path)?)
        } else if libc::is_standard_header(written)
            || self
                .include_dirs
                .iter()
                .any(|dir| dir.join(written).is_file())
        {
            None
        } else {
            return Err(format!(
                "{written}: no such file or folder (for each target's own system header, write \
                 '<{written}>')"
            ));
        };
        let entry = |header: Header, is_found: bool| ApiHeader {
            header,
            is_found,
            is_included: false,
        };
        let name_of = |path: &Path| {
            let today = self
                .revision
                .and_then(|revision| revision.in_work_tree(path));
            files::shown(today.as_deref().unwrap_or(path))
                .display()
                .to_string()
        };
        let of_path = |path: PathBuf| Header {
            name: name_of(&path),
            path: Some(path),
            ..Header::default()
        };
        let mut headers: Vec<ApiHeader> = match found {
            None => {
                let header = include::header(written, Some(self.folder))?;
                vec![entry(header.path.clone().map_or(header, of_path), false)]
            }
            Some(paths) if paths.is_empty() => {
                return Err(format!("{written}: there is no header here"));
            }
            Some(paths) => paths
                .into_iter()
                .map(|path| entry(of_path(path), true))
                .collect(),
        };
        headers.retain(|entry| !self.exclusions.matches(Path::new(&entry.header.name)));
        Ok(headers)
    }
}

/// The folder from which `include`, in a file of `folder`, finds a header that nothing else provides.
fn root_for(
    include: &Include<'_>,
    folder: &Path,
    by_name: &HashMap<&std::ffi::OsStr, Vec<&PathBuf>>,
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

/// Drops repeated headers, marks those that another includes, and adds the `-I` flags that they need for that.
pub fn connect(probe: &mut Probe, include_dirs: &[PathBuf]) -> Result<()> {
    let real = |entry: &ApiHeader| {
        entry
            .header
            .path
            .as_deref()
            .map_or_else(|| entry.header.name.clone().into(), files::real)
    };
    let mut unique: IndexMap<PathBuf, ApiHeader> = IndexMap::new();
    for entry in std::mem::take(&mut probe.api) {
        let is_found = entry.is_found;
        unique.entry(real(&entry)).or_insert(entry).is_found &= is_found;
    }
    if unique.is_empty() {
        return Err(Error::new(format!(
            "{}: every header is excluded",
            probe.file
        )));
    }
    let mut by_name: HashMap<_, Vec<&PathBuf>> = HashMap::new();
    for path in unique.keys() {
        by_name
            .entry(path.file_name().unwrap_or_default())
            .or_default()
            .push(path);
    }

    let mut roots: IndexSet<(&str, PathBuf)> = IndexSet::new();
    let mut included: HashSet<PathBuf> = HashSet::new();
    let mut pending: Vec<PathBuf> = unique
        .values()
        .rev()
        .filter_map(|entry| entry.header.path.as_deref().map(files::real))
        .collect();
    let mut seen: HashSet<PathBuf> = pending.iter().cloned().collect();
    while let Some(path) = pending.pop() {
        let folder = files::folder_of(&path);
        let source = Text::read(&path, limits::SOURCE_BYTES)?.text;
        for include in source.lines().filter_map(Include::parse) {
            let found = include.find(Some(folder), include_dirs).or_else(|| {
                let root = root_for(&include, folder, &by_name)?;
                roots.insert((
                    if include.is_quoted { "-iquote" } else { "-I" },
                    root.clone(),
                ));
                Some(root.join(include.name))
            });
            let Some(found) = found
                .map(|found| files::real(&found))
                .filter(|found| *found != path)
            else {
                continue;
            };
            included.insert(found.clone());
            pending.extend(seen.insert(found.clone()).then_some(found));
        }
    }
    let flags = roots
        .iter()
        .map(|(flag, root)| format!("{flag}{}", files::shown(root).display()));
    let flags: Vec<String> = flags.collect();
    probe.api = unique
        .into_iter()
        .map(|(path, entry)| ApiHeader {
            is_included: included.contains(&path),
            ..entry
        })
        .collect();
    probe.local.flags.extend(flags.iter().cloned());
    probe.api_flags = flags;
    Ok(())
}
