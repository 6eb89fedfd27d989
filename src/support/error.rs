//! The error that ends a command with exit status 2: a wrong call, or a file that cannot be used.
//!
//! A fact that cannot be measured is not an `Error`. It is a result.

use std::fmt::Display;
use std::path::Path;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(cause: impl Display) -> Self {
        Self(cause.to_string())
    }

    pub fn in_file(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }

    pub fn at(file: impl Display, line: usize, cause: impl Display) -> Self {
        Self(format!("{file}:{line}: {cause}"))
    }
}

/// Says that `word` is not a valid `what`, and names the nearest one that is.
pub fn unknown<'a>(what: &str, word: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let lower = word.to_lowercase();
    let distance = |name: &&str| {
        // A shortened name is nearer than its edit distance suggests.
        let edits = strsim::damerau_levenshtein(&lower, name);
        let shortened = lower.len() > 2 && name.starts_with(&lower);
        (if shortened { edits.min(2) } else { edits }, edits)
    };
    match valid.into_iter().min_by_key(distance) {
        Some(nearest) => format!("unknown {what} `{word}`; did you mean `{nearest}`?"),
        None => format!("unknown {what} `{word}`"),
    }
}
