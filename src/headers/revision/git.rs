//! Asks a git repository for its files, without touching its index or its work tree.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use duct::Expression;

use crate::support::error::{Error, Result};
use crate::support::process::{self, End};
use crate::support::scratch::Scratch;
use crate::support::{files, quote};

/// A partial clone may have to fetch the files.
const LIMIT: Duration = Duration::from_secs(600);
const SETTINGS: [&str; 4] = [
    "core.hooksPath=/dev/null",
    "core.fsmonitor=false",
    "core.sparseCheckout=false",
    "core.splitIndex=false",
];

#[derive(Clone)]
pub struct Repository {
    pub root: PathBuf,
}

/// What a commit holds.
#[derive(Default)]
pub struct Tree {
    pub files: Vec<PathBuf>,
    /// With their commits.
    pub submodules: Vec<(PathBuf, String)>,
}

fn output(command: &Expression) -> Result<Vec<u8>> {
    let finished = process::run(command, LIMIT);
    let finished =
        finished.map_err(|error| Error::new(format!("git cannot be started: {error}")))?;
    let stderr = String::from_utf8_lossy(&finished.stderr);
    match stderr.lines().find(|line| line.starts_with("fatal: ")) {
        _ if finished.end == End::Exit(0) => Ok(finished.stdout),
        Some(line) => Err(Error::new(format!("git: {}", &line["fatal: ".len()..]))),
        None => Err(Error::new(format!("git: {}", finished.complaint()))),
    }
}

fn path(bytes: &[u8]) -> PathBuf {
    OsStr::from_bytes(bytes).into()
}

fn entries(listing: &[u8]) -> impl Iterator<Item = &[u8]> {
    listing
        .split(|&byte| byte == 0)
        .filter(|entry| !entry.is_empty())
}

impl Repository {
    pub fn around(folder: &Path) -> Result<Self> {
        let root = Self {
            root: folder.into(),
        }
        .ask(&["rev-parse", "--show-toplevel"])?;
        Ok(Self {
            root: files::real(&path(root.strip_suffix(b"\n").unwrap_or(&root))),
        })
    }

    fn command(&self, arguments: &[&str]) -> Expression {
        let settings = SETTINGS.iter().flat_map(|setting| ["-c", setting]);
        let git = duct::cmd("git", settings.chain(arguments.iter().copied())).dir(&self.root);
        git.env("LC_ALL", "C").env("GIT_TERMINAL_PROMPT", "0")
    }

    /// A hook has these set for its own folder, which need not be ours. duct lets the innermost setting win.
    fn run(command: &Expression) -> Result<Vec<u8>> {
        output(
            &command
                .env_remove("GIT_DIR")
                .env_remove("GIT_WORK_TREE")
                .env_remove("GIT_INDEX_FILE"),
        )
    }

    fn ask(&self, arguments: &[&str]) -> Result<Vec<u8>> {
        Self::run(&self.command(arguments))
    }

    fn line(&self, arguments: &[&str]) -> Option<String> {
        Some(
            String::from_utf8_lossy(&self.ask(arguments).ok()?)
                .trim()
                .to_owned(),
        )
    }

    fn find(&self, revision: &str) -> Option<String> {
        self.line(&[
            "rev-parse",
            "--verify",
            "--quiet",
            "--end-of-options",
            &format!("{revision}^{{commit}}"),
        ])
    }

    /// The error says how to get a revision that a clone lacks.
    pub fn commit(&self, revision: &str) -> Result<String> {
        if let Some(commit) = self.find(revision) {
            return Ok(commit);
        }
        let remotes = self.line(&["remote"]).unwrap_or_default();
        let is_shallow = self
            .line(&["rev-parse", "--is-shallow-repository"])
            .as_deref()
            == Some("true");
        let named = remotes.lines().find(|remote| {
            revision
                .strip_prefix(remote)
                .is_some_and(|rest| rest.starts_with('/'))
        });
        let known = remotes
            .lines()
            .map(|remote| format!("{remote}/{revision}"))
            .find(|branch| self.find(branch).is_some());
        let advice = match (known, named.or(remotes.lines().next())) {
            (Some(branch), _) => format!("; did you mean `{branch}`?"),
            (None, None) => String::new(),
            (None, Some(remote)) => {
                let branches = format!("+refs/heads/*:refs/remotes/{remote}/*");
                let depth = is_shallow.then_some("--unshallow");
                let fetch = quote::command(
                    ["git", "fetch"]
                        .into_iter()
                        .chain(depth)
                        .chain(["--tags", remote, &branches]),
                );
                match is_shallow {
                    true => format!(
                        ". This clone is shallow; to get the rest (or give actions/checkout \
                         `fetch-depth: 0`):\n  {fetch}"
                    ),
                    false => {
                        format!(". If it is new, or this clone has one branch only:\n  {fetch}")
                    }
                }
            }
        };
        Err(Error::new(format!(
            "--against: git knows no revision `{revision}` here{advice}"
        )))
    }

    /// The files in the index, with those of submodules.
    pub fn tracked(&self) -> Result<Vec<PathBuf>> {
        Ok(
            entries(&self.ask(&["ls-files", "-z", "--recurse-submodules"])?)
                .map(path)
                .collect(),
        )
    }

    pub fn tree(&self, commit: &str) -> Result<Tree> {
        let mut tree = Tree::default();
        for entry in entries(&self.ask(&["ls-tree", "-r", "-z", commit])?) {
            let Some(tab) = memchr::memchr(b'\t', entry) else {
                continue;
            };
            let name = path(&entry[tab + 1..]);
            match entry[..tab].strip_prefix(b"160000 commit ") {
                Some(commit) => tree
                    .submodules
                    .push((name, String::from_utf8_lossy(commit).into_owned())),
                None => tree.files.push(name),
            }
        }
        Ok(tree)
    }

    /// Writes some of a commit's files below `folder`, through an index of our own.
    pub fn extract(&self, commit: &str, names: &[PathBuf], folder: &Path) -> Result<()> {
        let unusable = files::cannot_write(folder);
        let scratch = Scratch::new().map_err(&unusable)?;
        let list: Vec<u8> = names
            .iter()
            .flat_map(|name| name.as_os_str().as_bytes().iter().chain(&[0]))
            .copied()
            .collect();
        let list = scratch.write("list", list).map_err(&unusable)?;
        let with_index = |arguments: &[&str]| {
            self.command(arguments)
                .env("GIT_INDEX_FILE", scratch.path().join("index"))
        };
        Self::run(&with_index(&["read-tree", commit]))?;
        let prefix = format!("--prefix={}/", folder.display());
        let checkout = with_index(&["checkout-index", "--force", &prefix, "-z", "--stdin"]);
        Self::run(&checkout.stdin_path(list)).map(drop)
    }
}
