//! Runs programs on a board over ssh, and keeps the link's failures apart from the program's.
//!
//! A program's end counts only if the board announced it. Without that, the link is at fault.

use std::io::Write;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::protocol;
use super::runner::{Runner, Slots, TimeLimit, Unavailable, Watch};
use super::ssh_link::{Link, SILENCE};
use crate::model::target::Target;
use crate::support::process::{End, Finished};
use crate::support::quote;
use crate::support::scratch::lock;

/// How often one program is tried, and how many connections in a row may fail before a board is given up.
const ATTEMPTS: usize = 3;
/// sshd allows ten sessions on a connection unless told otherwise, and one holds the folder.
const MOST_JOBS: usize = 8;

#[derive(Default)]
struct State {
    link: Option<Arc<Link>>,
    uname: Option<String>,
    /// The connections that failed since a program last ran to its end.
    failures: usize,
    last_failure: String,
}

impl State {
    fn count_failure(&mut self, cause: String) {
        self.failures += 1;
        self.last_failure = cause;
    }
}

pub struct Board {
    host: String,
    ssh_args: Vec<String>,
    slots: Slots,
    state: Mutex<State>,
}

impl Board {
    pub fn new(target: &Target, jobs: usize) -> Self {
        Self {
            host: target.host.clone().unwrap_or_default(),
            ssh_args: target.ssh_args.clone(),
            slots: Slots::new(jobs.min(MOST_JOBS)),
            state: Mutex::default(),
        }
    }

    fn link(&self) -> Result<Arc<Link>, String> {
        let mut state = lock(&self.state);
        loop {
            if let Some(link) = &state.link {
                return Ok(link.clone());
            }
            if state.failures >= ATTEMPTS {
                return Err(state.last_failure.clone());
            }
            std::thread::sleep(Duration::from_millis(300) * state.failures as u32);
            match Link::open(&self.host, &self.ssh_args) {
                Ok(link) => {
                    state.uname = Some(link.uname.clone());
                    state.link = Some(Arc::new(link));
                }
                Err(cause) => state.count_failure(cause),
            }
        }
    }

    /// Does `work` over the link, on a new one if that fails.
    fn attempt<T>(&self, work: impl Fn(&Link) -> Result<T, String>) -> Result<T, String> {
        let given_up =
            |cause: String| format!("ssh to {} failed {ATTEMPTS} times: {cause}", self.host);
        let mut last = String::new();
        for _ in 0..ATTEMPTS {
            let link = self.link().map_err(given_up)?;
            let result = work(&link);
            let mut state = lock(&self.state);
            match result {
                Ok(done) => {
                    state.failures = 0;
                    return Ok(done);
                }
                Err(cause) => last = cause,
            }
            // Other jobs see the same drop, and it counts once.
            let dropped = state.link.take_if(|current| Arc::ptr_eq(current, &link));
            if dropped.is_some() {
                state.count_failure(last.clone());
            }
        }
        Err(given_up(last))
    }
}

pub struct Ssh {
    board: Arc<Board>,
    wrapper: Vec<String>,
}

impl Ssh {
    pub fn new(board: Arc<Board>, target: &Target) -> Result<Self, Unavailable> {
        let missing = || Unavailable::new("`ssh` was not found".into(), Some("openssh-client"));
        which::which("ssh").map_err(|_| missing())?;
        let wrapper = target.wrapper.clone();
        Ok(Self { board, wrapper })
    }

    fn run_over(
        &self,
        link: &Link,
        program: &[u8],
        time_limit: &TimeLimit<'_>,
    ) -> Result<Finished, String> {
        let mut finished = self.launch(link, "run", program, time_limit)?;
        // A shell reports death by SIGINT or SIGPIPE just as it does `exit(130)` or `exit(141)`.
        // So the program is run again with `exec`, where a signal makes ssh exit 255 instead.
        if let End::Exit(code @ (130 | 141)) = finished.end
            && self.launch(link, "exec", program, time_limit)?.end != finished.end
        {
            finished.end = End::signal(code - 128);
        }
        Ok(finished)
    }

    fn launch(
        &self,
        link: &Link,
        step: &str,
        program: &[u8],
        time_limit: &TimeLimit<'_>,
    ) -> Result<Finished, String> {
        let folder = format!("{}/{}", link.folder, protocol::new_tag());
        upload(link, &folder, program)?;
        let mut session = link.session(step, &[vec![folder], self.wrapper.clone()].concat())?;
        session.await_word("begin", 0, 2 * SILENCE)?;
        let mut watch = Watch::start(time_limit);
        let cut_short = loop {
            match watch.wait(&mut session.child) {
                End::Timeout => {
                    // The link may have stalled, and not the program. If it has recovered, there is more to read.
                    link.ping()?;
                    let end = session.child.wait(Duration::from_millis(100));
                    if end == End::Timeout && !watch.saw_progress(&session.child.output.stdout) {
                        break Some(End::Timeout);
                    }
                }
                End::Flood => break Some(End::Flood),
                End::Exit(code) if step == "exec" => {
                    break link.ping().map(|()| Some(End::Exit(code)))?;
                }
                _ => break None,
            }
        };
        let ending = session.announcement("end", 0);
        let status = ending.as_ref().and_then(|line| parse_status(&line.text));
        let end = status.or(cut_short).ok_or_else(|| session.complaint())?;
        let printed = &session.child.output.stdout;
        let from = session.announcement("begin", 0).map_or(0, |line| line.end);
        let to = ending.map_or(printed.len(), |line| line.start);
        let stdout = printed.get(from..to).unwrap_or_default().to_vec();
        // This ends the program on the board, if it is still running.
        session.lifeline = None;
        session.child.wait(SILENCE);
        Ok(Finished {
            stdout,
            ..session.child.finish(end)
        })
    }
}

fn parse_status(status: &str) -> Option<End> {
    match status.split_once(' ')? {
        ("exit", code) => code.parse().ok().map(End::Exit),
        (_, name) => {
            let name = name.trim_start_matches("SIG");
            Some(End::Signal(format!("SIG{name}")))
        }
    }
}

fn upload(link: &Link, folder: &str, program: &[u8]) -> Result<(), String> {
    let mut session = link.session("store", &[folder.to_owned()])?;
    // A login script may read stdin, so nothing is sent until ours is running.
    session.await_word("begin", 0, 2 * SILENCE)?;
    let mut stdin = session.lifeline.take();
    // Allows for a link as slow as 10 kB/s. A dead one is noticed sooner, by ssh itself.
    let limit = 2 * SILENCE + Duration::from_secs(program.len() as u64 / 10_000);
    let stored = std::thread::scope(|scope| {
        scope.spawn(move || stdin.take().map(|mut stdin| stdin.write_all(program)));
        let stored = session.await_word("stored", 0, limit);
        // Ending ssh frees a write that is stuck.
        drop(session);
        stored
    })?;
    let (stored, size) = (stored.trim(), program.len());
    if stored != size.to_string() {
        return Err(format!("only {stored} of {size} bytes arrived"));
    }
    Ok(())
}

impl Runner for Ssh {
    fn describe(&self) -> String {
        let description = format!("ssh {} {}", self.board.host, self.wrapper.join(" "));
        description.trim_end().to_owned()
    }

    fn by_hand(&self) -> String {
        let on_board = format!(
            r#"f=$(mktemp) && cat >"$f" && chmod 700 "$f" && {} "$f"; s=$?; rm -f "$f"; exit $s"#,
            quote::command(&self.wrapper)
        );
        let Board { host, ssh_args, .. } = &*self.board;
        let arguments = ssh_args.iter().chain([host, &on_board]);
        format!("ssh {} <./repro", quote::command(arguments))
    }

    fn uname(&self) -> Option<String> {
        lock(&self.board.state).uname.clone()
    }

    fn run(&self, program: &[u8], time_limit: &TimeLimit<'_>) -> Result<Finished, String> {
        let run = |link: &Link| self.run_over(link, program, time_limit);
        self.board.slots.with(|| self.board.attempt(run))
    }
}
