//! Decides which facts are measured on which targets, and which share a compile.

pub mod batch;
pub mod select;
pub(super) mod sharing;
