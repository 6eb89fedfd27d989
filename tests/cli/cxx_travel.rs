//! A class's `passed` and `returned` facts are what calls really do with it.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::hierarchies::{pick, seeded};
use crate::project::*;

const CLASSES: usize = 160;

/// In each row, the ways to declare one special member. `@` is the class's name.
const MEMBERS: [&[&str]; 7] = [
    &["@() = default;", "@();", "@(int);", "@() = delete;"],
    &[
        "@(const @ &) = default;",
        "@(const @ &) = delete;",
        "@(const @ &);",
        "@(@ &) = default;",
        "@(@ &) = delete; @(const @ &) = default;",
        "@(@ &); @(const @ &) = default;",
        "@(const @ &, int = 0);",
        "explicit @(const @ &) = default;",
    ],
    &["@(@ &&) = default;", "@(@ &&) = delete;", "@(@ &&);"],
    &[
        "template <class T> @(T &&);",
        "template <class T> @(const T &);",
    ],
    &[
        "@ &operator=(const @ &) = default;",
        "@ &operator=(const @ &) = delete;",
        "@ &operator=(const @ &);",
        "@ &operator=(@ &&) = default;",
        "@ &operator=(@ &&);",
    ],
    &["~@() = default;", "~@() {}", "virtual ~@() = default;"],
    &["virtual void act() {}", "void act() {}"],
];

/// Each class may hold or derive from those of its own group.
const GROUP: usize = 4;

fn class(random: &mut Rng, number: usize) -> String {
    let mut earlier = |chance: u8| {
        let other = random.choice(number - number % GROUP..number);
        other.filter(|_| random.u8(..10) < chance)
    };
    let (base, member) = (earlier(3), earlier(4));
    let kind = pick(random, &["", "", "", "virtual "]);
    let base = base.map_or(String::new(), |base| format!(" : {kind}S{base}"));
    let mut body = member.map_or(String::new(), |member| format!("S{member} held; "));
    body += pick(
        random,
        &[
            "int a;",
            "char a;",
            "int a, b;",
            "int a[5];",
            "double a;",
            "void *a;",
            "",
        ],
    );
    for row in MEMBERS {
        if random.u8(..5) == 0 {
            let member = pick(random, row);
            // No function could take a class whose destructor it cannot call.
            // Headers are read without access control, so a class whose part has a private constructor gets no such facts.
            let is_last = number % GROUP == GROUP - 1;
            let is_private = is_last && random.bool() && !member.contains('~');
            let access = if is_private { "private" } else { "public" };
            body += &format!(" {access}: {member}");
        }
    }
    format!("struct @{base} {{ {body} }};\n").replace('@', &format!("S{number}"))
}

/// Calls functions through pointers of other types, to see where a class's object is. No class needs to be copied for that.
///
/// A value is a letter for how the class is passed, and one for how it is returned.
const WATCH: &str = r#"
void operator delete(void *) noexcept {}
void operator delete(void *, __SIZE_TYPE__) noexcept {}
template <class T> struct Plain { alignas(T) char bytes[sizeof(T)]; };
struct Room { alignas(16) char bytes[256]; };
static Room room;
static void *volatile seen;
static void *note(void *first) { return seen = first; }
template <class T> void *where(T object) { void *volatile address = &object; return address; }
template <class To, class From> To as(From function) { To volatile cast = (To)function; return cast; }

template <class T> bool takes_address() {
    return as<void *(*)(void *, Room)>(&where<T>)(&room, room) == &room;
}
template <class T> bool gives_through_first_argument() {
    as<T (*)(void *)>(note)(&room);
    return seen != &room;
}
template <class T> const char *travel() {
    static char letters[] = "ss";
#ifdef _WIN32
    if (takes_address<T>())
        letters[0] = takes_address<Plain<T>>() ? 's' : 'a';
    else if (gives_through_first_argument<T>() && where<T>(as<T (*)(void *)>(note)(&room)) == seen)
        letters[0] = 'p';
    if (gives_through_first_argument<T>() && !gives_through_first_argument<Plain<T>>())
        letters[1] = 'a';
#else
    if (takes_address<T>() && gives_through_first_argument<T>())
        letters[0] = letters[1] = 'a';
#endif
    return letters;
}
"#;

fn hold(targets: &[&str], clang: &str) {
    let mut random = seeded();
    let classes = Vec::from_iter((0..CLASSES).map(|number| class(&mut random, number)));
    let notes = (0..CLASSES).map(|number| format!("add(travel<S{number}>());"));
    let code = format!(
        "static char all[{}], *end = all;\n{WATCH}\n\
        static void add(const char *letters) {{ *end++ = letters[0]; *end++ = letters[1]; }}\n\
        static const char *watch() {{ {} return all; }}",
        2 * CLASSES + 1,
        String::from_iter(notes)
    );
    let head = format!(
        "include = ['h.h']\nlanguage = 'c++'\n\
        cflags = ['-O0', '-w', '-fno-rtti', '-fno-exceptions']\ncode = '''{code}'''"
    );
    let project = Project::new(&[
        ("h.h", &classes.concat()),
        ("watch.toml", &probe(&head, &[("all", "run", "watch()")])),
    ]);
    // Before C++20, a defaulted member that does not fit the class's parts is an error.
    let options = format!(
        "-t {} --clang {clang} --cflags=-std=c++20",
        targets.join(",")
    );
    let watched = project.json(&format!("run watch.toml {options}")).exits(0);
    let run = project.json(&format!("api h.h --language c++ {options}"));
    let mut faults = Vec::new();
    for target in targets {
        let mut tally = BTreeMap::<_, usize>::new();
        for (index, letter) in watched.value("all", target).chars().enumerate() {
            let (number, kind) = (index / 2, ["passed", "returned"][index % 2]);
            let done = match letter {
                'a' => "by address",
                'p' => "in place",
                _ => "as a C struct",
            };
            let fact = format!("{kind}(struct S{number})");
            // The program does not tell a large C struct from a small one.
            if !run.value(&fact, target).starts_with(done) {
                let group = classes[number - number % GROUP..=number].concat();
                faults.push(format!("{fact} on {target} should be `{done}`:\n{group}"));
            }
            *tally.entry((kind, done)).or_default() += 1;
        }
        println!("{target}, {clang}: {tally:?}");
        assert_eq!(tally.values().sum::<usize>(), 2 * CLASSES);
        assert_eq!(tally.values().filter(|count| **count >= 10).count(), 4);
    }
    faults.sort_by_key(String::len);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn classes_travel_as_their_facts_say_under_itanium() {
    hold(&["x86_64-linux", "x86_64-linux-gcc"], "clang");
    hold(&["x86_64-linux"], &newer_clang());
}

#[test]
fn classes_travel_as_their_facts_say_under_microsoft() {
    for clang in ["clang".into(), newer_clang()] {
        hold(&["x86_64-windows", "i386-windows", "arm64-windows"], &clang);
    }
}
