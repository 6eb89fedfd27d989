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

/// The enumerator that a variant stands for: the shortest that ends in the variant's words.
pub fn enumerator(variant: &str, enumerators: &[Name]) -> Option<Name> {
    let wanted = plain(variant);
    let ends_in_it = |name: &&Name| {
        let begins_word = |&(at, c): &(usize, char)| {
            let previous = name[..at].chars().next_back();
            previous.is_none_or(|previous| {
                previous == '_' || (c.is_uppercase() && previous.is_lowercase())
            })
        };
        let mut starts = name.char_indices().filter(begins_word);
        starts.any(|(at, _)| plain(&name[at..]) == wanted)
    };
    let mut found = Vec::from_iter(enumerators.iter().filter(ends_in_it));
    found.sort_by_key(|name| (***name != *variant, name.len()));
    match found[..] {
        [first, second, ..] if **first != *variant && first.len() == second.len() => None,
        _ => found.first().map(|name| **name),
    }
}
