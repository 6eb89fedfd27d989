//! Holds Rust bindings against their headers. Both are typed interfaces, and each name that they share passes or fails.

mod calls;
mod constants;
mod fit;
mod matcher;
mod members;
mod names;
mod prepare;
mod records;
mod relation;
pub mod summary;
mod symbols;
mod types;
mod values;
mod view;

pub use records::{Column, add, leave_only_bindings};
