//! Chooses the C++ library whose headers a target reads: its compiler's, one that its platform borrows, or none.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::driver::{Toolchain, with_path};
use super::job::{Failure, Job, scratch_failed};
use super::packages::{self, Need};
use crate::model::equipment::{CxxHeaders, CxxLibrary};
use crate::model::install::Install;
use crate::model::lack::{Lack, Want};
use crate::model::libc;
use crate::model::probe::Language;
use crate::model::target::Family;
use crate::platform::{self, LIBSTDCXX_CONFIG};
use crate::support::flags::{self, Flag};
use crate::support::scratch::lock;
use crate::support::{files, grouping};

/// The flags by which the user says that the library is not to be looked for.
const REFUSING: &str = "-nostdinc -nostdinc++";
/// The others that bear on where it is. Those that take the next word are in [`WITH_FOLDER`].
const CHOOSING: &str = "-stdlib* -cxx-isystem* -nostdlibinc --sysroot* -isysroot --gcc-*";
const WITH_FOLDER: &str = "-stdlib++-isystem -cxx-isystem";

fn holds_library(folder: &Path) -> bool {
    folder.join("cstddef").is_file()
}

/// Those of some flags that can change which library the compiler finds.
fn deciding_flags(words: &[String]) -> Vec<String> {
    let leads_to_it =
        |folder: &Path| holds_library(folder) || folder.join(LIBSTDCXX_CONFIG).is_file();
    let mut is_operand = false;
    let decides = |flag: &Flag| {
        let is_named = [REFUSING, CHOOSING].map(|list| flags::is_listed(list, &flag.name));
        let takes_folder = flags::is_listed(WITH_FOLDER, &flag.name);
        std::mem::replace(&mut is_operand, takes_folder)
            || is_named.contains(&true)
            || flag.path().is_some_and(leads_to_it)
    };
    let kept = Flag::list(words).into_iter().filter(decides);
    kept.flat_map(Flag::words).collect()
}

impl Toolchain<'_> {
    /// The library for a compile that adds `flags` to the target's. The first call runs the compiler.
    pub fn cxx_library(&self, flags: &[String]) -> Arc<CxxLibrary> {
        let mut chosen = lock(&self.cxx_libraries);
        let entry = chosen.entry(deciding_flags(flags));
        let choose = |flags: &Vec<String>| Arc::new(self.choose_cxx_library(flags));
        entry.or_insert_with_key(choose).clone()
    }

    fn choose_cxx_library(&self, flags: &[String]) -> CxxLibrary {
        let job = Job {
            flags: flags.to_vec(),
            only_preprocesses: true,
            prefers_system_headers: true,
            borrows_cxx_library: false,
            ..Job::plain("", Language::Cxx)
        };
        // If this fails, so does the compile that asked, and with a better message.
        let Ok(object) = self.compile_unchecked(&job) else {
            return CxxLibrary::default();
        };
        let found = object
            .search_path
            .iter()
            .find(|folder| holds_library(folder));
        if found.is_some_and(|found| self.is_own_library(found, &object.search_path)) {
            return CxxLibrary::default();
        }
        let is_clang = self.compiler.driver.family() == Family::Clang;
        let given = [&self.compiler.words[..], &self.flags(), flags].concat();
        let CxxHeaders { set, install } = self.offered_cxx_headers(&given);
        let wraps = is_clang && self.may_borrow(&given) && self.target.system.cxx_library.is_some();
        CxxLibrary {
            is_absent: set.is_none(),
            hides_found: found.is_some(),
            set: set.or_else(|| wraps.then(platform::cxx_wrappers)),
            install,
        }
    }

    /// Debian's clang falls back on the host's libstdc++ for a target that has none. It then finds no
    /// configuration for it, or one that was made for glibc.
    fn is_own_library(&self, found: &Path, search_path: &[PathBuf]) -> bool {
        let is_own_config = |folder: &PathBuf| {
            let is_glibcs = || files::real(folder).to_string_lossy().contains("-linux-gnu");
            folder.join(LIBSTDCXX_CONFIG).is_file()
                && !(self.target.triple.has_other_libc() && is_glibcs())
        };
        let is_libstdcxx = found.join("bits/stl_vector.h").is_file();
        !is_libstdcxx || search_path.iter().any(is_own_config)
    }

    /// A target that sets `sysroot` or `libc` supplies its own headers, or wants none.
    fn may_borrow(&self, given: &[String]) -> bool {
        let refuses = |word: &String| flags::is_listed(REFUSING, word);
        self.target.sysroot.is_none() && self.target.libc.is_none() && !given.iter().any(refuses)
    }

    /// What this machine has, or could install, for a target whose compiler finds no library.
    fn offered_cxx_headers(&self, given: &[String]) -> CxxHeaders {
        let (Some(release), true) = (self.release(), self.may_borrow(given)) else {
            return CxxHeaders::default();
        };
        let mut offered = platform::cxx_headers(self.target, release);
        let mut needed = self.packages().for_need(Need::CxxLibrary);
        needed.retain(|package| self.compiler.is_debians() && !packages::is_installed(package));
        if !needed.is_empty() {
            offered.install = Some(Install::of_packages(needed));
        }
        let asked = given
            .iter()
            .rev()
            .find_map(|word| word.strip_prefix("-stdlib="));
        let is_other =
            |name: &str| name != "platform" && Some(name) != self.target.system.cxx_library;
        match asked.is_some_and(is_other) {
            true => CxxHeaders::default(),
            false => offered,
        }
    }

    /// The flags that find a library's headers. They have no effect on C.
    /// With `by_hand` they name no file in our scratch folder, so that a reproducer can use them.
    pub fn cxx_flags(&self, library: &CxxLibrary, by_hand: bool) -> Vec<String> {
        let mut flags = Vec::from_iter(library.hides_found.then(|| "-nostdinc++".to_owned()));
        let overlay = library.overlay().filter(|_| !by_hand);
        let ours = overlay.map(|overlay| self.env.scratch.path().join(overlay.folder()));
        // libc++'s `stddef.h` has to come before the compiler's, which rules out -idirafter.
        let theirs = library.set.iter().flat_map(|set| &set.folders);
        let folders = ours.iter().chain(theirs);
        flags.extend(folders.flat_map(|folder| with_path("-cxx-isystem", folder)));
        flags
    }

    /// Writes our part of a library's headers, unless another compile of this run has.
    pub(super) fn write_cxx_overlay(&self, library: &CxxLibrary) -> Result<(), Failure> {
        static WRITING: Mutex<()> = Mutex::new(());
        let (_writing, scratch) = (lock(&WRITING), self.env.scratch);
        let overlay = library.overlay();
        let absent = overlay.filter(|overlay| !scratch.path().join(overlay.folder()).exists());
        for overlay in absent.iter() {
            for (path, text) in &overlay.files {
                let written = scratch.write(overlay.folder().join(path), text);
                written.map_err(scratch_failed)?;
            }
        }
        Ok(())
    }

    /// What the target lacks, if a header that was not found is one of the C++ library's.
    pub(super) fn cxx_want(&self, library: &CxxLibrary, header: &str) -> Option<Want> {
        if !libc::is_cxx_header(header) && header != LIBSTDCXX_CONFIG {
            return None;
        }
        let target = self.target;
        let cause = match &library.set {
            _ if library.is_absent && target.triple.is_msvc() => {
                format!("needs Microsoft's C++ library for <{header}>, and no other has its ABI")
            }
            _ if library.is_absent => {
                format!("needs a C++ library for <{header}>, and this target has none here")
            }
            Some(set) => {
                let cause = format!("needs <{header}>, which {} does not have", set.description);
                let hint = " (`doctor --install` with this `--clang` gets a later one)";
                cause + library.install.as_ref().map_or("", |_| hint)
            }
            None => return None,
        };
        let want = Want {
            is_cxx: true,
            ..Want::new(Lack::Headers, cause)
        };
        Some(match &library.install {
            Some(install) => want.installing(install, &target.name),
            None => want.advising("give the target a `sysroot` that has it, in targets.toml"),
        })
    }

    pub(super) fn note_cxx_library(&self, headers: &[PathBuf]) {
        lock(&self.cxx_marks).extend(platform::cxx_marks(headers).cloned());
    }

    /// The C++ library that the compiles so far have read, with its version.
    pub fn cxx_library_read(&self) -> Option<String> {
        let marks = lock(&self.cxx_marks);
        let mut names = grouping::distinct(marks.iter().map(|mark| platform::cxx_version(mark)));
        names.sort();
        (!names.is_empty()).then(|| names.join(", "))
    }
}
