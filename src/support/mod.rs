//! Plumbing that every stage may use: errors, text, files, processes and C tokens.

pub mod error;
pub mod files;
pub mod flags;
pub mod glob;
pub mod grouping;
pub mod lex;
pub mod limits;
pub mod mirror;
pub mod phrase;
pub mod process;
#[cfg(test)]
pub mod property;
pub mod quote;
pub mod scratch;
pub mod text;
