//! Each C++ function's `symbol` fact is what a library that defines the function calls it.

use std::collections::{BTreeSet, HashMap};

use crate::class_dumps::normalized;
use crate::hierarchies::{self, Hierarchy, Kind, seeded};
use crate::project::*;

const HIERARCHIES: usize = 8;

/// Functions outside classes. The facts of the first go by its name alone.
const OVERLOADS: [&str; 3] = ["loose(int)", "loose(char)", "loose(const char *)"];

/// `n::C::f(int) const`, from a demangled symbol or the name of a fact.
fn function(text: &str, namespace: &str) -> Option<String> {
    let name = text.rfind("operator()").or(text.find('('));
    let head = &text[..name.unwrap_or(text.len())];
    Some(normalized(&text[head.rfind(namespace)?..]))
}

/// What the library defines, each with whether it is the destructor of an abstract class with virtual bases.
fn members(hierarchy: &Hierarchy) -> Vec<(String, bool)> {
    let loose = |label: &str| (format!("{}::{label}", hierarchy.namespace), false);
    let mut all = Vec::from(OVERLOADS.map(loose));
    for (number, class) in hierarchy.classes.iter().enumerate() {
        let named = |label: &String| format!("{}::{label}", hierarchy.qualified(number));
        let is_never_whole =
            hierarchy.is_abstract(number) && !hierarchy.virtual_bases(number).is_empty();
        for function in class.functions.iter().filter(|one| one.has_body()) {
            let is_destructor = function.is_special() && function.kind != Kind::Constructor;
            let name = named(&function.label_in(&class.name));
            all.push((name, is_destructor && is_never_whole));
        }
        all.extend(class.variables.iter().map(|name| (named(name), false)));
    }
    all
}

/// `build` is the compiler and its flags for the library, and `options` are abiprobe's.
fn hold(all: &[Hierarchy], project: &Project, target: &str, options: &str, build: &str) {
    project.shell(&format!("{build} -w -c h.cc")).exits(0);
    let [mangled, demangled] = ["", "-C"].map(|flag| {
        let line = format!("llvm-nm {flag} -gp --defined-only --just-symbol-name h.o");
        project.shell(&line).exits(0).stdout
    });
    let mut defined: HashMap<&str, &str> = mangled.lines().zip(demangled.lines()).collect();
    // llvm-nm leaves Microsoft's names as they are. This prints each before its meaning.
    project.write("names", &mangled);
    let microsoft = project.shell("grep '^?' names | llvm-undname").stdout;
    defined.extend(
        microsoft
            .split("\n\n")
            .filter_map(|pair| pair.split_once('\n')),
    );
    let run = project.json(&format!("api h.h --language c++ -t {target} {options}"));
    let facts = run.results().iter().filter_map(|result| {
        let name = text(&result["fact"]).strip_prefix("symbol(")?;
        Some((name.strip_suffix(')')?, result))
    });
    let mut facts: HashMap<&str, _> = facts.collect();
    let (mut symbols, mut skipped) = (BTreeSet::new(), 0);
    for hierarchy in all {
        for (name, is_never_whole) in members(hierarchy) {
            let result = facts
                .remove(&*name.replace(OVERLOADS[0], "loose"))
                .expect(&name);
            // Under Microsoft's ABI, the code that would destroy such an object calls nothing.
            if is_never_whole && target.ends_with("windows") && result["status"] == "skipped" {
                skipped += 1;
                continue;
            }
            let symbol = text(&result["value"]);
            let Some(meaning) = defined.get(symbol) else {
                panic!("{build} does not define {result}")
            };
            // Programs call a DLL's destructor for a whole object, which destroys the virtual bases too.
            let class = name.rsplit("::").next().unwrap().trim_end_matches("()");
            let meaning = match options.contains("dllimport") {
                true => meaning.replace("`vbase dtor'", class),
                false => meaning.to_string(),
            };
            assert_eq!(
                function(&meaning, &hierarchy.namespace),
                Some(normalized(&name)),
                "{result}"
            );
            assert!(symbols.insert(symbol), "{result}");
        }
    }
    println!("{build}: {} symbols, {skipped} skipped", symbols.len());
    assert!(facts.is_empty(), "{facts:#?}");
    assert!(symbols.len() > 15 * all.len(), "{build}");
}

#[test]
fn symbols_are_those_of_the_definitions() {
    let all = hierarchies::generate(&mut seeded(), HIERARCHIES, true);
    let loose = |start: &str, end: &str| {
        let code = OVERLOADS.map(|label| format!("{start}int {label}{end}\n"));
        String::from_iter(all.iter().map(|one| one.inside(&code.concat())))
    };
    let header = hierarchies::header(&all) + &loose("API ", ";");
    let library = hierarchies::library(&all) + &loose("", " { return 0; }");
    let project = Project::new(&[("h.h", &header), ("h.cc", &library)]);
    let (old, new) = ("clang", &*newer_clang());
    for (target, triple, clang) in [
        ("x86_64-linux", "x86_64-linux-gnu", new),
        ("armv7-linux", "armv7-linux-gnueabihf", old),
        ("armv7-ios", "armv7-apple-ios9", old),
        ("i386-ios-sim", "i386-apple-ios9-simulator", new),
        ("x86_64-macos", "x86_64-apple-macos11", old),
        ("arm64-macos", "arm64-apple-macos11", new),
        ("wasm32", "wasm32-unknown-unknown", old),
        ("x86_64-windows", "x86_64-pc-windows-msvc", new),
        ("i386-windows", "i686-pc-windows-msvc", old),
        ("x86_64-mingw", "x86_64-w64-mingw32", old),
    ] {
        let (options, build) = (
            format!("--clang {clang}"),
            format!("{clang} --target={triple}"),
        );
        hold(&all, &project, target, &options, &build);
        if triple.contains("windows") || triple.contains("mingw") {
            let options = format!("{options} --cflags '-DAPI=__declspec(dllimport)'");
            let build = format!("{build} '-DAPI=__declspec(dllexport)'");
            hold(&all, &project, target, &options, &build);
        }
    }
    hold(
        &all,
        &project,
        "arm64-linux-gcc",
        "",
        "aarch64-linux-gnu-g++",
    );
}
