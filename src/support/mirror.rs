//! A view of the file system in scratch space, in which some files can be replaced.
//!
//! It has each path below its root. Most entries are shortcuts: links to the real file or folder. A folder
//! is made, and its links copied, only on the way to a file that differs. So `..`, symlinks and
//! `__has_include` work as they do outside.

use std::collections::HashSet;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::files;
use super::scratch::{self, Scratch};

/// The name of every mirror's root.
const ROOT: &str = "abiprobe-mirror";

/// The path that one in a mirror stands for. Any other stays as it is.
pub fn original(path: &Path) -> PathBuf {
    let root = path.ancestors().find(|folder| folder.ends_with(ROOT));
    let below = root.and_then(|root| path.strip_prefix(root).ok());
    below.map_or_else(|| path.to_owned(), |below| Path::new("/").join(below))
}

/// A file as the user would name it, in a mirror or not.
pub fn shown(path: &Path) -> String {
    // Where `..` leads depends on the mirror's own links.
    let has_detour = path.iter().any(|part| part == "..");
    let path = if has_detour { &files::real(path) } else { path };
    files::shown(&original(path)).display().to_string()
}

pub struct Mirror {
    root: PathBuf,
    /// The real paths whose entries are links to them.
    shortcuts: HashSet<PathBuf>,
    _scratch: Scratch,
}

impl Mirror {
    pub fn new() -> io::Result<Self> {
        let scratch = Scratch::new()?;
        // No search for headers or probes is to come in here.
        scratch.write(files::GENERATED_MARK, "")?;
        let mut mirror = Self {
            root: scratch.path().join(ROOT),
            shortcuts: HashSet::new(),
            _scratch: scratch,
        };
        mirror.open(Path::new("/"))?;
        Ok(mirror)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Where the mirror has, or would have, a path.
    pub fn path(&self, path: &Path) -> PathBuf {
        let absolute = std::path::absolute(path).unwrap_or_default();
        self.root
            .join(absolute.strip_prefix("/").unwrap_or(&absolute))
    }

    /// Gives a real path its entry, if it has none.
    fn add(&mut self, real: &Path) -> io::Result<()> {
        let entry = self.path(real);
        if entry.symlink_metadata().is_ok() || real.symlink_metadata().is_err() {
            return Ok(());
        }
        match fs::read_link(real) {
            Ok(target) if target.is_absolute() => symlink(self.path(&target), entry),
            Ok(target) => symlink(target, entry),
            Err(_) => symlink(real, entry).map(|()| _ = self.shortcuts.insert(real.into())),
        }
    }

    fn open(&mut self, folder: &Path) -> io::Result<()> {
        self.vacate(folder)?;
        let _uninterrupted = scratch::uninterrupted();
        fs::create_dir(self.path(folder))?;
        files::paths_in(folder).try_for_each(|path| self.add(&path))
    }

    /// Removes a real path's shortcut, and returns the place for what replaces it.
    pub fn vacate(&mut self, real: &Path) -> io::Result<PathBuf> {
        if self.shortcuts.remove(real) {
            fs::remove_file(self.path(real))?;
        }
        Ok(self.path(real))
    }

    /// Makes an empty folder in place of a real one, which has to be given by its real path.
    pub fn replace_folder(&mut self, real: &Path) -> io::Result<PathBuf> {
        self.reveal(real, &|_| true)?;
        let folder = self.vacate(real)?;
        if folder == self.path(Path::new("/")) {
            self.shortcuts.clear();
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir(&folder).map(|()| folder)
    }

    /// Makes a folder that the mirror lacks, unless one of its links would lead that into the real file system.
    pub fn make_folder(&self, path: &Path) {
        let folder = files::resolved(&self.path(path));
        if folder.starts_with(&self.root) {
            _ = fs::create_dir_all(folder);
        }
    }

    pub fn is_shortcut(&self, real: &Path) -> bool {
        self.shortcuts.contains(real)
    }

    /// Makes the folders on the way to `path`, through the mirror's own links. Returns the real path that it leads to.
    /// A step that the mirror lacks is added if `may_add` says so.
    pub fn reveal(&mut self, path: &Path, may_add: &dyn Fn(&Path) -> bool) -> io::Result<PathBuf> {
        let mut outcome = Ok(());
        let real = files::resolve_with(path, |step| {
            let folder = files::folder_of(step);
            if outcome.is_ok() && self.is_shortcut(folder) && folder.is_dir() {
                outcome = self.open(folder);
            }
            if outcome.is_ok() && self.path(folder).is_dir() && may_add(step) {
                outcome = self.add(step);
            }
            let target = fs::read_link(self.path(step))
                .ok()
                .filter(|_| !self.is_shortcut(step))?;
            Some(original(&target))
        });
        outcome.map(|()| real)
    }
}
