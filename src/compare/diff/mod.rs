//! Finds the edits to each declaration, from one target's old and new interface.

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
