//! Random headers with their right bindings raise nothing, and a fault that is planted in one fails just there.

use std::fmt::Write;

use fastrand::Rng;

use crate::bindings::{ALL, NARROW, WIDE, failing, with_rustc};
use crate::project::*;

const LIBRARIES: usize = 120;

/// In C and in Rust, then another Rust type and the targets on which that is wrong.
const SCALARS: [(&str, &str, &str, &[&str]); 13] = [
    ("char", "c_char", "i16", &LINUX),
    ("unsigned short", "c_ushort", "u8", &LINUX),
    ("int", "c_int", "f32", &LINUX),
    ("unsigned", "u32", "usize", &WIDE),
    ("long", "c_long", "i64", &NARROW),
    ("unsigned long", "c_ulong", "u32", &WIDE),
    ("long long", "i64", "c_long", &NARROW),
    ("float", "f32", "f64", &LINUX),
    ("double", "f64", "i64", &LINUX),
    ("_Bool", "bool", "c_int", &LINUX),
    ("void *", "*mut c_void", "u32", &WIDE),
    ("const long *", "*const c_long", "*const i32", &WIDE),
    (
        "hook",
        "Option<unsafe extern \"C\" fn(c_long) -> c_int>",
        "Option<unsafe extern \"C\" fn(i64) -> c_int>",
        &NARROW,
    ),
];

#[derive(Clone)]
struct Slot {
    name: String,
    scalar: usize,
    /// The length of a member that is an array.
    length: Option<usize>,
    is_retyped: bool,
}

impl Slot {
    fn in_rust(&self) -> String {
        let (_, right, wrong, _) = SCALARS[self.scalar];
        let of = if self.is_retyped { wrong } else { right };
        self.length
            .map_or(of.to_owned(), |length| format!("[{of}; {length}]"))
    }
}

/// A struct, a function that takes it, a variable and a constant.
#[derive(Clone)]
struct Library {
    number: usize,
    members: Vec<Slot>,
    /// The result comes first.
    operands: Vec<Slot>,
    variable: Slot,
    constant: i64,
    repr: &'static str,
    is_variadic: bool,
    symbol: &'static str,
}

impl Library {
    fn random(number: usize, random: &mut Rng) -> Self {
        let mut slots = |count: usize, has_arrays: bool| {
            Vec::from_iter((0..count).map(|index| Slot {
                name: format!("m{index}"),
                scalar: random.usize(..SCALARS.len()),
                length: (has_arrays && random.u8(..4) == 0).then(|| random.usize(2..5)),
                is_retyped: false,
            }))
        };
        Self {
            number,
            members: slots(2 + number % 5, true),
            operands: slots(2 + number % 4, false),
            variable: slots(1, true).remove(0),
            constant: random.i64(..) >> random.u32(..64),
            repr: "#[repr(C)]",
            is_variadic: random.bool(),
            symbol: "",
        }
    }

    fn in_c(&self) -> String {
        let declare = |slot: &Slot, name: &str| {
            let length = slot.length.map(|length| format!("[{length}]"));
            format!(
                "{} {name}{}",
                SCALARS[slot.scalar].0,
                length.unwrap_or_default()
            )
        };
        let n = self.number;
        let members = String::from_iter(
            self.members
                .iter()
                .map(|one| declare(one, &one.name) + "; "),
        );
        let parameters = String::from_iter(
            self.operands[1..]
                .iter()
                .map(|one| format!(", {}", declare(one, ""))),
        );
        let more = if self.is_variadic { ", ..." } else { "" };
        format!(
            "struct s{n} {{ {members}}};\n{}(struct s{n} *{parameters}{more});\nextern {};\n#define K{n} ({}LL)\n",
            declare(&self.operands[0], &format!("f{n}")),
            declare(&self.variable, &format!("v{n}")),
            self.constant
        )
    }

    fn in_rust(&self) -> String {
        let n = self.number;
        let members = String::from_iter(
            self.members
                .iter()
                .map(|one| format!("{}: {}, ", one.name, one.in_rust())),
        );
        let parameters = String::from_iter(
            self.operands[1..]
                .iter()
                .map(|one| format!(", _: {}", one.in_rust())),
        );
        let more = if self.is_variadic { ", ..." } else { "" };
        let mut text = format!(
            "{} struct s{n} {{ {members}}}\nconst K{n}: i64 = {};\n",
            self.repr, self.constant
        );
        _ = writeln!(
            text,
            "extern \"C\" {{ {} fn f{n}(_: *mut s{n}{parameters}{more}) -> {}; static v{n}: {}; }}",
            self.symbol,
            self.operands[0].in_rust(),
            self.variable.in_rust()
        );
        match n % 3 {
            0 => text,
            _ => format!("mod m{n} {{ use core::ffi::*;\n{text}}}\n"),
        }
    }

    /// Returns the name that is now wrong, and the targets on which it is.
    fn plant(&mut self, random: &mut Rng) -> (String, &'static [&'static str]) {
        let retype = |slot: &mut Slot| {
            slot.is_retyped = true;
            SCALARS[slot.scalar].3
        };
        let (member, operand) = (
            random.usize(1..self.members.len()),
            random.usize(..self.operands.len()),
        );
        let mut targets = &LINUX[..];
        let kind = self.number % 12;
        match kind {
            0 => targets = retype(&mut self.members[member]),
            1 => self.members.swap(member - 1, member),
            2 => _ = self.members.remove(member),
            3 => self.members[member].length = Some(self.members[member].length.unwrap_or(1) + 1),
            4 => self.repr = "",
            5 => self.repr = "#[repr(C, align(16))]",
            6 => targets = retype(&mut self.operands[operand]),
            7 => _ = self.operands.pop(),
            8 => self.is_variadic = !self.is_variadic,
            9 => self.symbol = "#[link_name = \"misspelled\"]",
            10 => targets = retype(&mut self.variable),
            _ => self.constant ^= 1 << random.u32(..62),
        }
        let prefix = match kind {
            0..=5 => "struct s",
            6..=9 => "f",
            10 => "v",
            _ => "K",
        };
        (format!("{prefix}{}", self.number), targets)
    }
}

fn check(project: &Project, libraries: &[Library]) -> Run {
    project.write(
        "a.rs",
        "use core::ffi::*;\n".to_owned()
            + &String::from_iter(libraries.iter().map(Library::in_rust)),
    );
    with_rustc(project, &format!("bindings a.h --rust a.rs {ALL} --json -"))
}

#[test]
fn a_planted_fault_fails_where_it_harms_and_nothing_else_does() {
    let mut random = crate::hierarchies::seeded();
    let mut libraries =
        Vec::from_iter((0..LIBRARIES).map(|number| Library::random(number, &mut random)));
    let header = "typedef int (*hook)(long);\n".to_owned()
        + &String::from_iter(libraries.iter().map(Library::in_c));
    let project = Project::new(&[("a.h", &header)]);
    let clean = check(&project, &libraries).exits(0).never_says("harmless");
    assert_eq!(clean.results().len(), 4 * LIBRARIES * LINUX.len());

    let planted = Vec::from_iter(
        libraries
            .iter_mut()
            .map(|library| library.plant(&mut random)),
    );
    let run = check(&project, &libraries).exits(1);
    for target in LINUX {
        let harmed = planted
            .iter()
            .filter(|(_, targets)| targets.contains(&target));
        let mut names = Vec::from_iter(harmed.map(|(name, _)| name.as_str()));
        names.sort();
        assert_eq!(failing(&run, target), names, "{target}");
    }
}
