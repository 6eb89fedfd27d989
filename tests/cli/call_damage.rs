//! Calls whose values arrive, and whose callee still harms its caller.

use crate::calls::calls_with;
use crate::project::*;

/// The script of the one reproducer whose folder has this in its name.
pub fn script(project: &Project, name: &str) -> String {
    let mut folders = names_in(&project.path("out/repro"));
    folders.retain(|folder| folder.contains(name));
    assert_eq!(folders.len(), 1, "{name}: {folders:?}");
    format!("out/repro/{}/run.sh", folders[0])
}

#[test]
fn a_callee_that_writes_a_larger_result_fails() {
    let header = "struct t { __int128 s; long n; }; struct t get(void);\n";
    let project = Project::new(&[("h.h", header)]);
    let run = project.json("calls h.h -t s390x-linux --out out").exits(1);
    assert_eq!(
        calls_with(&run, "fail"),
        ["s390x-linux call(get, gcc -> clang)"]
    );
    run.says("the result (`struct t`): clang 14 may write 32 bytes; gcc 12 gives it room for 24");
    project
        .shell(&script(&project, "get-gcc-clang"))
        .exits(1)
        .says("wrong: bytes_written_to_result <= sizeof result");

    // gcc's room for the result ends where `after` begins.
    let caller = "struct { struct t room; long after; } s = {.after = 1};
void get_into(struct t *) __asm__(\"get\");
int main(void) { get_into(&s.room); return s.after != 1; }";
    project.write("caller.c", format!("{header}{caller}"));
    let callee = "struct t zero; struct t get(void) { return zero; }";
    project.write("callee.c", format!("{header}{callee}"));
    for (compiler, status) in [
        ("s390x-linux-gnu-gcc", 0),
        ("clang --target=s390x-linux-gnu", 1),
    ] {
        let build = "s390x-linux-gnu-gcc -static caller.c callee.o";
        project
            .shell(&format!(
                "{compiler} -c callee.c && {build} || exit 9; qemu-s390x a.out"
            ))
            .exits(status);
    }
}

#[test]
fn a_larger_size_fails_only_where_the_value_lies_in_memory() {
    let header = "#ifdef __clang__
#define PADDED(size) __attribute__((aligned(size)))
#else
#define PADDED(size)
#endif
struct PADDED(8) small { int a; };
struct PADDED(8) odd { int a[5]; };
struct PADDED(4) bytes { char a[21]; };
struct small in_registers(struct small);
void odd(struct odd);
void bytes(struct bytes);
struct bytes result(void);
";
    let project = Project::new(&[("h.h", header)]);
    let run = project
        .json("calls h.h -t x86_64-linux,arm64-linux --out out")
        .exits(1);
    // x86_64 gives an argument whole words of the stack, where arm64 passes the address of a copy.
    assert_eq!(
        calls_with(&run, "fail"),
        [
            "arm64-linux call(bytes, gcc -> clang)",
            "arm64-linux call(odd, gcc -> clang)",
            "arm64-linux call(result, gcc -> clang)",
            "x86_64-linux call(result, gcc -> clang)",
        ]
    );
    assert_eq!(
        run.value("call(odd, gcc -> clang)", "arm64-linux"),
        "argument 1 (`struct odd`): clang 14 may write 24 bytes; gcc 12 gives it room for 20"
    );
    project
        .shell(&script(&project, "odd-gcc-clang"))
        .exits(1)
        .says("wrong: bytes_written_to_a1 <= sizeof a1");
    let run = project
        .json("calls h.h -t i386-linux --function odd")
        .exits(1);
    assert_eq!(
        calls_with(&run, "fail"),
        ["i386-linux call(odd, gcc -> clang)"]
    );
}
