//! Virtual tables and the places of virtual bases are as compilers dump them, and as built libraries have them.

use std::collections::{BTreeMap, BTreeSet};

use crate::class_dumps::{self, Dump, Entry, Table, Word, built_tables, normalized};
use crate::hierarchies::{self, Class, Hierarchy, seeded};
use crate::project::*;

const HIERARCHIES: usize = 45;

/// A derived class makes the compiler build a class's tables, and its function shows where the first one ends.
///
/// Under Itanium's ABI it takes an object, so `h.cc` has no pure function. Purity changes no layout there.
fn project(all: &[Hierarchy], is_microsoft: bool) -> Project {
    let user = |_: &Hierarchy, Class { name, .. }: &Class| {
        let own = format!("After{name}");
        let object = format!("{name} *make{name}() {{ return new {name}; }}");
        format!(
            "struct {own} : {name} {{ {own}(); virtual void end(); }};\n\
            {own}::{own}() {{}} void {own}::end() {{}} {}\n",
            if is_microsoft { "" } else { &object }
        )
    };
    let pure = if is_microsoft { "" } else { "#define PURE\n" };
    let library = [
        pure,
        &hierarchies::library(all),
        &hierarchies::code(all, user),
    ]
    .concat();
    Project::new(&[("h.h", &hierarchies::header(all)), ("h.cc", &library)])
}

/// What the facts about a hierarchy should be, by a dump.
struct Oracle<'a> {
    hierarchy: &'a Hierarchy,
    dump: &'a Dump,
    is_microsoft: bool,
}

impl Oracle<'_> {
    /// The class whose own table this is.
    fn owner<'t>(&self, table: &'t Table) -> &'t str {
        let classes = &table.classes;
        if !self.is_microsoft {
            // A class's number is higher than its bases'.
            return classes.iter().max().unwrap();
        }
        let is_shared = |pair: &&[String]| self.dump[&pair[1]].primary.as_ref() == Some(&pair[0]);
        &classes[classes.windows(2).take_while(is_shared).count()]
    }

    /// The entry in the table of the first class that had the slot. Its result is the one that callers expect.
    fn first_entry<'t>(&'t self, class: &str, table: &'t Table, index: usize) -> &'t Entry {
        let has_slot = |(_, table): &(&String, &Table)| index < table.entries.len();
        let bases = table.classes.iter().filter(|base| *base != class);
        let inherited = |base: &'t String| {
            let is_same =
                |one: &&Table| !self.is_microsoft || table.classes.starts_with(&one.classes);
            Some((base, self.dump[base].tables.iter().find(is_same)?))
        };
        match bases.filter_map(inherited).find(has_slot) {
            Some((base, table)) => self.first_entry(base, table, index),
            None => table.entries[index].as_ref().unwrap(),
        }
    }

    fn slot(&self, class: &str, table: &Table, index: usize) -> String {
        let first = self.first_entry(class, table, index);
        let label = &table.entries[index].as_ref().unwrap_or(first).label;
        if label.starts_with('~') {
            return label.clone();
        }
        let mut classes = self.hierarchy.classes.iter();
        let declarer = classes.find(|one| first.class.ends_with(&one.name));
        let mut functions = declarer.unwrap().functions.iter();
        let function = functions.find(|one| normalized(&one.label()) == normalized(label));
        let function = function.unwrap_or_else(|| panic!("{class}: {first:?} is not {label}"));
        format!(
            "{} -> {}",
            function.label(),
            self.hierarchy.result(function)
        )
    }

    /// A repeated base may give one fact several values.
    fn facts(&self, number: usize) -> BTreeSet<(String, String)> {
        let class = self.hierarchy.qualified(number);
        let (dumped, mut facts) = (&self.dump[&class], BTreeSet::new());
        for table in &dumped.tables {
            let base = match self.owner(table) {
                owner if owner == class => String::new(),
                owner => format!("struct {owner}, "),
            };
            facts.extend((0..table.entries.len()).map(|index| {
                let fact = format!("slot(struct {class}, {base}{index})");
                (fact, self.slot(&class, table, index))
            }));
        }
        let fact = |word: &str, base: &str| format!("{word}(struct {class}, struct {base})");
        // No cast leads to a virtual base that the class also has as a plain one, so it has no such fact.
        let conversions = self.hierarchy.conversions(number).into_iter();
        let reached = Vec::from_iter(conversions.map(|base| self.hierarchy.qualified(base)));
        let offsets = dumped.virtual_offsets.iter();
        for (base, offset) in offsets.filter(|(base, _)| reached.contains(base)) {
            facts.insert((fact("virtual-base", base), offset.clone()));
        }
        let bases = self.hierarchy.classes[number].bases.iter();
        for base in bases.filter(|base| base.is_virtual && !self.is_microsoft) {
            let base = self.hierarchy.qualified(base.of);
            let entry = dumped.virtual_entries[&base].clone();
            facts.insert((fact("virtual-base-entry", &base), entry));
        }
        facts
    }
}

/// By class, the facts of these kinds with their values. A skipped fact has `None`.
fn by_class<'a>(
    run: &'a Run,
    kinds: &[&str],
) -> BTreeMap<&'a str, Vec<(&'a str, Option<&'a str>)>> {
    let mut classes = BTreeMap::<_, Vec<_>>::new();
    for result in run.results() {
        let fact = text(&result["fact"]);
        if let Some((kind, rest)) = fact.split_once("(struct ")
            && kinds.contains(&kind)
        {
            let class = rest.split(',').next().unwrap();
            assert_ne!(result["status"], "error", "{result}");
            let value = result["value"].as_str();
            classes.entry(class).or_default().push((fact, value));
        }
    }
    classes
}

fn hold(all: &[Hierarchy], dump: &Dump, project: &Project, options: &str) {
    let is_microsoft = options.contains("windows");
    let run = project.json(&format!("api h.h --language c++ {options}"));
    // clang dumps no table of virtual bases under Microsoft's ABI.
    let kinds = ["slot", "virtual-base", "virtual-base-entry"];
    let mut measured = by_class(&run, &kinds[..3 - usize::from(is_microsoft)]);
    let (mut faults, mut slots, mut classes, mut skipped) = (Vec::new(), 0, 0, 0);
    for hierarchy in all {
        let oracle = Oracle {
            hierarchy,
            dump,
            is_microsoft,
        };
        for number in 0..hierarchy.classes.len() {
            let own = measured.remove(&*hierarchy.qualified(number));
            let (own, mut wanted) = (own.unwrap_or_default(), oracle.facts(number));
            let is_slot = |fact: &str| fact.starts_with("slot");
            let is_skipped =
                |&(fact, value): &(&str, Option<&str>)| is_slot(fact) && value.is_none();
            if own.iter().any(is_skipped) {
                wanted.retain(|(fact, _)| !is_slot(fact));
                skipped += 1;
            }
            classes += 1;
            slots += wanted.iter().filter(|(fact, _)| is_slot(fact)).count();
            let owned = |(fact, value): (&str, Option<&str>)| Some((fact.into(), value?.into()));
            let own = BTreeSet::from_iter(own.into_iter().filter_map(owned));
            if own != wanted {
                faults.push(format!(
                    "missing: {:#?}\nextra: {:#?}\n{}",
                    wanted.difference(&own).collect::<Vec<_>>(),
                    own.difference(&wanted).collect::<Vec<_>>(),
                    hierarchies::code(std::slice::from_ref(hierarchy), Hierarchy::declaration)
                ));
                break;
            }
        }
    }
    println!("{options}: {slots} slots, {classes} classes, {skipped} skipped");
    let shortest = faults.iter().min_by_key(|fault| fault.len());
    let (count, shortest) = (faults.len(), shortest.map_or("", String::as_str));
    assert_eq!(count, 0, "{options}: among others,\n{shortest}");
    assert!(slots > 2 * classes && skipped * 20 < classes, "{options}");
}

fn hold_to_clang(targets: [(&str, &str); 2]) {
    let mut random = seeded();
    for clang in ["clang".into(), newer_clang()] {
        for (target, triple) in targets {
            let is_microsoft = triple.ends_with("msvc");
            let all = hierarchies::generate(&mut random, HIERARCHIES, is_microsoft);
            let project = project(&all, is_microsoft);
            let dumps = project.shell(&format!(
                "{clang} --target={triple} -w -c -emit-llvm h.cc \
                -Xclang -fdump-vtable-layouts -Xclang -fdump-record-layouts"
            ));
            assert_eq!(dumps.code, Some(0), "{}", dumps.stderr);
            let dump = class_dumps::of_clang(&dumps.stdout);
            hold(
                &all,
                &dump,
                &project,
                &format!("-t {target} --clang {clang}"),
            );
        }
    }
}

#[test]
fn itanium_tables_are_as_clang_dumps_them() {
    hold_to_clang([
        ("x86_64-linux", "x86_64-linux-gnu"),
        ("armv7-ios", "armv7-apple-ios9"),
    ]);
}

#[test]
fn microsoft_tables_are_as_clang_dumps_them() {
    hold_to_clang([
        ("x86_64-windows", "x86_64-pc-windows-msvc"),
        ("i386-windows", "i686-pc-windows-msvc"),
    ]);
}

#[test]
fn itanium_tables_are_as_gcc_dumps_them() {
    let all = hierarchies::generate(&mut seeded(), HIERARCHIES, false);
    let project = project(&all, false);
    let build = "x86_64-linux-gnu-g++ -w -shared -fPIC h.cc -o h.so -fdump-lang-class=dump";
    project.shell(build).exits(0);
    let mut dump = class_dumps::of_gcc(&project.read("dump"), &built_tables(&project, "h.so"));
    let length = |(name, dumped): (&String, &class_dumps::Dumped)| {
        let is_end = |entry: &Option<Entry>| entry.as_ref().is_some_and(|one| one.label == "end()");
        let length = dumped.tables.first()?.entries.iter().position(is_end)?;
        Some((name.replace("After", ""), length))
    };
    let lengths = BTreeMap::from_iter(dump.iter().filter_map(length));
    dump.retain(|name, _| !name.contains("After"));
    for table in dump.values_mut().flat_map(|dumped| &mut dumped.tables) {
        let length = lengths[table.classes.iter().max().unwrap()];
        table.entries.truncate(length);
    }
    hold(&all, &dump, &project, "-t x86_64-linux-gcc");
}

/// Debian's build of a library.
struct Built {
    name: &'static str,
    headers: &'static str,
    /// The public functions that its headers declare, and its sources never define.
    undefined: &'static [&'static str],
}

const BUILT: [Built; 3] = [
    Built {
        name: "tinyxml2",
        headers: "tinyxml2.h",
        undefined: &[],
    },
    Built {
        name: "leveldb",
        headers: "leveldb",
        undefined: &[],
    },
    Built {
        name: "yaml-cpp",
        headers: "yaml-cpp",
        undefined: &[
            "YAML::GraphBuilderInterface::~GraphBuilderInterface()",
            "YAML::IsNull",
        ],
    },
];

impl Built {
    fn file(&self, extension: &str) -> String {
        format!("/usr/lib/x86_64-linux-gnu/lib{}.{extension}", self.name)
    }

    /// One that is not exported must be private or hidden: by its declaration, or in the static library.
    fn hold_symbols(&self, project: &Project, run: &Run, target: &str) {
        let defined = |flag: &str, extension: &str| {
            let file = self.file(extension);
            let names = project.shell(&format!("nm {flag} -j --defined-only {file}"));
            let name = |line: &str| line.split('@').next().unwrap().to_owned();
            BTreeSet::from_iter(names.stdout.lines().map(name))
        };
        let (exported, archived) = (defined("-D", "so"), defined("-g", "a"));
        let (mut found, mut withheld, mut undefined) = (0, 0, Vec::new());
        for result in run.results() {
            let Some(name) = text(&result["fact"]).strip_prefix("symbol(") else {
                continue;
            };
            let says = |kind: &str, value: &str| {
                let fact = run.find(&format!("{kind}({name}"), target);
                fact.is_some_and(|fact| fact["value"] == value)
            };
            let symbol = result["value"].as_str().expect(name);
            if exported.contains(symbol) {
                found += 1;
            } else if archived.contains(symbol)
                || says("export", "hidden")
                || says("access", "private")
            {
                withheld += 1;
            } else {
                undefined.push(&name[..name.len() - 1]);
            }
        }
        println!(
            "{} on {target}: {found} exported, {withheld} not",
            self.name
        );
        undefined.sort();
        assert_eq!(undefined, self.undefined, "{target}");
        assert!(found > 100 && found > 4 * withheld, "{}", self.name);
    }

    fn hold_slots(&self, project: &Project, run: &Run, target: &str) {
        let measured = by_class(run, &["slot"]);
        let (mut named, mut all) = (0, 0);
        for (class, words) in built_tables(project, &self.file("so")) {
            if run
                .find(&format!("sizeof(struct {class})"), target)
                .is_none()
            {
                continue;
            }
            // These libraries have only single inheritance, so each class has one table.
            let [None, Some(Word::TypeInfo), words @ ..] = &words[..] else {
                panic!("{class}: {words:?}")
            };
            let slots = &measured[&*class];
            assert_eq!(slots.len(), words.len(), "{class} on {target}");
            for (index, (word, (fact, value))) in words.iter().zip(slots).enumerate() {
                assert_eq!(*fact, format!("slot(struct {class}, {index})"));
                let label = value.unwrap().split(" -> ").next().unwrap();
                match word {
                    Some(Word::Function(entry)) => {
                        assert_eq!(normalized(label), normalized(&entry.label), "{fact}");
                        named += 1;
                    }
                    // g++ leaves out the destructors of an abstract class.
                    None => assert!(label.starts_with('~'), "{fact}"),
                    Some(word) => assert!(!matches!(word, Word::TypeInfo), "{fact}"),
                }
            }
            all += slots.len();
        }
        println!("{} on {target}: {all} slots, {named} named", self.name);
        assert!(named >= 25, "{} on {target}", self.name);
    }
}

#[test]
fn symbols_and_tables_are_as_built_libraries_have_them() {
    let project = Project::new(&[]);
    for library in BUILT {
        for target in ["x86_64-linux", "x86_64-linux-gcc"] {
            let headers = library.headers;
            let run = project.json(&format!(
                "api /usr/include/{headers} --language c++ -t {target}"
            ));
            library.hold_symbols(&project, &run, target);
            library.hold_slots(&project, &run, target);
        }
    }
}
