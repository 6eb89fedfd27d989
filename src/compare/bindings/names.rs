//! How bindings respell C's names.

use crate::compare::diff::is_reserved;
use crate::model::name::Name;

/// A name without its case and underscores, so that `type_` is `type` and `byte_order` is `byteOrder`.
pub fn plain(name: &str) -> String {
    name.replace('_', "").to_lowercase()
}

/// Whether a member only takes up room. Bindings divide such room as they like.
pub fn is_filler(name: &str) -> bool {
    const MARKS: [&str; 6] = [
        "pad",
        "align",
        "bitfield",
        "opaque",
        "private",
        "union_field",
    ];
    is_reserved(name)
        || (name.starts_with('_') && MARKS.iter().any(|mark| name.contains(mark)))
        || name == "bindgen_union_field"
}

/// The enumerator that a variant stands for. Rust may leave out the words that they all begin with.
pub fn enumerator(variant: &str, enumerators: &[Name]) -> Option<Name> {
    let first = enumerators.first()?;
    let is_shared = |end: &usize| {
        enumerators
            .iter()
            .all(|name| name.starts_with(&first[..*end]))
    };
    let ends = first
        .match_indices('_')
        .map(|(at, _)| at + 1)
        .take_while(is_shared);
    let wanted = plain(variant);
    let exact = enumerators.iter().find(|name| ***name == *variant);
    let loose = |start: usize| match Vec::from_iter(
        enumerators
            .iter()
            .filter(|name| plain(&name[start..]) == wanted),
    )[..]
    {
        [only] => Some(only),
        _ => None,
    };
    exact
        .or_else(|| std::iter::once(0).chain(ends).find_map(loose))
        .copied()
}
