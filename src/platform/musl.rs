//! musl for a Linux target: Debian's build in the user's data folder, or else only the headers that come with Zig.
//!
//! The kernel's headers are Zig's in both cases. Debian's cross packages keep theirs among glibc's.

use std::path::{Path, PathBuf};

use super::seam::{self, Found, Libc};
use crate::model::equipment::HeaderSet;
use crate::model::install::Bundle;
use crate::model::triple::Triple;
use crate::support::files::paths_in;

/// Debian's `musl-dev` and libgcc for one architecture, unpacked.
struct Unpacked {
    root: PathBuf,
    version: String,
    headers: PathBuf,
    libc: PathBuf,
    libgcc: PathBuf,
}

impl Unpacked {
    fn find(architecture: &'static str) -> Option<Self> {
        let root = Bundle::Musl(architecture).folder()?;
        let holding =
            |parent: &Path, file: &str| paths_in(parent).find(|folder| folder.join(file).is_file());
        let mut compilers = paths_in(root.join("usr/lib/gcc"));
        Some(Self {
            version: seam::unpacked_version(&root)?,
            headers: holding(&root.join("usr/include"), "stdio.h")?,
            libc: holding(&root.join("usr/lib"), "libc.a")?,
            libgcc: compilers.find_map(|releases| holding(&releases, "libgcc.a"))?,
            root,
        })
    }

    /// The first two keep clang from the host's folders and from a cross gcc's, which have glibc.
    fn link_flags(&self) -> Vec<String> {
        let flags = [
            ("--sysroot=", &self.root),
            ("--gcc-toolchain=", &self.root),
            ("-B", &self.libc),
            ("-L", &self.libc),
            ("-B", &self.libgcc),
            ("-L", &self.libgcc),
        ];
        let joined = flags.map(|(flag, folder)| format!("{flag}{}", folder.display()));
        joined.into()
    }
}

/// What the names of Zig's folders begin with: that of musl's headers, and that of the kernel's.
fn zig_names(triple: &Triple) -> Option<(&'static str, &'static str)> {
    let processor = triple.processor().filter(|_| triple.is_musl())?;
    Some(match processor.qemu? {
        "qemu-aarch64" => ("aarch64", "aarch64"),
        "qemu-arm" => ("arm", "arm"),
        "qemu-x86_64" => ("x86_64", "x86"),
        "qemu-i386" => ("x86", "x86"),
        "qemu-s390x" => ("s390x", "s390x"),
        "qemu-ppc64le" => ("powerpc64", "powerpc"),
        _ => return None,
    })
}

fn kernel_headers(triple: &Triple) -> Found<HeaderSet> {
    let (_, kernel) = zig_names(triple)?;
    seam::from_zig("Linux", &[&format!("{kernel}-linux-any"), "any-linux-any"])
}

/// Ubuntu, for one, keeps other architectures in an archive that apt's sources do not name.
fn can_fetch() -> bool {
    let release = std::fs::read_to_string("/etc/os-release").unwrap_or_default();
    release.lines().any(|line| line == "ID=debian")
}

/// Debian's musl, if the kernel's headers are here too.
fn debians(triple: &Triple) -> Found<Unpacked> {
    let (architecture, _) = triple.debian_musl()?;
    let mut missing = kernel_headers(triple)?.err().unwrap_or_default();
    match Unpacked::find(architecture) {
        Some(unpacked) if !missing.zig => return Some(Ok(unpacked)),
        Some(_) => {}
        None if can_fetch() => missing.bundles.push(Bundle::Musl(architecture)),
        None => return None,
    }
    Some(Err(missing))
}

pub fn headers(triple: &Triple) -> Found<HeaderSet> {
    let (own, _) = zig_names(triple)?;
    let zigs = seam::from_zig("musl", &[&format!("{own}-linux-musl"), "generic-musl"])?;
    let (mut set, kernel) = match (debians(triple), zigs, kernel_headers(triple)?) {
        (Some(Ok(unpacked)), _, Ok(kernel)) => {
            let set = HeaderSet {
                description: format!("musl {}", unpacked.version),
                folders: vec![unpacked.headers],
                ..HeaderSet::default()
            };
            (set, kernel)
        }
        (_, Ok(set), Ok(kernel)) => (set, kernel),
        (Some(Err(missing)), ..) | (_, Err(missing), _) | (.., Err(missing)) => {
            return Some(Err(missing));
        }
    };
    set.folders.extend(kernel.folders);
    Some(Ok(set))
}

pub fn libraries(triple: &Triple) -> Libc {
    match debians(triple) {
        Some(Ok(unpacked)) => Libc::Found(unpacked.link_flags()),
        other => Libc::Absent(other.and_then(Result::err)),
    }
}
