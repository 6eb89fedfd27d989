//! Tells the library's headers from the libc's and the compiler's.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::model::equipment::Overlay;
use crate::model::libc;
use crate::model::probe::Header;
use crate::support::files;
use crate::toolchain::Object;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Folder {
    /// All that it holds is the compiler's.
    Compiler,
    /// Libraries install their headers there too.
    Libc,
    Other,
}

impl Folder {
    fn of(path: &Path) -> Self {
        let has = |names: &[&str]| names.iter().all(|name| path.join(name).exists());
        // libstdc++ has its deprecated headers, and often its configuration, in folders of their own.
        let is_cxx_librarys = ["cstddef", "backward_warning.h", "bits/c++config.h"]
            .iter()
            .any(|name| has(&[name]));
        if is_cxx_librarys || path.iter().any(|part| part == Overlay::FOLDER) {
            Self::Compiler
        } else if has(&["stdio.h", "stdlib.h"]) || has(&["bits"]) || has(&["asm"]) {
            Self::Libc
        } else if has(&["stddef.h", "stdarg.h"]) {
            Self::Compiler
        } else {
            Self::Other
        }
    }
}

pub struct Ownership {
    pub named: Named,
    /// The search path, with the innermost folders first.
    folders: Vec<(PathBuf, Folder)>,
}

impl Ownership {
    pub fn of<'h>(named: impl IntoIterator<Item = &'h Header>, object: &Object) -> Self {
        let real = object.search_path.iter().map(|dir| files::real(dir));
        let mut folders: Vec<_> = real.map(|dir| (dir.clone(), Folder::of(&dir))).collect();
        folders.sort_by_key(|(dir, _)| std::cmp::Reverse(dir.components().count()));
        Self {
            named: Named::of(named, object),
            folders,
        }
    }

    pub fn is_system(&self, path: &Path, is_included_by_system: bool) -> bool {
        if self.named.has(path) {
            return false;
        }
        if is_included_by_system
            || crate::toolchain::own_headers::HEADERS
                .iter()
                .any(|(ours, _)| path.ends_with(ours))
        {
            return true;
        }
        let path = files::real(path);
        let below = self
            .folders
            .iter()
            .find_map(|(dir, folder)| Some((path.strip_prefix(dir).ok()?, *folder)));
        match below {
            Some((_, Folder::Compiler)) => true,
            Some((name, Folder::Libc)) => libc::is_installed_with_libc(&name.to_string_lossy()),
            _ => false,
        }
    }
}

/// The real paths of the files that some headers consist of on one target.
pub struct Named(pub HashSet<PathBuf>);

impl Named {
    pub fn of<'h>(headers: impl IntoIterator<Item = &'h Header>, object: &Object) -> Self {
        Self(
            headers
                .into_iter()
                .flat_map(|header| files_of(header, object))
                .collect(),
        )
    }

    pub fn has(&self, path: &Path) -> bool {
        self.0.contains(&files::real(path))
    }
}

fn files_of(header: &Header, object: &Object) -> Vec<PathBuf> {
    if let Some(path) = &header.path {
        return vec![files::real(path)];
    }
    // There are several where the compiler's header passes on to the libc's.
    let searched = object
        .search_path
        .iter()
        .map(|dir| files::real(&dir.join(&header.name)));
    // glibc keeps a header's processor-specific half in bits/: `struct stat` is in bits/struct_stat.h.
    let own = Path::new(&header.name)
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let halves = [format!("bits/{own}"), format!("bits/struct_{own}")];
    let is_half = |path: &&PathBuf| halves.iter().any(|half| path.ends_with(half));
    searched
        .chain(
            object
                .headers
                .iter()
                .filter(is_half)
                .map(|path| files::real(path)),
        )
        .collect()
}
