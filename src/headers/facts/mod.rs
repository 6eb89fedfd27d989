//! Turns what was read into the facts of `layout` and `api`.

pub mod answers;
pub mod choose;
pub mod constants;
pub mod declared;
pub mod merge;
pub mod questions;
pub mod reach;
pub mod types;
