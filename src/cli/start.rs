//! Parses the command line and hands over to a command.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use super::args::{Cli, Command, Declarations};
use super::run::{self, Extras};
use super::subject::{Headers, Subject};
use super::{bare_flags, compare, init, inventory, output};
use crate::compare::verdict::Exit;
use crate::model::probe::Calls;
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
            Exit::Usage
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

fn headers(
    paths: Vec<String>,
    exclude: Vec<String>,
    declarations: &Declarations,
) -> (Headers, Extras<'_>) {
    let headers = Headers {
        paths,
        types: declarations.types.clone(),
        exclude,
        dialect: declarations.dialect.dialect(),
    };
    (
        headers,
        Extras {
            dialect: Some(&declarations.dialect),
            same: declarations.same,
            against: None,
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
            headers: paths,
            declarations,
            options,
        } => {
            let (headers, extras) = headers(paths, Vec::new(), &declarations);
            run::run(&Subject::Layout(headers), &options, &extras)
        }
        Command::Api {
            paths,
            against,
            exclude,
            declarations,
            options,
        } => {
            let (headers, extras) = headers(paths, exclude, &declarations);
            let extras = Extras {
                against: against.as_deref(),
                ..extras
            };
            run::run(&Subject::Api(headers), &options, &extras)
        }
        Command::Calls {
            headers,
            compilers,
            functions,
            dialect,
            options,
        } => {
            let request = Calls {
                compilers,
                functions,
                ..Calls::default()
            };
            let headers = Headers {
                paths: headers,
                types: Vec::new(),
                exclude: Vec::new(),
                dialect: dialect.dialect(),
            };
            let extras = Extras {
                dialect: Some(&dialect),
                ..Extras::default()
            };
            run::run(&Subject::Calls(headers, request), &options, &extras)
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
