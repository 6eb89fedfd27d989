//! Holds Rust bindings against their headers. Both are typed interfaces, and each name that they share passes or fails.

mod constants;
mod fit;
mod members;
mod names;
mod records;
mod relation;
mod shared;
pub mod summary;

pub use records::{Column, add, leave_only_bindings};
