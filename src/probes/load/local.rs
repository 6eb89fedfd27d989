//! Follows a probe's includes through the user's own files, and readies those for the compiler.
//!
//! Compilers refuse UTF-16, so a probe that reads such a file is compiled from a UTF-8 mirror.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use crate::headers::find;
use crate::headers::include::{self, header, included_by};
use crate::model::probe::{Header, Kind, Probe};
use crate::model::revision::Revision;
use crate::support::error::{Error, Result};
use crate::support::scratch::{MIRROR, Scratch};
use crate::support::{files, lex, limits, text};

/// What the command line adds to every probe.
pub struct Context<'a> {
    pub include: &'a [String],
    pub include_dirs: Vec<PathBuf>,
    /// Where the files are, if they are an earlier revision's.
    pub revision: Option<Arc<Revision>>,
    pub scratch: &'a Scratch,
}

/// The files read so far, by real path, as UTF-8.
#[derive(Default)]
struct Closure {
    files: IndexMap<PathBuf, Vec<u8>>,
    dirs: Vec<PathBuf>,
    has_utf16: bool,
}

impl Closure {
    /// Adds files, and all that they include.
    fn add_files(&mut self, mut pending: Vec<PathBuf>) -> Result<()> {
        while let Some(path) = pending.pop() {
            let real = files::real(&path);
            if self.files.contains_key(&real) {
                continue;
            }
            if std::fs::metadata(&path).is_ok_and(|meta| !meta.is_file()) {
                return Err(Error::in_file(&path, "not a regular file"));
            }
            let bytes = text::read(&path, limits::SOURCE_BYTES)?;
            self.has_utf16 |= text::is_utf16(&bytes);
            let bytes = text::narrow(&path, bytes)?;
            pending.extend(self.includes(
                &String::from_utf8_lossy(&bytes),
                Some(files::folder_of(&path)),
            ));
            self.files.insert(real, bytes);
        }
        Ok(())
    }

    /// The files that a probe names itself. `folder` holds the probe's file.
    fn named_by(&self, probe: &Probe, folder: Option<&Path>) -> Vec<PathBuf> {
        let found = |header: &Header| {
            let searched = || included_by(&header.directive(), None, &self.dirs);
            header.path.clone().or_else(searched)
        };
        let api = probe.api.iter().map(|entry| &entry.header);
        let called = probe.calls.iter().flat_map(|calls| &calls.headers);
        let headers = probe
            .all_headers()
            .chain(api)
            .chain(called.map(|entry| &entry.header));
        let included = directives(probe).flat_map(|text| self.includes(text, folder));
        let mut named = Vec::from_iter(included);
        named.extend(headers.filter_map(found));
        named.extend(probe.local.program.clone());
        named
    }

    fn includes(&self, source: &str, folder: Option<&Path>) -> Vec<PathBuf> {
        source
            .lines()
            .filter_map(|line| included_by(line, folder, &self.dirs))
            .collect()
    }
}

/// Adds the command line's headers to `probe` and fills in its `local` files.
/// `folder` holds the probe's file, and `source` is that file's text.
pub fn prepare(
    probe: &mut Probe,
    folder: Option<&Path>,
    source: &str,
    context: &Context<'_>,
) -> Result<()> {
    let given = |name: &String| header(name, Some(Path::new("."))).map_err(Error::new);
    let given: Vec<Header> = context.include.iter().map(given).collect::<Result<_>>()?;
    probe.include.splice(..0, given);

    let mut closure = Closure {
        dirs: context.include_dirs.to_vec(),
        ..Closure::default()
    };
    let flags = probe.facts.iter().map(|fact| &fact.dialect.cflags);
    let own_dirs: IndexSet<PathBuf> = flags.flat_map(include::dirs).collect();
    closure.dirs.extend(own_dirs);
    if probe.facts.iter().any(|fact| fact.kind == Kind::Api) {
        find::connect(probe, &closure.dirs)?;
        closure.dirs.extend(include::dirs(&probe.api_flags));
    }
    closure.add_files(closure.named_by(probe, folder))?;

    let mut digest = blake3::Hasher::new();
    digest.update(source.as_bytes());
    for bytes in closure.files.values() {
        digest.update(bytes);
        probe.local.order_matters |= lex::is_far_reaching(&String::from_utf8_lossy(bytes));
    }
    probe.local.digest = digest.finalize().to_string();
    probe.local.files = closure.files.keys().cloned().collect();
    probe.local.revision = context.revision.clone();
    stage(probe, folder, &closure, context.scratch)
}

/// The probe's own code that may have directives.
fn directives(probe: &Probe) -> impl Iterator<Item = &str> {
    let units = probe.units.iter().map(|unit| &unit.code);
    let bodies = probe.facts.iter().map(|fact| &fact.body);
    let snippets = probe.code.iter().chain(units).chain(bodies);
    let texts = snippets.map(|snippet| snippet.text.as_str());
    texts.filter(|text| text.contains('#'))
}

/// Says where the compiler is to find each file: in its place, or in a UTF-8 copy if any is UTF-16.
fn stage(
    probe: &mut Probe,
    folder: Option<&Path>,
    closure: &Closure,
    scratch: &Scratch,
) -> Result<()> {
    let mirrored = |path: &Path| {
        let real = files::real(path);
        let relative = real.strip_prefix("/").unwrap_or(&real);
        scratch.path().join(MIRROR).join(relative)
    };
    let staged = |path: &Path| match closure.has_utf16 {
        true => mirrored(path),
        false => std::path::absolute(path).unwrap_or_default(),
    };
    for (path, bytes) in closure.files.iter().filter(|_| closure.has_utf16) {
        let copy = mirrored(path);
        let written = scratch.write(&copy, bytes);
        written.map_err(files::cannot_write(&copy))?;
    }

    let api = probe.api.iter_mut().map(|entry| &mut entry.header);
    let called = probe.calls.iter_mut().flat_map(|calls| &mut calls.headers);
    let included = probe.include.iter_mut().chain(&mut probe.headers);
    for header in included
        .chain(api)
        .chain(called.map(|entry| &mut entry.header))
    {
        header.staged = header.path.as_deref().map(staged);
        header.staged.as_deref().map_or(Ok(()), check_includable)?;
    }
    if let Some(folder) = folder.filter(|_| directives(probe).next().is_some()) {
        let folder = staged(folder).display().to_string();
        probe.local.flags.extend(["-iquote".into(), folder]);
    }
    if closure.has_utf16 {
        let flag = |dir: &PathBuf| format!("-I{}", mirrored(dir).display());
        probe.local.flags.splice(..0, closure.dirs.iter().map(flag));
        probe.local.program = probe.local.program.as_deref().map(mirrored);
    }
    Ok(())
}

fn check_includable(path: &Path) -> Result<()> {
    match path.to_str() {
        Some(text) if !text.contains(['"', '\n']) => Ok(()),
        _ => Err(Error::in_file(
            path,
            "#include cannot take a path that has a double quote or a line break, or is not UTF-8",
        )),
    }
}
