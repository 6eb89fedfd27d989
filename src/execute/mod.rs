//! Runs programs and reads what they print.
//!
//! A new way to run programs is one file that implements [`runner::Runner`], and a case in `choice.rs`.

pub mod choice;
mod emulated;
pub mod facts;
mod local;
pub mod protocol;
pub mod runner;
mod ssh;
mod ssh_link;
