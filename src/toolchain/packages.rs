//! Names the Debian and Ubuntu packages that a target needs. Nothing here installs anything.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::model::target::Target;
use crate::support::{files, process};

/// A part of a target's toolchain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Compiler,
    /// gcc's C++ front end, which is a package of its own.
    Cxx,
    CxxLibrary,
    Linker,
    Libc,
}

pub fn install_command(packages: &[String]) -> String {
    format!("sudo apt-get install {}", packages.join(" "))
}

/// `cause`, and how to install `packages`, if there are any.
pub fn advise(cause: &str, packages: &[String]) -> String {
    if packages.is_empty() {
        cause.to_owned()
    } else {
        format!("{cause}; to install it: {}", install_command(packages))
    }
}

/// A target and the name of its compiler's program.
pub struct Packages<'a> {
    pub target: &'a Target,
    pub compiler: &'a str,
}

impl<'a> Packages<'a> {
    pub fn new(target: &'a Target, compiler: &'a str) -> Self {
        Self { target, compiler }
    }

    fn program(&self) -> &str {
        self.compiler.rsplit('/').next().unwrap_or_default()
    }

    /// `-22` for `clang-22`, nothing for `clang`.
    fn clang_suffix(&self) -> Option<&str> {
        let suffix = self.program().strip_prefix("clang")?;
        let mut version = suffix.trim_start_matches('-').bytes();
        version.all(|byte| byte.is_ascii_digit()).then_some(suffix)
    }

    /// The package of gcc, g++ or binutils for the triple that a gcc's name begins with.
    fn gnu_tool(&self, tool: &str, triple: &str, version: &str) -> String {
        let native =
            triple.is_empty() || (self.target.triple.is_host() && triple.contains("linux-gnu"));
        if native {
            format!("{tool}{version}")
        } else if let Some(processor) = triple.strip_suffix("-w64-mingw32") {
            format!("{tool}-mingw-w64-{}", processor.replace('_', "-"))
        } else {
            format!("{tool}{version}-{}", triple.replace('_', "-"))
        }
    }

    pub fn for_need(&self, need: Need) -> Vec<String> {
        let gcc = self.program().split_once("gcc");
        let gcc = gcc.map(|(triple, version)| (triple.trim_end_matches('-'), version));
        let triple = &self.target.triple;
        let port = match need {
            Need::Linker => triple.debian().or(triple.debian_musl()),
            _ => triple.debian(),
        };
        let package = match (need, self.clang_suffix(), gcc, port) {
            (Need::Compiler, Some(suffix), ..) => format!("clang{suffix}"),
            (Need::Compiler, _, Some((triple, version)), _) => {
                self.gnu_tool("gcc", triple, version)
            }
            (Need::Cxx, _, Some((triple, version)), _) => self.gnu_tool("g++", triple, version),
            // Its platform has found all that it needs.
            (Need::Linker, ..) if self.target.equipment.standalone.is_some() => return Vec::new(),
            (Need::Linker, Some(suffix), ..) if self.target.linker() == "lld" => {
                format!("lld{suffix}")
            }
            (Need::Linker, .., Some((_, triple))) => self.gnu_tool("binutils", triple, ""),
            (Need::CxxLibrary, .., Some((architecture, _))) => {
                self.libc(architecture)[1].replace("libgcc", "libstdc++")
            }
            (Need::Libc, .., Some((architecture, _))) => return self.libc(architecture).into(),
            _ => return Vec::new(),
        };
        vec![package]
    }

    fn libc(&self, architecture: &str) -> [String; 2] {
        let suffix = if self.target.triple.is_host() {
            String::new()
        } else {
            format!("-{architecture}-cross")
        };
        [
            format!("libc6-dev{suffix}"),
            format!("libgcc-{}-dev{suffix}", default_gcc_version()),
        ]
    }

    /// The packages whose files are not where Debian puts them. This finds them all at once,
    /// whereas a trial build stops at the first.
    pub fn absent(&self) -> Vec<String> {
        let compiler = which::which(self.compiler).ok();
        let mut absent = match compiler {
            Some(_) => Vec::new(),
            None => self.for_need(Need::Compiler),
        };
        let debian = self.target.triple.debian();
        let port = debian.or(self.target.triple.debian_musl());
        let Some((architecture, triple)) = port.filter(|_| self.target.has_libc()) else {
            return absent;
        };
        let linker = format!("ld.{}", self.target.linker());
        let is_beside = |compiler: PathBuf| files::real(&compiler).with_file_name(&linker).exists();
        let has_linker = match self.target.linker() {
            "lld" => which::which(&linker).is_ok() || compiler.is_some_and(is_beside),
            _ => which::which(format!("{triple}-{linker}")).is_ok(),
        };
        if self.clang_suffix().is_some() && !has_linker {
            absent.extend(self.for_need(Need::Linker));
        }
        if self.target.sysroot.is_none() && debian.is_some() {
            let (libc, gcc) = if self.target.triple.is_host() {
                (format!("/usr/lib/{triple}"), "gcc")
            } else {
                (format!("/usr/{triple}/lib"), "gcc-cross")
            };
            let has_libc = Path::new(&libc).join("libc.a").exists();
            let has_libgcc = files::paths_in(format!("/usr/lib/{gcc}/{triple}"))
                .any(|version| version.join("libgcc.a").exists());
            let [libc_package, libgcc_package] = self.libc(architecture);
            absent.extend((!has_libc).then_some(libc_package));
            absent.extend((!has_libgcc).then_some(libgcc_package));
        }
        absent
    }

    /// Explains a failure of `need` with what to install.
    pub fn advise(&self, cause: &str, need: Need) -> String {
        let mut packages = self.absent();
        let needed = self.for_need(need);
        let is_listed = needed.iter().any(|package| packages.contains(package));
        if !is_listed && (packages.is_empty() || matches!(need, Need::Cxx | Need::CxxLibrary)) {
            packages.extend(needed.into_iter().filter(|package| !is_installed(package)));
        }
        let mut cause = cause.to_owned();
        if let (Some(sysroot), Need::Libc) = (&self.target.sysroot, need) {
            cause += &format!(" (the target's `sysroot` is {})", sysroot.display());
        }
        advise(&cause, &packages)
    }
}

/// Whether dpkg has a list of the package's files.
pub(super) fn is_installed(package: &str) -> bool {
    let is_list = |path: PathBuf| {
        let name = path.file_name().unwrap_or_default().to_str();
        let name = name.and_then(|name| name.strip_suffix(".list"));
        name.is_some_and(|name| name.split(':').next() == Some(package))
    };
    files::paths_in("/var/lib/dpkg/info").any(is_list)
}

/// The name under which a qemu is on PATH: its own, or that of its static build.
pub fn installed_qemu(name: &str) -> Option<String> {
    let names = [name.to_owned(), format!("{name}-static")];
    names.into_iter().find(|name| which::which(name).is_ok())
}

/// Says that a program was not found, and where it is if only PATH is at fault.
pub fn not_found(what: &str, name: &str) -> String {
    let mut message = format!("the {what} `{name}` was not found");
    if !name.contains('/') && Path::new("/usr/bin").join(name).exists() {
        message += " (/usr/bin has it, and is not on PATH)";
    }
    message
}

/// The version in the names of this release's libgcc packages.
fn default_gcc_version() -> &'static str {
    static VERSION: std::sync::OnceLock<String> = std::sync::OnceLock::new();
    VERSION.get_or_init(|| {
        let leading = |text: &str| {
            let digits = text.split(|c: char| !c.is_ascii_digit()).next()?;
            digits.parse::<u32>().ok()
        };
        let ask = |program: &str, arguments: &[&str]| {
            let finished = process::run(&duct::cmd(program, arguments), Duration::from_secs(20));
            String::from_utf8(finished.ok()?.stdout).ok()
        };
        let installed = || leading(&ask("/usr/bin/gcc", &["-dumpversion"])?);
        let offered = || {
            let listing = ask("apt-cache", &["depends", "gcc"])?;
            listing.split("Depends: gcc-").skip(1).find_map(leading)
        };
        installed().or_else(offered).unwrap_or(12).to_string()
    })
}

#[test]
fn a_libc_is_named_after_its_architecture() {
    let target = Target {
        triple: crate::model::triple::Triple("mipsel-linux-gnu".into()),
        ..Target::default()
    };
    let packages = Packages::new(&target, "clang-99");
    assert_eq!(packages.for_need(Need::Libc)[0], "libc6-dev-mipsel-cross");
    assert_eq!(packages.for_need(Need::Linker), ["lld-99"]);
}
