//! A process that is watched, or talked to, while it runs.
//!
//! duct hands over a command's output when it has ended, and takes its input before it starts. A probe's
//! program needs its deadline moved as each fact begins, and the ssh link is written to all along.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::process::{ChildStdin, Command, Stdio};
use std::time::{Duration, Instant};

use super::end::{End, Finished};
use super::group::ProcessGroup;
use super::output::Output;
use super::trace::{self, Timed};
use crate::support::scratch;

/// Dropping it kills its whole process group.
pub struct Child {
    inner: std::process::Child,
    group: ProcessGroup,
    pub output: Output,
    _timed: Option<Timed>,
}

impl Child {
    pub fn spawn(command: &mut Command, stdin: Stdio) -> io::Result<Self> {
        command
            .stdin(stdin)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(0);
        let _uninterrupted = scratch::uninterrupted();
        let mut attempts = 0;
        let mut inner = loop {
            match command.spawn() {
                // Another thread's child may hold a just-written program open until its own exec.
                Err(error)
                    if error.kind() == io::ErrorKind::ExecutableFileBusy && attempts < 500 =>
                {
                    attempts += 1
                }
                other => break other?,
            }
            std::thread::sleep(Duration::from_millis(2));
        };
        let group = ProcessGroup::led_by(inner.id());
        let pipes = [
            inner.stdout.take().map(OwnedFd::from),
            inner.stderr.take().map(OwnedFd::from),
        ];
        Ok(Self {
            inner,
            group,
            output: Output::new(pipes),
            _timed: Timed::start(|| trace::line(command)),
        })
    }

    pub fn take_stdin(&mut self) -> Option<ChildStdin> {
        self.inner.stdin.take()
    }

    /// Waits until the process prints more (`None`), ends, or reaches `deadline`.
    pub fn step(&mut self, deadline: Instant) -> Option<End> {
        self.output.step(deadline, &mut || {
            let status = self.inner.try_wait().ok()??;
            self.group.kill();
            Some(End::of(status))
        })
    }

    /// Waits until the process ends or `limit` has passed.
    pub fn wait(&mut self, limit: Duration) -> End {
        let deadline = Instant::now() + limit;
        loop {
            if let Some(end) = self.step(deadline) {
                return end;
            }
        }
    }

    pub fn finish(mut self, end: End) -> Finished {
        self.output.finish(end)
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _uninterrupted = scratch::uninterrupted();
        self.group.kill();
        // The process may have moved itself to another group.
        _ = self.inner.kill();
        _ = self.inner.wait();
    }
}
