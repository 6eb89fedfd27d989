//! Finds the edits to each declaration, from one target's old and new interface.

mod assemble;
mod callers;
mod classes;
mod constants;
mod explain;
mod files;
mod graph;
mod members;
mod methods;
mod namespaces;
mod naming;
mod overlap;
mod own;
mod privacy;
mod records;
mod renames;
mod sides;
mod structure;
mod suspects;
mod symbols;
mod tokens;
mod travel;
mod types;
mod values;
mod vtables;

pub use assemble::by_probe;
pub use explain::Diff;
pub use naming::is_reserved;
