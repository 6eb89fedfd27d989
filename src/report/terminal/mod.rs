//! The report on the terminal, which fits 25 targets into 80 columns by grouping those that agree.

mod layouts;
mod page;
mod summary;

pub use page::Page;
pub use summary::{Mode, render};
