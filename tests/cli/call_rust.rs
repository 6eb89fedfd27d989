//! rustc as one of the compilers of `calls`, on each default Linux target.

use crate::bindings::with_rustc;
use crate::call_damage::script;
use crate::calls::calls_with;
use crate::project::*;

#[test]
fn the_suite_is_green_with_rustc() {
    let project = Project::new(&[]);
    let line = "calls -t 'linux&default' --compilers clang,gcc,rustc --strict --json -";
    let run = with_rustc(&project, line).exits(0);
    for target in LINUX {
        for function in [
            "narrow_integers",
            "struct_large",
            "struct_4_floats",
            "struct_aligned",
        ] {
            for pair in ["rustc -> gcc", "clang -> rustc"] {
                assert_eq!(
                    run.value(&format!("call({function}, {pair})"), target),
                    "ok"
                );
            }
        }
        for fact in [
            "preserved(floats, rustc)",
            "stack(floats, rustc)",
            "where(floats, 2, rustc)",
        ] {
            let in_c = fact.replace("rustc", "gcc");
            assert_eq!(run.value(fact, target), run.value(&in_c, target));
        }
    }
    for (call, status, reason) in [
        (
            "struct_flexible_array, gcc -> rustc",
            "known",
            "empty array",
        ),
        (
            "struct_aligned_member, gcc -> rustc",
            "skipped",
            "single members",
        ),
    ] {
        run.has(&format!("call({call})"), "arm64-linux", status, reason);
    }
    let skipped = run
        .results()
        .iter()
        .filter(|one| one["status"] == "skipped");
    for result in skipped {
        assert!(
            text(&result["reason"]).starts_with("stable Rust"),
            "{result}"
        );
    }
}

#[test]
fn reproducers_in_rust_show_the_damage() {
    let project = Project::new(&[("h.h", "int f(int);")]);
    let flags = "-fcall-used-esi -fcall-saved-ecx";
    for (boundary, misaligned) in [(2, "gcc-rustc"), (5, "rustc-odd")] {
        let gcc = format!("exec i686-linux-gnu-gcc -mpreferred-stack-boundary={boundary} \"$@\"");
        project.script("odd-gcc", &gcc);
        let line = "calls h.h -t i386-linux --compilers ./odd-gcc,rustc --out out --json -";
        assert_eq!(
            calls_with(&with_rustc(&project, line).exits(1), "fail").len(),
            1
        );
        project
            .shell(&script(&project, misaligned))
            .exits(1)
            .says("wrong: (address &");
    }
    project.script(
        "odd-gcc",
        &format!("exec i686-linux-gnu-gcc {flags} \"$@\""),
    );
    let line = "calls h.h -t i386-linux --compilers ./odd-gcc,rustc --out out";
    with_rustc(&project, line)
        .exits(1)
        .says("gcc 12 may overwrite esi, which rustc")
        .says("may overwrite ecx, which gcc 12");
    for pair in ["gcc-rustc", "rustc-odd"] {
        project
            .shell(&script(&project, pair))
            .exits(1)
            .says("wrong: kept_");
    }
}
