//! rustc's diagnostics, and the probes that they are about.

use std::ops::Range;

use serde::Deserialize;

/// Ends each inserted line, before the range of the probes that it belongs to.
pub const MARK: &str = "// abiprobe ";

/// One of rustc's diagnostics, as `--error-format=json` gives it.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Message {
    pub message: String,
    pub level: String,
    pub rendered: Option<String>,
    code: Option<Code>,
    spans: Vec<Span>,
    children: Vec<Message>,
}

#[derive(Clone, Debug, Deserialize)]
struct Code {
    code: String,
}

#[derive(Clone, Debug, Deserialize)]
struct Span {
    text: Vec<Line>,
}

#[derive(Clone, Debug, Deserialize)]
struct Line {
    text: String,
}

impl Message {
    pub fn all(log: &str) -> Vec<Self> {
        let parsed = log.lines().map(serde_json::from_str);
        parsed.flatten().collect()
    }

    pub fn is_error(&self) -> bool {
        self.level.starts_with("error")
    }

    /// Whether it says that the name is not there, or is a module, a trait or the like.
    pub fn is_absence(&self) -> bool {
        const CODES: [&str; 10] = [
            "E0412", "E0423", "E0425", "E0433", "E0434", "E0435", "E0573", "E0599", "E0782",
            "E0747",
        ];
        let code = self.code.as_ref();
        code.is_some_and(|code| CODES.contains(&code.code.as_str()))
    }

    /// The indexes of the probes on the inserted line that it points to.
    pub fn probes(&self) -> Option<Range<usize>> {
        let spans = std::iter::once(self).chain(&self.children);
        let mut lines = spans.flat_map(|one| &one.spans).flat_map(|span| &span.text);
        lines.find_map(|line| {
            let (first, end) = line.text.rsplit_once(MARK)?.1.split_once(' ')?;
            Some(first.parse().ok()?..end.trim().parse().ok()?)
        })
    }

    /// If it warns of a type without a `repr`: that type's name, without its path and arguments.
    pub fn unspecified_type(&self) -> Option<&str> {
        let mut remarks = self.children.iter();
        remarks.find(|remark| remark.message.contains("#[repr(C)]"))?;
        let (_, named) = self.message.split_once("uses type `")?;
        named.split(['`', '<']).next()?.rsplit("::").next()
    }
}
