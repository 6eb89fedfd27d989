//! What the stages share: probes, targets, selectors, measurements and results.

pub mod baseline;
pub mod change;
pub mod layout;
pub mod libc;
pub mod number;
pub mod outcome;
pub mod probe;
pub mod results;
pub mod selection;
pub mod selector;
pub mod target;
pub mod triple;
