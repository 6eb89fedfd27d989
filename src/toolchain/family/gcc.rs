//! gcc.

use super::seam::{Abilities, Driver, static_flag};
use crate::model::target::{Family, Target};
use crate::model::triple::Triple;

pub struct Gcc;

impl Driver for Gcc {
    fn family(&self) -> Family {
        Family::Gcc
    }

    fn is_named(&self, file_name: &str) -> bool {
        file_name.contains("gcc")
    }

    fn version<'b>(&self, banner: &'b str, _: &str) -> Option<&'b str> {
        let is_gcc = banner.contains("Free Software Foundation") || banner.contains("gcc");
        let mut parts = banner.lines().next().filter(|_| is_gcc)?.rsplit(") ");
        parts.find(|part| part.starts_with(|c: char| c.is_ascii_digit()))
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            is_universal: false,
            no_libc_flag: None,
            all_classes_flag: "-femit-class-debug-always",
            // It names only its own front end to the linker, unless that is verbose too.
            link_trace_flags: Some(&["-v", "-Wl,-t", "-Wl,-v"]),
            undescribed_conventions: None,
            folds_strings: false,
            reports_each_use: false,
            // It searches for a near miss for each.
            rejects_names_quickly: false,
        }
    }

    fn target_flag(&self, _: &Triple, _: Option<&Triple>) -> Option<String> {
        None
    }

    fn message_flags(&self, traces_macros: bool) -> Vec<&'static str> {
        // Tracking costs time, and without it an error may be placed in a macro's definition alone.
        let tracking = match traces_macros {
            true => "-ftrack-macro-expansion=2",
            false => "-ftrack-macro-expansion=0",
        };
        vec![
            "-fno-diagnostics-show-caret",
            "-fmax-errors=0",
            tracking,
            "-fmessage-length=0",
        ]
    }

    fn link_flags(&self, target: &Target) -> Vec<String> {
        let linker = target.linker.iter().map(|name| format!("-fuse-ld={name}"));
        linker.chain(static_flag(target)).collect()
    }
}
