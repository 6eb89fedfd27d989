//! The view of types: first those that differ between targets, member by member, and then the rest by name.

use std::collections::HashSet;

use super::drawing;
use super::page::Page;
use crate::compare::agreement::{self, Survey, alternatives};
use crate::compare::pointer_width;
use crate::report::Report;
use crate::report::ranking::Ranking;
use crate::support::quote;

/// Unless verbose: the lines after which no further type is drawn, the types that are merely
/// named, and the types that are drawn although they agree.
const MOST_LINES: usize = 160;
const MOST_NAMED: usize = 40;
const FEW: usize = 25;

pub fn render(page: &mut Page, report: &Report<'_>, verbose: bool) {
    let surveys = agreement::surveys(report.results);
    let is_asked_for = verbose || !report.results.selection.types.is_empty();
    let by_width = if is_asked_for {
        HashSet::new()
    } else {
        pointer_width::explained(&surveys)
    };

    let ranking = Ranking::of(&surveys, &by_width);
    let Ranking {
        differing,
        by_pointer_width,
        agreeing,
        ..
    } = &ranking;

    let view = View {
        ranking: &ranking,
        verbose,
        is_whole: is_asked_for,
    };
    let rest = view.draw(page, differing);
    view.name(page, "more that differ (-v draws all)", rest, Survey::title);
    let with_sizes = |survey: &Survey<'_>| {
        let mut sizes: Vec<u64> = survey.shapes().filter_map(|shape| shape.size).collect();
        sizes.sort_unstable();
        format!("{} {}", survey.title(), alternatives(sizes, "/"))
    };
    view.name(
        page,
        "differing only by the width of a pointer, with their sizes (-v draws them)",
        by_pointer_width,
        with_sizes,
    );
    let draws_agreeing = verbose
        || ((is_asked_for || differing.len() + by_pointer_width.len() == 0)
            && agreeing.len() <= FEW);
    let rest = if draws_agreeing {
        view.draw(page, agreeing)
    } else {
        agreeing
    };
    view.name(
        page,
        "the same on all targets (-v draws them)",
        rest,
        Survey::title,
    );

    page.gap();
    let count = surveys.iter().filter(|survey| survey.differs()).count();
    page.line(&format!(
        "{}: {count} differing between targets",
        quote::count(surveys.len(), "type")
    ));
}

struct View<'s, 'a> {
    ranking: &'s Ranking<'s, 'a>,
    verbose: bool,
    /// Whether long tables are shown in full.
    is_whole: bool,
}

impl<'s, 'a> View<'s, 'a> {
    /// Returns those for which there was no room.
    fn draw(&self, page: &mut Page, mut surveys: &'s [&'s Survey<'a>]) -> &'s [&'s Survey<'a>] {
        let start = page.text.len();
        while let [survey, rest @ ..] = surveys
            && (self.verbose || page.text[start..].lines().count() < MOST_LINES)
        {
            drawing::draw(page, survey, self.ranking.typedefs(survey), self.is_whole);
            surveys = rest;
        }
        surveys
    }

    fn name(
        &self,
        page: &mut Page,
        label: &str,
        surveys: &[&Survey<'a>],
        title: impl Fn(&Survey<'a>) -> String,
    ) {
        if surveys.is_empty() {
            return;
        }
        page.gap();
        page.line(&format!("{} {label}:", surveys.len()));
        let titles = surveys.iter().take(MOST_NAMED).map(|survey| title(survey));
        page.wrapped(
            "  ",
            titles.chain((surveys.len() > MOST_NAMED).then(|| "...".into())),
            ",  ",
        );
    }
}
