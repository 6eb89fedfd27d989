//! Measures calling conventions: whether each compiler's callers agree with each one's callees, and
//! where their values travel. docs/calls.md explains the method.

mod attributes;
mod callables;
mod case;
mod compilers;
mod contract;
mod disagreement;
mod duties;
mod facts;
mod finding;
mod gauge;
mod generate;
pub mod judge;
mod leaf;
mod measure;
mod processor;
mod program;
pub mod request;
mod script;
mod search;
mod signature;
mod signatures;
mod trace;
mod trial;
mod units;

pub use measure::measure;
