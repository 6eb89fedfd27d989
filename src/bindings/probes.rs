//! Inserts a probe for each candidate into Rust source.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use super::candidate::{Candidate, Scope, Sort};
use super::message::{MARK, Message};

const PRELUDE: &str = include_str!("prelude.rs.txt");
/// A probe is a static whose name is this and its index.
pub const PREFIX: &str = "ABIPROBE_";
pub const ABSENT: &str = "AbiprobeAbsent";
pub const CANARY: &str = "AbiprobeCanary";

pub struct Probe {
    pub scope: usize,
    pub sort: Sort,
    /// The declarations that have its name there. Never empty.
    pub candidates: Vec<Candidate>,
    /// What rustc said, once it has refused the probe.
    pub refusal: Option<Message>,
}

impl Probe {
    /// Those of one scope stand together.
    pub fn all(scopes: &mut [Scope]) -> Vec<Self> {
        let mut probes = Vec::new();
        for (index, scope) in scopes.iter_mut().enumerate() {
            for candidates in std::mem::take(&mut scope.candidates).into_values() {
                let is_uniform = candidates.iter().all(|one| one.sort == candidates[0].sort);
                probes.push(Self {
                    scope: index,
                    sort: match candidates[0].sort {
                        Sort::Type if !is_uniform => Sort::Wrapper,
                        Sort::Function if !is_uniform => Sort::Value,
                        sort => sort,
                    },
                    candidates,
                    refusal: None,
                });
            }
        }
        probes
    }

    pub fn candidate(&self) -> &Candidate {
        &self.candidates[0]
    }

    /// What gives the name a meaning where `cfg` or a macro has left it without one.
    fn fallback(&self) -> String {
        let Candidate { name, owner, .. } = self.candidate();
        match (owner, self.sort.is_type()) {
            (None, true) => format!("use crate::__abiprobe::{ABSENT} as r#{name};"),
            (None, false) => format!("use crate::__abiprobe::absent as r#{name};"),
            // A type's own member wins over a trait's.
            (Some(_), _) => format!(
                "trait abiprobe_{name} {{ fn r#{name}(_: crate::__abiprobe::{ABSENT}) {{}} }} \
                 impl<T> abiprobe_{name} for T {{}}"
            ),
        }
    }

    fn item(&self, index: usize) -> String {
        let Candidate { name, owner, .. } = self.candidate();
        let owner = owner.as_ref().map(|owner| format!("{owner}::"));
        let path = format!("{}r#{name}", owner.unwrap_or_default());
        let call = match self.sort {
            Sort::Function => format!("value(&{path}, {path} as *const ())"),
            Sort::Value => format!("value(&{path}, 0 as *const ())"),
            Sort::Type => format!("of::<{path}>()"),
            Sort::Wrapper => format!("wrapper::<{path}>()"),
        };
        let mut item = format!(
            "#[used] static {PREFIX}{index}: crate::__abiprobe::Probe = unsafe {{ crate::__abiprobe::{call} }};"
        );
        if self.sort.is_type() {
            // rustc warns of this if the type has no `repr`.
            _ = write!(item, " extern \"C\" fn abiprobe_{index}(_: {path}) {{}}");
        }
        item
    }
}

/// The items for the probes of one scope, of which the first has the index `first`.
fn insertion(scope: &Scope, probes: &[Probe], first: usize) -> String {
    let live = || {
        let numbered = (first..).zip(probes);
        numbered.filter(|(_, probe)| probe.refusal.is_none())
    };
    if live().next().is_none() {
        return String::new();
    }
    let all = format!("{MARK}{first} {}", first + probes.len());
    let mut text = format!("\nconst _: () = {{ {all}\n");
    // A glob import in an inner block hides the fallbacks of the names that the module has.
    let mut written = HashSet::new();
    for (index, probe) in live().filter(|_| scope.is_module) {
        let fallback = probe.fallback();
        if written.insert(fallback.clone()) {
            _ = writeln!(text, "{fallback} {MARK}{index} {}", index + 1);
        }
    }
    let import = if scope.is_module { "use self::*;" } else { "" };
    _ = writeln!(text, "{{ {import} {all}");
    for (index, probe) in live() {
        _ = writeln!(text, "{} {MARK}{index} {}", probe.item(index), index + 1);
    }
    _ = writeln!(text, "}} }}; {all}");
    text
}

/// The new text of each file that gains a probe, by its index. The first file is the crate's root.
pub fn insert(texts: &[&str], scopes: &[Scope], probes: &[Probe]) -> HashMap<usize, String> {
    let mut insertions: Vec<Vec<(usize, String)>> = vec![Vec::new(); texts.len()];
    let mut first = 0;
    for own in probes.chunk_by(|a, b| a.scope == b.scope) {
        let scope = &scopes[own[0].scope];
        insertions[scope.file].push((scope.end, insertion(scope, own, first)));
        first += own.len();
    }
    insertions[0].push((texts[0].len(), PRELUDE.to_owned()));
    let rewritten = |(file, mut insertions): (usize, Vec<(usize, String)>)| {
        insertions.first()?;
        insertions.sort_by_key(|(at, _)| *at);
        let (mut text, mut done) = (String::new(), 0);
        for (at, inserted) in &insertions {
            text.extend([texts[file].get(done..*at)?, inserted]);
            done = *at;
        }
        Some((file, text + &texts[file][done..]))
    };
    let files = insertions.into_iter().enumerate();
    files.filter_map(rewritten).collect()
}
