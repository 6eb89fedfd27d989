//! Gives a target the compiler and flags that the `cc` crate would give a build script.

use crate::model::target::Target;

/// As for `cargo build`, without optimisation. The target's own `compiler` wins, and its `cflags` come last.
pub fn apply(target: &mut Target) -> Result<(), String> {
    let Some(name) = &target.cargo_target else {
        return Ok(());
    };
    let mut build = cc::Build::new();
    build
        .target(name)
        .host(env!("ABIPROBE_HOST"))
        .opt_level(0)
        .debug(false);
    build
        .cargo_metadata(false)
        .cargo_warnings(false)
        .cargo_debug(false);
    if let Some(compiler) = target.compiler.last() {
        build.compiler(compiler);
    }
    let tool = build
        .try_get_compiler()
        .map_err(|error| format!("`cargo_target`: {error}"))?;
    if tool.is_like_msvc() {
        return Err(format!(
            "`cargo_target`: the cc crate chooses Microsoft's compiler for {name}; set CC_{} to a \
             clang",
            name.replace('-', "_")
        ));
    }
    // The command has a launcher such as ccache first, if there is one.
    let command = tool.to_command();
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let mut words: Vec<String> = words
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let program = words
        .iter()
        .position(|word| tool.path().as_os_str() == word.as_str())
        .unwrap_or(0);
    let flags = words.split_off(program + 1);
    target.cflags.splice(0..0, flags);
    if target.compiler.is_empty() {
        target.compiler = words;
    }
    Ok(())
}
