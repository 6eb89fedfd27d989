//! Chooses the runner of each target.

use super::emulated::Emulated;
use super::local::Local;
use super::runner::{Runner, Unavailable};
use super::ssh::{Board, Ssh};
use crate::model::target::{RunnerKind, Target};
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

/// `Ok(None)` for a target that executes nothing.
pub type Choice = Result<Option<Box<dyn Runner>>, Unavailable>;

/// A runner for each target. Targets on one board share its connection.
pub fn choose(targets: &[&Target], scratch: &Path) -> Vec<Choice> {
    let mut boards: HashMap<_, Arc<Board>> = HashMap::new();
    let address = |target: &Target| (target.host.clone(), target.ssh_args.clone());
    let mut board_of = |target: &Target| {
        let remote = targets
            .iter()
            .filter(|other| other.runner == RunnerKind::Ssh);
        let sharing = remote.filter(|other| address(other) == address(target));
        let jobs = sharing.map(|other| other.jobs.unwrap_or(1)).min();
        let new = || Arc::new(Board::new(target, jobs.unwrap_or(1)));
        boards.entry(address(target)).or_insert_with(new).clone()
    };
    let mut choose = |target: &Target| -> Choice {
        let standalone = target.equipment.standalone.as_ref();
        let emulator = standalone.and_then(|standalone| standalone.emulator.as_ref());
        Ok(Some(match (target.runner, emulator) {
            _ if !target.executes() => return Ok(None),
            (RunnerKind::Ssh, _) => Box::new(Ssh::new(board_of(target), target)?),
            (_, Some(emulator)) => Box::new(Emulated::new(emulator, target.jobs, scratch)),
            (_, None) => Box::new(Local::new(target, scratch)?),
        }))
    };
    targets.iter().map(|target| choose(target)).collect()
}
