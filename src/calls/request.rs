//! What `calls` is asked about: a probe file's keys, the command's arguments, or the built-in suite.

use std::path::Path;

use crate::headers::find;
use crate::model::probe::ApiHeader;
use crate::support::glob::PathGlobs;

/// The name of the probe that the command makes, and of the fact that stands for all its calls.
pub const NAME: &str = "calls";

/// The headers that a file, folder, glob or `<name.h>` stands for.
pub fn headers(
    written: &str,
    folder: &Path,
    include_dirs: &[std::path::PathBuf],
) -> Result<Vec<ApiHeader>, String> {
    let request = find::Request {
        folder,
        exclusions: &PathGlobs::new(&[]),
        include_dirs,
        revision: None,
    };
    request.headers(written)
}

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
