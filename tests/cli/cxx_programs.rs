//! Writes a library for a class hierarchy, and a program that uses all of it.
//!
//! Each function says that it was reached, and each call is made in the expectation of one.

use fastrand::Rng;

use crate::cxx_edits::Module;
use crate::hierarchies::{Base, Class, Function, Hierarchy, Kind};

/// What a library and a program both begin with.
pub const SHARED: &str = r#"
bool begin(const char *expected);
void arrive(const char *label);
void end();
void check(bool holds, const char *fault);
#define CALL(label, call) if (begin(label)) { call; end(); }
inline void *operator new(__SIZE_TYPE__, void *place) { return place; }
struct Room { alignas(16) unsigned char bytes[1024]; };
"#;

/// What only a program has. `outcome` gives its first fault.
pub const RUNTIME: &str = r#"
void operator delete(void *) noexcept {}
void operator delete(void *, __SIZE_TYPE__) noexcept {}
static const char *expected, *reached, *fault;
extern "C" { int _fltused; }
extern "C" void __cxa_pure_virtual() { __builtin_trap(); }
extern "C" int _purecall() { __builtin_trap(); }
void check(bool holds, const char *text) { if (!holds && !fault) fault = text; }
bool begin(const char *label) { expected = label; reached = 0; return !fault; }
void arrive(const char *label) { if (!reached) reached = label; }
void end() {
    const char *one = expected, *other = reached ? reached : "";
    while (*one && *one == *other) one++, other++;
    check(*one == *other, "a call went astray");
}
static Room room;
static void *fresh() { for (auto &byte : room.bytes) byte = 90; return &room; }
static void fits(int size) { for (int at = size; at < 1024; at++) check(room.bytes[at] == 90, "an overrun"); }
static const char *outcome() { return fault ? fault : "works"; }
static const char *landing() { return reached ? reached : "nothing"; }
"#;

/// Runs each of a program's steps in a process of its own, and prints a line for it. It is C, and built for Linux.
pub const MAIN: &str = r#"
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
extern const char *(CONVENTION *steps[])(void);
int main(void) {
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    for (int step = 0, status; steps[step]; step++) {
        if (!fork()) {
            setrlimit(RLIMIT_CPU, &(struct rlimit){2, 2});
            dprintf(1, "%.40s", steps[step]());
            _exit(0);
        }
        wait(&status);
        dprintf(1, status ? " a crash\n" : "\n");
    }
}
"#;

/// A module, with a class of the library's or the program's own derived from each of its classes.
pub struct Side {
    pub module: Module,
    derived: Hierarchy,
}

fn argument(function: &Function) -> String {
    match function.parameter {
        "" => String::new(),
        of => format!("({of})0"),
    }
}

/// Calls one of a class's functions, on what the variable `object` points to.
fn call(class: &Class, function: &Function) -> String {
    let (name, label) = (&class.name, function.label());
    let qualifiers = function.qualifiers;
    let reference = if qualifiers.contains('&') { "" } else { " &" };
    let object = format!("static_cast<{name}{qualifiers}{reference}>(*object)");
    let (own, argument) = (&function.name, argument(function));
    format!("CALL(\"{label}\", {object}.{own}({argument}))\n")
}

fn destruction(class: &Class) -> String {
    format!("CALL(\"~()\", (({0} *)object)->~{0}())\n", class.name)
}

/// A constructor marks the object, and the other functions look for the mark.
fn body(class: &Class, function: &Function) -> Option<String> {
    let mark = &class.name[class.name.len() - 1..];
    let each = |code: &str| {
        let members = class.data.iter().filter(|_| class.declared("()").is_some());
        String::from_iter(members.map(|(_, name)| code.replace('@', name)))
    };
    let arrival = format!("arrive(\"{}\");", function.label());
    function.has_body().then(|| match function.kind {
        Kind::Constructor => each(&format!("@ = 4{mark};")),
        Kind::Static => arrival,
        _ => arrival + &each(&format!("check(@ == 4{mark}, \"another object\");")),
    })
}

impl Side {
    /// `None` if the module or such classes would not compile. A program's classes override more than they must.
    pub fn new(random: &mut Rng, module: Module, is_program: bool) -> Option<Self> {
        let mut derived = module.hierarchy.clone();
        if !derived.is_valid() {
            return None;
        }
        for (of, base) in module.hierarchy.classes.iter().enumerate() {
            let is_virtual = false;
            let class = Class {
                name: ["Library", "Program"][usize::from(is_program)].to_owned() + &base.name,
                bases: vec![Base { of, is_virtual }],
                ..Class::default()
            };
            let chosen = random.usize(..2);
            let wanted = |one: &Function| {
                one.kind == Kind::Pure || (is_program && one.label().len() % 2 == chosen)
            };
            if !derived.extend(random, class, wanted) {
                return None;
            }
        }
        derived
            .suits_microsoft()
            .then_some(Self { module, derived })
    }

    fn classes(&self) -> impl Iterator<Item = (usize, &Class, &Class)> {
        let count = self.module.hierarchy.classes.len();
        let (own, derived) = self.derived.classes.split_at(count);
        (0..count).map(move |number| (number, &own[number], &derived[number]))
    }

    fn each(&self, code: impl Fn(usize, &Class, &Class) -> String) -> String {
        let classes = self.classes();
        String::from_iter(classes.map(|(number, class, heir)| code(number, class, heir)))
    }

    fn definitions(&self, class: &Class) -> String {
        self.derived.definitions(class, |one| body(class, one))
    }

    pub fn header(&self) -> String {
        let classes = self.each(|_, class, _| self.derived.declaration(class));
        let value = self.module.value.join(" ");
        self.derived.inside(&format!(
            "{classes}struct Value {{ {value} }};\nint take(Value, int);\nValue give(int);\n"
        ))
    }

    /// For each class, `make` gives an object of the library's, and `visit` calls every virtual function of one.
    pub fn library(&self) -> String {
        let code = self.each(|number, class, heir| {
            let name = &class.name;
            let made = match self.derived.is_abstract(number) {
                true => &heir.name,
                false => name,
            };
            let virtuals = class.functions.iter().filter(|one| one.is_virtual());
            let calls = String::from_iter(virtuals.map(|one| call(class, one)));
            let declaration = self.derived.declaration(heir);
            let definitions = self.definitions(class) + &self.definitions(heir);
            format!(
                "{declaration}{definitions}\
                {name} *make{name}() {{ static Room room; return new (&room) {made}; }}\n\
                void visit{name}({name} *object) {{ {calls} }}\n"
            )
        });
        self.derived.inside(&format!(
            "{code}int take(Value value, int next) {{ return value.first == 5 && value.last == 6 && next == 7; }}\n\
            Value give(int first) {{ static Room room; Value *value = (Value *)&room; \
            value->first = first; value->last = 9; return *value; }}\n"
        ))
    }

    fn bases(&self, number: usize) -> impl Iterator<Item = &Class> {
        let conversions = self.derived.conversions(number).into_iter();
        conversions.map(|base| &self.derived.classes[base])
    }

    /// Those of the class and its bases through which an object can be destroyed.
    fn destructible(&self, number: usize) -> Vec<&Class> {
        let declares = |class: &Class| {
            class
                .declared("~()")
                .is_some_and(|one| one.kind != Kind::Plain)
        };
        let mut all = self.derived.conversions(number);
        all.retain(|&base| self.bases(base).any(declares));
        Vec::from_iter(all.into_iter().map(|base| &self.derived.classes[base]))
    }

    /// Calls all that an object has, lets the library call it back, and destroys it.
    fn user(&self, number: usize, name: &str) -> String {
        let mut code = format!("void use({name} *object) {{\n");
        for base in self.bases(number) {
            let functions = base.functions.iter().filter(|one| !one.is_special());
            code.extend(functions.map(|one| call(base, one)));
            let variables = base.variables.iter();
            code.extend(variables.map(|one| format!("check({}::{one}, \"a zero\");\n", base.name)));
            code += &format!("visit{}(object);\n", base.name);
        }
        let through = self.destructible(number);
        let through = through.get(number % through.len().max(1));
        code.extend(through.map(|base| destruction(base)));
        code + "}\n"
    }

    /// Declares the library's `make` and `visit`, which the header leaves out.
    pub fn imports(&self) -> String {
        self.derived.inside(&self.each(|_, Class { name, .. }, _| {
            format!("{name} *make{name}(); void visit{name}({name} *);\n")
        }))
    }

    /// Defines `run`.
    pub fn program(&self) -> String {
        let code = self.each(|number, class, heir| {
            self.derived.declaration(heir)
                + &self.definitions(heir)
                + &self.user(number, &class.name)
        });
        let steps = self.each(|number, class, heir| {
            let own = |name: &str, argument: &str| {
                format!("{{ {} *made = new (fresh()) {name}{argument}; fits(sizeof({name})); use(made); }}\n", class.name)
            };
            let mut steps = format!("use(make{}());\n{}", class.name, own(&heir.name, ""));
            if !self.derived.is_abstract(number) {
                let is_constructor = |one: &&Function| one.kind == Kind::Constructor;
                let constructors = class.functions.iter().filter(is_constructor);
                steps += &own(&class.name, "");
                steps.extend(constructors.map(|one| own(&class.name, &format!("({})", argument(one)))));
            }
            steps
        });
        self.imports() + &self.derived.inside(&format!(
            "{code}void run() {{\n{steps}\
            Value value; value.first = 5; value.last = 6; check(take(value, 7), \"a wrong argument\");\n\
            Value given = give(8); check(given.first == 8 && given.last == 9, \"a wrong result\");\n}}\n"
        ))
    }

    /// The ways for a program to call what a title calls `shown`, on the library's object of a class.
    pub fn calls_of(&self, name: &str, shown: &str) -> Vec<String> {
        let (number, ..) = self.classes().find(|(_, one, _)| one.name == name).unwrap();
        let mut calls = Vec::new();
        for base in self.bases(number) {
            let is_meant =
                |one: &&Function| one.is_virtual() && (one.name == shown || one.label() == shown);
            let functions = base.functions.iter().filter(is_meant);
            calls.extend(functions.map(|one| call(base, one)));
        }
        if shown.starts_with('~') {
            for base in self.destructible(number) {
                let deletion = format!("CALL(\"\", delete ({} *)object)", base.name);
                calls.extend([destruction(base), deletion]);
            }
        }
        let whole = |call: String| format!("{name} *object = make{name}(); {call}");
        calls.into_iter().map(whole).collect()
    }
}
