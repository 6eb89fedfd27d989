//! Reads Rust bindings into the same typed interface that headers give. `compare/bindings/` holds the two together.
//!
//! The source only suggests names. rustc compiles a copy of it with a probe for each, and its LLVM IR says which
//! exist and what they are. Nothing is linked or run.

mod candidate;
mod cargo;
mod constants;
mod describe;
mod invocation;
mod ir;
mod macros;
mod message;
mod prepare;
mod probes;
mod read;
mod scan;
mod sources;
mod tokens;
mod types;

pub use candidate::CNames;
pub use prepare::Bindings;
pub use read::Prepared;
