//! End-to-end tests: the real binary, with the real compilers, emulators, sshd and browser.

mod apple;
mod baselines;
mod batching;
mod boards;
mod browser;
mod cache;
mod catalog;
mod docs;
mod everyday_files;
mod faults;
mod formats;
mod input_errors;
mod layout;
mod layout_property;
mod programs;
mod project;
mod shards;
mod sshd;
mod toolchains;
mod values;
