//! Headers that the compiler has accepted together, and all that it says they declare.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use super::answers::Answers;
use super::declarations::{Candidate, Candidates};
use super::prelude::{EXCERPTS_FILE, Mention, Prelude};
use super::questions::Questions;
use super::reader::{Depth, Reader};
use super::scanned::Scanned;
use super::unit::{Described, Unit};
use crate::headers::scan::excerpt::Excerpts;
use crate::headers::types::operands::OperandReader;
use crate::headers::types::{Id, Types, spelling};
use crate::model::name::Name;
use crate::model::probe::{ApiHeader, Fact, Kind, Snippet};
use crate::support::files;
use crate::toolchain::{Failure, Object};

pub struct Group<'a> {
    /// Empty for a probe's own list of headers, which is not sorted into groups.
    pub headers: Vec<&'a ApiHeader>,
    /// The real paths of all the files that were read.
    pub read: HashSet<PathBuf>,
    /// Those whose declarations are covered. Empty where only types are wanted.
    pub covered: HashSet<PathBuf>,
    pub types: Types,
    pub candidates: Candidates,
    pub excerpts: Excerpts,
    /// It has the debug information, and a symbol for each function and variable.
    pub object: Object,
    mentioned: Vec<Result<Id, String>>,
    hides_conventions: Option<bool>,
    /// The files of [`Types::files`], as the user knows them.
    files: Vec<OnceCell<Name>>,
    unit: Unit<'a>,
}

/// Why headers cannot be a group.
pub enum Refusal {
    Failed(Failure),
    /// The headers with these indexes would compile, but hide or change what another declares.
    Clashing(Vec<usize>),
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

/// Describes a unit, leaving out each declaration that the compiler rejects.
fn describe_leniently(unit: &mut Unit<'_>, scanned: &mut Scanned) -> Result<Described, Failure> {
    let (mentions, excerpts) = (&scanned.candidates.mentions, &mut scanned.excerpts);
    let first = match unit.describe(mentions, HashMap::new()) {
        Err(failure @ Failure::Rejected(_)) => failure,
        other => return other,
    };
    loop {
        unit.prelude = Prelude::of_excerpts(unit.reader, excerpts);
        let refused = |(number, mention): (usize, &Mention)| {
            let rejections = excerpts
                .named_in(mention.name())
                .into_iter()
                .map(|item| excerpts.rejection(item));
            Some((number, rejections.min()??.1.to_owned()))
        };
        let errors = match unit.describe(
            mentions,
            mentions.iter().enumerate().filter_map(refused).collect(),
        ) {
            Err(Failure::Rejected(errors)) => errors,
            other => return other,
        };
        let mut has_rejected = false;
        for error in errors
            .iter()
            .filter(|error| error.place.file == EXCERPTS_FILE)
        {
            has_rejected |= excerpts.reject(error.place.line.saturating_sub(1), &error.message);
        }
        if !has_rejected {
            return Err(first);
        }
    }
}

impl<'a> Group<'a> {
    /// A probe's `headers` and code, with the types that the `layout` facts among `facts` name.
    pub fn of_layouts(reader: Reader<'a>, facts: &[&Fact]) -> Result<Self, Failure> {
        let unit = Unit {
            reader,
            prelude: Prelude::of_layouts(reader.probe, facts),
        };
        // Debug information has all of C's types, but neither templates nor the unused types in a class.
        let scanned = match reader.is_cxx() && facts.iter().any(|fact| fact.kind == Kind::Headers) {
            true => Scanned::of(&unit, &[])?,
            false => Scanned::default(),
        };
        let described = unit.describe(&scanned.candidates.mentions, HashMap::new())?;
        Ok(Self::new(unit, Vec::new(), scanned, described))
    }

    pub(super) fn of_headers(
        reader: Reader<'a>,
        headers: Vec<&'a ApiHeader>,
    ) -> Result<Self, Refusal> {
        let (unit, scanned) = Self::scan(reader, &headers, None)?;
        let described = unit.describe(&scanned.candidates.mentions, HashMap::new())?;
        Ok(Self::new(unit, headers, scanned, described))
    }

    /// Headers and then `code`, without the declarations that the compiler rejects. [`Self::excerpts`] has the reasons.
    pub(super) fn of_accepted(
        reader: Reader<'a>,
        headers: Vec<&'a ApiHeader>,
        code: Option<&Snippet>,
    ) -> Result<Self, Refusal> {
        debug_assert!(reader.depth() == Depth::Prototypes);
        let (mut unit, mut scanned) = Self::scan(reader, &headers, code)?;
        let described = describe_leniently(&mut unit, &mut scanned)?;
        Ok(Self::new(unit, headers, scanned, described))
    }

    fn scan(
        reader: Reader<'a>,
        headers: &[&ApiHeader],
        code: Option<&Snippet>,
    ) -> Result<(Unit<'a>, Scanned), Refusal> {
        let unit = Unit {
            reader,
            prelude: Prelude::of_interface(reader, headers, code),
        };
        match Scanned::of(&unit, headers)? {
            scanned if scanned.clashing.is_empty() => Ok((unit, scanned)),
            scanned => Err(Refusal::Clashing(scanned.clashing)),
        }
    }

    fn new(
        unit: Unit<'a>,
        headers: Vec<&'a ApiHeader>,
        scanned: Scanned,
        described: Described,
    ) -> Self {
        let Described {
            object,
            types,
            mentioned,
        } = described;
        let mut read = scanned.read;
        read.extend(
            object
                .headers
                .iter()
                .filter(|_| headers.is_empty())
                .map(|path| files::real(path)),
        );

        Self {
            headers,
            read,
            covered: scanned.covered,
            files: vec![OnceCell::new(); types.files().len()],
            types,
            candidates: scanned.candidates,
            excerpts: scanned.excerpts,
            object,
            mentioned,
            hides_conventions: scanned.hides_conventions,
            unit,
        }
    }

    pub fn reader(&self) -> Reader<'a> {
        self.unit.reader
    }

    /// What tells this group's declarations from those that another group has under the same names.
    pub fn name(&self) -> Name {
        self.headers
            .first()
            .map_or("", |first| &first.header.name)
            .into()
    }

    /// Its type, or the compiler's reason for giving none. `None` if the compiler was not asked.
    pub fn type_of(&self, candidate: &Candidate) -> Option<&Result<Id, String>> {
        candidate.mention.map(|number| &self.mentioned[number])
    }

    /// Where a type is defined.
    pub fn place(&self, id: Id) -> Option<(Name, usize)> {
        let file = self.types.file_of(id)?;
        let shown = || self.reader().shown(&self.types.files()[file]);
        Some((
            *self.files.get(file)?.get_or_init(shown),
            self.types.line_of(id),
        ))
    }

    /// Where nothing was preprocessed, reading the files costs less than doing that.
    fn may_hide_conventions(&self) -> bool {
        let reader = self.reader();
        let flags = [reader.toolchain.flags(), reader.fact.dialect.flags()].concat();
        let own = [flags.concat().into_bytes(), self.unit.prelude.text().into()];
        let headers = self.read.iter().filter_map(|path| std::fs::read(path).ok());
        own.into_iter()
            .chain(headers)
            .any(|code| spelling::may_hide_conventions(&code, reader.abilities()))
    }

    /// Asks the compiler what `plan` wants to know, and gives `finish` the plan and the answers.
    /// `plan` runs again whenever an answer changes what has to be asked.
    pub fn answer<'g, P, R>(
        &'g self,
        plan: impl Fn(&mut Questions<'g>) -> P,
        finish: impl FnOnce(P, &Answers<'_>) -> R,
    ) -> Result<R, Failure> {
        let hides_conventions = self
            .hides_conventions
            .unwrap_or_else(|| self.may_hide_conventions());
        self.unit
            .answer(&self.types, hides_conventions, plan, finish)
    }

    /// What `read` makes of how types are stored, once the compiler has answered all that it leaves open.
    pub fn with_operands<R>(
        &self,
        wants_alignments: bool,
        read: impl Fn(&mut OperandReader<'_>) -> R,
    ) -> Result<R, Failure> {
        let mut reader = OperandReader::new(&self.types, wants_alignments);
        loop {
            let provisional = read(&mut reader);
            let open = Vec::from_iter(std::mem::take(&mut reader.open));
            if open.is_empty() {
                return Ok(provisional);
            }
            let answered = self.answer(
                |questions| {
                    open.iter()
                        .for_each(|query| questions.ask_without_macros(query))
                },
                |(), answers| {
                    Vec::from_iter((0..open.len()).map(|index| answers.of_operand(index)))
                },
            )?;
            reader.answers.extend(open.into_iter().zip(answered));
        }
    }
}
