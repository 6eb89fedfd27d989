//! Takes each batch through generating, building, and reading or running.
//!
//! Whatever goes wrong here is a fact's outcome, never the run's error.

mod blame;
mod compiles;
mod context;
pub mod matrix;
mod program;
mod reach;
mod unit;
mod values;
