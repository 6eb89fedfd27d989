//! The edits to one declaration, and their impact.
//!
//! A cause holds no sizes or offsets, so targets with the same change have the same cause.

use super::cxx_edit::CxxEdit;
use super::edit::{Edit, IncludeEdit, Kind, MemberEdit};
use super::rule::{Impact, Rule};
use crate::model::fact::Declaration;
use crate::model::name::Name;
use crate::model::types::MemberPath;
use crate::support::grouping;

/// The first member or enumerator that the edits displace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Moves(MemberPath),
    Renumbers(Name),
    /// Calls of the first virtual function reach the second.
    Lands(Name, Name),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cause {
    pub of: Declaration,
    pub kind: Kind,
    /// The most harmful first.
    edits: Vec<Edit>,
    pub effect: Option<Effect>,
}

impl Cause {
    pub fn new(of: Declaration, kind: Kind, mut edits: Vec<Edit>, effect: Option<Effect>) -> Self {
        edits.sort_by_key(|edit| edit.rule(kind).symptom());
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
        let worst = self.edits.get(..1).unwrap_or_default();
        impact(self.kind, worst, self.effect)
    }

    /// Whether it is more than something new, even if only supplementary facts show it.
    pub fn takes_away(&self) -> bool {
        let is_insertion = |edit: &Edit| {
            matches!(
                edit.plain(),
                Edit::Member(_, MemberEdit::InPadding | MemberEdit::Inserted)
            )
        };
        let adds = |rule: Rule| {
            matches!(
                rule,
                Rule::Added
                    | Rule::FactsAdded
                    | Rule::EnumeratorAdded
                    | Rule::ReservedUsed
                    | Rule::UnionMemberAdded
                    | Rule::VirtualAppendedSafely
            )
        };
        !self.edits.iter().all(|edit| {
            adds(edit.plain().rule(self.kind))
                || is_insertion(edit)
                || matches!(
                    edit,
                    Edit::Include(_, IncludeEdit::SystemAdded) | Edit::ForRelease
                )
        })
    }

    /// Breaks under several rules get a rule of their own, so that accepting one does not accept the rest.
    pub fn rule(&self) -> Rule {
        if self
            .edits
            .iter()
            .any(|edit| matches!(edit, Edit::Cxx(CxxEdit::Remangled | CxxEdit::SymbolLost)))
        {
            return Rule::SymbolChanged;
        }
        let rules = self.edits.iter().map(|edit| edit.rule(self.kind));
        let displacing = match self.effect {
            Some(Effect::Renumbers(_)) => Some(Rule::EnumeratorRenumbered),
            Some(Effect::Moves(_)) => Some(Rule::MemberMoved),
            Some(Effect::Lands(..)) => Some(Rule::VirtualTableChanged),
            None => None,
        };
        let mut breaks = grouping::distinct(rules.clone());
        breaks.retain(|rule| rule.impact() >= Impact::Source);
        if breaks.iter().all(|rule| rule.impact() < Impact::Binary) {
            breaks.extend(displacing);
        }
        match breaks[..] {
            [] => rules.min().unwrap_or(Rule::FactsAdded),
            [only] => only,
            _ if self.impact() == Impact::Binary => Rule::SeveralBinary,
            _ => Rule::SeveralSource,
        }
    }
}

/// The impact of the most harmful edit. Displacing a member or an enumerator always breaks binaries.
pub fn impact(kind: Kind, edits: &[Edit], effect: Option<Effect>) -> Impact {
    match effect {
        Some(_) => Impact::Binary,
        None => edits
            .iter()
            .map(|edit| edit.impact(kind))
            .max()
            .unwrap_or(Impact::Compatible),
    }
}
