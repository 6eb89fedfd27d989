//! The two translation units of a layout: one that makes the compiler describe its types,
//! and one that asks it for their numbers.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::source::Source;
use super::unit::prelude;
use crate::model::probe::Kind;
use crate::plan::batch::Task;

/// The file that errors in queries name. Query `n`, counted from 0, is on line `n + 1`.
pub const QUERIES_FILE: &str = "abiprobe-layout";
/// The record that holds the answers to all the `Number` queries.
pub const NUMBERS_RECORD: u32 = u32::MAX;

/// The typedef that stands for the type of the `layout` fact at this place in its batch.
pub fn alias(number: usize) -> String {
    format!("abp_layout_{number}")
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Query {
    /// An integer constant expression.
    Number(String),
    /// An object of a type with one bitfield set to all ones.
    Mask { of: String, member: String },
}

fn types(tasks: &[Task<'_>]) -> Source {
    let mut source = tasks.first().map(|task| prelude(task.probe, true)).unwrap_or_default();
    for (number, task) in tasks.iter().enumerate().filter(|(_, task)| task.fact.kind == Kind::Layout) {
        source.wrapped(&task.probe.file, "typedef __typeof__(", &task.fact.body, &format!(") {};", alias(number)));
    }
    source
}

/// Compiled with debug information. The one record tells the format of `long double`.
pub fn discovery(tasks: &[Task<'_>]) -> String {
    let mut source = types(tasks);
    source.at(QUERIES_FILE, 1, "ABP_NUMBERS(1) 0 ABP_NUMBERS_END");
    source.text
}

/// `names` are those that the queries use. A header may have made macros of them after using them.
pub fn questions<'a>(
    tasks: &[Task<'_>],
    names: &BTreeSet<String>,
    queries: impl Iterator<Item = &'a Query> + Clone,
) -> String {
    let mut source = types(tasks);
    for name in names.iter().filter(|name| *name != "defined") {
        _ = writeln!(source.text, "#undef {name}");
    }
    let numbers = queries.clone().filter(|query| matches!(query, Query::Number(_))).count();
    source.line(&format!("ABP_NUMBERS({})", numbers + 1));
    source.at(QUERIES_FILE, 1, "#line 1");
    for query in queries.clone() {
        match query {
            Query::Number(expression) => _ = writeln!(source.text, "{expression},"),
            Query::Mask { .. } => source.line(""),
        }
    }
    source.line("0 ABP_NUMBERS_END");
    for (number, query) in queries.enumerate() {
        if let Query::Mask { of, member } = query {
            source.at(QUERIES_FILE, number + 1, &format!("ABP_MASK({number}, {of}, {member})"));
        }
    }
    source.text
}
