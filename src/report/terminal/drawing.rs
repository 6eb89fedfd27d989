//! One type as a table for each group of targets.

use super::page::Page;
use crate::compare::agreement::{SharedLayout, Survey, alternatives};
use crate::model::interface::{Member, Shape};
use crate::model::types::MemberPath;

/// Of a longer table, only this many rows from just before the first difference are shown.
const MOST_ROWS: usize = 24;

type Row = [String; 4];

pub fn draw(page: &mut Page, survey: &Survey, typedefs: &[String], is_whole: bool) {
    page.gap();
    let lead = format!("{}  {}", survey.probe, survey.title());
    let why = survey.why();
    page.heading(&lead, if why.is_some() { "  differs" } else { "" });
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

fn heading(page: &mut Page, group: &SharedLayout) {
    let shape = &group.shapes[0];
    let kind = alternatives(group.shapes.iter().filter_map(|shape| shape.alias), "/");
    let label = match shape.size.zip(shape.align) {
        Some((size, align)) if kind.is_empty() => format!("size {size}, align {align}"),
        Some((size, align)) => format!("size {size}, align {align}, {kind}"),
        None if kind.is_empty() => "defined".into(),
        None => kind,
    };
    page.wrapped(&format!("  {label} on "), &group.targets, "  ");
}

fn member_row(group: &SharedLayout, path: MemberPath, member: Member, is_first: bool) -> Row {
    let shapes = group.shapes.iter();
    let kinds = shapes.filter_map(|shape| shape.members.get(&path)?.kind);
    let known = |number: Option<u64>| number.map_or("?".into(), |number| number.to_string());
    let dotted = |byte: &u8| format!("{byte:08b} ").replace('0', ".");
    let (offset, size, bits) = match member.mask {
        Some(mask) => (
            mask.offset.to_string(),
            format!(":{}", mask.width()),
            mask.bytes.iter().map(dotted).collect(),
        ),
        None => (known(member.offset), known(member.size), String::new()),
    };
    let place = format!("{} {offset:>6} {size:>5}", if is_first { '>' } else { ' ' });
    [place, path.to_string(), alternatives(kinds, "/"), bits]
}

fn members(page: &mut Page, group: &SharedLayout, first: Option<MemberPath>, most: usize) {
    let shape = &group.shapes[0];
    let mut rows: Vec<(u64, bool, Row)> = Vec::new();
    for (path, member) in shape.in_order() {
        let is_first = first == Some(path);
        let row = member_row(group, path, member, is_first);
        rows.push((member.span().start, is_first, row));
    }
    for hole in shape.holes() {
        let place = format!("  {:>6} {:>5}", hole.start, hole.end - hole.start);
        let label = match hole.start {
            // A class may begin with a pointer to its virtual table.
            0 => "(no member)",
            _ => "(padding)",
        };
        let row = [place, label.into(), String::new(), String::new()];
        rows.push((hole.start, false, row));
    }
    if rows.is_empty() {
        return;
    }
    rows.sort_by_key(|(start, ..)| *start);
    let marked = rows.iter().position(|(_, is_first, _)| *is_first);
    let hidden = rows.len().saturating_sub(most);
    let skipped = marked.unwrap_or(0).saturating_sub(3).min(hidden);

    let has_bits = shape.members.values().any(|member| member.mask.is_some());
    let bits = if has_bits { "bits" } else { "" };
    let mut table = vec![["  offset  size", "member", "type", bits].map(String::from)];
    let shown = rows.into_iter().skip(skipped).take(most);
    table.extend(shown.map(|(.., row)| row));
    page.table("  ", &table);
    if hidden > 0 {
        page.line(&format!("    and {hidden} more rows"));
    }
}

/// If the enum differs between targets, only the enumerators that differ are listed.
fn enumerators(page: &mut Page, group: &SharedLayout, survey: &Survey, most: usize) {
    let mut shown = Vec::new();
    for (name, value) in &group.shapes[0].enumerators {
        let differs = |other: &Shape| other.enumerators.get(name) != Some(value);
        if !survey.differs() || survey.shapes().any(differs) {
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
