//! Reads probe files, C programs and the command line into probes.

pub mod adhoc;
pub mod discover;
pub mod expect;
pub mod local;
pub mod probe_file;
pub mod program;
