//! Runs the compiles of one translation unit, each again for as long as its errors teach something.

use std::collections::{HashMap, HashSet};

use super::answers::Answers;
use super::mention::{Mention, mention_alias};
use super::prelude::{EXCERPTS_FILE, Prelude, QUERIES_FILE};
use super::questions::{Learned, Questions};
use super::reader::Reader;
use crate::headers::query::Query;
use crate::headers::scan::excerpt::Excerpts;
use crate::headers::types::{Id, Types, spelling};
use crate::toolchain::compiler::Compiler;
use crate::toolchain::diagnostics::Diagnostic;
use crate::toolchain::{Failure, Job, Object};

/// Each round learns from the errors of the one before.
const ROUNDS: usize = 12;

pub struct Unit<'a> {
    pub reader: Reader<'a>,
    pub prelude: Prelude,
}

/// What the compile with debug information gave: the types, the object, and for each mention its type or why it has none.
pub type Described = (Types, Object, Vec<Result<Id, String>>);

/// The index of the query or mention that an error is about.
fn subject_of(error: &Diagnostic) -> Option<usize> {
    error
        .places()
        .find(|place| place.file == QUERIES_FILE)?
        .line
        .checked_sub(1)
}

/// The flags that have a compiler describe every type.
fn debug_flags(compiler: &Compiler) -> [&'static str; 7] {
    // Some gccs refuse even this, and only a wrapper can have asked for compression.
    let uncompressed = if compiler.is_wrapper {
        "-gz=none"
    } else {
        "-g"
    };
    // Only DWARF 5 marks atomic types. The last ones undo a wrapper's flags that would put the types elsewhere.
    [
        "-g",
        "-gdwarf-5",
        "-fno-eliminate-unused-debug-types",
        compiler.abilities().all_classes_flag,
        uncompressed,
        "-gno-split-dwarf",
        "-fno-debug-types-section",
    ]
}

impl Unit<'_> {
    fn compile(&self, source: &str, flags: &[&str]) -> Result<Object, Failure> {
        self.reader
            .toolchain
            .compile(&self.reader.job(source, flags))
    }

    pub fn preprocess(&self, source: &str, flags: &[&str]) -> Result<Object, Failure> {
        self.reader.toolchain.compile(&Job {
            only_preprocesses: true,
            ..self.reader.job(source, flags)
        })
    }

    /// `refused` are the mentions that are known to fail, with the reasons.
    pub fn describe(
        &self,
        mentions: &[Mention],
        mut refused: HashMap<usize, String>,
    ) -> Result<Described, Failure> {
        let flags = debug_flags(&self.reader.toolchain.compiler);
        // The mentions whose first tries have failed.
        let mut retried: HashSet<usize> = HashSet::new();
        let object = loop {
            let first_try = |number: usize| {
                mentions
                    .get(number)?
                    .first_try()
                    .filter(|_| !retried.contains(&number))
            };
            let numbered = mentions
                .iter()
                .enumerate()
                .map(|(number, one)| (number, first_try(number).unwrap_or(one)));
            let kept = Vec::from_iter(numbered.filter(|(number, _)| !refused.contains_key(number)));
            let source = self
                .prelude
                .discovery(&kept, !self.reader.abilities().reports_each_use);
            let errors = match self.compile(&source, &flags) {
                Err(Failure::Rejected(errors)) => errors,
                other => break other?,
            };
            // Errors come in order, so the headers' own are first.
            let is_new = |number: usize| number < mentions.len() && !refused.contains_key(&number);
            if !errors.first().and_then(subject_of).is_some_and(is_new) {
                return Err(Failure::Rejected(errors));
            }
            // After an error elsewhere the compiler has lost its place, and its later ones say nothing.
            let blamed = errors
                .iter()
                .map_while(|error| Some((subject_of(error)?, &error.message)));
            let (tries, failures): (Vec<_>, Vec<_>) =
                blamed.partition(|(number, _)| first_try(*number).is_some());
            retried.extend(tries.into_iter().map(|(number, _)| number));
            for (number, message) in failures {
                refused.entry(number).or_insert_with(|| message.clone());
            }
        };
        let types = Types::read(&object.bytes, self.reader.is_cxx(), &object.renamed)
            .map_err(Failure::Broken)?;
        let typedefs = types.typedefs();
        let type_of = |number: usize| {
            let reason = || {
                refused
                    .remove(&number)
                    .unwrap_or("the compiler did not describe it".into())
            };
            typedefs
                .get(mention_alias(number).as_str())
                .copied()
                .ok_or_else(reason)
        };
        let mentioned = (0..mentions.len()).map(type_of).collect();
        Ok((types, object, mentioned))
    }

    /// Describes the excerpts in place of the headers, leaving out each that the compiler rejects.
    /// `None` if its errors are about none of them.
    pub fn describe_accepted(
        &mut self,
        mentions: &[Mention],
        excerpts: &mut Excerpts,
    ) -> Option<Result<Described, Failure>> {
        loop {
            self.prelude = Prelude::of_excerpts(self.reader, excerpts);
            let refusal = |(number, mention): (usize, &Mention)| {
                let items = excerpts.named_in(mention.name()).into_iter();
                let (_, message) = items.map(|item| excerpts.rejection(item)).min()??;
                Some((number, message.to_owned()))
            };
            let refused = mentions.iter().enumerate().filter_map(refusal).collect();
            let mut errors = match self.describe(mentions, refused) {
                Err(Failure::Rejected(errors)) => errors,
                other => return Some(other),
            };
            errors.retain(|error| {
                error.place.file == EXCERPTS_FILE
                    && excerpts.reject(error.place.line.saturating_sub(1), &error.message)
            });
            errors.first()?;
        }
    }

    /// clang's intermediate code for the `lines`, without those that it rejects.
    pub fn listing(&self, lines: &[String]) -> Result<String, Failure> {
        let mut refused: HashSet<usize> = HashSet::new();
        loop {
            let source = self.prelude.followed_by(lines, &refused);
            let job = Job {
                is_listing: true,
                ..self.reader.job(&source, &["-g0", "-S", "-emit-llvm"])
            };
            let (before, failure) = match self.reader.toolchain.compile(&job) {
                Ok(object) => return Ok(String::from_utf8_lossy(&object.bytes).into()),
                Err(failure) => (refused.len(), failure),
            };
            refused.extend(failure.errors().iter().filter_map(subject_of));
            if refused.len() == before {
                return Err(failure);
            }
        }
    }

    /// How the compiler spells the types that `questions` could not describe in full.
    fn spell(&self, questions: &Questions<'_>) -> Result<Vec<(String, Option<String>)>, Failure> {
        let source = self
            .prelude
            .spellings(&questions.names, &questions.unspelled);
        let errors = match self.compile(&source, &["-g0"]) {
            Err(Failure::Rejected(errors)) => errors,
            other => other.map(|_| Vec::new())?,
        };
        let mut spellings = Vec::from_iter(
            questions
                .unspelled
                .iter()
                .map(|operand| (operand.clone(), None)),
        );
        for error in errors
            .iter()
            .filter(|error| error.message.starts_with("invalid operands"))
        {
            if let Some((_, spelling)) =
                subject_of(error).and_then(|number| spellings.get_mut(number))
            {
                *spelling = spelling::spelled_in(&error.message).map(str::to_owned);
            }
        }
        Ok(spellings)
    }

    /// See [`super::group::Group::answer`].
    pub fn answer<'t, P, R>(
        &self,
        types: &'t Types,
        hides_conventions: bool,
        plan: impl Fn(&mut Questions<'t>) -> P,
        finish: impl FnOnce(P, &Answers<'_>) -> R,
    ) -> Result<R, Failure> {
        let mut learned = Learned::default();
        let mut last_failure = Failure::Broken(String::new());

        for _ in 0..ROUNDS {
            let mut questions = Questions::new(types, learned, hides_conventions);
            let planned = plan(&mut questions);
            if !questions.unspelled.is_empty() {
                let spellings = self.spell(&questions)?;
                learned = questions.learned;
                learned.spellings.extend(spellings);
                continue;
            }
            let nothing = Query::Number("0".into());
            let is_refused = |query: &Query| questions.learned.refused.contains_key(query);
            let asked: Vec<&Query> = questions
                .queries
                .iter()
                .map(|query| if is_refused(query) { &nothing } else { query })
                .collect();
            let compiled = match asked.is_empty() {
                true => Ok(Object::default()),
                false => self.compile(&self.prelude.questions(&questions.names, &asked), &["-g0"]),
            };
            let errors = match compiled {
                Ok(object) => {
                    return Ok(finish(
                        planned,
                        &Answers::read(&object.bytes, &asked, &questions),
                    ));
                }
                Err(Failure::Rejected(errors)) => errors,
                Err(failure) => return Err(failure),
            };
            let refusals: Vec<_> = errors
                .iter()
                .filter_map(|error| Some((subject_of(error)?, error.message.as_str())))
                .collect();
            let is_hopeless = refusals.is_empty();
            learned = questions.learn(&refusals);
            last_failure = Failure::Rejected(errors);
            if is_hopeless {
                break;
            }
        }
        Err(last_failure)
    }
}
