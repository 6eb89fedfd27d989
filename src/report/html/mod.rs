//! `report.html`: one file that works offline. The verdict and the findings are plain HTML;
//! a script draws the matrix and the byte maps from data in the page.

mod data;
mod page;

pub use page::render;
