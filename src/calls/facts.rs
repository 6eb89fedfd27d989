//! Makes the facts of one function.

use super::case::{Tested, View};
use super::compilers::Tool;
use super::finding::Finding;
use super::generate::reproducer::{self, CallRole};
use super::signatures::Callable;
use crate::model::call::{CallKey, Position, Question, SourceFile};
use crate::model::fact::Origin;
use crate::model::measurement::CallPart;
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::model::probe::Dialect;
use crate::model::value::{Meaning, Value};

const NOT_VARIADIC: &str = "stable Rust cannot define a variadic function";
const NOT_FOLLOWED: &str = "it comes from no register or stack slot that is followed here";

/// A word of `--compilers`, and that compiler's view of one function.
pub struct Participant<'a> {
    pub label: Name,
    /// `Err` is the outcome of its facts.
    pub view: Result<View<'a>, Outcome>,
}

pub struct TestedFunction<'a> {
    pub name: Name,
    /// As the first compiler that has a signature for it sees it, or else the first that declares it.
    pub callable: &'a Callable,
    pub tested: &'a Tested,
    pub has_places: bool,
    pub dialect: &'a Dialect,
}

impl<'a> TestedFunction<'a> {
    /// `reproducers` is how many failures may still get one.
    pub fn facts(&self, all: &[Participant<'a>], reproducers: &mut usize) -> Vec<CallPart> {
        let mut parts = Vec::new();
        for caller in all {
            for callee in all {
                parts.push(self.call([caller, callee], reproducers));
            }
        }
        if self.has_places {
            parts.extend(all.iter().flat_map(|one| self.places(one)));
            parts.extend(all.iter().flat_map(|one| self.duty_facts(one)));
        }
        parts
    }

    fn part(
        &self,
        question: Question,
        pair: [&Participant<'_>; 2],
        code: Option<Name>,
        value: Result<Value, Outcome>,
    ) -> CallPart {
        let (function, place) = (self.name, Some(self.callable.place));
        let origin = Origin {
            place,
            code,
            is_reached: false,
        };
        CallPart {
            key: CallKey { function, question },
            value,
            note: None,
            origin: origin.shared(),
            releases: pair.map(|one| one.view.as_ref().ok()?.side.tool.release()),
            files: Vec::new(),
        }
    }

    fn built(&self, one: &Participant<'a>, role: CallRole) -> Result<View<'a>, Outcome> {
        let view = one.view.clone()?;
        match (&self.tested.refusals[view.side.index], role) {
            (Some(outcome), _) => Err(outcome.clone()),
            (None, CallRole::Callee) if !view.has_callee() => {
                Err(Outcome::Skipped(NOT_VARIADIC.into()))
            }
            (None, _) => match self.tested.unexecutable(view) {
                Some(attribute) => Err(Outcome::Skipped(format!(
                    "the processor here lacks the instructions of `{attribute}`"
                ))),
                None => Ok(view),
            },
        }
    }

    fn call(&self, pair: [&Participant<'a>; 2], reproducers: &mut usize) -> CallPart {
        let [caller, callee] = pair.map(|one| one.label);
        let (question, code) = (Question::Call { caller, callee }, self.callable.prototype);
        let part = |outcome: Outcome| self.part(question, pair, code, Err(outcome));
        let caller = self.built(pair[0], CallRole::Caller);
        let views = match (caller, self.built(pair[1], CallRole::Callee)) {
            (Ok(caller), Ok(callee)) => [caller, callee],
            (_, Err(outcome @ Outcome::Error(_))) | (Err(outcome), _) | (_, Err(outcome)) => {
                return part(outcome);
            }
        };
        let finding = match Finding::of(self.tested, views, self.has_places) {
            Ok(finding) => finding,
            Err(outcome) => return part(outcome),
        };
        let mut judged = part(finding.outcome(views));
        judged.note = finding.note;
        if !finding.disagreements.is_empty() && *reproducers > 0 {
            *reproducers -= 1;
            let file = |role: CallRole| self.file(views[role as usize], role, &finding);
            let files: Option<_> = [CallRole::Caller, CallRole::Callee]
                .map(file)
                .into_iter()
                .collect();
            judged.files = files.unwrap_or_default();
        }
        judged
    }

    /// One side of a reproducer.
    fn file(&self, view: View<'_>, role: CallRole, finding: &Finding) -> Option<SourceFile> {
        let found = &finding.disagreements;
        let longer = finding
            .is_lucky
            .then(|| reproducer::without_luck(view.signature));
        let signature = longer.as_ref().unwrap_or(view.signature);
        let (extension, text, mut compile) = match view.side.tool {
            Tool::C(toolchain) => {
                let excerpts = &view.side.callables.excerpts[view.callable.group];
                let compiler = toolchain.compiler.words.clone();
                let words = [compiler, toolchain.flags(), self.dialect.flags()].concat();
                (
                    "c",
                    reproducer::in_c(excerpts, signature, role, found),
                    words,
                )
            }
            Tool::Rust(rustc) => (
                "rs",
                reproducer::in_rust(signature, role, found)?,
                rustc.words(2),
            ),
        };
        // The script runs in a folder of its own.
        if let Some(program) = compile.first_mut().filter(|program| program.contains('/')) {
            *program = std::path::absolute(&program).ok()?.to_string_lossy().into();
        }
        Some(SourceFile {
            name: format!("{}.{extension}", role.name()),
            text,
            compile,
        })
    }

    fn duty_facts(&self, one: &Participant<'a>) -> [CallPart; 2] {
        let duties = self.built(one, CallRole::Caller).and_then(|view| {
            let duties = self.tested.duties(view);
            duties.ok_or_else(|| Outcome::Error("this callee was not watched".into()))
        });
        let part = |question: Question, value: Result<Value, Outcome>| {
            self.part(
                question,
                [one; 2],
                self.callable.prototype,
                value.map_err(unmeasured),
            )
        };
        let preserved = duties.clone().and_then(|own| shown(&own.preserved));
        let alignment = duties.and_then(|own| shown(&own.alignment));
        let compiler = one.label;
        [
            part(Question::Preserved { compiler }, preserved),
            part(Question::Stack { compiler }, alignment),
        ]
    }

    fn places(&self, one: &Participant<'a>) -> Vec<CallPart> {
        let traced = self.built(one, CallRole::Callee).and_then(|view| {
            let trace = self.tested.traces.get(&view.side.index).cloned();
            trace.ok_or_else(|| Outcome::Error("this callee was not entered".into()))?
        });
        let part = |(index, (position, written)): (usize, (Position, &String))| {
            let value = match traced.as_ref().map(|trace| trace.places.get(index)) {
                Ok(Some(Some(places))) => Ok(Meaning::Places(places.clone()).into()),
                Ok(_) => Err(Outcome::Skipped(NOT_FOLLOWED.into())),
                Err(outcome) => Err(unmeasured(outcome.clone())),
            };
            let compiler = one.label;
            let question = Question::Where { position, compiler };
            self.part(question, [one; 2], Some(written.as_str().into()), value)
        };
        let callable = one.view.as_ref().map_or(self.callable, |own| own.callable);
        callable.written_types().enumerate().map(part).collect()
    }
}

/// What fails a call before it is made leaves the other facts without a value.
fn unmeasured(outcome: Outcome) -> Outcome {
    match outcome {
        Outcome::Value(reason, _) => Outcome::Skipped(reason),
        other => other,
    }
}

fn shown(measured: &Result<impl ToString, Outcome>) -> Result<Value, Outcome> {
    let measured = measured.as_ref().map_err(Outcome::clone)?;
    Ok(Value::plain(&measured.to_string()))
}
