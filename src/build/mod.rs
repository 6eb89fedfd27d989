//! Stage 4: compiles and links with each target's own toolchain, through a cache.

pub mod cache;
pub mod compiler;
pub mod diagnostics;
mod inputs;
pub mod packages;
mod rehost;
pub mod toolchain;
mod verify;
