//! `zig cc`: a clang behind a driver and a linker of its own.

use super::clang::Clang;
use super::seam::{Abilities, Driver};
use crate::model::target::{Family, Target};
use crate::model::triple::Triple;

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
