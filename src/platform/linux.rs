//! Linux: programs link with the target's own libc. The compiler finds glibc, and musl is found here.

use std::path::Path;

use object::BinaryFormat;

use super::musl;
use super::seam::{Found, Libc, Platform};
use crate::model::equipment::HeaderSet;
use crate::model::standalone::Standalone;
use crate::model::system::System;
use crate::model::target::Target;
use crate::model::triple::Triple;
use crate::support::files;
use crate::support::flags::{self, Flag};

pub struct Linux;

/// Whether the compiler is the distribution's clang, which knows of no libc but glibc.
fn has_usual_clang(target: &Target) -> bool {
    let is_usual = |name: &str| {
        let program = name.rsplit('/').next().unwrap_or_default();
        let is_packaged = |path: &Path| {
            let real = files::real(path);
            real.starts_with("/usr/bin") || real.to_string_lossy().starts_with("/usr/lib/llvm-")
        };
        program.starts_with("clang") && which::which(name).is_ok_and(|path| is_packaged(&path))
    };
    match target.compiler.as_slice() {
        [] => true,
        [name] => is_usual(name),
        [cache, name] => cache.ends_with("ccache") && is_usual(name),
        _ => false,
    }
}

/// Whether the target's flags say where a libc is, or that the program needs none.
fn flags_choose_libc(target: &Target) -> bool {
    const SIGNS: &str = "--sysroot* -isysroot -nostdinc -nostdlibinc -nostdlib -nolibc \
                         --gcc-toolchain* --gcc-install-dir* --config*";
    let given = [&target.cflags[..], &target.ldflags].concat();
    let given = flags::expand(&given, Path::new("")).unwrap_or(given);
    let holds_libc =
        |folder: &Path| ["stdio.h", "features.h"].map(|name| folder.join(name).is_file());
    Flag::list(&given).iter().any(|flag| {
        flags::is_listed(SIGNS, &flag.name) || flag.path().map(holds_libc) == Some([true; 2])
    })
}

/// Whether nothing of the target's brings its libc, so that the compiler would take glibc in its place.
fn is_without_libc(target: &Target) -> bool {
    target.triple.has_other_libc()
        && !target.triple.is_host()
        && target.sysroot.is_none()
        && has_usual_clang(target)
        && !flags_choose_libc(target)
}

impl Platform for Linux {
    fn has(&self, triple: &Triple) -> bool {
        triple.is_linux()
    }

    fn system(&self, triple: &Triple) -> System {
        let is_android = triple.0.contains("android");
        System {
            family: if is_android { "Android" } else { "Linux" },
            format: Some(BinaryFormat::Elf),
            is_hosted: true,
            cxx_library: Some("libstdc++"),
            ..System::default()
        }
    }

    fn libc(&self, target: &Target) -> Libc {
        match target.libc {
            _ if !is_without_libc(target) => Libc::Compilers,
            Some(true) => Libc::Compilers,
            Some(false) => Libc::Absent(None),
            None => musl::libraries(&target.triple),
        }
    }

    fn headers(&self, target: &Target) -> Found<HeaderSet> {
        is_without_libc(target).then(|| musl::headers(&target.triple))?
    }

    fn standalone(&self, _: &Target) -> Found<Standalone> {
        None
    }
}
