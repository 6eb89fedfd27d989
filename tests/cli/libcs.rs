//! musl, the rule that a target reads no libc but its own, and RISC-V without one.

use std::os::unix::fs::symlink;
use std::path::PathBuf;

use crate::project::*;

const MUSL: &str = "arm64-linux-musl";
const GLIBC: &str = "/usr/aarch64-linux-gnu";

/// A folder that `doctor --install` has made in the user's data folder.
pub fn installed(name: &str) -> PathBuf {
    let folder = dirs::data_dir().unwrap().join("abiprobe").join(name);
    assert!(
        folder.is_dir(),
        "{name} must be installed; ci/test does that"
    );
    folder
}

/// With `p.toml`, whose facts tell musl from glibc, and a target `tN` with the tag `own` for each table.
fn with_targets(tables: &[String]) -> Project {
    let facts = [
        ("mutex", "const", "sizeof(pthread_mutex_t)"),
        (
            "words",
            "run",
            "strcmp(strerror(0), \"No error information\") == 0",
        ),
    ];
    let table = |(place, keys)| format!("[targets.t{place}]\ntags = ['own']\n{keys}\n");
    Project::new(&[
        (
            "p.toml",
            &probe("include = ['pthread.h', 'string.h']", &facts),
        ),
        (
            "targets.toml",
            &String::from_iter(tables.iter().enumerate().map(table)),
        ),
    ])
}

fn based_on_musl(keys: &[&str]) -> Project {
    with_targets(&Vec::from_iter(
        keys.iter().map(|keys| format!("base = '{MUSL}'\n{keys}")),
    ))
}

#[track_caller]
fn is_musl(run: &Run, target: &str) {
    let values = ["mutex", "words"].map(|fact| run.value(fact, target));
    assert_eq!(values, ["40", "1"], "{target}");
}

/// Runs with a data folder of the project's own.
pub fn with_data(project: &Project, line: &str) -> Run {
    Run::of(
        project
            .command(line)
            .env("XDG_DATA_HOME", project.path("data")),
    )
}

pub fn lend_zig(project: &Project) {
    std::fs::create_dir_all(project.path("data/abiprobe")).unwrap();
    let name = "ziglang-0.13.0";
    symlink(installed(name), project.path("data/abiprobe").join(name)).unwrap();
}

/// Makes `root`, laid out as a musl distribution is, with no libgcc.
fn make_sysroot(project: &Project) {
    let musl = installed("musl-arm64");
    let copy = |name| {
        format!(
            "cp -r '{}/usr/{name}/aarch64-linux-musl' root/usr/{name}",
            musl.display()
        )
    };
    let script = format!(
        "mkdir -p root/usr && {} && {}",
        copy("include"),
        copy("lib")
    );
    project.shell(&script).exits(0);
}

#[test]
fn musl_is_the_libc_whatever_the_runner_and_the_flags() {
    let project = based_on_musl(&[
        "runner = 'auto'",
        "runner = 'qemu'",
        "runner = 'command'\ncommand = ['qemu-aarch64']",
        "cflags = ['-O2', '-Iinclude']",
        &format!("compiler = '{}'", newer_clang()),
        &format!("ldflags = ['-L{GLIBC}/lib']"),
    ]);
    let run = project
        .json(&format!("run p.toml -t {MUSL},own --bless"))
        .exits(0);
    for target in run.json["targets"].as_array().unwrap() {
        is_musl(&run, text(&target["name"]));
    }
    let baseline = project.read(&format!("results/baseline/{MUSL}.txt"));
    assert!(baseline.contains("# headers: musl 1."), "{baseline}");
    let run = project
        .json("run p.toml -t aarch64-unknown-linux-musl,arm64-linux")
        .exits(0);
    is_musl(&run, "aarch64-unknown-linux-musl");
    assert_eq!(
        ["mutex", "words"].map(|fact| run.value(fact, "arm64-linux")),
        ["48", "0"]
    );
}

#[test]
fn musl_has_the_layouts_that_zig_gives_it() {
    let zig = format!(
        "compiler = [{:?}, 'cc']\nrunner = 'none'",
        tool("python-zig")
    );
    let project = based_on_musl(&[&zig]);
    let types = "pthread_attr_t,pthread_cond_t,sigset_t,jmp_buf,regex_t,regoff_t,fpos_t,mbstate_t,int_fast16_t,\
                 wctype_t,ucontext_t,struct stat,struct sigaction,struct input_event";
    let sizes = Vec::from_iter(types.split(',').map(|name| format!("sizeof({name})")));
    let facts = Vec::from_iter(
        sizes
            .iter()
            .map(|size| (size.as_str(), "const", size.as_str())),
    );
    let head = "include = ['pthread.h', 'signal.h', 'setjmp.h', 'regex.h', 'stdio.h', 'stdint.h', 'wchar.h', \
                'sys/stat.h', 'linux/input.h', 'linux/iommufd.h']\ncflags = ['-D_GNU_SOURCE']";
    project.write("p.toml", probe(head, &facts));
    let run = project
        .json(&format!("run p.toml -t {MUSL},t0 --timeout 100"))
        .exits(0);
    for size in &sizes {
        assert_eq!(run.value(size, MUSL), run.value(size, "t0"), "{size}");
    }
}

#[test]
fn a_users_own_musl_is_used() {
    let project = based_on_musl(&[
        "sysroot = 'root'",
        &format!("sysroot = 'root'\ncompiler = '{}'", newer_clang()),
        "cflags = ['-nostdlibinc', '-isystem', 'root/usr/include', '-Broot/usr/lib', '-Lroot/usr/lib']",
        "compiler = './musl-gcc'",
    ]);
    make_sysroot(&project);
    let specs = "s,/usr/\\(include\\|lib\\)/aarch64-linux-musl,$PWD/root/usr/\\1,g";
    project
        .shell(&format!(
            "sed \"{specs}\" root/usr/lib/musl-gcc.specs >specs"
        ))
        .exits(0);
    project.script("musl-gcc", "exec aarch64-linux-gnu-gcc \"$@\" -specs specs");
    let run = with_data(&project, "run p.toml -t own --json -").exits(0);
    for target in ["t0", "t1", "t2", "t3"] {
        is_musl(&run, target);
    }
}

#[test]
fn glibc_never_stands_in_for_another_libc() {
    let on = |base: &str, keys: &str| format!("base = '{base}'\n{keys}");
    let absent = [
        on("arm64-android", "runner = 'auto'"),
        on(
            "arm64-android",
            "runner = 'command'\ncommand = ['qemu-aarch64']",
        ),
        on("armv7-android", "runner = 'qemu'\ncflags = ['-O1']"),
        "triple = 'armv7-linux-uclibceabihf'".into(),
        "triple = 'x86_64-linux-uclibc'".into(),
        "triple = 'mipsel-linux-musl'".into(),
        on(MUSL, "libc = false"),
    ];
    let run = with_targets(&absent).json("run p.toml -t own,x86_64-linux");
    for target in (0..absent.len()).map(|place| format!("t{place}")) {
        run.has("mutex", &target, "skipped", "set `sysroot`");
        run.has(
            "words",
            &target,
            "skipped",
            "cannot be linked here; give it its libc",
        );
    }
    let misled = [
        on(MUSL, "libc = true"),
        on(MUSL, "compiler = 'aarch64-linux-gnu-gcc'"),
        on(MUSL, &format!("cflags = ['-isystem', '{GLIBC}/include']")),
        on(MUSL, "cflags = ['--sysroot=root']"),
        on(MUSL, &format!("sysroot = '{GLIBC}'")),
        on(
            "arm64-android",
            "compiler = './wrapper'\nrunner = 'auto'\ncflags = ['-idirafter', '/usr/aarch64-linux-gnu/include']",
        ),
        "triple = 'x86_64-linux-musl'\ncompiler = 'gcc'".into(),
    ];
    let project = with_targets(&misled);
    make_sysroot(&project);
    project.script("wrapper", "exec clang \"$@\"");
    let run = project.json("run p.toml -t own").exits(3);
    for target in (0..misled.len()).map(|place| format!("t{place}")) {
        for fact in ["mutex", "words"] {
            run.has(fact, &target, "error", "glibc, which is not the libc of");
        }
    }
    // The headers are right, and the library is not.
    let project = based_on_musl(&[
        "cflags = ['-nostdlibinc', '-isystem', 'root/usr/include']",
        &format!("cflags = ['-B{GLIBC}/lib', '-L{GLIBC}/lib']"),
        "sysroot = 'root'",
    ]);
    make_sysroot(&project);
    project.shell("rm -r root/usr/lib").exits(0);
    let run = project.json("run p.toml -t own").exits(3);
    for (target, cause) in [
        ("t0", "the linker took glibc"),
        ("t1", "the linker took glibc"),
        ("t2", "`sysroot`"),
    ] {
        assert_eq!(run.value("mutex", target), "40");
        run.has("words", target, "error", cause);
    }
}

#[test]
fn musl_that_is_not_installed_is_skipped_with_its_command() {
    let project = with_targets(&[]);
    let advice = format!("abiprobe doctor --install -t {MUSL}");
    with_data(&project, &format!("run -t {MUSL}"))
        .exits(0)
        .says(&advice);
    lend_zig(&project);
    let run = with_data(&project, &format!("run p.toml -t {MUSL} --json -")).exits(0);
    assert_eq!(run.value("mutex", MUSL), "40");
    assert_eq!(
        run.json["targets"][0]["headers"],
        "musl from ziglang-0.13.0"
    );
    run.has("words", MUSL, "skipped", &advice);
    with_data(&project, &format!("doctor -t {MUSL}"))
        .exits(0)
        .says("download musl-dev");
}

/// apt reads an archive in the project's folder, made of the installed files.
#[test]
fn musl_is_installed_whole_or_not_at_all() {
    let project = with_targets(&[]);
    lend_zig(&project);
    let (here, musl) = (project.path(""), installed("musl-arm64"));
    let (here, musl) = (here.display(), musl.display());
    project.write(
        "sources.list",
        format!("deb [trusted=yes] file:{here}archive ./\n"),
    );
    project.write(
        "apt.conf",
        format!("Dir::Etc::sourcelist \"{here}sources.list\";\nDir::Etc::sourceparts \"-\";\nAcquire::Retries 0;\n"),
    );
    project.script(
        "pack",
        &format!(
            "set -e; name=$1 field=$2; shift 2; mkdir -p archive $name/DEBIAN
             for path; do (cd '{musl}'; cp -a --parents $path '{here}'$name); done
             printf 'Package: %s\\nVersion: 7.8.9-1\\nArchitecture: arm64\\nMaintainer: m\\nDescription: d\\n%s\\n' \
                 $name \"$field\" >$name/DEBIAN/control
             dpkg-deb -Znone -b $name archive/$name.deb
             (cd archive; dpkg-deb -f $name.deb; echo Filename: ./$name.deb; echo Size: $(wc -c <$name.deb)
              echo SHA256: $(sha256sum <$name.deb | cut -c-64); echo) >>archive/Packages"
        ),
    );
    let packing = "./pack gcc 'Depends: gcc-99' && ./pack gcc-99 'Section: a' && \
                   ./pack libgcc-99-dev 'Section: a' usr/lib/gcc && \
                   ./pack musl-dev 'Section: a' usr/include usr/lib/aarch64-linux-musl";
    project.shell(packing).exits(0);
    let install = |before: &str| {
        project.shell(&format!(
            "export XDG_DATA_HOME=$PWD/data APT_CONFIG=$PWD/apt.conf; {before} abiprobe doctor --install -t {MUSL}"
        ))
    };
    let data = || names_in(&project.path("data/abiprobe"));
    project.script(
        "full/dpkg-deb",
        "[ $1 = -x ] && exec /usr/bin/dpkg-deb \"$@\"",
    );
    project.script("refusing/mktemp", "exit 1");
    for (tools, progress) in [("full", "musl-dev 7.8.9-1"), ("refusing", "running: ")] {
        install(&format!("PATH=$PWD/{tools}:$PATH"))
            .exits(2)
            .says(progress)
            .says("failed with");
        assert_eq!(data(), ["ziglang-0.13.0"]);
    }
    let line = format!("run p.toml -t {MUSL} -v --json -");
    install("").exits(0).says("qemu-aarch64");
    assert_eq!(data(), ["musl-arm64", "ziglang-0.13.0"]);
    std::thread::sleep(std::time::Duration::from_millis(50));
    let run = with_data(&project, &line).exits(0);
    is_musl(&run, MUSL);
    assert_eq!(run.json["targets"][0]["headers"], "musl 7.8.9");

    // The cache follows the library and the headers.
    with_data(&project, &line).says("from the cache, 0 run");
    let folder = "data/abiprobe/musl-arm64/usr";
    let library = format!("{folder}/lib/aarch64-linux-musl/libc.a");
    project
        .shell(&format!(
            "sed -i 's/No error information/No error INFORMATION/' {library}"
        ))
        .exits(0);
    assert_eq!(with_data(&project, &line).value("words", MUSL), "0");
    let header = format!("{folder}/include/aarch64-linux-musl/bits/alltypes.h");
    project.edit(&header, "int __i[sizeof(long)==8?10:6]", "int __i[20]");
    assert_eq!(with_data(&project, &line).value("mutex", MUSL), "80");

    // A damaged folder is replaced.
    std::fs::remove_file(project.path(&library)).unwrap();
    with_data(&project, &line).has("words", MUSL, "skipped", "--install");
    install("").exits(0);
    is_musl(&with_data(&project, &line), MUSL);
}

#[test]
fn musl_has_reproducers_calls_and_no_cxx_library() {
    let project = with_targets(&[]);
    project.write("p.toml", project.read("p.toml") + "expect = 7\n");
    project
        .run(&format!("run p.toml -t {MUSL} --out out"))
        .exits(1);
    project.shell("sh $(find out -name '*.sh')").says("1\n");

    project.write(
        "h.h",
        "#include <regex.h>\nlong double f(regmatch_t, long double);",
    );
    let compilers = format!("clang,{}", newer_clang());
    let line = format!("calls h.h -t {MUSL} --compilers {compilers} --strict");
    project.run(&line).exits(0).says("in all pairs");

    project.write(
        "new.toml",
        probe(
            "language = 'c++'",
            &[("new", "run", "*new int(3)"), ("plain", "run", "3")],
        ),
    );
    let run = project.json(&format!("run new.toml -t {MUSL}")).exits(0);
    run.has("new", MUSL, "skipped", "libstdc++");
    assert_eq!(run.value("plain", MUSL), "3");
}

/// riscv64 with glibc has the same `long long`, `double` and `long double`, and does the first two in hardware.
#[test]
fn bare_riscv_computes_as_riscv_linux_does() {
    let code =
        "code = '''volatile long long wide = -7000000000000000001; volatile double tenth = 0.1;
                volatile long double third = 3; _Thread_local int set = 5, unset;
                _Thread_local _Alignas(64) char aligned[100]; int early;
                __attribute__((constructor)) void first(void) { early = 9; }'''";
    let facts = [
        ("divide", "run", "wide / 1000003 + wide % 77"),
        ("double", "run", "(tenth + 0.2) * wide"),
        ("float", "run", "(float)tenth / 3"),
        (
            "quad",
            "run",
            "(long long)((1 / third - 0.3333333333333333) * 1e34L)",
        ),
        (
            "complex",
            "run",
            "__real__(__builtin_complex(tenth, 2.0) / __builtin_complex(3.0, tenth)) > 0.05",
        ),
        (
            "thread",
            "run",
            "(unset += 2, aligned[99] = 1, set * 10 + unset + (int)((long)aligned & 63))",
        ),
        ("early", "run", "early"),
    ];
    let project = Project::new(&[("p.toml", &probe(code, &facts))]);
    let bare = "riscv32,riscv32i-unknown-none-elf,riscv32imc-unknown-none-elf,riscv32imafc-unknown-none-elf,\
                riscv64gc-unknown-none-elf";
    for clang in ["clang".into(), newer_clang()] {
        let run = project
            .json(&format!(
                "run p.toml -t riscv64-linux,{bare} --clang {clang}"
            ))
            .exits(0);
        for (fact, ..) in facts {
            for target in bare.split(',') {
                assert_eq!(
                    run.value(fact, target),
                    run.value(fact, "riscv64-linux"),
                    "{fact} on {target}"
                );
            }
        }
    }
}

#[test]
fn bare_riscv_reports_crashes_and_runs_programs_and_calls() {
    let code = "code = 'int deep(int n) { volatile char b[64] = {0}; return n ? deep(n + 1) + b[1] : 0; } \
                void abort(void), exit(int);'";
    let ends = [
        ("*(volatile int *)0 = 1", "access fault"),
        ("deep(1)", "access fault"),
        ("(__builtin_trap(), 1)", "illegal instruction"),
        ("(__builtin_debugtrap(), 1)", "breakpoint"),
        ("(abort(), 1)", "abort"),
        ("(exit(300), 1)", "exit 300"),
        ("6 * 7", "42"),
    ];
    let mut facts = Vec::from(ends.map(|(body, _)| (body, "run", body)));
    facts.push((
        "machine",
        "run",
        "({ int id; __asm__ volatile(\"csrr %0, mhartid\" : \"=r\"(id)); id; })",
    ));
    let project = Project::new(&[
        ("p.toml", &probe(code, &facts)),
        (
            "hi.c",
            "#include <stdio.h>\nint main(void) { printf(\"%zu %.2f\\n\", sizeof(long), 2.5); return 0; }",
        ),
        (
            "h.h",
            "struct s { float f; long long n; };\nlong double f(struct s, double, long double);",
        ),
    ]);
    let run = project.json("run p.toml -t riscv32").exits(1);
    for (fact, end) in ends {
        assert_eq!(run.value(fact, "riscv32"), end);
    }
    run.has("machine", "riscv32", "skipped", "privileged");
    project.json("run hi.c -t riscv32").exits(0).says("4 2.50");
    project
        .run(&format!(
            "calls h.h -t riscv32 --compilers clang,{} --strict",
            newer_clang()
        ))
        .exits(0)
        .says("in all pairs");
}

#[test]
fn bare_riscv_uses_the_keys_for_qemu_and_the_linker() {
    let keys = [
        "qemu = './own-qemu'\nqemu_args = ['-cpu', 'sifive-e31']\nldflags = ['-Wl,--defsym=mark=77']\nrunner = 'qemu'",
        "qemu_args = ['-cpu', 'nonsense']\nldflags = ['-Wl,--defsym=mark=77']",
        "ldflags = ['-Wl,--nonsense']",
        "qemu = './absent'\nldflags = ['-Wl,--defsym=mark=77']",
        "cflags = ['-march=rv32imafc', '-mabi=ilp32d']\nldflags = ['-Wl,--defsym=mark=77']",
    ];
    let project = with_targets(&keys.map(|keys| format!("base = 'riscv32'\n{keys}")));
    project.script(
        "own-qemu",
        &format!(
            "echo \"$@\" >'{}'; exec qemu-riscv32 \"$@\"",
            project.path("log").display()
        ),
    );
    project.write(
        "p.toml",
        probe(
            "code = 'extern char mark[];'",
            &[("mark", "run", "(long)mark")],
        ),
    );
    let run = project.json("run p.toml -t own").exits(3);
    assert_eq!(run.value("mark", "t0"), "77");
    assert!(project.read("log").starts_with("-cpu sifive-e31 "));
    run.has("mark", "t1", "error", "nonsense");
    run.has("mark", "t2", "error", "--nonsense");
    run.has("mark", "t3", "error", "absent cannot be started");
    run.has("mark", "t4", "skipped", "no runner");
    let run = with_data(&project, "run p.toml -t t0,x86_64-linux --json -");
    run.has("mark", "t0", "skipped", "abiprobe doctor --install -t t0");
}
