//! Targets beyond the usual ones: any triple, `cargo_target`, and the tag `extra`.

use crate::project::*;

fn names(run: &Run) -> Vec<&str> {
    let targets = run.json["targets"].as_array().unwrap();
    targets.iter().map(|target| text(&target["name"])).collect()
}

#[test]
fn a_triple_is_a_target_with_the_compilers_tags() {
    let tags =
        "expect = { 'lp64 & little-endian' = 8, 'ilp32 & big-endian' = 4, 'embedded & arm32' = 4 }";
    let project = Project::new(&[(
        "p.toml",
        &(probe(
            "",
            &[("run", "run", "1"), ("size", "const", "sizeof(long)")],
        ) + tags),
    )]);
    let executing = [
        "powerpc64le-linux-gnu",
        "riscv64gc-unknown-linux-gnu",
        "x86_64-pc-windows-gnu",
        "aarch64-apple-ios-sim",
    ];
    let others = ["x86_64-unknown-freebsd", "thumbv6m-none-eabi"];
    let line = format!("run p.toml -t {},{}", executing.join(","), others.join(","));
    let run = project.json(&format!("{line} --bless")).exits(0);
    for target in executing {
        assert_eq!(run.value("run", target), "1");
    }
    for target in [executing[0], executing[1], others[0], others[1]] {
        run.has("size", target, "pass", "");
    }
    run.has("run", others[0], "skipped", "no runner");
    project
        .run(&format!("{line} --baseline results/baseline"))
        .exits(0)
        .says("no regressions");
    project.run("run p.toml --bless").exits(0);
    project
        .run("run p.toml --baseline results/baseline")
        .exits(0)
        .says("6 more targets");
}

#[test]
fn a_triple_without_its_emulator_says_how_to_get_more() {
    let project = Project::new(&[(
        "p.toml",
        &probe(
            "",
            &[("run", "run", "1"), ("size", "const", "sizeof(long)")],
        ),
    )]);
    let script = format!(
        "mkdir bin; ln -s {} {BINARY} bin; PATH=$PWD/bin abiprobe run p.toml -t mips64el-linux-gnuabi64 --json -",
        tool("clang").display()
    );
    let run = project.shell(&script).exits(0);
    assert_eq!(run.value("size", "mips64el-linux-gnuabi64"), "8");
    run.has("run", "mips64el-linux-gnuabi64", "skipped", "qemu-user");
}

#[test]
fn a_misspelt_name_is_not_taken_for_a_triple() {
    let project = Project::new(&[]);
    for name in [
        "arm64-linx",
        "armv7-linux-gc",
        "aarch64-linux",
        "arm64-ios-sim",
        "z80-unknown-linux-gnu",
    ] {
        project
            .run(&format!("eval 1 -t {name}"))
            .exits(2)
            .says(name);
    }
}

#[test]
fn extra_targets_are_selected_only_by_their_name_or_tag() {
    let project = Project::new(&[]);
    let count =
        |selector: &str| names(&project.json(&format!("targets -t '{selector}'")).exits(0)).len();
    assert_eq!(
        [
            "*",
            "gcc",
            "!linux",
            "*-linux",
            "extra",
            "extra & gcc",
            "avr-gcc"
        ]
        .map(count),
        [24, 4, 13, 7, 11, 2, 1]
    );
    // A project's own targets keep their meaning, whatever they are called or tagged.
    project.write("targets.toml", "[targets.riscv32]\ntriple = 'avr'\n[targets.mine]\nbase = 'avr-gcc'\n[targets.tagged]\nbase = 'avr'\ntags = ['extra']");
    assert_eq!(["*", "extra"].map(count), [27, 11]);
    assert_eq!(
        project
            .json("eval 'sizeof(int)' -t riscv32")
            .value("value", "riscv32"),
        "2"
    );
}

#[test]
fn cargo_target_takes_the_compiler_and_flags_of_a_build_script() {
    let project = Project::new(&[(
        "targets.toml",
        "[targets.sys]\ncargo_target = 'armv7-unknown-linux-gnueabihf'",
    )]);
    let run = project
        .json("eval 'sizeof(long) * 100 + __ARM_ARCH' -t sys")
        .exits(0);
    assert_eq!(run.value("value", "sys"), "407");
    assert!(text(&run.json["targets"][0]["compiler"]).starts_with("gcc"));
    let variables =
        "CC_armv7_unknown_linux_gnueabihf=clang CFLAGS_armv7_unknown_linux_gnueabihf=-DN=5";
    let run = project
        .shell(&format!(
            "{variables} abiprobe eval 'N + __clang__' -t sys --json -"
        ))
        .exits(0);
    assert_eq!(run.value("value", "sys"), "6");
    project.write("targets.toml", "[targets.sys]\ncargo_target = 'nonsense'");
    project.run("eval 1 -t sys").exits(2).says("cargo_target");
}

#[test]
fn cargo_target_takes_a_compiler_of_several_words() {
    let project = Project::new(&[(
        "targets.toml",
        "[targets.sys]\ncargo_target = 'armv7-unknown-linux-gnueabihf'",
    )]);
    project.script("ccache", "exec \"$@\"");
    let zig = format!("{} cc -DN=5", tool("python-zig").display());
    for (compiler, family) in [
        ("env clang -D N=5", "clang"),
        ("nice -n 1 env A=b arm-linux-gnueabihf-gcc -DN=5", "gcc"),
        ("./ccache env clang -DN=5 -MMD -gsplit-dwarf", "clang"),
        (&zig, "clang"),
    ] {
        let code = "sizeof(long) * 100 + __ARM_ARCH * 10 + N";
        let line = format!("CC='{compiler}' abiprobe eval '{code}' -t sys --json -");
        let run = project.shell(&line).exits(0);
        assert_eq!(run.value("value", "sys"), "475", "{compiler}");
        assert!(text(&run.json["targets"][0]["compiler"]).starts_with(family));
    }
}
