//! What a project says of its own names, in the `[names]` table of its accepted changes.

use crate::model::fact::{Declaration, Entity, FactName, Piece};
use crate::model::name::Name;
use crate::model::scoped_name::ScopedName;
use crate::model::types::MemberPath;
use crate::support::error::nearest;
use crate::support::glob::Glob;
use crate::support::grouping;
use crate::support::phrase::Phrase;

#[derive(Default)]
pub struct Conventions {
    /// They change with each release.
    pub version: Vec<Glob>,
    /// They may grow.
    pub count: Vec<Glob>,
    /// They may change or go, while public sizes and offsets hold.
    pub private: Vec<Glob>,
    /// Only the library allocates them, so members may be appended.
    pub extensible: Vec<Glob>,
}

pub fn has(globs: &[Glob], name: &str) -> bool {
    globs.iter().any(|glob| glob.matches(name))
}

/// Whether a pattern matches what reports call a declaration. A type's keyword may be left out.
pub fn names(glob: &Glob, of: Declaration) -> bool {
    let is_file = matches!(of.entity, Entity::File(name) if glob.matches(&name));
    is_file || of.entity.is_named_by(glob) || glob.matches(&of.to_string())
}

/// The ways to write a member of a type that has these names: `struct job.link` and `job.link`.
pub fn member_names(owners: &[Declaration], path: MemberPath) -> Vec<String> {
    let spellings = |owner: &Declaration| {
        let identifier = owner.entity.identifier().map(|name| name.to_string());
        identifier.into_iter().chain([owner.entity.to_string()])
    };
    let owners = owners.iter().flat_map(spellings);
    owners.map(|owner| format!("{owner}.{path}")).collect()
}

impl Conventions {
    /// `aliases` are a struct's typedefs, or a typedef's struct. A wildcard does not reach through to
    /// those: with `_*` private, `typedef struct _List List` is still public.
    pub fn is_private(&self, of: Declaration, aliases: &[Declaration]) -> bool {
        self.private.iter().any(|glob| {
            let is_exact = !Glob::is_pattern(glob.as_str());
            names(glob, of) || (is_exact && aliases.iter().any(|alias| names(glob, *alias)))
        })
    }

    /// A pattern without a dot matches a member's own name. What a private member holds is private too.
    pub fn is_private_member(&self, owners: &[Declaration], path: MemberPath) -> bool {
        let mut paths = path.holders().map(|(outer, _)| outer).chain([path]);
        paths.any(|path| {
            let names = member_names(owners, path);
            self.private
                .iter()
                .any(|glob| match glob.as_str().contains('.') {
                    true => names.iter().any(|name| glob.matches(name)),
                    false => glob.matches(&path.name),
                })
        })
    }

    /// A note for each plain name that matches none of the `facts`, with the nearest name.
    pub fn notes(&self, facts: impl Iterator<Item = FactName>) -> Vec<Phrase> {
        let globs = Vec::from_iter(
            [&self.version, &self.count, &self.private, &self.extensible]
                .into_iter()
                .flatten(),
        );
        if globs.is_empty() {
            return Vec::new();
        }
        let keys = facts
            .filter_map(FactName::key)
            .map(|key| (key.of, key.piece));
        let spellings = |(of, piece): (Declaration, Piece)| match piece {
            Piece::Member(path) => {
                [member_names(&[of], path), vec![path.name.to_string()]].concat()
            }
            Piece::Enumerator(name) => vec![name.to_string()],
            _ => of
                .entity
                .identifier()
                .iter()
                .map(Name::to_string)
                .chain([
                    of.entity.to_string(),
                    ScopedName::of(&of.entity.to_string()).stem.into(),
                ])
                .collect(),
        };
        let known = grouping::distinct(grouping::distinct(keys).into_iter().flat_map(spellings));
        let note = |glob: &Glob| {
            let note = Phrase::new("in ")
                .code("[names]")
                .text(", ")
                .code(glob.as_str())
                .text(" matches nothing");
            match nearest(glob.as_str(), known.iter().map(String::as_str)) {
                Some(name) => note.text("; did you mean ").code(name).text("?"),
                None => note,
            }
        };
        // A pattern may stand ready for names that are yet to come.
        let unused = globs.into_iter().filter(|glob| {
            !Glob::is_pattern(glob.as_str()) && !known.iter().any(|name| glob.matches(name))
        });
        unused.map(note).collect()
    }

    pub fn is_extensible(&self, spellings: &[Declaration]) -> bool {
        let is_named = |glob: &Glob| spellings.iter().any(|of| names(glob, *of));
        self.extensible.iter().any(is_named)
    }
}
