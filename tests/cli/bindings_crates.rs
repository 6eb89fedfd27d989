//! `bindings` on crates, with wrong calls and missing tools, and with baselines, accepted changes and reports.

use serde_json::{Value, json};

use crate::against::released;
use crate::bindings::{ALL, HOST, NARROW, WIDE, cross_rustc, failing, with_rustc};
use crate::project::*;

const HEADER: &str = "struct entry {\n  char kind;\n  long stamp;\n};\nint put(struct entry *entry);\n#define LIMIT 8\n";
const BINDINGS: &str = "#[repr(C)]\npub struct entry {\n    pub kind: core::ffi::c_char,\n    pub stamp: i64,\n}\n\
    extern \"C\" {\n    pub fn put(entry: *mut entry) -> i32;\n}\npub const LIMIT: u32 = 8;\n";

fn manifest(name: &str, rest: &str) -> String {
    format!("[package]\nname = '{name}'\nversion = '0.1.0'\n{rest}")
}

fn listing(project: &Project) -> String {
    project
        .shell("find . -type f -exec cksum {} + | sort")
        .exits(0)
        .stdout
}

#[test]
fn a_crate_is_read_with_its_build_script_features_and_dependencies_and_left_as_it_was() {
    let build = r##"fn main() {
        let width = std::env::var("CARGO_CFG_TARGET_POINTER_WIDTH").unwrap();
        let path = std::env::var("OUT_DIR").unwrap() + "/made.rs";
        std::fs::write(&path, format!("extern \"C\" {{ fn made(_: i{width}); }}")).unwrap();
        println!("cargo:rustc-cfg=from_script");
        println!("cargo:rustc-link-lib=absent");
    }"##;
    let library = r#"extern crate base;
        pub mod ffi { pub use base::*; }
        pub struct Safe;
        impl Safe { pub fn based(&self) {} }
        mod made { include!(concat!(env!("OUT_DIR"), "/made.rs")); }
        #[cfg(from_script)] pub const SCRIPTED: i32 = 1;
        #[cfg(feature = "usual")] pub const USUAL: i32 = 1;
        #[cfg(feature = "extra")] pub const EXTRA: i32 = 2;
        pub fn doubled() -> i32 { base::twice(1) }"#;
    let own = "links = 'kv'\n[lib]\ncrate-type = ['cdylib', 'rlib']\n[features]\ndefault = ['usual']\nusual = []\nextra = []\n\
        [dependencies]\nbase = { git = 'file:///nowhere', version = '0.1' }\n";
    let project = Project::new(&[
        (
            "kv.h",
            "void made(long);\nvoid based(long);\n#define SCRIPTED 1\n#define USUAL 1\n#define EXTRA 1\n",
        ),
        (
            "Cargo.toml",
            "[workspace]\nmembers = ['kv sys']\n[patch.'file:///nowhere']\nbase = { path = 'base' }\n",
        ),
        ("kv sys/Cargo.toml", &manifest("kv-sys", own)),
        ("kv sys/build.rs", build),
        ("kv sys/src/lib.rs", library),
        ("base/Cargo.toml", &manifest("base", "edition = '2024'")),
        (
            "base/src/lib.rs",
            "unsafe extern \"C\" { pub fn based(_: i32); }\n#[inline] pub fn twice(n: i32) -> i32 { 2 * n }",
        ),
    ]);
    // A lock file lets cargo take the patch without asking its source.
    let locked = "version = 3\n[[package]]\nname = 'base'\nversion = '0.1.0'\n[[package]]\nname = 'kv-sys'\nversion = '0.1.0'\ndependencies = ['base']\n";
    project.write("Cargo.lock", locked);
    let before = listing(&project);
    let run = with_rustc(
        &project,
        &format!("bindings kv.h --rust 'kv sys' {ALL} --json -"),
    )
    .exits(1);
    for target in LINUX {
        let faults = if WIDE.contains(&target) {
            &["based"][..]
        } else {
            &[]
        };
        assert_eq!(failing(&run, target), faults);
        for name in ["made", "SCRIPTED", "USUAL"] {
            run.has(&format!("binding({name})"), target, "pass", "");
        }
    }
    let line = format!(
        "bindings kv.h --rust 'kv sys/Cargo.toml' {HOST} --features extra --no-default-features --no-cache --json -"
    );
    let run = project.run(&line).exits(1);
    assert_eq!(failing(&run, "x86_64-linux"), ["EXTRA", "based"]);
    assert_eq!(run.json["bindings"][0]["only_c"], json!(["USUAL"]));
    assert_eq!(listing(&project), before);
    assert_eq!(names_in(&project.tmp()), [""; 0]);

    project
        .run(&format!("bindings kv.h --rust . {HOST}"))
        .exits(2)
        .says("this is a workspace");
    project
        .run(&format!("bindings kv.h --rust base {HOST} --cache-size 0"))
        .exits(1);
    assert_eq!(names_in(&project.cache().join("abiprobe-cargo")), [""; 0]);
}

#[test]
fn what_does_not_build_gives_the_tools_own_error() {
    let project = Project::new(&[
        ("a.h", HEADER),
        ("sys/Cargo.toml", &manifest("sys", "edition = '2021'")),
        (
            "sys/src/lib.rs",
            "pub const LIMIT: u32 = 8;\npub const BROKEN: u32 = \"text\";\n",
        ),
    ]);
    let check = |rust: &str| {
        project
            .run(&format!("bindings a.h --rust {rust} {HOST}"))
            .exits(3)
    };
    check("sys")
        .says("error[E0308]: mismatched types")
        .says("src/lib.rs:2:25")
        .never_says("ABIPROBE_");
    check("sys/src/lib.rs")
        .says("sys/src/lib.rs:2:25")
        .says("--rust sys");
    project.write("sys/src/lib.rs", "pub const LIMIT: u32 = {");
    check("sys").says("unclosed delimiter");
    project.write("sys/src/lib.rs", BINDINGS);
    check("sys --features absent").says("absent");
    project.write(
        "sys/build.rs",
        "fn main() { eprintln!(\"no libkv here\"); std::process::exit(1) }",
    );
    check("sys")
        .says("failed to run custom build command")
        .says("no libkv here");
    project.write("sys/Cargo.toml", "[package\n");
    check("sys").says("Cargo.toml:1");
}

#[test]
fn a_wrong_path_or_no_shared_name_is_a_wrong_call() {
    let project = Project::new(&[
        ("a.h", HEADER),
        ("other.rs", "pub const OTHER: u8 = 1;"),
        ("empty/x", ""),
    ]);
    for (rust, cause) in [
        (
            "other.rs",
            "other.rs: it shares no name with the headers: they declare put, LIMIT, entry, and it declares OTHER",
        ),
        ("absent.rs", "absent.rs"),
        ("empty", "empty: this folder has no Cargo.toml"),
        (
            "a.h",
            "a.h: this is neither a .rs file nor a crate's folder",
        ),
    ] {
        project
            .run(&format!("bindings a.h --rust {rust} {HOST}"))
            .exits(2)
            .says(cause);
    }
    project.write("other.rs", format!("#![cfg(windows)]\n{BINDINGS}"));
    project
        .run(&format!("bindings a.h --rust other.rs {HOST}"))
        .exits(2)
        .says("it declares nothing");
    project.run("bindings a.h").exits(2).says("--rust");
    project.write("p.toml", "rust = 'other.rs'\nheaders = ['a.h']");
    project
        .run("run p.toml")
        .exits(2)
        .says("p.toml:1: `rust` must agree with what `api` declares");
    project.write("p.toml", "api = ['a.h']\nfeatures = ['x']");
    project
        .run("run p.toml")
        .exits(2)
        .says("p.toml:2: `features` here belongs to `rust`");
}

#[test]
fn a_target_without_rusts_library_is_skipped_with_its_command() {
    let project = Project::new(&[
        ("a.h", HEADER),
        ("Cargo.toml", &manifest("sys", "edition = '2021'")),
        ("src/lib.rs", BINDINGS),
    ]);
    let line = "bindings a.h --rust . -t x86_64-linux,s390x-linux,arm64-macos";
    let run = with_rustc(&project, &format!("{line} --json -")).exits(0);
    run.has(
        "rust",
        "s390x-linux",
        "skipped",
        "rustup target add s390x-unknown-linux-gnu",
    );
    run.says("2 targets measured nothing")
        .says("rustup target add aarch64-apple-darwin");
    with_rustc(&project, &format!("{line} --strict")).exits(3);
    with_rustc(&project, "bindings a.h --rust . -t s390x-linux")
        .exits(3)
        .says("nothing was measured");

    let with = |name: &str, program: &str| {
        Run::of(
            project
                .command(&format!("bindings a.h --rust . {HOST}"))
                .env(name, program),
        )
    };
    with("RUSTC", "no-such-rustc")
        .exits(3)
        .says("`no-such-rustc` was not found");
    with("CARGO", "no-such-cargo")
        .exits(3)
        .says("cannot run cargo");
    project.script(
        "tools/cargo",
        &format!(
            "echo \"$1\" >>'{}'\nexec {} \"$@\"",
            project.path("asked").display(),
            env!("CARGO")
        ),
    );
    project.script(
        "tools/rustc",
        &format!("exec {} \"$@\"", cross_rustc().display()),
    );
    let mut command = project.command("bindings a.h --rust . -t arm64-linux");
    Run::of(
        command
            .env("CARGO", "tools/cargo")
            .env("RUSTC", "tools/rustc"),
    )
    .exits(0);
    assert!(project.read("asked").contains("check"));
}

#[test]
fn every_report_has_both_sides_with_their_lines() {
    let project = Project::new(&[("kv.h", HEADER), ("kv.rs", BINDINGS)]);
    let mut command = project.command(&format!("bindings kv.h --rust kv.rs {ALL} --out out"));
    let run = Run::of(
        command
            .env("RUSTC", cross_rustc())
            .env("GITHUB_ACTIONS", "true"),
    )
    .exits(1);
    let sides = "  C at kv.h:1\n  Rust at kv.rs:2\n    C              | Rust\n    struct entry { | #[repr(C)]\n";
    let run = run
        .says("FAIL bindings: struct entry\n  on armv7-linux\n    - size: 8 in C, 16 in Rust\n")
        .says(sides);
    run.says("::error file=kv.rs,line=2,")
        .says("3 names matched; 1 mismatched; 0 only in C; 0 only in Rust");
    for report in ["report.md", "junit.xml", "report.sarif", "report.html"] {
        let written = project.read(&format!("out/{report}"));
        for part in [
            "kv.h:1",
            "kv.rs:2",
            "long stamp;",
            "pub stamp: i64,",
            "i386-linux",
        ] {
            assert!(written.contains(part), "{report} lacks {part}");
        }
    }
    let log = crate::sarif::checked(&project, "out/report.sarif");
    assert_eq!(log["results"][0]["ruleId"], "binding-layout");
    project
        .run("report out/results.json --out again")
        .exits(1)
        .says(sides);
    assert_eq!(
        project.read("again/results.json"),
        project.read("out/results.json")
    );

    let markdown = project.read("out/report.md");
    let rerun = markdown
        .split("rerun: `")
        .nth(1)
        .unwrap()
        .split('`')
        .next()
        .unwrap();
    let again = project.shell(&format!("RUSTC={} {rerun}", cross_rustc().display()));
    again.exits(1).says("1 name matched; 1 mismatched");
}

#[test]
fn a_mismatch_can_be_accepted_and_a_baseline_sees_a_binding_go() {
    let project = Project::new(&[("kv.h", HEADER), ("kv.rs", BINDINGS)]);
    let check = |rest: &str| {
        with_rustc(
            &project,
            &format!("bindings kv.h --rust kv.rs {ALL} {rest}"),
        )
    };
    let entry = |name: &str, rest: &str| {
        format!("[[accept]]\nname = '{name}'\nreason = 'only 64 bits ship'\n{rest}\n")
    };
    project.write(
        "base/accepted.toml",
        entry("entry", "rule = 'binding-value'"),
    );
    check("--accepted base/accepted.toml")
        .exits(1)
        .says("the entry for `entry` matches no mismatch");
    project.write("base/accepted.toml", entry("entry", "targets = ['i386-*']"));
    assert_eq!(
        failing(
            &check("--accepted base/accepted.toml --json -").exits(1),
            "i386-linux"
        ),
        [""; 0]
    );
    project.write(
        "base/accepted.toml",
        entry("struct entry", "rule = 'binding-layout'"),
    );
    let run = check("--baseline base --bless --json -")
        .exits(0)
        .says("1 mismatched but accepted");
    NARROW.iter().for_each(|target| {
        run.has(
            "binding(struct entry)",
            target,
            "known",
            "only 64 bits ship",
        )
    });
    let recorded = project.read("base/i386-linux.txt");
    assert!(
        recorded.contains("bindings:binding(LIMIT) = 8\n")
            && recorded.contains("# rustc: rustc 1."),
        "{recorded}"
    );

    // The header's other changes are no concern of the bindings.
    project.write("kv.h", format!("{HEADER}void added(void);\n"));
    check("--baseline base").exits(0).says("no regressions");
    check("--baseline base --type put").exits(0);
    project.edit("kv.rs", "LIMIT", "MOST");
    check("--baseline base").exits(1).says("binding(LIMIT)");
    project.write("kv.rs", "broken");
    check("--baseline base --bless").exits(3);
    assert_eq!(project.read("base/i386-linux.txt"), recorded);
}

#[test]
fn the_options_of_api_and_a_probe_file_work_with_bindings() {
    let project = released(&[
        ("kv.h", HEADER),
        ("kv.rs", BINDINGS),
        ("probes/kv.toml", "api = ['../kv.h']\nrust = '../kv.rs'"),
    ]);
    let check = |rest: &str| with_rustc(&project, &format!("bindings kv.h --rust kv.rs {rest}"));
    let run = check(&format!("{HOST} --json -")).exits(0);
    assert_eq!(
        Value::from_iter(run.results().iter().map(|one| one["status"].clone())),
        json!(["pass", "pass", "pass"])
    );
    check(&format!("{HOST} -DLIMITED -fpack-struct"))
        .exits(1)
        .says("alignment: 1 in C, 8 in Rust");
    check(&format!("{ALL} --type LIMIT"))
        .exits(0)
        .says("1 name matched");
    check("-t arm64-linux,x86_64-linux --same").exits(0);

    let run = with_rustc(&project, &format!("run {ALL} --json -"))
        .exits(1)
        .says("FAIL kv: struct entry");
    run.has("kv:sizeof(struct entry)", "i386-linux", "recorded", "");

    project.write("kv.h", HEADER.replace("LIMIT 8", "LIMIT 9"));
    project.edit("kv.rs", "= 8", "= 9");
    check(HOST).exits(0);
    check(&format!("{HOST} --against v1"))
        .exits(1)
        .says("REGRESSION bindings: constant `LIMIT`")
        .never_says("addition");
}
