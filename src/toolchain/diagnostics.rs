//! Reads a compiler's error messages.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::log;
use crate::support::quote;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ErrorSite {
    pub file: String,
    pub line: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Diagnostic {
    pub place: ErrorSite,
    pub message: String,
    /// The includes and instantiations that led there, and the places that its notes name.
    pub related: Vec<ErrorSite>,
}

/// Splits `file:line[:column]` from what follows it.
fn place(text: &str) -> Option<(ErrorSite, &str)> {
    text.match_indices(':').find_map(|(colon, _)| {
        let number = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let rest = &text[colon + 1..];
        let (line, rest) = rest.split_at(number(rest));
        let rest = rest
            .strip_prefix(':')
            .filter(|rest| number(rest) > 0)
            .map_or(rest, |rest| &rest[number(rest)..]);
        let rest = rest
            .strip_prefix([':', ','])
            .filter(|rest| rest.is_empty() || rest.starts_with(' '))?;
        Some((
            ErrorSite {
                file: text[..colon].to_owned(),
                line: line.parse().ok()?,
            },
            rest.trim_start(),
        ))
    })
}

/// The file that clang refuses for its encoding. For the main file, that error has no place.
pub fn unreadable_file(line: &str) -> Option<&str> {
    let (_, rest) = line.split_once(" byte order mark detected in '")?;
    Some(rest.rsplit_once("', but ")?.0)
}

/// The errors that have a place in some source.
pub fn errors(log: &str) -> Vec<Diagnostic> {
    let mut errors: Vec<Diagnostic> = Vec::new();
    let mut trail = Vec::new();
    let mut notes_belong_to_error = false;
    for line in log.lines() {
        let included = line
            .strip_prefix("In file included from ")
            .or_else(|| line.trim_start().strip_prefix("from "));
        let Some((place, rest)) = place(included.unwrap_or(line)) else {
            errors.extend(unreadable_file(line).map(|file| Diagnostic {
                place: ErrorSite {
                    file: file.into(),
                    line: 1,
                },
                message: "the compiler does not read this encoding; save the file as UTF-8".into(),
                related: std::mem::take(&mut trail),
            }));
            continue;
        };
        if let Some(message) = rest
            .strip_prefix("error: ")
            .or_else(|| rest.strip_prefix("fatal error: "))
            .or((rest == "error:").then_some(""))
        {
            errors.push(Diagnostic {
                place,
                message: message.to_owned(),
                related: std::mem::take(&mut trail),
            });
            notes_belong_to_error = true;
        } else if rest.starts_with("note: ") {
            trail.clear();
            errors
                .last_mut()
                .filter(|_| notes_belong_to_error)
                .into_iter()
                .for_each(|error| error.related.push(place.clone()));
        } else if rest.starts_with("warning: ") {
            trail.clear();
            notes_belong_to_error = false;
        } else {
            trail.push(place);
        }
    }
    errors
}

/// Whether a compiler's message is about a type that it lacks, rather than a mistake in the code.
pub fn is_about_support(message: &str) -> bool {
    message.contains("support") || message.contains("'_")
}

/// The first few warnings.
pub fn warnings(log: &str) -> Vec<Diagnostic> {
    let warning = |line: &str| {
        let (place, rest) = place(line)?;
        Some(Diagnostic {
            place,
            message: rest.strip_prefix("warning: ")?.to_owned(),
            related: Vec::new(),
        })
    };
    log.lines()
        .filter(|line| line.contains(" warning: "))
        .filter_map(warning)
        .take(50)
        .collect()
}

/// The lines of a log that say what went wrong, where none has a place.
pub fn gist(log: &str) -> Option<String> {
    let signs = [
        "error",
        "Error",
        "undefined reference",
        "cannot find",
        "cannot open",
        "multiple definition",
        "unrecognised",
        "not found",
    ];
    let is_noise = |line: &str| {
        line.starts_with(' ')
            || log::traced_header(line).is_some()
            || [
                "COLLECT_",
                "Configured with",
                "linker command failed",
                "ld returned",
            ]
            .iter()
            .any(|noise| line.contains(noise))
    };
    let is_telling = |line: &&str| {
        signs.iter().any(|sign| line.contains(sign)) && !is_noise(line) && !line.contains(" -o ")
    };
    let line = log.lines().find(is_telling)?;
    // What precedes it names sections and offsets, which depend on how facts were batched.
    let line = line
        .find("undefined reference")
        .map_or(line, |at| &line[at..]);
    Some(quote::clip(line, 400).into_owned())
}

impl Diagnostic {
    /// As the compiler would have said of a header that it should not have found.
    pub fn not_found(header: &str) -> Self {
        Self {
            place: ErrorSite {
                file: header.to_owned(),
                line: 1,
            },
            message: format!("'{header}' file not found"),
            related: Vec::new(),
        }
    }

    pub fn places(&self) -> impl Iterator<Item = &ErrorSite> {
        std::iter::once(&self.place).chain(&self.related)
    }

    pub fn missing_header(&self) -> Option<&str> {
        let clang = || {
            Some(
                self.message
                    .strip_prefix('\'')?
                    .split_once("' file not found")?
                    .0,
            )
        };
        clang().or_else(|| self.message.strip_suffix(": No such file or directory"))
    }

    /// The name that the error says is not declared.
    pub fn undeclared(&self) -> Option<&str> {
        let about_it = [
            "undeclared",
            "implicit declaration",
            "implicitly declaring",
            "unknown type name",
        ]
        .iter()
        .any(|sign| self.message.contains(sign));
        self.message.split('\'').nth(1).filter(|_| about_it)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (file, message) = (&self.place.file, quote::clip(&self.message, 400));
        match self.place.line {
            0 => write!(f, "{file}: {message}"),
            line => write!(f, "{file}:{line}: {message}"),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_error_in_a_header_is_related_to_its_include() {
        let log = "a b.toml:9:1: warning: unused\nIn file included from x:y.toml:3:\n./h.h:7:10: \
                   fatal error: 'gone.h' file not found\n";
        let errors = super::errors(log);
        assert_eq!(errors.len(), 1);
        assert_eq!(
            errors[0]
                .places()
                .map(|place| (place.file.as_str(), place.line))
                .collect::<Vec<_>>(),
            [("./h.h", 7), ("x:y.toml", 3)]
        );
        assert_eq!(errors[0].missing_header(), Some("gone.h"));
    }
}
