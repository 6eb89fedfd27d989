//! `api --library`, on libraries that real linkers built.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::against::released;
use crate::impact::findings;
use crate::project::*;

const HEADER: &str =
    "int kv_open(const char *path);\nint kv_close(int handle);\nextern int kv_count;\n";
const SOURCE: &str = "int kv_open(const char *path) { return 3; }\n\
    int kv_close(int handle) { return 0; }\n\
    int kv_count = 1;\n\
    int kv_debug(void) { return 0; }\n";
const X86: &str = "x86_64-linux";
const DEBIAN: &str = "/usr/lib/x86_64-linux-gnu";

fn kv() -> Project {
    Project::new(&[("include/kv.h", HEADER), ("kv.c", SOURCE)])
}

#[track_caller]
fn build(project: &Project, script: &str) {
    project.shell(&format!("set -e; {script}")).exits(0);
}

fn elf(triple: &str, flags: &str) -> String {
    format!("clang --target={triple} -fuse-ld=lld -nostdlib -shared -fPIC kv.c {flags}")
}

/// Builds libkv.so for x86_64 Linux.
#[track_caller]
fn link(project: &Project, flags: &str) {
    let flags = format!("-Wl,-soname,libkv.so.1 -o libkv.so {flags}");
    build(project, &elf("x86_64-linux-gnu", &flags));
}

fn dylib(arch: &str, output: &str) -> String {
    format!(
        "clang --target={arch}-apple-macos11 -fuse-ld=lld -nostdlib -dynamiclib kv.c \
         -install_name @rpath/libkv.1.dylib -o {output}"
    )
}

/// Builds `stem`.dll and `stem`.lib, which export all that kv.c defines.
fn dll(arch: &str, stem: &str) -> String {
    format!(
        "sed 's/^int/__declspec(dllexport) int/' kv.c > dll.c; clang --target={arch}-pc-windows-msvc -c dll.c -o dll.obj; \
         lld-link /dll /noentry /out:{stem}.dll dll.obj"
    )
}

fn archive(triple: &str, output: &str) -> String {
    format!("clang --target={triple} -c kv.c -o kv.o; llvm-ar rcs {output} kv.o")
}

fn facts<'a>(run: &'a Run, target: &str, start: &str) -> Vec<(&'a str, &'a Value)> {
    let own = run.results().iter().filter(|one| one["target"] == target);
    let inside = |one: &'a Value| {
        Some((
            text(&one["fact"]).strip_prefix(start)?.strip_suffix(')')?,
            one,
        ))
    };
    own.filter_map(inside).collect()
}

fn checked<'a>(run: &'a Run, target: &str, status: &str) -> Vec<&'a str> {
    let checks = facts(run, target, "exported(").into_iter();
    let mut names = Vec::from_iter(
        checks
            .filter(|(_, one)| one["status"] == status)
            .map(|(name, _)| name),
    );
    names.sort_unstable();
    names
}

/// As nm spells them, with their versions.
fn exports(run: &Run, target: &str, library: &str) -> BTreeSet<String> {
    let mut all = BTreeSet::new();
    for (symbol, result) in facts(run, target, &format!("exports({library}, ")) {
        for version in text(&result["value"]).split(' ') {
            all.insert(format!("{symbol}{}", version.replace("unversioned", "")));
        }
    }
    all
}

/// The defined symbols that nm lists, without version nodes, which are absolute.
fn nm(project: &Project, command: &str) -> BTreeSet<String> {
    let listing = project
        .shell(&format!("{command} --defined-only"))
        .exits(0)
        .stdout;
    let symbol = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        [_, kind, name] if kind != "A" => Some(name.to_owned()),
        _ => None,
    };
    let symbols = BTreeSet::from_iter(listing.lines().filter_map(symbol));
    assert!(!symbols.is_empty(), "{command}");
    symbols
}

/// Each finding's rule and title.
fn rules(project: &Project) -> Vec<String> {
    let line = |one: &Value| format!("{}: {}", text(&one["rule"]), text(&one["title"]));
    findings(project, "out").iter().map(line).collect()
}

const CHECK: &str = "api include -t x86_64-linux --library libkv.so";

fn bless(project: &Project) {
    project
        .run(&format!("{CHECK} --baseline base --bless"))
        .exits(0);
}

fn compare(project: &Project) -> Run {
    project.run(&format!("{CHECK} --baseline base --out out"))
}

#[test]
fn every_format_has_the_exports_that_nm_lists() {
    let project = kv();
    project.edit("include/kv.h", "extern", "int kv_absent(void);\nextern");
    let scripts = [
        elf("x86_64-linux-gnu", "-o libkv.so.1.2"),
        elf("powerpc-linux-gnu", "-o libppc.so"),
        dylib("arm64", "libkv.1.dylib"),
        dll("x86_64", "kv"),
        archive("aarch64-linux-gnu", "libkv.a"),
        archive("x86_64-apple-macos11", "libmac.a"),
        archive("i686-pc-windows-msvc", "static.lib"),
        archive("wasm32-unknown-unknown", "libwasm.a"),
        archive("thumbv7em-none-eabihf", "libchip.a"),
    ];
    build(&project, &scripts.join("\n"));
    for (file, name, target, format, oracle) in [
        (
            "libkv.so.1.2",
            "libkv.so",
            X86,
            "shared object",
            "nm -D libkv.so.1.2",
        ),
        (
            "libppc.so",
            "libppc.so",
            "powerpc-linux",
            "shared object",
            "llvm-nm -D libppc.so",
        ),
        (
            "libkv.1.dylib",
            "libkv.dylib",
            "arm64-macos",
            "dylib",
            "llvm-nm -g libkv.1.dylib",
        ),
        (
            "kv.dll",
            "kv.dll",
            "x86_64-windows",
            "DLL",
            "llvm-nm -g dll.obj",
        ),
        (
            "kv.lib",
            "kv.lib",
            "x86_64-windows",
            "import library",
            "llvm-nm -g dll.obj",
        ),
        (
            "libkv.a",
            "libkv.a",
            "arm64-linux",
            "static archive",
            "llvm-nm -g libkv.a",
        ),
        (
            "libmac.a",
            "libmac.a",
            "x86_64-macos",
            "static archive",
            "llvm-nm -g libmac.a",
        ),
        (
            "static.lib",
            "static.lib",
            "i386-windows",
            "static archive",
            "llvm-nm -g static.lib",
        ),
        (
            "libwasm.a",
            "libwasm.a",
            "wasm32",
            "static archive",
            "llvm-nm -g libwasm.a",
        ),
        (
            "libchip.a",
            "libchip.a",
            "cortex-m4",
            "static archive",
            "llvm-nm -g libchip.a",
        ),
    ] {
        let run = project.json(&format!("api include -t {target} --library {file}"));
        let run = run.exits(1).says("kv_absent  include/kv.h:3");
        assert_eq!(exports(&run, target, name), nm(&project, oracle), "{file}");
        assert_eq!(run.value(&format!("library({name})"), target), format);
        assert_eq!(checked(&run, target, "fail"), ["kv_absent"], "{file}");
        assert_eq!(checked(&run, target, "pass").len(), 3, "{file}");
        assert_eq!(run.json["libraries"][0]["undeclared"], json!(["kv_debug"]));
        let soname = run.find(&format!("soname({name})"), target);
        let expected = match format {
            "dylib" => Some("@rpath/libkv.1.dylib"),
            "DLL" | "import library" => Some("kv.dll"),
            _ => None,
        };
        assert_eq!(soname.map(|one| text(&one["value"])), expected, "{file}");
    }
}

#[test]
fn debians_libraries_lack_what_nm_says_they_lack() {
    let project = Project::new(&[]);
    for (header, library, missing) in [
        ("zlib.h", "libz.so", 0..1),
        ("sqlite3.h", "libsqlite3.so", 5..25),
        ("git2.h", "libgit2.so", 1..6),
    ] {
        let run = project.json(&format!(
            "api '<{header}>' -t {X86} --library {DEBIAN}/{library}"
        ));
        let run = run.exits(i32::from(missing.start > 0));
        let listed = nm(&project, &format!("nm -D {DEBIAN}/{library}"));
        assert_eq!(exports(&run, X86, library), listed);

        let linkable = BTreeSet::from_iter(listed.iter().filter_map(|one| one.split("@@").next()));
        let mut absent = facts(&run, X86, "symbol(");
        absent.retain(|(_, result)| !linkable.contains(text(&result["value"])));
        let mut absent = Vec::from_iter(absent.into_iter().map(|(name, _)| name));
        absent.sort_unstable();
        assert_eq!(checked(&run, X86, "fail"), absent);
        assert!(missing.contains(&absent.len()), "{absent:?}");
    }
}

#[test]
fn a_file_belongs_to_the_targets_that_it_was_built_for() {
    let project = kv();
    let scripts = [
        elf("armv7-linux-gnueabihf", "-o hard.so"),
        elf("armv5te-linux-gnueabi", "-o soft.so"),
        archive("armv7-linux-gnueabihf", "hard.a"),
        archive("armv5te-linux-gnueabi", "soft.a"),
        elf("aarch64_be-linux-gnu", "-o big.so"),
        elf("x86_64-linux-gnux32", "-o x32.so"),
        "clang --target=aarch64-linux-gnu -fuse-ld=lld -shared -Wl,--no-as-needed kv.c -o glibc.so"
            .into(),
        dylib("arm64", "arm.dylib"),
        dylib("x86_64", "x86.dylib"),
        "\"$(clang -print-prog-name=llvm-lipo)\" -create arm.dylib x86.dylib -output fat.dylib"
            .into(),
    ];
    build(&project, &scripts.join("\n"));
    let line = "api include -t armv7-linux,armel-linux,cortex-m4,arm64-linux,arm64-linux-musl,x86_64-linux,\
        arm64-ios,arm64-macos,x86_64-macos --library";
    for (file, targets) in [
        ("hard.so", &["armv7-linux"][..]),
        ("soft.so", &["armel-linux"]),
        ("hard.a", &["armv7-linux", "cortex-m4"]),
        ("soft.a", &["armel-linux"]),
        ("glibc.so", &["arm64-linux"]),
        ("fat.dylib", &["x86_64-macos", "arm64-macos"]),
    ] {
        let run = project.json(&format!("{line} {file}")).exits(0);
        let libraries = run.json["libraries"].as_array().unwrap().iter();
        assert_eq!(
            Vec::from_iter(libraries.map(|one| text(&one["target"]))),
            targets,
            "{file}"
        );
        let run = run.says(&format!(
            "exports of 3 declarations checked on {}",
            targets.join(", ")
        ));
        let verdict = run.text();
        let unchecked = verdict.split("exports not checked on").nth(1).unwrap();
        let unchecked = unchecked.split("because").next().unwrap();
        let unchecked = Vec::from_iter(unchecked.split_whitespace());
        assert!(
            unchecked.len() + targets.len() == 9 && !unchecked.contains(&targets[0]),
            "{verdict}"
        );
    }
    for (file, what) in [
        ("big.so", "aarch64 (ELF, 64-bit, big-endian)"),
        ("x32.so", "x86_64_x32 (ELF, 32-bit, little-endian)"),
    ] {
        let message = format!("{file}: this shared object for {what} fits no selected target");
        project
            .run(&format!("{line} {file}"))
            .exits(2)
            .says(&message);
    }
    let run = project.run("api include -t x86_64-linux --library soft.so");
    run.exits(2)
        .says("soft-float")
        .says("with -t, select")
        .says("armel-linux");
}

#[test]
fn one_of_several_libraries_has_to_export_a_declaration() {
    let project = kv();
    project.edit("kv.c", "int kv_count = 1;", "");
    link(&project, "");
    project.write("kv.c", "int kv_count = 1;");
    build(&project, &archive("x86_64-linux-gnu", "libcount.a"));
    project.run(CHECK).exits(1).says("kv_count  include/kv.h:3");
    build(
        &project,
        "ln -s libkv.so libkv.so.1; mkdir other; cp libkv.so other",
    );
    let both = format!("{CHECK} --library libcount.a");
    project
        .run(&format!("{both} --library libkv.so.1"))
        .exits(0);
    let run = project.run(&format!("{both} --library other/libkv.so"));
    run.exits(2)
        .says("libkv.so and other/libkv.so are both for x86_64-linux");

    let keys = "libraries = ['../libkv.so', '../libcount.a']";
    project.write("probes/kv.toml", format!("api = ['../include']\n{keys}"));
    project.write(
        "probes/more.toml",
        probe("", &[("int", "const", "sizeof(int)")]),
    );
    let line = "run probes -t x86_64-linux";
    project
        .run(line)
        .exits(0)
        .says("exports of 3 declarations checked");
    for part in 1..=2 {
        project
            .run(&format!("{line} --shard {part}/2 --json {part}.json"))
            .exits(0);
    }
    project
        .run("report 2.json 1.json")
        .exits(0)
        .says("1 exported and not declared");
    project.write(
        "probes/kv.toml",
        format!("headers = ['../include/kv.h']\n{keys}"),
    );
    project
        .run(line)
        .exits(2)
        .says("kv.toml:2: `libraries` must export what `api` declares");
}

#[test]
fn what_needs_no_export_is_no_failure() {
    let project = kv();
    let more = "#include <other.h>
        #include \"../parts/part.h\"
        static inline int own_copy(void) { return 1; }
        inline int c99(void) { return 1; }
        extern inline __attribute__((gnu_inline)) int gnu(void) { return 1; }
        const int defined = 3;
        int tentative;
        __attribute__((visibility(\"hidden\"))) int hidden(void);
        int optional(void) __attribute__((__nothrow__, __weak__));
        #pragma weak by_pragma
        int by_pragma(void);
        int never(void) __attribute__((unavailable));
        extern __thread int kv_local;
        int kv_alias(void) __asm__(\"kv_debug\");
        int looks_weak(int weak, int error) __attribute__((deprecated(\"weak\")));
        extern struct { int a; } has_braces;\n";
    project.write("include/kv.h", [HEADER, more].concat());
    project.write("deps/other.h", "int other_open(void);");
    project.write("parts/part.h", "int kv_part(void);\nint kv_lost(void);");
    let more = "__thread int kv_local;\n__attribute__((weak)) int kv_part(void) { return 0; }";
    project.write("kv.c", [SOURCE, more].concat());
    link(&project, "");
    // Android's thread-local variables have symbols of another name.
    build(
        &project,
        &elf("armv7a-linux-androideabi24", "-o libdroid.so"),
    );
    let run = project.json(&format!(
        "{CHECK} -I deps -t armv7-android --library libdroid.so"
    ));
    let run = run
        .exits(1)
        .says("not covered: other_open: their headers in deps")
        .says("1 taken for another library's");
    for target in [X86, "armv7-android"] {
        assert_eq!(
            checked(&run, target, "fail"),
            ["has_braces", "kv_lost", "looks_weak"]
        );
        assert_eq!(checked(&run, target, "skipped"), ["other_open"]);
        assert_eq!(checked(&run, target, "pass").len(), 6);
    }
    let named = project
        .json(&format!("{CHECK} -I deps deps/other.h"))
        .exits(1);
    named.has(
        "exported(other_open)",
        X86,
        "fail",
        "not exported by libkv.so",
    );

    // The wrong library does not make every header another's.
    project.write("all.h", "#include <other.h>");
    project
        .run("api all.h -I deps -t x86_64-linux --library libkv.so")
        .exits(1);
}

#[test]
fn windows_decorations_match_in_dlls_and_import_libraries() {
    let functions = [
        "int plain(int a)",
        "int __stdcall called(int a)",
        "int __fastcall fast(int a)",
    ];
    let project = Project::new(&[
        (
            "kv.h",
            &(functions.join(";\n") + ";\n__declspec(dllimport) int data;\nint _plain(int);"),
        ),
        (
            "kv.c",
            &(functions.join(" { return a; }\n") + " { return a; }\nint data = 1;"),
        ),
        ("bare.def", "EXPORTS\nplain\ncalled\nfast\ndata DATA"),
        (
            "gnu.def",
            "LIBRARY gnu.dll\nEXPORTS\nplain\ncalled\nfast\ndata DATA",
        ),
    ]);
    let bare = "clang --target=i686-pc-windows-msvc -c kv.c -o kv.obj; lld-link /dll /noentry /def:bare.def /out:bare.dll kv.obj";
    let gnu = "x86_64-w64-mingw32-dlltool -d gnu.def -l libgnu.dll.a";
    build(&project, &[&dll("i686", "kv"), bare, gnu].join("\n"));
    for (file, target, called) in [
        ("kv.dll", "i386-windows", "_called@4"),
        ("kv.lib", "i386-windows", "_called@4"),
        ("bare.dll", "i386-windows", "called"),
        ("libgnu.dll.a", "x86_64-mingw", "called"),
    ] {
        let run = project
            .json(&format!("api kv.h -t {target} --library {file}"))
            .exits(1);
        assert_eq!(checked(&run, target, "fail"), ["_plain"], "{file}");
        assert_eq!(
            checked(&run, target, "pass"),
            ["called", "data", "fast", "plain"]
        );
        let symbols = exports(&run, target, file);
        assert!(
            symbols.len() == 4 && symbols.contains(called),
            "{symbols:?}"
        );
        assert!(
            run.value(&format!("soname({file})"), target)
                .ends_with(".dll")
        );
        run.never_says("not declared");
    }
}

#[test]
fn a_missing_export_is_in_every_report_and_can_be_accepted() {
    let project = kv();
    project.edit("kv.c", "kv_close", "kv_shut");
    build(&project, &elf("x86_64-linux-gnu", "-o 'lib<b>&.so'"));
    build(&project, &dylib("arm64", "libkv.dylib"));
    let line = "api include -t x86_64-linux,arm64-macos,i386-linux --library 'lib<b>&.so' --library libkv.dylib";
    let run = project.run(&format!("{line} --out out")).exits(1);
    let run = run
        .says("kv_close  include/kv.h:2")
        .says("2 exported and not declared")
        .never_says("kv_shut");
    project.run(&format!("{line} -v")).says("kv_debug  kv_shut");
    for report in ["report.html", "report.md", "junit.xml", "report.sarif"] {
        let page = project.read(&format!("out/{report}"));
        assert!(
            page.contains("exported(kv_close)") && page.contains("exports not checked"),
            "{report}"
        );
        assert!(
            report == "report.sarif" || !page.contains("lib<b>"),
            "{report}"
        );
    }
    let sarif: Value = serde_json::from_str(&project.read("out/report.sarif")).unwrap();
    let alert = &sarif["runs"][0]["results"][0];
    assert_eq!(alert["ruleId"], "not-exported");
    assert_eq!(
        alert["locations"][0]["physicalLocation"]["region"]["startLine"],
        2
    );
    let junit = project.read("out/junit.xml");
    let rerun = junit
        .lines()
        .find(|line| line.starts_with("abiprobe api"))
        .unwrap();
    let rerun = quick_xml::escape::unescape(rerun.split("</").next().unwrap()).unwrap();
    project.shell(&rerun).exits(1).says("1 not exported");

    let offered = run
        .stdout
        .lines()
        .skip_while(|line| !line.contains("[[accept]]"));
    let offered = Vec::from_iter(offered.take(4)).join("\n");
    project.write("base/accepted.toml", &offered);
    let accepted = "--accepted base/accepted.toml";
    for command in [
        format!("{line} {accepted}"),
        format!("report out/results.json --out again {accepted}"),
        format!("{line} --baseline base --bless"),
        format!("{line} --baseline base"),
    ] {
        let run = project.run(&command).exits(0).never_says("did not occur");
        run.says("accepted api: not exported: kv_close");
    }
    assert!(!project.read("base/x86_64-linux.txt").contains("exported("));
    project.write("base/accepted.toml", offered + "\ntargets = ['*-macos']");
    project
        .run(&format!("{line} --baseline base"))
        .exits(1)
        .says("  on x86_64-linux\n");
    project.edit("base/accepted.toml", "kv_close", "kv_open");
    project
        .run(&format!("{line} {accepted}"))
        .exits(1)
        .says("the entry for `kv_open` matches no missing");
    project
        .run(&format!("api include {accepted}"))
        .exits(2)
        .says("--accepted needs");
}

#[test]
fn a_declaration_and_its_symbol_are_one_finding() {
    let project = kv();
    let all = [
        elf("x86_64-linux-gnu", "-o libkv.so"),
        dylib("arm64", "libkv.dylib"),
        dll("i686", "kv"),
    ];
    let line = format!(
        "{CHECK} -t arm64-macos,i386-windows --library libkv.dylib --library kv.dll --library kv.lib --baseline base"
    );
    build(&project, &all.join("\n"));
    project.run(&format!("{line} --bless")).exits(0);
    project.edit("include/kv.h", "kv_close", "kv_shut");
    project.edit("kv.c", "kv_close", "kv_shut");
    project.edit("kv.c", "int kv_debug", "static int kv_debug");
    build(&project, &all.join("\n"));
    project.run(&format!("{line} --out out")).exits(1);
    assert_eq!(
        rules(&project),
        [
            "symbol-removed: symbol `kv_debug` was removed from the library",
            "function-removed: function `kv_close` was removed",
            "declaration-added: function `kv_shut` is new"
        ]
    );
    let is_everywhere = |one: &Value| one["targets"].as_array().unwrap().len() == 3;
    assert!(findings(&project, "out").iter().all(is_everywhere));

    let entry = "[[accept]]\ntype = 'kv_close'\nreason = 'renamed'\n";
    project.write(
        "base/accepted.toml",
        format!("{entry}[names]\nprivate = ['kv_deb*']"),
    );
    project.run(&line).exits(0).says("1 accepted change");
}

#[test]
fn many_removals_are_one_list_and_the_verdict_tells_of_the_soname() {
    let project = kv();
    let more = String::from_iter((0..5).map(|index| format!("int extra{index} = 1;\n")));
    project.write("kv.c", [SOURCE, &more].concat());
    link(&project, "");
    bless(&project);
    project.write("kv.c", SOURCE);
    link(&project, "");
    let run = compare(&project)
        .exits(1)
        .says("REGRESSION api: 5 symbols were removed from the library");
    run.says("needs a new soname")
        .says("the soname is still libkv.so.1")
        .says("rule = \"symbol-removed\"");
    assert_eq!(rules(&project).len(), 5);
    for report in ["report.html", "report.md"] {
        assert!(
            project
                .read(&format!("out/{report}"))
                .contains("5 symbols were removed")
        );
    }

    build(&project, "mkdir new");
    link(&project, "-Wl,-soname,libkv.so.2 -o new/libkv.so.2.0");
    let line = "api include -t x86_64-linux --library new/libkv.so.2.0 --baseline base --out out";
    let run = project.run(line).exits(1).never_says("still");
    run.says("the soname changed from libkv.so.1 to libkv.so.2");
    let changes: Value = serde_json::from_str(&project.read("out/changes.json")).unwrap();
    let soname = json!({ "library": "libkv.so", "old": "libkv.so.1", "new": "libkv.so.2", "targets": [X86] });
    assert_eq!(changes["sonames"], json!([soname]));
    let entries = "[[accept]]\nname = 'extra*'\nreason = '2.0'\n[[accept]]\nrule = 'soname-changed'\nreason = '2.0'";
    project.write("base/accepted.toml", entries);
    project.run(line).exits(0).says("6 accepted changes");
}

#[test]
fn the_loader_and_the_linker_confirm_each_rule() {
    const FIRST: &str = "KV_1 { global: kv_open; kv_close; local: *; };";
    const OLD: &str = "int old(void) { return 0; }\n__asm__(\".symver old, kv_close@KV_1\");\n";
    let (open, close) = (
        "int kv_open(void) { return 0; }\n",
        "int kv_close(void) { return 0; }\n",
    );
    let project = Project::new(&[
        ("include/kv.h", "int kv_open(void);\nint kv_close(void);"),
        (
            "main.c",
            "#include \"include/kv.h\"\nint main(void) { return kv_open() + kv_close(); }",
        ),
    ]);
    let release = |source: &[&str], map: &str, soname: &str| {
        project.write("kv.c", source.concat());
        project.write("kv.map", map);
        link(
            &project,
            &format!("-Wl,--version-script,kv.map,-soname,{soname}"),
        );
        build(
            &project,
            &format!("rm -f libkv.so.*; ln -s libkv.so {soname}"),
        );
    };
    release(&[open, close], FIRST, "libkv.so.1");
    build(&project, "clang main.c libkv.so -o old");
    bless(&project);

    let moved = "KV_1 { global: kv_open; local: *; }; KV_2 { global: kv_close; } KV_1;";
    let both = "KV_1 { global: kv_open; local: old; }; KV_2 { global: kv_close; } KV_1;";
    let only_open = "KV_1 { global: kv_open; local: *; };";
    let added = FIRST.replace("local", "kv_more; local");
    for (source, map, soname, rule) in [
        (
            &[open, close][..],
            only_open,
            "libkv.so.1",
            "symbol-removed",
        ),
        (
            &[open, close],
            moved,
            "libkv.so.1",
            "symbol-version-removed",
        ),
        (&[open, close], FIRST, "libkv.so.2", "soname-changed"),
        (&[open, OLD], FIRST, "libkv.so.1", "symbol-retired"),
        (
            &[open, OLD, close],
            both,
            "libkv.so.1",
            "symbol-version-added",
        ),
        (
            &[open, close, "int kv_more;"],
            &added,
            "libkv.so.1",
            "symbol-added",
        ),
    ] {
        release(source, map, soname);
        let run = project.json(&format!("{CHECK} --baseline base --out out"));
        assert_eq!(
            exports(&run, X86, "libkv.so"),
            nm(&project, "nm -D libkv.so")
        );
        let found = findings(&project, "out");
        assert_eq!(
            Vec::from_iter(found.iter().map(|one| text(&one["rule"]))),
            [rule]
        );

        let loads = project.shell("LD_LIBRARY_PATH=. ./old").code == Some(0);
        let links = project.shell("clang main.c libkv.so -o new").code == Some(0);
        let impact = match (loads, links) {
            (false, _) => "binary",
            (true, false) => "source",
            (true, true) => "compatible",
        };
        assert_eq!(found[0]["impact"], impact, "{rule}");
        assert_eq!(checked(&run, X86, "fail").is_empty(), links, "{rule}");
        run.exits(i32::from(impact != "compatible"));
    }
}

#[test]
fn an_archive_may_lose_its_internals() {
    let project = kv();
    let line = "api include -t x86_64-linux --library libkv.a --baseline base";
    build(&project, "clang -c kv.c; ar rcs libkv.a kv.o");
    project.run(&format!("{line} --bless")).exits(0);
    project.edit("kv.c", "kv_debug", "kv_trace");
    build(&project, "clang -c kv.c; ar rcs libkv.a kv.o");
    project
        .run(&format!("{line} --out out"))
        .exits(0)
        .says("the release needs nothing");
    let removal = "archive-symbol-removed: symbol `kv_debug` was removed from the static archive";
    assert_eq!(rules(&project), [removal, "facts-added: new facts"]);
}

#[test]
fn what_only_one_side_has_is_neither_a_break_nor_passed_over() {
    let project = kv();
    link(&project, "");
    let without = "api include -t x86_64-linux --baseline base";
    project.run(&format!("{without} --bless")).exits(0);
    compare(&project).exits(0).says("the release needs nothing");
    assert_eq!(rules(&project), ["facts-added: new facts"]);

    bless(&project);
    let recorded = project.read("base/x86_64-linux.txt");
    let uncompared = "the exports of libkv.so were not compared on";
    project
        .run(&format!("{without} --out out"))
        .exits(0)
        .says(uncompared);
    assert!(rules(&project).is_empty() && project.read("out/changes.json").contains("uncompared"));
    project.run(&format!("{without} --strict")).exits(3);
    project
        .run("diff base out/results.json")
        .exits(0)
        .says(uncompared);
    project.run(&format!("{without} --bless")).exits(0);
    assert_eq!(project.read("base/x86_64-linux.txt"), recorded);
    let run = project
        .run(&format!("{CHECK} --baseline base --type kv_open"))
        .exits(0);
    run.says("exports of 1 declaration checked")
        .never_says("not declared");

    build(&project, "mv libkv.so libstore.so");
    project
        .run(&format!("{without} --library libstore.so"))
        .exits(0)
        .says(uncompared);
    project
        .run(&format!("{without} --library libstore.so --bless"))
        .exits(0);
    assert!(!project.read("base/x86_64-linux.txt").contains("(libkv.so"));
}

#[test]
fn a_revision_has_no_library_to_compare() {
    let project = released(&[("include/kv.h", HEADER), ("kv.c", SOURCE)]);
    link(&project, "");
    let line = format!("{CHECK} --against v1 --out out");
    project
        .run(&line)
        .exits(0)
        .says("a revision has no built library")
        .says("exports of 3 declarations");
    assert!(rules(&project).is_empty());
    project.edit("include/kv.h", "extern", "int kv_sync(void);\nextern");
    project
        .run(&line)
        .exits(1)
        .says("kv_sync  include/kv.h:3")
        .says("no regressions");
}

#[test]
fn a_file_whose_exports_cannot_be_read_is_an_error() {
    let project = kv();
    link(&project, "");
    project.write(
        "script.so",
        "/* GNU ld script */\nGROUP ( libkv.so.1 AS_NEEDED ( libm.so ) )\n",
    );
    project.write(
        "libkv.tbd",
        "--- !tapi-tbd\ntbd-version: 4\ninstall-name: libkv.dylib\n",
    );
    project.write("empty.so", "");
    build(
        &project,
        "llvm-objcopy --strip-sections libkv.so bare.so; objcopy --only-keep-debug libkv.so debug.so
        clang -c kv.c; ar rcsT thin.a kv.o; ar rcs none.a; ar rcs text.a kv.o kv.c
        clang -flto -c kv.c -o llvm.o; llvm-ar rcs llvm.a llvm.o
        gcc -flto -c kv.c -o gcc.o; ar rcs gcc.a gcc.o
        clang --target=aarch64-linux-gnu -c kv.c -o arm.o; llvm-ar rcs mixed.a kv.o arm.o
        cp kv.o twin.o; ar rcs two.a kv.o twin.o; head -c -$((60 + $(wc -c < kv.o))) two.a > one.a
        echo 'int main(void) {}' | clang -xc -fPIE -pie - -o program",
    );
    for (file, cause) in [
        ("absent.so", "cannot read"),
        ("include", "cannot read"),
        ("empty.so", "the file is empty"),
        ("script.so", "it is a linker script"),
        ("libkv.tbd", "it is a text stub"),
        ("kv.c", "it is not a shared object"),
        ("kv.o", "it is an object file"),
        ("program", "it is a program"),
        ("bare.so", "it has no section headers"),
        ("debug.so", "it has no dynamic symbol table"),
        ("thin.a", "it is a thin archive"),
        ("none.a", "it is an archive with no objects"),
        ("text.a", "member kv.c: it is not an object file"),
        (
            "llvm.a",
            "member llvm.o: it was compiled for link-time optimisation",
        ),
        (
            "gcc.a",
            "member gcc.o: it was compiled for link-time optimisation",
        ),
        ("mixed.a", "it has objects both for x86_64"),
        ("one.a", "the file is truncated"),
    ] {
        let run = project.run(&format!("api include -t x86_64-linux --library {file}"));
        run.exits(2).says(&format!("{file}: {cause}"));
    }
}

#[test]
fn a_truncated_file_never_gives_fewer_exports_and_a_damaged_one_no_panic() {
    let project = kv();
    link(&project, "");
    let others = [
        dylib("arm64", "libkv.dylib"),
        dll("x86_64", "kv"),
        archive("armv7-linux-gnueabihf", "libkv.a"),
    ];
    build(&project, &others.join("\n"));
    let mut random = fastrand::Rng::with_seed(1);
    for (file, target) in [
        ("libkv.so", X86),
        ("libkv.dylib", "arm64-macos"),
        ("kv.dll", "x86_64-windows"),
        ("kv.lib", "x86_64-windows"),
        ("libkv.a", "armv7-linux"),
    ] {
        let whole = std::fs::read(project.path(file)).unwrap();
        let line = format!("api include -t {target} --library broken");
        for round in 0..20 {
            // An archive's last byte may be padding.
            project.write("broken", &whole[..(whole.len() - 2) * (round + 1) / 20]);
            project.run(&line).exits(2).says("broken: ");
            let mut damaged = whole.clone();
            let used = Vec::from_iter((0..whole.len()).filter(|&at| whole[at] != 0));
            for _ in 0..4 {
                damaged[used[random.usize(..used.len())]] = random.u8(..);
            }
            project.write("broken", damaged);
            let run = project.run(&line);
            assert!(matches!(run.code, Some(0..=2)), "{}", run.text());
        }
    }
}

#[test]
fn a_mangled_symbol_goes_by_its_declaration() {
    let project = Project::new(&[
        (
            "kv.hpp",
            "namespace kv { int open(int mode); int close(); inline int own() { return 1; } }",
        ),
        (
            "kv.c",
            "namespace kv { int open(int mode) { return 0; } int close() { return 0; } }",
        ),
    ]);
    let relink = || build(&project, "clang -xc++ -nostdlib -shared kv.c -o libkv.so");
    let line = "api kv.hpp --language c++ -t x86_64-linux --library libkv.so --baseline base";
    relink();
    project.run(&format!("{line} --bless")).exits(0);
    project.edit("kv.hpp", "int mode", "long mode");
    project.edit("kv.c", "int mode", "long mode");
    project.edit("kv.c", "int close", "static int close");
    relink();
    let run = project.json(&format!("{line} --out out")).exits(1);
    let missing = checked(&run, X86, "fail");
    assert!(
        matches!(missing[..], [name] if name.starts_with("kv::close")),
        "{missing:?}"
    );
    let found = rules(&project);
    let removal = format!(
        "symbol-removed: symbol `{}` was removed from the library",
        missing[0]
    );
    assert!(
        found.contains(&removal) && !found.concat().contains("_ZN"),
        "{found:?}"
    );
}
