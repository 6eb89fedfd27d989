//! Finds the compilers that `--compilers` names, for one target.

use std::sync::Arc;

use crate::headers::Reader;
use crate::model::lack::{Advice, Lack, Want};
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::model::target::{Release, Target};
use crate::platform;
use crate::toolchain::Toolchain;
use crate::toolchain::compiler::Compiler;
use crate::toolchain::packages::{self, Need, Packages};
use crate::toolchain::rustc::Rustc;

pub enum Tool<'a> {
    C(Box<Toolchain<'a>>),
    Rust(Rustc<'a>),
}

impl Tool<'_> {
    /// Such as `clang 14.0.6`.
    pub fn description(&self) -> &str {
        match self {
            Self::C(toolchain) => toolchain.description().unwrap_or("an unknown compiler"),
            Self::Rust(rustc) => &rustc.description,
        }
    }

    /// Such as `clang 14` or `rustc 1.95`.
    pub fn title(&self) -> String {
        match self {
            Self::C(toolchain) => toolchain.title(),
            Self::Rust(rustc) => Vec::from_iter(rustc.description.split('.').take(2)).join("."),
        }
    }

    pub fn release(&self) -> Option<Release> {
        match self {
            Self::C(toolchain) => toolchain.release(),
            Self::Rust(_) => None,
        }
    }
}

/// What a word of `--compilers` means on a target.
pub enum CompilerChoice {
    /// The target as this compiler builds for it.
    C(Box<Target>, Arc<Compiler>),
    Rust,
    /// With the outcome of all its facts.
    Missing(Outcome),
}

impl CompilerChoice {
    pub fn tool<'a>(&'a self, label: &str, reader: Reader<'a>) -> Result<Tool<'a>, Outcome> {
        let env = reader.toolchain.env;
        match self {
            Self::C(target, compiler) => {
                let toolchain = Toolchain::new(target, compiler.clone(), env);
                Ok(Tool::C(toolchain.into()))
            }
            Self::Rust => Rustc::find(label, reader.prepared.target, env).map(Tool::Rust),
            Self::Missing(outcome) => Err(outcome.clone()),
        }
    }
}

/// With no `labels`: clang, and gcc where the target's is installed.
pub fn choose(reader: Reader<'_>, labels: &[String]) -> Vec<(Name, CompilerChoice)> {
    let chosen = |label: &str| {
        let choice = choice(reader, label).unwrap_or_else(CompilerChoice::Missing);
        (Name::from(label), choice)
    };
    if !labels.is_empty() {
        return labels.iter().map(|label| chosen(label)).collect();
    }
    let mut usual = Vec::from(["clang", "gcc"].map(chosen));
    usual.retain(|(_, choice)| !matches!(choice, CompilerChoice::Missing(Outcome::Lacks(..))));
    usual
}

fn choice(reader: Reader<'_>, label: &str) -> Result<CompilerChoice, Outcome> {
    let (target, own) = (reader.prepared.target, &reader.toolchain.compiler);
    let program = label.rsplit('/').next().unwrap_or_default();
    let (words, flags) = match label {
        _ if program.starts_with("rustc") => return Ok(CompilerChoice::Rust),
        _ if label == own.driver.family().name() => {
            return Ok(CompilerChoice::C(target.clone().into(), own.clone()));
        }
        "clang" => (vec![reader.prepared.clang.to_owned()], Vec::new()),
        "gcc" => {
            let mut words = installed_gcc(target)?;
            let flags = words.split_off(1);
            (words, flags)
        }
        _ => (vec![label.to_owned()], Vec::new()),
    };
    let mut variant = Target {
        compiler: words,
        ..target.clone()
    };
    let advised = |cause: String| {
        let packages = Packages {
            target,
            compiler: &variant.compiler[0],
        };
        Outcome::Error(packages.advise(&cause, Need::Compiler))
    };
    let compiler =
        Compiler::find(&variant.compiler, reader.toolchain.env.limit).map_err(advised)?;
    if label != "gcc" && !compiler.abilities().is_universal {
        check_machine(&compiler, target)?;
        let gcc_flags = target.gcc.iter().skip(1).cloned();
        variant.cflags.splice(..0, gcc_flags);
    }
    variant.cflags.splice(..0, flags);
    variant.equipment.headers = None;
    variant.equipment.headers = platform::equipment(&variant).headers;
    Ok(CompilerChoice::C(variant.into(), compiler.into()))
}

/// The target's gcc, and its flags.
fn installed_gcc(target: &Target) -> Result<Vec<String>, Outcome> {
    let words = match target.triple.debian() {
        Some((_, tuple)) if target.gcc.is_empty() => vec![format!("{tuple}-gcc")],
        _ => target.gcc.clone(),
    };
    let Some(program) = words.first() else {
        let advice = "name a gcc with the target's key `gcc`, or leave gcc out";
        let want = Want::new(Lack::Compiler, "no gcc is known for the target");
        return Err(want.advising(advice).into());
    };
    if which::which(program).is_ok() {
        return Ok(words);
    }
    let needed = Packages {
        target,
        compiler: program,
    }
    .for_need(Need::Compiler);
    let mut want = Want::new(Lack::Compiler, packages::not_found("compiler", program));
    want.advice = (!needed.is_empty()).then(|| Advice::Install(packages::install_command(&needed)));
    Err(want.into())
}

/// A gcc builds for one kind of machine, and so has nothing to say of the other targets.
fn check_machine(compiler: &Compiler, target: &Target) -> Result<(), Outcome> {
    let mut flags = target.cflags.iter();
    let is_switched = flags.any(|flag| flag == "-m32" || flag == "-m64");
    match compiler.machine() {
        Some(own) if !is_switched && !own.has_same_abi(&target.triple) => {
            let cause = format!("`{}` builds for {}", compiler.words[0], own.0);
            let want = Want::new(Lack::Compiler, cause);
            Err(want.advising("`gcc` is each target's own").into())
        }
        _ => Ok(()),
    }
}
