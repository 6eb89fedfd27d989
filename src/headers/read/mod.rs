//! Has a compiler read headers.

pub mod arrange;
pub mod group;
pub mod macros;
pub mod ownership;
pub mod source;
pub mod unit;
