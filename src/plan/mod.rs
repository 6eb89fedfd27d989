//! Stage 2: decides which facts are measured on which targets, and which share a compile.

pub mod batch;
mod declared;
pub mod select;
pub mod sharing;
