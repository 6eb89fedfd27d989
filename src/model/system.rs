//! What holds for every target of a platform, whatever is installed here.

use object::BinaryFormat;

#[derive(Clone, Copy, Debug)]
pub struct System {
    /// The heading under which reports group it with others.
    pub family: &'static str,
    /// What its objects have to be, where the platform has only one kind.
    pub format: Option<BinaryFormat>,
    /// Whether its programs run on this machine's kernel as they are, linked statically with the target's own libc.
    pub is_hosted: bool,
    /// Whether a libc can be linked with at all, given one.
    pub takes_libc: bool,
    /// Whether the maths functions are a library of their own.
    pub has_libm: bool,
    /// Whether it has `BOOL`, `NSInteger` and `objc/objc.h`.
    pub has_objc: bool,
    /// What `-stdlib=` calls the C++ library that its targets can borrow. `None` if its toolchains come without one.
    pub cxx_library: Option<&'static str>,
    /// What the linker puts before a C name, where its messages leave that in.
    pub symbol_prefix: &'static str,
    /// Whether an undefined symbol with a reserved name is taken for the compiler's runtime's.
    pub lacks_runtime: bool,
    /// Whether a program has to fit a few kilobytes.
    pub is_tiny: bool,
}

/// That of a triple which is no platform's.
impl Default for System {
    fn default() -> Self {
        Self {
            family: "Other",
            format: None,
            is_hosted: false,
            takes_libc: true,
            has_libm: true,
            has_objc: false,
            cxx_library: Some("libc++"),
            symbol_prefix: "",
            lacks_runtime: true,
            is_tiny: false,
        }
    }
}
