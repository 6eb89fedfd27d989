//! The trait that each platform implements, and the helpers that platforms share.

use std::path::{Path, PathBuf};

use crate::model::equipment::{CxxHeaders, HeaderSet, Overlay};
use crate::model::install::Install;
use crate::model::standalone::Standalone;
use crate::model::system::System;
use crate::model::target::{Release, RunnerKind, Target};
use crate::model::triple::Triple;

/// `None` if there is no such thing for the target, and an error if it is not installed.
pub type Found<T> = Option<Result<T, Install>>;

/// Where the library of a target's libc comes from.
pub enum Libc {
    /// The compiler or the sysroot has it, if the target has one at all.
    Compilers,
    /// With the flags that make the linker take it.
    Found(Vec<String>),
    /// The triple names one that is not here. With what would install it, if anything can.
    Absent(Option<Install>),
}

pub trait Platform: Sync {
    fn has(&self, triple: &Triple) -> bool;

    fn system(&self, triple: &Triple) -> System;

    fn headers(&self, target: &Target) -> Found<HeaderSet>;

    /// The headers of a C++ library, for a compiler that finds none by itself.
    fn cxx_headers(&self, _: &Target, _: Release) -> CxxHeaders {
        CxxHeaders::default()
    }

    /// It does not depend on the target's runner.
    fn libc(&self, _: &Target) -> Libc {
        Libc::Compilers
    }

    /// See [`Equipment::sysroot_flag`](crate::model::equipment::Equipment).
    fn sysroot_flag(&self) -> Option<&'static str> {
        None
    }

    fn standalone(&self, target: &Target) -> Found<Standalone>;

    /// Whether the target's programs get our start-up code, given the runner that it has.
    fn is_standalone(&self, target: &Target) -> bool {
        target.runner == RunnerKind::Auto
    }
}

/// The flags for compiling the support code and the libc stand-in.
pub const SUPPORT_FLAGS: [&str; 8] = [
    "-std=gnu11",
    "-O1",
    "-ffreestanding",
    "-fno-stack-protector",
    "-fno-sanitize=all",
    "-ffunction-sections",
    "-g0",
    "-w",
];
const PRELUDE: &str = include_str!("c/prelude.h");
/// A minimal libc, for plain C programs.
pub const STAND_IN: &str = concat!(include_str!("c/prelude.h"), include_str!("c/stand_in.c"));
/// Helpers for a platform that has no compiler runtime library here.
pub const ARITHMETIC: &str = include_str!("c/arithmetic.c");

/// The support code: the common part, followed by the platform's own `parts`.
pub fn support(parts: &[&str]) -> String {
    [PRELUDE, include_str!("c/common.c"), &parts.concat()].concat()
}

pub fn words(line: &str) -> Vec<String> {
    line.split_whitespace().map(str::to_owned).collect()
}

/// Whether something is installed, and its Debian package.
type Requirement<'a> = (bool, &'a str);

pub fn tool<'a>(program: &str, package: &'a str) -> Requirement<'a> {
    (which::which(program).is_ok(), package)
}

/// The error lists the packages of all that is not installed.
pub fn require(needed: &[Requirement<'_>]) -> Result<(), Install> {
    let missing = needed.iter().filter(|(is_installed, _)| !is_installed);
    let packages = Vec::from_iter(missing.map(|(_, package)| package.to_string()));
    if packages.is_empty() {
        return Ok(());
    }
    Err(Install::of_packages(packages))
}

/// The values of macros in a header, joined by dots.
pub fn version(header: &Path, macros: &[&str]) -> Option<String> {
    let text = std::fs::read_to_string(header).ok()?;
    let value = |name: &&str| {
        text.lines().find_map(|line| {
            let mut words = line.trim_start_matches(['#', ' ']).split_whitespace();
            let is_it = words.next() == Some("define") && words.next() == Some(name);
            is_it.then_some(words.next()?.trim_matches('"'))
        })
    };
    let values: Option<Vec<&str>> = macros.iter().map(value).collect();
    Some(values?.join("."))
}

/// The upstream version of the package that was unpacked in a folder, without Debian's epoch and revision.
pub fn unpacked_version(root: &Path) -> Option<String> {
    let packaged = std::fs::read_to_string(root.join("version")).ok()?;
    let (_, version) = packaged.split_once(':').unwrap_or(("", &packaged));
    Some(version.trim().split(['-', '~']).next()?.to_owned())
}

/// The name and version of the libc in a folder of headers, if its macros give them.
pub fn libc_version(folder: &Path) -> Option<String> {
    let named = |name: &str, header: &str, macros: &[&str]| {
        Some(format!("{name} {}", version(&folder.join(header), macros)?))
    };
    let mingw = ["__MINGW64_VERSION_MAJOR", "__MINGW64_VERSION_MINOR"];
    let avr = ["__AVR_LIBC_VERSION_STRING__"];
    let uclibc = [
        "__UCLIBC_MAJOR__",
        "__UCLIBC_MINOR__",
        "__UCLIBC_SUBLEVEL__",
    ];
    // uClibc defines glibc's macros too.
    named("uClibc", "bits/uClibc_config.h", &uclibc)
        .or_else(|| named("glibc", "features.h", &["__GLIBC__", "__GLIBC_MINOR__"]))
        .or_else(|| named("MinGW-w64", "_mingw_mac.h", &mingw))
        .or_else(|| named("newlib", "_newlib_version.h", &["_NEWLIB_VERSION"]))
        .or_else(|| named("avr-libc", "avr/version.h", &avr))
}

/// Whether a folder has glibc's headers.
pub fn holds_glibc(folder: &Path) -> bool {
    let defines = |name: &str| version(&folder.join("features.h"), &[name]).is_some();
    defines("__GLIBC__") && !defines("__UCLIBC__")
}

/// The headers that a Debian package puts in a folder.
pub fn packaged(folder: &str, name: &str) -> Result<HeaderSet, Install> {
    let folder = PathBuf::from(folder);
    require(&[(folder.join("stdio.h").is_file(), name)])?;
    Ok(HeaderSet {
        description: libc_version(&folder).unwrap_or_else(|| name.to_owned()),
        folders: vec![folder],
        ..HeaderSet::default()
    })
}

/// newlib's headers, for a bare target. A gcc other than Debian's brings its own.
pub fn newlib(target: &Target) -> Found<HeaderSet> {
    let is_debians = match target.compiler.as_slice() {
        [name] if name.contains("gcc") => {
            which::which(name).is_ok_and(|path| path.starts_with("/usr/bin"))
        }
        _ => true,
    };
    is_debians.then(|| packaged("/usr/include/newlib", "libnewlib-dev"))
}

/// Folders of the headers that come with Zig.
pub fn from_zig(whose: &str, folders: &[&str]) -> Found<HeaderSet> {
    let root = Install::zig_folder()?;
    let within = |name: &&str| root.join("ziglang/lib/libc/include").join(name);
    let folders: Vec<PathBuf> = folders.iter().map(within).collect();
    if !folders.iter().all(|folder| folder.is_dir()) {
        return Some(Err(Install {
            zig: true,
            ..Install::default()
        }));
    }
    Some(Ok(HeaderSet {
        description: format!("{whose} from {}", root.file_name()?.display()),
        folders,
        ..HeaderSet::default()
    }))
}

pub fn overlaid(mut set: HeaderSet, overlay: Overlay) -> HeaderSet {
    set.overlay = Some(overlay);
    set
}

/// The name and text of a header that includes the real `name`, with `macros` defined only meanwhile.
pub fn wrapper(name: &str, macros: &[(&str, &str)]) -> (String, String) {
    let mut text = format!("#include_next <{name}>\n");
    for (name, value) in macros {
        text = format!(
            "#pragma push_macro(\"{name}\")\n#undef {name}\n#define {name} {value}\n{text}#pragma \
             pop_macro(\"{name}\")\n"
        );
    }
    (name.to_owned(), text)
}
