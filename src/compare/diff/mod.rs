//! Finds what was done to each declaration, from one target's interface before and after.

mod constants;
mod explain;
mod graph;
mod members;
mod naming;
mod renames;
mod sides;
mod suspects;
mod symbols;
mod types;

pub use explain::Diff;
pub use sides::ProbeContext;
