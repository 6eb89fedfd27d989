//! Tells which C++ library a compile read.

use std::path::{Path, PathBuf};

use super::{cxx_wrappers, seam};
use crate::model::install::Install;
use crate::model::libc;

const LIBCXX: &str = "__config";
/// Each build of libstdc++ has its own, in a folder apart from the headers that all builds share.
pub const LIBSTDCXX_CONFIG: &str = "bits/c++config.h";
const MICROSOFT: &str = "yvals_core.h";

/// Among the headers of a compile, those that say whose C++ library it used.
///
/// libc++ also wraps C headers such as `<stdint.h>`. Code that reads no more of it does not depend on it.
pub fn cxx_marks(headers: &[PathBuf]) -> impl Iterator<Item = &PathBuf> {
    let is_standard = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default();
        libc::is_cxx_header(&name.to_string_lossy())
    };
    let uses_library = headers.iter().any(is_standard);
    let marks = [LIBCXX, LIBSTDCXX_CONFIG, MICROSOFT, cxx_wrappers::FILE];
    let is_mark = move |path: &&PathBuf| marks.iter().any(|mark| path.ends_with(mark));
    headers.iter().filter(move |_| uses_library).filter(is_mark)
}

/// The package's version for an unpacked libc++, and otherwise the release that its macro gives.
fn libcxx_version(config: &Path) -> Option<String> {
    let data = Install::data_folder();
    let mut folders = config.ancestors();
    let bundle = folders.find(|folder| data.is_some() && folder.parent() == data.as_deref());
    bundle.and_then(seam::unpacked_version).or_else(|| {
        let number: u32 = seam::version(config, &["_LIBCPP_VERSION"])?.parse().ok()?;
        // It gained a digit in release 16.
        let release = number / if number < 100_000 { 1000 } else { 10_000 };
        Some(release.to_string())
    })
}

/// The name and version of the library that has one of [`cxx_marks`].
pub fn cxx_version(mark: &Path) -> String {
    let (name, version) = if mark.ends_with(LIBCXX) {
        ("libc++", libcxx_version(mark))
    } else if mark.ends_with(LIBSTDCXX_CONFIG) {
        ("libstdc++", seam::version(mark, &["_GLIBCXX_RELEASE"]))
    } else if mark.ends_with(MICROSOFT) {
        ("Microsoft STL", seam::version(mark, &["_MSVC_STL_VERSION"]))
    } else {
        (cxx_wrappers::DESCRIPTION, None)
    };
    version.map_or_else(|| name.to_owned(), |version| format!("{name} {version}"))
}
