//! What this machine has for a target beyond its compiler, as `platform/` finds it.

use std::path::PathBuf;

use super::lack::{Advice, Lack, Want};
use crate::support::quote;

/// Later releases have a `math.h` for Apple that clang 14 cannot read.
const ZIG: &str = "0.13.0";

#[derive(Clone, Debug, Default)]
pub struct Equipment {
    pub headers: Option<HeaderSet>,
    pub standalone: Option<Standalone>,
    /// Whether a target that would link with a libc has to do without.
    pub lacks_libc: bool,
    /// The flag that takes a `sysroot` as its next word, where `--sysroot=` will not do.
    pub sysroot_flag: Option<&'static str>,
    /// What could be installed, so that the target measures more.
    pub wants: Vec<(Lack, Install)>,
}

/// A libc's headers, without its library.
#[derive(Clone, Debug, Default)]
pub struct HeaderSet {
    /// Whose they are, and their version.
    pub description: String,
    pub folders: Vec<PathBuf>,
    /// What they need to be defined.
    pub flags: Vec<String>,
    pub overlay: Option<Overlay>,
}

/// Headers of ours that are found before a set's own.
#[derive(Clone, Debug, Default)]
pub struct Overlay {
    /// Equal for equal files.
    pub name: &'static str,
    /// By their paths.
    pub files: Vec<(String, String)>,
    /// Flags that have nearly the same effect, for a reproducer.
    pub substitute: &'static [&'static str],
}

impl Overlay {
    pub const FOLDER: &str = "abiprobe-overlay";

    /// Within the scratch folder.
    pub fn folder(&self) -> PathBuf {
        [Self::FOLDER, self.name].iter().collect()
    }
}

/// How programs are made and started where there is neither a libc nor the target's system.
#[derive(Clone, Debug)]
pub struct Standalone {
    /// C for the way in and out, and for the helpers that compiled code calls.
    pub support: String,
    pub linker: Linker,
    /// `None` for a rehosted program, which runs as a Linux one.
    pub emulator: Option<Emulator>,
}

#[derive(Clone, Debug)]
pub enum Linker {
    /// Our own.
    MachO,
    Tool {
        /// It runs in a folder of its own, is given the objects last, and writes [`Linker::OUTPUT`].
        command: Vec<String>,
        /// What follows the objects.
        libraries: Vec<String>,
        /// Files for that folder.
        files: &'static [(&'static str, &'static str)],
        /// Whether it is a compiler's driver, which takes the support code as source.
        compiles: bool,
    },
}

impl Standalone {
    /// Our own linker marks the bounds of all variables, so the runtime can reset them between facts.
    pub fn resets_variables(&self) -> bool {
        matches!(self.linker, Linker::MachO)
    }
}

impl Linker {
    pub const OUTPUT: &str = "probe.exe";
}

#[derive(Clone, Debug)]
pub struct Emulator {
    /// The program's path is appended.
    pub command: Vec<String>,
    /// Its name in results.
    pub name: String,
    /// Whether all output comes on stderr, as lines that hold a descriptor and hex digits.
    pub has_serial_line: bool,
    /// What it prints on stderr of a crash that the program cannot report, and our word for that.
    pub crash: Option<(&'static str, &'static str)>,
}

/// Things to install.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Install {
    pub packages: Vec<String>,
    /// Zig's distribution, for the headers in it.
    pub zig: bool,
}

impl Install {
    /// In the user's data folder, whether or not it is there.
    pub fn zig_folder() -> Option<PathBuf> {
        Some(dirs::data_dir()?.join(format!("abiprobe/ziglang-{ZIG}")))
    }

    pub fn add(&mut self, other: &Self) {
        self.zig |= other.zig;
        for package in &other.packages {
            if !self.packages.contains(package) {
                self.packages.push(package.clone());
            }
        }
    }

    /// In the order in which they have to run.
    pub fn commands(&self) -> Vec<Vec<String>> {
        let words = |line: &str| line.split(' ').map(str::to_owned).collect::<Vec<_>>();
        let mut commands = Vec::new();
        if !self.packages.is_empty() {
            commands.push([words("sudo apt-get install"), self.packages.clone()].concat());
        }
        if let Some(folder) = Self::zig_folder().filter(|_| self.zig) {
            let pip = words(&format!(
                "python3 -m pip install --upgrade ziglang=={ZIG} --target"
            ));
            commands.push([pip, vec![folder.display().to_string()]].concat());
        }
        commands
    }
}

impl Equipment {
    /// Why a fact was skipped, with what this machine has or could install.
    pub fn advised(&self, target: &str, mut want: Want) -> Want {
        let is_header = want.lack == Lack::Headers;
        if let Some((_, install)) = self.wants.iter().find(|(lack, _)| *lack == want.lack) {
            // A stored reason names no folder of the user's.
            let command = match install.zig {
                true => format!("abiprobe doctor --install -t {target}"),
                false => quote::command(install.commands().concat()),
            };
            let other = if is_header { ", or set `sysroot`" } else { "" };
            want.advice = Some(Advice::Install(command + other));
        } else if let (Some(what), Some(set), true) = (&want.needed, &self.headers, is_header) {
            want.cause = format!(
                "needs a libc for {what}, and it is not among the headers of {}",
                set.description
            );
        }
        want
    }
}
