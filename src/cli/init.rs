//! `init`: a starting point in the user's own project.

use std::io::{ErrorKind, Write};
use std::path::Path;

use super::output;
use crate::compare::verdict::Exit;
use crate::headers::find;
use crate::support::error::Result;
use crate::support::{files, quote};

const FILES: [(&str, &str); 3] = [
    ("targets.toml", include_str!("starter/targets.toml")),
    ("probes/example.toml", include_str!("starter/example.toml")),
    (
        ".github/workflows/abiprobe.yml",
        include_str!("starter/workflow.yml"),
    ),
];

const API: &str = include_str!("starter/api.toml");
/// Where projects keep their public headers, the likeliest first.
const HEADERS: [&str; 4] = ["include", "inc", "*.h", "src/*.h"];

const NEXT: &str = "
Next:
  abiprobe doctor      check that the compilers and emulators are there
  abiprobe run         measure probes/
  abiprobe run --bless record results/baseline; commit it, and ignore results/latest
The workflow needs the repository variable ABIPROBE_GIT: the git URL to install abiprobe from.
";

pub fn init(folder: &Path) -> Result<Exit> {
    let headers = HEADERS
        .into_iter()
        .find(|headers| find::headers(headers, folder, &[]).is_ok());
    let probe = headers.map(|headers| API.replace("HEADERS", headers));
    for (name, text) in FILES
        .into_iter()
        .chain(probe.as_deref().map(|text| ("probes/api.toml", text)))
    {
        let path = files::tidy(&folder.join(name));
        let word = if create(&path, text).map_err(files::cannot_write(&path))? {
            "created"
        } else {
            "kept   "
        };
        output::print(format!("{word} {}\n", quote::visible(&path.to_string_lossy())).as_bytes())?;
    }
    let advice = match headers {
        Some(headers) => format!(
            "To compare with a release, without a baseline: abiprobe api {} --against TAG",
            quote::word(headers)
        ),
        None => "No headers were found; to guard an interface, name them as `api` in \
                 probes/example.toml."
            .into(),
    };
    output::print(format!("{NEXT}{advice}\n").as_bytes()).map(|()| Exit::Ok)
}

/// Whether the file was made. Anything already there, even a broken link, stays.
fn create(path: &Path, text: &str) -> std::io::Result<bool> {
    std::fs::create_dir_all(files::folder_of(path))?;
    match std::fs::File::create_new(path) {
        Ok(mut file) => file
            .write_all(text.as_bytes())
            .inspect_err(|_| _ = std::fs::remove_file(path))
            .map(|()| true),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        Err(error) => Err(error),
    }
}
