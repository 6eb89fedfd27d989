//! Checks out the revision that `--against` names.

pub mod checkout;
pub mod git;
