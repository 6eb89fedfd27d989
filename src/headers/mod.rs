//! Finds headers, has a compiler read them, and gives what they declare.

pub mod compile_commands;
pub mod facts;
pub mod find;
pub mod include;
pub mod read;
pub mod revision;
pub mod scan;
pub mod types;
