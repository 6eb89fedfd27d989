//! Makes the facts of one function.

use super::attributes;
use super::case::{Tested, View};
use super::compilers::Tool;
use super::contract;
use super::disagreement::Disagreement;
use super::duties::Duties;
use super::generate::reproducer::{self, CallRole};
use super::signatures::Callable;
use super::trace::Trace;
use crate::model::call::{self, CallKey, Position, Question, SourceFile};
use crate::model::fact::Origin;
use crate::model::measurement::CallPart;
use crate::model::name::Name;
use crate::model::outcome::{How, Outcome};
use crate::model::probe::Dialect;
use crate::model::value::{Meaning, Value};
use crate::support::process::End;

const BY_LUCK: &str = "the values arrived, but only because copies lay where the other side looks";
const LUCK_IS_POSSIBLE: &str = "not all places are known, so this may pass by luck";
const NOT_WATCHED: &str = "its preserved registers or the alignment of its stack were not compared";
const NOT_VARIADIC: &str = "stable Rust cannot define a variadic function";
const NOT_FOLLOWED: &str = "it comes from no register or stack slot that is followed here";
const MOST_SENTENCES: usize = 4;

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
            (None, _) => Ok(view),
        }
    }

    fn trace(&self, view: View<'_>) -> Option<&'a Trace> {
        self.tested.traces.get(&view.side.index)?.as_ref().ok()
    }

    /// A register that carries one of the function's own values is not preserved for it.
    fn duties(&self, view: View<'_>) -> Option<Duties> {
        let own = self.tested.duties.get(&view.side.index)?;
        let places = self.trace(view).into_iter().flat_map(|trace| &trace.places);
        Some(Duties {
            preserved: own
                .preserved
                .clone()
                .map(|all| all.without(places.flatten())),
            alignment: own.alignment.clone(),
        })
    }

    /// The attribute that has a compiler's call of itself use an instruction which the processor lacks.
    fn unexecutable(&self, view: View<'a>) -> Option<&'a String> {
        let attribute = attributes::instruction_set(&view.signature.attributes).next()?;
        let found = self
            .tested
            .trials
            .get(&[view.side.index; 2])?
            .as_ref()
            .ok()?;
        let illegal = End::Signal("SIGILL".into()).to_string();
        matches!(&found[..], [Disagreement::Stopped(end)] if *end == illegal).then_some(attribute)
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
        if let Some(attribute) = views.iter().find_map(|view| self.unexecutable(*view)) {
            let reason = format!("the processor here lacks the instructions of `{attribute}`");
            return part(Outcome::Skipped(reason));
        }
        let by_values = match self.tested.trials.get(&views.map(|view| view.side.index)) {
            Some(Ok(found)) => found,
            Some(Err(outcome)) => return part(outcome.clone()),
            None => return part(Outcome::Error("this call was not made".into())),
        };
        let traces = self.trace(views[0]).zip(self.trace(views[1]));
        let signatures = views.map(|view| view.signature);
        let is_foreseen = by_values.first().is_some_and(Disagreement::is_foreseen);
        let by_places = match traces.filter(|_| !is_foreseen) {
            Some(traces) => contract::misplaced(signatures[0], traces.into()),
            None => Vec::new(),
        };
        let is_lucky = by_values.is_empty() && !by_places.is_empty();
        let mut found = match by_places.is_empty() {
            true => by_values.clone(),
            false => by_places,
        };
        let duties = self.duties(views[0]).zip(self.duties(views[1]));
        if !is_foreseen {
            let mut damage = contract::overruns(signatures, self.trace(views[1]));
            damage.extend(
                duties
                    .iter()
                    .flat_map(|(own, other)| contract::neglected([own, other])),
            );
            add_damage(&mut found, damage);
        }
        if found.is_empty() {
            let is_whole = |trace: &Trace| trace.places.iter().all(Option::is_some);
            let is_sure = !self.has_places
                || traces.is_some_and(|(caller, callee)| is_whole(caller) && is_whole(callee));
            let mut passed = part(Outcome::Value(call::OK.into(), How::Run));
            let is_known = |own: &Duties| own.preserved.is_ok() && own.alignment.is_ok();
            let is_watched = duties.is_none_or(|(own, other)| is_known(&own) && is_known(&other));
            passed.note = (!is_sure)
                .then_some(LUCK_IS_POSSIBLE)
                .or((!is_watched).then_some(NOT_WATCHED));
            return passed;
        }
        let how = if is_foreseen { How::Compile } else { How::Run };
        let mut failed = part(Outcome::Value(sentences(&found, views), how));
        failed.note = is_lucky.then_some(BY_LUCK);
        if *reproducers > 0 {
            *reproducers -= 1;
            let file = |role: CallRole| self.file(views[role as usize], role, &found, is_lucky);
            let files: Option<_> = [CallRole::Caller, CallRole::Callee]
                .map(file)
                .into_iter()
                .collect();
            failed.files = files.unwrap_or_default();
        }
        failed
    }

    /// One side of a reproducer. `is_lucky` says that the values arrived although the places differ.
    fn file(
        &self,
        view: View<'_>,
        role: CallRole,
        found: &[Disagreement],
        is_lucky: bool,
    ) -> Option<SourceFile> {
        let longer = is_lucky.then(|| reproducer::without_luck(view.signature));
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
            let duties = self.duties(view);
            duties.ok_or_else(|| Outcome::Error("this callee was not watched".into()))
        });
        let part = |question: Question, text: Result<String, Outcome>| {
            let value = text.map(|text| Value::plain(&text)).map_err(unmeasured);
            self.part(question, [one; 2], self.callable.prototype, value)
        };
        let preserved = duties
            .clone()
            .and_then(|own| Ok(own.preserved?.to_string()));
        let alignment = duties.and_then(|own| Ok(own.alignment?.to_string()));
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

/// Adds what a call does to its caller. That explains a crash, but says no more of an operand that is already wrong.
fn add_damage(found: &mut Vec<Disagreement>, mut damage: Vec<Disagreement>) {
    let is_wrong = |position| found.iter().any(|one| one.position() == Some(position));
    damage.retain(|one| !one.position().is_some_and(is_wrong));
    if !damage.is_empty() {
        found.retain(|one| !matches!(one, Disagreement::Stopped(_)));
    }
    found.extend(damage);
}

/// A line for each of the first few.
fn sentences(found: &[Disagreement], views: [View<'_>; 2]) -> String {
    let mut titles = views.map(|view| view.side.tool.title());
    if titles[0] == titles[1] {
        titles = [format!("{}'s caller", titles[0]), "its callee".into()];
    }
    let sentence = |one: &Disagreement| one.sentence([&titles[0], &titles[1]], views[0].callable);
    let mut lines = Vec::from_iter(found.iter().take(MOST_SENTENCES).map(sentence));
    if found.len() > MOST_SENTENCES {
        lines.push(format!("and {} more", found.len() - MOST_SENTENCES));
    }
    lines.join("\n")
}
