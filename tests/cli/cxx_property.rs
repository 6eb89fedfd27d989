//! An edit to a C++ class that breaks an old program is reported as `binary`, and a harmless one as no break.
//!
//! The old program is really run with the new library. Code for Microsoft's ABI is put in ELF files, and runs on Linux too.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::Value;

use crate::cxx_edits::{Edit, HARMLESS, Module, RISKY};
use crate::cxx_programs::{MAIN, RUNTIME, SHARED, Side};
use crate::hierarchies::{MACROS, seeded};
use crate::impact::findings;
use crate::project::*;

/// How often each edit is made.
const ROUNDS: usize = 4;

#[derive(Clone, Copy)]
struct Target {
    name: &'static str,
    /// For the C++ code.
    triple: &'static str,
    /// The system that runs it.
    linux: &'static str,
    /// What a program's command line begins with.
    launcher: &'static str,
}

const X86_64: Target = Target {
    name: "x86_64-linux",
    triple: "x86_64-linux-gnu",
    linux: "x86_64-linux-gnu",
    launcher: "",
};
const ARMV7: Target = Target {
    name: "armv7-linux",
    triple: "armv7-linux-gnueabihf",
    linux: "arm-linux-gnueabihf",
    launcher: "qemu-arm -L /usr/arm-linux-gnueabihf",
};
const WINDOWS: Target = Target {
    name: "x86_64-windows",
    triple: "x86_64-pc-windows-msvc-elf",
    ..X86_64
};

struct Case {
    edit: Edit,
    old: Side,
    new: Side,
    /// It is built with the old header.
    program: Side,
}

impl Case {
    fn attempt(random: &mut Rng, number: usize, edit: Edit) -> Option<Self> {
        let old = Module::random(random, number);
        let new = edit.apply(random, &old)?;
        Some(Self {
            edit,
            new: Side::new(random, new, false)?,
            program: Side::new(random, old.clone(), true)?,
            old: Side::new(random, old, false)?,
        })
    }

    fn namespace(&self) -> &str {
        &self.old.module.hierarchy.namespace
    }

    fn headers(&self) -> String {
        self.old.header() + &self.new.header()
    }
}

/// A title's "so calls of `called` now land on `reached`".
struct Claim<'a> {
    case: &'a Case,
    title: &'a str,
    reached: &'a str,
    /// Each makes such a call.
    steps: Vec<String>,
}

impl<'a> Claim<'a> {
    fn of(case: &'a Case, title: &'a str) -> Option<Self> {
        let (_, rest) = title.split_once(", so calls of `")?;
        let (called, reached) = rest.trim_end_matches('`').split_once("` now land on `")?;
        let class = title.split_once("::")?.1.split(':').next()?;
        let namespace = case.namespace();
        let step = |call: String| format!("using namespace {namespace}; {call} return landing();");
        let calls = case.program.calls_of(class, called);
        Some(Self {
            case,
            title,
            reached,
            steps: calls.into_iter().map(step).collect(),
        })
    }

    fn is_met_by(&self, label: &str) -> bool {
        let is_destructor = self.reached.starts_with('~') && label.starts_with('~');
        let rest = label.strip_prefix(self.reached);
        is_destructor || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
    }
}

struct Bench {
    project: Project,
    cases: Vec<Case>,
    target: Target,
}

impl Bench {
    fn new(target: Target, random: &mut Rng) -> Self {
        let edits = [&RISKY[..], &HARMLESS].concat().repeat(ROUNDS);
        let case = |(number, edit): (usize, Edit)| {
            let mut attempts = std::iter::repeat_with(|| Case::attempt(random, number, edit));
            attempts.find_map(|case| case).unwrap()
        };
        let cases = Vec::from_iter(edits.into_iter().enumerate().map(case));
        let project = Project::new(&[]);
        let write = |name: &str, side: fn(&Case) -> &Side| {
            let header = String::from_iter(cases.iter().map(|case| side(case).header()));
            let library = String::from_iter(cases.iter().map(|case| side(case).library()));
            project.write(&format!("{name}.h"), format!("{MACROS}{header}"));
            let library = format!("#include \"{name}.h\"\n{SHARED}{library}");
            project.write(&format!("{name}.cc"), library);
        };
        write("old", |case| &case.old);
        write("new", |case| &case.new);
        Self {
            project,
            cases,
            target,
        }
    }

    fn findings(&self) -> Vec<Value> {
        let line = format!(
            "api h.h --language c++ -t {} --baseline base",
            self.target.name
        );
        let project = &self.project;
        project.write("h.h", project.read("old.h"));
        project.run(&format!("{line} --bless")).exits(0);
        project.write("h.h", project.read("new.h"));
        project.run(&format!("{line} --out out")).exits(1);
        findings(project, "out")
    }

    /// Returns the symbols that the object defines.
    fn compile(&self, name: &str) -> BTreeSet<String> {
        let (project, triple) = (&self.project, self.target.triple);
        let flags = match triple.contains("msvc") {
            true => "-mno-stack-arg-probe",
            false => "-fPIC",
        };
        // To an ELF linker, the `@` in Microsoft's symbols would begin a version.
        let script = format!(
            "clang --target={triple} {flags} -w -fno-rtti -fno-exceptions -c {name}.cc -o {name}.o \
            && llvm-nm --just-symbol-name {name}.o | sed -n '/@/ {{ h; y/@?/._/; H; x; s/\\n/ /p; }}' > names \
            && llvm-objcopy --redefine-syms=names {name}.o"
        );
        project.shell(&script).exits(0);
        self.symbols("--defined-only", name)
    }

    fn symbols(&self, flag: &str, name: &str) -> BTreeSet<String> {
        let line = format!("llvm-nm --just-symbol-name {flag} {name}.o");
        let names = self.project.shell(&line).exits(0).stdout;
        names.lines().map(String::from).collect()
    }

    fn link(&self, line: &str) {
        let Target { triple, linux, .. } = self.target;
        // A DLL uses its own copies of inline functions and tables.
        let flags = match triple.contains("msvc") {
            true => "-Wl,-Bsymbolic '-DCONVENTION=__attribute__((ms_abi))'",
            false => "-DCONVENTION=",
        };
        let line = format!("clang --target={linux} -fuse-ld=lld {flags} {line}");
        self.project.shell(&line).exits(0);
    }

    /// Builds `release/libh.so`. It has stand-ins for the symbols that were `lost`, so that the other cases can run.
    fn link_library(&self, release: &str, lost: &BTreeSet<String>) {
        let stand_in = |(number, name): (usize, &String)| {
            format!("void lost{number}(void) __asm__(\"{name}\"); void lost{number}(void) {{}}\n")
        };
        let code = String::from_iter(lost.iter().enumerate().map(stand_in));
        self.project.write(&format!("{release}/lost.c"), code);
        self.link(&format!(
            "-shared {release}.o {release}/lost.c -o {release}/libh.so"
        ));
    }

    /// Builds a program with the old header and library. Each step is the body of a function that returns a string.
    fn build_program(&self, name: &str, code: &str, steps: &[String]) {
        let steps = steps.iter().map(|body| format!("[] {{ {body} }},\n"));
        let steps = String::from_iter(steps);
        self.project.write("main.c", MAIN);
        self.project.write(
            &format!("{name}.cc"),
            format!(
                "#include \"old.h\"\n{SHARED}{RUNTIME}{code}\
                extern \"C\" {{ const char *(*steps[])() = {{ {steps} 0 }}; }}\n"
            ),
        );
        self.compile(name);
        self.link(&format!("-no-pie main.c {name}.o -Lold -lh -o {name}"));
    }

    /// What each step gave.
    fn run(&self, program: &str, release: &str) -> Vec<String> {
        let Target {
            launcher, linux, ..
        } = self.target;
        let line = format!("LD_LIBRARY_PATH={release}:/usr/{linux}/lib {launcher} ./{program}");
        let output = self.project.shell(&line).exits(0).stdout;
        output.lines().map(String::from).collect()
    }

    /// For each case, what its old program meets with the new library: `works`, a fault, or `no SYMBOL`.
    fn observe(&self) -> Vec<String> {
        let (cases, [old, new]) = (&self.cases, ["old", "new"].map(|name| self.compile(name)));
        self.link_library("old", &BTreeSet::new());
        let code = String::from_iter(cases.iter().map(|case| case.program.program()));
        let step = |case: &Case| format!("{}::run(); return outcome();", case.namespace());
        self.build_program("program", &code, &Vec::from_iter(cases.iter().map(step)));
        assert_eq!(self.run("program", "old"), vec!["works"; cases.len()]);

        let lost = &(&self.symbols("-u", "program") & &old) - &new;
        self.link_library("new", &lost);
        let outcomes = self.run("program", "new");
        assert_eq!(outcomes.len(), cases.len(), "{outcomes:?}");
        let met = |(case, outcome): (&Case, String)| {
            let symbol = lost.iter().find(|name| name.contains(case.namespace()));
            symbol.map_or(outcome, |symbol| format!("no {symbol}"))
        };
        cases.iter().zip(outcomes).map(met).collect()
    }

    /// The claims that no call bears out. The program makes no objects, so the tables are the library's.
    fn refute(&self, claims: &[Claim<'_>]) -> Vec<String> {
        let code = String::from_iter(self.cases.iter().map(|case| case.program.imports()));
        let steps = Vec::from_iter(claims.iter().flat_map(|claim| claim.steps.clone()));
        self.build_program("landings", &code, &steps);
        let mut landings = self.run("landings", "new").into_iter();
        let refuted = |claim: &Claim<'_>| {
            let own = Vec::from_iter(landings.by_ref().take(claim.steps.len()));
            let is_met = own.iter().any(|label| claim.is_met_by(label));
            let (title, headers) = (claim.title, claim.case.headers());
            (!is_met).then(|| format!("{title}: they reach {own:?}\n{headers}"))
        };
        claims.iter().filter_map(refuted).collect()
    }
}

fn check(target: Target, random: &mut Rng) {
    let bench = Bench::new(target, random);
    let (all, observed) = (bench.findings(), bench.observe());
    let (mut faults, mut claims) = (Vec::new(), Vec::new());
    let mut broken = BTreeMap::<Edit, usize>::new();
    for (case, met) in bench.cases.iter().zip(&observed) {
        let scope = format!("{}::", case.namespace());
        let found = all
            .iter()
            .map(|one| (text(&one["impact"]), text(&one["title"])));
        let found = Vec::from_iter(found.filter(|(_, title)| title.contains(&scope)));
        let has = |impact: &str| found.iter().any(|(own, _)| *own == impact);
        let is_right = match HARMLESS.contains(&case.edit) {
            true => met == "works" && !has("binary") && !has("source"),
            false => met == "works" || has("binary"),
        };
        if !is_right {
            let (edit, headers) = (case.edit, case.headers());
            faults.push(format!("{edit:?} met `{met}`: {found:?}\n{headers}"));
        }
        if met != "works" {
            *broken.entry(case.edit).or_default() += 1;
        }
        claims.extend(found.iter().filter_map(|(_, title)| Claim::of(case, title)));
    }
    faults.extend(bench.refute(&claims));

    let unlinked = observed.iter().filter(|met| met.starts_with("no ")).count();
    let misled = broken.values().sum::<usize>() - unlinked;
    let (name, edits, landings) = (target.name, observed.len(), claims.len());
    let tally = format!(
        "{name}: {edits} edits, {unlinked} lost symbols, {misled} misbehaved, {landings} landings\n{broken:?}"
    );
    println!("{tally}");
    assert!(faults.is_empty(), "on {name}:\n{}", faults.join("\n"));
    assert!(broken.len() >= 12 && landings >= 3, "{tally}");
    assert!(unlinked >= ROUNDS && misled >= 5 * ROUNDS, "{tally}");
}

#[test]
fn breaks_are_reported_under_itanium() {
    let mut random = seeded();
    check(X86_64, &mut random);
    check(ARMV7, &mut random);
}

#[test]
fn breaks_are_reported_under_microsoft() {
    check(WINDOWS, &mut seeded());
}
