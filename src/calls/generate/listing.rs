//! A unit that needs no preprocessing, and knows what each of its lines is there for.

use crate::headers::scan::excerpt::Excerpts;

/// The name that errors and debug information have for it.
const FILE: &str = "abiprobe-calls";

#[derive(Default)]
pub struct Listing {
    pub text: String,
    /// For each line: the case that it is there for.
    cases: Vec<Option<usize>>,
}

impl Listing {
    /// C that begins with the declarations which `roots` need.
    pub fn of_c(excerpts: &Excerpts, roots: Vec<usize>) -> Self {
        let mut listing = Self {
            text: format!("# 1 \"{FILE}\"\n"),
            cases: Vec::new(),
        };
        for (_, text) in excerpts.slice(roots) {
            listing.add(None, &text);
        }
        listing
    }

    pub fn add(&mut self, case: Option<usize>, code: &str) {
        for line in code.lines() {
            self.text.extend([line, "\n"]);
            self.cases.push(case);
        }
    }

    pub fn case_at(&self, line: usize) -> Option<usize> {
        *self.cases.get(line.checked_sub(1)?)?
    }
}
