//! One attribute, and whether the generated functions keep it.
//!
//! An attribute is kept unless it is listed here, so one that is new cannot be lost.

use crate::headers::types::spelling::CONVENTIONS;
use crate::support::lex::{self, Token};

/// These change neither where values travel nor what a callee preserves. A `*` ends a prefix.
const HARMLESS: [&str; 5] = [
    // Diagnostics and annotations.
    "access annotate analyzer_noreturn availability available_only_in_default_eval_method btf_* callback \
     counted_by* sized_by* deprecated diagnose_* enable_if enforce_tcb* error external_source_symbol fd_arg* \
     format format_arg format_matches maybe_unused nodiscard nonnull* nonstring null_terminated_string_arg \
     ownership_* sentinel tainted_args unavailable unused warn_unused_result warning *_with_type_tag \
     lifetimebound noderef noescape bounded nonblocking nonallocating unsafe_buffer_usage \
     acquire_* release_* requires_* assert_* try_acquire_* exclusive_* shared_* locks_excluded lock_returned \
     unlock_function guarded_by pt_guarded_by no_thread_safety_analysis use_handle \
     cf_* ns_* os_* objc_* swift_name swift_attr swift_private swift_newtype swift_wrapper",
    // Promises to the optimiser.
    "alloc_align alloc_size allocator assume_aligned cold const hot leaf malloc noalias nothrow pure \
     reproducible restrict returns_nonnull returns_twice unsequenced simd",
    // Symbols and their placement.
    "alias constructor destructor dllexport dllimport externally_visible ifunc noplt overloadable retain \
     section selectany symver used visibility weak weak_import weakref export_name import_module import_name \
     code_seg common nocommon internal_linkage noinit persistent progmem thread tls_model",
    // How the body is compiled.
    "always_inline artificial flatten gnu_inline naked no_icf no_instrument_function no_sanitize* \
     no_stack_protector noclone nodebug noinline noipa optnone minsize not_tail_called disable_tail_calls \
     no_builtin nomerge safebuffers xray_*",
    // Types, which the operands' layouts show.
    "address_space aligned align_value altivec ext_vector_type gcc_struct may_alias mode ms_struct \
     neon_polyvector_type neon_vector_type packed transparent_union vector_size",
];
/// The attributes of a function that C code does not call, or that is several functions.
const UNCALLABLE: [(&str, &str); 3] = [
    ("interrupt isr signal", "makes it a handler of interrupts"),
    ("cmse_nonsecure_*", "needs a processor in the secure state"),
    (
        "target_clones target_version cpu_dispatch cpu_specific",
        "gives it a version for each of several processors",
    ),
];
/// These belong to a function's definition and not to its type, so a callback does not have them.
const OF_DEFINITION: [&str; 2] = ["target", "optimize"];

fn is_among(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|listed| {
        match (listed.strip_suffix('*'), listed.strip_prefix('*')) {
            (Some(prefix), _) => name.starts_with(prefix),
            (_, Some(suffix)) => name.ends_with(suffix),
            _ => listed == name,
        }
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Gnu,
    /// As `[[gnu::name]]`, which `__attribute__` can spell too.
    Scoped,
    Other,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    /// Without underscores around it.
    pub name: String,
    /// What stands between its brackets, if it has any.
    pub arguments: Option<String>,
    pub syntax: Syntax,
}

impl Attribute {
    /// `tokens` are its name and its brackets.
    pub fn of(tokens: &[Token<'_>], syntax: Syntax) -> Option<Self> {
        let (name, brackets) = tokens.split_first()?;
        let inside = brackets.get(1..brackets.len().saturating_sub(1));
        Some(Self {
            name: name.text.trim_matches('_').to_owned(),
            arguments: inside.map(joined),
            syntax,
        })
    }

    /// Those of one `__attribute__((...))`, `__declspec(...)` or `[[...]]`.
    pub fn list(tokens: &[Token<'_>]) -> Vec<Self> {
        let inside = |before: usize, after: usize| {
            let range = before..tokens.len().saturating_sub(after);
            split(tokens.get(range).unwrap_or_default(), ",")
        };
        let standard = |tokens: &[Token<'_>]| match tokens {
            [scope, colon, _, rest @ ..] if colon.text == ":" => {
                match scope.text.trim_matches('_') {
                    "gnu" | "clang" | "Clang" => Self::of(rest, Syntax::Scoped),
                    _ => Self::of(rest, Syntax::Other),
                }
            }
            _ => Self::of(tokens, Syntax::Other),
        };
        match tokens.first().map_or("", |first| first.text) {
            "[" => inside(2, 2).into_iter().filter_map(standard).collect(),
            word if word.starts_with("__attribute") => {
                let all = inside(3, 2).into_iter();
                all.filter_map(|one| Self::of(one, Syntax::Gnu)).collect()
            }
            word if word.ends_with("declspec") => {
                let names = inside(2, 1).concat();
                let next = |at: &usize| Some(lex::closing(&names, *at) + 1);
                let starts =
                    std::iter::successors(Some(0), next).take_while(|at| *at < names.len());
                let words = starts.filter(|&at| names[at].is_word() && names[at].text != "align");
                words
                    .filter_map(|at| Self::of(&names[at..=at], Syntax::Other))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn is_of_definition(&self) -> bool {
        OF_DEFINITION.contains(&self.name.as_str())
    }

    fn is_noreturn(&self) -> bool {
        self.name.eq_ignore_ascii_case("noreturn")
    }

    pub fn can_change_call(&self) -> bool {
        !self.is_noreturn() && !HARMLESS.iter().any(|list| is_among(list, &self.name))
    }

    fn text(&self) -> String {
        match &self.arguments {
            Some(arguments) => format!("{}({arguments})", self.name),
            None => self.name.clone(),
        }
    }
}

/// The text of a token, or nothing past the end.
pub fn word<'a>(tokens: &[Token<'a>], at: usize) -> &'a str {
    tokens.get(at).map_or("", |token| token.text)
}

/// The tokens on one line.
pub fn joined(tokens: &[Token<'_>]) -> String {
    let mut text = String::new();
    for (at, token) in tokens.iter().enumerate() {
        let is_apart = at > 0 && tokens[at - 1].end() < token.start;
        text.extend([if is_apart { " " } else { "" }, token.text]);
    }
    text
}

/// The pieces between the separators that stand outside all brackets.
pub fn split<'t, 'a>(tokens: &'t [Token<'a>], separator: &str) -> Vec<&'t [Token<'a>]> {
    let (mut pieces, mut start, mut at) = (Vec::new(), 0, 0);
    while let Some(token) = tokens.get(at) {
        if token.text == separator {
            pieces.push(&tokens[start..at]);
            start = at + 1;
        }
        at = lex::closing(tokens, at) + 1;
    }
    pieces.push(&tokens[start..]);
    pieces
}

/// What a function's attributes mean for its test.
#[derive(Clone, Default)]
pub struct Attributes {
    /// As `__attribute__` takes them. The conventions that the compiler tells by itself are not among them.
    pub kept: Vec<String>,
    pub never_returns: bool,
}

impl Attributes {
    /// `Err` is why the function cannot be called with them.
    pub fn of(all: &[Attribute]) -> Result<Self, String> {
        let mut attributes = Self {
            kept: Vec::new(),
            never_returns: all.iter().any(Attribute::is_noreturn),
        };
        for one in all.iter().filter(|one| one.can_change_call()) {
            let (name, text) = (one.name.as_str(), one.text());
            // gcc leaves a convention out of a type's spelling if it was given in square brackets.
            let is_told = one.syntax == Syntax::Gnu && CONVENTIONS.contains(&name);
            if let Some((_, effect)) = UNCALLABLE.iter().find(|(list, _)| is_among(list, name)) {
                return Err(format!("its attribute `{name}` {effect}"));
            } else if one.syntax == Syntax::Other {
                return Err(format!("its attribute `{name}` cannot be kept"));
            } else if !is_told && !attributes.kept.contains(&text) {
                attributes.kept.push(text);
            }
        }
        Ok(attributes)
    }
}

/// Those of the `kept` attributes that choose instructions. A caller needs them too, to use the same registers.
pub fn instruction_set(kept: &[String]) -> impl Iterator<Item = &String> {
    kept.iter().filter(|text| text.starts_with("target("))
}
