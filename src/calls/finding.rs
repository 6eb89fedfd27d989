//! Puts together all that was measured of one caller and one callee.

use super::case::{Tested, View};
use super::contract;
use super::disagreement::Disagreement;
use super::duties::Duties;
use super::trace::Trace;
use crate::model::call;
use crate::model::outcome::{How, Outcome};

const BY_LUCK: &str = "the values arrived, but only because copies lay where the other side looks";
const LUCK_IS_POSSIBLE: &str = "not all places are known, so this may pass by luck";
const NOT_WATCHED: &str = "its preserved registers or the alignment of its stack were not compared";
const MOST_SENTENCES: usize = 4;

pub struct Finding {
    /// Empty if the call passes.
    pub disagreements: Vec<Disagreement>,
    /// Whether the values arrived although the places differ.
    pub is_lucky: bool,
    pub note: Option<&'static str>,
}

impl Finding {
    /// `views` are the caller's and the callee's. `Err` is why the call was not made.
    pub fn of(tested: &Tested, views: [View<'_>; 2], has_places: bool) -> Result<Self, Outcome> {
        let trial = tested
            .trials
            .get(&views.map(|view| view.side.index))
            .cloned();
        let by_values = trial.ok_or_else(|| Outcome::Error("this call was not made".into()))??;
        if by_values.first().is_some_and(Disagreement::is_foreseen) {
            return Ok(Self {
                disagreements: by_values,
                is_lucky: false,
                note: None,
            });
        }
        let signatures = views.map(|view| view.signature);
        let traces = views.map(|view| tested.trace(view));
        let duties = views.map(|view| tested.duties(view));
        let by_places = match traces {
            [Some(caller), Some(callee)] => contract::misplaced(signatures[0], [caller, callee]),
            _ => Vec::new(),
        };
        let is_lucky = by_values.is_empty() && !by_places.is_empty();
        let mut disagreements = if by_places.is_empty() {
            by_values
        } else {
            by_places
        };
        let mut damage = contract::overruns(signatures, traces[1]);
        if let [Some(caller), Some(callee)] = duties {
            damage.extend(contract::neglected([caller, callee]));
        }
        add_damage(&mut disagreements, damage);

        let is_whole = |trace: &Trace| trace.places.iter().all(Option::is_some);
        let is_watched = |own: &Duties| own.preserved.is_ok() && own.alignment.is_ok();
        let note = if is_lucky {
            Some(BY_LUCK)
        } else if !has_places || !disagreements.is_empty() {
            None
        } else if !traces.iter().all(|trace| trace.is_some_and(is_whole)) {
            Some(LUCK_IS_POSSIBLE)
        } else {
            (!duties.into_iter().flatten().all(is_watched)).then_some(NOT_WATCHED)
        };
        Ok(Self {
            disagreements,
            is_lucky,
            note,
        })
    }

    /// The value of the `call` fact.
    pub fn outcome(&self, views: [View<'_>; 2]) -> Outcome {
        let how = match self.disagreements.first() {
            None => return Outcome::Value(call::OK.into(), How::Run),
            Some(first) if first.is_foreseen() => How::Compile,
            Some(_) => How::Run,
        };
        Outcome::Value(sentences(&self.disagreements, views), how)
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
