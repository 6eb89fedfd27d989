//! All that a comparison found. The serialised fields are `changes.json`.

use serde::Serialize;

use super::baseline::TargetBaseline;
use super::change::{Finding, ToolchainChange};
use super::libraries::LibraryComparison;
use super::needs::Needs;
use crate::model::name::Name;
use crate::support::phrase::Phrase;

#[derive(Debug, Serialize)]
pub struct Comparison {
    pub format: u64,
    /// The most severe first.
    pub findings: Vec<Finding>,
    pub toolchain: Vec<ToolchainChange>,
    /// How many facts had the same value on both sides.
    pub unchanged: usize,
    pub notes: Vec<Phrase>,
    /// What a release with these changes needs. Only a comparison of interfaces has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub needs: Option<Needs>,
    /// The headers that no target could read, and whose text is not known to be the same.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unread: Vec<Name>,
    #[serde(flatten)]
    pub libraries: LibraryComparison,
    #[serde(skip)]
    pub old: Vec<TargetBaseline>,
}
