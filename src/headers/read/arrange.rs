//! Finds groups of headers that can be included together, so that each header is in one if it can be.
//!
//! Those that no other header includes are tried first, all together. One that breaks a group
//! waits for the next, and one that fails with nothing before it is tried last after each group.

use super::group::{Group, Mode, Refusal};
use super::prelude::HEADERS_FILE;
use super::reader::{Depth, Reader};
use crate::model::probe::ApiHeader;
use crate::support::files;
use crate::toolchain::Failure;
use crate::toolchain::diagnostics::{self, Diagnostic};

pub struct Arrangement<'a> {
    reader: Reader<'a>,
    pub groups: Vec<Group<'a>>,
    pub left_out: Vec<(&'a ApiHeader, Failure)>,
}

/// `Err` is a failure that is no header's fault.
pub fn arrange(reader: Reader<'_>) -> Result<Arrangement<'_>, Failure> {
    let mut arrangement = Arrangement {
        reader,
        groups: Vec::new(),
        left_out: Vec::new(),
    };
    let headers = reader.probe.interface(reader.fact.kind);
    let (inner, outer) = headers.iter().partition(|entry| entry.is_included);
    arrangement.place(outer)?;
    arrangement.place(inner)?;
    for index in 0..arrangement.groups.len() {
        while arrangement.extend(index)? {}
    }
    arrangement.forget_those_read();
    if reader.depth() == Depth::Prototypes {
        arrangement.salvage()?;
        arrangement.forget_those_read();
    }
    Ok(arrangement)
}

/// The indexes of the headers that the errors lead back to, if the first leads to one.
fn blamed(failure: &Failure) -> Vec<usize> {
    let index = |error: &Diagnostic| {
        let place = error.places().find(|place| place.file == HEADERS_FILE)?;
        Some(place.line.saturating_sub(1))
    };
    let errors = failure.errors();
    let is_traced = errors.first().and_then(index).is_some();
    errors
        .iter()
        .filter(|_| is_traced)
        .filter_map(index)
        .collect()
}

/// What is left of a group after the headers that broke it.
struct Attempt<'a> {
    group: Option<Group<'a>>,
    /// They failed with only the context before them.
    failed: Vec<(&'a ApiHeader, Failure)>,
    waiting: Vec<&'a ApiHeader>,
}

impl<'a> Arrangement<'a> {
    fn has_read(&self, entry: &ApiHeader) -> bool {
        let path = entry.header.path.as_deref().map(files::real);
        path.is_some_and(|path| {
            self.groups
                .iter()
                .any(|group| group.scanned.read.contains(&path))
        })
    }

    fn forget_those_read(&mut self) {
        let mut left_out = std::mem::take(&mut self.left_out);
        left_out.retain(|(entry, _)| {
            let has = |group: &Group<'_>| {
                group
                    .headers
                    .iter()
                    .any(|placed| std::ptr::eq(*placed, *entry))
            };
            !self.has_read(entry) && !self.groups.iter().any(has)
        });
        self.left_out = left_out;
    }

    fn place(&mut self, mut waiting: Vec<&'a ApiHeader>) -> Result<(), Failure> {
        loop {
            waiting.retain(|entry| !self.has_read(entry));
            if waiting.is_empty() {
                return Ok(());
            }
            let attempt = self.attempt(&[], waiting)?;
            self.groups.extend(attempt.group);
            self.left_out.extend(attempt.failed);
            waiting = attempt.waiting;
        }
    }

    /// Says whether any more headers fitted into a group.
    fn extend(&mut self, index: usize) -> Result<bool, Failure> {
        let context = self.groups[index].headers.clone();
        let may_fit = |(entry, failure): &&(&ApiHeader, Failure)| {
            !failure.lacks_header() && !self.has_read(entry)
        };
        let waiting = self
            .left_out
            .iter()
            .filter(may_fit)
            .map(|(entry, _)| *entry)
            .collect();
        let Some(group) = self.attempt(&context, waiting)?.group else {
            return Ok(false);
        };
        self.groups[index] = group;
        self.forget_those_read();
        Ok(true)
    }

    /// Adds the probe's code to the first group. With it go the headers that the user named, and those
    /// that only use a type which the compiler lacks, without the declarations that it rejects.
    fn salvage(&mut self) -> Result<(), Failure> {
        let is_worth_it = |(entry, failure): &&(&ApiHeader, Failure)| {
            let is_excused = |error: &Diagnostic| {
                !entry.is_found || diagnostics::is_about_support(&error.message)
            };
            !failure.lacks_header() && failure.errors().first().is_some_and(is_excused)
        };
        let salvaged = Vec::from_iter(
            self.left_out
                .iter()
                .filter(is_worth_it)
                .map(|(entry, _)| *entry),
        );
        let code = self.reader.probe.code.as_ref();
        let has_headers = !self.groups.is_empty() || !self.left_out.is_empty();
        if salvaged.is_empty() && code.is_none() && has_headers {
            return Ok(());
        }
        let first = self
            .groups
            .first()
            .map(|group| group.headers.clone())
            .unwrap_or_default();
        let mut all = first.clone();
        // Each goes where the user put it, since its macros may shape the later ones.
        let rank = |entry: &ApiHeader| (entry.is_included, std::ptr::from_ref(entry));
        for &entry in &salvaged {
            let later = all.iter().position(|other| rank(other) > rank(entry));
            all.insert(later.unwrap_or(all.len()), entry);
        }
        let read = |headers: Vec<&'a ApiHeader>, code| {
            Group::of_headers(self.reader, headers, Mode::Lenient(code))
        };
        let mut apart = Vec::new();
        let group = match read(all, code) {
            Err(_) if !salvaged.is_empty() => {
                apart.extend(
                    salvaged
                        .iter()
                        .filter_map(|&entry| read(vec![entry], None).ok()),
                );
                code.map(|_| read(first, code))
            }
            group => Some(group),
        };
        match group {
            Some(Ok(group)) => _ = self.groups.splice(..self.groups.len().min(1), [group]),
            Some(Err(Refusal::Failed(failure))) => return Err(failure),
            Some(Err(Refusal::Clashing(_))) => {
                return Err(Failure::Broken(
                    "the probe's `code` redefines a macro of its headers".into(),
                ));
            }
            None => {}
        }
        self.groups.extend(apart);
        Ok(())
    }

    /// Includes as many of `headers` as will go after `context`.
    fn attempt(
        &self,
        context: &[&'a ApiHeader],
        mut headers: Vec<&'a ApiHeader>,
    ) -> Result<Attempt<'a>, Failure> {
        let mut attempt = Attempt {
            group: None,
            failed: Vec::new(),
            waiting: Vec::new(),
        };
        while !headers.is_empty() {
            let (blamed, failure) =
                match Group::of_headers(self.reader, [context, &headers].concat(), Mode::Strict) {
                    Ok(group) => {
                        attempt.group = Some(group);
                        break;
                    }
                    Err(Refusal::Failed(failure @ Failure::Broken(_))) => return Err(failure),
                    Err(Refusal::Failed(failure)) => (blamed(&failure), Some(failure)),
                    Err(Refusal::Clashing(blamed)) => (blamed, None),
                };
            let own = blamed
                .iter()
                .filter_map(|index| index.checked_sub(context.len()));
            let mut blamed: Vec<usize> = own.filter(|&index| index < headers.len()).collect();
            if blamed.is_empty() {
                blamed.extend(headers.len() / 2..headers.len());
            }
            let mut failure = failure.filter(|_| blamed[0] == 0);
            blamed.sort_unstable();
            let mut kept = Vec::new();
            for (index, entry) in headers.into_iter().enumerate() {
                match (blamed.binary_search(&index).is_ok(), failure.take()) {
                    (true, Some(failure)) => attempt.failed.push((entry, failure)),
                    (true, None) => attempt.waiting.push(entry),
                    (false, _) => kept.push(entry),
                }
            }
            headers = kept;
        }
        Ok(attempt)
    }
}
