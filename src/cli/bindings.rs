//! Checks the Rust bindings of the probes that have some, once their headers are measured.

use std::collections::HashSet;

use rayon::prelude::*;

use super::session::Session;
use crate::bindings::Bindings;
use crate::compare::bindings::{self, Column};
use crate::model::interface::Interface;
use crate::model::name::Name;
use crate::model::probe::Probe;
use crate::model::results::Results;
use crate::model::target::Target;
use crate::support::error::{Error, Result};
use crate::support::quote;

/// Refuses a path that holds no Rust, before anything is measured.
pub fn check_paths(probes: &[Probe]) -> Result<()> {
    let mut sources = probes.iter().filter_map(|probe| probe.rust.as_ref());
    sources.try_for_each(|source| Bindings::manifest(source).map(|_| ()))
}

/// Every name that the headers declare.
fn identifiers(interface: &Interface) -> HashSet<String> {
    let shapes = interface.types.values();
    let enumerators = shapes.flat_map(|shape| shape.enumerators.keys().copied());
    let declarations = interface
        .declarations()
        .chain(interface.constants.keys().copied());
    let names = declarations.filter_map(|of| of.entity.word());
    names
        .chain(enumerators)
        .map(|name| name.to_string())
        .collect()
}

pub fn check(session: &Session<'_>, clang: &str, results: &mut Results) -> Result<()> {
    let probes = results.probes.iter();
    let sources = Vec::from_iter(
        probes.filter_map(|probe| Some((Name::from(probe.id.as_str()), probe.rust.clone()?))),
    );
    if sources.is_empty() {
        return Ok(());
    }
    let env = session.env(Vec::new());
    let name = |target: &Target| Name::from(target.name.as_str());
    for (probe, source) in &sources {
        let measured = |target| Some((target, results.interface(*probe, name(target))?));
        let measured: Vec<(&Target, Interface)> = session.targets().filter_map(measured).collect();
        if measured.is_empty() {
            continue;
        }
        let rust = Bindings::open(source, &env)?;
        let column = |(target, c): (&Target, Interface)| {
            let read = rust.read(target, clang, &identifiers(&c));
            Column::new(target, c, read)
        };
        let columns: Vec<Column> = measured.into_par_iter().map(column).collect();
        bindings::add(results, *probe, &columns);
        let own = || results.results.iter().filter(|one| one.probe == *probe);
        let is_open = own().any(|one| one.fact.binding().is_some() || one.status.is_problem());
        if let Some(names) = results
            .bindings
            .iter()
            .find(|one| one.probe == *probe && !is_open)
        {
            let [c, rust] = [&names.only_c, &names.only_rust].map(|names| match names.is_empty() {
                true => "nothing".to_owned(),
                false => quote::some(names, 3),
            });
            let cause = format!(
                "it shares no name with the headers: they declare {c}, and it declares {rust}"
            );
            return Err(Error::in_file(&source.path, cause));
        }
    }
    env.cache.trim_cargo_folder();
    Ok(())
}
