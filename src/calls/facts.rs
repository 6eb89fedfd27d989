//! Makes the `call` and `where` facts of one function.

use super::case::{Side, Tested};
use super::compilers::Tool;
use super::disagreement::{Disagreement, Fault};
use super::generate::reproducer::{self, Role};
use super::signature::Signature;
use super::signatures::Callable;
use super::trace::Trace;
use crate::model::call::{self, CallKey, Position, Question, SourceFile};
use crate::model::fact::Origin;
use crate::model::measurement::CallPart;
use crate::model::name::Name;
use crate::model::outcome::{How, Outcome};
use crate::model::probe::Dialect;
use crate::model::value::{Meaning, Value};

const BY_LUCK: &str = "the values arrived, but only because copies lay where the other side looks";
const LUCK_IS_POSSIBLE: &str = "not all places are known, so this may pass by luck";
const NOT_VARIADIC: &str = "stable Rust cannot define a variadic function";
const MOST_SENTENCES: usize = 4;

/// One compiler's part in one function.
pub struct Party<'a> {
    pub label: Name,
    /// `Err` is the outcome of its facts.
    pub member: Result<Member<'a>, Outcome>,
}

#[derive(Clone, Copy)]
pub struct Member<'a> {
    /// Its index in [`Tested`].
    pub index: usize,
    pub side: &'a Side<'a>,
    pub callable: &'a Callable,
    pub signature: &'a Signature,
}

pub struct Function<'a> {
    pub name: Name,
    /// As the first compiler that has a signature for it sees it, or else the first that declares it.
    pub callable: &'a Callable,
    pub parties: Vec<Party<'a>>,
    pub tested: &'a Tested,
    pub has_places: bool,
    pub dialect: &'a Dialect,
}

impl<'a> Function<'a> {
    /// `reproducers` is how many failures may still get one.
    pub fn facts(&self, reproducers: &mut usize) -> Vec<CallPart> {
        let mut parts = Vec::new();
        for caller in &self.parties {
            parts.extend(
                self.parties
                    .iter()
                    .map(|callee| self.call([caller, callee], reproducers)),
            );
        }
        for party in self.parties.iter().filter(|_| self.has_places) {
            parts.extend(self.places(party));
        }
        parts
    }

    fn part(
        &self,
        question: Question,
        parties: [&Party<'_>; 2],
        code: Option<Name>,
        value: Result<Value, Outcome>,
    ) -> CallPart {
        CallPart {
            key: CallKey {
                function: self.name,
                question,
            },
            value,
            note: None,
            origin: Origin {
                place: Some(self.callable.place),
                code,
                is_reached: false,
            }
            .shared(),
            releases: parties.map(|party| party.member.as_ref().ok()?.side.tool.release()),
            files: Vec::new(),
        }
    }

    fn built(&self, party: &Party<'a>, role: Role) -> Result<Member<'a>, Outcome> {
        let member = party.member.clone()?;
        match &self.tested.refusals[member.index] {
            Some(outcome) => Err(outcome.clone()),
            None if role == Role::Callee && !member.side.can_be_called(member.signature) => {
                Err(Outcome::Skipped(NOT_VARIADIC.into()))
            }
            None => Ok(member),
        }
    }

    fn trace(&self, member: Member<'_>) -> Option<&'a Trace> {
        self.tested.traces[member.index].as_ref()?.as_ref().ok()
    }

    fn call(&self, parties: [&Party<'a>; 2], reproducers: &mut usize) -> CallPart {
        let question = Question::Call {
            caller: parties[0].label,
            callee: parties[1].label,
        };
        let part =
            |outcome: Outcome| self.part(question, parties, self.callable.prototype, Err(outcome));
        let members = match (
            self.built(parties[0], Role::Caller),
            self.built(parties[1], Role::Callee),
        ) {
            (Ok(caller), Ok(callee)) => [caller, callee],
            (_, Err(outcome @ Outcome::Error(_))) | (Err(outcome), _) | (_, Err(outcome)) => {
                return part(outcome);
            }
        };
        let arrived = match self.tested.trials.get(&members.map(|member| member.index)) {
            Some(Ok(arrived)) => arrived,
            Some(Err(outcome)) => return part(outcome.clone()),
            None => return part(Outcome::Error("this call was not made".into())),
        };
        let traces = self.trace(members[0]).zip(self.trace(members[1]));
        let misplaced =
            traces.map(|(caller, callee)| misplaced(members[0].signature, [caller, callee]));
        let is_foreseen = arrived.first().is_some_and(Disagreement::is_foreseen);
        let found = misplaced
            .as_ref()
            .filter(|found| !found.is_empty() && !is_foreseen)
            .unwrap_or(arrived);
        if found.is_empty() {
            let is_whole = |trace: &Trace| trace.places.iter().all(Option::is_some);
            let is_sure = !self.has_places
                || traces.is_some_and(|(caller, callee)| is_whole(caller) && is_whole(callee));
            let note = (!is_sure).then_some(LUCK_IS_POSSIBLE);
            return CallPart {
                note,
                ..part(Outcome::Value(call::OK.into(), How::Run))
            };
        }
        let how = if is_foreseen { How::Compile } else { How::Run };
        let has_files = *reproducers > 0;
        *reproducers = reproducers.saturating_sub(1);
        CallPart {
            note: arrived.is_empty().then_some(BY_LUCK),
            files: has_files
                .then(|| self.files(members, arrived.is_empty()))
                .flatten()
                .unwrap_or_default(),
            ..part(Outcome::Value(sentences(found, members), how))
        }
    }

    fn files(&self, members: [Member<'_>; 2], is_lucky: bool) -> Option<Vec<SourceFile>> {
        let file = |(member, role): (Member<'_>, Role)| {
            let longer = is_lucky.then(|| reproducer::without_luck(member.signature));
            let signature = longer.as_ref().unwrap_or(member.signature);
            let (extension, text, compile) = match member.side.tool {
                Tool::C(toolchain) => {
                    let excerpts = &member.side.callables.excerpts[member.callable.group];
                    let words = [
                        toolchain.compiler.words.clone(),
                        toolchain.flags(),
                        self.dialect.flags(),
                    ];
                    (
                        "c",
                        reproducer::in_c(excerpts, signature, role),
                        words.concat(),
                    )
                }
                Tool::Rust(rustc) => ("rs", reproducer::in_rust(signature, role)?, rustc.words(2)),
            };
            Some(SourceFile {
                name: format!("{}.{extension}", role.name()),
                text,
                compile,
            })
        };
        members
            .into_iter()
            .zip([Role::Caller, Role::Callee])
            .map(file)
            .collect()
    }

    fn places(&self, party: &Party<'a>) -> Vec<CallPart> {
        let callable = party
            .member
            .as_ref()
            .map_or(self.callable, |member| member.callable);
        let traced = self.built(party, Role::Callee).and_then(|member| {
            let unmade = || Err(Outcome::Error("this callee was not entered".into()));
            self.tested.traces[member.index]
                .clone()
                .unwrap_or_else(unmade)
        });
        let operands = callable
            .signature
            .iter()
            .flat_map(|signature| signature.operands());
        let part = |(index, ((position, _), written)): (usize, ((Position, _), &String))| {
            let value = match traced
                .as_ref()
                .map(|trace| trace.places.get(index).cloned().flatten())
            {
                Ok(Some(places)) => Ok(Meaning::Places(places).into()),
                Ok(None) => Err(Outcome::Skipped(
                    "it comes from no register or stack slot that is followed here".into(),
                )),
                Err(Outcome::Value(reason, _)) => Err(Outcome::Skipped(reason.clone())),
                Err(outcome) => Err(outcome.clone()),
            };
            let question = Question::Where {
                position,
                compiler: party.label,
            };
            self.part(question, [party; 2], Some(written.as_str().into()), value)
        };
        operands
            .zip(&callable.written)
            .enumerate()
            .map(part)
            .collect()
    }
}

/// Where the two sides' places differ. Those that are not known on both count as equal.
fn misplaced(signature: &Signature, traces: [&Trace; 2]) -> Vec<Disagreement> {
    let [caller, callee] = traces;
    let mut found = Vec::new();
    for ((position, _), pair) in signature
        .operands()
        .zip(caller.places.iter().zip(&callee.places))
    {
        if let (Some(own), Some(other)) = pair
            && own != other
        {
            found.push(Disagreement::Operand(
                position,
                Fault::Places([own.clone(), other.clone()]),
            ));
        }
    }
    found.extend(
        (caller.popped != callee.popped)
            .then_some(Disagreement::Popped([caller.popped, callee.popped])),
    );
    found
}

/// A line for each of the first few.
fn sentences(found: &[Disagreement], members: [Member<'_>; 2]) -> String {
    let mut titles = members.map(|member| member.side.tool.title());
    if titles[0] == titles[1] {
        titles = [format!("{}'s caller", titles[0]), "its callee".into()];
    }
    let Member {
        callable,
        signature,
        ..
    } = members[0];
    let written = |position: Position| {
        let mut operands = signature.operands().zip(&callable.written);
        operands
            .find(|((own, _), _)| *own == position)
            .map(|(_, written)| written.clone())
            .unwrap_or_default()
    };
    let lines = found
        .iter()
        .take(MOST_SENTENCES)
        .map(|found| found.sentence([&titles[0], &titles[1]], written));
    let more = found
        .len()
        .checked_sub(MOST_SENTENCES)
        .filter(|more| *more > 0);
    Vec::from_iter(lines.chain(more.map(|more| format!("and {more} more")))).join("\n")
}
