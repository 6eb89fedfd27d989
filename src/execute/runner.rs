//! The seam between programs and the places where they run.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::support::process::{Child, End, Finished};
use crate::support::scratch::lock;

pub trait Runner: Send + Sync {
    /// Such as `native` or `qemu-arm 7.2.22`.
    fn describe(&self) -> String;

    /// A shell command that runs `./repro` as this runner would.
    fn by_hand(&self) -> String;

    /// The board's `uname` output, once it has been reached.
    fn uname(&self) -> Option<String> {
        None
    }

    /// A crash or a timeout is `Ok` too. `Err` means that it could not be run or watched.
    fn run(&self, program: &[u8], time_limit: &TimeLimit<'_>) -> Result<Finished, String>;
}

/// A runner that this machine cannot provide.
#[derive(Clone)]
pub struct Unavailable {
    pub cause: String,
    pub packages: Vec<String>,
}

impl Unavailable {
    pub(super) fn new(cause: String, package: Option<&str>) -> Self {
        let packages = Vec::from_iter(package.map(String::from));
        Self { cause, packages }
    }
}

/// How long a program may take.
pub struct TimeLimit<'a> {
    pub limit: Duration,
    /// Each time that the program prints this, its time starts again.
    pub beacon: Option<&'a [u8]>,
}

impl TimeLimit<'_> {
    /// A limit for the whole run, which nothing restarts.
    pub fn fixed(limit: Duration) -> Self {
        let beacon = None;
        Self { limit, beacon }
    }
}

/// Extra time before the first fact, for an emulator to start.
const START_UP: Duration = Duration::from_secs(5);

/// Applies a [`TimeLimit`] to one process.
pub(super) struct Watch<'a> {
    time_limit: &'a TimeLimit<'a>,
    deadline: Instant,
    searched: usize,
}

impl<'a> Watch<'a> {
    pub fn start(time_limit: &'a TimeLimit<'a>) -> Self {
        let allowance = time_limit.beacon.map_or(Duration::ZERO, |_| START_UP);
        Self {
            time_limit,
            deadline: Instant::now() + time_limit.limit + allowance,
            searched: 0,
        }
    }

    /// Whether the program printed the beacon since the last call. If so, its time starts again.
    pub fn saw_progress(&mut self, stdout: &[u8]) -> bool {
        let Some(beacon) = self.time_limit.beacon else {
            return false;
        };
        let found = memchr::memmem::find(&stdout[self.searched..], beacon).is_some();
        // The output may end in the middle of a beacon.
        let incomplete_from = (stdout.len() + 1).saturating_sub(beacon.len());
        self.searched = self.searched.max(incomplete_from);
        if found {
            self.deadline = Instant::now() + self.time_limit.limit;
        }
        found
    }

    pub fn wait(&mut self, child: &mut Child) -> End {
        self.wait_unless(child, |_| None)
    }

    /// `has_ended` can tell from stderr that the program is over, though its process goes on.
    pub fn wait_unless(
        &mut self,
        child: &mut Child,
        has_ended: impl Fn(&[u8]) -> Option<End>,
    ) -> End {
        loop {
            let end = child
                .step(self.deadline)
                .or_else(|| has_ended(&child.output.stderr));
            match (self.saw_progress(&child.output.stdout), end) {
                (true, Some(End::Timeout)) | (_, None) => {}
                (_, Some(end)) => return end,
            }
        }
    }
}

/// Bounds how many programs run at once in one place.
pub(super) struct Slots {
    free: Mutex<usize>,
    freed: Condvar,
}

impl Slots {
    pub fn new(count: usize) -> Self {
        Self {
            free: Mutex::new(count),
            freed: Condvar::new(),
        }
    }

    pub fn with<T>(&self, work: impl FnOnce() -> T) -> T {
        let free = self.freed.wait_while(lock(&self.free), |free| *free == 0);
        *free.unwrap_or_else(PoisonError::into_inner) -= 1;
        let result = work();
        *lock(&self.free) += 1;
        self.freed.notify_one();
        result
    }
}
