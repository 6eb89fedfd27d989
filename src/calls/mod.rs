//! Measures calling conventions: whether each compiler's callers agree with each one's callees, and
//! where their values travel. docs/calls.md explains the method.

pub mod callables;
pub mod case;
pub mod compilers;
pub mod disagreement;
pub mod facts;
pub mod generate;
pub mod judge;
pub mod leaf;
pub mod program;
pub mod request;
pub mod script;
pub mod search;
pub mod signature;
pub mod signatures;
pub mod trace;
pub mod trial;
pub mod units;
pub mod whole;

pub use whole::measure;
