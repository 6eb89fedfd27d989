//! Every target of rustc's has the ABI that rustc describes, or is refused.

use std::collections::BTreeMap;
use std::process::Command;

use rayon::prelude::*;
use serde_json::Value;

use crate::project::*;

/// rustc's descriptions, by the names of `rustc --print target-list`.
fn descriptions() -> BTreeMap<String, Value> {
    let print = |what: &str| {
        let mut rustc = Command::new(tool("rustc"));
        rustc.env("RUSTC_BOOTSTRAP", "1");
        Run::of(rustc.args(["-Zunstable-options", "--print", what])).exits(0)
    };
    let all = print("all-target-specs-json").json;
    let described = |name: &str| (name.to_owned(), all[name].clone());
    print("target-list").stdout.lines().map(described).collect()
}

/// A macro, and the systems in an LLVM triple that define it.
const SYSTEMS: [(&str, &[&str]); 18] = [
    ("__linux__", &["linux"]),
    ("__ANDROID__", &["android"]),
    ("_WIN32", &["windows"]),
    ("__MINGW32__", &["windows-gnu"]),
    ("__CYGWIN__", &["cygwin"]),
    ("__APPLE__", &["apple"]),
    ("__ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__", &["macos"]),
    ("__APPLE_EMBEDDED_SIMULATOR__", &["simulator"]),
    ("__FreeBSD__", &["freebsd"]),
    ("__NetBSD__", &["netbsd"]),
    ("__OpenBSD__", &["openbsd"]),
    ("__DragonFly__", &["dragonfly"]),
    ("__sun", &["solaris"]),
    ("__Fuchsia__", &["fuchsia"]),
    ("__HAIKU__", &["haiku"]),
    ("_AIX", &["aix"]),
    ("__wasi__", &["wasi"]),
    ("__EMSCRIPTEN__", &["emscripten"]),
];

/// Constant expressions, with the values that follow from a description.
fn expectations(description: &Value) -> Vec<(String, u64)> {
    let field = |key: &str| text(&description[key]);
    let bits = |key: &str| description[key].as_u64();
    let has_feature = |name: &str| field("features").split(',').any(|own| own == name);
    let (triple, abi) = (field("llvm-target"), field("llvm-abiname"));
    let int = bits("target-c-int-width").unwrap_or(32);
    let pointer = bits("target-pointer-width").unwrap();
    let is_windows = triple.contains("windows") || triple.contains("cygwin");
    let mut sizes = vec![
        ("sizeof(void *)".to_owned(), pointer / 8),
        ("sizeof(int)".into(), int / 8),
        (
            "sizeof(enum { A })".into(),
            bits("c-enum-min-bits").unwrap_or(int) / 8,
        ),
    ];
    sizes.push(("sizeof(L'a')".into(), if is_windows { 2 } else { int / 8 }));
    for entry in field("data-layout").split('-') {
        let parts: Vec<&str> = entry.split(':').collect();
        let (name, alignment) = match parts[..] {
            ["p", _, alignment, ..] => ("void *", alignment),
            ["i16", alignment, ..] => ("__INT16_TYPE__", alignment),
            ["i32", alignment, ..] => ("__INT32_TYPE__", alignment),
            ["i64", alignment, ..] => ("long long", alignment),
            ["i128", alignment, ..] if pointer == 64 => ("__int128", alignment),
            ["f32", alignment, ..] => ("float", alignment),
            ["f64", alignment, ..] => ("double", alignment),
            _ => continue,
        };
        let offset = format!("__builtin_offsetof(struct {{ char a; {name} b; }}, b)");
        sizes.push((offset, alignment.parse::<u64>().unwrap() / 8));
    }

    let is_soft = has_feature("+soft-float") || field("abi") == "softfloat";
    let mut truths = vec![(
        "__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__",
        field("target-endian") == "big",
    )];
    truths.extend(
        SYSTEMS.map(|(name, systems)| (name, systems.iter().any(|system| triple.contains(system)))),
    );
    truths.extend(match field("arch") {
        // For Apple, rustc leaves the convention to LLVM, which follows the triple.
        "arm" if triple.contains("apple") => vec![("__ARM_PCS_VFP", triple.contains("watchos"))],
        "arm" => vec![(
            "__ARM_PCS_VFP || _M_ARM_FP",
            field("llvm-floatabi") == "hard",
        )],
        "aarch64" => vec![("__ARM_NEON", !is_soft)],
        "x86_64" => vec![("__SSE2__", !is_soft)],
        "x86" if is_soft => vec![("__SSE2__", false)],
        "mips" | "mips32r6" | "mips64" | "mips64r6" => vec![
            ("__mips_soft_float", is_soft),
            ("__mips_single_float", has_feature("+single-float")),
            ("__mips_n64", abi == "n64"),
        ],
        "powerpc" => vec![("__SPE__", field("abi") == "spe")],
        "powerpc64" => vec![
            ("_CALL_ELF == 2", abi == "elfv2"),
            ("__EXTABI__", field("abi") == "vec-extabi"),
        ],
        "riscv32" | "riscv64" => vec![
            ("__riscv_float_abi_double", abi.ends_with('d')),
            ("__riscv_float_abi_single", abi.ends_with('f')),
            ("__riscv_abi_rve", abi.ends_with('e')),
        ],
        "loongarch32" | "loongarch64" => vec![("__loongarch_double_float", abi.ends_with('d'))],
        _ => Vec::new(),
    });
    let format = field("binary-format");
    truths.push(("(_WIN32 || __CYGWIN__) && !__ELF__", format == "coff"));
    truths.push(("__wasm__", format == "wasm"));
    truths.push(("__MACH__ && __APPLE__", format == "mach-o"));
    let tested = |(condition, holds): (&str, bool)| {
        (
            format!("(\n#if {condition}\n1\n#else\n0\n#endif\n)"),
            u64::from(holds),
        )
    };
    sizes
        .into_iter()
        .chain(truths.into_iter().map(tested))
        .collect()
}

/// Asserts that a target has the ABI of its description, if the run measures it at all.
fn measure(project: &Project, name: &str, description: &Value, clang: &str) -> Run {
    let expected = expectations(description);
    // The value has a bit for each expectation that is not met.
    let mut body = "0".to_owned();
    for (bit, (expression, value)) in expected.iter().enumerate() {
        body += &format!("\n| (unsigned long long)({expression} != {value}) << {bit}");
    }
    project.write(
        &format!("{name}.toml"),
        probe("", &[("unmet", "const", &body)]),
    );
    let run = project.json(&format!(
        "run {name}.toml -t {name} --no-cache --clang {clang}"
    ));
    if run.code == Some(0) {
        let unmet: u64 = run.value("unmet", name).parse().unwrap();
        for (bit, (expression, value)) in expected.iter().enumerate() {
            assert!(
                unmet >> bit & 1 == 0,
                "{name}, {clang}: {expression} is not {value}"
            );
        }
    }
    run
}

#[test]
fn each_name_has_rustcs_abi_or_is_refused() {
    let project = Project::new(&[]);
    let is_accepted = |(name, description): &(String, Value)| {
        let mut run = measure(&project, name, description, "clang");
        if run.code != Some(0) {
            run = measure(&project, name, description, &newer_clang());
        }
        let is_accepted = run.code == Some(0);
        if !is_accepted {
            run.exits(2)
                .says(name)
                .says("define the target in targets.toml");
        }
        is_accepted
    };
    let accepted: BTreeMap<String, Value> =
        descriptions().into_par_iter().filter(is_accepted).collect();
    assert!(accepted.len() >= 200, "only {}", accepted.len());
    for name in [
        "i686-unknown-uefi",
        "armv7-unknown-freebsd",
        "powerpc64-unknown-freebsd",
        "mips-unknown-linux-musl",
        "m68k-unknown-linux-gnu",
    ] {
        assert!(accepted.contains_key(name), "{name} is refused");
    }
}

#[test]
fn cargo_target_has_rustcs_abi_where_the_cc_crates_flags_do_not() {
    let descriptions = descriptions();
    let clangs = "aarch64-apple-darwin aarch64-unknown-none-softfloat armv7a-vex-v5 \
                  mips-mti-none-elf mips64-openwrt-linux-musl mipsel-sony-psp mipsel-sony-psx \
                  powerpc-wrs-vxworks-spe powerpc64-unknown-freebsd riscv32imafc-esp-espidf \
                  riscv64gc-unknown-none-elf thumbv7em-nuttx-eabihf x86_64-unknown-uefi";
    let zig = format!("{} cc", tool("python-zig").display());
    let others = [
        (
            "armv6k-nintendo-3ds",
            "arm-none-eabi-gcc -march=armv6k -mfpu=vfp -mfloat-abi=hard",
        ),
        // The host's gcc stands in for a bare one.
        ("x86_64-unknown-none", "gcc -U__linux__"),
        ("mips-unknown-linux-musl", &zig),
        ("powerpc64-unknown-linux-gnu", &zig),
        ("riscv64gc-unknown-linux-gnu", &zig),
    ];
    let project = Project::new(&[]);
    let define = |name: &str, compiler: &str| {
        let keys = format!(
            "compiler = {:?}\nlibc = false\nrunner = 'none'",
            words(compiler)
        );
        project.write(
            "targets.toml",
            format!("[targets.{name}]\ncargo_target = '{name}'\n{keys}"),
        );
    };
    for (name, compiler) in clangs
        .split_whitespace()
        .map(|name| (name, "clang"))
        .chain(others)
    {
        define(name, compiler);
        measure(&project, name, &descriptions[name], "clang").exits(0);
    }
    let name = "aarch64-unknown-linux-gnu_ilp32";
    define(name, "aarch64-linux-gnu-gcc");
    project
        .run(&format!("eval 1 -t {name}"))
        .exits(2)
        .says("sizeof(void *) == 4");
}

#[test]
fn clangs_own_spellings_and_the_users_flags_keep_their_abi() {
    let project = Project::new(&[(
        "targets.toml",
        "[targets.rust]\ncargo_target = 'thumbv7m-none-eabi'\n[targets.c]\ntriple = 'thumbv7m-none-eabi'",
    )]);
    let targets = [
        "thumbv7m-none-eabi",
        "rust",
        "c",
        "thumbv7m-unknown-none-eabi",
        "arm-none-eabi",
    ];
    for (flags, rusts) in [("", "1"), ("-fno-short-enums", "4")] {
        let line = format!(
            "CC=clang CFLAGS={flags} abiprobe eval 'sizeof(enum {{ A }})' -t {} --json -",
            targets.join(",")
        );
        let run = project.shell(&line).exits(0);
        assert_eq!(
            targets.map(|target| run.value("value", target)),
            ["1", rusts, "4", "4", "4"]
        );
    }
}

#[test]
fn the_catalog_passes_on_corrected_names_and_x86_floats_are_soft() {
    let project = Project::new(&[("add.c", "double add(double a, double b) { return a + b; }")]);
    let names = "i686-unknown-uefi,x86_64-unknown-uefi,x86_64-unknown-none,thumbv7em-none-eabihf";
    let run = project.json(&format!("run -t {names}")).exits(0);
    assert_eq!(
        run.value("types/enum-size:plain", "thumbv7em-none-eabihf"),
        "1"
    );
    // No macro tells this, so it takes a look at the code.
    for target in &run.json["targets"].as_array().unwrap()[..3] {
        let (triple, flags) = (text(&target["triple"]), text(&target["flags"]));
        project
            .shell(&format!("clang --target={triple} {flags} -S -o - add.c"))
            .exits(0)
            .says("__adddf3");
    }
}
