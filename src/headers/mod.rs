//! Finds headers, has a compiler read them, and gives what they declare.
//!
//! `layout`, `api` and `calls` all go through [`Reader`].

pub mod closure;
pub mod compile_commands;
pub mod facts;
pub mod file_names;
pub mod find;
pub mod include;
mod query;
mod read;
pub mod recognise;
pub mod revision;
pub mod scan;
pub mod spliced;
pub mod types;

pub use read::{Group, Reader, language, parse};
