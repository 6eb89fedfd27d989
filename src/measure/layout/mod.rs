//! Measures layouts in two compiles: the first lists the types, the second answers for them.

mod choose;
mod passes;
mod questions;

pub use passes::measure;
