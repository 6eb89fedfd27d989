//! Probe files and C programs: loading, batching, measuring and expectations.

pub mod judge;
pub mod load;
pub mod measure;
pub mod plan;
