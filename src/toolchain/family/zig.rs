//! `zig cc`: a clang behind a driver and a linker of its own.

use super::clang::Clang;
use super::seam::{Abilities, Driver};
use crate::model::target::{Family, Target};
use crate::model::triple::Triple;

/// Flags that undo what zig turns on by itself, each with a part of the flags that ask for it.
/// Unoptimised it has a sanitizer; optimised it has no assertions, and forbids `__DATE__`.
const UNDOING: [(&str, &str); 3] = [
    ("-fno-sanitize=undefined", "-fsanitize="),
    ("-UNDEBUG", "NDEBUG"),
    ("-Wno-date-time", "date-time"),
];

pub struct Zig;

impl Driver for Zig {
    fn family(&self) -> Family {
        Family::Clang
    }

    fn is_named(&self, _: &str) -> bool {
        false
    }

    fn version<'b>(&self, banner: &'b str, file_name: &str) -> Option<&'b str> {
        let is_zig = banner.contains("ziglang") || file_name == "zig";
        Clang.version(banner, file_name).filter(|_| is_zig)
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            link_trace_flags: None,
            ..Clang.abilities()
        }
    }

    fn target_flag(&self, triple: &Triple, _: Option<&Triple>) -> Option<String> {
        Some(format!("--target={}", triple.for_zig()))
    }

    fn adapt(&self, command: &[String], flags: Vec<String>) -> Vec<String> {
        // The target's flags follow these and so win, but the command's come first.
        let mut adapted: Vec<String> = UNDOING
            .iter()
            .filter(|(_, request)| !command.iter().any(|word| word.contains(request)))
            .map(|(flag, _)| flag.to_string())
            .collect();
        let is_mips = flags.iter().any(|flag| flag.starts_with("--target=mips"));
        for flag in flags {
            match flag.strip_prefix("--target=") {
                Some(triple) => adapted.extend(self.target_flag(&Triple(triple.into()), None)),
                // It has these extensions anyway, and would take the word for a processor's name.
                None if flag == "-march=rv64gc" => {}
                // It ignores the flag.
                None if is_mips && flag == "-msoft-float" => adapted.extend(
                    ["-Xclang", "-target-feature", "-Xclang", "+soft-float"].map(String::from),
                ),
                None => adapted.push(flag),
            }
        }
        adapted
    }

    fn message_flags(&self, traces_macros: bool) -> Vec<&'static str> {
        Clang.message_flags(traces_macros)
    }

    fn link_flags(&self, target: &Target) -> Vec<String> {
        let mut flags = Clang.link_flags(target);
        // It has glibc only as stubs of its shared libraries.
        flags.retain(|flag| flag != "-static" || target.triple.0.contains("musl"));
        flags
    }
}
