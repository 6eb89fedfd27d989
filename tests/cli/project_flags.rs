//! Flags as projects have them: from pkg-config, and from CMake's and Meson's compilation databases.

use crate::project::*;

#[test]
fn pkg_configs_output_is_taken_or_refused_with_advice() {
    let project = Project::new(&[
        (
            "h.h",
            "#include <dep.h>\n#define SUM (DEP + FORCED + _REENTRANT)\n#define STANDARD __STDC_VERSION__\nstruct s { char c[SUM]; };",
        ),
        ("the sdk/dep.h", "#define DEP 10"),
        ("forced.h", "#define FORCED 100"),
    ]);
    let flags = "-pthread -isystem 'the sdk' -include forced.h -std=c99 -lm";
    let run = project
        .json(&format!("api h.h {flags} -t i386-linux -p api"))
        .exits(0);
    assert_eq!(
        [
            run.value("macro(SUM)", "i386-linux"),
            run.value("macro(STANDARD)", "i386-linux")
        ],
        ["111", "199901"]
    );

    for command in ["layout h.h", "eval 1", "run"] {
        for flag in ["-pthread", "-isystem sdk", "-include forced.h", "-std=c99"] {
            project
                .run(&format!("{command} {flag}"))
                .exits(2)
                .says("takes a compiler's flags as --cflags");
        }
    }
    project
        .shell(&format!(
            "abiprobe layout h.h -t i386-linux --cflags \"{flags}\""
        ))
        .exits(0)
        .says("size 111");
    project
        .run("layout h.h --cflags \"a")
        .exits(2)
        .says("a quote is not closed");

    // A C standard means nothing to the C++ facts of the same run.
    project.write(
        "probes/thread.toml",
        "[facts.c]\nconst = '__STDC_VERSION__ + N'\n[facts.cxx]\nconst = 'N'\nlanguage = 'c++'",
    );
    let run = project
        .json("run -pthread -t i386-linux --cflags '-std=c99 -DN=1'")
        .exits(0);
    assert_eq!(
        [run.value("c", "i386-linux"), run.value("cxx", "i386-linux")],
        ["199902", "1"]
    );
}

#[test]
fn a_compilation_database_gives_the_librarys_own_flags() {
    let cmake = "cmake_minimum_required(VERSION 3.16)\nproject(p C)\nadd_library(lib lib.c)\nadd_library(other other.c)
        target_include_directories(lib SYSTEM PRIVATE dep)\ntarget_include_directories(lib PUBLIC include)
        target_compile_definitions(lib PRIVATE \"NAME=\\\"a b\\\"\")\ntarget_compile_options(lib PRIVATE -fshort-enums -O2 -m64 -std=c99)
        target_precompile_headers(lib PRIVATE <stdio.h>)\ntarget_compile_options(other PRIVATE -fpack-struct)";
    let meson = "project('p', 'c', default_options: 'c_std=c99')
        static_library('lib', 'lib.c', include_directories: ['include', 'dep'], c_pch: 'pch/all.h', c_args: ['-DNAME=\"a b\"', '-fshort-enums', '-m64'])
        static_library('other', 'other.c', c_args: '-fpack-struct')";
    let project = Project::new(&[
        (
            "include/lib.h",
            "#include <dep.h>\nenum e { A };\nstruct s { char c; dep_t d; };\n#define TITLE NAME\n#define STANDARD __STDC_VERSION__",
        ),
        ("dep/dep.h", "typedef int dep_t;"),
        ("lib.c", "#include <lib.h>"),
        ("other.c", "int other;"),
        ("pch/all.h", "#include <stdio.h>"),
        ("CMakeLists.txt", cmake),
        ("meson.build", meson),
    ]);
    let configure =
        "cmake -G Ninja -B cmake-$CC -DCMAKE_EXPORT_COMPILE_COMMANDS=ON . && meson setup meson-$CC";
    project
        .shell(&format!(
            "for CC in gcc clang; do export CC; {configure} || exit; done"
        ))
        .exits(0);
    for database in [
        "cmake-gcc/compile_commands.json",
        "cmake-clang",
        "meson-gcc",
        "meson-clang",
    ] {
        let run = project
            .json(&format!(
                "api include --compile-commands {database} -t armv7-linux,i386-linux-gcc"
            ))
            .exits(0)
            .says("-m64")
            .says("precompiled")
            .never_says("--cflags");
        for target in ["armv7-linux", "i386-linux-gcc"] {
            let values = [
                "sizeof(enum e)",
                "sizeof(struct s)",
                "macro(TITLE)",
                "macro(STANDARD)",
            ]
            .map(|fact| run.value(fact, target));
            assert_eq!(values, ["1", "8", "a b", "199901"], "{database}");
        }
    }
}

#[test]
fn a_database_that_is_odd_is_read_or_refused_by_its_cause() {
    let entry = |flags: &str| {
        format!(r#"{{"directory": "b", "file": "../x.c", "arguments": ["cc", {flags}]}}"#)
    };
    let entries = [r#""-DN=1""#, r#""@n.rsp""#, r#""-D", "N=2""#]
        .map(entry)
        .join(",");
    let project = Project::new(&[
        ("db.json", &format!("\u{feff}[{entries}]")),
        ("b/n.rsp", "-DN=2"),
    ]);
    let run = project
        .json("eval N -t i386-linux --compile-commands db.json")
        .exits(0)
        .says("not every command has them: -DN=2");
    assert_eq!(run.value("value", "i386-linux"), "2");
    for (text, cause) in [
        ("[\n{}]", "db.json:2: not a compilation database"),
        ("[]", "no command that compiles C"),
        (&format!("[{}]", entry("\"@gone\"")), "gone: cannot read"),
    ] {
        project.write("db.json", text);
        project
            .run("eval 1 --compile-commands db.json")
            .exits(2)
            .says(cause);
    }
}

/// Each fact is a number that one kind of flag changes.
const FACTS: [&str; 6] = [
    "X + 0",
    "WHERE",
    "sizeof(struct { char c; long long l; })",
    "sizeof(enum { ONLY })",
    "(char)-1 < 0",
    "STANDARD",
];

/// A project whose commands run in `build`, with a `where.h` in several folders.
fn spelling_project() -> Project {
    let header = "#ifndef X\n#define X 0\n#endif\n\
        #if __has_include(<where.h>)\n#include <where.h>\n#else\n#define WHERE 0\n#endif\n\
        #if __STDC_VERSION__ < 201710\n#define STANDARD __STDC_VERSION__\n#else\n#define STANDARD 0\n#endif\n";
    let facts = FACTS.map(|fact| (fact, "const", fact));
    let values = FACTS.map(|fact| format!("__asm__(\"# value %c0\" :: \"i\"({fact}));"));
    Project::new(&[
        (
            "probes/p.toml",
            &probe(&format!("code = '''\n{header}'''"), &facts),
        ),
        (
            "build/x.c",
            &format!("{header}void f(void) {{ {} }}", values.concat()),
        ),
        ("a/where.h", "#define WHERE 1"),
        ("b/where.h", "#define WHERE 2"),
        ("the sdk/where.h", "#define WHERE 3"),
        ("tcpcheck.h", "#define X 7"),
        ("a/forced.h", "#define X 8"),
        ("forced.h", "#define X 9"),
        ("build/gnu.rsp", "--define-macro 'X=1 + 2'"),
        (
            "build/cl.rsp",
            "/I\"..\\the sdk\\\\\" /link /DX=1\r\n/D\"X=sizeof \\\"a b\\\"\"",
        ),
    ])
}

fn write_database(project: &Project, commands: &[&str]) {
    let entry = |command: &&str| serde_json::json!({"directory": "build", "file": "x.c", "command": command});
    let entries: Vec<serde_json::Value> = commands.iter().map(entry).collect();
    project.write("db.json", serde_json::to_string(&entries).unwrap());
}

/// Asserts a part of a note, wherever the terminal's lines break it.
#[track_caller]
fn notes(run: &Run, wanted: &str) {
    let said = Vec::from_iter(run.stderr.split_whitespace()).join(" ");
    assert!(said.contains(wanted), "`{wanted}` is not in:\n{said}");
}

/// Asserts that the database's `command` gives the values that running `real` does, and needs no note.
fn agrees(project: &Project, command: &str, real: &str, target: &str) -> Vec<String> {
    let script = format!("cd build && rm -f x.s && {real} && sed -n 's/.*# value //p' x.s");
    let compiled = project.shell(&script).exits(0);
    let wanted: Vec<String> = compiled.stdout.lines().map(String::from).collect();
    write_database(project, &[command]);
    let run = project
        .json(&format!("run -t {target} --compile-commands db.json"))
        .exits(0)
        .never_says("db.json:");
    assert_eq!(
        FACTS.map(|fact| run.value(fact, target)),
        *wanted,
        "{command}"
    );
    wanted
}

#[test]
fn every_spelling_of_gcc_and_clang_gives_what_the_compiler_makes_of_it() {
    let both = [
        "-Wp,-UX,-DX=1 -Wp,-MD,x.d -DX=2 --std=c99 --include-directory=../b -I../a",
        "-Xpreprocessor -D -Xpreprocessor X=3 -UX --std c11 -Wp,-I../a -I../b",
        "--define-macro=X=4 --include-directory ../a --unsigned-char",
        "--define-macro X=4 --undefine-macro X --include-directory-after=../b",
        "-UX -DX=5 --undefine-macro=Y -idirafter ../a -isystem../b -fshort-enums",
        "-include ../tcpcheck.h -iprefix ../ -iwithprefix b",
        "--include=../tcpcheck.h -iprefix../ -iwithprefixbefore a -I ../b",
        "--include forced.h --include-prefix=../ --include-with-prefix-before=a",
        "-imacros forced.h -I../a -O2 -g -Wall -fPIC -MD -MF x.d -L /nowhere -lm",
        "--imacros=forced.h -iquote ../a -I../b -I../a -I../b",
        "--imacros ../tcpcheck.h -Xlinker -DX=1 -xc",
        "@gnu.rsp -I'../the sdk' -fpack-struct=2",
    ];
    let gcc = ["-DX=6 --short-enums --pack-struct=1"];
    let clang = [
        "-Xclang -DX=1 -Wp,-DX=2 -DX=3 -Xclang -fpack-struct=2 -Xclang -std=c99",
        "-Xclang -include -Xclang ../tcpcheck.h -Xclang -I -Xclang ../a -I../b",
    ];
    let project = spelling_project();
    for (compiler, target, own) in [
        ("gcc", "x86_64-linux-gcc", &gcc[..]),
        ("clang", "x86_64-linux", &clang),
    ] {
        let plain = agrees(&project, compiler, &format!("{compiler} -S x.c"), target);
        for flags in both.iter().chain(own) {
            let command = format!("{compiler} {flags} -S x.c");
            let values = agrees(&project, &format!("ccache {command}"), &command, target);
            assert_ne!(values, plain, "{command}");
        }
    }
}

#[test]
fn every_spelling_of_cl_gives_what_clang_cl_makes_of_it() {
    let project = spelling_project();
    let real = |flags: &str| format!("clang --driver-mode=cl /c /Fax.s {flags} x.c");
    let plain = agrees(&project, "cl x.c", &real(""), "x86_64-windows");
    for (compiler, flags) in [
        ("cl", "/DX /Zp1 /I../a /nologo /W4 /O2 /EHsc /Zi"),
        ("clang-cl-14", "-D X=2 -Zp2 -I ../b /I../a -J -MT /TC"),
        ("clang --driver-mode=cl", "/DX#3 /Zp4 /Zp /std:c11"),
        (
            "sccache /opt/bin/clang-cl",
            "/DX=4 /U X /imsvc../a /external:I ../b",
        ),
        (
            "CL.EXE",
            "/UX /DX=5 -imsvc ../a -external:I../b -external:W0",
        ),
        ("cl", "/FI../tcpcheck.h /clang:-fshort-enums"),
        ("cl", "-FI forced.h /I../a"),
        ("cl", "/clang:-DX=1 /DX=2 -Xclang -fpack-struct=2"),
        ("cl", "/MDd /DX=_DEBUG+_DLL+_MT"),
    ] {
        let command = format!("{compiler} {flags} /c x.c /link /DX=9 /DEBUG");
        let values = agrees(&project, &command, &real(flags), "x86_64-windows");
        assert_ne!(values, plain, "{command}");
    }

    // The real one splits a response file as Windows does a command, but finds no folder with backslashes here.
    project.write(
        "build/real.rsp",
        project
            .read("build/cl.rsp")
            .replace("..\\", "../")
            .replace("k\\\\", "k"),
    );
    for command in [
        r#"cl @..\build\cl.rsp /Users/x.c /Data/x.c -- /DX=1"#,
        r#""C:\Program Files\cl.exe" /I"..\the sdk" /DX="sizeof ""a b""" /Fdlib\ /c x.c"#,
        r#"C:\mingw\bin\gcc.exe "-I..\the sdk" "-DX=sizeof \"a b\"" -c x.c"#,
        r#"clang-cl '-I../the sdk' '-DX=sizeof "a b"' /c x.c"#,
    ] {
        let values = agrees(&project, command, &real("@real.rsp"), "x86_64-windows");
        assert_eq!(values[..2], ["4", "3"]);
    }
}

#[test]
fn a_flag_that_is_dropped_and_could_matter_is_named() {
    let project = spelling_project();
    project.write("build/lib.p/common.h.gch", "");
    for (command, named) in [
        (
            "cc -fwrapv -nostdinc -Xclang -fnew -Wp,-undef",
            "value; --cflags can have them: -fwrapv, -nostdinc, -Wp,-undef, -Xclang -fnew",
        ),
        (
            "cc -Xarch_arm64 -DX=1 -iwithprefix a -I- -D",
            "-Xarch_arm64 -DX=1, -iwithprefix a, -I-, -D",
        ),
        (
            "cc --sysroot /sdk -mavx2 -arch arm64",
            "`cflags` can have them: --sysroot=/sdk, -mavx2, -arch arm64",
        ),
        (
            "cc -x c++",
            "another language than the run's and were left out: -x c++",
        ),
        (
            "cc -Ilib.p -include common.h",
            "the headers need: -include common.h",
        ),
        (
            "cc -fpch-preprocess -include all.h",
            "the headers need: -include all.h",
        ),
        (
            "cc -include-pch all.h.pch",
            "the headers need: -include-pch all.h.pch",
        ),
        (
            "cl /Yu../tcpcheck.h /FI../tcpcheck.h",
            "the headers need: -include-pch ../tcpcheck.h",
        ),
        (
            "cl /Za /Zc:wchar_t- -fshort-enums -std=c99 /winsysroot /Data",
            "/Za, /Zc:wchar_t-, -fshort-enums, -std=c99, /winsysroot /Data",
        ),
        (
            "cl /arch:AVX2 -m32",
            "`cflags` can have them: -m32, /arch:AVX2",
        ),
        (r"cl /IC:\sdk", r"can name a copy: '-IC:\sdk'"),
        ("wrapper /DX=1", "--cflags can have them: /DX=1"),
    ] {
        write_database(&project, &[command]);
        let run = project
            .json("run -t x86_64-linux --compile-commands db.json")
            .exits(0);
        notes(&run, named);
        let values = FACTS.map(|fact| run.value(fact, "x86_64-linux"));
        assert_eq!(values, ["0", "0", "16", "4", "1", "0"], "{command}");
    }
}

#[test]
fn commands_are_chosen_by_their_language_and_keep_their_order_of_folders() {
    let project = spelling_project();
    let measure = |commands: &[&str], fact: &str, value: &str| {
        write_database(&project, commands);
        let run = project
            .json("run -t x86_64-linux --compile-commands db.json")
            .exits(0);
        assert_eq!(run.value(fact, "x86_64-linux"), value, "{commands:?}");
        run
    };
    let languages = [
        "cl /TP /DX=1",
        "cc -xc++ -DX=1",
        "g++ -DX=1",
        "g++ -x c -DX=2",
    ];
    measure(&languages, "X + 0", "2").never_says("db.json:");
    measure(&["cc -I../b", "cc -I../a -I../b"], "WHERE", "1").never_says("db.json:");
    let run = measure(&["cc -I../b -I../a", "cc -I../a -I../b"], "WHERE", "2");
    notes(&run, "after others: -Ib");
}

#[test]
fn a_flag_that_some_targets_refuse_holds_on_the_others() {
    let project = Project::new(&[("h.h", "struct pair { int a, b; };\nstruct pair f(int a);")]);
    let i386 = ["i386-linux", "i386-linux-gcc"];
    write_database(&project, &["cc -freg-struct-return -malign-double -c x.c"]);
    let targets = "i386-linux,i386-linux-gcc,armv7-linux,arm64-linux-gcc";
    project.write("call.h", "struct pair { int a, b; };\n\
        static long long both(void) { return 1LL << 32 | 2; }\nstatic void *volatile callee = both;");
    let code = "((struct pair (*)(void))callee)().b";
    project.write(
        "build/main.c",
        format!("#include \"../call.h\"\nint main(void) {{ return {code}; }}"),
    );
    project
        .shell("i686-linux-gnu-gcc -static -freg-struct-return build/main.c && ./a.out")
        .exits(1);
    let run = project
        .json(&format!(
            "eval '{code}' --include call.h -t {} --compile-commands db.json",
            i386.join(",")
        ))
        .exits(0);
    assert_eq!(i386.map(|target| run.value("value", target)), ["1", "1"]);
    let run = project
        .json(&format!("api h.h -t {targets} --compile-commands db.json"))
        .exits(0);
    notes(&run, "refuse them: -freg-struct-return, -malign-double");
    // One that the user gives is still an error.
    project
        .run("api h.h -t armv7-linux -freg-struct-return")
        .exits(3);

    let targets = "i386-windows,x86_64-windows,arm64-windows,i386-linux,i386-linux-gcc";
    for (option, convention) in [
        ("/Gz", "stdcall"),
        ("/Gr", "fastcall"),
        ("/Gv", "vectorcall"),
        ("/Gz /Gd", "cdecl"),
    ] {
        let is_so = format!(
            "__builtin_types_compatible_p(int (*)(int), int (__attribute__(({convention})) *)(int))"
        );
        project.write("build/x.c", format!("_Static_assert({is_so}, \"\");"));
        project
            .shell(&format!(
                "clang --driver-mode=cl -m32 -msse2 /Zs {option} build/x.c"
            ))
            .exits(0);
        write_database(&project, &[&format!("cl {option} x.c")]);
        project.write(
            "h.h",
            format!("enum {{ IS_SO = {is_so} }};\n#define SO IS_SO\nint f(int);"),
        );
        let run = project
            .json(&format!("api h.h -t {targets} --compile-commands db.json"))
            .exits(0);
        assert_eq!(run.value("macro(SO)", "i386-windows"), "1", "{option}");
        assert_eq!(
            run.value("macro(SO)", "i386-linux") == "1",
            convention == "cdecl"
        );
    }
    write_database(&project, &["cl /Gz x.c"]);
    project
        .json("eval 'volatile int i = 1; i' -t i386-windows --compile-commands db.json")
        .exits(0)
        .says("default calling convention");
}
