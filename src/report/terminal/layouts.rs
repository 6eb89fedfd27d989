//! The view of types: first those that differ between targets, member by member, and then the rest by name.

use super::drawing;
use super::page::Page;
use crate::compare::agreement::{Survey, alternatives};
use crate::compare::pointer_width::{self, TypeSet};
use crate::report::Report;
use crate::report::ranking::Ranking;
use crate::support::quote;

/// Without `-v`: after how many lines no further type is drawn, how many types are merely
/// named, and how many are drawn although the targets agree.
const MOST_LINES: usize = 160;
const MOST_NAMED: usize = 40;
const FEW: usize = 25;

pub fn render(page: &mut Page, report: &Report<'_>) {
    let surveys = report.surveys();
    let is_asked_for = page.is_verbose || !report.results.selection.types.is_empty();
    let by_width = match is_asked_for {
        true => TypeSet::new(),
        false => pointer_width::explained(surveys),
    };
    let ranking = Ranking::of(surveys, &by_width);
    // Returns how many types there was room for.
    let draw = |page: &mut Page, surveys: &[&Survey]| {
        let start = page.text.len();
        for (index, survey) in surveys.iter().enumerate() {
            if !page.is_verbose && page.text[start..].lines().count() >= MOST_LINES {
                return index;
            }
            drawing::draw(page, survey, ranking.typedefs(survey), is_asked_for);
        }
        surveys.len()
    };

    let rest = &ranking.differing[draw(page, &ranking.differing)..];
    list(page, "more that differ (-v draws all)", rest, Survey::title);
    let label = "differing only by the width of a pointer, with their sizes (-v draws them)";
    list(page, label, &ranking.by_pointer_width, title_and_sizes);
    let all_agree = ranking.differing.is_empty() && ranking.by_pointer_width.is_empty();
    let mut rest = ranking.agreeing.as_slice();
    if (is_asked_for || all_agree) && rest.len() <= page.limit(FEW) {
        rest = &rest[draw(page, rest)..];
    }
    let label = "the same on all targets (-v draws them)";
    list(page, label, rest, Survey::title);

    page.gap();
    let types = quote::count(surveys.len(), "type");
    let differing = surveys.iter().filter(|survey| survey.differs()).count();
    page.line(&format!("{types}: {differing} differing between targets"));
}

fn title_and_sizes(survey: &Survey) -> String {
    let mut sizes: Vec<u64> = survey.shapes().filter_map(|shape| shape.size).collect();
    sizes.sort_unstable();
    format!("{} {}", survey.title(), alternatives(sizes, "/"))
}

fn list(page: &mut Page, label: &str, surveys: &[&Survey], title: fn(&Survey) -> String) {
    if surveys.is_empty() {
        return;
    }
    page.gap();
    page.line(&format!("{} {label}:", surveys.len()));
    let titles = surveys.iter().take(MOST_NAMED).map(|survey| title(survey));
    let more = (surveys.len() > MOST_NAMED).then(|| "...".into());
    page.wrapped("  ", titles.chain(more), ",  ");
}
