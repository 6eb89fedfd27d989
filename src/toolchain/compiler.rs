//! Finds a compiler, tells its family and release, and starts it in a clean environment.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use duct::Expression;

use super::cache::{Cache, Entry, Key};
use super::inputs::Stamp;
use super::{log, packages};
use crate::model::target::{Family, Release};
use crate::model::triple::Triple;
use crate::support::files;
use crate::support::process::{self, End};

/// Set for the host's builds, and so wrong for a cross target.
const WITHHELD: &[&str] = &[
    "CC",
    "CXX",
    "CFLAGS",
    "CXXFLAGS",
    "CPPFLAGS",
    "LDFLAGS",
    "CCC_OVERRIDE_OPTIONS",
    "SDKROOT",
    "DEPENDENCIES_OUTPUT",
    "SUNPRO_DEPENDENCIES",
    "MACOSX_DEPLOYMENT_TARGET",
    "IPHONEOS_DEPLOYMENT_TARGET",
    "WATCHOS_DEPLOYMENT_TARGET",
    "INCLUDE",
    "EXTERNAL_INCLUDE",
];

/// The variables that compilers and linkers read, by prefix or suffix. They are part of every cache key.
fn affects_builds(name: &str) -> bool {
    name.ends_with("PATH")
        || [
            "GCC_",
            "CLANG_",
            "LD",
            "LLD_",
            "GNUTARGET",
            "SOURCE_DATE_EPOCH",
            "ZIG_",
        ]
        .iter()
        .any(|prefix| name.starts_with(prefix))
}

#[derive(Debug)]
pub struct Compiler {
    /// As configured.
    pub words: Vec<String>,
    path: PathBuf,
    family: Family,
    /// The release, and a description such as `clang 14.0.6`.
    banner: OnceLock<Result<(Release, String), String>>,
    limit: Duration,
    /// Changes when the compiler or its environment does.
    pub identity: Key,
    /// A script or launcher, whose behaviour its own file does not pin down.
    pub is_wrapper: bool,
    /// For a wrapper: the triple that it builds for unless it is told another.
    pub own_triple: Option<Triple>,
    pub is_zig: bool,
}

impl Compiler {
    pub fn find(words: &[String], limit: Duration) -> Result<Self, String> {
        let name = words.first().map_or("", String::as_str);
        let path = which::which(name).map_err(|_| packages::not_found("compiler", name))?;
        let real = files::real(&path);
        let file_name = real.file_name().unwrap_or_default().to_string_lossy();
        // clang takes a triple from the name by which it is started.
        let has_triple_in_name = name
            .rsplit('/')
            .next()
            .is_some_and(|name| name.contains("-clang"));
        let is_wrapper = words.len() > 1
            || has_triple_in_name
            || !is_elf(&real)
            || !(file_name.contains("clang") || file_name.contains("gcc"));
        let mut environment: Vec<_> = std::env::vars_os()
            .filter(|(name, _)| affects_builds(&name.to_string_lossy()))
            .collect();
        environment.sort();
        let stamps: Vec<_> = words
            .iter()
            .map(Path::new)
            .chain([real.as_path()])
            .map(Stamp::of)
            .collect();
        let files = Key::of([format!("{words:?} {real:?} {stamps:?} {environment:?}")]);

        let family = if file_name.contains("clang") {
            Family::Clang
        } else {
            Family::Gcc
        };
        let mut compiler = Self {
            words: words.to_vec(),
            path,
            family,
            banner: OnceLock::new(),
            limit,
            identity: files,
            is_wrapper,
            own_triple: None,
            is_zig: false,
        };
        if is_wrapper {
            let banner = compiler.ask()?;
            let parsed = parse_banner(&banner).ok_or_else(|| compiler.unknown())?;
            (compiler.family, compiler.identity) = (parsed.0.family, files.and([&parsed.1]));
            compiler.own_triple = log::stated_triple(&banner);
            compiler.is_zig = banner.contains("ziglang") || file_name == "zig";
            compiler.banner = OnceLock::from(Ok(parsed));
        }
        Ok(compiler)
    }

    /// Asking costs as much as a small compile, so it waits until neither the cache nor a build's log has told.
    pub fn banner(&self, cache: &Cache) -> &Result<(Release, String), String> {
        self.banner.get_or_init(|| {
            let cached = cache.get(&self.identity);
            match cached.and_then(|entry| parse_banner(&String::from_utf8_lossy(&entry.payload))) {
                Some(parsed) => Ok(parsed),
                None => self
                    .remember(&self.ask()?, cache)
                    .ok_or_else(|| self.unknown()),
            }
        })
    }

    fn ask(&self) -> Result<String, String> {
        let name = &self.words[0];
        let asked = process::run(&self.command(["--version"]), self.limit);
        let finished =
            asked.map_err(|error| format!("the compiler `{name}` cannot be started: {error}"))?;
        match finished.end {
            End::Exit(0) => Ok(String::from_utf8_lossy(&finished.stdout).into_owned()),
            _ => Err(format!(
                "`{name} --version` failed: {}",
                finished.complaint()
            )),
        }
    }

    fn unknown(&self) -> String {
        format!(
            "`{} --version` shows neither a clang nor a gcc",
            self.words[0]
        )
    }

    fn remember(&self, banner: &str, cache: &Cache) -> Option<(Release, String)> {
        let parsed = parse_banner(banner)?;
        cache.put(
            &self.identity,
            &Entry {
                payload: banner.into(),
                ..Entry::default()
            },
        );
        Some(parsed)
    }

    /// Takes the banner from a verbose build's log, which for clang begins with it.
    pub fn overhear(&self, log: &str, cache: &Cache) {
        let line = log
            .lines()
            .next()
            .filter(|line| line.contains("clang version ") && self.banner.get().is_none());
        line.and_then(|line| self.remember(line, cache))
            .into_iter()
            .for_each(|parsed| _ = self.banner.set(Ok(parsed)));
    }

    /// The triple that it builds for unless it is told another.
    pub fn machine(&self) -> Option<Triple> {
        let finished = process::run(&self.command(["-dumpmachine"]), self.limit).ok()?;
        let said = String::from_utf8(finished.stdout).ok()?;
        (finished.end == End::Exit(0)).then(|| Triple(said.trim().into()))
    }

    /// Whether it is the distribution's, which looks for a libc where the distribution puts it.
    pub fn is_debians(&self) -> bool {
        self.path.starts_with("/usr/bin") || self.path.starts_with("/bin")
    }

    pub fn is_clang(&self) -> bool {
        self.family == Family::Clang
    }

    pub fn command<S: Into<OsString>>(&self, arguments: impl IntoIterator<Item = S>) -> Expression {
        let own = self.words.iter().skip(1).map(OsString::from);
        let command = duct::cmd(&self.path, own.chain(arguments.into_iter().map(S::into)));
        // Diagnostics are parsed, so they have to be in English.
        WITHHELD
            .iter()
            .fold(command.env("LC_ALL", "C"), |command, name| {
                command.env_remove(name)
            })
    }
}

fn is_elf(path: &Path) -> bool {
    let mut magic = [0; 4];
    std::fs::File::open(path)
        .and_then(|mut file| file.read_exact(&mut magic))
        .is_ok()
        && magic == *b"\x7fELF"
}

fn parse_banner(banner: &str) -> Option<(Release, String)> {
    let (family, rest) = match banner.split_once("clang version ") {
        Some((_, rest)) => (Family::Clang, rest),
        None if banner.contains("Free Software Foundation") || banner.contains("gcc") => (
            Family::Gcc,
            banner
                .lines()
                .next()?
                .rsplit(") ")
                .find(|part| part.starts_with(|c: char| c.is_ascii_digit()))?,
        ),
        None => return None,
    };
    let version = rest
        .split(|c: char| !c.is_ascii_digit() && c != '.')
        .next()?;
    let major = version.split('.').next()?.parse().ok()?;
    Some((
        Release { family, major },
        format!("{} {version}", family.name()),
    ))
}

#[cfg(test)]
mod tests {
    #[test]
    fn reads_the_banners_of_common_builds() {
        let described =
            |banner: &str| super::parse_banner(banner).map(|(_, description)| description);
        assert_eq!(
            described("Ubuntu clang version 18.1.3 (1ubuntu1)\nTarget: x").unwrap(),
            "clang 18.1.3"
        );
        assert_eq!(
            described(
                "arm-none-eabi-gcc (Arm GNU Toolchain 13.2.rel1 (Build arm-13.7)) 13.2.1 20231009"
            )
            .unwrap(),
            "gcc 13.2.1"
        );
        assert_eq!(
            described("cc (GCC) 14.2.1 20240912 (Red Hat 14.2.1-3)\nFree Software Foundation")
                .unwrap(),
            "gcc 14.2.1"
        );
        assert_eq!(described("tcc version 0.9.27"), None);
    }
}
