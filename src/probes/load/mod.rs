//! Reads probe files, C programs and the command line into probes.

pub mod adhoc;
pub mod discover;
mod expect;
pub mod local;
mod probe_file;
mod program;
