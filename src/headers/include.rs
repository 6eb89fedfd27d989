//! `#include`: the names that it takes, and where it finds the user's own files.

use std::path::{Path, PathBuf};

use crate::model::probe::Header;
use crate::support::files;
use crate::support::flags::{self, Flag};

/// A header as the user wrote it: a file in `folder` if there is one, else a name to search for.
pub fn header(written: &str, folder: Option<&Path>) -> Result<Header, String> {
    let angled = written
        .strip_prefix('<')
        .and_then(|rest| rest.strip_suffix('>'));
    let name = angled
        .or_else(|| written.strip_prefix('"')?.strip_suffix('"'))
        .unwrap_or(written);
    let beside = folder
        .filter(|_| angled.is_none())
        .map(|folder| files::tidy(&folder.join(name)));
    let path = beside.filter(|path| path.symlink_metadata().is_ok() && !path.is_dir());
    if name.is_empty() || name.contains(['\n', '\r']) || (path.is_none() && name.contains('>')) {
        return Err(format!("`{written}` is not a name that #include can take"));
    }
    Ok(Header {
        name: name.to_owned(),
        path,
        ..Header::default()
    })
}

/// The folders of the `-I` and `-iquote` flags among `words`.
pub fn dirs(words: &[String]) -> Vec<PathBuf> {
    let is_folder = |flag: &Flag| matches!(flag.name.as_str(), "-I" | "-iquote");
    let listed = flags::canonical(words).into_iter().filter(is_folder);
    listed
        .filter_map(|flag| flag.operand.map(PathBuf::from))
        .collect()
}

/// An `#include` of a name as it stands.
pub struct Include<'a> {
    pub name: &'a str,
    pub is_quoted: bool,
}

impl<'a> Include<'a> {
    pub fn parse(line: &'a str) -> Option<Self> {
        let directive = line.trim_start().strip_prefix('#')?.trim_start();
        let operand = directive
            .strip_prefix("include")
            .or_else(|| directive.strip_prefix("import"))?
            .trim_start();
        let quoted = operand
            .strip_prefix('"')
            .and_then(|rest| rest.split('"').next());
        let name = quoted.or_else(|| operand.strip_prefix('<')?.split('>').next())?;
        Some(Self {
            name,
            is_quoted: quoted.is_some(),
        })
    }

    /// The user's file that it names, from a file in `folder`.
    pub fn find(&self, folder: Option<&Path>, dirs: &[PathBuf]) -> Option<PathBuf> {
        let beside = folder.filter(|_| self.is_quoted).into_iter();
        let folders = beside.chain(dirs.iter().map(PathBuf::as_path));
        folders
            .map(|folder| folder.join(self.name))
            .find(|path| path.is_file())
    }
}

/// The user's file that `line` includes, if it is an `#include` of one.
pub fn included_by(line: &str, folder: Option<&Path>, dirs: &[PathBuf]) -> Option<PathBuf> {
    Include::parse(line)?.find(folder, dirs)
}
