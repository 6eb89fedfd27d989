//! Takes out the user's flags that a compiler must not get.
//!
//! Most change only what it writes beside the code.
//! abiprobe reads the list of headers, the debug information, the line markers and the error
//! messages, and so has to choose their form itself. None of these flags changes a value.

use std::path::Path;
use std::time::Duration;

use super::compiler::Compiler;
use crate::model::triple::Triple;
use crate::support::flags::{self, Flag};
use crate::support::process::{self, End};

const WORDS: [&str; 31] = [
    // Which files were read.
    "-M",
    "-MM",
    "-MD",
    "-MMD",
    "-MG",
    "-MP",
    "-MV",
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "--dependencies",
    "--user-dependencies",
    "--write-dependencies",
    "--write-user-dependencies",
    // What comes out.
    "-o",
    "-c",
    "-S",
    "-E",
    "-P",
    "-C",
    "-CC",
    "-dM",
    "-dN",
    "-dU",
    "-fsyntax-only",
    "-fdirectives-only",
    "-frewrite-includes",
    // Messages.
    "-Wfatal-errors",
    "-fno-show-source-location",
    "-fdiagnostics-absolute-paths",
];
const PREFIXES: [&str; 13] = [
    "-save-temps",
    "--save-temps",
    "-fdiagnostics-format",
    "-fdebug-prefix-map",
    "-fdebug-compilation-dir",
    "-ffile-compilation-dir",
    "-fdebug-types-section",
    "-fdebug-default-version",
    "-femit-struct-debug",
    "-feliminate-unused-debug",
    "-fuse-ctor-homing",
    "-Wa,--compress-debug-sections",
    "-Wa,--gsframe",
];

/// Whether the flag changes an output that abiprobe reads.
fn alters_output(word: &str) -> bool {
    let is_debug = word.starts_with("-g") && !word.starts_with("-gcc") && !word.starts_with("-gen");
    is_debug || WORDS.contains(&word) || PREFIXES.iter().any(|prefix| word.starts_with(prefix))
}

/// Filters the flags that a driver hands on. Among those, `-MD` takes a file as its operand.
fn filter_inner(words: Vec<String>) -> Vec<String> {
    let with_operand = ["-MD", "-MMD", "-MF", "-MT", "-MQ", "-dependency-file"];
    let mut kept = Vec::new();
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        if with_operand.contains(&word.as_str()) {
            words.next();
        } else if !alters_output(&word) && !word.starts_with("-debug-info-kind") {
            kept.push(word);
        }
    }
    kept
}

/// The flags as the compiler gets them, with response files read.
pub fn filter(words: &[String]) -> Result<Vec<String>, String> {
    let flags = Flag::list(&flags::expand(words, Path::new(""))?);
    let mut kept = Vec::new();
    for run in flags.chunk_by(|a, b| a.name == b.name) {
        let name = run[0].name.as_str();
        if matches!(name, "-Xclang" | "-Xpreprocessor") {
            let inner = filter_inner(run.iter().filter_map(|flag| flag.operand.clone()).collect());
            kept.extend(inner.into_iter().flat_map(|word| [name.to_owned(), word]));
        } else if let Some(list) = name.strip_prefix("-Wp,") {
            let inner = filter_inner(list.split(',').map(str::to_owned).collect());
            kept.extend((!inner.is_empty()).then(|| format!("-Wp,{}", inner.join(","))));
        } else if let Some(map) = name.strip_prefix("-ffile-prefix-map=") {
            // This half of it changes `__FILE__`.
            kept.push(format!("-fmacro-prefix-map={map}"));
        } else if !alters_output(name) {
            kept.extend(run.iter().cloned().flat_map(Flag::words));
        }
    }
    Ok(kept)
}

/// The target's flags, with those marked [`flags::IF_ACCEPTED`] kept if they are for this toolchain.
pub fn accepted(
    words: &[String],
    compiler: &Compiler,
    triple: &Triple,
    limit: Duration,
) -> Vec<String> {
    // A forced header may need folders that only a real compile has.
    let mut others = Flag::list(&flags::accepted(words, |_| false));
    others.retain(|flag| !matches!(flag.name.as_str(), "-include" | "-imacros"));
    let others: Vec<String> = others.into_iter().flat_map(Flag::words).collect();
    let preprocess_nothing = ["-w", "-E", "-xc", "/dev/null"].map(String::from);
    let is_refused = |flag: &[String]| {
        let arguments = [&others, flag, &preprocess_nothing].concat();
        process::run(&compiler.command(arguments), limit)
            .is_ok_and(|finished| finished.end == End::Exit(1))
    };
    flags::accepted(words, |flag| {
        // -Xclang comes with a default calling convention, which only Windows's headers are ready for.
        let is_foreign = flag.contains(&"-Xclang".into()) && !triple.is_windows();
        !is_foreign && (!is_refused(flag) || is_refused(&[]))
    })
}
