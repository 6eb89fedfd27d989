//! The headers of ours that generated units include.

/// By their paths in the scratch folder.
pub const HEADERS: [(&str, &str); 4] = [
    ("include/abiprobe/steady.h", include_str!("c/steady.h")),
    ("include/abiprobe/record.h", include_str!("c/record.h")),
    ("include/abiprobe/runtime.h", include_str!("c/runtime.h")),
    ("apple/objc/objc.h", OBJC_HEADER),
];

pub const OBJC_HEADER: &str = include_str!("c/objc.h");
