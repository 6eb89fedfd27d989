//! What `calls` is asked about: a probe file's keys, the command's arguments, or the built-in suite.

pub const SUITE: &str = include_str!("suite.toml");

/// A compiler's name becomes part of a fact's name, so it must not hold that notation's separators.
pub fn check_compilers(names: &[String]) -> Result<(), String> {
    for (place, name) in names.iter().enumerate() {
        let is_separator = |c: char| c.is_whitespace() || ",()".contains(c);
        if name.is_empty() || name.starts_with('-') || name.contains(is_separator) {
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
