//! Judges the differences between two builds of a library: its exports, their versions and its soname.

use std::collections::{HashMap, HashSet};

use super::baseline::TargetBaseline;
use super::cause::Cause;
use super::conventions::Conventions;
use super::difference::Difference;
use super::rule::{Impact, Rule};
use crate::model::fact::{Aspect, Declaration, Entity, SourceLine};
use crate::model::interface::Reading;
use crate::model::library::{Format, LibraryKey, Version, Versions};
use crate::model::name::Name;
use crate::model::record::Record;
use crate::model::triple::Triple;
use crate::support::phrase::Phrase;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum ExportEdit {
    Added,
    Removed,
    /// Programs have their own copy of what they took from a static archive.
    LeftArchive,
    /// It lost the first version. The second is one that it gained.
    VersionLost(Name, Option<Name>),
    /// It has only hidden versions now.
    Retired,
    /// It keeps each version that it had.
    VersionAdded,
    Soname(Name, Option<Name>),
    /// The file is another sort of library.
    Format,
}

impl ExportEdit {
    fn of_versions(old: &Versions, new: &Versions) -> Self {
        let only_in = |one: &Versions, other: &Versions| {
            one.names()
                .find(|name| other.names().all(|own| own != *name))
        };
        match only_in(old, new) {
            Some(lost) => Self::VersionLost(lost, only_in(new, old)),
            // The loader may refuse a hidden version to a program that asks for none.
            None if old.0.contains(&Version::Unversioned) && !new.can_link() => Self::Removed,
            None if old.can_link() && !new.can_link() => Self::Retired,
            None => Self::VersionAdded,
        }
    }
}

/// It does not name a symbol's library, so that one change is one finding on all targets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ExportChange {
    /// A declaration, an undeclared symbol, or a library.
    pub subject: Name,
    edit: ExportEdit,
    is_private: bool,
}

impl ExportChange {
    pub fn rule(self) -> Rule {
        match self.edit {
            _ if self.is_private => Rule::PrivateChanged,
            ExportEdit::Added => Rule::SymbolAdded,
            ExportEdit::Removed => Rule::SymbolRemoved,
            ExportEdit::LeftArchive => Rule::ArchiveSymbolRemoved,
            ExportEdit::VersionLost(..) => Rule::SymbolVersionRemoved,
            ExportEdit::Retired => Rule::SymbolRetired,
            ExportEdit::VersionAdded => Rule::SymbolVersionAdded,
            ExportEdit::Soname(..) => Rule::SonameChanged,
            ExportEdit::Format => Rule::FactChanged,
        }
    }

    /// `None` if it is about the library as a whole.
    pub fn declaration(self) -> Option<Declaration> {
        let is_symbol = !matches!(self.edit, ExportEdit::Soname(..) | ExportEdit::Format);
        is_symbol.then(|| Entity::Symbol(self.subject).into())
    }

    pub fn title(self) -> Phrase {
        let noun = self.declaration().map_or("library ", |_| "symbol ");
        let subject = Phrase::new(noun).code(self.subject);
        let from_to = |start: Phrase, old: Name, new: Name| start.code(old).text(" to ").code(new);
        match self.edit {
            ExportEdit::Added => subject.text(" is new in the library"),
            ExportEdit::Removed => subject.text(" was removed from the library"),
            ExportEdit::LeftArchive => subject.text(" was removed from the static archive"),
            ExportEdit::VersionLost(old, Some(new)) => {
                from_to(subject.text(" moved from version "), old, new)
            }
            ExportEdit::VersionLost(old, None) => subject.text(" lost its version ").code(old),
            ExportEdit::Retired => subject.text(" has no default version any more"),
            ExportEdit::VersionAdded => subject.text(" gained a version, or has another default"),
            ExportEdit::Soname(old, Some(new)) => {
                from_to(subject.text(" changed its soname from "), old, new)
            }
            ExportEdit::Soname(old, None) => subject.text(" lost its soname ").code(old),
            ExportEdit::Format => subject.text(" is another sort of file"),
        }
    }

    /// What follows the count in a list of such changes.
    pub fn plural(self) -> Option<&'static str> {
        Some(match self.edit {
            ExportEdit::Added => "symbols are new in the library",
            ExportEdit::Removed => "symbols were removed from the library",
            ExportEdit::LeftArchive => "symbols were removed from the static archive",
            ExportEdit::VersionLost(..) => "symbols lost a version that they had",
            ExportEdit::Retired => "symbols have no default version any more",
            ExportEdit::VersionAdded => "symbols gained a version, or have another default",
            ExportEdit::Soname(..) | ExportEdit::Format => return None,
        })
    }

    /// Whether a change to the symbol's declaration says all that this would.
    pub fn follows_from(self, cause: &Cause) -> bool {
        match self.edit {
            ExportEdit::Added | ExportEdit::LeftArchive => true,
            ExportEdit::Removed => {
                cause.impact() == Impact::Binary
                    || matches!(
                        cause.rule(),
                        Rule::PrivateChanged | Rule::PrivateMemberChanged
                    )
            }
            _ => false,
        }
    }
}

/// The declaration that an exported symbol belongs to.
#[derive(Clone, Copy)]
pub struct Owner {
    pub of: Declaration,
    pub source_line: Option<SourceLine>,
    /// Whether the headers give it another symbol or visibility than they did, or none.
    pub has_changed: bool,
}

/// What both sides of one target know about their libraries.
pub struct ExportJudge<'a> {
    triple: Triple,
    conventions: &'a Conventions,
    /// Of the old side's libraries, by probe and library.
    formats: HashMap<(Name, Name), Format>,
    /// By probe, library and exported symbol.
    owners: HashMap<(Name, Name, Name), Owner>,
}

impl<'a> ExportJudge<'a> {
    /// All of the arguments belong to one target.
    pub fn new(
        differences: &[Difference<'_>],
        old: &TargetBaseline,
        new: &[&Record],
        conventions: &'a Conventions,
    ) -> Self {
        let format = |one: Reading| match one.fact.library()? {
            LibraryKey::Format(library) => Some(((one.probe, library), Format::parse(&one.value)?)),
            _ => None,
        };
        let formats: HashMap<_, _> = old.readings().filter_map(format).collect();
        let is_about_linking = |one: &&Difference<'_>| {
            matches!(one.fact.aspect(), Some(Aspect::Symbol | Aspect::Export)) && one.lost.is_none()
        };
        let changed = differences.iter().filter(is_about_linking);
        let changed = changed.filter_map(|one| Some((one.probe, one.fact.declaration()?)));
        let changed: HashSet<_> = changed.collect();

        let triple = Triple(old.target.triple.clone());
        let mut owners = HashMap::new();
        let new = new.iter().filter_map(|record| record.reading());
        for reading in old.readings().chain(new) {
            let Some(key) = reading
                .fact
                .key()
                .filter(|key| key.aspect == Aspect::Symbol)
            else {
                continue;
            };
            let owner = Owner {
                of: key.of,
                source_line: reading.origin.and_then(|origin| origin.source_line()),
                has_changed: changed.contains(&(reading.probe, key.of)),
            };
            for (&(probe, library), format) in &formats {
                let spellings = format.spellings(&reading.value, &triple).into_iter();
                for symbol in spellings.filter(|_| probe == reading.probe) {
                    owners.insert((probe, library, symbol.into()), owner);
                }
            }
        }
        Self {
            triple,
            conventions,
            formats,
            owners,
        }
    }

    pub fn owner(&self, difference: &Difference<'_>) -> Option<Owner> {
        let LibraryKey::Exports { library, symbol } = difference.fact.library()? else {
            return None;
        };
        let key = (difference.probe, library, symbol);
        self.owners.get(&key).copied()
    }

    /// `None` if it is only a new fact, as are all those of a library that the old side does not record.
    pub fn change(&self, difference: &Difference<'_>) -> Option<ExportChange> {
        let key = difference.fact.library()?;
        let library = key.library()?;
        let [old, new] = [difference.old, difference.new].map(|value| Some(value?.text()));
        let whole = |edit: ExportEdit| ExportChange {
            subject: library,
            edit,
            is_private: false,
        };
        let symbol = match key {
            LibraryKey::Exports { symbol, .. } => symbol,
            LibraryKey::Soname(_) => return Some(whole(ExportEdit::Soname(old?, new))),
            _ => return old.map(|_| whole(ExportEdit::Format)),
        };
        // A baseline of chosen facts may have a library's exports and not its format.
        let format = self.formats.get(&(difference.probe, library)).copied();
        let format = format.or(old.map(|_| Format::SharedObject))?;
        let declared = self.owner(difference).and_then(|one| one.of.entity.word());
        let is_archive = format == Format::StaticArchive;
        let edit = match (old, new) {
            (None, _) if is_archive && declared.is_none() => return None,
            (None, _) => ExportEdit::Added,
            (_, None) if is_archive => ExportEdit::LeftArchive,
            (_, None) => ExportEdit::Removed,
            (Some(old), Some(new)) => {
                ExportEdit::of_versions(&Versions::parse(&old), &Versions::parse(&new))
            }
        };
        let subject = declared.unwrap_or_else(|| format.plain_name(&symbol, &self.triple).into());
        // A private function that the headers declare may be called by their macros.
        let may_be_private = declared.is_none() || edit == ExportEdit::Added;
        let of = Entity::Symbol(subject).into();
        Some(ExportChange {
            subject,
            edit,
            is_private: may_be_private && self.conventions.is_private(of, &[]),
        })
    }
}
