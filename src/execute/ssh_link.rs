//! One connection to a board, through the system's OpenSSH client, and a private folder there.

use std::io::Write;
use std::process::{ChildStdin, Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use memchr::memmem;

use super::protocol;
use crate::support::process::{self, Child, End};
use crate::support::quote;
use crate::support::scratch::{Scratch, lock};

const SCRIPT: &str = include_str!("board.sh");
/// How long a board may stay silent before its link counts as stalled.
pub const SILENCE: Duration = Duration::from_secs(10);
/// Logging in may involve a slow board, and jump hosts.
const LOGIN: Duration = Duration::from_secs(30);

/// The command that runs one step of `board.sh`. It is a single line without `!`, which any
/// login shell passes on unchanged.
fn remote(step: &str, tag: &str, arguments: &[String]) -> String {
    let is_code = |line: &&str| !line.is_empty() && !line.starts_with('#');
    let script = Vec::from_iter(SCRIPT.lines().map(str::trim).filter(is_code)).join(" ");
    let shell = quote::command(["sh", "-c", &script, "abiprobe", step, tag]);
    format!("exec {shell} {}", quote::command(arguments))
}

/// A line that `board.sh` printed, and where it starts and ends in stdout.
pub struct Announcement {
    pub start: usize,
    pub end: usize,
    pub text: String,
}

/// One ssh process, running one step.
pub struct Session {
    pub child: Child,
    tag: String,
    /// The board cleans up when this closes, whether we close it or the link drops.
    pub lifeline: Option<ChildStdin>,
}

impl Session {
    fn start(
        mut ssh: Command,
        host: &str,
        step: &str,
        arguments: &[String],
    ) -> Result<Self, String> {
        let tag = protocol::new_tag();
        // BatchMode does not reach a jump host's client, but these do.
        ssh.env("SSH_ASKPASS_REQUIRE", "force")
            .env("SSH_ASKPASS", "false");
        ssh.args(["-T", "--", host, &remote(step, &tag, arguments)]);
        let mut child = Child::spawn(&mut ssh, Stdio::piped())
            .map_err(|error| format!("ssh cannot be started: {error}"))?;
        Ok(Self {
            lifeline: child.take_stdin(),
            child,
            tag,
        })
    }

    /// The `nth` complete line that the board printed under `word`, counted from 0.
    pub fn announcement(&self, word: &str, nth: usize) -> Option<Announcement> {
        let stdout = &self.child.output.stdout;
        let opening = format!("\n{} {word} ", self.tag);
        let start = memmem::find_iter(stdout, &opening).nth(nth)?;
        let rest = &stdout[start + opening.len()..];
        let length = memchr::memchr(b'\n', rest)?;
        let end = start + opening.len() + length + 1;
        let text = String::from_utf8_lossy(&rest[..length]).into_owned();
        Some(Announcement { start, end, text })
    }

    /// Waits for the board to print `word` for the `nth` time, counted from 0.
    pub fn await_word(
        &mut self,
        word: &str,
        nth: usize,
        limit: Duration,
    ) -> Result<String, String> {
        let deadline = Instant::now() + limit;
        let mut end = None;
        loop {
            if let Some(line) = self.announcement(word, nth) {
                return Ok(line.text);
            }
            match end {
                Some(End::Timeout) => {
                    return Err(format!("no answer within {} s", limit.as_secs()));
                }
                Some(_) => return Err(self.complaint()),
                None => end = self.child.step(deadline),
            }
        }
    }

    pub fn complaint(&self) -> String {
        process::last_line(&self.child.output.stderr)
            .unwrap_or_else(|| "the connection was closed".into())
    }
}

pub struct Link {
    /// The session that holds the connection, answers pings and removes the folder, and the number of pings sent.
    master: Mutex<(Session, usize)>,
    socket_folder: Scratch,
    host: String,
    pub folder: String,
    pub uname: String,
}

impl Link {
    pub fn open(host: &str, ssh_args: &[String]) -> Result<Self, String> {
        // A socket's path has to be short, and ssh expands `%` and splits at spaces.
        let temporary = std::env::temp_dir();
        let usable = temporary.to_str().is_some_and(|path| {
            path.len() < 50 && quote::word(path) == path && !path.contains('%')
        });
        let parent = if usable { temporary } else { "/tmp".into() };
        let socket_folder = Scratch::inside(&parent)
            .map_err(|error| format!("cannot make a folder for ssh's socket: {error}"))?;
        let mut ssh = Command::new("ssh");
        // ssh keeps the first value that it sees: these cannot be overridden, and the later ones can.
        let required = [
            "BatchMode=yes",
            "ControlMaster=yes",
            "ControlPersist=no",
            "RemoteCommand=none",
            "ClearAllForwardings=yes",
        ];
        ssh.args(required.iter().flat_map(|option| ["-o", option]))
            .args(ssh_args)
            .arg("-S")
            .arg(socket_folder.path().join("s"));
        let defaults = [
            format!("ConnectTimeout={}", SILENCE.as_secs()),
            format!("ServerAliveInterval={}", SILENCE.as_secs() / 4),
            "ServerAliveCountMax=4".into(),
        ];
        ssh.args(defaults.iter().flat_map(|option| ["-o", option]));
        let mut master = Session::start(ssh, host, "hold", &[])?;
        let folder = master.await_word("folder", 0, LOGIN)?;
        let uname = master.await_word("uname", 0, SILENCE)?;
        Ok(Self {
            master: Mutex::new((master, 0)),
            socket_folder,
            host: host.to_owned(),
            folder,
            uname,
        })
    }

    /// Starts a step over the connection. If the connection is gone, this fails and does not reconnect.
    pub fn session(&self, step: &str, arguments: &[String]) -> Result<Session, String> {
        let mut ssh = Command::new("ssh");
        ssh.args(["-F", "/dev/null"]);
        ssh.args(["-o", "BatchMode=yes", "-o", "ProxyCommand=false"]);
        ssh.arg("-S").arg(self.socket_folder.path().join("s"));
        Session::start(ssh, &self.host, step, arguments)
    }

    /// Makes a round trip, which also brings in whatever the board had sent before it.
    pub fn ping(&self) -> Result<(), String> {
        let (master, count) = &mut *lock(&self.master);
        let limit = match master.lifeline.as_mut().map(|stdin| stdin.write_all(b"\n")) {
            Some(Ok(())) => SILENCE,
            _ => Duration::from_secs(1),
        };
        let answer = master.await_word("alive", *count, limit);
        *count += 1;
        if answer.is_err() {
            master.lifeline = None;
        }
        answer.map(drop)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        let (master, _) = &mut *lock(&self.master);
        // Give the board time to remove its folder, unless it has stopped answering.
        if master.lifeline.take().is_some() {
            master.child.wait(SILENCE);
        }
    }
}
