//! Generates C++ class hierarchies, each in a namespace of its own.

use fastrand::Rng;

use crate::mutation::setting;

/// `ABIPROBE_TEST_SEED` gives another seed.
pub fn seeded() -> Rng {
    Rng::with_seed(setting("ABIPROBE_TEST_SEED").unwrap_or(8960) as u64)
}

pub fn pick<T: Clone>(random: &mut Rng, all: &[T]) -> T {
    all[random.usize(..all.len())].clone()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Virtual,
    Pure,
    /// A destructor of this kind is virtual all the same if a base's is.
    Plain,
    Static,
    Constructor,
}

/// Of virtual functions. They are few, so that unrelated classes share some. The first two have covariant results.
pub const NAMES: [&str; 8] = ["k", "c", "f", "f", "g", "h", "operator()", "r"];

#[derive(Clone, PartialEq)]
pub struct Function {
    pub kind: Kind,
    /// `~` for a destructor, and empty for a constructor.
    pub name: String,
    pub parameter: &'static str,
    pub qualifiers: &'static str,
    /// The class to which it returns a pointer, in place of an `int`.
    pub result: Option<usize>,
}

impl Function {
    pub fn new(kind: Kind, name: &str, parameter: &'static str) -> Self {
        Self {
            kind,
            name: name.into(),
            parameter,
            qualifiers: "",
            result: None,
        }
    }

    /// `class` is the one that declares it.
    pub fn random_virtual(random: &mut Rng, class: usize, names: &[&str]) -> Self {
        let name = pick(random, names);
        let kind = [Kind::Virtual, Kind::Pure][usize::from(random.u8(..6) == 0)];
        let is_covariant = NAMES[..2].contains(&name);
        let parameters = ["", "int", "char", "const char *"];
        let parameter = pick(random, &parameters[..if is_covariant { 2 } else { 4 }]);
        Self {
            qualifiers: match name {
                "r" => pick(random, &[" &", " &&", " const &"]),
                _ => pick(random, &["", "", " const"]),
            },
            result: is_covariant.then(|| random.usize(..=class)),
            ..Self::new(kind, name, parameter)
        }
    }

    /// What an overrider shares with it.
    pub fn label(&self) -> String {
        format!("{}({}){}", self.name, self.parameter, self.qualifiers)
    }

    /// The same, with the class's name for a constructor or destructor.
    pub fn label_in(&self, class: &str) -> String {
        match self.is_special() {
            true => format!("{}{class}({})", self.name, self.parameter),
            false => self.label(),
        }
    }

    pub fn is_special(&self) -> bool {
        self.name == "~" || self.kind == Kind::Constructor
    }

    /// Other than a destructor.
    pub fn is_virtual(&self) -> bool {
        matches!(self.kind, Kind::Virtual | Kind::Pure) && !self.is_special()
    }

    pub fn has_body(&self) -> bool {
        self.kind != Kind::Pure || self.is_special()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Base {
    pub of: usize,
    pub is_virtual: bool,
}

#[derive(Clone, Default, PartialEq)]
pub struct Class {
    pub name: String,
    pub bases: Vec<Base>,
    pub functions: Vec<Function>,
    /// The types and names of its private members.
    pub data: Vec<(&'static str, String)>,
    /// The names of its static members.
    pub variables: Vec<String>,
}

impl Class {
    pub fn declared(&self, label: &str) -> Option<&Function> {
        self.functions.iter().find(|one| one.label() == label)
    }

    pub fn declare(&mut self, random: &mut Rng, function: Function) {
        if self.declared(&function.label()).is_none() {
            let place = random.usize(..=self.functions.len());
            self.functions.insert(place, function);
        }
    }
}

/// The classes that lead to it, from the whole object or from a virtual base.
type Subobject = Vec<usize>;

fn class_of(subobject: &Subobject) -> usize {
    subobject[subobject.len() - 1]
}

/// What a hierarchy has much of. The numbers are chances in ten.
struct Style {
    virtual_bases: u8,
    data: u8,
    overriders: u8,
    names: &'static [&'static str],
}

#[derive(Clone, PartialEq)]
pub struct Hierarchy {
    pub namespace: String,
    /// Each comes after its bases.
    pub classes: Vec<Class>,
}

impl Hierarchy {
    pub fn random(random: &mut Rng, number: usize, size: usize) -> Self {
        let mut hierarchy = Self {
            namespace: format!("h{number}x"),
            classes: Vec::new(),
        };
        let style = Style {
            virtual_bases: pick(random, &[0, 3, 5, 9]),
            data: pick(random, &[1, 4, 8]),
            overriders: pick(random, &[2, 2, 5]),
            names: &NAMES[..pick(random, &[3, 8, 8])],
        };
        while hierarchy.classes.len() < size {
            let class = hierarchy.random_class(random, &style);
            hierarchy.extend(random, class, |_| false);
        }
        hierarchy
    }

    fn random_class(&self, random: &mut Rng, style: &Style) -> Class {
        let number = self.classes.len();
        let mut class = Class {
            name: format!("C{number}"),
            ..Class::default()
        };
        let mut earlier = Vec::from_iter(0..number);
        random.shuffle(&mut earlier);
        earlier.truncate(pick(random, &[0, 1, 1, 2, 2, 3]));
        class.bases.extend(earlier.into_iter().map(|of| Base {
            of,
            is_virtual: random.u8(..10) < style.virtual_bases,
        }));
        if random.u8(..7) == 0 {
            return class;
        }
        let mut functions = Vec::from_iter(
            (0..random.usize(..4)).map(|_| Function::random_virtual(random, number, style.names)),
        );
        let inherited = class.bases.iter().flat_map(|base| self.virtuals(base.of));
        functions.extend(
            inherited
                .filter(|_| random.u8(..10) < style.overriders)
                .cloned(),
        );
        let destructor = pick(
            random,
            &[Kind::Virtual, Kind::Virtual, Kind::Plain, Kind::Pure],
        );
        let others = [
            Function::new(destructor, "~", ""),
            Function::new(Kind::Plain, &format!("m{number}"), "int"),
            Function::new(Kind::Plain, &format!("m{number}"), "double"),
            Function::new(Kind::Plain, pick(random, &["f", "g", "k"]), "long"),
            Function::new(Kind::Static, &format!("s{number}"), "char"),
        ];
        functions.extend(others.into_iter().filter(|_| random.u8(..3) == 0));
        let constructors = &["", "int", "const char *"][..random.usize(..4)];
        functions.extend(
            constructors
                .iter()
                .map(|parameter| Function::new(Kind::Constructor, "", parameter)),
        );
        for function in functions {
            class.declare(random, function);
        }
        if random.u8(..10) < style.data {
            let of = pick(random, &["char", "int", "long long"]);
            class.data.push((of, format!("d{number}")));
        }
        class
            .variables
            .extend((random.u8(..5) == 0).then(|| format!("v{number}")));
        class
    }

    /// Adds a class, with the overriders that C++ demands and those that are `wanted`, unless no result suits one.
    pub fn extend(
        &mut self,
        random: &mut Rng,
        class: Class,
        wanted: impl Fn(&Function) -> bool,
    ) -> bool {
        let number = self.classes.len();
        self.classes.push(class);
        if !self.reaches_bases(number) {
            self.classes.pop();
            return false;
        }
        let needs_overrider = |function: &&Function| {
            let finals = self.final_overriders(number, &function.label());
            finals.is_none_or(|finals| finals.into_iter().any(&wanted))
        };
        let needed = self.virtuals(number).into_iter().filter(needs_overrider);
        for function in Vec::from_iter(needed.cloned()) {
            let kind = Kind::Virtual;
            self.classes[number].declare(random, Function { kind, ..function });
        }
        for place in 0..self.classes[number].functions.len() {
            let function = &self.classes[number].functions[place];
            if function.result.is_some() {
                let suits = |result: &usize| self.suits(number, &function.label(), *result);
                let results = Vec::from_iter((0..=number).filter(suits));
                let Some(result) = random.choice(results) else {
                    self.classes.pop();
                    return false;
                };
                self.classes[number].functions[place].result = Some(result);
            }
        }
        true
    }

    fn subobjects(&self, class: usize) -> Vec<Subobject> {
        let (mut all, mut next) = (vec![vec![class]], 0);
        while let Some(path) = all.get(next).cloned() {
            for base in &self.classes[class_of(&path)].bases {
                let lead = if base.is_virtual { &[] } else { &path[..] };
                let subobject = [lead, &[base.of]].concat();
                if !all.contains(&subobject) {
                    all.push(subobject);
                }
            }
            next += 1;
        }
        all
    }

    pub fn virtual_bases(&self, class: usize) -> Vec<usize> {
        let roots = self.subobjects(class).into_iter().skip(1);
        Vec::from_iter(roots.filter(|path| path.len() == 1).map(|path| path[0]))
    }

    fn contains(&self, outer: &Subobject, inner: &Subobject) -> bool {
        inner.starts_with(outer) || self.virtual_bases(class_of(outer)).contains(&inner[0])
    }

    /// The class itself, and the bases that it has only once.
    pub fn conversions(&self, class: usize) -> Vec<usize> {
        let all = Vec::from_iter(self.subobjects(class).iter().map(class_of));
        let is_unique = |one: &usize| all.iter().filter(|other| *other == one).count() == 1;
        all.iter().copied().filter(is_unique).collect()
    }

    /// Compilers warn of a direct base that the class also has in another way, since no code can use it.
    fn reaches_bases(&self, class: usize) -> bool {
        let (conversions, bases) = (self.conversions(class), &self.classes[class].bases);
        bases.iter().all(|base| conversions.contains(&base.of))
    }

    /// Those that the class and its bases declare.
    pub fn virtuals(&self, class: usize) -> Vec<&Function> {
        let all = self.subobjects(class).into_iter();
        let functions = all.flat_map(|path| &self.classes[class_of(&path)].functions);
        functions.filter(|one| one.is_virtual()).collect()
    }

    /// One for each subobject that declares the function, or `None` if one of those has several.
    fn final_overriders(&self, class: usize, label: &str) -> Option<Vec<&Function>> {
        let declared = |path: &Subobject| self.classes[class_of(path)].declared(label);
        let mut all = self.subobjects(class);
        all.retain(|path| declared(path).is_some());
        let last = |inner: &Subobject| {
            let outer = Vec::from_iter(all.iter().filter(|outer| self.contains(outer, inner)));
            let is_last = |one: &&&Subobject| outer.iter().all(|other| self.contains(one, other));
            declared(outer.iter().find(is_last)?)
        };
        all.iter().map(last).collect()
    }

    /// Whether a function of the class may return a pointer to `result`, given those that it overrides.
    fn suits(&self, class: usize, label: &str, result: usize) -> bool {
        let bases = self.classes[class].bases.iter();
        let conversions = self.conversions(result);
        bases
            .flat_map(|base| self.virtuals(base.of))
            .filter(|one| one.label() == label)
            .all(|one| one.result.is_some_and(|of| conversions.contains(&of)))
    }

    pub fn is_abstract(&self, class: usize) -> bool {
        let is_pure = |function: &Function| function.kind == Kind::Pure;
        self.classes[class].functions.iter().any(is_pure)
            || self.virtuals(class).into_iter().any(|function| {
                let finals = self.final_overriders(class, &function.label());
                finals.into_iter().flatten().any(is_pure)
            })
    }

    /// Whether it still compiles after an edit.
    pub fn is_valid(&self) -> bool {
        self.classes.iter().enumerate().all(|(number, class)| {
            let suits = |one: &Function| {
                one.result
                    .is_none_or(|result| self.suits(number, &one.label(), result))
            };
            let is_settled = |one: &Function| self.final_overriders(number, &one.label()).is_some();
            self.reaches_bases(number)
                && class.functions.iter().all(suits)
                && self.virtuals(number).into_iter().all(is_settled)
        })
    }

    /// Microsoft's ABI refuses a class in which two sides of a diamond add covariant functions to one table.
    pub fn suits_microsoft(&self) -> bool {
        let is_covariant = |one: &Function| one.result.is_some();
        let shared = |path: &Subobject| {
            let mut bases = self.virtual_bases(class_of(path));
            bases.retain(|&base| self.virtuals(base).into_iter().any(is_covariant));
            bases
        };
        let clash = |one: &Subobject, other: &Subobject| {
            !self.contains(one, other)
                && !self.contains(other, one)
                && shared(one).iter().any(|base| shared(other).contains(base))
        };
        (0..self.classes.len()).all(|class| {
            let mut all = self.subobjects(class);
            all.retain(|path| {
                let functions = &self.classes[class_of(path)].functions;
                functions.iter().any(is_covariant)
            });
            !all.iter()
                .any(|one| all.iter().any(|other| clash(one, other)))
        })
    }

    pub fn qualified(&self, class: usize) -> String {
        format!("{}::{}", self.namespace, self.classes[class].name)
    }

    /// Empty for a constructor or destructor.
    pub fn result(&self, function: &Function) -> String {
        match function.result {
            Some(class) => format!("{} *", self.qualified(class)),
            None if function.is_special() => String::new(),
            None => "int".into(),
        }
    }

    pub fn inside(&self, code: &str) -> String {
        format!("namespace {} {{\n{code}}}\n", self.namespace)
    }

    /// It needs the macros of [`MACROS`].
    pub fn declaration(&self, class: &Class) -> String {
        let base = |base: &Base| {
            let word = if base.is_virtual { "virtual " } else { "" };
            format!("{word}{}", self.classes[base.of].name)
        };
        let bases = Vec::from_iter(class.bases.iter().map(base)).join(", ");
        let colon = if bases.is_empty() { "" } else { " : " };
        let mut code = format!("struct API {}{colon}{bases} {{\n", class.name);
        for function in &class.functions {
            let (before, after) = match function.kind {
                Kind::Virtual => ("virtual ", ""),
                Kind::Pure => ("virtual ", " PURE"),
                Kind::Static => ("static ", ""),
                Kind::Plain | Kind::Constructor => ("", ""),
            };
            let (result, label) = (self.result(function), function.label_in(&class.name));
            code += &format!("  {before}{result} {label}{after};\n");
        }
        for name in &class.variables {
            code += &format!("  static int {name};\n");
        }
        for (of, name) in &class.data {
            code += &format!("private:\n  {of} {name};\n");
        }
        code + "};\n"
    }

    /// `body` gives the statements of a function, without its `return`.
    pub fn definitions(&self, class: &Class, body: impl Fn(&Function) -> Option<String>) -> String {
        let name = &class.name;
        let function = |function: &Function| {
            let (result, label) = (self.result(function), function.label_in(name));
            let end = if result.is_empty() { "" } else { "return 0;" };
            let body = body(function)?;
            Some(format!("{result} {name}::{label} {{ {body} {end} }}\n"))
        };
        let variable = |variable: &String| format!("int {name}::{variable} = 1;\n");
        let functions = class.functions.iter().filter_map(function);
        functions
            .chain(class.variables.iter().map(variable))
            .collect()
    }
}

/// A compile may give them other meanings.
pub const MACROS: &str =
    "#ifndef API\n#define API\n#endif\n#ifndef PURE\n#define PURE = 0\n#endif\n";

pub fn generate(random: &mut Rng, count: usize, is_microsoft: bool) -> Vec<Hierarchy> {
    let one = |number: usize| {
        let size = random.usize(3..9);
        Hierarchy::random(random, number, size)
    };
    let all = (0..).map(one);
    all.filter(|one| !is_microsoft || one.suits_microsoft())
        .take(count)
        .collect()
}

/// The code that `of_class` gives for each class, in its namespace.
pub fn code(all: &[Hierarchy], of_class: impl Fn(&Hierarchy, &Class) -> String) -> String {
    let whole = |one: &Hierarchy| {
        let classes = one.classes.iter().map(|class| of_class(one, class));
        one.inside(&String::from_iter(classes))
    };
    all.iter().map(whole).collect()
}

pub fn header(all: &[Hierarchy]) -> String {
    MACROS.to_owned() + &code(all, Hierarchy::declaration)
}

/// Defines every member of `h.h`, pure functions included.
pub fn library(all: &[Hierarchy]) -> String {
    let definitions =
        |one: &Hierarchy, class: &Class| one.definitions(class, |_| Some(String::new()));
    "#include \"h.h\"\n".to_owned() + &code(all, definitions)
}
