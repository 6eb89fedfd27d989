//! What a kind of compiler has to say of itself.

use crate::model::target::{Family, Target};
use crate::model::triple::Triple;

pub trait Driver: Sync {
    /// What selectors and results call it.
    fn family(&self) -> Family;

    /// Whether a program with this file name is the compiler itself, and no wrapper.
    fn is_named(&self, file_name: &str) -> bool;

    /// The part of a `--version` banner that begins with the version, if the banner is this compiler's.
    fn version<'b>(&self, banner: &'b str, file_name: &str) -> Option<&'b str>;

    fn abilities(&self) -> Abilities;

    /// The flag that chooses a machine. `own` is the triple that a wrapper builds for by itself.
    fn target_flag(&self, triple: &Triple, own: Option<&Triple>) -> Option<String>;

    /// A target's flags as this compiler needs them, to mean what they mean to its family.
    /// `command` is the compiler as configured, which may have flags too.
    fn adapt(&self, _command: &[String], flags: Vec<String>) -> Vec<String> {
        flags
    }

    /// The flags for messages that `diagnostics.rs` can read. With `traces_macros`, an error in a
    /// macro also names the place where that was used.
    fn message_flags(&self, traces_macros: bool) -> Vec<&'static str>;

    /// The flags that choose the linker, and make a program that needs no libraries where it runs.
    fn link_flags(&self, target: &Target) -> Vec<String>;
}

/// What a compiler can do, and the flags for it.
#[derive(Clone, Copy)]
pub struct Abilities {
    /// Whether one program builds for every target.
    pub is_universal: bool,
    /// The flag that hides the host's headers from a target without a libc.
    pub no_libc_flag: Option<&'static str>,
    /// The flag that puts every class in the debug information in full.
    pub all_classes_flag: &'static str,
    /// The flags that list every file that a link reads, if there are any.
    pub link_trace_flags: Option<&'static [&'static str]>,
    /// The calling conventions that its debug information leaves out. `None` stands for all.
    pub undescribed_conventions: Option<&'static [&'static str]>,
    /// Whether it takes the characters behind a string pointer as constants.
    pub folds_strings: bool,
    /// Whether it reports an undeclared name at each use, and not once in each function.
    pub reports_each_use: bool,
    /// Whether it is quick to reject thousands of undeclared names.
    pub rejects_names_quickly: bool,
}

/// A static program needs no libraries where it runs, and starts faster under qemu.
pub fn static_flag(target: &Target) -> Option<String> {
    target.system.is_hosted.then(|| "-static".into())
}
