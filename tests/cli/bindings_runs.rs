//! Where a binding has C's layout and may still travel otherwise, a real call decides whether it is wrong.

use crate::bindings::{ALL, cross_rustc, failing, with_rustc};
use crate::project::*;

/// A function's name, its C with a body, its binding, and a call that is true if the values arrived.
#[rustfmt::skip]
const CALLS: [(&str, &str, &str, &str); 9] = [
    (
        "as_words",
        "struct xy { double x, y; }; int as_words(struct xy p) { return p.x == 1 && p.y == 2; }",
        "#[repr(C)] struct xy { _opaque: [u64; 2] } extern \"C\" { fn as_words(_: xy) -> i32; }",
        "as_words(xy { _opaque: [0x3ff << 52, 0x400 << 52] }) == 1",
    ),
    (
        "padded",
        "struct gap { float a; double b; }; int padded(struct gap p) { return p.a == 3 && p.b == 4; }",
        "#[repr(C)] struct gap { a: f32, #[cfg(not(target_arch = \"x86\"))] _pad: u32, b: f64 } extern \"C\" { fn padded(_: gap) -> i32; }",
        "padded(gap { a: 3.0, #[cfg(not(target_arch = \"x86\"))] _pad: 0, b: 4.0 }) == 1",
    ),
    (
        "large",
        "struct five { float f[5]; }; int large(struct five p) { return p.f[4] == 2; }",
        "#[repr(C)] struct five { _opaque: [u32; 5] } extern \"C\" { fn large(_: five) -> i32; }",
        "large(five { _opaque: [0, 0, 0, 0, 1 << 30] }) == 1",
    ),
    (
        "one_arm",
        "union number { float f; int i; }; int one_arm(union number n) { return n.f == 5; }",
        "#[repr(C)] union number { f: f32 } extern \"C\" { fn one_arm(_: number) -> i32; }",
        "one_arm(number { f: 5.0 }) == 1",
    ),
    (
        "wrapped",
        "int wrapped(void) { return 8960; }",
        "#[repr(C)] struct Code(i32); extern \"C\" { fn wrapped() -> Code; }",
        "wrapped().0 == 8960",
    ),
    (
        "unwrapped",
        "struct fd { int n; }; struct fd unwrapped(void) { return (struct fd){ 8960 }; }",
        "#[repr(transparent)] struct fd { n: i32 } extern \"C\" { fn unwrapped() -> fd; }",
        "unwrapped().n == 8960",
    ),
    (
        "wrapped_argument",
        "int wrapped_argument(double d) { return d == 6; }",
        "#[repr(C)] struct Seconds(f64); extern \"C\" { fn wrapped_argument(_: Seconds) -> i32; }",
        "wrapped_argument(Seconds(6.0)) == 1",
    ),
    (
        "transparent",
        "float transparent(float f) { return f + 1; }",
        "#[repr(transparent)] struct Metres(f32); extern \"C\" { fn transparent(_: Metres) -> Metres; }",
        "transparent(Metres(7.0)).0 == 8.0",
    ),
    (
        "either",
        "union any { int *i; long *l; }; int either(union any p) { return *p.i; }",
        "extern \"C\" { fn either(_: &i32) -> i32; }",
        "either(&9) == 9",
    ),
];

#[test]
fn a_struct_by_value_fails_just_where_a_real_call_goes_wrong() {
    let (mut c, mut rust) = (String::new(), "#![no_std]\n".to_owned());
    for (name, definition, binding, call) in CALLS {
        c += &format!("{definition}\n");
        rust += &format!(
            "{binding}\n#[no_mangle] unsafe extern \"C\" fn call_{name}() -> bool {{ {call} }}\n"
        );
    }
    let declarations = CALLS
        .map(|(name, ..)| format!("_Bool call_{name}(void);\n"))
        .concat();
    let table = CALLS.map(|(name, ..)| format!("call_{name}, ")).concat();
    let main = format!(
        "#include \"a.h\"\n{declarations}_Bool (*const calls[])(void) = {{ {table}}};\n\
         int main(int count, char **words) {{ return !calls[words[1][0] - '0'](); }}"
    );
    let project = Project::new(&[("a.h", &c), ("a.rs", &rust), ("main.c", &main)]);
    let run = with_rustc(
        &project,
        &format!("bindings a.h --rust a.rs {ALL} --json -"),
    )
    .exits(1);
    for (target, triple, emulator) in [
        ("armv7-linux", "armv7-unknown-linux-gnueabihf", "qemu-arm"),
        ("arm64-linux", "aarch64-unknown-linux-gnu", "qemu-aarch64"),
        ("i386-linux", "i686-unknown-linux-gnu", "qemu-i386"),
        ("x86_64-linux", "x86_64-unknown-linux-gnu", "qemu-x86_64"),
    ] {
        let build = format!(
            "{} --edition=2021 --crate-type=lib --emit=obj -O -Cpanic=abort --target={triple} a.rs -o a.o && \
             clang --target={} -fuse-ld=lld -static main.c a.o -o program",
            cross_rustc().display(),
            triple.replace("-unknown", "")
        );
        project.shell(&build).exits(0);
        let goes_wrong = |index: &usize| {
            project
                .shell(&format!(
                    "ulimit -c 0; {} ./program {index}",
                    tool(emulator).display()
                ))
                .code
                != Some(0)
        };
        let mut wrong = Vec::from_iter(
            (0..CALLS.len())
                .filter(goes_wrong)
                .map(|index| CALLS[index].0),
        );
        wrong.sort();
        assert!(!wrong.is_empty());
        assert_eq!(failing(&run, target), wrong, "{target}");
    }
}
