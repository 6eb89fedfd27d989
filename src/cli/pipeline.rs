//! Takes loaded probes through measuring and judging.

use super::args::Measuring;
use super::compare::Reference;
use super::output;
use super::session::Session;
use super::subject::Flags;
use crate::calls::judge;
use crate::compare::same;
use crate::model::measurement;
use crate::model::outcome::Outcome;
use crate::model::probe::Probe;
use crate::model::results::{FORMAT, Results};
use crate::model::selection::Selection;
use crate::probes::judge::expectations::{self, Column};
use crate::probes::judge::tool_faults;
use crate::probes::measure::matrix::{self, Observer};
use crate::probes::plan::batch::{self, Task};
use crate::probes::plan::select;
use crate::report::progress::Progress;
use crate::support::error::Result;
use crate::targets::prepared::PreparedTarget;

pub struct Plan {
    pub probes: Vec<Probe>,
    pub selection: Selection,
    pub flags: Flags,
    pub notes: Vec<String>,
}

/// What only the user's own run has, and not that of an earlier revision.
#[derive(Clone, Copy)]
pub struct Purpose<'a> {
    pub reference: &'a Reference,
    /// Whether to say when each target is done, where there is no terminal.
    pub announces_targets: bool,
    pub requires_agreement: bool,
}

struct Watcher<'a> {
    progress: Progress,
    reference: Option<&'a Reference>,
}

impl Observer for Watcher<'_> {
    fn measured(&self, prepared: usize, facts: usize) {
        self.progress.advance(prepared, facts);
    }

    fn needs_confirming(
        &self,
        prepared: &PreparedTarget<'_>,
        task: &Task<'_>,
        outcome: &Outcome,
    ) -> bool {
        let recorded = self.reference.and_then(|reference| {
            reference.value(&prepared.target.name, &task.probe.id, &task.fact.name)
        });
        Column::new(prepared.target, prepared.release()).objects_to(task, outcome)
            || recorded.is_some_and(|recorded| Some(recorded) != outcome.value())
    }
}

pub fn measure(
    session: &Session<'_>,
    plan: Plan,
    options: &Measuring,
    purpose: Option<Purpose<'_>>,
) -> Result<Results> {
    let Plan {
        probes,
        selection,
        flags,
        mut notes,
    } = plan;
    let env = session.env(flags.words);
    let prepared_targets = session.prepared_targets(&env);
    let items = select::items(&probes, options.shard);
    let analysis = batch::analyse(&items);
    let tasks = batch::tasks(&items, &analysis, options.isolate);

    let names = session.names();
    let watcher = Watcher {
        progress: Progress::new(
            names.clone(),
            tasks.len(),
            purpose.is_some_and(|purpose| purpose.announces_targets),
        ),
        reference: purpose.map(|purpose| purpose.reference),
    };
    let mut table = matrix::measure(&prepared_targets, &tasks, &watcher);
    drop(watcher);

    if purpose.is_some_and(|purpose| purpose.requires_agreement) {
        notes.extend(same::byte_order_note(&names, &table));
    }
    let columns: Vec<Column<'_>> = prepared_targets
        .iter()
        .map(|prepared| Column::new(prepared.target, prepared.release()))
        .collect();
    let uncovered = expectations::gaps(&tasks, &table);
    let extras = judge::Extras::take(
        &Vec::from_iter(tasks.iter().map(|task| task.probe)),
        &mut table,
    );
    let lines = measurement::take_lines(&mut table);
    let results = expectations::judge(&tasks, &columns, table)?;
    let targets = prepared_targets
        .iter()
        .map(|prepared| prepared.provenance(&env))
        .collect();
    drop(prepared_targets);
    env.cache.trim();
    if options.output.verbose > 0 {
        output::remark(&env.cache.summary());
    }
    let mut results = Results {
        format: FORMAT,
        shard: None,
        selection,
        options: Vec::new(),
        targets,
        probes,
        uncovered,
        libraries: Vec::new(),
        bindings: Vec::new(),
        notes,
        reproducers: Vec::new(),
        results,
        lines,
    };
    extras.add_to(&mut results);
    tool_faults::annotate(&mut results);
    Ok(results)
}
