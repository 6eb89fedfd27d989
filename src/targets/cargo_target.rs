//! Gives a target the compiler and flags that the `cc` crate would give a build script, and rustc's ABI.

use std::time::Duration;

use super::rust_names;
use crate::model::target::{Family, Target};
use crate::model::triple::Triple;
use crate::support::flags::Flag;
use crate::toolchain::compiler::Compiler;

/// For a compiler to say what it is, or whether it takes some flags.
const LIMIT: Duration = Duration::from_secs(30);

/// Chooses what an unoptimised `cargo build` would. The target's own `compiler` wins, and its `cflags` come last.
pub fn apply(target: &mut Target) -> Result<(), String> {
    let Some(name) = &target.cargo_target else {
        return Ok(());
    };
    let mut build = cc::Build::new();
    build
        .target(name)
        .host(env!("ABIPROBE_HOST"))
        .opt_level(0)
        .debug(false)
        .cargo_metadata(false)
        .cargo_warnings(false)
        .cargo_debug(false);
    if let Some(compiler) = target.compiler.last() {
        build.compiler(compiler);
    }
    let tool = ask(&build)?;
    if tool.is_like_msvc() {
        return Err(format!(
            "`cargo_target`: the cc crate chooses Microsoft's compiler for {name}; set CC_{} to a \
             clang",
            name.replace('-', "_")
        ));
    }
    let (words, mut flags) = command(&tool);
    if target.compiler.is_empty() {
        target.compiler = words;
    }
    let mut translation = rust_names::translate(name);
    translation.restrict(target);
    // A missing compiler is reported later, for each fact, with what to install.
    if let Ok(compiler) = Compiler::find(&target.compiler, LIMIT) {
        let family = compiler.driver.family();
        // The crate looks at one word, and so takes `env clang` for a gcc.
        if tool.is_like_clang() != (family == Family::Clang) {
            build.compiler(family.name());
        }
        let mut abi = translation.flags(family);
        if translation.is_corrected && family == Family::Clang {
            abi.push(format!("--target={}", translation.triple.0));
        } else if let Some(triple) = chosen_triple(&ask(&build)?) {
            translation.triple = triple;
        }
        if !abi.is_empty() || translation.condition.is_some() {
            translation
                .macros(&compiler, LIMIT)
                .map_err(|cause| format!("`cargo_target`: {cause}"))?;
        }
        // They follow the crate's own flags, and come before `CFLAGS`.
        build.flags(abi);
    }
    let tool = ask(&build)?;
    flags.extend(tool.args().iter().map(|flag| flag.display().to_string()));
    target.cflags.splice(0..0, flags);
    Ok(())
}

fn ask(build: &cc::Build) -> Result<cc::Tool, String> {
    let tool = build.try_get_compiler();
    tool.map_err(|error| format!("`cargo_target`: {error}"))
}

/// The triple that the crate passes to a clang.
fn chosen_triple(tool: &cc::Tool) -> Option<Triple> {
    let mut flags = tool.args().iter();
    let name = flags.find_map(|flag| flag.to_str()?.strip_prefix("--target="))?;
    Some(Triple(name.into()))
}

/// `CC` in two parts: the words that start the compiler, with any launcher, and the flags after them.
fn command(tool: &cc::Tool) -> (Vec<String>, Vec<String>) {
    let command = tool.to_command();
    let mut words: Vec<String> = std::iter::once(command.get_program())
        .chain(command.get_args())
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    words.truncate(words.len().saturating_sub(tool.args().len()));
    let is_flag = |word: &String| word.starts_with(['-', '@']);
    let last = (1..words.len())
        .rfind(|&place| !is_flag(&words[place]) && !Flag::takes_operand(&words[place - 1]));
    let flags = words.split_off(last.map_or(1, |last| last + 1).min(words.len()));
    (words, flags)
}
