//! The reproducer of a failed call: the caller, the callee, and a script that builds each with its own compiler.

use std::fmt::Write;

use super::inline::without_forced;
use super::source;
use crate::model::call::SourceFile;
use crate::model::results::Provenance;
use crate::support::flags::Flag;
use crate::support::quote;

/// The compile command, without header paths, macros or an optimisation level, which the script sets.
fn command(file: &SourceFile) -> String {
    let is_unneeded = |flag: &Flag| {
        ["-I", "-D", "-U", "-O", "-isystem", "-iquote", "-idirafter"]
            .iter()
            .any(|name| flag.name.starts_with(name))
    };
    let flags = Flag::list(&without_forced(&file.compile))
        .into_iter()
        .filter(|flag| !is_unneeded(flag));
    quote::command(flags.flat_map(Flag::words))
}

/// The first lines of every `run.sh`, with `intro` as a comment.
pub fn script_header(intro: &[String]) -> String {
    let comment = intro.join("\n# ");
    format!("#!/bin/sh\n# {comment}\nset -e\ncd \"$(dirname \"$0\")\"\n")
}

/// `intro` heads each file.
pub fn files(
    intro: &[String],
    target: &Provenance,
    sources: &[SourceFile],
) -> Vec<(String, String)> {
    let mut script = script_header(intro);
    let mut files = Vec::new();
    let mut compiles = Vec::new();
    for (source, role) in sources.iter().zip(["caller", "callee"]) {
        let is_rust = source.name.ends_with(".rs");
        let name = format!("{role}.{}", if is_rust { "rs" } else { "c" });
        let command = command(source);
        compiles.push(match (&target.commands.run, is_rust) {
            (Some(_), true) => format!("{command} {name} -o {role}.o"),
            (Some(_), false) => format!("{command} -w \"$level\" -c {name} -o {role}.o"),
            (None, true) => format!(
                "{} {name} -o -",
                command.replace("--emit=obj", "--emit=asm")
            ),
            (None, false) => format!("{command} -w -O2 -S {name} -o -"),
        });
        files.push((
            name,
            format!("{}\n\n{}", source::comment(intro), source.text),
        ));
    }
    if let Some(run) = &target.commands.run {
        let link = [
            without_forced(&target.commands.compile),
            vec!["caller.o".into(), "callee.o".into()],
            target.commands.link.clone(),
        ];
        _ = write!(
            script,
            "status=0\n# A mismatch can pass by luck, when a copy lies where the other side looks.\n\
             for level in -O0 -O2; do\n    {}\n    {} -o repro\n    \
             if {run}; then echo \"$level: ok\"; else echo \"$level: FAILED\"; status=1; fi\ndone\nexit \"$status\"\n",
            compiles.join("\n    "),
            quote::command(link.concat())
        );
    } else {
        _ = writeln!(script, "{}", compiles.join("\n"));
        script += "# That is each side's code. To execute it, build both files with the target's own SDK.\n";
    }
    files.push(("run.sh".into(), script));
    files
}
