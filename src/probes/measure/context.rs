//! What measuring a batch is given.

use crate::headers::Reader;
use crate::model::measurement::Measurement;
use crate::model::outcome::Outcome;
use crate::probes::plan::batch::Task;
use crate::targets::prepared::PreparedTarget;
use crate::toolchain::Toolchain;

/// Measurements by [`Task::index`].
pub type Measured = Vec<(usize, Measurement)>;

/// The same outcome for each of the tasks.
pub fn all(tasks: &[Task<'_>], outcome: &Outcome) -> Measured {
    let measured = |task: &Task<'_>| (task.index, outcome.clone().into());
    tasks.iter().map(measured).collect()
}

/// All that measuring a batch needs.
pub struct BatchContext<'a> {
    pub prepared: &'a PreparedTarget<'a>,
    pub toolchain: &'a Toolchain<'a>,
    /// Whether an outcome would be reported as a failure or a change, and so has to be confirmed.
    pub needs_confirming: &'a (dyn Fn(&Task<'_>, &Outcome) -> bool + Sync),
}

impl<'a> BatchContext<'a> {
    pub fn reader(&self, task: &Task<'a>) -> Reader<'a> {
        Reader {
            prepared: self.prepared,
            toolchain: self.toolchain,
            probe: task.probe,
            fact: task.fact,
            preamble: "",
        }
    }
}
