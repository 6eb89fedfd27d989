//! The command line: one module for each group of commands.

mod args;
mod compare;
mod init;
mod inventory;
mod output;
mod run;
mod session;
mod start;

pub use start::main;
