//! Reads a probe file's `expect` and `known`.

use crate::model::document::Node;
use crate::model::probe::Kind;
use crate::model::selector::Selector;
use crate::model::table::{Row, Table};
use crate::model::target::Target;
use crate::support::error::Result;

pub(super) fn expectation(node: &Node<'_>, kind: Kind) -> Result<String> {
    if kind != Kind::Compiles {
        return node.scalar(["0", "1"]);
    }
    let value = node.scalar(["no", "yes"])?;
    if value != "yes" && value != "no" {
        let cause = format!("`compiles` gives \"yes\" or \"no\", never `{value}`");
        return Err(node.error(cause));
    }
    Ok(value)
}

pub(super) fn layout_expectations(
    node: &Node<'_>,
    targets: &[Target],
) -> Result<Vec<(String, Table)>> {
    let example = "a layout expands to many facts, so its `expect` is keyed by their names: { \
                   \"sizeof(struct s)\" = 8 }";
    let part = |part: &Node<'_>| {
        if !part.key.contains('(') && !part.key.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(part.error(example));
        }
        let table = table(part, targets, |node| expectation(node, Kind::Layout))?;
        Ok((part.key.to_owned(), table))
    };
    if node.raw().is_table() {
        node.entries()?.iter().map(part).collect()
    } else {
        Err(node.error(example))
    }
}

/// One value, or a table keyed by selectors.
pub(super) fn table(
    node: &Node<'_>,
    targets: &[Target],
    value: impl Fn(&Node<'_>) -> Result<String>,
) -> Result<Table> {
    if !node.raw().is_table() {
        return Ok(Table(vec![Row::plain(value(node)?, node.line())]));
    }
    let row = |entry: &Node<'_>| {
        let selector = Selector::parse(entry.key, targets).map_err(|cause| entry.error(cause))?;
        Ok(Row {
            selector: Some(selector),
            value: value(entry)?,
            line: entry.line(),
        })
    };
    let table = Table(node.entries()?.iter().map(row).collect::<Result<_>>()?);
    // A table that depends on the compiler's release is checked when that is known.
    if !table.mentions_release() {
        for target in targets {
            let value = table.lookup(target, None);
            value.map_err(|conflict| node.error_at(conflict.line, conflict.message))?;
        }
    }
    Ok(table)
}
