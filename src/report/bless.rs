//! Records a run in a baseline folder.

use std::path::Path;

use super::{Report, wording};
use crate::compare::coverage::{Coverage, Presence};
use crate::compare::{runs, stored};
use crate::model::record::{Record, Status};
use crate::support::error::Result;
use crate::support::{files, quote};

/// Replaces the facts that the run measured, and keeps those that it did not select or could not measure.
/// Returns a summary for the user.
pub fn bless(folder: &Path, report: &Report<'_>) -> Result<String> {
    let _lock = files::lock_for_writing(folder)?;
    let mut old = stored::baselines(folder)?;
    let coverage = Coverage::of(report.results);
    let (mut added, mut changed, mut removed) = (0, 0, 0);
    let (mut outputs, mut empty) = (Vec::new(), Vec::new());
    let is_unmeasured = |record: &Record| {
        record.status == Status::Error || (report.verdict.is_strict && record.lack().is_some())
    };
    for mut baseline in runs::baselines_of(report.results) {
        let name = baseline.target.name.clone();
        let mut own = report.records().filter(|record| *record.target == name);
        if baseline.facts.is_empty() && own.any(is_unmeasured) {
            continue;
        }
        let before = old.iter_mut().find(|before| before.target.name == name);
        let before = before.map(std::mem::take).unwrap_or_default();
        let keys = baseline.facts.keys();
        added += keys.filter(|key| !before.facts.contains_key(key)).count();
        let mut is_partial = false;
        for (key, entry) in before.facts {
            let presence = coverage.presence(name.as_str().into(), key.0, key.1);
            match (baseline.facts.get(&key), presence) {
                (Some(now), _) => changed += usize::from(now.value != entry.value),
                (None, Presence::Removed | Presence::LibraryNotGiven { has_others: true }) => {
                    removed += 1
                }
                (None, Presence::LibraryNotGiven { .. }) => _ = baseline.facts.insert(key, entry),
                (None, Presence::Found(record)) if !is_unmeasured(record) => removed += 1,
                (None, _) => {
                    baseline.facts.insert(key, entry);
                    is_partial = true;
                }
            }
        }
        // The kept facts came from the old toolchain, so a later comparison must still see that it changed.
        if is_partial {
            baseline.target = before.target;
        }
        empty.extend(baseline.facts.is_empty().then(|| name.clone()));
        outputs.push((stored::baseline_path(folder, &name)?, baseline.to_text()));
    }
    files::replace(&outputs)?;
    let targets = quote::count(outputs.len(), "target");
    let mut said = format!(
        "blessed {targets} in {}: {added} added, {changed} changed, {removed} removed",
        folder.display()
    );
    if !empty.is_empty() {
        let names = wording::list(&empty);
        said +=
            &format!("\nwarning: the baseline is empty for {names}, so it guards nothing there");
    }
    Ok(said)
}
