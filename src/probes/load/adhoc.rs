//! Probes that are made from the command line: those of `eval`, `api` and `calls`, and one for each `layout` header.

use std::path::Path;

use super::local::{self, Context};
use super::probe_file::{self, HEADERS_FACT};
use crate::calls::request;
use crate::headers::{find, include};
use crate::model::libc;
use crate::model::probe::{Calls, Dialect, Fact, Header, Kind, Language, Probe, Snippet};
use crate::model::target::Target;
use crate::support::error::{Error, Result};
use crate::support::files;
use crate::support::glob::PathGlobs;
use crate::support::text::Text;

const SUITE: &str = include_str!("../../calls/suite.toml");
const SUITE_FILE: &str = "built-in-suite.toml";
const USUAL_HEADERS: &str = include_str!("eval.h");

pub fn eval(code: &str, dialect: Dialect, context: &Context<'_>) -> Result<Probe> {
    if code.trim().is_empty() {
        return Err(Error::new(
            "there is no code to evaluate; try: abiprobe eval 'sizeof(long)'",
        ));
    }
    let headline = Some(code.trim().to_owned());
    let fact = Fact {
        name: "value".into(),
        kind: Kind::Eval,
        body: Snippet::new(code),
        dialect,
        headline,
        ..Fact::default()
    };
    let mut probe = Probe {
        id: "eval".into(),
        file: "eval".into(),
        rerun: vec!["eval".into(), code.into()],
        code: Some(Snippet::new(USUAL_HEADERS)),
        facts: vec![fact],
        ..Probe::default()
    };
    local::prepare(&mut probe, Some(Path::new(".")), code, context)?;
    Ok(probe)
}

pub fn layouts(
    names: &[String],
    types: &[String],
    dialect: &Dialect,
    context: &Context<'_>,
) -> Result<Vec<Probe>> {
    let mut headers: Vec<(&String, Header)> = Vec::new();
    for name in names {
        let header = Header {
            line: 1,
            ..include::header(name, Some(Path::new("."))).map_err(Error::new)?
        };
        let on_path = context
            .include_dirs
            .iter()
            .any(|dir| dir.join(name).is_file());
        if header.path.is_none()
            && !name.starts_with('<')
            && !on_path
            && !libc::is_standard_header(name)
        {
            let cause = if Path::new(name).is_dir() {
                "this is a folder; name its headers, or use `abiprobe api`"
            } else {
                "no such file"
            };
            return Err(Error::new(format!(
                "{name}: {cause} (for each target's own system header, write '<{name}>')"
            )));
        }
        if !headers
            .iter()
            .any(|(_, other)| other.directive() == header.directive())
        {
            headers.push((name, header));
        }
    }
    let mut probes = Vec::new();
    for (name, header) in &headers {
        // Two headers with one stem go by their names as written.
        let is_unique = headers
            .iter()
            .filter(|(_, other)| stem(other) == stem(header))
            .count()
            == 1;
        let fact = Fact {
            name: HEADERS_FACT.into(),
            kind: Kind::Headers,
            body: Snippet::new(""),
            dialect: dialect.clone(),
            ..Fact::default()
        };
        let mut probe = Probe {
            id: if is_unique {
                stem(header)
            } else {
                name.to_string()
            },
            file: name.to_string(),
            rerun: vec!["layout".into(), files::argument(Path::new(name))],
            headers: vec![header.clone()],
            types: types.to_vec(),
            facts: vec![fact],
            ..Probe::default()
        };
        probe
            .rerun
            .extend(types.iter().map(|glob| format!("--type={glob}")));
        local::prepare(&mut probe, None, "", context)?;
        probes.push(probe);
    }
    probes.sort_by(|a, b| a.id.cmp(&b.id));
    Ok(probes)
}

pub fn api(
    paths: &[String],
    types: &[String],
    exclude: &[String],
    dialect: &Dialect,
    context: &Context<'_>,
) -> Result<Probe> {
    let request = find::Request {
        folder: Path::new("."),
        exclusions: &PathGlobs::new(exclude),
        include_dirs: &context.include_dirs,
        revision: context.revision.as_deref(),
    };
    let fact = Fact {
        name: find::NAME.into(),
        kind: Kind::Api,
        body: Snippet::new(""),
        dialect: dialect.clone(),
        ..Fact::default()
    };
    let mut probe = Probe {
        id: find::NAME.into(),
        file: paths[0].clone(),
        rerun: vec![find::NAME.into()],
        types: types.to_vec(),
        exclude: exclude.to_vec(),
        facts: vec![fact],
        ..Probe::default()
    };
    for path in paths {
        probe.api.extend(request.headers(path).map_err(Error::new)?);
        probe.rerun.push(files::argument(Path::new(path)));
    }
    probe
        .rerun
        .extend(types.iter().map(|glob| format!("--type={glob}")));
    probe
        .rerun
        .extend(exclude.iter().map(|glob| format!("--exclude={glob}")));
    local::prepare(&mut probe, None, "", context)?;
    Ok(probe)
}

/// With no `paths`, it is the built-in suite.
pub fn calls(
    paths: &[String],
    request: &Calls,
    dialect: &Dialect,
    targets: &[Target],
    context: &Context<'_>,
) -> Result<Probe> {
    request::check_compilers(&request.compilers)
        .map_err(|cause| Error::new(format!("--compilers: {cause}")))?;
    if dialect.language != Language::C {
        return Err(Error::new(request::ONLY_C));
    }
    let mut request = request.clone();
    let mut probe = Probe::default();
    if let Some(first) = paths.first() {
        probe.file = first.clone();
        probe.facts.push(Fact {
            name: request::NAME.into(),
            kind: Kind::Calls,
            body: Snippet::new(""),
            ..Fact::default()
        });
    } else {
        let source = Text::decode(Path::new(SUITE_FILE), SUITE.into())?;
        probe = probe_file::parse(SUITE_FILE, &source, None, targets)?;
        (request.known, request.is_built_in) = (probe.calls.take().unwrap_or_default().known, true);
    }
    (probe.id, probe.rerun) = (request::NAME.into(), vec![request::NAME.into()]);
    for path in paths {
        request.headers.extend(
            request::headers(path, Path::new("."), &context.include_dirs).map_err(Error::new)?,
        );
        probe.rerun.push(files::argument(Path::new(path)));
    }
    probe.rerun.extend(
        (!request.compilers.is_empty())
            .then(|| format!("--compilers={}", request.compilers.join(","))),
    );
    probe
        .facts
        .iter_mut()
        .for_each(|fact| fact.dialect = dialect.clone());
    probe.calls = Some(request);
    local::prepare(&mut probe, None, "", context)?;
    Ok(probe)
}

fn stem(header: &Header) -> String {
    match &header.path {
        Some(path) => path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned(),
        None => Path::new(&header.name)
            .with_extension("")
            .display()
            .to_string(),
    }
}
