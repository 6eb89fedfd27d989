//! Real headers and real execution on the targets that have no libc here.

use crate::project::*;

/// With each of those that run plain programs through the stand-in.
fn all_standalone() -> Vec<&'static str> {
    let extra = ["cortex-m4-gcc", "avr-gcc", "x86_64-mingw", "wasm32-wasi"];
    [&APPLE[..], &STANDALONE, &extra].concat()
}

#[test]
fn the_libcs_headers_are_found_and_named() {
    let header = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n#include <time.h>\nstruct s { time_t t; FILE *f; };\nint f(struct tm *);";
    let run = Project::new(&[("h.h", header)])
        .json("api h.h -t '*' --strict")
        .exits(0);
    for (target, size, headers) in [
        ("armv7-linux", "4", "glibc 2."),
        ("x86_64-linux-gcc", "8", "glibc 2."),
        ("armv7-ios", "4", "macOS 14"),
        ("arm64-ios", "8", "macOS 14"),
        ("i386-windows", "8", "MinGW-w64 "),
        ("cortex-m4", "8", "newlib "),
        ("avr", "4", "avr-libc 2."),
        ("wasm32", "8", "wasi-libc"),
    ] {
        assert_eq!(run.value("sizeof(struct s, t)", target), size, "{target}");
        let targets = run.json["targets"].as_array().unwrap();
        let described = targets
            .iter()
            .find(|entry| entry["name"] == target)
            .unwrap();
        assert!(
            text(&described["headers"]).starts_with(headers),
            "{described}"
        );
        assert!(run.find("signature(fopen)", target).is_none());
    }
    let libraries = [
        ("/usr/include/zlib.h", "deflate"),
        ("<png.h>", "png_read_info"),
        ("/usr/include/git2.h", "git_oid_cmp"),
    ];
    for (header, function) in libraries {
        let run = Project::new(&[])
            .json(&format!("api {header} -t apple,windows --strict"))
            .exits(0);
        for target in APPLE.iter().chain(&STANDALONE[..3]) {
            run.has(&format!("signature({function})"), target, "recorded", "");
        }
    }
}

#[test]
fn borrowed_headers_do_not_change_what_the_users_code_takes_the_target_for() {
    let code = "#ifdef __GNUC__\n#define GNU 1\n#else\n#define GNU 0\n#endif\n#ifdef __wasi__\n#define WASI 1\n#else\n#define WASI 0\n#endif";
    let project = Project::new(&[
        (
            "p.toml",
            &probe(
                &format!("include = ['stdio.h', 'stdlib.h', 'math.h']\ncode = {code:?}"),
                &[("gnu", "const", "GNU"), ("wasi", "const", "WASI")],
            ),
        ),
        (
            "w.toml",
            &probe(
                "include = ['windows.h']",
                &[("size", "const", "sizeof(OVERLAPPED)")],
            ),
        ),
        (
            "a.toml",
            &probe(
                "include = ['stdio.h', 'TargetConditionals.h']",
                &[(
                    "os",
                    "const",
                    "TARGET_OS_OSX + 10 * TARGET_OS_IOS + 100 * TARGET_OS_WATCH + 1000 * TARGET_OS_SIMULATOR",
                )],
            ),
        ),
    ]);
    for clang in ["clang".into(), newer_clang()] {
        let run = project
            .json(&format!("run p.toml -t windows,wasm32 --clang {clang}"))
            .exits(0);
        assert_eq!(
            [
                run.value("gnu", "i386-windows"),
                run.value("wasi", "wasm32")
            ],
            ["0", "0"]
        );
        let run = project
            .json(&format!("run w.toml -t windows --clang {clang}"))
            .exits(0);
        assert_eq!(
            [0, 1, 2].map(|place| run.value("size", STANDALONE[place])),
            ["32", "20", "32"]
        );
        let run = project
            .json(&format!("run a.toml -t apple --clang {clang}"))
            .exits(0);
        assert_eq!(
            APPLE.map(|target| run.value("os", target)),
            ["10", "10", "1010", "1010", "1", "1", "100"]
        );
    }
}

#[test]
fn a_change_of_libc_is_a_change_of_toolchain() {
    let project = Project::new(&[("p.toml", &probe("", &[("a", "const", "1")]))]);
    project.run("run p.toml -t i386-linux --bless").exits(0);
    let sheet = "results/baseline/i386-linux.txt";
    project.edit(sheet, "# headers: glibc 2.", "# headers: glibc 1.");
    project
        .run("run p.toml -t i386-linux --baseline results/baseline")
        .exits(0)
        .says("headers")
        .says("glibc 1.");
    project.edit(sheet, "# headers:", "# was:");
    project
        .run("run p.toml -t i386-linux --baseline results/baseline")
        .exits(0)
        .never_says("glibc");
}

#[test]
fn crashes_hangs_and_statuses_are_contained() {
    let facts = [
        ("before", "run", "++count"),
        ("exit", "run", "exit(-300); 0"),
        ("abort", "run", "abort(); 0"),
        ("trap", "run", "__builtin_trap(); 0"),
        ("hang", "run", "for (;;) count++; 0"),
        ("after", "run", "++count"),
        ("libc", "run", "puts(\"x\")"),
        ("printf", "printf", "\"x\""),
    ];
    let head = "include = ['stdio.h', 'stdlib.h']\ncode = 'static volatile int count;'";
    let run = Project::new(&[("p.toml", &probe(head, &facts))])
        .json(&format!(
            "run p.toml --timeout 2 -t {}",
            STANDALONE.join(",")
        ))
        .exits(1);
    let traps = [
        "signal SIGILL",
        "signal SIGILL",
        "signal SIGTRAP",
        "hard fault",
        "abort",
        "trap",
    ];
    for (target, trap) in STANDALONE.into_iter().zip(traps) {
        assert_eq!(
            ["before", "exit", "abort", "trap", "hang", "after"]
                .map(|fact| run.value(fact, target)),
            ["1", "exit -300", "abort", trap, "timeout", "1"],
            "{target}"
        );
        run.has("libc", target, "skipped", "needs a libc for `puts`");
        run.has("printf", target, "skipped", "needs a libc");
    }
}

#[test]
fn a_batch_too_large_for_the_chip_is_split() {
    let fact = |number: usize| {
        let body = format!("static volatile char room[300] = {{{number}}}; room[0] + room[299]");
        probe("", &[(&number.to_string(), "run", &body)])
    };
    let huge = probe(
        "",
        &[("huge", "run", "static volatile char room[4000]; room[1]")],
    );
    let run = Project::new(&[("p.toml", &((0..12).map(fact).collect::<String>() + &huge))])
        .json("run p.toml -t avr")
        .exits(0);
    for number in (0..12).map(|number: u8| number.to_string()) {
        assert_eq!(run.value(&number, "avr"), number);
    }
    run.has("huge", "avr", "skipped", "does not fit");
}

/// AVR has a 16-bit `int` and a 32-bit `double`, so it gets programs of its own.
#[test]
fn generated_c_computes_the_same_on_avr_as_on_linux() {
    let mut random = fastrand::Rng::with_seed(8960);
    let forms = [
        "a + b",
        "a * b",
        "a ^ b >> 13",
        "a << (b & 31)",
        "a / (b >> 9 | 1)",
        "a % (b >> 20 | 1)",
        "(int32_t)(a | 1) / ((int16_t)b | 2)",
        "(int32_t)(int8_t)a * (uint16_t)b",
        "(float)(a >> 8) / 4",
        "(uint64_t)a * b >> 29",
    ];
    let fact = |number: u8| {
        let steps: String = (0..4)
            .map(|_| {
                format!(
                    "c = {}; a = b; b += c; ",
                    forms[random.usize(..forms.len())]
                )
            })
            .collect();
        let body = format!(
            "volatile uint32_t a = {}u, b = {}u, c; {steps} b",
            random.u32(..),
            random.u32(..)
        );
        probe("", &[(&number.to_string(), "run", &body)])
    };
    let facts: String = (0..40).map(fact).collect();
    let project = Project::new(&[("p.toml", &format!("include = ['stdint.h']\n{facts}"))]);
    for (clang, level) in [("clang".into(), "-O0"), (newer_clang(), "-O2")] {
        let run = project
            .json(&format!(
                "run p.toml -t x86_64-linux,avr,avr-gcc --clang {clang} --cflags {level}"
            ))
            .exits(0);
        for result in run.results() {
            assert_eq!(
                result["value"],
                run.value(text(&result["fact"]), "x86_64-linux"),
                "{clang}: {result}"
            );
        }
    }
}

#[test]
fn plain_programs_print_as_on_linux_and_say_that_a_stand_in_did_it() {
    let project = Project::new(&[("p.c", include_str!("fixtures/prints.c"))]);
    let targets = all_standalone();
    let run = project
        .json(&format!("run p.c -t x86_64-linux,{}", targets.join(",")))
        .exits(0)
        .says("stand-in");
    assert!(run.find("stdout", "x86_64-linux").unwrap()["note"].is_null());
    for target in targets {
        assert_eq!(
            run.value("stdout", target),
            run.value("stdout", "x86_64-linux"),
            "{target}"
        );
        assert!(run.field("stdout", target, "note").contains("stand-in"));
    }
}

#[test]
fn the_stand_in_prints_numbers_as_glibc_does() {
    let mut random = fastrand::Rng::with_seed(8960);
    let mut lines = String::new();
    for _ in 0..400 {
        let flags: String = "-+ #0".chars().filter(|_| random.u8(..4) == 0).collect();
        let width = ["", "3", "12", "30"][random.usize(..4)];
        let precision = ["", ".0", ".1", ".5", ".17", ".40"][random.usize(..6)];
        let (conversion, value) = match random.u8(..3) {
            0 => (
                ["lld", "llu", "llx", "llX", "llo"][random.usize(..5)],
                format!("{}ull", random.u64(..) >> random.u32(..64)),
            ),
            1 => (
                ["d", "hhd", "hu", "x", "i"][random.usize(..5)],
                (random.i32(..) >> random.u32(..32)).to_string(),
            ),
            _ => {
                let values = [
                    f64::from_bits(random.u64(..0x7ff << 52)),
                    random.f64() * 1000.0,
                    -0.0,
                    999_999.7,
                    0.000_099_999_97,
                    2.5,
                    5e-324,
                ];
                (
                    ["f", "e", "g", "G"][random.usize(..4)],
                    format!("{:e}", values[random.usize(..values.len())]),
                )
            }
        };
        // glibc drops the zeros of `%#g` where rounding carries into a new digit.
        let flags = if conversion.eq_ignore_ascii_case("g") {
            flags.replace('#', "")
        } else {
            flags
        };
        lines += &format!("printf(\"[%{flags}{width}{precision}{conversion}]\\n\", {value});\n");
    }
    let project = Project::new(&[(
        "p.c",
        &format!("#include <stdio.h>\nint main(void) {{ {lines} }}"),
    )]);
    let run = project
        .json("run p.c -t x86_64-linux,armv7-ios,arm64-macos,cortex-m4,wasm32")
        .exits(0);
    for target in ["armv7-ios", "arm64-macos", "cortex-m4", "wasm32"] {
        let [own, wanted] =
            [target, "x86_64-linux"].map(|target| run.value("stdout", target).lines());
        assert_eq!(own.clone().count(), 400);
        for ((own, wanted), code) in own.zip(wanted).zip(lines.lines()) {
            assert_eq!(own, wanted, "{target}: {code}");
        }
    }
}

#[test]
fn what_the_stand_in_cannot_do_exactly_is_skipped() {
    let program = |body: &str| {
        format!("#include <stdio.h>\n#include <stdlib.h>\nint main(void) {{ {body} }}")
    };
    let project = Project::new(&[
        ("pointer.c", &program("printf(\"%p\", (void *)0);")),
        ("memory.c", &program("return !malloc((size_t)-1 / 2);")),
        (
            "other.c",
            &program("return !strtol(\"1\", 0, 10) + !ldiv(rand(), 2).rem;"),
        ),
    ]);
    let targets = all_standalone();
    let run = project
        .json(&format!("run . -t {}", targets.join(",")))
        .exits(3);
    for target in targets {
        for name in ["pointer", "memory", "other"] {
            run.has(&format!("{name}:stdout"), target, "skipped", "libc");
        }
    }
}

#[test]
fn what_is_not_installed_is_skipped_with_the_command_that_installs_it() {
    let project = Project::new(&[
        (
            "p.toml",
            &probe("", &[("run", "run", "1"), ("const", "const", "1")]),
        ),
        (
            "h.toml",
            &probe("include = ['stdio.h']", &[("eof", "const", "EOF")]),
        ),
    ]);
    let hidden = format!(
        "mkdir -p bin; ln -sf {} {BINARY} bin; export PATH=$PWD/bin XDG_DATA_HOME=$PWD/data;",
        tool("clang").display()
    );
    let run = project
        .shell(&format!(
            "{hidden} abiprobe run . -t avr,wasm32,arm64-windows,x86_64-macos --json -"
        ))
        .exits(0)
        .says("abiprobe doctor --install -t");
    for (target, package) in [
        ("avr", "simavr"),
        ("wasm32", "nodejs"),
        ("arm64-windows", "lld"),
    ] {
        run.has("run", target, "skipped", package);
        run.has("const", target, "recorded", "");
    }
    run.has(
        "eof",
        "x86_64-macos",
        "skipped",
        "abiprobe doctor --install -t x86_64-macos",
    );
}

#[test]
fn doctor_installs_only_when_told_and_says_each_command_first() {
    let project = Project::new(&[]);
    // A pip that makes an empty set of headers.
    project.script("bin/python3", "for last; do :; done\n[ \"$last\" = --version ] || mkdir -p \"$last/ziglang/lib/libc/include/any-macos-any\"");
    let doctor = "PATH=$PWD/bin:$PATH XDG_DATA_HOME=$PWD/data abiprobe doctor -t x86_64-macos";
    project
        .shell(doctor)
        .exits(0)
        .says("python3 -m pip install");
    project
        .shell(&format!("{doctor} --packages"))
        .exits(0)
        .never_says("pip");
    assert!(!project.path("data").exists());
    crate::cxx_library::lend_libcxx(&project);
    project
        .shell(&format!("{doctor} --install"))
        .exits(0)
        .says("running: python3 -m pip install")
        .never_says("not installed");
    project.shell(doctor).exits(0).never_says("pip");
}

#[test]
fn the_hosts_libraries_serve_but_never_its_libc() {
    let file = |second: &str| {
        probe(
            &format!("include = ['zlib.h', '{second}']"),
            &[("size", "const", "sizeof(uLong)")],
        )
    };
    let project = Project::new(&[
        ("own.toml", &file("stdio.h")),
        ("hosts.toml", &file("elf.h")),
    ]);
    let run = project.json("run . -t x86_64-windows,arm64-macos").exits(0);
    for (target, size) in [("x86_64-windows", "4"), ("arm64-macos", "8")] {
        assert_eq!(run.value("own:size", target), size);
        run.has("hosts:size", target, "skipped", "<elf.h>");
    }
}

#[test]
fn the_runtime_library_is_a_want_and_an_unknown_symbol_an_error() {
    let class =
        "language = 'c++'\ncode = 'struct A { int n; A() : n(5) {} ~A() { n = 0; } }; A a;'";
    let project = Project::new(&[
        (
            "class.toml",
            &probe(
                class,
                &[("built", "run", "a.n"), ("new", "run", "*new int(3)")],
            ),
        ),
        (
            "c.toml",
            &probe(
                "code = 'int deep(int n) { volatile char b[64] = {0}; return n ? deep(n + 1) + b[1] : 0; }'",
                &[("deep", "run", "deep(1)")],
            ),
        ),
        (
            "typo.toml",
            &probe(
                "code = 'int mystery(void);'",
                &[("typo", "run", "mystery()")],
            ),
        ),
    ]);
    let targets = [&STANDALONE[..], &["avr-gcc", "x86_64-mingw"]].concat();
    let run = project
        .json(&format!(
            "run class.toml typo.toml -t {}",
            targets.join(",")
        ))
        .exits(3);
    for target in targets {
        assert_eq!(run.value("built", target), "5");
        run.has("new", target, "skipped", "operator new");
        run.has("typo", target, "error", "mystery");
    }
    let run = project
        .json("eval '*(volatile char *)0xfff0 = 1' -t avr")
        .exits(1);
    assert_eq!(run.value("value", "avr"), "crash");
    let run = project.json("run c.toml -t cortex-m4,wasm32").exits(1);
    assert_eq!(
        [run.value("deep", "cortex-m4"), run.value("deep", "wasm32")],
        ["hard fault", "trap"]
    );
}

#[test]
fn a_target_that_says_it_has_a_libc_keeps_its_compilers_headers() {
    let project = Project::new(&[
        ("sdk/include/stdio.h", "#define EOF (-7)"),
        (
            "targets.toml",
            "[targets.own]\nbase = 'wasm32-wasi'\nlibc = true\ncflags = ['--sysroot=sdk']",
        ),
        (
            "p.toml",
            &probe("include = ['stdio.h']", &[("eof", "const", "EOF")]),
        ),
    ]);
    assert_eq!(
        project
            .json("run p.toml -t own")
            .exits(0)
            .value("eof", "own"),
        "-7"
    );
}

#[test]
fn compiles_with_borrowed_headers_are_cached() {
    let project = Project::new(&[(
        "p.toml",
        &probe(
            "include = ['stdio.h', 'stdint.h']",
            &[("eof", "const", "EOF")],
        ),
    )]);
    let line = "run p.toml -v -t arm64-ios,i386-windows,avr,wasm32,arm64-linux-musl";
    project.run(line).exits(0).says("builds: 0 from the cache");
    project
        .run(line)
        .exits(0)
        .says("builds: 5 from the cache, 0 run");
}
