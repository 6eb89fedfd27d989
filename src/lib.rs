//! A cross-target test harness for C.
//!
//! The interface is the command line and its files; this library only exposes [`main`].
//! docs/architecture.md says what each folder is for, and which may import which.

mod bindings;
mod calls;
mod cli;
mod compare;
mod execute;
mod headers;
mod libraries;
mod model;
mod platform;
mod probes;
mod report;
mod support;
mod targets;
mod toolchain;

pub use cli::main;
