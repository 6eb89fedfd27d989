//! Tries a target's toolchain and runner on a program that is known to be right.

use std::time::Duration;

use super::prepared::PreparedTarget;
use crate::model::install::Install;
use crate::model::probe::Language;
use crate::model::target::Target;
use crate::toolchain::Job;
use crate::toolchain::packages::{Need, Packages};

#[derive(Default)]
pub struct Health {
    /// Empty when the target works.
    pub faults: Vec<String>,
    /// The packages that would mend some or all of the faults.
    pub packages: Vec<String>,
    /// What would give it the headers of a C++ library. A target works without them.
    pub cxx_library: Option<Install>,
}

/// Whether the catalog's C++ facts need a package beyond the target's C compiler.
fn has_separate_cxx(target: &Target) -> bool {
    target.triple.debian().is_some() && !target.compiler.is_empty()
}

pub fn examine(prepared: &PreparedTarget<'_>, timeout: Duration) -> Health {
    let mut health = Health::default();
    let packages = Packages::new(prepared.target, &prepared.compiler[0]);
    let toolchain = prepared.toolchain.as_ref();
    let built = match toolchain {
        Ok(toolchain) if prepared.target.executes() => toolchain.canary().map(drop),
        Ok(toolchain) => toolchain.canary_object().map(drop),
        Err(cause) => Err(cause.clone()),
    };
    if let Err(fault) = &built {
        health.faults.push(fault.clone());
        health.packages.extend(packages.absent());
    }
    if has_separate_cxx(prepared.target) {
        match toolchain.map(|toolchain| toolchain.compile(&Job::plain("int x;", Language::Cxx))) {
            Err(_) => health.packages.extend(packages.for_need(Need::Cxx)),
            Ok(Err(failure)) if built.is_ok() => {
                health.faults.push(format!("C++: {failure}"));
                health.packages.extend(packages.for_need(Need::Cxx));
            }
            Ok(_) => {}
        }
    }
    if let Ok(toolchain) = toolchain {
        health.cxx_library = toolchain.cxx_library(&[]).install.clone();
    }
    match &prepared.runner {
        Ok(Some(runner)) if built.is_ok() => {
            let proof = prepared.prove_runner(runner.as_ref(), timeout);
            health.faults.extend(proof.err());
        }
        Ok(_) => {}
        Err(missing) => {
            health.faults.push(missing.cause.clone());
            health.packages.extend(missing.packages.iter().cloned());
        }
    }
    health
}
