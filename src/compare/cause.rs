//! What was done to a declaration, whom that breaks, and the sentence that says so.
//!
//! A cause holds no sizes or offsets, so targets with the same change have the same cause.

use std::fmt;

use indexmap::IndexMap;

use super::edit::{Edit, EnumeratorEdit, Impact, Kind, MemberEdit, Retyping, ValueEdit};
use crate::model::fact::Declaration;
use crate::model::name::Name;
use crate::model::types::MemberPath;
use crate::support::quote;

/// The first thing that the edits displace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Moves(MemberPath),
    Renumbers(Name),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cause {
    pub of: Declaration,
    pub kind: Kind,
    /// The most harmful first.
    edits: Vec<Edit>,
    effect: Option<Effect>,
}

impl Cause {
    pub fn new(of: Declaration, kind: Kind, mut edits: Vec<Edit>, effect: Option<Effect>) -> Self {
        edits.sort_by_key(|edit| std::cmp::Reverse(edit.impact(kind)));
        Self {
            of,
            kind,
            edits,
            effect,
        }
    }

    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    pub fn impact(&self) -> Impact {
        match (self.effect, self.edits.first()) {
            (Some(_), _) => Impact::Binary,
            (None, first) => first.map_or(Impact::Compatible, |edit| edit.impact(self.kind)),
        }
    }
}

/// For an edit that reads well for several parts at once: the words around their names, and this part's name.
fn plural(edit: &Edit) -> Option<((&'static str, &'static str), String)> {
    Some(match edit {
        Edit::Member(name, MemberEdit::Inserted) => {
            (("members", "were inserted"), name.to_string())
        }
        Edit::Member(name, MemberEdit::Removed) => (("members", "were removed"), name.to_string()),
        Edit::Member(name, MemberEdit::InReserved) => {
            (("members", "take reserved space"), name.to_string())
        }
        Edit::Member(name, MemberEdit::Retyped(Retyping::Replaced)) => {
            (("members", "changed type"), name.to_string())
        }
        Edit::Enumerator(name, EnumeratorEdit::Inserted) => {
            (("enumerators", "were inserted"), name.to_string())
        }
        Edit::Enumerator(name, EnumeratorEdit::Removed) => {
            (("enumerators", "were removed"), name.to_string())
        }
        Edit::Enumerator(name, EnumeratorEdit::Value(ValueEdit::Changed)) => {
            (("enumerators", "changed value"), name.to_string())
        }
        _ => return None,
    })
}

fn phrases(edits: &[Edit]) -> Vec<String> {
    // An edit without a plural stands alone, under its own index.
    let mut alike: IndexMap<Result<(&str, &str), usize>, Vec<&Edit>> = IndexMap::new();
    for (index, edit) in edits.iter().enumerate() {
        alike
            .entry(plural(edit).map(|(words, _)| words).ok_or(index))
            .or_default()
            .push(edit);
    }
    let phrase = |(words, edits): (Result<(&str, &str), usize>, Vec<&Edit>)| match words {
        Ok((noun, verb)) if edits.len() > 1 => {
            let names: Vec<String> = edits
                .into_iter()
                .filter_map(plural)
                .map(|(_, name)| format!("`{name}`"))
                .collect();
            format!("{noun} {} {verb}", quote::some(&names, 3))
        }
        _ => edits[0].to_string(),
    };
    alike.into_iter().map(phrase).collect()
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST: usize = 3;
        match self.kind {
            Kind::Type => write!(f, "{}", self.of)?,
            Kind::Function => write!(f, "function `{}`", self.of)?,
            Kind::InlineFunction => write!(f, "inline function `{}`", self.of)?,
            Kind::Variable => write!(f, "variable `{}`", self.of)?,
            Kind::Constant => write!(f, "constant `{}`", self.of)?,
        }
        let colon = if self.edits.first().is_some_and(Edit::is_about_part) {
            ":"
        } else {
            ""
        };
        let phrases = phrases(&self.edits);
        write!(
            f,
            "{colon} {}",
            phrases[..phrases.len().min(MOST)].join("; ")
        )?;
        if phrases.len() > MOST {
            f.write_str("; and more")?;
        }
        // After several phrases, "which" would blame the last.
        let lead = if phrases.len() > 1 {
            "; that"
        } else {
            ", which"
        };
        match self.effect {
            Some(Effect::Moves(member)) => write!(f, "{lead} moves `{member}`"),
            Some(Effect::Renumbers(name)) => write!(f, "{lead} renumbers `{name}`"),
            None => Ok(()),
        }
    }
}
