//! `api --against`: measures the interface as a git revision has it.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::args::Measuring;
use super::pipeline::{self, Plan};
use super::session::Session;
use crate::headers::find;
use crate::headers::revision::checkout::Checkout;
use crate::model::fact::Aspect;
use crate::model::name::Name;
use crate::model::record::{Record, Status};
use crate::model::results::Results;
use crate::probes::load::adhoc::HeaderRequest;
use crate::support::error::{Error, Result};
use crate::support::quote;

/// The same paths, flags and targets as `today`'s, on the headers of `revision`.
pub fn measure(
    revision: &str,
    headers: &HeaderRequest,
    options: &Measuring,
    today: &Plan,
) -> Result<Results> {
    let is_path = |written: &&String| !written.starts_with('<');
    let paths: Vec<&Path> = headers
        .paths
        .iter()
        .filter(is_path)
        .map(Path::new)
        .collect();
    let mut checkout = Checkout::new(revision, &paths)?;
    let mut notes = Vec::new();
    let lent = checkout.lend(&today.probes[0].local.files)?;
    if !lent.is_empty() {
        notes.push(format!(
            "both sides read today's {}, which git does not have",
            listed(&lent)
        ));
    }
    let files = paths.iter().filter(|path| path.is_file());
    let deleted: BTreeSet<PathBuf> = files
        .flat_map(|file| checkout.deleted_beside(file))
        .collect();
    if !deleted.is_empty() {
        let deleted = listed(&Vec::from_iter(deleted));
        notes.push(format!(
            "{revision} also had {deleted}, which is gone and was not compared; name the folder \
             to cover that"
        ));
    }

    let mut session = Session::start(&options.machine, &options.machine.targets.targets)?;
    for target in &mut session.known {
        target.cflags = checkout.flags(&target.cflags);
        target.sysroot = target
            .sysroot
            .as_deref()
            .map(|sysroot| checkout.moved(sysroot));
    }
    // No later run has the copy's paths.
    session.uses_cache = false;
    let mut old = headers.clone();
    old.paths = old_paths(&checkout, &headers.paths, &mut notes)?;
    old.dialect.cflags = checkout.flags(&old.dialect.cflags);
    let mut flags = today.flags.clone();
    flags.words = checkout.flags(&flags.words);
    flags.include = flags
        .include
        .iter()
        .map(|header| checkout.moved(Path::new(header)).display().to_string())
        .collect();

    let context = flags.context(Some(checkout.revision.clone()));
    let in_revision = |error: Error| Error::new(checkout.revision.tidy(&error.to_string()));
    let mut probe = old
        .find(&context)
        .and_then(|found| old.probes(found, &[], &context))
        .map_err(in_revision)?
        .remove(0);
    flags.apply_standards(&mut probe);
    let plan = Plan {
        probes: vec![probe],
        selection: today.selection.clone(),
        flags,
        notes,
    };
    let mut results = pipeline::measure(&session, plan, options, None)?;
    crate::probes::plan::select::keep_results(&mut results);
    for record in &mut results.results {
        record.reason = record
            .reason
            .map(|reason| checkout.revision.tidy(&reason).into());
    }
    Ok(results)
}

fn listed(paths: &[PathBuf]) -> String {
    quote::some(
        &paths.iter().map(|path| path.display()).collect::<Vec<_>>(),
        5,
    )
}

/// What the revision has of the paths that the user named.
fn old_paths(
    checkout: &Checkout,
    written: &[String],
    notes: &mut Vec<String>,
) -> Result<Vec<String>> {
    let name = &checkout.revision.name;
    let headers = |path: &str| find::headers(path, Path::new("."), &[], None);
    let mut paths = Vec::new();
    for path in written {
        let is_searched = path.starts_with('<')
            || headers(path).is_ok_and(|headers| headers[0].header.path.is_none());
        if is_searched {
            paths.push(path.clone());
            continue;
        }
        let outside = || {
            Error::new(format!(
                "--against: {path} is outside {}",
                checkout.revision.work_tree.display()
            ))
        };
        let old = checkout
            .counterpart(Path::new(path))
            .ok_or_else(outside)?
            .display()
            .to_string();
        match headers(&old) {
            Ok(_) => paths.push(old),
            Err(_) => notes.push(format!(
                "{name} has no header at {path}, so all that is declared there is new"
            )),
        }
    }
    if paths.is_empty() {
        return Err(Error::new(format!(
            "--against: {name} has no header at {}, so there is nothing to compare with",
            written.join(", ")
        )));
    }
    Ok(paths)
}

/// Adds to today's results what could not be measured of the revision, and so could not be compared.
pub fn add_unmeasured(results: &mut Results, old: Results, revision: &str) {
    let measured: HashSet<Name> = results.readings().map(|reading| reading.target).collect();
    let lacking = results
        .results
        .iter()
        .filter(|record| record.value.is_none());
    let lacking: HashSet<_> = lacking.map(|record| (record.target, record.fact)).collect();
    let matters = |record: &Record| match record.status {
        Status::Error => true,
        Status::Skipped => {
            let is_whole = record.is_unexpanded() || record.fact.aspect() == Some(Aspect::Header);
            is_whole
                && measured.contains(&record.target)
                && !lacking.contains(&(record.target, record.fact))
        }
        _ => false,
    };
    for mut record in old.results.into_iter().filter(matters) {
        record.fact = record.fact.within(revision.into());
        record.reason = record
            .reason
            .map(|reason| format!("at {revision}: {reason}").into());
        results.results.push(record);
    }
    results.notes.extend(old.notes);
}
