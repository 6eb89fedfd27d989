//! Tells a file that is plainly no header, by its first bytes or else by its name.

use std::path::Path;

use crate::support::text::{self, Text};
use crate::support::{lex, limits};

const BUILT: &str =
    "no command takes it, but `api` and `calls` take the header that declares its functions";
const PROTOTYPES: &str =
    "no command takes it, but `api` and `calls` take the C header that declares its functions";
const NO_COMMAND: &str = "no command takes it";

/// Extensions, what such a file is, and what to do with it.
const BY_EXTENSION: [(&str, &str, &str); 14] = [
    ("s S sx asm", "assembly", PROTOTYPES),
    ("rs", "Rust source", PROTOTYPES),
    (
        "go zig swift java kt cs d nim f f90 pas adb ads",
        "source in another language",
        PROTOTYPES,
    ),
    ("py pyi pyx pxd", "Python source", NO_COMMAND),
    ("sh bash pl rb lua js ts bat ps1", "a script", NO_COMMAND),
    ("so dylib dll a lib tbd", "a built library", BUILT),
    ("o obj", "an object file", BUILT),
    (
        "toml",
        "a TOML file",
        "`abiprobe run` takes a probe file, and --targets-file a targets.toml",
    ),
    (
        "json",
        "a JSON file",
        "`abiprobe report` and `abiprobe diff` take a results.json, and --compile-commands a compilation database",
    ),
    (
        "expected",
        "a program's expected output",
        "`abiprobe run` takes the C program beside it",
    ),
    (
        "txt",
        "a text file",
        "`abiprobe diff` and --baseline take the folder of a baseline",
    ),
    ("md rst html xml yml yaml", "a document", NO_COMMAND),
    (
        "cmake mk am ac m4 build ninja",
        "a build script",
        "--compile-commands takes the compilation database that the build writes",
    ),
    (
        "pc",
        "a pkg-config file",
        "--cflags takes what `pkg-config --cflags` prints",
    ),
];

fn by_content(start: &[u8]) -> Option<(&'static str, &'static str)> {
    Some(match start {
        [0x7f, b'E', b'L', b'F', ..] => ("a built ELF file", BUILT),
        [0xce | 0xcf, 0xfa, 0xed, 0xfe, ..] | [0xca, 0xfe, 0xba, 0xbe, ..] => {
            ("a built Mach-O file", BUILT)
        }
        _ if start.starts_with(b"!<arch>\n") || start.starts_with(b"!<thin>\n") => {
            ("a built library", BUILT)
        }
        [b'#', b'!', ..] => ("a script", NO_COMMAND),
        // A stray NUL may stand in a header, but not several among its first bytes.
        _ if start.iter().filter(|&&byte| byte == 0).count() < 4 => return None,
        [b'M', b'Z', ..] if !text::is_utf16(start) => ("a built Windows file", BUILT),
        _ if text::is_utf16(start) || start.starts_with(&[0, 0, 0xfe, 0xff]) => return None,
        _ => ("a binary file", NO_COMMAND),
    })
}

fn defines_main(path: &Path) -> bool {
    let source = Text::read(path, limits::SOURCE_BYTES)
        .map(|source| source.text)
        .unwrap_or_default();
    let tokens = lex::tokens(&source);
    let has_body = |at: usize| {
        tokens
            .get(lex::closing(&tokens, at + 1) + 1)
            .is_some_and(|next| next.text == "{")
    };
    // One under an `#if` is a library's self-test.
    let is_conditional = |at: usize| {
        let count = |prefix: &str| {
            tokens[..at]
                .windows(2)
                .filter(|pair| pair[0].text == "#" && pair[1].text.starts_with(prefix))
                .count()
        };
        count("if") > count("endif")
    };
    (0..tokens.len()).any(|at| tokens[at].text == "main" && has_body(at) && !is_conditional(at))
}

/// What the file is and which command takes it. A name that says nothing, such as `codes.def`, may be a header's.
pub fn other_kind(path: &Path) -> Option<String> {
    let start = text::first_bytes(path, 512)?;
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let by_name = || match &*extension {
        "c" if defines_main(path) => Some(("a C program", "`abiprobe run` takes it")),
        _ => {
            let is_it = |(extensions, ..): &&(&str, &str, &str)| {
                extensions.split(' ').any(|known| known == extension)
            };
            BY_EXTENSION
                .iter()
                .find(is_it)
                .map(|(_, what, advice)| (*what, *advice))
        }
    };
    let (what, advice) = by_content(&start).or_else(by_name)?;
    Some(format!("this is {what}, and not a header; {advice}"))
}
