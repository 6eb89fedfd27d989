//! Finds the headers that a file, a folder, a glob or a `<name.h>` stands for.

use std::path::{Path, PathBuf};

use super::include;
use crate::model::libc;
use crate::model::probe::{ApiHeader, Header, is_cxx_header};
use crate::model::revision::Revision;
use crate::support::glob::Glob;
use crate::support::{files, limits};

pub fn is_header_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "h") || is_cxx_header(path)
}

/// The files below a folder, in order, other than hidden ones.
fn files_below(root: &Path) -> Result<Vec<PathBuf>, String> {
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

fn matching(pattern: &Path) -> Result<Vec<PathBuf>, String> {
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

/// There is at least one. Relative paths start from `folder`, and a bare name may lie in one of `include_dirs`.
pub fn headers(
    written: &str,
    folder: &Path,
    include_dirs: &[PathBuf],
    revision: Option<&Revision>,
) -> Result<Vec<ApiHeader>, String> {
    let path = files::tidy(&folder.join(written));
    let path = if path.as_os_str().is_empty() {
        ".".into()
    } else {
        path
    };
    let is_searched = || {
        libc::is_standard_header(written)
            || include_dirs.iter().any(|dir| dir.join(written).is_file())
    };
    let entry = |header: Header, is_found: bool| ApiHeader {
        header,
        is_found,
        is_included: false,
    };
    let of_path = |path: PathBuf| {
        let today = revision.and_then(|revision| revision.in_work_tree(&path));
        let name = files::shown(today.as_deref().unwrap_or(&path))
            .display()
            .to_string();
        Header {
            name,
            path: Some(path),
            ..Header::default()
        }
    };
    let is_one = written.starts_with('<') || path.is_file();
    let mut found = if !is_one && path.is_dir() {
        files_below(&path)?
            .into_iter()
            .filter(|path| is_header_file(path))
            .collect()
    } else if !is_one && Glob::is_pattern(written) {
        matching(&path)?
    } else if is_one || is_searched() {
        let header = include::header(written, Some(folder))?;
        return Ok(vec![entry(
            header.path.clone().map_or(header, of_path),
            false,
        )]);
    } else {
        return Err(format!(
            "{written}: no such file or folder (for each target's own system header, write '<{written}>')"
        ));
    };
    match found.is_empty() {
        true => Err(format!("{written}: there is no header here")),
        false => Ok(found
            .drain(..)
            .map(|path| entry(of_path(path), true))
            .collect()),
    }
}
