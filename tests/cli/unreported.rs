//! Nothing changes unreported: what no rule judges is shown, and what could not be read does not pass.

use serde_json::json;

use crate::project::*;
use crate::release::{Release, check};

const EXPORTED: &str = "#define KV_API __attribute__((visibility(\"default\")))\n";

#[test]
fn plain_cases_are_judged() {
    check(
        "",
        &[
            (
                "#define KV_OLD(x) kv_new(x, 0)\n#define OPTS_INIT {1, 8}",
                "",
                "source macro-removed: macro `KV_OLD` was removed | source macro-removed: macro `OPTS_INIT` was removed",
            ),
            (
                "#define TRACE(x)",
                "",
                "source macro-removed: macro `TRACE` was removed",
            ),
            (
                "#define M(a, ...) a",
                "#define M(a, b) a",
                "source macro-parameters-changed: macro `M` takes another number of arguments",
            ),
            (
                "#define P 2",
                "#define P 2.0",
                "source constant-kind-changed: constant `P` went from integer to floating",
            ),
            (
                "#define P 80",
                "#define P \"http\"",
                "binary several-binary-breaks: constant `P` changed value; went from integer to string",
            ),
            (
                "typedef struct s { int a[2]; } t;",
                "typedef struct s { _Atomic int a[2]; } t;",
                "source qualifier-changed: struct s: member `a` became `_Atomic`",
            ),
            (
                &format!("{EXPORTED}KV_API int c(void);"),
                &format!("{EXPORTED}int c(void);"),
                "binary export-removed: function `c` is no longer exported",
            ),
            (
                "#pragma GCC visibility push(default)\nextern int v;\nint c(void);\n#pragma GCC visibility pop",
                "extern int v;\n#pragma GCC visibility push(default)\nint c(void);\n#pragma GCC visibility pop",
                "binary export-removed: variable `v` is no longer exported",
            ),
        ],
    );
    check(
        "-t x86_64-linux-gcc",
        &[
            (
                "int c(void);",
                "__attribute__((visibility(\"hidden\"))) int c(void);",
                "binary export-removed: function `c` is no longer exported",
            ),
            (
                "const int limit = 10;",
                "const int limit = 20;",
                "binary constant-changed: variable `limit` changed value",
            ),
        ],
    );
    check(
        "-t x86_64-windows",
        &[(
            "__declspec(dllexport) int c(void);",
            "int c(void);",
            "binary export-removed: function `c` is no longer exported",
        )],
    );
}

#[test]
fn what_no_rule_judges_is_shown_for_review() {
    let review = |subject: &str, how: &str| {
        format!("review tokens-changed: {subject} is written differently, {how}")
    };
    check(
        "",
        &[
            (
                "#define M(a, b) a + b",
                "#define M(a, b) a - b",
                &review("macro `M`", "with `-` for `+`"),
            ),
            (
                "#define M(a) f(a)",
                "#define M(a, ...) f(a)",
                &review("macro `M`", "with `, ...` added"),
            ),
            (
                "int g(int);\n#define M(a) g(a)",
                "int g(int);\n#define M g",
                "review tokens-changed: macro `M` is written differently",
            ),
            (
                "#define N 2",
                "#define N 2L",
                &review("constant `N`", "with `2L` for `2`"),
            ),
            (
                "static inline int f(void) { return 1; }",
                "static inline int f(void) { return 2; }",
                &review("inline function `f`", "with `2` for `1`"),
            ),
            (
                "static const struct p { int x; } origin = { 1 };",
                "static const struct p { int x; } origin = { 2 };",
                &review("constant `origin`", "with `2` for `1`"),
            ),
            (
                "_Static_assert(1, \"a\");",
                "_Static_assert(2, \"a\");",
                &review("header `h.h`", "with `2` for `1`"),
            ),
            // A harmless edit must not hide one beside it.
            (
                "enum e { A = 1 << 2 };",
                "enum e { A = 4, B };",
                "review tokens-changed: enum e is written differently, with `4, B` for `1 << 2`; enumerator `B` was inserted",
            ),
            // One macro is one finding, however many declarations use it.
            (
                "#define API __attribute__((cold))\nAPI int a(void); API int b(void);",
                "#define API __attribute__((hot))\nAPI int a(void); API int b(void);",
                &review("macro `API`", "with `hot` for `cold`"),
            ),
        ],
    );
    check(
        "--language c++",
        &[
            (
                "struct s { int a; friend class t; };",
                "struct s { int a; };",
                &review("struct s", "without `friend class t;`"),
            ),
            (
                "template <class T> T twice(T x) { return 2 * x; }",
                "template <class T> T twice(T x) { return 3 * x; }",
                &review("template `twice<>`", "with `3` for `2`"),
            ),
        ],
    );

    let release = Release::of_header("", "void f(char *p);");
    release.edit_header("__attribute__((nonnull)) void f(const char *p);");
    release
        .against("")
        .exits(0)
        .says("1 change to review")
        .says("    + __attribute__((nonnull)) void f(const char *p);");
    assert_eq!(
        release.findings()[0]["diff"],
        json!([
            "- void f(char *p);",
            "+ __attribute__((nonnull)) void f(const char *p);"
        ])
    );
    let codes = ["binary", "source", "review", "any"]
        .map(|least| release.baseline(&format!("--fail-on {least}")).code);
    assert_eq!(codes, [0, 0, 1, 1].map(Some));
}

#[test]
fn an_attribute_that_each_target_spells_its_own_way_is_one_finding() {
    let old = "#ifdef _WIN32\n#define OLD(why) __declspec(deprecated(why))\n#else\n#define OLD(why) __attribute__((deprecated(why)))\n#endif\n";
    let (before, after) = (
        format!("{old}int f(void);"),
        format!("{old}OLD(\"use g instead\") int f(void);"),
    );
    check(
        "-t x86_64-linux,x86_64-windows",
        &[(
            &before,
            &after,
            "review tokens-changed: function `f` is written differently",
        )],
    );
}

#[test]
fn a_review_does_not_fail_a_probe_file_by_default() {
    let project = Project::new(&[
        ("probes/kv.toml", "api = ['../kv.h']"),
        ("kv.h", "#define M(a) (a + 1)\nenum e { A };"),
    ]);
    let line = "run -t i386-linux --baseline base";
    project.run(&format!("{line} --bless")).exits(0);
    project.write(
        "kv.h",
        "#include <stddef.h>\n#define M(a) (a + 2)\nenum e { A, B };",
    );
    project
        .run(line)
        .exits(0)
        .says("1 change to review; 2 additions");
    project.run(&format!("{line} --fail-on any")).exits(1);
    project.write("kv.h", "enum e { A };");
    project.run(line).exits(1).says("macro `M` was removed");
}

#[test]
fn where_a_declaration_stands_changes_nothing() {
    let code = "#include <assert.h>\nstatic inline int f(int x) { assert(x); return __LINE__; }\nint g(int a, int b), h(void);";
    let moved = "int h(void);\n/* new */ int g(int first,\n int);\n#include <assert.h>\n\nstatic inline int f(int x)\n{\n\tassert(x);\n\treturn __LINE__;\n}";
    for target in ["x86_64-linux", "x86_64-linux-gcc"] {
        check(&format!("-t {target}"), &[(code, moved, "")]);
    }
}

#[test]
fn an_older_baseline_only_gains_facts_and_says_so() {
    let release = Release::of_header(
        "",
        "#define M(a) a\n#define S \"s\"\nconst int limit = 1;\nstruct s { const int a; };",
    );
    let path = "../base/x86_64-linux.txt";
    let is_new = |line: &&str| {
        ["tokens", "kind", "value", "qualifiers", "file"]
            .iter()
            .any(|word| line.starts_with(&format!("api:{word}(")))
    };
    let recorded = release.project.read(path);
    release.project.write("../new/x86_64-linux.txt", &recorded);
    release.project.write(
        path,
        Vec::from_iter(recorded.lines().filter(|line| !is_new(line))).join("\n"),
    );
    release
        .baseline("--fail-on any")
        .exits(0)
        .says("did not record tokens")
        .says("the release needs nothing");
    assert_eq!(release.told(), "compatible facts-added: new facts");
    release
        .project
        .run("diff ../new ../base")
        .exits(0)
        .says("did not record tokens");
}

#[test]
fn a_dropped_include_is_a_source_break_and_removes_nothing() {
    let files = [
        (
            "include/tree.h",
            "#include \"parser.h\"\nint tree(struct parser *);",
        ),
        (
            "include/parser.h",
            "#pragma once\nstruct parser { int a; };\nint parse(void);\n#define DEPTH 1",
        ),
    ];
    for path in ["include", "include/tree.h"] {
        let release = Release::new(path, &files);
        release.project.write(
            "include/tree.h",
            "struct parser;\nint tree(struct parser *);",
        );
        release.gives(
            "",
            "source include-removed: header `tree.h` no longer includes `parser.h`",
        );
        release.project.write(
            "include/parser.h",
            "#pragma once\nstruct parser { int a; };\n#define DEPTH 1",
        );
        release
            .against("")
            .exits(1)
            .says("function `parse` was removed");
    }
}

#[test]
fn a_deleted_header_is_one_finding() {
    let release = Release::new(
        "include",
        &[
            ("include/a.h", "int a(void);"),
            ("include/b.h", "int b(void);"),
        ],
    );
    release.project.shell("rm include/b.h").exits(0);
    release
        .gives("", "binary function-removed: function `b` was removed")
        .says("gone too: b.h");
    release
        .project
        .write("include/a.h", "int a(void), b(void);");
    release.gives("", "source header-removed: header `b.h` was removed");
}

#[test]
fn a_header_that_nothing_reads_passes_only_while_it_is_unchanged() {
    let unreadable = "#include \"kv_config.h\"\nint get(void);\nint put(void);\n";
    let release = Release::new(
        "include",
        &[
            ("include/a.h", "int a(void);"),
            ("include/kv.h", unreadable),
            ("build/made/kv_config.h", ""),
        ],
    );
    release.project.write(
        "include/kv.h",
        format!("/* a comment */\n{}", unreadable.replace("int ", "int\n  ")),
    );
    release.gives("", "").says("1 header left out");
    assert!(
        release
            .project
            .read("../out/report.html")
            .contains("verdict ok partial")
    );
    let cure = "`-I build/made`, or `--exclude include/kv.h`";
    release
        .against("--strict")
        .exits(3)
        .says("include/kv.h could not be read on any target")
        .says(cure);

    release.project.edit("include/kv.h", "put", "set");
    for run in [release.baseline(""), release.against("")] {
        run.exits(3)
            .says("include/kv.h changed, and could not be read")
            .says(cure)
            .never_says("needs nothing");
    }
    for report in ["report.html", "report.md", "junit.xml", "report.sarif"] {
        assert!(
            release
                .project
                .read(&format!("../out/{report}"))
                .contains("kv.h changed, and could not be read"),
            "{report}"
        );
    }
    release
        .against("-I build/made")
        .exits(1)
        .says("function `put` was removed");
    release.against("--exclude include/kv.h").exits(0);
    release.baseline("--exclude include/kv.h").exits(0);
}

#[test]
fn a_header_for_another_system_needs_only_one_target_that_reads_it() {
    let release = Release::new(
        "include -t x86_64-linux,x86_64-windows",
        &[
            ("include/a.h", "int a(void);"),
            (
                "include/posix.h",
                "#include <termios.h>\nint raw(struct termios *);",
            ),
            (
                "include/win.h",
                "#include <windows.h>\nHANDLE console(void);",
            ),
        ],
    );
    release
        .project
        .edit("include/win.h", "(void);", "(void);\nint added(void);");
    release.gives(
        "--strict",
        "compatible declaration-added: function `added` is new",
    );
    release
        .project
        .run("api include -t x86_64-linux --against v1")
        .exits(3)
        .says("`--exclude include/win.h`");
}

#[test]
fn changed_lines_that_no_target_compiles_are_shown() {
    let header = "#ifdef _WIN32\n#include \"win.h\"\nint w(int);\n#endif\n#ifndef KV_SMALL\nint big(void);\n#endif\n";
    let release = Release::new("kv.h", &[("kv.h", header), ("win.h", "int inner(int);")]);
    let uncompiled = |name: &str| {
        format!(
            "review lines-not-compiled: header `{name}` has changed lines that no selected target compiles"
        )
    };
    for (file, from, to, diff) in [
        (
            "kv.h",
            "w(int)",
            "w(long long)",
            json!(["  #ifdef _WIN32", "- int w(int);", "+ int w(long long);"]),
        ),
        (
            "kv.h",
            "KV_SMALL",
            "KV_TINY",
            json!(["- #ifndef KV_SMALL", "+ #ifndef KV_TINY"]),
        ),
        (
            "win.h",
            "(int)",
            "(char)",
            json!(["- int inner(int);", "+ int inner(char);"]),
        ),
    ] {
        release.project.edit(file, from, to);
        release.against("").exits(0);
        assert_eq!(
            (release.told(), &release.findings()[0]["diff"]),
            (uncompiled(file), &diff)
        );
        release
            .against("--fail-on review")
            .exits(1)
            .says(&format!("name = \"{file}\""));
        release.project.edit(file, to, from);
    }
    release.project.edit("kv.h", "w(int)", "w(long long)");
    release
        .project
        .run("api kv.h --against v1 -t x86_64-linux,x86_64-windows")
        .exits(1)
        .never_says("no selected target");
}

#[test]
fn a_generated_header_that_the_host_supplies_is_named() {
    let project = Project::new(&[(
        "include/kv.h",
        "#include \"stdio.h\"\n#include <zlib.h>\n#include \"pnglibconf.h\"\nint f(void);",
    )]);
    let line = "api include -t x86_64-linux,arm64-linux,arm64-macos";
    let run = project.run(&format!("{line} --out out")).exits(0);
    let verdict = run.stdout.split("\nOK").nth(1).unwrap();
    assert!(
        verdict.contains("pnglibconf.h")
            && !verdict.contains("zlib.h")
            && !verdict.contains("stdio.h"),
        "{verdict}"
    );
    project
        .run("report out/results.json")
        .exits(0)
        .says("read the host's");
    project.write("include/pnglibconf.h", "");
    project.run(line).exits(0).never_says("read the host's");
}
