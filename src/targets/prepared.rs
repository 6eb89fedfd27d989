//! A target as this machine can serve it: its toolchain and its runner, or why they are missing.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rayon::prelude::*;

use crate::execute::choice::{Boards, Choice};
use crate::execute::runner::{Runner, TimeLimit, Unavailable};
use crate::model::outcome::Outcome;
use crate::model::results::{Commands, Provenance};
use crate::model::target::{Release, Target};
use crate::support::process::{End, Finished};
use crate::support::{flags, grouping, quote};
use crate::toolchain::compiler::Compiler;
use crate::toolchain::packages::{self, Need, Packages};
use crate::toolchain::{BuildEnv, CANARY_EXIT, CANARY_OUTPUT, Toolchain};

pub struct PreparedTarget<'a> {
    pub target: &'a Target,
    /// The compiler's command.
    pub compiler: Vec<String>,
    /// The one that `--clang` chooses.
    pub clang: &'a str,
    pub toolchain: Result<Toolchain<'a>, String>,
    pub runner: Choice,
    runner_name: OnceLock<String>,
    libc: OnceLock<Option<String>>,
    /// Whether the user asked for this target by name, which makes some skips errors.
    pub named: bool,
    proof: OnceLock<Result<(), String>>,
}

/// Finds the compilers and runners. `clang` is for the targets that name no compiler.
pub fn prepare<'a>(
    targets: &[(&'a Target, bool)],
    clang: &'a str,
    env: &'a BuildEnv<'a>,
    boards: &mut Boards,
) -> Vec<PreparedTarget<'a>> {
    let words = |target: &Target| match target.compiler.as_slice() {
        [] => vec![clang.to_owned()],
        own => own.to_vec(),
    };
    let all = Vec::from_iter(targets.iter().map(|(target, _)| *target));
    let commands = grouping::distinct(all.iter().map(|target| words(target)));
    let find = |words: &Vec<String>| Compiler::find(words, env.limit).map(Arc::new);
    let compilers: Vec<_> = commands.par_iter().map(find).collect();
    let runners = boards.choose(&all, env.scratch.path());
    let prepared = |(&(target, named), runner): (&(&'a Target, bool), Choice)| {
        let compiler = words(target);
        let index = commands.iter().position(|command| *command == compiler);
        let toolchain = match &compilers[index.unwrap_or_default()] {
            Ok(found) => Ok(Toolchain::new(target, found.clone(), env)),
            Err(cause) => Err(Packages::new(target, &compiler[0]).advise(cause, Need::Compiler)),
        };
        PreparedTarget {
            target,
            compiler,
            clang,
            toolchain,
            runner,
            runner_name: OnceLock::new(),
            libc: OnceLock::new(),
            named,
            proof: OnceLock::new(),
        }
    };
    targets.iter().zip(runners).map(prepared).collect()
}

/// Whether the program of [`PreparedTarget::run_canary`] did what it should.
pub fn check_canary(finished: &Finished) -> Result<(), String> {
    if finished.end != End::Exit(CANARY_EXIT) {
        let complaint = finished.complaint();
        Err(format!(
            "the runner does not run a trivial program, or loses its exit status: {complaint}"
        ))
    } else if finished.stdout != CANARY_OUTPUT {
        let printed = String::from_utf8_lossy(&finished.stdout);
        Err(format!(
            "the runner alters a program's output: `{}`",
            quote::clip(&printed, 200)
        ))
    } else {
        Ok(())
    }
}

impl PreparedTarget<'_> {
    /// The first call may ask an emulator for its version.
    pub fn runner_name(&self) -> &str {
        self.runner_name.get_or_init(|| match &self.runner {
            Ok(Some(runner)) => runner.describe(),
            Ok(None) => "none".into(),
            Err(_) => "unavailable".into(),
        })
    }

    /// The libc whose headers it reads. The first call may run the compiler.
    pub fn libc(&self) -> Option<&str> {
        let describe = || self.toolchain.as_ref().ok()?.libc_description();
        self.libc.get_or_init(describe).as_deref()
    }

    pub fn release(&self) -> Option<Release> {
        self.toolchain.as_ref().ok()?.release()
    }

    /// Headers that lack a libc are an error, and no skip, on a target that the user named.
    /// For want of a C++ library they stay a skip, since a tag such as `windows` has targets that cannot get one.
    pub fn required(&self, outcome: Outcome) -> Outcome {
        match outcome {
            Outcome::Lacks(want) if self.named && !want.is_cxx => {
                Outcome::Error(self.target.advised(*want).to_string())
            }
            other => other,
        }
    }

    /// The runner, or the outcome of every fact that needs one.
    pub fn runner(&self) -> Result<&dyn Runner, Outcome> {
        match &self.runner {
            Ok(Some(runner)) => Ok(runner.as_ref()),
            Ok(None) => Err(Outcome::no_runner()),
            Err(Unavailable { cause, packages }) => {
                Err(Outcome::Error(packages::advise(cause, packages)))
            }
        }
    }

    /// Runs a program that is known to be right. An error is the toolchain's or the link's.
    pub fn run_canary(&self, runner: &dyn Runner, limit: Duration) -> Result<Finished, String> {
        let program = self.toolchain.as_ref().map_err(String::clone)?.canary()?;
        let finished = runner.run(
            program,
            &TimeLimit::fixed(limit.max(Duration::from_secs(10))),
        );
        match finished? {
            Finished {
                end: End::Lost(cause),
                ..
            } => Err(cause),
            finished => Ok(finished),
        }
    }

    /// A plain program's output is all its value, so this is the only way to tell that the runner keeps it.
    pub fn prove_runner(&self, runner: &dyn Runner, limit: Duration) -> Result<(), String> {
        let failed = |cause: String| format!("the runner does not run a trivial program: {cause}");
        let prove = || {
            self.toolchain.as_ref().map_err(String::clone)?.canary()?;
            check_canary(&self.run_canary(runner, limit).map_err(failed)?)
        };
        self.proof.get_or_init(prove).clone()
    }

    pub fn provenance(&self, env: &BuildEnv<'_>) -> Provenance {
        let target = self.target;
        let runner = self.runner().ok();
        let toolchain = self.toolchain.as_ref().ok();
        let sysroot = target.sysroot.iter();
        let sysroot = sysroot.map(|folder| format!("--sysroot={}", folder.display()));
        let description = toolchain.and_then(Toolchain::description);
        let compilers_own = self.compiler.get(1..).unwrap_or_default();
        let given = flags::accepted(&env.flags, |_| true);
        let flags = [compilers_own, &target.cflags, &given, &target.ldflags].concat();
        let is_standalone = target.equipment.standalone.is_some();
        let cxx_library = toolchain.and_then(Toolchain::cxx_library_read);
        let commands = |toolchain: &Toolchain<'_>| {
            let mut headers = toolchain.header_flags(true);
            if cxx_library.is_some() {
                headers.extend(toolchain.cxx_flags(&toolchain.cxx_library(&[]), true));
            }
            Commands {
                compile: [self.compiler.clone(), toolchain.flags(), headers].concat(),
                link: toolchain.link_flags(),
                run: runner.filter(|_| !is_standalone).and_then(Runner::by_hand),
            }
        };
        Provenance {
            name: target.name.clone(),
            triple: target.triple.0.clone(),
            compiler: description.unwrap_or("unavailable").into(),
            compilers: Vec::new(),
            runner: self.runner_name().to_owned(),
            rehosted: target.is_rehosted(),
            headers: self.libc().map(str::to_owned),
            flags: quote::command(sysroot.chain(flags)),
            on: target.on.clone(),
            uname: runner.and_then(Runner::uname),
            commands: toolchain.map(commands).unwrap_or_default(),
            cxx_library,
            rustc: None,
        }
    }
}
