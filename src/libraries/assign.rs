//! Gives each of a probe's libraries to the targets that it was built for.

use std::path::Path;
use std::rc::Rc;

use super::read::{self, Library};
use crate::model::library::Format;
use crate::model::name::Name;
use crate::model::probe::{Kind, Probe};
use crate::model::target::Target;
use crate::support::error::{Error, Result};
use crate::support::{files, limits, quote, text};

/// One library of one probe, on one target.
pub struct Assigned {
    pub probe: Name,
    pub target: Name,
    /// What its facts call it.
    pub name: Name,
    pub file: Name,
    pub library: Rc<Library>,
}

pub struct Libraries(Vec<Assigned>);

impl Libraries {
    /// `may_pass_over` allows a file for none of the `selected` targets, as the rerun of one fact on one target has.
    pub fn load(
        probes: &[Probe],
        selected: &[&Target],
        known: &[Target],
        may_pass_over: bool,
    ) -> Result<Self> {
        let mut all = Self(Vec::new());
        let has_api = |probe: &&Probe| probe.facts.iter().any(|fact| fact.kind == Kind::Api);
        for probe in probes.iter().filter(has_api) {
            for path in &probe.libraries {
                let bytes = text::read(path, limits::LIBRARY_BYTES)?;
                let slices = read::parse(&bytes).map_err(|cause| Error::in_file(path, cause))?;
                let slices = Vec::from_iter(slices.into_iter().map(Rc::new));
                let mut is_used = false;
                for target in selected {
                    if let Some(library) = slices.iter().find(|slice| fits(slice, target)) {
                        is_used = true;
                        all.add(Assigned {
                            probe: probe.id.as_str().into(),
                            target: target.name.as_str().into(),
                            name: stable_name(path),
                            file: path.display().to_string().into(),
                            library: library.clone(),
                        })?;
                    }
                }
                if !is_used && !may_pass_over {
                    return Err(Error::in_file(path, misfit(&slices, known)));
                }
            }
        }
        Ok(all)
    }

    /// A file that is named twice, as by `libkv.so*`, counts once.
    fn add(&mut self, new: Assigned) -> Result<()> {
        let real = |one: &Assigned| files::real(Path::new(&*one.file));
        let earlier = self.of(new.probe, new.target);
        match earlier.iter().find(|one| one.name == new.name) {
            None => self.0.push(new),
            Some(same) if real(same) == real(&new) => {}
            Some(other) => {
                return Err(Error::new(format!(
                    "{} and {} are both for {}, and their facts would both be those of `{}`; \
                     check them in separate runs",
                    other.file, new.file, new.target, new.name
                )));
            }
        }
        Ok(())
    }

    pub fn of(&self, probe: Name, target: Name) -> Vec<&Assigned> {
        let is_own = |one: &&Assigned| (one.probe, one.target) == (probe, target);
        self.0.iter().filter(is_own).collect()
    }
}

fn fits(library: &Library, target: &Target) -> bool {
    let can_load = library.format == Format::StaticArchive || !target.triple.is_bare();
    can_load && library.machine.fits(target)
}

/// Says what a file is, and which targets would take it.
fn misfit(slices: &[Rc<Library>], known: &[Target]) -> String {
    let describe = |slice: &Rc<Library>| format!("{} for {}", slice.format, slice.machine);
    let what = Vec::from_iter(slices.iter().map(describe)).join(" and ");
    let fitting = known
        .iter()
        .filter(|target| slices.iter().any(|slice| fits(slice, target)));
    let advice = match Vec::from_iter(fitting.map(|target| &target.name))[..] {
        [] => "give its triple with -t".to_owned(),
        ref names => format!("with -t, select {}", quote::some(names, 4)),
    };
    format!("this {what} fits no selected target; {advice}")
}

/// A file's name without its version: `libkv.so` for `libkv.so.1.2` and `libkv-1.2.so`.
fn stable_name(path: &Path) -> Name {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_version = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
    let mut parts = name.split('.');
    let mut stem = parts.next().unwrap_or_default();
    while let Some((rest, last)) = stem.rsplit_once('-')
        && last.bytes().all(|byte| byte.is_ascii_digit())
    {
        stem = rest;
    }
    let kept = std::iter::once(stem).chain(parts.filter(|part| !is_version(part)));
    Vec::from_iter(kept).join(".").replace(',', "_").into()
}

#[test]
fn a_name_loses_its_folder_and_version() {
    for (file, name) in [
        ("build/libkv.so.1.2", "libkv.so"),
        ("libkv-1.2.so", "libkv.so"),
        ("libssl.so.1.0.2k", "libssl.so"),
        ("libkv.1.2.dylib", "libkv.dylib"),
        ("libkv-2-0.dll", "libkv.dll"),
        ("libkv.dll.a", "libkv.dll.a"),
        ("libgit2.so.1.5", "libgit2.so"),
        ("libkv-3d.so", "libkv-3d.so"),
        ("a, b.so", "a_ b.so"),
    ] {
        assert_eq!(&*stable_name(Path::new(file)), name);
    }
}
