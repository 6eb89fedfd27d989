//! Stage 1: reads targets, probes, programs, headers, stored results and baselines into the model.

pub mod accepted;
pub mod adhoc;
pub mod discover;
mod document;
pub mod local;
mod probe_file;
mod program;
pub mod stored;
pub mod targets;
