//! A unit that needs no preprocessing, and knows what each of its lines is there for.

use crate::calls::case::View;
use crate::calls::gauge::{Gauge, Gauges};
use crate::headers::scan::excerpt::Excerpts;

/// The name that errors and debug information have for it.
const FILE: &str = "abiprobe-calls";

/// What a unit is to hold. Its parts are the cases, and then the gauges. One that is left out leaves a gap in the table.
pub struct Contents<'a> {
    pub cases: Vec<Option<View<'a>>>,
    pub gauges: Option<&'a Gauges>,
    /// The numbers of the parts that are in, in order.
    pub kept: &'a [usize],
}

impl Contents<'_> {
    /// Each with its number as a part.
    pub fn gauges(&self) -> impl Iterator<Item = (usize, Option<(&Gauge, &Gauges)>)> {
        let all = self
            .gauges
            .iter()
            .flat_map(|gauges| gauges.all.iter().map(|one| (one, *gauges)));
        let numbered = (self.cases.len()..).zip(all);
        numbered.map(|(part, one)| (part, self.kept.binary_search(&part).is_ok().then_some(one)))
    }
}

#[derive(Default)]
pub struct Listing {
    pub text: String,
    /// For each line: the part that it is there for.
    parts: Vec<Option<usize>>,
}

impl Listing {
    /// C that begins with the declarations which `roots` need.
    pub fn of_c(excerpts: &Excerpts, roots: Vec<usize>) -> Self {
        let mut listing = Self {
            text: format!("# 1 \"{FILE}\"\n"),
            parts: Vec::new(),
        };
        for (_, text) in excerpts.slice(roots) {
            listing.add(None, &text);
        }
        listing
    }

    pub fn add(&mut self, part: Option<usize>, code: &str) {
        for line in code.lines() {
            self.text.extend([line, "\n"]);
            self.parts.push(part);
        }
    }

    pub fn part_at(&self, line: usize) -> Option<usize> {
        *self.parts.get(line.checked_sub(1)?)?
    }
}
