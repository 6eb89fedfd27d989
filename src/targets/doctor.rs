//! Tries a target's toolchain and runner on a program that is known to be right.

use std::time::Duration;

use super::prepared::PreparedTarget;
use crate::model::probe::Language;
use crate::model::target::Target;
use crate::toolchain::Job;
use crate::toolchain::packages::{Need, Packages};

#[derive(Default)]
pub struct Health {
    /// Empty when the target works.
    pub faults: Vec<String>,
    /// What would mend it, as far as packages can.
    pub packages: Vec<String>,
}

/// Whether the catalog's C++ facts need a package beyond the target's C compiler.
fn has_separate_cxx(target: &Target) -> bool {
    target.triple.debian().is_some() && !target.compiler.is_empty()
}

pub fn examine(prepared: &PreparedTarget<'_>, timeout: Duration) -> Health {
    let mut health = Health::default();
    let packages = Packages {
        target: prepared.target,
        compiler: &prepared.compiler[0],
    };
    let built = prepared
        .toolchain
        .as_ref()
        .map_err(String::clone)
        .and_then(|toolchain| match prepared.target.executes() {
            true => toolchain.canary().map(drop),
            false => toolchain.canary_object().map(drop),
        });
    if let Err(fault) = &built {
        health.faults.push(fault.clone());
        health.packages.extend(packages.absent());
    }
    if has_separate_cxx(prepared.target) {
        let tried = prepared.toolchain.as_ref().map(|toolchain| {
            toolchain
                .compile(&Job::plain("int x;", Language::Cxx))
                .map(drop)
        });
        if !matches!(tried, Ok(Ok(()))) && (built.is_ok() || tried.is_err()) {
            health.faults.extend(
                tried
                    .ok()
                    .and_then(Result::err)
                    .map(|failure| format!("C++: {failure}")),
            );
            health.packages.extend(packages.for_need(Need::Cxx));
        }
    }
    match &prepared.runner {
        Ok(Some(runner)) if built.is_ok() => health
            .faults
            .extend(prepared.prove_runner(runner.as_ref(), timeout).err()),
        Ok(_) => {}
        Err(missing) => {
            health.faults.push(missing.cause.clone());
            health.packages.extend(missing.packages.iter().cloned());
        }
    }
    health
}
