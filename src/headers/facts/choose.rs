//! Picks, among all the types of a unit, those that a layout fact is about.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use internment::Intern;

use crate::headers::read::source::alias;
use crate::headers::read::unit::{Described, Unit};
use crate::headers::types::Id;
use crate::model::fact::{Entity, Origin};
use crate::model::probe::{Header, Kind};
use crate::model::type_notation;
use crate::model::types::TypeName;
use crate::probes::plan::batch::Task;
use crate::support::files;
use crate::support::glob::Glob;
use crate::toolchain::Object;

#[derive(Clone)]
pub struct Subject {
    pub id: Id,
    /// What its facts call it. `None` for an enum without a name, which has only enumerators.
    pub name: Option<TypeName>,
    /// What C calls it in our unit.
    pub spelling: String,
    pub origin: Option<Intern<Origin>>,
}

/// `number` is the task's place in its batch.
pub fn subjects(
    unit: &Unit<'_>,
    described: &Described,
    task: &Task<'_>,
    number: usize,
) -> Vec<Subject> {
    if task.fact.kind == Kind::Layout {
        return Vec::from_iter(written(unit, described, task, number));
    }
    let named = Named::of(&task.probe.headers, &described.object);
    // After a `#line`, a generated header's types claim to be in a file that was never read.
    let renames = named.0.iter().any(|path| has_line_directive(path));
    let headers = described.object.headers.iter().filter(|_| renames);
    let read: HashSet<PathBuf> = headers.map(|path| files::real(path)).collect();
    let is_alias = |file: &Path| {
        renames && !read.contains(&files::real(file)) && !file.ends_with(&task.probe.file)
    };
    defined_in(unit, described, &|file| named.has(file) || is_alias(file))
}

fn written(
    unit: &Unit<'_>,
    described: &Described,
    task: &Task<'_>,
    number: usize,
) -> Option<Subject> {
    let types = &described.types;
    let words: Vec<&str> = task.fact.body.text.split_whitespace().collect();
    let spelling = alias(number);
    let id = *types
        .defined
        .iter()
        .find(|&&id| types.identifier(id) == Some(&spelling))?;
    let (end, typedef) = types.resolve(Some(id));
    let place = typedef.or(end).and_then(|id| unit.place(described, id));
    let origin = Origin {
        place,
        ..Origin::default()
    }
    .shared();
    Some(Subject {
        id,
        name: Some(type_notation::type_name(&words.join(" "))),
        spelling,
        origin,
    })
}

/// The types of the files that are `wanted`, or those of any file that the probe's globs select.
pub fn defined_in(
    unit: &Unit<'_>,
    described: &Described,
    wanted: &dyn Fn(&Path) -> bool,
) -> Vec<Subject> {
    let types = &described.types;
    let globs: Vec<Glob> = unit
        .task
        .probe
        .types
        .iter()
        .map(|pattern| Glob::new(pattern))
        .collect();
    let is_wanted_file: Vec<bool> = types.files().iter().map(|file| wanted(file)).collect();
    let is_selected = |id: Id, glob: &Glob| match (types.name(id), types.enumerators(id)) {
        (Some(name), _) => Entity::Type(name).is_selected_by(glob),
        (None, Some((_, enumerators))) => enumerators.iter().any(|name| glob.matches(name)),
        (None, None) => false,
    };
    let is_wanted = |&id: &Id| match types.file_of(id).filter(|_| !types.is_ours(id)) {
        Some(file) if globs.is_empty() => is_wanted_file.get(file) == Some(&true),
        Some(_) => globs.iter().any(|glob| is_selected(id, glob)),
        None => false,
    };
    let subject = |id: Id| {
        let name = types.name(id);
        let origin = Origin {
            place: unit.place(described, id),
            ..Origin::default()
        };
        Subject {
            id,
            name,
            spelling: name.map(|name| name.to_string()).unwrap_or_default(),
            origin: origin.shared(),
        }
    };
    let mut subjects: Vec<Subject> = types
        .defined
        .iter()
        .copied()
        .filter(is_wanted)
        .map(subject)
        .collect();
    // C11 lets a typedef be repeated.
    let mut seen = HashSet::new();
    subjects.retain(|subject| subject.name.is_none() || seen.insert(subject.name));
    subjects
}

fn has_line_directive(path: &Path) -> bool {
    let is_directive = |rest: &[u8]| {
        matches!(
            rest.trim_ascii_start(),
            [b'0'..=b'9', ..] | [b'l', b'i', b'n', b'e', ..]
        )
    };
    let text = std::fs::read(path).unwrap_or_default();
    text.split(|&byte| byte == b'\n')
        .filter_map(|line| line.trim_ascii_start().strip_prefix(b"#"))
        .any(is_directive)
}

/// The real paths of the files that some headers consist of on one target.
pub struct Named(HashSet<PathBuf>);

impl Named {
    pub fn of<'h>(headers: impl IntoIterator<Item = &'h Header>, object: &Object) -> Self {
        Self(
            headers
                .into_iter()
                .flat_map(|header| files_of(header, object))
                .collect(),
        )
    }

    pub fn has(&self, path: &Path) -> bool {
        self.0.contains(&files::real(path))
    }
}

fn files_of(header: &Header, object: &Object) -> Vec<PathBuf> {
    if let Some(path) = &header.staged {
        return vec![files::real(path)];
    }
    // There are several where the compiler's header passes on to the libc's.
    let searched = object
        .search_path
        .iter()
        .map(|dir| files::real(&dir.join(&header.name)));
    // glibc keeps a header's processor-specific half in bits/: `struct stat` is in bits/struct_stat.h.
    let own = Path::new(&header.name)
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let halves = [format!("bits/{own}"), format!("bits/struct_{own}")];
    let is_half = |path: &&PathBuf| halves.iter().any(|half| path.ends_with(half));
    searched
        .chain(
            object
                .headers
                .iter()
                .filter(is_half)
                .map(|path| files::real(path)),
        )
        .collect()
}
