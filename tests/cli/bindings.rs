//! `bindings`: what is compared, and which differences fail.

use std::path::{Path, PathBuf};

use crate::project::*;

pub const ALL: &str = "-t 'linux&default'";
pub const HOST: &str = "-t x86_64-linux";
pub const WIDE: [&str; 2] = ["arm64-linux", "x86_64-linux"];
pub const NARROW: [&str; 2] = ["armv7-linux", "i386-linux"];

/// Debian's, which has Rust's library for the four Linux targets.
pub fn cross_rustc() -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("tools/rust/bin/rustc");
    assert!(
        path.is_file(),
        "{} is missing; ci/test unpacks it",
        path.display()
    );
    path
}

pub fn with_rustc(project: &Project, line: &str) -> Run {
    Run::of(project.command(line).env("RUSTC", cross_rustc()))
}

/// The names that fail on a target.
pub fn failing(run: &Run, target: &str) -> Vec<String> {
    let own = run
        .results()
        .iter()
        .filter(|one| one["target"] == target && one["status"] == "fail");
    let facts = own.map(|one| text(&one["fact"]));
    let mut names =
        Vec::from_iter(facts.map(|fact| fact["binding(".len()..fact.len() - 1].to_owned()));
    names.sort();
    names
}

/// The name of a fact, its C and its Rust, where it differs, and the rule and a part of the reason there.
type Case = (
    &'static str,
    &'static str,
    &'static str,
    &'static [&'static str],
    &'static str,
    &'static str,
);

#[rustfmt::skip]
const WRONG: &[Case] = &[
    ("struct size", "struct size { int a, b; };", "#[repr(C)] struct size { a: c_int }", &LINUX, "layout", "size: 8 in C, 4 in Rust"),
    ("struct longer", "struct longer { int a; };", "#[repr(C)] struct longer { a: c_int, b: c_int }", &LINUX, "layout", "only Rust has a member `b`"),
    ("struct aligned", "struct aligned { _Alignas(16) char a[16]; };", "#[repr(C)] struct aligned { a: [c_char; 16] }", &LINUX, "layout", "alignment: 16 in C, 1 in Rust"),
    ("struct packed", "struct __attribute__((packed)) packed { char a; int b; };", "#[repr(C)] struct packed { a: c_char, b: c_int }", &LINUX, "layout", "`b`: offset 1 in C, 4 in Rust"),
    ("struct swapped", "struct swapped { int w, h; };", "#[repr(C)] struct swapped { h: c_int, w: c_int }", &LINUX, "layout", "`w`: offset 0 in C, 4 in Rust"),
    ("struct cased", "struct cased { int minX, type; };", "#[repr(C)] struct cased { type_: c_int, min_x: c_int }", &LINUX, "layout", "`minX`: offset 0"),
    ("struct floating", "struct floating { float a; };", "#[repr(C)] struct floating { a: u32 }", &LINUX, "layout", "`f32` in C, `u32` in Rust"),
    ("struct in_padding", "struct in_padding { char a; short b; };", "#[repr(C)] struct in_padding { a: c_char, b: i8, _pad: [u16; 0] }", &LINUX, "layout", "`b`"),
    ("struct lacking", "struct lacking { int a; char b, c; };", "#[repr(C)] struct lacking { a: c_int, b: c_char }", &LINUX, "layout", "Rust lacks it"),
    ("struct renamed", "struct renamed { short a; int b; };", "#[repr(C)] struct renamed { x: i32, y: i32 }", &LINUX, "layout", "`i16` in C, `i32` in Rust"),
    ("struct long_", "struct long_ { long a; };", "#[repr(C)] struct long_ { a: i64 }", &NARROW, "layout", "`i32` in C, `i64` in Rust"),
    ("struct rows", "struct rows { int a[2][3]; };", "#[repr(C)] struct rows { a: [[c_int; 2]; 3] }", &LINUX, "layout", "`i32[2][3]` in C, `i32[3][2]` in Rust"),
    ("struct held", "struct two { short a, b; }; struct held { struct two a[2]; };", "#[repr(C)] struct two { a: i16, b: i16 } #[repr(C)] struct held { a: *mut two }", &LINUX, "layout", "`a`"),
    ("struct anonymous", "struct anonymous { union { int a; float b; }; };", "#[repr(C)] union anonymous_u { a: c_int, b: c_int } #[repr(C)] struct anonymous { u: anonymous_u }", &LINUX, "layout", "`b`: `f32` in C"),
    ("struct inner", "struct inner { struct { char a; int b; } in[2]; };", "#[repr(C)] struct inner_in { b: c_int, a: c_char } #[repr(C)] struct inner { r#in: [inner_in; 2] }", &LINUX, "layout", "`in[0].a`: offset 0 in C, 4 in Rust"),
    ("struct bits", "struct bits { unsigned a : 4, b : 4; };", "#[repr(C, align(4))] struct bits { a: u8, b: u8 }", &LINUX, "layout", "`b`: a bitfield in byte 0"),
    ("struct flexible", "struct flexible { char n; int *rest[]; };", "#[repr(C)] struct flexible { n: c_char, rest: [c_char; 0] }", &LINUX, "layout", "`rest`: offset"),
    ("union wrong_kind", "union wrong_kind { int a; int b; };", "#[repr(C)] struct wrong_kind { a: c_int, b: c_int }", &LINUX, "layout", "`b`: offset 0 in C, 4 in Rust"),
    ("struct slice", "struct slice { const char *p; size_t n; };", "#[repr(C)] struct slice { p: &'static str }", &LINUX, "layout", "`p`"),
    ("struct hook", "struct hook { void (*f)(long); };", "#[repr(C)] struct hook { f: Option<unsafe extern \"C\" fn(i32)> }", &WIDE, "layout", "parameter 1: `i64` in C, `i32` in Rust"),
    ("struct rust_abi", "struct rust_abi { void (*f)(int); };", "#[repr(C)] struct rust_abi { f: Option<fn(c_int)> }", &LINUX, "layout", "for want of `extern \"C\"`"),
    ("struct other_name", "struct other_name { int a, b; }; void uses_other(struct other_name *);", "#[repr(C)] struct OtherName { a: c_int } extern \"C\" { fn uses_other(_: *mut OtherName); }", &LINUX, "layout", "size: 8 in C, 4 in Rust"),
    ("struct tagged", "typedef struct tagged { int a; } tagged_t;", "#[repr(C)] struct tagged { a: f32 }", &LINUX, "layout", "`a`"),
    ("tagged_t", "", "type tagged_t = tagged;", &LINUX, "layout", "`a`"),
    ("struct holder", "struct part { int a; }; struct holder { struct part a; };", "#[repr(C)] struct part; #[repr(C)] struct holder { a: part }", &LINUX, "layout", "opaque in Rust, and so has no room"),
    ("variable(unnamed)", "extern struct { long a; } unnamed;", "#[repr(C)] struct Unnamed { a: i8 } extern \"C\" { static unnamed: Unnamed; }", &LINUX, "layout", "in C, 1 in Rust"),
    ("pointee(handle_t)", "typedef struct { int a; } *handle_t;", "#[repr(C)] struct Handle { a: f32 } type handle_t = *mut Handle;", &LINUX, "layout", "`a`"),
    ("struct split", "struct split { int v[2]; };", "#[repr(C)] struct split { a: f32, b: f32 }", &LINUX, "layout", "divided wrongly"),
    ("struct flat", "struct point { int x, y; }; struct flat { struct point p; int z; };", "#[repr(C)] struct flat { y: i32, x: i32, z: i32 }", &LINUX, "layout", "`x`: offset 0 in C, 4 in Rust"),
    ("struct generic", "struct generic { int a; };", "#[repr(C)] struct generic<'a, T = i8> { a: T, b: core::marker::PhantomData<&'a ()> }", &LINUX, "layout", "`a`"),
    ("string", "void string(const char *);", "extern \"C\" { fn string(_: &String); }", &LINUX, "signature", "no layout that C can rely on"),
    ("number_t", "typedef int number_t;", "type number_t = c_void;", &LINUX, "type", "`void` in Rust"),
    ("kLevelLow", "enum level { kLevelLow, kLevelVeryLow, NUM_LEVELS };", "#[repr(C)] enum level { Low = 5, VeryLow = 1, NumLevels }", &LINUX, "value", "0 in C, 5 in Rust"),
    ("MADE_B", "typedef enum { MADE_A, MADE_B } made;", "macro_rules! newtype { ($n:ident { $($v:ident = $e:expr),* }) => { #[repr(transparent)] struct $n(u32); impl $n { $(const $v: $n = $n($e);)* } } } newtype!(made { MADE_A = 0, MADE_B = 6 });", &LINUX, "value", "1 in C, 6 in Rust"),
    ("BY_PATH", "#define BY_PATH 1", "impl crate::flags { const BY_PATH: u32 = 9; }", &LINUX, "value", "1 in C, 9 in Rust"),
    ("enum small", "enum small { SMALL_A };", "#[repr(u8)] enum small { A }", &LINUX, "layout", "size: 4 in C, 1 in Rust"),
    ("struct no_repr", "struct no_repr { int a; };", "struct no_repr { a: c_int }", &LINUX, "repr", "no `#[repr(C)]`"),
    ("struct only_packed", "struct only_packed { char a; };", "#[repr(packed)] struct only_packed { a: c_char }", &LINUX, "repr", "no `#[repr(C)]`"),
    ("struct repr_by_cfg", "struct repr_by_cfg { int a; };", "#[cfg_attr(target_pointer_width = \"64\", repr(C))] struct repr_by_cfg { a: c_int }", &NARROW, "repr", "no `#[repr(C)]`"),
    ("union union_no_repr", "union union_no_repr { int a; float b; };", "union union_no_repr { a: c_int, b: f32 }", &LINUX, "repr", "no `#[repr(C)]`"),
    ("fewer", "void fewer(int, int);", "extern \"C\" { fn fewer(_: c_int); }", &LINUX, "signature", "2 parameters in C, 1 parameter in Rust"),
    ("sized", "void sized(size_t);", "extern \"C\" { fn sized(_: u32); }", &WIDE, "signature", "parameter 1: `u64` in C, `u32` in Rust"),
    ("no_result", "int no_result(void);", "extern \"C\" { fn no_result(); }", &LINUX, "signature", "result: `i32` in C, `void` in Rust"),
    ("boolean", "int boolean(void);", "extern \"C\" { fn boolean() -> bool; }", &LINUX, "signature", "`i32` in C, `bool` in Rust"),
    ("variadic", "void variadic(int, ...);", "extern \"C\" { fn variadic(_: c_int); }", &LINUX, "signature", "1 parameter and `...` in C"),
    ("not_variadic", "void not_variadic(int);", "extern \"C\" { fn not_variadic(_: c_int, ...); }", &LINUX, "signature", "and `...` in Rust"),
    ("out", "void out(long *);", "extern \"C\" { fn out(_: *mut c_int); }", &WIDE, "signature", "`i64 *` in C, `i32 *` in Rust"),
    ("depth", "void depth(struct two **);", "extern \"C\" { fn depth(_: *mut two); }", &LINUX, "signature", "parameter 1"),
    ("by_value", "void by_value(struct two);", "extern \"C\" { fn by_value(_: *mut two); }", &LINUX, "signature", "parameter 1"),
    ("array", "void array(int a[4]);", "extern \"C\" { fn array(_: [c_int; 4]); }", &LINUX, "signature", "`i32 *` in C, `i32[4]` in Rust"),
    ("twice", "void twice(void (*)(void));", "extern \"C\" { fn twice(_: *mut extern \"C\" fn()); }", &LINUX, "signature", "a pointer already"),
    ("nullable", "void nullable(int *);", "extern \"C\" { fn nullable(_: Option<*mut c_int>); }", &LINUX, "signature", "parameter 1"),
    ("mixed_up", "void mixed_up(struct two *);", "extern \"C\" { fn mixed_up(_: *mut floating); }", &LINUX, "signature", "`struct two *` in C, `struct floating *` in Rust"),
    ("wide", "void wide(long double);", "extern \"C\" { fn wide(_: f64); }", &["arm64-linux", "i386-linux", "x86_64-linux"], "signature", "`f64` in Rust"),
    ("blob", "struct xy { double x, y; }; void blob(struct xy);", "#[repr(C)] struct xy { _opaque: [u64; 2] } extern \"C\" { fn blob(_: xy); }", &["armv7-linux", "arm64-linux", "x86_64-linux"], "signature", "other registers"),
    ("wrapped", "int wrapped(void);", "#[repr(C)] struct Code(c_int); extern \"C\" { fn wrapped() -> Code; }", &["i386-linux"], "signature", "`#[repr(transparent)]`"),
    ("unwrapped", "struct fd { int n; }; struct fd unwrapped(void);", "#[repr(transparent)] struct fd { n: c_int } extern \"C\" { fn unwrapped() -> fd; }", &["i386-linux"], "signature", "`#[repr(C)]`"),
    ("convention", "#ifdef __i386__\n__attribute__((stdcall))\n#elif __x86_64__\n__attribute__((ms_abi))\n#elif __arm__\n__attribute__((pcs(\"aapcs\")))\n#endif\nvoid convention(double);", "extern \"C\" { fn convention(_: f64); }", &["armv7-linux", "i386-linux", "x86_64-linux"], "signature", "calling convention"),
    ("defined", "void defined(int);", "#[no_mangle] pub fn defined(_: c_int) {}", &LINUX, "signature", "for want of `extern \"C\"`"),
    ("label", "void label(void) __asm__(\"label_v2\");", "extern \"C\" { fn label(); }", &LINUX, "symbol", "`label_v2` in C, `label` in Rust"),
    ("typo", "void typo(void);", "extern \"C\" { #[link_name = \"tpyo\"] fn typo(); }", &LINUX, "symbol", "`typo` in C, `tpyo` in Rust"),
    ("open_v2", "void open_v2(void);\n#define open_it open_v2", "extern \"C\" { fn open_it(); }", &LINUX, "symbol", "`open_v2` in C, `open_it` in Rust"),
    ("inlined", "static inline void inlined(void) {}", "extern \"C\" { fn inlined(); }", &LINUX, "symbol", "no symbol"),
    ("counter", "extern long counter;", "extern \"C\" { static mut counter: i32; }", &WIDE, "type", "`i64` in C, `i32` in Rust"),
    ("version", "extern const char version[];", "extern \"C\" { static version: *const c_char; }", &LINUX, "type", "[]` in C"),
    ("per_thread", "extern __thread int per_thread;", "extern \"C\" { static per_thread: c_int; }", &LINUX, "type", "thread-local"),
    ("pointer", "extern void (*pointer)(void);", "extern \"C\" { fn pointer(); }", &LINUX, "type", "a variable in C, a function in Rust"),
    ("offset_t", "typedef long offset_t;", "type offset_t = i64;", &NARROW, "type", "`i32` in C, `i64` in Rust"),
    ("callback_t", "typedef int (*callback_t)(void *);", "type callback_t = Option<extern \"C\" fn(*mut c_void)>;", &LINUX, "type", "result: `i32` in C"),
    ("LIGHT", "#define LIGHT 2", "const LIGHT: u32 = 3;", &LINUX, "value", "2 in C, 3 in Rust"),
    ("WORD", "#define WORD sizeof(long)", "const WORD: usize = 8;", &NARROW, "value", "4 in C, 8 in Rust"),
    ("BYTE", "#define BYTE 255", "const BYTE: i32 = -1;", &LINUX, "value", "255 in C, -1 in Rust"),
    ("CUT", "#define CUT 0x100000001", "const CUT: u32 = 1;", &LINUX, "value", "4294967297 in C"),
    ("RATIO", "#define RATIO 0.25", "const RATIO: f64 = 0.5;", &LINUX, "value", "0.25 in C, 0.5 in Rust"),
    ("TEXT", "#define TEXT \"1.2\"", "const TEXT: &[u8; 4] = b\"1.3\\0\";", &LINUX, "value", "\"1.2\" in C, \"1.3\" in Rust"),
    ("ENDLESS", "#define ENDLESS \"ab\"", "const ENDLESS: *const c_char = b\"ab\".as_ptr().cast();", &LINUX, "value", "not terminated"),
    ("TABLE", "static const short TABLE[] = { 1, 2 };", "const TABLE: [i16; 2] = [1, 3];", &LINUX, "value", "{1, 2} in C, {1, 3} in Rust"),
    ("MODE_READ_ONLY", "enum mode { MODE_ANY, MODE_READ_ONLY = 4 };", "#[repr(C)] enum mode { Any, ReadOnly }", &LINUX, "value", "4 in C, 1 in Rust"),
    ("TINT_RED", "enum tint { TINT_RED = 1 };", "type tint = c_uint; const tint_TINT_RED: tint = 2;", &LINUX, "value", "1 in C, 2 in Rust"),
    ("FLAG_B", "typedef enum { FLAG_A = 1, FLAG_B = 2 } flags;", "#[repr(transparent)] struct flags(u32); impl flags { const A: flags = flags(1); const B: Self = Self(4); }", &LINUX, "value", "2 in C, 4 in Rust"),
];

#[rustfmt::skip]
const HARMLESS: &[Case] = &[
    ("sign", "int sign(unsigned);", "extern \"C\" { fn sign(_: i32) -> u32; }", &LINUX, "inexact", "`u32` in C, `i32` in Rust"),
    ("character", "void character(const char *);", "extern \"C\" { fn character(_: *const i8); }", &["armv7-linux", "arm64-linux"], "inexact", "`const u8 *` in C"),
    ("constness", "void constness(int *);", "extern \"C\" { fn constness(_: *const c_int); }", &LINUX, "inexact", "`const i32 *` in Rust"),
    ("untyped", "void untyped(int *);", "extern \"C\" { fn untyped(_: *mut c_void); }", &LINUX, "inexact", "`void *` in Rust"),
    ("cookie", "void cookie(void *);", "extern \"C\" { fn cookie(_: usize); }", &LINUX, "inexact", "`void *` in C"),
    ("raises", "int raises(void);", "extern \"C\" { fn raises() -> !; }", &LINUX, "inexact", "`!` in Rust"),
    ("listed", "void listed(va_list);", "extern \"C\" { fn listed(_: *mut c_void); }", &LINUX, "inexact", "parameter 1"),
    ("either", "typedef union __attribute__((transparent_union)) { int *i; long *l; } either_t; void either(either_t);", "extern \"C\" { fn either(_: *mut c_int); }", &LINUX, "inexact", "parameter 1"),
    ("struct hidden", "struct hidden { int a; };", "#[repr(C)] struct hidden { _unused: [u8; 0] }", &LINUX, "inexact", "opaque in Rust"),
    ("struct respelled", "struct respelled { int type; };", "#[repr(C)] struct respelled { kind: c_int }", &LINUX, "inexact", "`type` is `kind` in Rust"),
    ("struct nested", "struct head { int type; }; struct nested { struct head h; int type; };", "#[repr(C)] struct head { type_: c_int } #[repr(C)] struct nested { header: head, ty: c_int }", &LINUX, "inexact", "`h` is `header` in Rust"),
    ("union partial", "union partial { int a; char b; };", "#[repr(C)] union partial { a: c_int }", &LINUX, "inexact", "`b` has no member of its own"),
    ("enum short_of", "enum short_of { ONE, TWO };", "#[repr(C)] enum short_of { ONE }", &LINUX, "inexact", "no variant has the value 1"),
    ("ALL", "#define ALL 0xffffffffu", "const ALL: i32 = -1;", &LINUX, "inexact", "4294967295 in C, -1 in Rust"),
    ("TENTH", "#define TENTH 0.1", "const TENTH: f32 = 0.1;", &LINUX, "inexact", "0.1 in C"),
    ("descriptor", "typedef union { long value; void *pointer; } descriptor;", "type descriptor = *mut c_void;", &LINUX, "inexact", "`void *` in Rust"),
    ("narrow", "void narrow(unsigned char);", "extern \"C\" { fn narrow(_: i8); }", &LINUX, "inexact", "top bit"),
    ("other_handle", "struct one; struct other; void other_handle(struct one *);", "enum one {} enum other {} extern \"C\" { fn other_handle(_: *mut other); }", &LINUX, "inexact", "`enum other *` in Rust"),
    // These are exact.
    ("versioned", "void versioned(void);", "extern \"C\" { #[link_name = \"versioned@V1\"] fn versioned(); }", &[], "", ""),
    ("struct variant", "struct variant { int tag; union { int i; double f; } u; };", "#[repr(C)] enum variant { I(i32), F(f64) }", &[], "", ""),
    ("EMPTY", "#define EMPTY \"\"\nint shim(int);\nstruct Error { int code; };", "const EMPTY: &str = \"\"; #[cfg(any())] extern \"C\" { fn shim(_: i32) -> i32; } fn shim(n: i32) -> i32 { n } enum Error { Io(String), Other }", &[], "", ""),
    ("stops", "void stops(void);", "extern \"C\" { fn stops() -> !; }", &[], "", ""),
    ("handle", "typedef struct handle handle; handle *make(void);", "enum handle {} extern \"C\" { fn make() -> Option<core::ptr::NonNull<handle>>; }", &[], "", ""),
    ("borrowed", "void borrowed(const int *, int *, void (*)(void));", "extern \"C\" { fn borrowed(_: &c_int, _: Option<&mut core::mem::MaybeUninit<c_int>>, _: extern \"C\" fn()); }", &[], "", ""),
    ("struct padded", "struct padded { char a; int b; int reserved[2]; };", "#[repr(C)] struct padded { a: c_char, _pad: [u8; 3], b: c_int, reserved1: u32, reserved2: u32 }", &[], "", ""),
    ("struct fields", "struct fields { unsigned a : 3, b : 9; };", "#[repr(C)] struct fields { _bitfield_1: u32 }", &[], "", ""),
    ("transparent", "float transparent(float);", "#[repr(transparent)] struct Metres(f32); extern \"C\" { fn transparent(_: Metres) -> Metres; }", &[], "", ""),
    ("system", "void system(int);", "extern \"system\" { fn system(_: c_int); }", &[], "", ""),
    ("real_name", "void real_name(int);", "extern \"C\" { #[link_name = \"real_name\"] fn nickname(_: c_int); } fn real_name(_: f64) {}", &[], "", ""),
    ("exported", "int exported(long);", "#[no_mangle] pub extern \"C\" fn exported(_: c_long) -> c_int { 0 }", &[], "", ""),
    ("names", "extern const char *const names[];", "extern \"C\" { static names: [*const c_char; 0]; }", &[], "", ""),
    ("STR", "#define STR \"caf\\303\\251\"", "const STR: &str = \"café\";", &[], "", ""),
    ("C_STR", "#define C_STR \"a\\\\b\\\"\"", "const C_STR: &CStr = c\"a\\\\b\\\"\";", &[], "", ""),
    ("WITH_NUL", "#define WITH_NUL \"a\\0b\"", "const WITH_NUL: &[u8; 4] = b\"a\\0b\\0\";", &[], "", ""),
    ("FAILED", "#define FAILED ((void *)-1)", "const FAILED: *mut c_void = !0 as _;", &[], "", ""),
    ("LOWEST", "#define LOWEST (-9223372036854775807LL - 1)", "const LOWEST: i64 = i64::MIN;", &[], "", ""),
    ("NEGATIVE", "enum signed_ { NEGATIVE = -2 };", "#[repr(C)] enum signed_ { NEGATIVE = -2 }", &[], "", ""),
    ("struct twin", "struct twin { int a; };", "mod raw { #[repr(C)] pub struct twin { a: i32 } } struct twin { raw: Box<raw::twin> }", &[], "", ""),
];

fn project_of(cases: &[Case]) -> Project {
    let lines = |side: fn(&Case) -> &'static str| Vec::from_iter(cases.iter().map(side)).join("\n");
    let header = format!(
        "#include <stdarg.h>\n#include <stddef.h>\n{}\n",
        lines(|case| case.1)
    );
    let bindings = format!("use core::ffi::*;\n{}\n", lines(|case| case.2));
    Project::new(&[("a.h", &header), ("a.rs", &bindings)])
}

/// Each case has `status` and its rule on its own targets, and is not wrong on the others.
fn check(run: &Run, cases: &[Case], status: &str) {
    let mut faults = Vec::new();
    for (name, _, _, targets, rule, reason) in cases {
        for target in LINUX {
            let found = run.find(&format!("binding({name})"), target);
            let is_right = found.is_some_and(|one| match targets.contains(&target) {
                true => {
                    one["status"] == status
                        && one["mismatch"]["rule"] == format!("binding-{rule}")
                        && text(&one["reason"]).contains(reason)
                }
                false => one["status"] == "pass" && one["mismatch"].is_null(),
            });
            faults.extend((!is_right).then(|| format!("{name} on {target}: {found:?}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_fault_fails_on_just_the_targets_that_it_harms() {
    let run = with_rustc(
        &project_of(WRONG),
        &format!("bindings a.h --rust a.rs {ALL} --json -"),
    )
    .exits(1);
    check(&run, WRONG, "fail");
    assert!(!run.text().contains("FAIL bindings: tagged_t"));
    // Nothing fails for another declaration's fault.
    for target in LINUX {
        let own = WRONG.iter().filter(|case| case.3.contains(&target));
        let mut names = Vec::from_iter(own.map(|case| case.0));
        names.sort();
        assert_eq!(failing(&run, target), names, "{target}");
    }
}

#[test]
fn harmless_differences_fail_only_on_request() {
    let project = project_of(HARMLESS);
    let line = format!("bindings a.h --rust a.rs {ALL} --json -");
    check(
        &with_rustc(&project, &line)
            .exits(0)
            .says("with harmless differences"),
        HARMLESS,
        "pass",
    );
    check(
        &with_rustc(&project, &format!("{line} --fail-on review")).exits(1),
        HARMLESS,
        "fail",
    );
}

#[test]
fn the_hosts_own_rustc_gives_the_same_answers() {
    let project = project_of(WRONG);
    let line = format!("bindings a.h --rust a.rs {HOST} --json -");
    let runs = [project.run(&line), with_rustc(&project, &line)];
    assert_ne!(
        runs[0].json["targets"][0]["rustc"],
        runs[1].json["targets"][0]["rustc"]
    );
    let [own, debians] = runs.map(|run| failing(&run.exits(1), "x86_64-linux"));
    assert_eq!(own, debians);
}

#[test]
fn names_are_found_wherever_the_source_puts_them() {
    let names = [
        "private",
        "deep",
        "in_file",
        "by_path",
        "included",
        "absolute",
        "from_macro",
        "in_definition",
        "in_macro_module",
        "local",
        "reexported",
        "by_cfg",
        "local_in_macro",
        "macro_in_function",
        "negated",
        "in_defined_module",
        "given_to_module",
        "method",
        "in_constant",
    ];
    let header = names.map(|name| format!("void {name}(long);\n")).concat()
        + "void unbound(void);\n#define PASTED 1\n";
    let project = Project::new(&[
        ("a.h", &header),
        ("src/one/mod.rs", "pub mod two;"),
        (
            "src/one/two.rs",
            "\u{feff}//! é\r\nextern \"C\" {\r\n    fn in_file(_: i32);\r\n} // no final newline",
        ),
        ("src/else where.rs", "extern \"C\" { fn by_path(_: i32); }"),
        ("src/plain/mod.rs", "include!(\"../../included.rs\");"),
        ("included.rs", "extern \"C\" { fn included(_: i32); }"),
        ("absolute.rs", "extern \"C\" { fn absolute(_: i32); }"),
        ("src/table.in", "[1, 2]"),
    ]);
    let root = r#"#!/usr/bin/env -S it's \ a script
        #![no_std]
        #![forbid(unsafe_code, missing_docs)]
        extern "C" { fn private(_: i32); fn only_rust(); }
        mod a { mod b { extern "C" { fn deep(_: i32); } } }
        mod one;
        #[path = "else where.rs"] mod moved;
        mod plain;
        mod d { include!("ABSOLUTE"); }
        const TABLE: [u8; 2] = include!("table.in");
        macro_rules! declare { ($name:ident) => { extern "C" { fn $name(_: i32); fn in_definition(_: i32); } } }
        mod e { declare!(from_macro); }
        macro_rules! same { ($($item:item)*) => { $($item)* } }
        same! { mod f { extern "C" { fn in_macro_module(_: i32); } } }
        fn wrapper<T>() { if true { extern "C" { fn local(_: i32); } } }
        same! { fn call() { extern "C" { fn local_in_macro(_: i32); } } }
        fn stated() -> u8 { macro_rules! one { ($n:ident) => { extern "C" { fn $n(_: i32); } } } one!(macro_in_function); 0 }
        impl<T> Trait for T { fn run(b: bool) { if !(b) { extern "C" { fn negated(_: i32); } } } }
        trait Trait { const LIMIT: u8 = 0; fn run(b: bool); }
        macro_rules! module { ($m:ident, $n:ident) => { mod $m { extern "C" { fn in_defined_module(_: i32); fn $n(_: i32); } } } }
        module!(h, given_to_module);
        impl g::Owner { #[no_mangle] extern "C" fn method(_: i32) {} }
        const _: () = { #[no_mangle] extern "C" fn in_constant(_: i32) {} };
        #[cfg(windows)] fn other() { extern "C" { fn unbound(_: i32); } }
        mod g { extern "C" { #[link_name = "reexported"] pub fn inner(_: i32); } pub const ONE: u8 = 2; pub struct Owner; }
        pub use g::{inner as reexported, ONE as PASTED};
        extern "C" {
            #[cfg(target_arch = "x86_64")] fn by_cfg(_: i32);
            #[cfg(target_arch = "aarch64")] fn by_cfg(_: i64);
        }"#;
    project.write(
        "src/lib.rs",
        root.replace("ABSOLUTE", project.path("absolute.rs").to_str().unwrap()),
    );
    let run = with_rustc(
        &project,
        &format!("bindings a.h --rust src/lib.rs {ALL} --json -"),
    )
    .exits(1);
    let mut expected = [&names[..], &["PASTED"]].concat();
    expected.sort();
    assert_eq!(failing(&run, "x86_64-linux"), expected);
    assert_eq!(failing(&run, "i386-linux"), ["PASTED"]);
    run.has("binding(by_cfg)", "arm64-linux", "pass", "");
    assert!(run.find("binding(by_cfg)", "i386-linux").is_none());
    let rust = &run.find("binding(in_file)", "x86_64-linux").unwrap()["mismatch"]["rust"];
    assert_eq!(
        *rust,
        serde_json::json!({ "file": "src/one/two.rs", "line": 3, "code": "fn in_file(_: i32);" })
    );
    let unmatched = run.json["bindings"]
        .as_array()
        .unwrap()
        .iter()
        .find(|one| one["target"] == "x86_64-linux");
    assert_eq!(unmatched.unwrap()["only_c"], serde_json::json!(["unbound"]));
    assert_eq!(
        unmatched.unwrap()["only_rust"],
        serde_json::json!(["only_rust", "TABLE", "ONE", "Owner"])
    );
    run.says("20 names matched; 20 mismatched; 2 only in C; 4 only in Rust");
}

#[test]
fn what_cannot_be_compared_is_named() {
    let project = Project::new(&[
        ("a.h", "struct p { int x, y; };\n#define ORIGIN { 0 }\n#define NOW now()\nint old();\n_Complex float turn(void);\nextern int both;\n"),
        (
            "a.rs",
            "#[repr(C)] struct p { x: i32, y: i32 } const ORIGIN: p = p { x: 1, y: 1 }; const NOW: i32 = 0; const both: i32 = 0;
             #[repr(C)] struct Complex(f32, f32); extern \"C\" { fn old(_: f64) -> i32; fn turn() -> Complex; }",
        ),
    ]);
    let run = with_rustc(
        &project,
        &format!("bindings a.h --rust a.rs {HOST} --json -"),
    )
    .exits(0);
    run.has(
        "binding(ORIGIN)",
        "x86_64-linux",
        "skipped",
        "no number, string or array",
    );
    run.has(
        "binding(NOW)",
        "x86_64-linux",
        "skipped",
        "C's macro is no constant",
    );
    run.has(
        "binding(both)",
        "x86_64-linux",
        "skipped",
        "another kind of thing",
    );
    assert_eq!(
        run.json["uncovered"][0]["names"],
        serde_json::json!(["old", "turn"])
    );
    run.says("3 names matched; 3 not compared");
}

/// bindgen's own faults are the only ones: it aligns ARM's `jmp_buf` to 4, and gives a function that returns a function
/// the same parameters twice.
#[test]
fn bindgens_output_for_real_headers_agrees_with_them() {
    let project = Project::new(&[(
        "real.h",
        "#include <zlib.h>\n#include <png.h>\n#include <sqlite3.h>\n#include <git2.h>\n",
    )]);
    let targets = [
        (
            "armv7-linux",
            "armv7-unknown-linux-gnueabihf",
            "consts",
            &["struct __jmp_buf_tag", "struct sqlite3_vfs"][..],
        ),
        (
            "arm64-linux",
            "aarch64-unknown-linux-gnu",
            "rust",
            &["struct sqlite3_vfs"],
        ),
        (
            "i386-linux",
            "i686-unknown-linux-gnu",
            "newtype",
            &["struct sqlite3_vfs"],
        ),
        (
            "x86_64-linux",
            "x86_64-unknown-linux-gnu",
            "moduleconsts",
            &["struct sqlite3_vfs"],
        ),
    ];
    let bindgen = tool("bindgen");
    for (target, triple, style, faults) in targets {
        // It fails with a libclang that is newer than itself, so it gets that of the default clang.
        let script = format!(
            "LIBCLANG_PATH=$(dirname \"$(realpath \"$(command -v clang)\")\")/../lib {} real.h -o real.rs \
             --no-rustfmt-bindings --no-layout-tests --no-doc-comments --no-derive-debug --default-enum-style {style} -- --target={triple}",
            bindgen.display()
        );
        project.shell(&script).exits(0);
        let run = with_rustc(
            &project,
            &format!("bindings real.h --rust real.rs -t {target} --json -"),
        )
        .exits(1);
        assert_eq!(failing(&run, target), faults);
        let passes = run.results().iter().filter(|one| one["status"] == "pass");
        assert!(passes.count() > 3000, "{}", run.text());
    }
}
