//! Leads the user's paths to the checkout, and lends it those of today's files that git does not have.

use std::collections::{BTreeSet, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::checkout::Checkout;
use crate::support::error::Result;
use crate::support::files::{self, resolved};
use crate::support::mirror;
use crate::toolchain::seen::Seen;

impl Checkout {
    fn is_in_git(&self, real: &Path) -> bool {
        self.tracked.contains(real) || self.released.contains(real)
    }

    /// `lends` says whether what git does not have may be added on the way. Links always are.
    fn reveal(&mut self, path: &Path, lends: bool) -> Result<PathBuf> {
        let (tracked, work_tree) = (&self.tracked, &self.repository.root);
        let may_add = |step: &Path| {
            !tracked.contains(step) && (lends || step.is_symlink() || !step.starts_with(work_tree))
        };
        self.mirror
            .reveal(path, &may_add)
            .map_err(files::cannot_write(self.mirror.root()))
    }

    /// Where the revision has or would have a path. `None` if that has nothing to do with the repository.
    pub fn counterpart(&mut self, path: &Path) -> Result<Option<PathBuf>> {
        let ends = [
            self.reveal(path, false)?,
            resolved(path),
            resolved(files::folder_of(path)),
        ];
        Ok(ends
            .iter()
            .any(|end| end.starts_with(self.work_tree()))
            .then(|| self.mirror.path(path)))
    }

    /// The same for the operand of a flag. A folder that git does not have, such as a build folder, is today's,
    /// but its links lead to the revision's files.
    pub fn moved(&mut self, path: &Path, today: &Seen) -> Result<PathBuf> {
        let old = self.counterpart(path)?;
        let below = today
            .read
            .iter()
            .filter(|read| read.starts_with(path) || read.starts_with(files::tidy(path)));
        let below =
            Vec::from_iter(below.filter(|read| resolved(read).starts_with(self.work_tree())));
        let is_relevant = |old: &PathBuf| path.exists() || old.exists();
        if below.is_empty() && !old.as_ref().is_some_and(is_relevant) {
            return Ok(path.to_owned());
        }
        if !old.is_some_and(|old| old.exists()) {
            self.lend(path)?;
            below.into_iter().try_for_each(|read| self.lend(read))?;
        }
        Ok(self.mirror.path(path))
    }

    /// Gives the revision what today has at `path`, as far as git does not have that.
    fn lend(&mut self, path: &Path) -> Result<()> {
        let real = resolved(path);
        if let Some(folder) = real
            .ancestors()
            .skip(1)
            .find(|folder| self.tracked.contains(*folder))
        {
            self.mirror.make_folder(folder);
        }
        let end = self.reveal(path, true)?;
        // A copy finds what it includes beside itself, where a link would lead to today's folder.
        if self.mirror.is_shortcut(&end) && end.is_file() && end.starts_with(self.work_tree()) {
            let copied = self
                .mirror
                .vacate(&end)
                .and_then(|copy| std::fs::copy(&end, copy));
            copied.map_err(files::cannot_write(self.mirror.root()))?;
            self.lent.insert(end);
        }
        Ok(())
    }

    /// The files that today's side read and that neither git nor the checkout has.
    fn untracked<'s>(&self, today: &'s Seen) -> Vec<&'s PathBuf> {
        let is_untracked = |real: PathBuf| {
            real.starts_with(self.work_tree())
                && !self.is_in_git(&real)
                && !self.lent.contains(&real)
        };
        Vec::from_iter(
            today
                .read
                .iter()
                .filter(|path| is_untracked(files::real(path))),
        )
    }

    /// Lends the files that git ignores, since a build made those.
    pub fn lend_ignored(&mut self, today: &Seen) -> Result<()> {
        let untracked = self.untracked(today);
        let real = Vec::from_iter(untracked.iter().map(|path| files::real(path)));
        let ignored = self.repository.ignored(&real);
        let mut wanted = untracked
            .into_iter()
            .zip(real)
            .filter(|(_, real)| ignored.contains(real));
        wanted.try_for_each(|(path, _)| self.lend(path))
    }

    /// Any other may just be new. It is lent once the revision has missed it, or has taken an installed
    /// header of that name. Says whether there was one.
    pub fn lend_missed(&mut self, today: &Seen, old: &Seen) -> Result<bool> {
        let installed = old
            .read
            .iter()
            .filter(|path| mirror::original(path) == **path && !today.read.contains(*path));
        let missed: HashSet<&OsStr> = old
            .missing
            .iter()
            .chain(installed)
            .filter_map(|path| path.file_name())
            .collect();
        let before = self.lent.len();
        for path in self.untracked(today) {
            if path.file_name().is_some_and(|name| missed.contains(name)) {
                self.lend(path)?;
            }
        }
        Ok(self.lent.len() > before)
    }

    /// Today's files that the revision's side read: those that git lacks, and those that it should have taken from git.
    pub fn shared_files(&self, old: &Seen) -> [BTreeSet<PathBuf>; 2] {
        let (mut lent, mut mistaken) = (BTreeSet::new(), BTreeSet::new());
        for real in old.read.iter().map(|path| files::real(path)) {
            let original = mirror::original(&real);
            let is_todays = real == original && real.starts_with(self.work_tree());
            if is_todays && self.is_in_git(&real) {
                mistaken.insert(files::shown(&real));
            } else if is_todays || self.lent.contains(&original) {
                lent.insert(files::shown(&original));
            }
        }
        [lent, mistaken]
    }
}
