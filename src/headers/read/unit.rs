//! Runs the compiles of one unit, each again for as long as its errors teach something.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::path::Path;

use super::source::{Mention, Prelude, QUERIES_FILE, Query, mention_alias};
use crate::headers::facts::answers::Answers;
use crate::headers::facts::questions::{Learned, Planned, Questions};
use crate::headers::types::{Id, Types, spelling};
use crate::model::measurement::Expansion;
use crate::model::name::Name;
use crate::model::probe::Kind;
use crate::probes::measure::context::{self, Context};
use crate::probes::plan::batch::Task;
use crate::support::files;
use crate::toolchain::compiler::Compiler;
use crate::toolchain::diagnostics::Diagnostic;
use crate::toolchain::family::Abilities;
use crate::toolchain::{Failure, Job, Object};

/// Each round learns from the errors of the one before.
const ROUNDS: usize = 12;

pub struct Unit<'a> {
    pub context: &'a Context<'a>,
    pub task: &'a Task<'a>,
    pub prelude: Prelude,
}

/// What the first compile gave.
pub struct Described {
    pub object: Object,
    pub types: Types,
    /// For each mention: its type, or why the compiler rejected it.
    pub mentioned: Vec<Result<Id, String>>,
    /// The files of [`Types::files`], as the user knows them.
    files: Vec<OnceCell<Name>>,
}

/// The index of the query or mention that an error is about.
fn subject_of(error: &Diagnostic) -> Option<usize> {
    error
        .places()
        .find(|place| place.file == QUERIES_FILE)?
        .line
        .checked_sub(1)
}

/// The flags that have a compiler describe every type.
pub fn debug_flags(compiler: &Compiler) -> [&'static str; 7] {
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
    pub fn is_cxx(&self) -> bool {
        self.task.fact.dialect.language.is_cxx()
    }

    pub fn abilities(&self) -> Abilities {
        self.context.toolchain.compiler.abilities()
    }

    fn job<'s>(&self, source: &'s str, flags: &[&str]) -> Job<'s> {
        let mut job = context::wrapped_job(source, self.task.probe, &self.task.fact.dialect);
        job.own_flags
            .extend(flags.iter().chain(&["-w"]).map(|flag| (*flag).to_owned()));
        job.expands_foreign_macros = self.task.fact.kind == Kind::Api;
        if self.is_cxx() {
            job.flags
                .extend(["-fno-access-control".into(), "-Wno-invalid-offsetof".into()]);
        }
        job
    }

    fn compile(&self, source: &str, flags: &[&str]) -> Result<Object, Failure> {
        self.context.toolchain.compile(&self.job(source, flags))
    }

    fn preprocess_source(&self, source: &str, flag: &str) -> Result<Object, Failure> {
        let job = self.job(source, &[flag]);
        self.context.toolchain.compile(&Job {
            only_preprocesses: true,
            ..job
        })
    }

    /// The prelude with its macros' definitions kept.
    pub fn preprocess(&self) -> Result<Object, Failure> {
        self.preprocess_source(self.prelude.text(), "-dD")
    }

    /// The prelude without line markers, and then the expansions of `macros`.
    pub fn expand(&self, macros: &[&str]) -> Result<Object, Failure> {
        self.preprocess_source(&self.prelude.expansions(macros), "-P")
    }

    /// A file as the user would name it.
    pub fn shown(&self, path: &Path) -> Name {
        let path = self
            .context
            .toolchain
            .without_scratch(&path.to_string_lossy());
        let path = self.task.probe.local.in_work_tree(Path::new(&path));
        files::shown(&path).to_string_lossy().as_ref().into()
    }

    /// Where a type is defined.
    pub fn place(&self, described: &Described, id: Id) -> Option<(Name, usize)> {
        let file = described.types.file_of(id)?;
        let shown = described
            .files
            .get(file)?
            .get_or_init(|| self.shown(&described.types.files()[file]));
        Some((*shown, described.types.line_of(id)))
    }

    pub fn describe(&self, mentions: &[Mention]) -> Result<Described, Failure> {
        let flags = debug_flags(&self.context.toolchain.compiler);
        let mut refused: HashMap<usize, String> = HashMap::new();
        let object = loop {
            let kept: Vec<_> = mentions
                .iter()
                .enumerate()
                .filter(|(number, _)| !refused.contains_key(number))
                .collect();
            let source = self
                .prelude
                .discovery(&kept, !self.abilities().reports_each_use);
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
            for (number, error) in errors
                .iter()
                .map_while(|error| Some((subject_of(error)?, error)))
            {
                refused
                    .entry(number)
                    .or_insert_with(|| error.message.clone());
            }
        };
        let types =
            Types::read(&object.bytes, self.is_cxx(), &object.renamed).map_err(Failure::Broken)?;
        let ours = types.defined.iter().filter(|&&id| types.is_ours(id));
        let aliases: HashMap<&str, Id> = ours
            .filter_map(|&id| Some((types.identifier(id)?, id)))
            .collect();
        let type_of = |number: usize| match aliases.get(mention_alias(number).as_str()) {
            Some(&id) => Ok(id),
            None => Err(refused
                .remove(&number)
                .unwrap_or_else(|| "the compiler did not describe it".into())),
        };
        let mentioned = (0..mentions.len()).map(type_of).collect();
        let files = vec![OnceCell::new(); types.files().len()];
        Ok(Described {
            object,
            types,
            mentioned,
            files,
        })
    }

    /// Whether code has a calling convention that the debug information does not show.
    pub fn hides_conventions(&self, code: &[u8]) -> bool {
        spelling::may_hide_conventions(code, self.abilities())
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
        let mut spellings: Vec<_> = questions
            .unspelled
            .iter()
            .map(|operand| (operand.clone(), None))
            .collect();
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

    /// Answers what `plan` asks, which is a list of facts for each expansion.
    pub fn answer<'d>(
        &'d self,
        described: &'d Described,
        hides_conventions: bool,
        plan: impl Fn(&mut Questions<'d>) -> Vec<Vec<Planned>>,
    ) -> Result<Vec<Expansion>, Failure> {
        let mut learned = Learned::default();
        let mut last_failure = Failure::Broken(String::new());

        for _ in 0..ROUNDS {
            let mut questions = Questions::new(&described.types, learned, hides_conventions);
            let plans = plan(&mut questions);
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
            let errors =
                match self.compile(&self.prelude.questions(&questions.names, &asked), &["-g0"]) {
                    Ok(object) => {
                        let answers = Answers::read(&object.bytes, &asked, &questions);
                        return Ok(plans.into_iter().map(|plan| answers.expand(plan)).collect());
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
