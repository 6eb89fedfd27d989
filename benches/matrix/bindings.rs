//! `bindings` against ctest, on one crate on the host.

use std::cell::Cell;
use std::fmt::Write;

use crate::race::{Goal, race, ratio};
use crate::workspace::{Workspace, expect, run};

const STRUCTS: usize = 40;
/// As many functions as constants.
const FUNCTIONS: usize = 200;
const ROUNDS: usize = 9;
const COLD_ROUNDS: usize = 3;

/// In C and in Rust.
const SCALARS: [(&str, &str); 6] = [
    ("char", "c_char"),
    ("int", "c_int"),
    ("unsigned long", "c_ulong"),
    ("double", "f64"),
    ("void *", "*mut c_void"),
    ("const char *", "*const c_char"),
];

const TEST_MANIFEST: &str = "[package]\nname = 'systest'\nversion = '0.1.0'\nedition = '2021'\n\
    [dependencies]\nkv-sys = { path = '../kv-sys' }\n[build-dependencies]\nctest = '=0.5.1'\n";
const TEST_SCRIPT: &str = r#"fn main() {
    let mut generator = ctest::TestGenerator::new();
    generator.header("kv.h").include("..");
    ctest::generate_test(&mut generator, "../kv-sys/src/lib.rs", "all.rs").unwrap();
    println!("cargo:rerun-if-changed=../kv-sys/src/lib.rs");
    println!("cargo:rustc-link-arg={}/../kv.o", env!("CARGO_MANIFEST_DIR"));
}"#;
const TEST_PROGRAM: &str = "#![allow(warnings)]\nuse std::ffi::*;\nuse kv_sys::*;\n\
    include!(concat!(env!(\"OUT_DIR\"), \"/all.rs\"));\n";

/// A header, its definitions, which only ctest needs, and its bindings.
fn library() -> [String; 3] {
    let mut random = fastrand::Rng::with_seed(1);
    let mut scalars = |most: usize| {
        let count = random.usize(2..=most);
        Vec::from_iter((0..count).map(|_| SCALARS[random.usize(..SCALARS.len())]))
    };
    let (mut header, mut definitions) = (String::new(), "#include \"kv.h\"\n".to_owned());
    let mut bindings = "#![allow(warnings)]\nuse std::ffi::*;\n".to_owned();
    for number in 0..STRUCTS {
        let (mut in_c, mut in_rust) = (String::new(), String::new());
        for (member, (c, rust)) in scalars(8).into_iter().enumerate() {
            _ = write!(in_c, "{c} m{member}; ");
            _ = write!(in_rust, "pub m{member}: {rust}, ");
        }
        _ = writeln!(header, "struct s{number} {{ {in_c}}};");
        _ = writeln!(bindings, "#[repr(C)] pub struct s{number} {{ {in_rust}}}");
    }
    for number in 0..FUNCTIONS {
        let mut in_c = format!("int f{number}(struct s{} *p", number % STRUCTS);
        let mut in_rust = format!("pub fn f{number}(p: *mut s{}", number % STRUCTS);
        for (parameter, (c, rust)) in scalars(5).into_iter().enumerate() {
            _ = write!(in_c, ", {c} p{parameter}");
            _ = write!(in_rust, ", p{parameter}: {rust}");
        }
        _ = writeln!(header, "{in_c});\n#define K{number} {number}");
        _ = writeln!(definitions, "{in_c}) {{ return {number}; }}");
        _ = writeln!(bindings, "extern \"C\" {{ {in_rust}) -> c_int; }}");
        _ = writeln!(bindings, "pub const K{number}: c_int = {number};");
    }
    [header, definitions, bindings]
}

pub fn against_ctest(workspace: &Workspace) {
    let [header, definitions, bindings] = library();
    let manifest = "[package]\nname = 'kv-sys'\nversion = '0.1.0'\nedition = '2021'\n";
    for (name, text) in [
        ("kv.h", header.as_str()),
        ("kv.c", &definitions),
        ("kv-sys/Cargo.toml", manifest),
        ("kv-sys/src/lib.rs", &bindings),
        ("systest/Cargo.toml", TEST_MANIFEST),
        ("systest/build.rs", TEST_SCRIPT),
        ("systest/src/main.rs", TEST_PROGRAM),
    ] {
        workspace.write(name, text);
    }
    run(&mut workspace.command("cc", "-c -fPIC kv.c"), 0);
    let counter = Cell::new(0);
    let next = || counter.replace(counter.get() + 1);
    let edit = || workspace.write("kv-sys/src/lib.rs", &format!("{bindings}// {}\n", next()));
    let peer = |folder: &str| {
        let line = format!("run --quiet --manifest-path systest/Cargo.toml --target-dir {folder}");
        expect(&mut workspace.command(env!("CARGO"), &line), 0, "PASSED");
    };
    let line = "bindings kv.h --rust kv-sys -t x86_64-linux";
    let verdict = format!("OK: {} names matched", STRUCTS + 2 * FUNCTIONS);
    // Neither is timed while it fetches crates, or for the first time.
    peer("built");
    expect(&mut workspace.warm(line), 0, &verdict);
    let [peer_again, again, peer_cold, cold] = race([
        ("ctest, after an edit", ROUNDS, &|| {
            edit();
            peer("built")
        }),
        ("bindings, after an edit", ROUNDS, &|| {
            edit();
            expect(&mut workspace.warm(line), 0, &verdict)
        }),
        ("ctest, cold", COLD_ROUNDS, &|| {
            peer(&format!("cold{}", next()))
        }),
        ("bindings, cold", ROUNDS, &|| {
            expect(&mut workspace.cold(line), 0, &verdict)
        }),
    ]);
    ratio(
        "ctest / bindings, after an edit",
        &peer_again,
        &again,
        Goal::AtLeast(3.0),
    );
    ratio(
        "ctest / bindings, cold",
        &peer_cold,
        &cold,
        Goal::AtLeast(3.0),
    );
}
