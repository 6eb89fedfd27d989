//! Copies a revision's headers out of git, and leads paths and flags to the copy.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::git::Repository;
use crate::headers::find;
use crate::headers::include::Include;
use crate::model::revision::Revision;
use crate::support::error::{Error, Result};
use crate::support::flags::{self, Flag};
use crate::support::scratch::Scratch;
use crate::support::text::Text;
use crate::support::{files, limits};

pub struct Checkout {
    pub revision: Arc<Revision>,
    /// What the copied files include, without leading `..`.
    included: HashSet<PathBuf>,
    /// The folders that hold a tracked file, and those files.
    in_git: HashSet<PathBuf>,
    scratch: Scratch,
}

/// A commit of the repository or of a submodule, and its files that are not yet copied.
struct Source {
    repository: Repository,
    commit: String,
    /// Where it lies below the work tree's root.
    place: PathBuf,
    files: Vec<PathBuf>,
}

fn sources(
    repository: Repository,
    commit: String,
    place: PathBuf,
    all: &mut Vec<Source>,
) -> Result<()> {
    let tree = repository.tree(&commit)?;
    for (name, commit) in tree.submodules {
        let inner = Repository {
            root: repository.root.join(&name),
        };
        // Without it, a header that needs one of its files fails, and says which.
        if inner.root.join(".git").exists() && inner.commit(&commit).is_ok() {
            sources(inner, commit, place.join(name), all)?;
        }
    }
    all.push(Source {
        repository,
        commit,
        place,
        files: tree.files,
    });
    Ok(())
}

fn is_included(included: &HashSet<PathBuf>, path: &Path) -> bool {
    let parts: Vec<Component<'_>> = path.components().collect();
    (0..parts.len()).any(|start| included.contains(&PathBuf::from_iter(&parts[start..])))
}

/// The real path that `path` has or would have.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_default();
    let existing = path
        .ancestors()
        .find(|ancestor| ancestor.exists())
        .unwrap_or(&path);
    files::real(existing)
        .components()
        .chain(
            path.strip_prefix(existing)
                .iter()
                .flat_map(|rest| rest.components()),
        )
        .collect()
}

impl Checkout {
    /// `paths` are those that the user named. The first of them tells the repository.
    pub fn new(name: &str, paths: &[&Path]) -> Result<Self> {
        let start = resolved(paths.first().copied().unwrap_or(Path::new(".")));
        let folder = start
            .ancestors()
            .find(|ancestor| ancestor.is_dir())
            .unwrap_or(&start);
        let repository = Repository::around(folder).map_err(|error| {
            Error::new(format!(
                "--against: {}: {error}",
                files::shown(folder).display()
            ))
        })?;
        let work_tree = repository.root.clone();
        let mut tracked = HashSet::from_iter(repository.tracked()?);
        let mut all = Vec::new();
        sources(
            repository.clone(),
            repository.commit(name)?,
            PathBuf::new(),
            &mut all,
        )?;
        tracked.extend(
            all.iter()
                .flat_map(|source| source.files.iter().map(|file| source.place.join(file))),
        );

        let scratch = Scratch::new().map_err(files::cannot_write(&std::env::temp_dir()))?;
        // A header may include itself by the name of the folder that the project is in.
        let root = scratch
            .path()
            .join(work_tree.file_name().unwrap_or("root".as_ref()));
        let in_git = tracked
            .iter()
            .flat_map(|file| file.ancestors())
            .map(Path::to_owned)
            .collect();
        let revision = Arc::new(Revision {
            name: name.into(),
            root,
            work_tree,
            tracked,
        });
        let mut checkout = Self {
            revision,
            included: HashSet::new(),
            in_git,
            scratch,
        };

        let named: HashSet<PathBuf> = paths
            .iter()
            .filter_map(|path| checkout.below(path))
            .collect();
        // Links to folders have no extension, and neither have some C++ headers.
        let is_likely = |path: &Path| {
            find::is_header_file(path) || path.extension().is_none() || named.contains(path)
        };
        while checkout.copy(&mut all, &is_likely)? {}
        Ok(checkout)
    }

    /// Copies the files that are likely to be headers or that a copied one includes, and says whether there were any.
    fn copy(&mut self, sources: &mut [Source], is_likely: &dyn Fn(&Path) -> bool) -> Result<bool> {
        let mut any = false;
        for source in sources {
            let is_wanted = |file: &mut PathBuf| {
                let path = source.place.join(file);
                is_likely(&path) || is_included(&self.included, &path)
            };
            let wanted: Vec<PathBuf> = source.files.extract_if(.., is_wanted).collect();
            if wanted.is_empty() {
                continue;
            }
            any = true;
            let folder = self.revision.root.join(&source.place);
            source
                .repository
                .extract(&source.commit, &wanted, &folder)?;
            wanted
                .iter()
                .for_each(|file| self.note_includes(&folder.join(file)));
        }
        Ok(any)
    }

    fn note_includes(&mut self, path: &Path) {
        let Some(Ok(source)) = path
            .is_file()
            .then(|| Text::read(path, limits::SOURCE_BYTES))
        else {
            return;
        };
        for include in source.text.lines().filter_map(Include::parse) {
            let parts = Path::new(include.name).components();
            self.included.insert(
                parts
                    .filter(|part| matches!(part, Component::Normal(_)))
                    .collect(),
            );
        }
    }

    /// Lends the revision those of today's `files` that it includes and git does not have, such as a
    /// generated config.h. Returns them.
    pub fn lend(&mut self, files: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let mut lent = Vec::new();
        for file in files {
            let Some(below) = self
                .below(file)
                .filter(|below| !self.in_git.contains(below))
            else {
                continue;
            };
            if is_included(&self.included, &below) {
                let copy = self.revision.root.join(below);
                std::fs::read(file)
                    .and_then(|bytes| self.scratch.write(&copy, bytes))
                    .map_err(files::cannot_write(&copy))?;
                self.note_includes(file);
                lent.push(files::shown(file));
            }
        }
        Ok(lent)
    }

    /// A path from the root of the work tree, if it is in there.
    fn below(&self, path: &Path) -> Option<PathBuf> {
        resolved(path)
            .strip_prefix(&self.revision.work_tree)
            .ok()
            .map(Path::to_owned)
    }

    /// Where the revision has or would have a path of the work tree.
    pub fn counterpart(&self, path: &Path) -> Option<PathBuf> {
        Some(self.revision.root.join(self.below(path)?))
    }

    /// What lies outside git, such as a build folder, stays where it is.
    pub fn moved(&self, path: &Path) -> PathBuf {
        let below = self.below(path).filter(|below| self.in_git.contains(below));
        below.map_or_else(|| path.to_owned(), |below| self.revision.root.join(below))
    }

    pub fn flags(&self, words: &[String]) -> Vec<String> {
        let moved = |flag: Flag| flag.with_path(|path| self.moved(path)).words();
        let words = flags::expand(words, Path::new("")).unwrap_or_else(|_| words.to_vec());
        Flag::list(&words).into_iter().flat_map(moved).collect()
    }

    /// The headers that the revision has beside `file`, and the work tree no longer does.
    pub fn deleted_beside(&self, file: &Path) -> Vec<PathBuf> {
        let folder = files::folder_of(file);
        let entries = self
            .counterpart(folder)
            .and_then(|old| std::fs::read_dir(old).ok())
            .into_iter()
            .flatten()
            .flatten();
        let paths = entries.map(|entry| files::tidy(&folder.join(entry.file_name())));
        paths
            .filter(|path| find::is_header_file(path) && !path.exists())
            .collect()
    }
}
