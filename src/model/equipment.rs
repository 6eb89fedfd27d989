//! What this machine has for a target beyond its compiler, as `platform/` finds it.

use std::path::PathBuf;

use super::install::Install;
use super::lack::{Lack, Want};
use super::standalone::Standalone;

#[derive(Clone, Debug, Default)]
pub struct Equipment {
    pub headers: Option<HeaderSet>,
    pub standalone: Option<Standalone>,
    /// Whether a target that would link with a libc has to do without.
    pub lacks_libc: bool,
    /// Whether the target has a runner, and lacks what it takes to make programs for it.
    pub cannot_link: bool,
    /// The flags that link with the library of `headers`, where that is here too.
    pub libc_flags: Vec<String>,
    /// The flag that takes a `sysroot` as its next word, where `--sysroot=` will not do.
    pub sysroot_flag: Option<&'static str>,
    /// What could be installed, so that the target measures more.
    pub wants: Vec<(Lack, Install)>,
}

/// The headers of a libc or a C++ library, which the compiler would not find by itself.
#[derive(Clone, Debug, Default)]
pub struct HeaderSet {
    /// Whose they are, and their version.
    pub description: String,
    pub folders: Vec<PathBuf>,
    /// What they need to be defined.
    pub flags: Vec<String>,
    pub overlay: Option<Overlay>,
}

/// What a platform offers for C++. It has both where later headers could be installed.
#[derive(Debug, Default)]
pub struct CxxHeaders {
    pub set: Option<HeaderSet>,
    pub install: Option<Install>,
}

impl From<Result<HeaderSet, Install>> for CxxHeaders {
    fn from(found: Result<HeaderSet, Install>) -> Self {
        Self {
            install: found.as_ref().err().cloned(),
            set: found.ok(),
        }
    }
}

/// Where a compile gets the C++ library's headers. By default the compiler finds them.
#[derive(Debug, Default)]
pub struct CxxLibrary {
    /// Whether the target has none here. `set` may still wrap the C headers.
    pub is_absent: bool,
    /// Whether the compiler would take another machine's, unless it is kept from them.
    pub hides_found: bool,
    pub set: Option<HeaderSet>,
    pub install: Option<Install>,
}

impl CxxLibrary {
    pub fn overlay(&self) -> Option<&Overlay> {
        self.set.as_ref()?.overlay.as_ref()
    }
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

impl Equipment {
    /// Notes what would mend a lack. A target's equipment may be looked for more than once.
    pub fn want(&mut self, lack: Lack, install: Install) {
        match self.wants.iter_mut().find(|(known, _)| *known == lack) {
            Some((_, known)) => known.add(&install),
            None => self.wants.push((lack, install)),
        }
    }

    /// Why a fact was skipped, with what this machine has or could install.
    pub fn advised(&self, target: &str, mut want: Want) -> Want {
        // Its advice depends on the compiler, and is there already.
        if want.is_cxx {
            return want;
        }
        let is_header = want.lack == Lack::Headers;
        let cannot_link = want.lack == Lack::Runner && self.cannot_link;
        if cannot_link {
            want.cause = "needs executing, and this target's programs cannot be linked here".into();
        }
        if let Some((_, install)) = self.wants.iter().find(|(lack, _)| *lack == want.lack) {
            want = want.installing(install, target);
        } else if cannot_link {
            // The cure is the same as for missing headers.
            want.lack = Lack::Headers;
            want = want.advising("give it its libc with `sysroot` or `compiler` in targets.toml");
        } else if let (Some(what), Some(set), true) = (&want.needed, &self.headers, is_header) {
            want.cause = format!(
                "needs a libc for {what}, and it is not among the headers of {}",
                set.description
            );
        }
        want
    }
}
