//! Runs programs on this machine: natively, under qemu-user, or through the user's own launcher.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::time::Duration;

use object::Object;

use super::protocol;
use super::runner::{Runner, Slots, TimeLimit, Unavailable, Watch};
use crate::model::target::{RunnerKind, Target};
use crate::support::process::{self, Child, End, Finished};
use crate::support::quote;
use crate::support::scratch::Scratch;
use crate::toolchain::packages;

const PROGRAM: &str = "{exe}";

pub struct Local {
    kind: RunnerKind,
    /// The command, in which [`PROGRAM`] stands for the program's path.
    words: Vec<String>,
    scratch: PathBuf,
    /// Where Debian has the target's shared libraries.
    libraries: Option<PathBuf>,
    /// Whether programs print their exit status, since a Windows status does not fit in Linux's 8 bits.
    states_end: bool,
    slots: Slots,
}

impl Local {
    pub fn new(target: &Target, scratch: &Path) -> Result<Self, Unavailable> {
        let triple = &target.triple;
        let native = || {
            target.qemu.is_none()
                && target.qemu_args.is_empty()
                && (triple.has_host_processor()
                    || (triple.is_host_32_bit_mode() && kernel_runs_i386(scratch)))
        };
        let (kind, mut words) = match target.runner {
            RunnerKind::Command => (RunnerKind::Command, launcher(target)?),
            RunnerKind::Native => (RunnerKind::Native, Vec::new()),
            RunnerKind::Auto if native() => (RunnerKind::Native, Vec::new()),
            _ => (RunnerKind::Qemu, qemu(target)?),
        };
        if !words.iter().any(|word| word.contains(PROGRAM)) {
            words.push(PROGRAM.into());
        }
        let debian = triple.debian();
        Ok(Self {
            kind,
            words,
            scratch: scratch.to_owned(),
            libraries: debian.map(|(_, tuple)| Path::new("/usr").join(tuple)),
            states_end: target.is_rehosted(),
            slots: Slots::new(target.jobs.unwrap_or(usize::MAX)),
        })
    }

    /// The command that runs the program at `path`.
    fn words_for(&self, path: &str) -> impl Iterator<Item = String> {
        self.words.iter().map(|word| word.replace(PROGRAM, path))
    }

    fn launch(&self, program: &[u8], time_limit: &TimeLimit<'_>) -> std::io::Result<Finished> {
        let folder = Scratch::inside(&self.scratch)?;
        let path = folder.write("probe", program)?;
        std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o700))?;
        let path = path.to_string_lossy();
        let mut words = self.words_for(&path);
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words);
        // A launcher runs in the user's folder, so that relative paths in its arguments work.
        if self.kind != RunnerKind::Command {
            command
                .current_dir(folder.path())
                .env("TMPDIR", folder.path());
        }
        // zig links with glibc dynamically, whatever it is asked.
        let is_dynamic = || {
            object::File::parse(program).is_ok_and(|file| file.section_by_name(".interp").is_some())
        };
        if self.kind == RunnerKind::Qemu
            && std::env::var_os("QEMU_LD_PREFIX").is_none()
            && let Some(libraries) = &self.libraries
            && is_dynamic()
        {
            command.env("QEMU_LD_PREFIX", libraries);
        }
        let mut child = Child::spawn(&mut command, Stdio::null())?;
        let end = match Watch::start(time_limit).wait(&mut child) {
            // A shell script reports its child's crash as 128 and the signal.
            End::Exit(code @ (132..=136 | 139)) if self.kind == RunnerKind::Command => {
                End::signal(code - 128)
            }
            end => end,
        };
        let mut finished = child.finish(end);
        if let Some(end) = protocol::stated_end(&finished.stderr).filter(|_| self.states_end) {
            finished.end = end;
        }
        Ok(finished)
    }
}

impl Runner for Local {
    fn describe(&self) -> String {
        match self.kind {
            RunnerKind::Native => "native".into(),
            RunnerKind::Command => format!("command {}", self.words.join(" ")),
            _ => {
                let before_program = self.words.iter().take_while(|word| *word != PROGRAM);
                let mut words: Vec<String> = before_program.cloned().collect();
                words.splice(1..1, qemu_version(&words[0]));
                words.join(" ")
            }
        }
    }

    fn by_hand(&self) -> String {
        quote::command(self.words_for("./repro"))
    }

    fn run(&self, program: &[u8], time_limit: &TimeLimit<'_>) -> Result<Finished, String> {
        let launched = self.slots.with(|| self.launch(program, time_limit));
        launched.map_err(|error| {
            let launcher = self.words[0].replace(PROGRAM, "native");
            format!("the program cannot be started ({launcher}): {error}")
        })
    }
}

fn launcher(target: &Target) -> Result<Vec<String>, Unavailable> {
    if let Some(name) = target.command.first()
        && !name.contains(PROGRAM)
        && which::which(name).is_err()
    {
        let cause = format!("the launcher `{name}` was not found");
        return Err(Unavailable::new(cause, None));
    }
    Ok(target.command.clone())
}

/// The target's qemu and its arguments.
fn qemu(target: &Target) -> Result<Vec<String>, Unavailable> {
    let known = || target.triple.processor()?.qemu;
    let Some(name) = target.qemu.as_deref().or_else(known) else {
        let triple = &target.triple.0;
        let cause = format!("no qemu is known for {triple}; set `qemu` or `runner` for it");
        return Err(Unavailable::new(cause, None));
    };
    let missing = || Unavailable::new(packages::not_found("emulator", name), Some("qemu-user"));
    let program = packages::installed_qemu(name).ok_or_else(missing)?;
    Ok([vec![program], target.qemu_args.clone()].concat())
}

fn qemu_version(program: &str) -> Option<String> {
    let asked = process::run(&duct::cmd!(program, "--version"), Duration::from_secs(10)).ok()?;
    let banner = String::from_utf8_lossy(&asked.stdout);
    let (_, rest) = banner.split_once("version ")?;
    rest.split_whitespace().next().map(str::to_owned)
}

/// Not every x86_64 kernel runs 32-bit programs, so one that just exits is tried.
fn kernel_runs_i386(scratch: &Path) -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| {
        const LOAD: u32 = 0x40_0000;
        // mov eax, 1 (exit); mov ebx, 7; int 0x80
        const CODE: [u8; 12] = [0xb8, 1, 0, 0, 0, 0xbb, 7, 0, 0, 0, 0xcd, 0x80];
        // The ELF header: `e_ident`, then `e_type` to `e_flags`, then the sizes and counts.
        let ident = [0x464c_457f, 0x1_0101, 0, 0];
        let fields = [0x3_0002, 1, LOAD + 84, 52, 0, 0];
        let sizes = [0x20_0034, 1, 0];
        let program_header = [1, 0, LOAD, LOAD, 96, 96, 5, 0x1000];
        let headers = [&ident[..], &fields, &sizes, &program_header].concat();
        let program = Vec::from_iter(headers.into_iter().flat_map(u32::to_le_bytes).chain(CODE));
        let runner = Local {
            kind: RunnerKind::Native,
            words: vec![PROGRAM.into()],
            scratch: scratch.to_owned(),
            libraries: None,
            states_end: false,
            slots: Slots::new(1),
        };
        let launched = runner.launch(&program, &TimeLimit::fixed(Duration::from_secs(10)));
        launched.is_ok_and(|finished| finished.end == End::Exit(7))
    })
}
