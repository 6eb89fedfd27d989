//! The C of a reproducer.

use std::path::Path;

use super::inline::Inliner;
use crate::model::fact::{Aspect, Entity, FactName, Key, Piece};
use crate::model::probe::{ApiHeader, Fact, Header, Kind, Probe};
use crate::model::record::Record;
use crate::support::{files, lex};

/// The measured fact was called through a table, and so never inlined.
const MAIN: &str = "int main(void) {\n    void (*volatile repro_call)(void) = repro;\n    \
                    repro_call();\n    return 0;\n}";
const SHOW: &str = include_str!("show.h");

fn include(inliner: &mut Inliner, header: &Header, folder: &Path) {
    if !header.path.as_ref().is_some_and(|path| inliner.file(path)) {
        inliner.code(&header.directive(), folder);
    }
}

/// An interface's headers may not all go together, so one that leads to the declaration is enough.
fn include_declaration(inliner: &mut Inliner, probe: &Probe, record: &Record, folder: &Path) {
    let file = match record.fact.declaration().map(|of| of.entity) {
        Some(Entity::Header(name)) => Some(name),
        _ => record.origin.and_then(|origin| Some(origin.place?.0)),
    };
    let outer = probe.api.iter().filter(|entry| !entry.is_included);
    let alone = |entry: &ApiHeader| {
        let mut alone = inliner.clone();
        include(&mut alone, &entry.header, folder);
        alone
    };
    let leading = file.and_then(|file| {
        let named = outer.clone().filter(|entry| entry.header.name == *file);
        named
            .chain(outer.clone())
            .map(alone)
            .find(|alone| alone.has_read(Path::new(&*file)))
    });
    match leading {
        Some(leading) => *inliner = leading,
        None => outer.for_each(|entry| include(inliner, &entry.header, folder)),
    }
}

/// The probe's headers, then `code`.
pub fn with_headers(mut inliner: Inliner, probe: &Probe, record: &Record, code: &str) -> String {
    let folder = files::folder_of(Path::new(&probe.file));
    probe
        .all_headers()
        .for_each(|header| include(&mut inliner, header, folder));
    if probe.facts.iter().any(|fact| {
        (fact.kind == Kind::Api || (fact.kind == Kind::Headers && probe.headers.is_empty()))
            && *fact.name == *record.from.unwrap_or(record.fact.text())
    }) {
        include_declaration(&mut inliner, probe, record, folder);
    }
    inliner.code(code, folder);
    inliner.text
}

/// Whether a few lines after the headers can show a fact. None show a library's exports, a slot or one overload.
pub fn can_show(fact: FactName) -> bool {
    let is_layout = fact
        .key()
        .is_some_and(|key| !key.aspect.is_cxx() && matches!(key.of.entity, Entity::Type(_)));
    let is_of_c = fact.library().is_none() && fact.binding().is_none();
    is_of_c && (is_layout || !fact.is_of_classes())
}

/// Whether a program can print a fact's value, which it cannot do with a type.
pub fn is_printable(fact: FactName) -> bool {
    matches!(
        fact.aspect(),
        None | Some(
            Aspect::Size
                | Aspect::Align
                | Aspect::Offset
                | Aspect::Mask
                | Aspect::Enumerator
                | Aspect::Macro
                | Aspect::Base
        )
    )
}

/// Whether the reproducer is a program. If not, the value is to be read from its assembly.
pub fn is_program(fact: &Fact, record: &Record, can_run: bool) -> bool {
    let has_number = !fact.kind.expands() || (record.from.is_some() && is_printable(record.fact));
    fact.kind.executes()
        || record.how == Some(crate::model::outcome::How::Run)
        || (can_run && fact.kind != Kind::Compiles && has_number)
}

/// What follows the probe's headers.
pub fn body(probe: &Probe, fact: &Fact, record: &Record, as_program: bool) -> String {
    let text = fact.body.text.trim();
    let own = match fact.kind {
        Kind::Stdout | Kind::Exit => {
            format!(
                "#include \"{}\"",
                Path::new(&probe.file)
                    .file_name()
                    .unwrap_or_default()
                    .display()
            )
        }
        Kind::Compiles => text.to_owned(),
        Kind::Printf => format!(
            "#include <stdio.h>\n\nint main(void) {{\n    printf({});\n    putchar('\\n');\n    \
             return 0;\n}}",
            closed(text)
        ),
        Kind::Const => value("", text, as_program),
        Kind::Run | Kind::Eval => {
            let (statements, expression) = lex::split_last_expression(text);
            value(statements, expression.trim(), as_program)
        }
        Kind::Layout if record.from.is_none() => value("", &format!("sizeof({text})"), false),
        Kind::Headers | Kind::Api if record.from.is_none() => String::new(),
        Kind::Layout | Kind::Headers | Kind::Api | Kind::Calls => record
            .fact
            .key()
            .map(|key| declared(key, record, as_program))
            .unwrap_or_default(),
    };
    probe
        .code
        .iter()
        .map(|code| code.text.trim())
        .chain([own.as_str()])
        .collect::<Vec<_>>()
        .join("\n\n")
}

/// Code after which a bracket can safely follow.
fn closed(code: &str) -> String {
    if code.contains("//") || code.contains('#') {
        format!("\n{code}\n")
    } else {
        code.to_owned()
    }
}

fn value(statements: &str, expression: &str, as_program: bool) -> String {
    let expression = closed(expression);
    let statements: String = statements
        .lines()
        .map(|line| format!("    {line}\n"))
        .collect();
    if !as_program {
        return format!(
            "void repro(void) {{\n{statements}    __attribute__((used)) static const \
             __typeof__({expression}) repro_value = ({expression});\n}}"
        );
    }
    format!(
        "{SHOW}\nstatic void repro(void) {{\n{statements}    REPRO_VALUE ({expression}) \
         REPRO_END\n}}\n\n{MAIN}"
    )
}

/// C cannot print a type, but the compiler names it in an error.
fn type_error(operand: &str) -> String {
    format!(
        "/* C cannot print a type, but this error names it. */\nchar \
         repro[sizeof((__typeof__({operand}) *)0 * 1.0)];"
    )
}

fn declared(key: Key, record: &Record, as_program: bool) -> String {
    let spelled = record
        .origin
        .and_then(|origin| origin.code)
        .filter(|_| key.of.entity.is_unnamed());
    let of = spelled.map_or_else(|| key.of.entity.to_string(), |code| code.to_string());
    match (key.aspect, key.piece) {
        (_, Piece::Member(path)) => member(key.aspect, &of, &path.to_string(), as_program),
        (_, Piece::Enumerator(name)) => value("", &name, as_program),
        (_, Piece::Base(base)) => value(
            "",
            &format!("(char *)({base} *)({of} *)4096 - (char *)4096"),
            as_program,
        ),
        (Aspect::Size, _) => value("", &format!("sizeof({of})"), as_program),
        (Aspect::Align, _) => value("", &format!("__extension__ _Alignof({of})"), as_program),
        (Aspect::Macro, _) => value("", &of, as_program),
        (Aspect::Symbol, _) => format!(
            "/* The assembly names the symbol. */\nconst void *repro(void) {{ return (const void \
             *)&{of}; }}"
        ),
        (Aspect::Header, _) => String::new(),
        _ => type_error(&of),
    }
}

fn member(aspect: Aspect, of: &str, member: &str, as_program: bool) -> String {
    let names = lex::tokens(member).into_iter().filter(lex::Token::is_word);
    let undefs: String = names
        .map(|name| format!("#undef {}\n", name.text))
        .collect();
    let access = format!("(({of} *)0)->{member}");
    let code = match aspect {
        Aspect::Mask => {
            let object = format!("__typeof__({of}) repro_value = {{ .{member} = -1 }};\n");
            if as_program {
                object + include_str!("mask.c")
            } else {
                object
            }
        }
        Aspect::Offset => value(
            "",
            &format!("__builtin_offsetof({of}, {member})"),
            as_program,
        ),
        Aspect::Size => value("", &format!("sizeof({access})"), as_program),
        _ => type_error(&access),
    };
    undefs + &code
}

/// Lines as a comment, which is one in Rust too.
pub fn comment(lines: &[String]) -> String {
    let text = lines
        .join("\n   ")
        .replace("*/", "* /")
        .replace("/*", "/ *");
    format!("/* {text} */")
}
