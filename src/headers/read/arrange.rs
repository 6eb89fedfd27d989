//! Finds groups of headers that can be included together, so that each header is in one if it can be.
//!
//! Those that no other header includes are tried first, all together. One that breaks a group
//! waits for the next, and one that fails with nothing before it is tried last after each group.

use super::group::{Group, Refusal};
use crate::model::probe::ApiHeader;
use crate::probes::measure::context::Context;
use crate::probes::plan::batch::Task;
use crate::support::files;
use crate::toolchain::Failure;

pub struct Arrangement<'a> {
    context: &'a Context<'a>,
    task: &'a Task<'a>,
    pub groups: Vec<Group<'a>>,
    pub left_out: Vec<(&'a ApiHeader, Failure)>,
}

/// `Err` is a failure that is no header's fault.
pub fn arrange<'a>(
    context: &'a Context<'a>,
    task: &'a Task<'a>,
) -> Result<Arrangement<'a>, Failure> {
    let mut arrangement = Arrangement {
        context,
        task,
        groups: Vec::new(),
        left_out: Vec::new(),
    };
    let (inner, outer) = task.probe.api.iter().partition(|entry| entry.is_included);
    arrangement.place(outer)?;
    arrangement.place(inner)?;
    for index in 0..arrangement.groups.len() {
        while arrangement.extend(index)? {}
    }
    let mut left_out = std::mem::take(&mut arrangement.left_out);
    left_out.retain(|(entry, _)| !arrangement.has_read(entry));
    Ok(Arrangement {
        left_out,
        ..arrangement
    })
}

/// What is left of a group after the headers that broke it.
struct Attempt<'a> {
    group: Option<Group<'a>>,
    /// They failed with only the context before them.
    failed: Vec<(&'a ApiHeader, Failure)>,
    waiting: Vec<&'a ApiHeader>,
}

impl<'a> Arrangement<'a> {
    fn has_read(&self, entry: &ApiHeader) -> bool {
        let path = entry.header.staged.as_deref().map(files::real);
        path.is_some_and(|path| self.groups.iter().any(|group| group.read.contains(&path)))
    }

    fn place(&mut self, mut waiting: Vec<&'a ApiHeader>) -> Result<(), Failure> {
        loop {
            waiting.retain(|entry| !self.has_read(entry));
            if waiting.is_empty() {
                return Ok(());
            }
            let attempt = self.attempt(&[], waiting)?;
            self.groups.extend(attempt.group);
            self.left_out.extend(attempt.failed);
            waiting = attempt.waiting;
        }
    }

    /// Says whether any more headers fitted into a group.
    fn extend(&mut self, index: usize) -> Result<bool, Failure> {
        let context = self.groups[index].headers.clone();
        let is_hopeful = |(entry, failure): &&(&ApiHeader, Failure)| {
            !failure.lacks_header() && !self.has_read(entry)
        };
        let hopeful = self
            .left_out
            .iter()
            .filter(is_hopeful)
            .map(|(entry, _)| *entry)
            .collect();
        let Some(group) = self.attempt(&context, hopeful)?.group else {
            return Ok(false);
        };
        self.left_out.retain(|(entry, _)| {
            !group
                .headers
                .iter()
                .any(|placed| std::ptr::eq(*placed, *entry))
        });
        self.groups[index] = group;
        Ok(true)
    }

    /// Includes as many of `headers` as will go after `context`.
    fn attempt(
        &self,
        context: &[&'a ApiHeader],
        mut headers: Vec<&'a ApiHeader>,
    ) -> Result<Attempt<'a>, Failure> {
        let mut attempt = Attempt {
            group: None,
            failed: Vec::new(),
            waiting: Vec::new(),
        };
        while !headers.is_empty() {
            let Refusal { blamed, failure } =
                match Group::new(self.context, self.task, [context, &headers].concat()) {
                    Ok(group) => {
                        return Ok(Attempt {
                            group: Some(group),
                            ..attempt
                        });
                    }
                    Err(Refusal {
                        failure: Some(failure @ Failure::Broken(_)),
                        ..
                    }) => return Err(failure),
                    Err(refusal) => refusal,
                };
            let own = blamed
                .iter()
                .filter_map(|index| index.checked_sub(context.len()));
            let mut blamed: Vec<usize> = own.filter(|&index| index < headers.len()).collect();
            if blamed.is_empty() {
                blamed.extend(headers.len() / 2..headers.len());
            }
            let mut failure = failure.filter(|_| blamed[0] == 0);
            blamed.sort_unstable();
            let mut kept = Vec::new();
            for (index, entry) in headers.into_iter().enumerate() {
                match (blamed.binary_search(&index).is_ok(), failure.take()) {
                    (true, Some(failure)) => attempt.failed.push((entry, failure)),
                    (true, None) => attempt.waiting.push(entry),
                    (false, _) => kept.push(entry),
                }
            }
            headers = kept;
        }
        Ok(attempt)
    }
}
