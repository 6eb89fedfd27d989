//! Holds each target's declarations against its libraries, and turns the libraries into facts.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::assign::{Assigned, Libraries};
use super::declared::{self, Declared};
use crate::model::fact::FactName;
use crate::model::library::{CheckedLibrary, LibraryKey, Versions};
use crate::model::name::Name;
use crate::model::outcome::How;
use crate::model::probe::{Kind, Probe};
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::model::triple::Triple;
use crate::model::value::Value;
use crate::support::{files, grouping, quote};

/// Adds `exported(...)` for each declaration that needs an export. With `records_exports` it adds the facts of
/// the libraries too.
pub fn check(results: &mut Results, libraries: &Libraries, records_exports: bool) {
    let mut additions = Vec::new();
    for probe in results
        .probes
        .iter()
        .filter(|one| !one.libraries.is_empty())
    {
        let id: Name = probe.id.as_str().into();
        let mut added = Vec::new();
        for target in &results.targets {
            let name: Name = target.name.as_str().into();
            let column = Column {
                probe,
                target: name,
                triple: Triple(target.triple.clone()),
                libraries: libraries.of(id, name),
            };
            let interface = column.libraries.first();
            let Some(interface) = interface.and_then(|_| results.interface(id, name)) else {
                continue;
            };
            let declared = declared::all(&interface);
            added.extend(column.checks(&declared));
            for one in &column.libraries {
                results.libraries.push(column.summary(one, &declared));
                if records_exports {
                    added.extend(column.facts(one));
                }
            }
        }
        additions.push((id, added));
    }
    for (probe, added) in additions {
        results.extend_probe(probe, added);
    }
}

/// One probe on one target.
struct Column<'a> {
    probe: &'a Probe,
    target: Name,
    triple: Triple,
    libraries: Vec<&'a Assigned>,
}

impl Column<'_> {
    fn record(&self, key: LibraryKey, value: Option<&str>) -> Record {
        let probe = self.probe.id.as_str().into();
        Record {
            value: value.map(Value::plain),
            how: value.map(|_| How::Compile),
            from: Some(Kind::Api.whole_name().into()),
            ..Record::new(probe, FactName::from(key), self.target)
        }
    }

    fn facts(&self, one: &Assigned) -> Vec<Record> {
        let (library, read) = (one.name, &one.library);
        let mut facts = vec![(LibraryKey::Format(library), read.format.to_string())];
        let soname = read.soname.map(|soname| soname.to_string());
        facts.extend(soname.map(|soname| (LibraryKey::Soname(library), soname)));
        for (&symbol, versions) in &read.exports {
            let key = LibraryKey::Exports { library, symbol };
            facts.push((key, versions.to_string()));
        }
        let record = |(key, value): (LibraryKey, String)| self.record(key, Some(&value));
        facts.into_iter().map(record).collect()
    }

    /// The versions under which each library has the declaration's symbol.
    fn definitions(&self, declared: &Declared) -> impl Iterator<Item = &Versions> {
        let symbol = declared.symbol.as_str();
        self.libraries.iter().flat_map(move |one| {
            let spellings = one.library.format.spellings(symbol, &self.triple);
            let spellings = spellings.into_iter();
            spellings.filter_map(|name| one.library.exports.get(&name.into()))
        })
    }

    /// The headers that seem to be another library's: they are only included, and none of their symbols is here.
    fn foreign_headers(&self, declared: &[Declared]) -> HashSet<Name> {
        let file = |one: &Declared| Some(one.origin.place?.0);
        let is_found = |one: &&Declared| self.definitions(one).next().is_some();
        let own: HashSet<Name> = declared.iter().filter(is_found).filter_map(file).collect();
        let headers = || self.probe.api.iter().map(|entry| &entry.header);
        let paths = headers().filter_map(|header| header.path.as_deref());
        let paths: HashSet<PathBuf> = paths.map(files::real).collect();
        let is_named = |file: &Path| {
            paths.contains(&files::real(file))
                || headers().any(|header| header.path.is_none() && file.ends_with(&header.name))
        };
        let mut foreign: HashSet<Name> = declared.iter().filter_map(file).collect();
        // A library that has no symbol of any header is the wrong one, and must not pass.
        foreign
            .retain(|file| !own.is_empty() && !own.contains(file) && !is_named(Path::new(&**file)));
        foreign
    }

    fn checks(&self, declared: &[Declared]) -> Vec<Record> {
        let foreign = self.foreign_headers(declared);
        let needed = declared.iter().filter(|one| one.needs_export);
        // Groups of headers may declare one name with different symbols. A failure then stands for all.
        let checks = grouping::by_key(needed.map(|one| (one.name, self.check(one, &foreign))));
        let worst =
            |alike: Vec<Record>| alike.into_iter().max_by_key(|one| one.status.is_problem());
        checks.into_values().filter_map(worst).collect()
    }

    fn check(&self, declared: &Declared, foreign: &HashSet<Name>) -> Record {
        let file = declared.origin.place.map(|(file, _)| file);
        let (status, value, reason) = match file.filter(|file| foreign.contains(file)) {
            Some(file) => {
                let reason = format!(
                    "their headers in {} are taken for another library's, since they are only included \
                     and none of their symbols is exported; name the headers to check them",
                    files::folder_of(Path::new(&*file)).display()
                );
                (Status::Skipped, None, Some(reason))
            }
            None if self.definitions(declared).any(Versions::can_link) => {
                (Status::Pass, Some("yes"), None)
            }
            None => (Status::Fail, Some("no"), Some(self.absence(declared))),
        };
        let hidden = self.definitions(declared).next();
        let hidden = hidden.filter(|_| status == Status::Fail);
        let note = hidden.map(|versions| format!("only as {versions}, for old programs").into());
        Record {
            status,
            note,
            expected: value.map(|_| "yes".into()),
            reason: reason.map(Name::from),
            origin: declared.origin.shared(),
            ..self.record(LibraryKey::Exported(declared.name), value)
        }
    }

    /// Why a declaration does not link.
    fn absence(&self, declared: &Declared) -> String {
        let files = Vec::from_iter(self.libraries.iter().map(|one| one.file));
        let (files, symbol) = (quote::some(&files, 4), declared.symbol);
        format!("the symbol {symbol} is not exported by {files}")
    }

    fn summary(&self, one: &Assigned, declared: &[Declared]) -> CheckedLibrary {
        let format = one.library.format;
        let spellings = |one: &Declared| format.spellings(one.symbol.as_str(), &self.triple);
        let known: HashSet<&str> = declared.iter().flat_map(spellings).collect();
        // `--type` leaves out declarations that the headers do have.
        let is_whole = self.probe.types.is_empty();
        let undeclared = one.library.exports.iter().filter(|(symbol, versions)| {
            is_whole && versions.can_link() && !known.contains(symbol.as_str())
        });
        let plain = |symbol: &Name| format.plain_name(symbol, &self.triple).into();
        CheckedLibrary {
            probe: one.probe,
            target: one.target,
            name: one.name,
            file: one.file,
            undeclared: undeclared.map(|(symbol, _)| plain(symbol)).collect(),
        }
    }
}
