//! Holds what was measured to its expectations.

pub mod expectations;
pub mod known;
pub mod tool_faults;
