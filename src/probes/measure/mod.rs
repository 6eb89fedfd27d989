//! Takes each batch through generating, building, and reading or running.
//!
//! Whatever goes wrong here is a fact's outcome, never the run's error.

pub mod blame;
pub mod compiles;
pub mod context;
pub mod matrix;
pub mod program;
pub mod reach;
pub mod unit;
pub mod values;
