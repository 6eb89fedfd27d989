//! One type as a table for each group of targets.

use console::Style;

use super::page::Page;
use crate::compare::agreement::{SharedLayout, Survey, alternatives};
use crate::model::interface::Member;
use crate::model::types::MemberPath;

/// Of a longer table, only this many rows from just before the first difference are shown.
const MOST_ROWS: usize = 24;

type Row = [String; 4];

pub fn draw(page: &mut Page, survey: &Survey<'_>, typedefs: &[String], is_whole: bool) {
    page.gap();
    let lead = format!("{}  {}", survey.probe, survey.title());
    let why = survey.why();
    page.styled(
        &lead,
        &Style::new().bold(),
        if why.is_some() { "  differs" } else { "" },
    );
    let first = survey.first_member();
    if let Some(why) = why {
        page.paragraph(
            if first.is_some() { "  first at " } else { "  " },
            &why.to_string(),
        );
    }
    if !typedefs.is_empty() {
        page.wrapped("  also called ", typedefs, ", ");
    }
    let most = if is_whole { usize::MAX } else { MOST_ROWS };
    for group in &survey.groups {
        heading(page, group);
        members(page, group, first, most);
        enumerators(page, group, survey, most);
    }
    if !survey.absent.is_empty() {
        page.wrapped("  not defined on ", &survey.absent, "  ");
    }
}

fn heading(page: &mut Page, group: &SharedLayout<'_>) {
    let shape = &group.shapes[0];
    let kind = alternatives(group.shapes.iter().filter_map(|shape| shape.alias), "/");
    let size = shape
        .size
        .zip(shape.align)
        .map(|(size, align)| format!("size {size}, align {align}"));
    let parts: Vec<String> = size
        .into_iter()
        .chain((!kind.is_empty()).then_some(kind))
        .collect();
    let label = if parts.is_empty() {
        "defined".into()
    } else {
        parts.join(", ")
    };
    page.wrapped(&format!("  {label} on "), &group.targets, "  ");
}

fn member_row(group: &SharedLayout<'_>, path: MemberPath, member: Member, is_first: bool) -> Row {
    let kinds = alternatives(
        group
            .shapes
            .iter()
            .filter_map(|shape| shape.members.get(&path)?.kind),
        "/",
    );
    // What could not be measured is no zero.
    let known = |number: Option<u64>| number.map_or("?".into(), |number| number.to_string());
    let (offset, size, bits) = match member.mask {
        Some(mask) => {
            let bits = mask
                .bytes
                .iter()
                .map(|byte| format!("{byte:08b} ").replace('0', "."));
            (
                mask.offset.to_string(),
                format!(":{}", mask.width()),
                bits.collect(),
            )
        }
        None => (known(member.offset), known(member.size), String::new()),
    };
    [
        format!("{} {offset:>6} {size:>5}", if is_first { '>' } else { ' ' }),
        path.to_string(),
        kinds,
        bits,
    ]
}

fn members(page: &mut Page, group: &SharedLayout<'_>, first: Option<MemberPath>, most: usize) {
    let shape = &group.shapes[0];
    let mut rows: Vec<(u64, bool, Row)> = Vec::new();
    for (path, member) in shape.in_order() {
        let is_first = first == Some(path);
        rows.push((
            member.span().start,
            is_first,
            member_row(group, path, member, is_first),
        ));
    }
    for hole in shape.holes() {
        let place = format!("  {:>6} {:>5}", hole.start, hole.end - hole.start);
        // In a class, the first bytes may be the compiler's own.
        let label = if hole.start == 0 {
            "(no member)"
        } else {
            "(padding)"
        };
        rows.push((
            hole.start,
            false,
            [place, label.into(), String::new(), String::new()],
        ));
    }
    if rows.is_empty() {
        return;
    }
    rows.sort_by_key(|(start, ..)| *start);
    let marked = rows
        .iter()
        .position(|(_, is_first, _)| *is_first)
        .unwrap_or(0);
    let skipped = marked
        .saturating_sub(3)
        .min(rows.len().saturating_sub(most));
    let hidden = rows.len().saturating_sub(most);

    let has_bits = shape.members.values().any(|member| member.mask.is_some());
    let header = [
        "  offset  size",
        "member",
        "type",
        if has_bits { "bits" } else { "" },
    ]
    .map(String::from);
    let shown = rows
        .into_iter()
        .skip(skipped)
        .take(most)
        .map(|(.., row)| row);
    page.table("  ", &Vec::from_iter(std::iter::once(header).chain(shown)));
    if hidden > 0 {
        page.line(&format!("    and {hidden} more rows"));
    }
}

/// Of an enum that differs, only the enumerators that do are of interest.
fn enumerators(page: &mut Page, group: &SharedLayout<'_>, survey: &Survey<'_>, most: usize) {
    let mut shown = Vec::new();
    for (name, value) in &group.shapes[0].enumerators {
        if !survey.differs()
            || survey
                .shapes()
                .any(|other| other.enumerators.get(name) != Some(value))
        {
            shown.push(format!("{name} = {value}"));
        }
    }
    if shown.len() > most {
        shown.splice(most.., ["...".to_owned()]);
    }
    if !shown.is_empty() {
        page.wrapped("    ", shown, ",  ");
    }
}
