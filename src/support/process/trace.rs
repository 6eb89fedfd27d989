//! `-vv` and `--keep`: each process's command line, for whoever debugs a run.

use std::io::Write;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::support::quote;

static IS_ON: AtomicBool = AtomicBool::new(false);

/// From now on, each process is named on stderr when it has ended.
pub fn trace_commands() {
    IS_ON.store(true, Ordering::Relaxed);
}

/// As a shell takes it.
pub fn line(command: &Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let words = quote::command(words.map(|word| word.to_string_lossy()));
    match command.get_current_dir() {
        Some(folder) => format!("cd {} && {words}", quote::word(&folder.to_string_lossy())),
        None => words,
    }
}

/// Prints a command and its time when it is dropped.
pub struct Timed {
    line: String,
    started: Instant,
}

impl Timed {
    pub fn start(line: impl FnOnce() -> String) -> Option<Self> {
        IS_ON.load(Ordering::Relaxed).then(|| Self {
            line: line(),
            started: Instant::now(),
        })
    }
}

impl Drop for Timed {
    fn drop(&mut self) {
        let seconds = self.started.elapsed().as_secs_f64();
        let text = format!("{seconds:7.3} s  {}\n", quote::visible(&self.line));
        _ = std::io::stderr().write_all(text.as_bytes());
    }
}
