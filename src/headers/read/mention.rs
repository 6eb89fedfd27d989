//! The names that a unit refers to, so that the compiler describes them.

/// The typedef that stands for the type of a [`Mention`].
pub fn mention_alias(number: usize) -> String {
    format!("abp_mention_{number}")
}

/// What the debug information leaves out unless the unit refers to it.
pub enum Mention {
    Macro(String),
    /// A type, or a function or object that only has to have one.
    Name(String),
    /// A function or object whose symbol is wanted too.
    Symbol(String),
    /// A C++ class, which is instantiated if it is a template's.
    Class {
        namespaces: Vec<String>,
        spelling: String,
    },
    /// A C++ function that its name may not be enough to pick.
    Overload(Box<Prototype>),
}

/// A function, with what it takes to declare another of its type.
pub struct Prototype {
    pub namespaces: Vec<String>,
    pub name: String,
    /// What precedes the name, and what follows it.
    pub around: [String; 2],
    /// What is tried first, if the headers have no other function of that name.
    pub alone: Option<Mention>,
}

impl Prototype {
    /// Declares a function of the same type in the same namespace.
    pub fn declare(&self, name: &str) -> String {
        let [before, after] = &self.around;
        self.within(&format!("{before} {name} {after};"))
    }

    /// The code, in the function's namespace.
    pub fn within(&self, code: &str) -> String {
        within(&self.namespaces, code)
    }

    /// How code anywhere refers to a name in its namespace.
    pub fn beside(&self, name: &str) -> String {
        scoped(&self.namespaces, name)
    }
}

fn scoped(namespaces: &[String], name: &str) -> String {
    let names = namespaces.iter().map(String::as_str).chain([name]);
    names.flat_map(|name| ["::", name]).collect()
}

fn within(namespaces: &[String], code: &str) -> String {
    let wrap = |inner: String, outer: &String| format!("namespace {outer} {{ {inner} }}");
    namespaces.iter().rfold(code.to_owned(), wrap)
}

impl Mention {
    pub fn name(&self) -> &str {
        match self {
            Self::Macro(name) | Self::Name(name) | Self::Symbol(name) => name,
            Self::Class { spelling, .. } => spelling,
            Self::Overload(prototype) => &prototype.name,
        }
    }

    /// A simpler one, which will do unless the compiler refuses it.
    pub fn first_try(&self) -> Option<&Self> {
        match self {
            Self::Overload(prototype) => prototype.alone.as_ref(),
            _ => None,
        }
    }

    /// The code that declares its [`mention_alias`]. `None` for a macro.
    pub(super) fn code(&self, number: usize) -> Option<String> {
        let alias = mention_alias(number);
        Some(match self {
            Self::Macro(_) => return None,
            Self::Name(name) | Self::Symbol(name) => format!("typedef __typeof__({name}) {alias};"),
            Self::Class {
                namespaces,
                spelling,
            } => {
                // g++ describes an unused typedef only in the global namespace.
                let own = format!("abp_class_{number}");
                let inner = within(
                    namespaces,
                    &format!(
                        "typedef {spelling} {own}; typedef char abp_size_{number}[sizeof({own}) > 0];"
                    ),
                );
                format!("{inner} typedef {} {alias};", scoped(namespaces, &own))
            }
            Self::Overload(prototype) => {
                let copy = format!("abp_copy_{number}");
                format!(
                    "{} typedef __typeof__({}) {alias};",
                    prototype.declare(&copy),
                    prototype.beside(&copy)
                )
            }
        })
    }
}
