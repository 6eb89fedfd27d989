//! Each edit's impact agrees with what an old program meets: it is run with the new library, and recompiled.
//!
//! The edits are in `old_programs_edits.rs`. Each has a prefix of its own in place of `kv`, so that
//! one library and one run of abiprobe serve all the edits of a target.

use std::process::Command;

use serde_json::Value;

use crate::impact::findings;
use crate::old_programs_edits::edits;
use crate::project::*;

/// The rules that no edit to a C header falls under.
const NOT_ABOUT_C: [&str; 37] = [
    // Only C++ has these, and cxx_impact.rs holds them to the compiler.
    "access-narrowed",
    "bases-changed",
    "call-made-ambiguous",
    "class-removed",
    "default-argument-removed",
    "inline-namespace-changed",
    "made-abstract",
    "made-deleted",
    "made-explicit",
    "made-final",
    "name-no-longer-found",
    "overriders-broken",
    "passing-changed",
    "passing-unused",
    "private-member-changed",
    "restriction-lifted",
    "template-removed",
    "virtual-function-appended",
    "virtual-function-appended-safely",
    "virtual-table-changed",
    // These are about probes, and about what a run could measure.
    "fact-changed",
    "fact-removed",
    "fact-unmeasured",
    "facts-added",
    // These are about Rust bindings, and bindings.rs has faults of each.
    "binding-layout",
    "binding-repr",
    "binding-signature",
    "binding-symbol",
    "binding-type",
    "binding-value",
    // These are about built libraries, and libraries.rs holds them to the linker and the loader.
    "not-exported",
    "soname-changed",
    "symbol-added",
    "symbol-removed",
    "symbol-retired",
    "symbol-version-added",
    "symbol-version-removed",
];

const IMPACTS: [&str; 4] = ["compatible", "review", "source", "binary"];

#[derive(Clone, Copy, PartialEq)]
pub struct Target {
    name: &'static str,
    /// It is also the name of the cross libc's folder.
    triple: &'static str,
    /// As qemu calls it.
    processor: &'static str,
    flags: &'static str,
}

pub const X86_64: Target = Target {
    name: "x86_64-linux",
    triple: "x86_64-linux-gnu",
    processor: "x86_64",
    flags: "",
};
pub const I386: Target = Target {
    name: "i386-linux",
    triple: "i686-linux-gnu",
    processor: "i386",
    flags: "",
};
pub const ARM64: Target = Target {
    name: "arm64-linux",
    triple: "aarch64-linux-gnu",
    processor: "aarch64",
    flags: "",
};
pub const ARMV7: Target = Target {
    name: "armv7-linux",
    triple: "arm-linux-gnueabihf",
    processor: "arm",
    flags: "-march=armv7-a",
};
pub const SHORT_ENUMS: Target = Target {
    flags: "-march=armv7-a -fshort-enums",
    ..ARMV7
};

/// Its texts hold both releases, as `git diff --word-diff` writes them: `[-old-]{+new+}`.
#[derive(Default)]
pub struct Edit {
    /// The rule of its worst finding on each target that it is tried on. The last entry for a target holds.
    rules: Vec<(Target, &'static str)>,
    header: &'static str,
    second_header: &'static str,
    library: &'static str,
    caller: &'static str,
    accepted: &'static str,
    cautious_on: &'static [Target],
}

/// An edit to `kv.h` that is tried on x86_64.
///
/// `caller` defines `kv_works`, or is its body. That returns whether the library did as it should.
pub fn edit(
    rule: &'static str,
    header: &'static str,
    library: &'static str,
    caller: &'static str,
) -> Edit {
    Edit {
        rules: vec![(X86_64, rule)],
        header,
        library,
        caller,
        ..Edit::default()
    }
}

impl Edit {
    /// Tries it on the other processors too.
    pub fn everywhere(self) -> Self {
        let rule = self.rules[0].1;
        self.on(&[I386, ARMV7, ARM64], rule)
    }

    pub fn on(mut self, targets: &[Target], rule: &'static str) -> Self {
        self.rules.extend(targets.iter().map(|one| (*one, rule)));
        self
    }

    /// Adds `kv_more.h`, in each release for which it has any text.
    pub fn beside(mut self, header: &'static str) -> Self {
        self.second_header = header;
        self
    }

    /// A key of `[names]`, or an `[[accept]]` entry that has to let the edit pass.
    pub fn accepting(mut self, accepted: &'static str) -> Self {
        self.accepted = accepted;
        self
    }

    /// On these targets, abiprobe gives it a worse impact than the program meets.
    pub fn cautious_on(mut self, targets: &'static [Target]) -> Self {
        self.cautious_on = targets;
        self
    }
}

#[derive(Clone, Copy)]
pub enum Release {
    Old,
    New,
}

impl Release {
    fn folder(self) -> &'static str {
        ["old", "new"][self as usize]
    }

    pub fn of(self, text: &str) -> String {
        let marks = [("[-", "-]"), ("{+", "+}")];
        let (own, other) = (marks[self as usize], marks[1 - self as usize]);
        let mut parts = text.split(other.0);
        let first = parts.next().unwrap().to_owned();
        let kept = parts.fold(first, |kept, part| {
            kept + part.split_once(other.1).unwrap().1
        });
        kept.replace(own.0, "").replace(own.1, "")
    }
}

/// An edit on one target.
struct Row {
    edit: Edit,
    rule: &'static str,
    /// It has no digits, since the rules for names pass over those.
    prefix: String,
}

impl Row {
    fn all(target: Target) -> Vec<Self> {
        let letters = || 'a'..='z';
        let prefixes =
            letters().flat_map(|one| letters().map(move |other| format!("kv{one}{other}")));
        let row = |(edit, prefix): (Edit, String)| {
            let &(_, rule) = edit.rules.iter().rfind(|(one, _)| *one == target)?;
            Some(Self { edit, rule, prefix })
        };
        edits().into_iter().zip(prefixes).filter_map(row).collect()
    }

    fn own(&self, text: &str) -> String {
        text.replace("kv", &self.prefix)
            .replace("KV", &self.prefix.to_uppercase())
    }

    fn write(&self, project: &Project, release: Release) {
        let write = |name: &str, text: &str| {
            let path = format!("{}/{name}", release.folder());
            project.write(&self.own(&path), self.own(&release.of(text)) + "\n");
        };
        let edit = &self.edit;
        write("include/kv.h", &format!("#pragma once\n{}", edit.header));
        if !release.of(edit.second_header).is_empty() {
            let header = format!("#pragma once\n{}", edit.second_header);
            write("include/kv_more.h", &header);
        }
        let library = format!("#include \"kv.h\"\n{}", edit.library);
        let library = match edit.header.contains("visibility") {
            true => library,
            false => format!(
                "#pragma GCC visibility push(default)\n{library}\n#pragma GCC visibility pop"
            ),
        };
        write("kv_library.c", &library);
        let caller = match edit.caller.contains("kv_works") {
            true => edit.caller.to_owned(),
            false => format!("int kv_works(void) {{ {} }}", edit.caller),
        };
        write("kv.c", &format!("#include \"kv.h\"\n{caller}"));
    }

    /// Functions are bound when they are called, but a missing variable keeps a whole program from loading.
    fn program(&self) -> &str {
        match self.edit.header.contains("extern") {
            true => &self.prefix,
            false => "shared",
        }
    }

    fn is_subject_of(&self, finding: &Value) -> bool {
        let names = ["names", "file", "reaches"].map(|key| finding[key].to_string());
        names.concat().to_lowercase().contains(&self.prefix)
    }
}

/// Both releases of every row, built for one target.
struct Bench {
    project: Project,
    target: Target,
}

impl Bench {
    fn clang(&self, release: Release, line: &str) -> Run {
        let Target { triple, flags, .. } = self.target;
        let mut command = Command::new(tool("clang"));
        command.current_dir(self.project.path(release.folder()));
        Run::of(command.args(words(&format!(
            "--target={triple} {flags} -O2 -Wall -Werror -Iinclude {line}"
        ))))
    }

    fn build_library(&self, release: Release, rows: &[Row]) {
        let include = |row: &Row| row.own("#include \"kv_library.c\"\n");
        let path = format!("{}/library.c", release.folder());
        self.project
            .write(&path, String::from_iter(rows.iter().map(include)));
        let line = "-fPIC -fvisibility=hidden -shared -fuse-ld=lld library.c -o libkv.so";
        self.clang(release, line).exits(0);
    }

    fn compile_caller(&self, release: Release, row: &Row) -> Run {
        self.clang(release, &row.own("-fno-pic -c kv.c"))
    }

    /// Links the rows' callers into programs, which run the caller that their argument names.
    fn link(&self, release: Release, rows: &[&Row]) {
        let mut rows = rows.to_vec();
        rows.sort_by_key(|row| row.program());
        for rows in rows.chunk_by(|one, other| one.program() == other.program()) {
            let each = |text: &str| String::from_iter(rows.iter().map(|row| row.own(text)));
            let calls =
                each("int kv_works(void); if (!strcmp(v[1], \"kv\")) return !kv_works();\n");
            self.project.write(
                &format!("{}/main.c", release.folder()),
                format!("#include <string.h>\nint main(int c, char **v) {{\n{calls}return 2; }}\n"),
            );
            let (objects, program) = (each("kv.o "), rows[0].program());
            let line =
                format!("-no-pie -fuse-ld=lld -Wl,-z,lazy main.c {objects} -L. -lkv -o {program}");
            self.clang(release, &line).exits(0);
        }
    }

    fn run(&self, row: &Row, caller: Release, library: Release) -> Run {
        let Target {
            triple, processor, ..
        } = self.target;
        let program = format!("{}/{}", caller.folder(), row.program());
        let mut command = Command::new(self.project.path(&program));
        command.env("LD_LIBRARY_PATH", library.folder());
        if processor != std::env::consts::ARCH {
            let path = format!("LD_LIBRARY_PATH={}:/usr/{triple}/lib", library.folder());
            command = Command::new(tool(&format!("qemu-{processor}")));
            command.args(["-L", &format!("/usr/{triple}"), "-E", &path, &program]);
        }
        command.current_dir(self.project.path(""));
        Run::of(command.env_remove("LD_BIND_NOW").arg(&row.prefix))
    }

    /// For each row: the impact that its caller meets, and the evidence for it.
    fn observe(&self, rows: &[Row]) -> Vec<(&'static str, String)> {
        use Release::{New, Old};
        let control = |row: &Row, run: Run| {
            let header = row.edit.header;
            assert_eq!(run.code, Some(0), "control of {header}\n{}", run.text());
        };
        for release in [Old, New] {
            self.build_library(release, rows);
        }
        for row in rows {
            control(row, self.compile_caller(Old, row));
        }
        self.link(Old, &Vec::from_iter(rows));

        let (mut observed, mut rebuilt) = (Vec::new(), Vec::new());
        for row in rows {
            control(row, self.run(row, Old, Old));
            let (run, compiled) = (self.run(row, Old, New), self.compile_caller(New, row));
            if compiled.code == Some(0) && !run.stderr.contains("undefined symbol") {
                rebuilt.push(row);
            }
            observed.push(match (run.code, compiled.code) {
                (Some(0), Some(0)) => ("compatible", String::new()),
                (Some(0), _) => ("source", compiled.stderr),
                (code, _) => ("binary", format!("exit {code:?} {}", run.stderr)),
            });
        }
        // A new library that failed its own programs too would prove nothing about old ones.
        self.link(New, &rebuilt);
        for row in rebuilt {
            control(row, self.run(row, New, New));
        }
        observed
    }

    /// abiprobe's findings about all the rows.
    fn judge(&self, rows: &[Row]) -> Vec<Value> {
        let project = &self.project;
        project.write("accepted.toml", accepted(rows));
        let commit = "cp -r old/include . && git init -q && git add include \
            && git -c user.name=me -c user.email=me@example.com commit -qm old \
            && rm -r include && cp -r new/include .";
        project.shell(commit).exits(0);
        let Target { name, flags, .. } = self.target;
        project
            .run(&format!(
                "api include --against HEAD -t {name} --cflags '{flags}' --accepted accepted.toml --strict --out out"
            ))
            .exits(1);
        findings(project, "out")
    }
}

/// One file with the names and the entries of all the rows.
fn accepted(rows: &[Row]) -> String {
    let texts = Vec::from_iter(rows.iter().map(|row| row.own(row.edit.accepted)));
    let list = |key: &str| {
        let start = format!("{key} = ");
        let names = texts.iter().filter_map(|text| text.strip_prefix(&start));
        format!("{start}[{}]\n", Vec::from_iter(names).join(", "))
    };
    let names = ["version", "count", "private", "extensible"].map(list);
    let entries = texts.iter().filter(|text| text.starts_with("[[accept]]"));
    let entries = String::from_iter(entries.map(|entry| format!("{entry}\n")));
    format!("[names]\n{}{entries}", names.concat())
}

fn rank(impact: &str) -> usize {
    IMPACTS.iter().position(|one| *one == impact).unwrap()
}

/// What is wrong with the findings about a row whose caller met the impact `met`.
fn fault(row: &Row, target: Target, met: &str, found: &[&Value]) -> Option<&'static str> {
    let impact = |finding: &Value| rank(text(&finding["impact"]));
    let Some(worst) = found.iter().map(|finding| impact(finding)).max() else {
        return Some("there is no finding");
    };
    let agrees = match row.edit.cautious_on.contains(&target) {
        true => worst > rank(met).max(rank("review")),
        false => worst == rank(met) || (worst == rank("review") && met == "compatible"),
    };
    let of_rule = found
        .iter()
        .filter(|one| one["rule"] == row.rule && impact(one) == worst)
        .count();
    let is_merged = ["layout-regrouped", "underscore-name-changed"].contains(&row.rule);
    let fails = found.iter().any(|one| one["severity"] == "regression");
    let should_fail = worst >= rank("source") && !row.edit.accepted.starts_with("[[accept]]");
    let faults = [
        (!agrees, "the impact disagrees"),
        (of_rule == 0, "the worst finding has another rule"),
        (is_merged && of_rule > 1, "it is not one finding"),
        (fails != should_fail, "the severity is wrong"),
    ];
    let fault = faults.into_iter().find(|(holds, _)| *holds);
    fault.map(|(_, fault)| fault)
}

fn check(target: Target) {
    let rows = Row::all(target);
    let project = Project::new(&[]);
    for row in &rows {
        row.write(&project, Release::Old);
        row.write(&project, Release::New);
    }
    let bench = Bench { project, target };
    let (observed, all) = (bench.observe(&rows), bench.judge(&rows));
    let mut faults = Vec::new();
    for (row, (met, evidence)) in rows.iter().zip(observed) {
        let found = Vec::from_iter(all.iter().filter(|one| row.is_subject_of(one)));
        if let Some(fault) = fault(row, target, met, &found) {
            let (header, rule) = (row.edit.header, row.rule);
            let told = found.iter().map(|one| {
                let fields = ["severity", "impact", "rule", "title"].map(|key| text(&one[key]));
                format!("  {}\n", fields.join(", "))
            });
            faults.push(format!(
                "{header}\n  expected {rule}, but {fault}\n  the caller met: {met} {evidence}\n{}",
                String::from_iter(told)
            ));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn impacts_hold_on_x86_64() {
    check(X86_64);
}

#[test]
fn impacts_hold_on_i386() {
    check(I386);
}

#[test]
fn impacts_hold_on_armv7() {
    check(ARMV7);
}

#[test]
fn impacts_hold_on_arm64() {
    check(ARM64);
}

#[test]
fn impacts_hold_with_short_enums() {
    check(SHORT_ENUMS);
}

#[test]
fn a_struct_that_corrupts_comes_before_one_list_of_removals() {
    let functions = String::from_iter(('a'..='z').map(|name| format!("int f_{name}(void);\n")));
    let project = Project::new(&[("h.h", &(functions + "struct s { int b; };"))]);
    let line = "api h.h -t x86_64-linux --baseline base";
    project.run(&format!("{line} --bless")).exits(0);
    project.write("h.h", "struct s { int a, b; };");
    let run = project.run(line).exits(1);
    let titles = run
        .stdout
        .lines()
        .filter_map(|line| line.strip_prefix("REGRESSION api: "));
    assert_eq!(
        Vec::from_iter(titles),
        [
            "struct s: member `a` was inserted, which moves `b`",
            "26 functions were removed"
        ]
    );
    run.says("offsetof(struct s, b)  0 -> 4");
}

#[test]
fn every_rule_that_gives_a_verdict_is_confirmed_by_an_edit() {
    let project = Project::new(&[("h.h", "int f(void);")]);
    let line = "api h.h -t x86_64-linux --baseline base";
    project.run(&format!("{line} --bless")).exits(0);
    project.run(&format!("{line} --out out")).exits(0);
    let sarif: Value = serde_json::from_str(&project.read("out/report.sarif")).unwrap();
    let rules = sarif["runs"][0]["tool"]["driver"]["rules"]
        .as_array()
        .unwrap();

    let edits = edits();
    let is_confirmed = |id: &str| {
        edits.iter().any(|edit| {
            let mut rules = edit.rules.iter();
            rules.any(|(target, rule)| *rule == id && !edit.cautious_on.contains(target))
        })
    };
    let verdicts = rules.iter().filter(|rule| {
        matches!(
            text(&rule["properties"]["impact"]),
            "binary" | "source" | "compatible"
        )
    });
    let ids = verdicts.map(|rule| text(&rule["id"]));
    let mut unconfirmed = Vec::from_iter(ids.filter(|id| !is_confirmed(id)));
    unconfirmed.sort_unstable();
    let mut expected = NOT_ABOUT_C;
    expected.sort_unstable();
    assert_eq!(unconfirmed, expected);
}
