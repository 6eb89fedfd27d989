//! An object or a header is the target's own, or it is an error.

use crate::project::*;

fn with_targets(tables: impl IntoIterator<Item = String>) -> Project {
    let numbered = tables.into_iter().enumerate();
    let file: String = numbered
        .map(|(number, table)| format!("[targets.t{number}]\ntags = ['own']\n{table}\n"))
        .collect();
    Project::new(&[("targets.toml", &file)])
}

#[test]
fn valid_triples_are_measured() {
    // With the size of a pointer, and 100 more where the high byte comes first.
    let triples = [
        ("armv7eb-none-eabi", 104),
        ("thumbv7meb-none-eabi", 104),
        ("armebv7r-none-eabihf", 104),
        ("aarch64_be-none-elf", 108),
        ("arm64_32-apple-watchos5", 4),
        ("mips64el-linux-gnuabin32", 4),
        ("mips64-linux-gnuabin32", 104),
        ("mipsisa32r6el-linux-gnu", 4),
        ("mipsisa64r6el-linux-gnuabi64", 8),
        ("mipsisa64r6-linux-gnuabi64", 108),
        ("powerpcle-unknown-linux-gnu", 4),
        ("x86_64-linux-gnux32", 4),
        ("x86_64-unknown-freebsd", 8),
        ("sparcv9-sun-solaris", 108),
        ("sparc-unknown-elf", 104),
        ("msp430", 2),
        ("hexagon-unknown-elf", 4),
        ("wasm64-unknown-unknown", 8),
        ("bpfel", 8),
        ("x86_64-w64-mingw32", 8),
    ];
    let project = with_targets(
        triples.map(|(triple, _)| format!("triple = '{triple}'\nlibc = false\nrunner = 'none'")),
    );
    project.write(
        "p.toml",
        "[facts.a]\nconst = 'sizeof(void *) + 100 * (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)'",
    );
    let run = project
        .json(&format!("run p.toml -t own --clang {}", newer_clang()))
        .exits(0);
    for (number, (triple, value)) in triples.into_iter().enumerate() {
        assert_eq!(
            run.value("a", &format!("t{number}")),
            value.to_string(),
            "{triple}"
        );
    }
}

#[test]
fn another_machines_object_is_an_error_even_for_a_processor_without_a_table() {
    let tables = [
        "base = 'arm64-linux-gcc'\ntriple = 'loongarch64-linux-gnu'",
        "base = 'x86_64-linux-gcc'\ntriple = 'x86_64-unknown-freebsd'",
        "triple = 'm68k-unknown-elf'\ncflags = ['--target=sparc-unknown-elf']",
        "triple = 'sparc64-unknown-elf'\ncflags = ['-m32']",
        "triple = 'armv7eb-none-eabi'\ncflags = ['-mlittle-endian']",
        "triple = 'x86_64-pc-windows-msvc'\ncflags = ['--target=x86_64-w64-mingw32']",
    ];
    let project = with_targets(tables.map(String::from));
    project.write("p.toml", "[facts.a]\nconst = '1'");
    let run = project
        .json(&format!("run p.toml -t own --clang {}", newer_clang()))
        .exits(3);
    for number in 0..tables.len() {
        run.has("a", &format!("t{number}"), "error", "which is not for");
    }
}

#[test]
fn another_architectures_generated_header_is_an_error_that_names_it() {
    let project = Project::new(&[
        (
            "p.toml",
            "include = ['glib.h']\n[facts.a]\nconst = 'sizeof(gint64)'",
        ),
        (
            "curl.toml",
            "include = ['curl/curl.h']\n[facts.a]\nconst = 'sizeof(curl_off_t)'",
        ),
        ("q.toml", "include = ['config.h']\n[facts.a]\nconst = 'N'"),
        (
            "prefix/lib/aarch64-linux-gnu/include/config.h",
            "#define N 1",
        ),
        (
            "../installed/config.h",
            "#define N 1\n#define LIB_SIZEOF_VOID_P 8",
        ),
    ]);
    let targets = "-t armv7-linux,armv7-linux-gcc,x86_64-linux --json -";
    let run = project
        .shell(&format!(
            "abiprobe run p.toml --cflags \"$(pkg-config --cflags glib-2.0)\" {targets}"
        ))
        .exits(3);
    assert_eq!(run.value("a", "x86_64-linux"), "8");
    for target in ["armv7-linux", "armv7-linux-gcc"] {
        run.has("a", target, "error", "glibconfig.h is the host's");
    }
    for flags in ["", "--cflags \"$(pkg-config --cflags libcurl)\""] {
        let run = project
            .shell(&format!("abiprobe run curl.toml {flags} {targets}"))
            .exits(3)
            .never_says("apt-get");
        run.has("a", "armv7-linux", "error", "give the target its own copy");
    }
    for (folder, cause) in [
        (
            "prefix/lib/aarch64-linux-gnu/include",
            "is for aarch64-linux-gnu",
        ),
        ("../installed", "its LIB_SIZEOF_VOID_P is 8"),
    ] {
        let run = project
            .json(&format!(
                "run q.toml -I {folder} -t arm64-linux,i386-linux,armv7-ios"
            ))
            .exits(3);
        assert_eq!(run.value("a", "arm64-linux"), "1");
        ["i386-linux", "armv7-ios"]
            .iter()
            .for_each(|target| run.has("a", target, "error", cause));
    }
    // What the project's own folder is called says nothing.
    project.shell("cp q.toml prefix/lib/aarch64-linux-gnu/include; cd prefix/lib/aarch64-linux-gnu/include; abiprobe run q.toml -t i386-linux").exits(0);
}

#[test]
fn a_wrapper_keeps_the_version_that_it_gives_its_triple() {
    let table = |triple: &str, compiler: &str| {
        format!("triple = '{triple}'\ncompiler = './{compiler}'\nlibc = false\nrunner = 'none'")
    };
    let project = with_targets([
        table("aarch64-linux-android", "a64"),
        table("armv7a-linux-androideabi", "a32"),
        table("aarch64-linux-android", "aarch64-linux-android26-clang"),
        table("aarch64-linux-android30", "a64"),
    ]);
    project.script("a64", "exec clang --target=aarch64-linux-android24 \"$@\"");
    project.script(
        "a32",
        "exec clang --target=armv7a-linux-androideabi21 \"$@\"",
    );
    std::os::unix::fs::symlink(tool("clang"), project.path("aarch64-linux-android26-clang"))
        .unwrap();
    let run = project.json("eval __ANDROID_API__ -t own").exits(0);
    assert_eq!(
        ["t0", "t1", "t2", "t3"].map(|target| run.value("value", target)),
        ["24", "21", "26", "30"]
    );
}

#[test]
fn zig_cc_compiles_links_and_describes() {
    let zig = tool("python-zig");
    let project = with_targets(
        ["x86_64-linux", "armv7-linux"]
            .map(|base| format!("base = '{base}'\ncompiler = [{zig:?}, 'cc']")),
    );
    project.write(
        "h.h",
        "#include <stdio.h>\nstruct s { long n; };\nint f(FILE *);",
    );
    // Its first link builds parts of its libc.
    let run = project
        .json("eval 'volatile long n = 0; sizeof n + n' -t own --timeout 100")
        .exits(0);
    assert_eq!(
        ["t0", "t1"].map(|target| run.value("value", target)),
        ["8", "4"]
    );
    let run = project.json("api h.h -t own").exits(0);
    assert_eq!(
        [
            run.value("sizeof(struct s)", "t1"),
            run.value("symbol(f)", "t0")
        ],
        ["4", "f"]
    );
}

#[test]
fn zig_cc_has_clangs_values_unless_a_flag_asks_for_its_sanitizer() {
    let zig = format!("{:?}, 'cc'", tool("python-zig"));
    let project = with_targets(
        [
            format!("compiler = '{}'", newer_clang()),
            format!("compiler = [{zig}]"),
            format!("compiler = [{zig}]\ncflags = ['-fsanitize=shift', '-fsanitize-trap=shift']"),
            format!("compiler = [{zig}, '-fsanitize=shift', '-fsanitize-trap=shift']"),
        ]
        .map(|keys| format!("base = 'x86_64-linux'\n{keys}")),
    );
    let run = project.json("run -t t0,t1 --timeout 100").exits(0);
    let values = |target: &str| -> Vec<[&str; 3]> {
        let own = run
            .results()
            .iter()
            .filter(|result| result["target"] == target);
        own.map(|result| ["probe", "fact", "value"].map(|key| text(&result[key])))
            .collect()
    };
    assert_eq!(run.value("types/shifted-flags:bit-32", "t1"), "1");
    assert_eq!(values("t0"), values("t1"));

    let run = project
        .json("eval 'volatile int n = 32; 1 << n' -t own --timeout 100")
        .exits(1);
    assert_eq!(
        ["t0", "t1", "t2", "t3"].map(|target| run.value("value", target)),
        ["1", "1", "signal SIGILL", "signal SIGILL"]
    );
    // Left to itself, it defines NDEBUG when it optimises, and rejects `__DATE__`.
    let asserting = "#ifdef NDEBUG\n0\n#else\nsizeof __DATE__\n#endif";
    project.write(
        "p.toml",
        probe("", &[("a", "const", &format!("(\n{asserting}\n)"))]),
    );
    for (flags, value) in [("-O2", "12"), ("-O2 -DNDEBUG", "0")] {
        let run = project
            .json(&format!("run p.toml -t t1 --cflags '{flags}'"))
            .exits(0);
        assert_eq!(run.value("a", "t1"), value);
    }
}
