//! clang.

use super::seam::{Abilities, Driver, static_flag};
use crate::model::target::{Family, Target};
use crate::model::triple::Triple;

pub struct Clang;

impl Driver for Clang {
    fn family(&self) -> Family {
        Family::Clang
    }

    fn is_named(&self, file_name: &str) -> bool {
        file_name.contains("clang")
    }

    fn version<'b>(&self, banner: &'b str, _: &str) -> Option<&'b str> {
        Some(banner.split_once("clang version ")?.1)
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            is_universal: true,
            no_libc_flag: Some("-nostdlibinc"),
            all_classes_flag: "-fstandalone-debug",
            link_trace_flags: Some(&["-v", "-Wl,-t"]),
            undescribed_conventions: Some(&["regparm", "aarch64_vector_pcs"]),
            folds_strings: true,
            reports_each_use: true,
            rejects_names_quickly: true,
        }
    }

    fn target_flag(&self, triple: &Triple, own: Option<&Triple>) -> Option<String> {
        let is_wrapped = own.is_some_and(|own| own.adds_version_to(triple));
        (!is_wrapped).then(|| format!("--target={}", triple.0))
    }

    fn message_flags(&self, _: bool) -> Vec<&'static str> {
        vec![
            "-fno-caret-diagnostics",
            "-ferror-limit=0",
            "-fno-crash-diagnostics",
            "-Qunused-arguments",
        ]
    }

    fn link_flags(&self, target: &Target) -> Vec<String> {
        let linker = format!("-fuse-ld={}", target.linker());
        [linker].into_iter().chain(static_flag(target)).collect()
    }
}
