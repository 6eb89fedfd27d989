//! The C++ library: whose headers each target reads, what is skipped without them, and how results name them.

use std::os::unix::fs::symlink;

use crate::libcs::{installed, lend_zig, with_data};
use crate::project::*;

const PERSON: &str = "#include <string>
struct person { std::string name; int age; };
int greet(const std::string &who);
";
const MICROSOFT: [&str; 3] = ["x86_64-windows", "i386-windows", "arm64-windows"];

fn clangs() -> [String; 2] {
    ["clang".into(), newer_clang()]
}

/// The release of the clang for which ci/test has installed libc++.
fn release() -> String {
    let version = Run::of(std::process::Command::new("clang").arg("-dumpversion")).stdout;
    version.split('.').next().unwrap().to_owned()
}

/// Puts the installed libc++ in the project's own data folder.
pub fn lend_libcxx(project: &Project) {
    let (data, name) = (
        project.path("data/abiprobe"),
        format!("libc++-{}", release()),
    );
    std::fs::create_dir_all(&data).unwrap();
    symlink(installed(&name), data.join(name)).unwrap();
}

/// Empty if the results name none.
fn library<'a>(run: &'a Run, target: &str) -> &'a str {
    let targets = run.json["targets"].as_array().unwrap();
    let own = targets.iter().find(|one| one["name"] == target).unwrap();
    own["cxx_library"].as_str().unwrap_or_default()
}

fn cxx_probe(includes: &str, facts: &[(&str, &str, &str)]) -> String {
    let head = format!("language = 'c++'\nstd = 'c++17'\ninclude = {includes}");
    probe(&head, facts)
}

#[test]
fn each_platform_has_its_own_string_and_symbols() {
    let project = Project::new(&[("p.hpp", PERSON)]);
    let libcxx = "5greetRKNSt3__112basic_stringIcNS_11char_traitsIcEENS_9allocatorIcEEEE";
    let libstdcxx = "5greetRKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE";
    let expected = [
        ("arm64-macos", "24", "libc++ ", libcxx),
        ("x86_64-macos", "24", "libc++ ", libcxx),
        ("arm64-ios", "24", "libc++ ", libcxx),
        ("armv7-ios", "12", "libc++ ", libcxx),
        ("x86_64-mingw", "24", "libc++ ", libcxx),
        ("i686-pc-windows-gnu", "12", "libc++ ", libcxx),
        (
            "wasm32-wasi",
            "12",
            "libc++ ",
            "5greetRKNSt3__212basic_string",
        ),
        ("x86_64-linux", "32", "libstdc++ ", libstdcxx),
        ("s390x-linux", "32", "libstdc++ ", libstdcxx),
        ("armel-linux", "24", "libstdc++ ", libstdcxx),
        ("cortex-m4", "24", "libstdc++ ", libstdcxx),
        ("cortex-m4-gcc", "24", "libstdc++ ", libstdcxx),
    ];
    let targets = expected.map(|(target, ..)| target).join(",");
    for clang in clangs() {
        let line = format!("api p.hpp --language c++ -t {targets} --clang {clang} --strict");
        let run = project.json(&line).exits(0);
        for (target, size, name, symbol) in expected {
            let offset = run.value("offsetof(struct person, age)", target);
            assert_eq!(offset, size, "{target}");
            assert!(
                run.value("symbol(greet)", target).contains(symbol),
                "{target}"
            );
            let version = library(&run, target).strip_prefix(name);
            assert!(version.unwrap().starts_with(char::is_numeric), "{target}");
        }
    }
}

/// The values are those of Apple's SDKs and of llvm-mingw.
#[test]
fn libcxx_is_configured_for_the_platform_and_not_for_linux() {
    let facts = [
        ("mutex", "const", "sizeof(std::mutex)"),
        ("function", "const", "sizeof(std::function<void()>)"),
        ("data-first", "const", "DATA_FIRST"),
        ("filesystem", "const", "FILESYSTEM"),
        ("path", "compiles", "std::filesystem::path *p;"),
    ];
    let macros = "#include <filesystem>
#ifdef _LIBCPP_ABI_ALTERNATE_STRING_LAYOUT
#define DATA_FIRST 1
#else
#define DATA_FIRST 0
#endif
#ifdef __cpp_lib_filesystem
#define FILESYSTEM 1
#else
#define FILESYSTEM 0
#endif
";
    let project = Project::new(&[
        ("macros.h", macros),
        (
            "p.toml",
            &cxx_probe("['mutex', 'functional', 'macros.h']", &facts),
        ),
    ]);
    let expected = [
        ("arm64-macos", ["64", "32", "1", "1", "yes"]),
        ("x86_64-macos", ["64", "48", "0", "1", "yes"]),
        ("x86_64-mingw", ["8", "48", "0", "1", "yes"]),
        // iOS has std::filesystem from release 13 on.
        ("arm64-ios", ["64", "32", "1", "0", "no"]),
        ("armv7-ios", ["44", "24", "0", "0", "no"]),
    ];
    let targets = expected.map(|(target, _)| target).join(",");
    lend_zig(&project);
    lend_libcxx(&project);
    for clang in clangs() {
        let line = format!("run p.toml -t {targets} --clang {clang} --json -");
        let run = with_data(&project, &line).exits(0);
        for (target, values) in expected {
            assert_eq!(
                facts.map(|(fact, ..)| run.value(fact, target)),
                values,
                "{target}"
            );
        }
    }
}

#[test]
fn the_librarys_headers_are_not_the_users() {
    let header = "#include <vector>\n#include <strstream>\n#include <cstdint>\n#include <stdlib.h>\n\
                  #define OWN 1\nint own(std::uint8_t);\n";
    let project = Project::new(&[("p.hpp", header)]);
    let line = "api p.hpp --language c++ -t arm64-macos,x86_64-mingw,arm64-linux,cortex-m4";
    let run = project.json(line).exits(0);
    for result in run.results() {
        let fact = text(&result["fact"]);
        assert!(
            ["own", "OWN", "p.hpp", "cxx-abi(::)"]
                .iter()
                .any(|name| fact.contains(name)),
            "{fact}"
        );
    }
    assert_eq!(run.value("macro(OWN)", "arm64-macos"), "1");
    assert!(run.json["uncovered"].is_null(), "{}", run.json["uncovered"]);
}

#[test]
fn microsofts_targets_skip_what_needs_their_library() {
    let optional = "#if __has_include(<optional>)\n#include <optional>\n#define MORE std::optional<int> n;\n\
                    #else\n#define MORE\n#endif\nstruct s { int a; MORE };\n";
    let project = Project::new(&[("p.hpp", PERSON), ("o.hpp", optional)]);
    for (header, needed) in [("p.hpp", "<string>"), ("o.hpp", "<optional>")] {
        let line = format!("api {header} --language c++ --std c++17 -t windows,x86_64-linux");
        let run = project.json(&line).exits(0);
        let reason = format!("needs Microsoft's C++ library for {needed}");
        for target in MICROSOFT {
            run.has("api", target, "skipped", &reason);
            run.has("api", target, "skipped", "`sysroot`");
            assert_eq!(run.field("api", target, "lacks"), "headers");
            assert_eq!(library(&run, target), "");
        }
        run.says("3 targets measured nothing");
        project.run(&format!("{line} --strict")).exits(3);
    }
}

#[test]
fn the_c_headers_under_their_cxx_names_need_no_library() {
    let facts = [
        (
            "size",
            "const",
            "sizeof(std::size_t) + sizeof(std::int16_t)",
        ),
        (
            "byte",
            "const",
            "std::to_integer<int>((std::byte{1} | std::byte{4}) << 1)",
        ),
        ("abs", "run", "std::abs(-2.5) == 2.5"),
        (
            "strchr",
            "compiles",
            "char *f(const char *s) { return std::strchr(s, 0); }",
        ),
        (
            "file",
            "compiles",
            "std::FILE *f; std::tm t; std::va_list l; std::imaxdiv_t d;",
        ),
    ];
    let includes = "['cassert', 'cctype', 'cerrno', 'cfloat', 'cinttypes', 'ciso646', 'climits', 'cstdarg', \
                    'cstddef', 'cstdint', 'cstdio', 'cstdlib', 'cstring', 'ctime']";
    let project = Project::new(&[("p.toml", &cxx_probe(includes, &facts))]);
    let sizes = [
        ("x86_64-windows", "10"),
        ("i386-windows", "6"),
        ("arm64-linux-musl", "10"),
        ("riscv32", "6"),
        ("wasm32", "6"),
    ];
    let targets = sizes.map(|(target, _)| target).join(",");
    for clang in clangs() {
        let line = format!("run p.toml -t {targets},x86_64-linux --clang {clang}");
        let run = project.json(&line).exits(0);
        let values = |target| facts.map(|(fact, ..)| run.value(fact, target));
        assert_eq!(values("x86_64-linux"), ["10", "10", "1", "no", "yes"]);
        for (target, size) in sizes {
            assert_eq!(values(target), [size, "10", "1", "no", "yes"], "{target}");
            assert_eq!(library(&run, target), "wrappers of C headers");
        }
    }
}

#[test]
fn a_targets_own_library_is_kept() {
    let tables = "[targets.flags]\nbase = 'arm64-macos'\ncflags = ['-isystem', 'own']\n\
                  [targets.refusing]\nbase = 'arm64-macos'\ncflags = ['-nostdinc++']\n\
                  [targets.gnu]\nbase = 'x86_64-mingw'\ncflags = ['-stdlib=libstdc++']\n\
                  [targets.usual]\nbase = 'arm64-macos'\ncflags = ['-stdlib=libc++']\n\
                  [targets.sdk]\nbase = 'x86_64-windows'\nsysroot = 'sdk'\n\
                  [targets.empty]\nbase = 'arm64-macos'\nsysroot = 'sdk'\n";
    let string = |config: &str, size: u32| {
        format!("#include <{config}>\nnamespace std {{ struct string {{ char c[{size}]; }}; }}\n")
    };
    let facts = [("size", "const", "sizeof(std::string)")];
    let project = Project::new(&[
        ("targets.toml", tables),
        ("p.toml", &cxx_probe("['string']", &facts)),
        ("own/cstddef", ""),
        ("own/__config", "#define _LIBCPP_VERSION 170006\n"),
        ("own/string", &string("__config", 5)),
        ("sdk/include/cstddef", ""),
        (
            "sdk/include/yvals_core.h",
            "#define _MSVC_STL_VERSION 143\n",
        ),
        ("sdk/include/string", &string("yvals_core.h", 7)),
    ]);
    let run = project
        .json("run p.toml -t flags,refusing,gnu,usual,sdk")
        .exits(0);
    for (target, size, name) in [
        ("flags", "5", "libc++ 17"),
        ("sdk", "7", "Microsoft STL 143"),
    ] {
        assert_eq!(
            (run.value("size", target), library(&run, target)),
            (size, name)
        );
    }
    assert_eq!(run.value("size", "usual"), "24");
    for target in ["refusing", "gnu"] {
        run.has(
            "size",
            target,
            "skipped",
            "needs a C++ library for <string>",
        );
    }

    project.write(
        "p.toml",
        cxx_probe("['string']\ncflags = ['-Iown']", &facts),
    );
    let run = project.json("run p.toml -t arm64-macos").exits(0);
    assert_eq!(run.value("size", "arm64-macos"), "5");

    project.write("p.toml", cxx_probe("['vector']", &facts));
    let run = project.json("run p.toml -t empty").exits(3);
    run.has(
        "size",
        "empty",
        "skipped",
        "needs a C++ library for <vector>",
    );
}

/// A mount namespace hides the package from abiprobe, whether or not it is installed.
#[test]
fn a_linux_target_without_libstdcxx_never_reads_the_hosts() {
    let size = [("size", "const", "sizeof(std::string)")];
    let project = Project::new(&[
        ("string.toml", &cxx_probe("['string']", &size)),
        (
            "c.toml",
            &cxx_probe("['stdlib.h']", &[("size", "const", "sizeof(ldiv_t)")]),
        ),
    ]);
    project.script(
        "hidden",
        "set -e; include=/usr/s390x-linux-gnu/include
         [ -d view ] || cp -r $include view; rm -rf view/c++; mount --bind view $include
         mount -t tmpfs none /var/lib/dpkg/info; exec abiprobe \"$@\"",
    );
    let hidden = |line: &str| {
        project
            .shell(&format!("unshare -rm ./hidden {line}"))
            .exits(0)
    };
    let line = "run string.toml c.toml -t s390x-linux --json -";
    let run = hidden(line);
    run.has(
        "string:size",
        "s390x-linux",
        "skipped",
        "apt-get install libstdc++-",
    );
    run.has("string:size", "s390x-linux", "skipped", "-dev-s390x-cross");
    assert_eq!(run.value("c:size", "s390x-linux"), "16");
    assert_eq!(library(&run, "s390x-linux"), "");
    run.says("abiprobe doctor --install -t s390x-linux");

    hidden("doctor -t s390x-linux")
        .says("add --install")
        .says("-dev-s390x-cross");
    hidden("doctor --packages -t s390x-linux").says("-dev-s390x-cross\n");
    hidden("doctor --packages -t '*'").never_says("libstdc++");

    // The cache notices that the package has come.
    let run = project.run(line).exits(0);
    assert_eq!(run.value("string:size", "s390x-linux"), "32");
}

/// apt reads an archive in the project's folder, made of the installed files.
#[test]
fn doctor_fetches_the_latest_libcxx_that_the_compiler_can_read() {
    let project = Project::new(&[("p.hpp", PERSON)]);
    lend_zig(&project);
    let line = "api p.hpp --language c++ -t arm64-macos,x86_64-linux --json -";
    let advice = "abiprobe doctor --install -t arm64-macos";
    with_data(&project, line)
        .exits(0)
        .has("api", "arm64-macos", "skipped", advice);

    let (here, libcxx) = (
        project.path(""),
        installed(&format!("libc++-{}", release())),
    );
    let (here, libcxx) = (here.display(), libcxx.display());
    project.write(
        "sources.list",
        format!("deb [trusted=yes] file:{here}archive ./\n"),
    );
    project.write(
        "apt.conf",
        format!("Dir::Etc::sourcelist \"{here}sources.list\";\nDir::Etc::sourceparts \"-\";\n"),
    );
    project.script(
        "pack",
        &format!(
            "set -e; name=libc++-$1-dev; mkdir -p archive $name/DEBIAN; cp -a '{libcxx}/usr' $name
             printf 'Package: %s\\nVersion: 1:%s.8.9-1~a\\nArchitecture: all\\nMaintainer: m\\nDescription: d\\n' \
                 $name $1 >$name/DEBIAN/control
             dpkg-deb -Znone -b $name archive/$name.deb
             (cd archive; dpkg-deb -f $name.deb; echo Filename: ./$name.deb; echo Size: $(wc -c <$name.deb)
              echo SHA256: $(sha256sum <$name.deb | cut -c-64); echo) >>archive/Packages"
        ),
    );
    let install = format!("XDG_DATA_HOME=$PWD/data APT_CONFIG=$PWD/apt.conf {advice}");
    project
        .shell(&format!("./pack 99 && {install}"))
        .exits(2)
        .says("failed with");
    assert_eq!(names_in(&project.path("data/abiprobe")), ["ziglang-0.13.0"]);
    let run = project.shell(&format!("./pack 9 && ./pack 10 && {install}"));
    run.exits(0).never_says("not installed");
    let run = with_data(&project, line).exits(0);
    assert_eq!(run.value("sizeof(struct person)", "arm64-macos"), "32");
    assert_eq!(library(&run, "arm64-macos"), "libc++ 10.8.9");
}

#[test]
fn reports_name_the_library_and_a_change_of_it_is_one_of_toolchain() {
    let project = Project::new(&[
        ("p.hpp", PERSON),
        ("c.hpp", "#include <stdint.h>\nint32_t f();"),
    ]);
    let line = "api p.hpp --language c++ -t arm64-macos --baseline b";
    let run = project.json(&format!("{line} --bless --out out")).exits(0);
    let name = library(&run, "arm64-macos").to_owned();
    assert!(
        name.starts_with(&format!("libc++ {}.", release())),
        "{name}"
    );
    assert!(run.json["targets"][0]["flags"].is_null());
    run.says(&format!("C++    {name}\n  on   arm64-macos"));
    assert!(project.read("out/report.html").contains(&name));

    let (baseline, recorded) = ("b/arm64-macos.txt", format!("# cxx_library: {name}\n"));
    project.run(line).exits(0).never_says("toolchain");
    project.edit(baseline, &recorded, "# cxx_library: libc++ 3\n");
    project
        .run(line)
        .exits(0)
        .says("toolchain  C++ library")
        .says("libc++ 3");
    project.edit(baseline, "# cxx_library: libc++ 3\n", "");
    project.run(line).exits(0).never_says("toolchain");

    for language in ["c", "c++"] {
        let line = format!("api c.hpp --language {language} -t arm64-macos,x86_64-windows");
        project
            .json(&line)
            .exits(0)
            .never_says("cxx")
            .never_says("C++ ");
    }
}

#[test]
fn facts_have_reproducers_and_shards_and_skip_what_needs_the_built_library() {
    let facts = [
        ("linked", "run", "std::to_string(1).size()"),
        ("inline", "run", "std::string_view(\"abc\").size()"),
        ("size", "const", "sizeof(std::string)"),
    ];
    let project = Project::new(&[
        (
            "p.toml",
            &(cxx_probe("['string', 'string_view']", &facts) + "expect = 1\n"),
        ),
        ("c.toml", &probe("", &[("int", "const", "sizeof(int)")])),
    ]);
    let run = project
        .json("run p.toml -t x86_64-macos --out out")
        .exits(1);
    run.has("linked", "x86_64-macos", "skipped", "needs a libc for");
    assert_eq!(run.value("inline", "x86_64-macos"), "3");
    project
        .shell("sh $(find out -name '*.sh')")
        .exits(0)
        .says("24");

    // Some of them have no C++ fact.
    for index in 1..=5 {
        project.run(&format!(
            "run c.toml p.toml -t x86_64-macos --shard {index}/5 --json {index}.json"
        ));
    }
    let merged = project
        .json("report 1.json 2.json 3.json 4.json 5.json")
        .exits(1);
    assert_eq!(
        library(&merged, "x86_64-macos"),
        library(&run, "x86_64-macos")
    );
}

#[test]
fn real_libraries_are_read_on_apple_and_mingw() {
    let project = Project::new(&[]);
    for clang in clangs() {
        let line = format!(
            "api /usr/include/leveldb/db.h --language c++ -t arm64-macos,armv7-ios,x86_64-mingw --clang {clang}"
        );
        let run = project.json(&line).exits(0);
        for target in ["arm64-macos", "armv7-ios", "x86_64-mingw"] {
            let symbol = run.value("symbol(leveldb::DestroyDB)", target);
            assert!(
                symbol.contains("9DestroyDBERKNSt3__112basic_string"),
                "{symbol}"
            );
        }
    }
}
