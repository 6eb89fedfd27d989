//! Finds what was done to each declaration, from one target's interface before and after.

mod assemble;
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

pub use assemble::by_probe;
pub use explain::Diff;
