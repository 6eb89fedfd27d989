//! What `calls` is asked about: a probe file's keys, the command's arguments, or the built-in suite.

pub const SUITE: &str = include_str!("suite.toml");

/// Compilers' names stand in the names of facts.
pub fn check_compilers(names: &[String]) -> Result<(), String> {
    for (place, name) in names.iter().enumerate() {
        if name.is_empty()
            || name.starts_with('-')
            || name.contains(|c: char| c.is_whitespace() || ",()".contains(c))
        {
            return Err(format!(
                "`{name}` is not a compiler: write clang, gcc, rustc or one program, with no \
                 spaces, commas or brackets"
            ));
        } else if names[..place].contains(name) {
            return Err(format!("the compiler `{name}` is listed twice"));
        }
    }
    Ok(())
}

pub const ONLY_C: &str = "`calls` reads its headers as C, and takes no other language";
