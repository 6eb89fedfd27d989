//! Headers of ours for a target whose C++ library is not here. Those that only wrap a C header work, and the rest fail.

use crate::model::equipment::{HeaderSet, Overlay};
use crate::model::libc;

/// The file that each working header reads.
pub const FILE: &str = "abiprobe/cxx_wrappers.h";
/// What results call them.
pub const DESCRIPTION: &str = "wrappers of C headers";

/// The C headers that are wrapped, each with what its wrapper has to include besides.
const WRAPPED: [(&str, &str); 14] = [
    ("assert", ""),
    ("ctype", ""),
    ("errno", ""),
    ("float", ""),
    ("inttypes", "#include <cstdint>\n"),
    ("iso646", ""),
    ("limits", ""),
    ("stdarg", ""),
    ("stddef", ""),
    ("stdint", "#include <cstddef>\n"),
    ("stdio", "#include <cstddef>\n"),
    ("stdlib", "#include <cstddef>\n"),
    ("string", "#include <cstddef>\n"),
    ("time", "#include <cstddef>\n"),
];

fn text_of(header: &str) -> String {
    let is_wrapped = |(stem, _): &&(&str, &str)| header.strip_prefix('c') == Some(stem);
    let Some((stem, first)) = WRAPPED.iter().find(is_wrapped) else {
        // It exists so that `__has_include` gives the platform's answer. Otherwise a header could
        // leave out what needs the library, and be measured without it.
        return format!("#include_next <{header}>\n");
    };
    format!(
        "{first}#include <{stem}.h>\n#ifndef ABP_HAS_{stem}\n#define ABP_HAS_{stem}\n#define \
         ABP_WRAPS_{stem}\n#include <{FILE}>\n#undef ABP_WRAPS_{stem}\n#endif\n"
    )
}

pub fn headers() -> HeaderSet {
    let standard = libc::cxx_headers().map(|name| (name.to_owned(), text_of(name)));
    let shared = (FILE.into(), include_str!("c/cxx_wrappers.h").into());
    HeaderSet {
        description: DESCRIPTION.into(),
        overlay: Some(Overlay {
            name: "c++",
            files: standard.chain([shared]).collect(),
            substitute: &[],
        }),
        ..HeaderSet::default()
    }
}
