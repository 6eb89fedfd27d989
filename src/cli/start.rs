//! Parses the command line and hands over to a command.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use super::args::{Cli, Command, Declarations, Reading};
use super::run::{self, Extras};
use super::subject::Subject;
use super::{bare_flags, compare, init, inventory, output};
use crate::compare::verdict::Exit;
use crate::model::probe::{Calls, Kind};
use crate::probes::load::adhoc::HeaderRequest;
use crate::support::error::{Error, Result};
use crate::support::{quote, scratch};

/// Runs abiprobe as a command. `arguments` begin with the program's name.
///
/// This takes over the process's signal handlers and its limit on core files.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let mut arguments: Vec<OsString> = arguments.into_iter().collect();
    // `--target-matrix` is a command, but may stand anywhere among its options.
    if arguments
        .get(1)
        .is_some_and(|first| first.as_encoded_bytes().starts_with(b"-"))
        && let Some(place) = arguments
            .iter()
            .position(|argument| argument == "--target-matrix")
    {
        arguments.remove(place);
        arguments.insert(1, "run".into());
    }
    let tip = bare_flags::rewrite(&mut arguments);
    let exit = match Cli::try_parse_from(arguments) {
        Ok(cli) => dispatch(cli.command).unwrap_or_else(|error| {
            output::remark(&format!(
                "error: {}",
                quote::visible_lines(&error.to_string())
            ));
            if error.is_unmeasured {
                Exit::Unmeasured
            } else {
                Exit::Usage
            }
        }),
        Err(error) => {
            _ = error.print();
            if error.use_stderr() {
                Exit::Usage
            } else {
                Exit::Ok
            }
        }
    };
    if let Some(tip) = tip.filter(|_| exit == Exit::Usage) {
        output::remark(&quote::visible(&tip));
    }
    ExitCode::from(exit as u8)
}

/// `layout`, `api` and `calls`.
fn of_headers(request: HeaderRequest, reading: &Reading, extras: Extras<'_>) -> Result<Exit> {
    let request = HeaderRequest {
        exclude: reading.exclude.clone(),
        dialect: reading.dialect.dialect(),
        ..request
    };
    let extras = Extras {
        dialect: Some(&reading.dialect),
        ..extras
    };
    run::run(&Subject::Headers(request), &reading.options, &extras)
}

fn declared(
    kind: Kind,
    paths: Vec<String>,
    declarations: Declarations,
    reading: &Reading,
    against: Option<&str>,
) -> Result<Exit> {
    let Declarations { types, same } = declarations;
    let request = HeaderRequest {
        kind,
        paths,
        types,
        ..HeaderRequest::default()
    };
    of_headers(
        request,
        reading,
        Extras {
            dialect: None,
            same,
            against,
        },
    )
}

fn dispatch(command: Command) -> Result<Exit> {
    scratch::guard_process()
        .map_err(|error| Error::new(format!("cannot set up signal handling: {error}")))?;
    match command {
        Command::Run { paths, options } => {
            run::run(&Subject::Paths(paths), &options, &Extras::default())
        }
        Command::Eval {
            code,
            dialect,
            options,
        } => {
            let extras = Extras {
                dialect: Some(&dialect),
                ..Extras::default()
            };
            run::run(&Subject::Eval(code, dialect.dialect()), &options, &extras)
        }
        Command::Layout {
            headers,
            declarations,
            reading,
        } => declared(Kind::Headers, headers, declarations, &reading, None),
        Command::Api {
            paths,
            against,
            declarations,
            reading,
        } => declared(Kind::Api, paths, declarations, &reading, against.as_deref()),
        Command::Calls {
            headers: paths,
            compilers,
            functions,
            reading,
        } => {
            let calls = Some(Calls {
                compilers,
                functions,
                ..Calls::default()
            });
            let request = HeaderRequest {
                kind: Kind::Calls,
                paths,
                calls,
                ..HeaderRequest::default()
            };
            of_headers(request, &reading, Extras::default())
        }
        Command::Diff {
            old,
            new,
            targets,
            probes,
            accepted,
            fail_on,
            output,
        } => compare::diff(
            [&old, &new],
            &targets,
            probes,
            accepted.as_deref(),
            fail_on,
            &output,
        ),
        Command::Report {
            files,
            baseline,
            output,
        } => compare::report(&files, &baseline, &output),
        Command::Targets { machine, json } => inventory::targets(&machine, json.as_deref()),
        Command::Doctor {
            machine,
            json,
            packages,
            install,
        } => {
            if install {
                inventory::install_missing(&machine)?;
            }
            inventory::doctor(&machine, json.as_deref(), packages)
        }
        Command::Init { folder } => init::init(&folder),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "abiprobe", &mut script);
            output::print(&script).map(|()| Exit::Ok)
        }
    }
}
