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
            _ => (
                RunnerKind::Qemu,
                [vec![qemu(target)?], target.qemu_args.clone()].concat(),
            ),
        };
        if !words.iter().any(|word| word.contains(PROGRAM)) {
            words.push(PROGRAM.into());
        }
        Ok(Self {
            kind,
            words,
            scratch: scratch.to_owned(),
            libraries: triple
                .debian()
                .map(|(_, tuple)| Path::new("/usr").join(tuple)),
            states_end: target.is_rehosted(),
            slots: Slots::new(target.jobs.unwrap_or(usize::MAX)),
        })
    }

    fn launch(&self, program: &[u8], time_limit: &TimeLimit<'_>) -> std::io::Result<Finished> {
        let folder = Scratch::inside(&self.scratch)?;
        let path = folder.write("probe", program)?;
        std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o700))?;
        let mut words = self
            .words
            .iter()
            .map(|word| word.replace(PROGRAM, &path.to_string_lossy()));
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
            && is_dynamic()
        {
            command.envs(
                self.libraries
                    .iter()
                    .map(|folder| ("QEMU_LD_PREFIX", folder)),
            );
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
        let shown = self
            .words
            .iter()
            .take_while(|word| self.kind == RunnerKind::Command || *word != PROGRAM);
        let mut words: Vec<String> = shown.cloned().collect();
        match self.kind {
            RunnerKind::Native => "native".into(),
            RunnerKind::Command => format!("command {}", words.join(" ")),
            _ => {
                let asked =
                    process::run(&duct::cmd!(&words[0], "--version"), Duration::from_secs(10));
                let banner = asked.map(|finished| finished.stdout);
                let banner = String::from_utf8_lossy(banner.as_deref().unwrap_or_default());
                let version = banner
                    .split_once("version ")
                    .and_then(|(_, rest)| rest.split_whitespace().next());
                words.splice(1..1, version.map(str::to_owned));
                words.join(" ")
            }
        }
    }

    fn by_hand(&self) -> String {
        quote::command(
            self.words
                .iter()
                .map(|word| word.replace(PROGRAM, "./repro")),
        )
    }

    fn run(&self, program: &[u8], time_limit: &TimeLimit<'_>) -> Result<Finished, String> {
        let launched = self.slots.with(|| self.launch(program, time_limit));
        launched.map_err(|error| {
            format!(
                "the program cannot be started ({}): {error}",
                self.words[0].replace(PROGRAM, "native")
            )
        })
    }
}

fn launcher(target: &Target) -> Result<Vec<String>, Unavailable> {
    match target
        .command
        .first()
        .filter(|name| !name.contains(PROGRAM) && which::which(name).is_err())
    {
        Some(name) => Err(Unavailable {
            cause: format!("the launcher `{name}` was not found"),
            packages: Vec::new(),
        }),
        None => Ok(target.command.clone()),
    }
}

fn qemu(target: &Target) -> Result<String, Unavailable> {
    let known = target
        .triple
        .processor()
        .and_then(|processor| processor.qemu);
    let Some(name) = target.qemu.as_deref().or(known) else {
        return Err(Unavailable {
            cause: format!(
                "no qemu is known for {}; set `qemu` or `runner` for it",
                target.triple.0
            ),
            packages: Vec::new(),
        });
    };
    let found = [name.to_owned(), format!("{name}-static")]
        .into_iter()
        .find(|name| which::which(name).is_ok());
    found.ok_or_else(|| Unavailable {
        cause: packages::not_found("emulator", name),
        packages: vec!["qemu-user".into()],
    })
}

/// Not every x86_64 kernel runs 32-bit programs, so one that just exits is tried.
fn kernel_runs_i386(scratch: &Path) -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| {
        const LOAD: u32 = 0x40_0000;
        // mov eax, 1 (exit); mov ebx, 7; int 0x80
        const CODE: [u8; 12] = [0xb8, 1, 0, 0, 0, 0xbb, 7, 0, 0, 0, 0xcd, 0x80];
        let file_header = [
            0x464c_457f,
            0x1_0101,
            0,
            0,
            0x3_0002,
            1,
            LOAD + 84,
            52,
            0,
            0,
            0x20_0034,
            1,
            0,
        ];
        let program_header = [1, 0, LOAD, LOAD, 96, 96, 5, 0x1000];
        let program: Vec<u8> = file_header
            .into_iter()
            .chain(program_header)
            .flat_map(u32::to_le_bytes)
            .chain(CODE)
            .collect();
        let runner = Local {
            kind: RunnerKind::Native,
            words: vec![PROGRAM.into()],
            scratch: scratch.to_owned(),
            libraries: None,
            states_end: false,
            slots: Slots::new(1),
        };
        runner
            .launch(
                &program,
                &TimeLimit {
                    limit: Duration::from_secs(10),
                    beacon: None,
                },
            )
            .is_ok_and(|finished| finished.end == End::Exit(7))
    })
}
