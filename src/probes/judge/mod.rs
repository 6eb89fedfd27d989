//! Holds what was measured to its expectations.

pub mod expectations;
mod known;
pub mod tool_faults;
