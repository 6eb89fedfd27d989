//! A translation unit in the making, with `#line` marks that lead errors back to the probe file.

use std::fmt::Write;

use crate::model::probe::{Probe, Snippet};
use crate::support::quote;

/// Where our own lines claim to stand.
pub const OWN_FILE: &str = "abiprobe";

#[derive(Clone, Default)]
pub struct Source {
    pub text: String,
    /// The file that the last `#line` named. The first `#line` for a file must not stand under an `#if`.
    file: String,
}

impl Source {
    pub fn line(&mut self, text: &str) {
        self.text.push_str(text);
        self.text.push('\n');
    }

    /// Adds text that counts as standing at `line` of `file`.
    pub fn at(&mut self, file: &str, line: usize, text: &str) {
        _ = write!(self.text, "#line {}", line.max(1));
        if self.file != file {
            _ = write!(self.text, " {}", quote::c_string(file));
            self.file = file.to_owned();
        }
        self.text.push('\n');
        self.line(text);
    }

    /// Adds the beginning of a snippet.
    pub fn part(&mut self, file: &str, snippet: &Snippet, part: &str) {
        let part = part.trim_end();
        let mut lines = part.split('\n');
        self.at(file, snippet.line, lines.next().unwrap_or_default());
        for (number, line) in (snippet.line + 1..).zip(lines) {
            // Line breaks written as `\n` must not run on into the lines of the next fact.
            if number > snippet.last_line && !self.text.ends_with("\\\n") {
                self.at(file, snippet.last_line, line);
            } else {
                self.line(line);
            }
        }
        if part.ends_with('\\') {
            self.line("");
        }
    }

    pub fn snippet(&mut self, file: &str, snippet: &Snippet) {
        self.part(file, snippet, &snippet.text);
    }

    /// Adds a snippet between two pieces of our own, which count as standing on its lines.
    pub fn wrapped(&mut self, file: &str, before: &str, snippet: &Snippet, after: &str) {
        self.at(file, snippet.line, before);
        self.snippet(file, snippet);
        self.at(file, snippet.last_line, after);
    }

    pub fn includes(&mut self, probe: &Probe) {
        for header in probe.all_headers() {
            self.at(&probe.file, header.line, &header.directive());
        }
    }

    /// Adds the probe's file-scope code.
    pub fn code(&mut self, probe: &Probe) {
        if let Some(code) = &probe.code {
            self.snippet(&probe.file, code);
            // An unfinished declaration fails here, and not in the fact that follows it.
            self.at(&probe.file, code.last_line, "struct abp_end_of_code;");
        }
    }
}
