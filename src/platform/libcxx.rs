//! libc++'s headers for Apple's targets and MinGW's: Debian's, unpacked in the user's data folder.

use super::seam;
use crate::model::equipment::{CxxHeaders, HeaderSet, Overlay};
use crate::model::install::{Bundle, Install};
use crate::model::target::{Family, Release};
use crate::support::files::paths_in;

const OVERLAY: [(&str, &str); 2] = [
    ("__config_site", include_str!("c/libcxx_site.h")),
    (
        "__configuration/platform.h",
        include_str!("c/libcxx_platform.h"),
    ),
];

/// The headers that were fetched for a release of clang.
fn unpacked(clang: u32) -> Option<HeaderSet> {
    let root = Bundle::Libcxx(clang).folder()?;
    let mut folders = paths_in(root.join("usr/lib")).map(|llvm| llvm.join("include/c++/v1"));
    Some(HeaderSet {
        description: format!("libc++ {}", seam::unpacked_version(&root)?),
        folders: vec![folders.find(|folder| folder.join("__config").is_file())?],
        flags: Vec::new(),
        overlay: Some(Overlay {
            name: "libc++",
            files: OVERLAY
                .map(|(name, text)| (name.into(), text.into()))
                .into(),
            substitute: &[],
        }),
    })
}

/// A clang reads the libc++ of its own release and of earlier ones, so those serve until its own is installed.
pub fn headers(compiler: Release) -> CxxHeaders {
    if compiler.family != Family::Clang {
        return CxxHeaders::default();
    }
    let can_fetch = unpacked(compiler.major).is_none() && which::which("apt-get").is_ok();
    CxxHeaders {
        set: (1..=compiler.major).rev().find_map(unpacked),
        install: can_fetch.then(|| Install {
            bundles: vec![Bundle::Libcxx(compiler.major)],
            ..Install::default()
        }),
    }
}
