//! Paths, and writing output files so that no failure, interrupt or second run leaves one damaged.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};

use super::error::{Error, Result};
use super::{limits, scratch};

/// Marks a folder as generated: abiprobe may replace it, and never looks in it for probes.
pub const GENERATED_MARK: &str = ".abiprobe-generated";
/// The list of accepted changes, which is looked for in a baseline's folder and is no probe.
pub const ACCEPTED_NAME: &str = "accepted.toml";
/// Begins the name of a file that is still being written.
pub const STAGING_PREFIX: &str = ".abiprobe-new-";

pub fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::in_file(path, format!("cannot write: {error}"))
}

/// Replaces every file, or none if any of them cannot be written in full.
pub fn replace<B: AsRef<[u8]>>(files: &[(PathBuf, B)]) -> Result<()> {
    let _uninterrupted = scratch::uninterrupted();
    let mut staged = Vec::new();
    for (path, bytes) in files {
        staged.push(stage(path, bytes.as_ref()).map_err(cannot_write(path))?);
    }
    for (temporary, path) in staged {
        temporary
            .persist(&path)
            .map_err(|failure| cannot_write(&path)(failure.error))?;
    }
    Ok(())
}

fn stage(path: &Path, bytes: &[u8]) -> io::Result<(tempfile::TempPath, PathBuf)> {
    // Through a symlink, it is the file that is replaced and not the link.
    let path = real(path);
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    fs::create_dir_all(folder_of(&path))?;
    let mut builder = tempfile::Builder::new();
    builder
        .prefix(STAGING_PREFIX)
        .permissions(Permissions::from_mode(0o666));
    let mut file = builder.tempfile_in(folder_of(&path))?;
    file.as_file_mut().write_all(bytes)?;
    Ok((file.into_temp_path(), path))
}

/// Writes a file that the user named, which may be a device or a pipe.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    if path.starts_with("/dev/fd")
        || path == "/dev/stdout"
        || fs::metadata(path).is_ok_and(|meta| !meta.is_file())
    {
        let device = File::options().append(true).open(path);
        return device
            .and_then(|mut device| device.write_all(bytes))
            .map_err(cannot_write(path));
    }
    replace(&[(path.to_owned(), bytes)])
}

/// Creates `folder`, and keeps other runs out of it until the result is dropped.
pub fn lock_for_writing(folder: &Path) -> Result<File> {
    let handle = fs::create_dir_all(folder)
        .and_then(|()| File::open(folder))
        .map_err(cannot_write(folder))?;
    // Some network file systems have no locks. Each file is still replaced whole.
    _ = handle.lock();
    Ok(handle)
}

/// Keeps writers out of `folder` until the result is dropped.
pub fn lock_for_reading(folder: &Path) -> Option<File> {
    File::open(folder)
        .ok()
        .filter(|handle| handle.lock_shared().is_ok())
}

/// The folder that holds `path`; `.` for a bare file name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// What a folder holds, or nothing if it cannot be read.
pub fn paths_in<P: AsRef<Path>>(folder: P) -> impl Iterator<Item = PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.path())
}

/// The real path of a file, or `path` itself when there is no such file.
pub fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// The real path that `path` has or would have.
pub fn resolved(path: &Path) -> PathBuf {
    resolve_with(path, |step| fs::read_link(step).ok())
}

/// The same, given where each link on the way leads.
pub fn resolve_with(path: &Path, mut link_at: impl FnMut(&Path) -> Option<PathBuf>) -> PathBuf {
    let parts = |path: &Path| Vec::from_iter(path.iter().rev().map(PathBuf::from));
    let mut pending = parts(&std::path::absolute(path).unwrap_or_default());
    let (mut here, mut links) = (PathBuf::new(), 0);
    while let Some(part) = pending.pop() {
        if part == Path::new("..") {
            here.pop();
        } else if part.has_root() {
            here = part;
        } else if part != Path::new(".") {
            here.push(part);
            if let Some(target) = link_at(&here).filter(|_| links < limits::NESTING) {
                here.pop();
                pending.extend(parts(&target));
                links += 1;
            }
        }
    }
    here
}

/// `path` without its `.` parts, for showing.
pub fn tidy(path: &Path) -> PathBuf {
    path.components()
        .filter(|part| *part != Component::CurDir)
        .collect()
}

/// A path as the user would give it: from the current folder if it is near that, and without detours.
pub fn shown(path: &Path) -> PathBuf {
    let here = real(Path::new("."));
    let has_detour = path.components().any(|part| part == Component::ParentDir);
    let absolute = if has_detour {
        real(path)
    } else {
        tidy(&here.join(path))
    };
    // All that two unrelated paths share is the root, or a folder such as /home.
    let near = here
        .ancestors()
        .enumerate()
        .find(|(_, base)| absolute.starts_with(base));
    match near
        .filter(|(up, base)| (*up == 0 && base.parent().is_some()) || base.components().count() > 2)
    {
        Some((up, base)) => {
            let below = absolute.strip_prefix(base).unwrap_or(&absolute);
            let path: PathBuf = std::iter::repeat_n(Component::ParentDir, up)
                .chain(below.components())
                .collect();
            if path.as_os_str().is_empty() {
                ".".into()
            } else {
                path
            }
        }
        None if has_detour || path.is_absolute() => absolute,
        None => tidy(path),
    }
}

/// A path as a command-line argument that cannot be taken for an option.
pub fn argument(path: &Path) -> String {
    let text = path.display().to_string();
    if text.starts_with('-') {
        format!("./{text}")
    } else {
        text
    }
}
