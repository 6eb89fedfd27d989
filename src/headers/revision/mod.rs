//! Checks out the revision that `--against` names.

mod checkout;
mod git;
mod lending;

pub use checkout::Checkout;
