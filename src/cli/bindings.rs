//! Checks the Rust bindings of the probes that have some, against their measured headers.

use std::path::PathBuf;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::bindings::{Bindings, CNames, Prepared};
use crate::compare::bindings::{self, Column};
use crate::model::interface::Interface;
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::model::probe::Probe;
use crate::model::results::Results;
use crate::model::target::Target;
use crate::support::error::{Error, Result};
use crate::support::quote;
use crate::toolchain::BuildEnv;

type Preparation<'a> = std::result::Result<Prepared<'a>, Outcome>;

/// The bindings of one probe.
pub struct Check<'a> {
    probe: Name,
    path: PathBuf,
    bindings: Bindings<'a>,
    clang: &'a str,
    targets: Vec<(&'a Target, OnceLock<Preparation<'a>>)>,
}

fn identifiers(interface: &Interface) -> CNames {
    let declarations = interface
        .declarations()
        .chain(interface.constants.keys().copied());
    let words = declarations.filter_map(|of| of.entity.word());
    let mut names: CNames = words.map(|name| (name.to_string(), Vec::new())).collect();
    for (of, shape) in &interface.types {
        let named = shape.alias.and_then(|alias| alias.name());
        let named = named.and_then(|name| interface.types.get(&interface.locate(*of, name)));
        let shapes = [Some(shape), named].into_iter().flatten();
        for enumerator in shapes.flat_map(|one| one.enumerators.keys()) {
            let owners = names.entry(enumerator.to_string()).or_default();
            owners.extend(of.entity.identifier().map(|name| name.to_string()));
        }
    }
    names
}

impl<'a> Check<'a> {
    /// Refuses a path that holds no Rust.
    pub fn all(
        probes: &[Probe],
        targets: &[&'a Target],
        clang: &'a str,
        env: &'a BuildEnv<'a>,
    ) -> Result<Vec<Self>> {
        let sources = probes
            .iter()
            .filter_map(|probe| Some((probe, probe.rust.as_ref()?)));
        let mut all = Vec::new();
        for (probe, source) in sources {
            all.push(Self {
                probe: probe.id.as_str().into(),
                path: source.path.clone(),
                bindings: Bindings::open(source, env)?,
                clang,
                targets: targets.iter().map(|one| (*one, OnceLock::new())).collect(),
            });
        }
        Ok(all)
    }

    fn prepared(&self, index: usize) -> &Preparation<'a> {
        let (target, prepared) = &self.targets[index];
        prepared.get_or_init(|| self.bindings.prepare(target, self.clang))
    }

    /// Does what needs no headers, so that it can go on while those are measured.
    pub fn prepare(&self) {
        let indexes = (0..self.targets.len()).into_par_iter();
        indexes.for_each(|index| _ = self.prepared(index));
    }

    pub fn run(&self, results: &mut Results) -> Result<()> {
        let column = |index: usize| {
            let target = self.targets[index].0;
            let c = results.interface(self.probe, target.name.as_str().into())?;
            let rust = match self.prepared(index) {
                Ok(prepared) => prepared.read(&identifiers(&c)).map_err(Outcome::Error),
                Err(outcome) => Err(outcome.clone()),
            };
            Some(Column::new(target, c, rust))
        };
        let indexes = (0..self.targets.len()).into_par_iter();
        let columns: Vec<Column> = indexes.filter_map(column).collect();
        bindings::add(results, self.probe, &columns);
        self.require_a_shared_name(results)
    }

    fn require_a_shared_name(&self, results: &Results) -> Result<()> {
        let mut own = results.results.iter().filter(|one| one.probe == self.probe);
        let is_open = own.any(|one| one.fact.binding().is_some() || one.status.is_problem());
        let unmatched = results.bindings.iter().find(|one| one.probe == self.probe);
        let Some(names) = unmatched.filter(|_| !is_open) else {
            return Ok(());
        };
        let [c, rust] = [&names.only_c, &names.only_rust].map(|names| match names.is_empty() {
            true => "nothing".to_owned(),
            false => quote::some(names, 3),
        });
        let cause =
            format!("it shares no name with the headers: they declare {c}, and it declares {rust}");
        Err(Error::in_file(&self.path, cause))
    }
}
