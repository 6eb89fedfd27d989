//! The attributes of functions and callbacks: each is kept, or the run says why not.

use crate::call_damage::script;
use crate::calls::calls_with;
use crate::places::places;
use crate::project::*;

const TARGETS: &str = "[targets.avx]
base = 'x86_64-linux'
runner = 'qemu'
qemu_args = ['-cpu', 'max']
[targets.old]
base = 'x86_64-linux'
runner = 'qemu'
qemu_args = ['-cpu', 'Nehalem']
";

const WIDE: &str = r#"typedef float v8 __attribute__((vector_size(32)));
#define AVX __attribute__((__target__("avx")))
__attribute__((target("avx"))) float last(v8 x);
AVX v8 by_macro(v8 x);
v8 later(v8 x);
v8 later(v8 x) AVX;
v8 first(v8 x), second(v8 x) AVX;
#pragma GCC push_options
#pragma GCC target("avx")
v8 by_gcc(v8 x);
v8 both(v8 x) __attribute__((target("popcnt")));
#pragma GCC pop_options
#pragma clang attribute push(AVX, apply_to = function)
v8 by_clang(v8 x);
#pragma clang attribute pop
v8 after(v8 x);
__typeof__(by_macro) alike;
"#;

#[test]
fn an_instruction_set_is_kept_however_it_is_given() {
    let project = Project::new(&[("h.h", WIDE), ("targets.toml", TARGETS)]);
    let run = project.json("calls h.h -t avx --out out").exits(1);
    assert_eq!(
        run.value("call(last, clang -> gcc)", "avx"),
        "argument 1 (`v8`): clang 14 passes it in stack+0; gcc 12 expects ymm0"
    );
    let functions = "by_macro later first second by_gcc both by_clang after alike";
    for (compiler, narrow) in [("clang", "stack+0|xmm0, xmm1"), ("gcc", "stack+0|[rdi]")] {
        for function in functions.split(' ') {
            let code = format!("{WIDE}v8 {function}(v8 x) {{ return x + x; }}");
            project.write("one.c", code);
            let assembly = project.shell(&format!("{compiler} -w -O2 -S one.c -o -"));
            let found = places(&run, function, "avx", compiler);
            match assembly.exits(0).stdout.contains("%ymm0") {
                true => assert!(found.ends_with("|ymm0"), "{function} {compiler} {found}"),
                false => assert_eq!(found, narrow, "{function} {compiler}"),
            }
            let own = format!("call({function}, {compiler} -> {compiler})");
            assert_eq!(run.value(&own, "avx"), "ok");
        }
    }
    let script = script(&project, "last-gcc-clang");
    project.shell(&script).exits(1).says("wrong: a1[");

    let run = project.json("calls h.h -t old --function last").exits(3);
    let reason = "the processor here lacks the instructions of `target(\"avx\")`";
    run.has("call(last, clang -> gcc)", "old", "skipped", reason);
}

#[test]
fn each_callback_has_its_own_attributes() {
    let header = r#"#define SOFT __attribute__((pcs("aapcs")))
struct ops {
    SOFT double (*before)(double);
    double (*plain)(double), (*behind)(double) SOFT;
    double (SOFT *array[2])(double);
    struct { double (*nested)(double) SOFT; } in;
    union { double (*anonymous)(double) SOFT; };
};
typedef double SOFT soft(double);
typedef double (hard)(double);
soft through;
extern soft *variable;
typedef struct { hard SOFT *changed; } table;
double takes(double, double (SOFT *)(double), double (*named)(double));
double (SOFT *gives(double))(double);
SOFT double (*soft_gives(double))(double);
extern __typeof__(((struct ops *)0)->before) untraced;
"#;
    let project = Project::new(&[("h.h", header)]);
    let run = project.json("calls h.h -t armv7-linux").exits(0);
    let soft = "ops.before ops.behind ops.array ops.in.nested ops.anonymous soft through variable \
        table.changed takes.2 gives.return soft_gives";
    let hard = "ops.plain hard takes takes.3 gives soft_gives.return";
    for (functions, place) in [(soft, "r0, r1"), (hard, "d0")] {
        for function in functions.split_whitespace() {
            for compiler in ["clang", "gcc"] {
                let fact = format!("where({function}, 1, {compiler})");
                assert_eq!(run.value(&fact, "armv7-linux"), place, "{fact}");
            }
        }
    }
    assert_eq!(calls_with(&run, "pass").len(), 4 * 18);
    let reason = "it may have the attribute `pcs`";
    run.has(
        "call(untraced, gcc -> gcc)",
        "armv7-linux",
        "skipped",
        reason,
    );
}

#[test]
fn conventions_that_no_compiler_spells_are_kept() {
    let header = r#"struct pair { int a, b; };
enum { NONE };
struct ops { struct pair (*get)(void) __attribute__((callee_pop_aggregate_return(NONE))); };
__attribute__((optimize("reg-struct-return"))) struct pair optimised(void);
__attribute__((cdecl)) int caller_pops(int);
"#;
    let project = Project::new(&[("h.h", header)]);
    let run = project.json("calls h.h -t i386-linux").exits(1);
    assert_eq!(
        run.value("call(ops.get, clang -> gcc)", "i386-linux"),
        "the stack: gcc 12 removes 0 bytes on return; clang 14 expects 4"
    );
    assert_eq!(run.value("call(ops.get, gcc -> gcc)", "i386-linux"), "ok");
    assert_ne!(
        run.value("call(optimised, clang -> gcc)", "i386-linux"),
        "ok"
    );
    project.write("c23.h", "[[gnu::fastcall]] int fast(int);");
    let run = project
        .json("calls c23.h -t i386-linux -std=gnu2x")
        .exits(0);
    assert_eq!(places(&run, "fast", "i386-linux", "gcc"), "ecx|eax");
    project.script("rtd-gcc", "exec i686-linux-gnu-gcc -mrtd \"$@\"");
    project
        .run("calls h.h -t i386-linux --function caller_pops --compilers clang,./rtd-gcc")
        .exits(0);
}

#[test]
fn what_cannot_be_kept_is_named() {
    let header = r#"__attribute__((target_clones("avx", "default"))) void clones(int);
__attribute__((interrupt)) void handler(void *);
void sized(void *const p __attribute__((pass_object_size(0))));
__attribute__((no_caller_saved_registers)) void thrifty(int);
__attribute__((noreturn)) void die(int);
_Noreturn void quit(int);
void release(void *);
#ifndef __clang__
__attribute__((malloc(release, 1)))
#endif
void *acquire(float);
#define USING(set) __attribute__((target(set)))
#pragma clang attribute push(USING("avx"), apply_to = function)
void hidden(int);
#pragma clang attribute pop
__attribute__((unheard_of(1, "x"))) void unknown(int);
__attribute__((pure, nonnull(1), format(printf, 1, 2), cold, weak)) int harmless(const char *, ...);
"#;
    let project = Project::new(&[("h.h", header)]);
    let run = project
        .json("calls h.h -t x86_64-linux --compilers clang,gcc,rustc")
        .exits(0);
    for (call, reason) in [
        ("clones, clang -> gcc", "its attribute `target_clones`"),
        ("hidden, clang -> gcc", "its attribute `USING`"),
        ("handler, clang -> gcc", "its attribute `interrupt`"),
        (
            "sized, clang -> gcc",
            "`pass_object_size` of its parameter 1",
        ),
        ("thrifty, clang -> gcc", "no_caller_saved_registers"),
        (
            "unknown, rustc -> gcc",
            "stable Rust lacks the attribute `unheard_of(1, \"x\")`",
        ),
    ] {
        run.has(&format!("call({call})"), "x86_64-linux", "skipped", reason);
    }
    for call in [
        "thrifty, clang -> clang",
        "die, clang -> gcc",
        "acquire, clang -> gcc",
        "unknown, clang -> gcc",
        "harmless, rustc -> gcc",
    ] {
        assert_eq!(run.value(&format!("call({call})"), "x86_64-linux"), "ok");
    }
    assert_eq!(
        run.json["notes"][0],
        "on x86_64-linux, `noreturn` was left out, and the callee returns, for die, quit"
    );
}
