//! All that differs by platform: where its libc's headers are, and how it links and starts a program.
//!
//! A platform is one file here, with a line in [`PLATFORMS`], and its start-up code in `c/`.

mod apple;
mod avr;
mod cortex_m;
mod cxx_version;
mod cxx_wrappers;
mod libcxx;
mod linux;
mod musl;
mod riscv;
mod seam;
mod wasm;
mod windows;

pub use cxx_version::{LIBSTDCXX_CONFIG, cxx_marks, cxx_version};
pub use cxx_wrappers::headers as cxx_wrappers;
use seam::{Libc, Platform};
pub use seam::{STAND_IN, SUPPORT_FLAGS, holds_glibc, libc_version};

use crate::model::equipment::{CxxHeaders, Equipment};
use crate::model::lack::Lack;
use crate::model::system::System;
use crate::model::target::{Release, RunnerKind, Target};
use crate::model::triple::Triple;

const PLATFORMS: [&dyn Platform; 7] = [
    &apple::Apple,
    &windows::Windows,
    &linux::Linux,
    &riscv::Riscv,
    &cortex_m::CortexM,
    &avr::Avr,
    &wasm::Wasm,
];

fn of(triple: &Triple) -> Option<&'static dyn Platform> {
    PLATFORMS.into_iter().find(|platform| platform.has(triple))
}

pub fn system(triple: &Triple) -> System {
    let mut system = of(triple).map_or_else(System::default, |platform| platform.system(triple));
    // As in `i686-pc-windows-elf`.
    system.format.take_if(|_| triple.0.ends_with("elf"));
    system
}

/// The headers of a C++ library that this machine has for a target, or could install. They need the libc's.
pub fn cxx_headers(target: &Target, compiler: Release) -> CxxHeaders {
    let offer = |platform: &dyn Platform| platform.cxx_headers(target, compiler);
    let mut offered = of(&target.triple).map(offer).unwrap_or_default();
    let mut wants = target.equipment.wants.iter();
    if let Some((_, libc)) = wants.find(|(lack, _)| *lack == Lack::Headers)
        && (offered.set.take().is_some() || offered.install.is_some())
    {
        offered.install.get_or_insert_default().add(libc);
    }
    offered
}

/// Finds the libc headers and the tools that this machine has for a target.
pub fn equipment(target: &Target) -> Equipment {
    let mut equipment = target.equipment.clone();
    let Some(platform) = of(&target.triple) else {
        return equipment;
    };
    equipment.sysroot_flag = platform.sysroot_flag();
    // A target that sets `sysroot` or `libc` supplies its own headers, or wants none.
    let uses_defaults = target.sysroot.is_none() && target.libc.is_none();
    let headers = uses_defaults.then(|| platform.headers(target)).flatten();
    match platform.libc(target) {
        Libc::Compilers => equipment.lacks_libc |= headers.is_some(),
        Libc::Found(flags) => equipment.libc_flags = flags,
        Libc::Absent(install) => {
            equipment.lacks_libc = true;
            equipment.cannot_link = target.runner != RunnerKind::None;
            if let Some(install) = install.filter(|_| equipment.cannot_link) {
                equipment.want(Lack::Runner, install);
            }
        }
    }
    match headers {
        Some(Ok(headers)) => equipment.headers = Some(headers),
        Some(Err(install)) => equipment.want(Lack::Headers, install),
        None => {}
    }

    let is_standalone = platform.is_standalone(target);
    match is_standalone.then(|| platform.standalone(target)).flatten() {
        Some(Ok(standalone)) => {
            equipment.standalone = Some(standalone);
            equipment.lacks_libc = true;
        }
        Some(Err(install)) => {
            equipment.cannot_link = target.runner == RunnerKind::Qemu;
            equipment.want(Lack::Runner, install);
        }
        None => {}
    }
    equipment
}
