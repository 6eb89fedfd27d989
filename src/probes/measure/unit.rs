//! The translation units for `const`, `run`, `printf` and `compiles` facts.

use std::collections::BTreeSet;

use crate::model::probe::{Fact, Kind, Language, Probe, Snippet, Unit};
use crate::probes::plan::batch::Task;
use crate::probes::plan::sharing::{self, Sharing};
use crate::support::{lex, limits};
use crate::toolchain::source::{OWN_FILE, Source};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnitForm {
    /// `eval` executes, and constants that look like plain integers go in a table.
    Batch,
    /// Every fact is a constant, in the form that takes any value and gives the clearest errors.
    Constants,
}

impl UnitForm {
    fn runs(self, task: &Task<'_>) -> bool {
        self == Self::Batch && task.fact.kind != Kind::Const
    }
}

/// A fact, with its place in the unit.
type Numbered<'t, 'a> = (usize, &'t Task<'a>);

/// Facts that are numbered by their place in `tasks`.
pub fn values(tasks: &[Task<'_>], form: UnitForm) -> String {
    let programs = tasks.iter().filter(|task| form.runs(task)).count();
    let mut source = Source::default();
    source.line("#include <abiprobe/record.h>");
    if programs > 0 {
        source.line(&format!("#define ABP_FACTS {}", tasks.len()));
        source.line(&format!("#define ABP_SHARED {}", u8::from(programs > 1)));
        source.line("#include <abiprobe/runtime.h>");
    }
    let numbered: Vec<Numbered<'_, '_>> = tasks.iter().enumerate().collect();
    let probes = Vec::from_iter(numbered.chunk_by(|(_, a), (_, b)| a.probe.id == b.probe.id));
    let mut private = BTreeSet::new();
    for (place, facts) in probes.iter().enumerate() {
        let (_, first) = facts[0];
        let names = match first.sharing {
            Sharing::Across(names) if probes.len() > 1 => names.as_slice(),
            _ => &[],
        };
        declarations(&mut source, place, first, names);
        questions(&mut source, place, facts, form);
        for name in names {
            source.line(&format!("#undef {name}"));
            private.insert((name, &first.probe.file, code_line(first.probe)));
        }
    }
    let mut proven = BTreeSet::new();
    for (name, file, line) in private {
        if proven.insert(name) {
            source.at(file, line, &format!("ABP_UNDECLARED({name})"));
        }
    }
    if programs > 0 {
        let entry = |(number, task): &Numbered<'_, '_>| match form.runs(task) {
            true => format!("abp_fact_{number}"),
            false => "0".into(),
        };
        let entries = Vec::from_iter(numbered.iter().map(entry)).join(", ");
        source.at(OWN_FILE, 1, &format!("ABP_TABLE = {{ {entries} }};"));
    }
    source.text
}

fn code_line(probe: &Probe) -> usize {
    probe.code.as_ref().map_or(1, |code| code.line)
}

/// The code of the probe at this `place` in the unit, with `names` made private. The first brings the headers.
fn declarations(source: &mut Source, place: usize, task: &Task<'_>, names: &[String]) {
    let Task { probe, fact, .. } = *task;
    // Code with directives may set feature macros, which have to precede <stdio.h>.
    let mut tokens = probe.code.iter().flat_map(|code| lex::tokens(&code.text));
    let has_directives = tokens.any(|token| token.text == "#");
    let stdio = |source: &mut Source, now: bool| {
        if now && fact.kind == Kind::Printf {
            source.at(&probe.file, fact.body.line, "#include <stdio.h>");
        }
    };
    if place == 0 {
        source.includes(probe);
        stdio(source, !has_directives);
    }
    for name in names {
        // A macro, a builtin or an attribute has a meaning of its own, which renaming would lose.
        let test = format!("#if defined {name} || ABP_IS_BUILTIN({name})");
        let renaming = format!("#error\n#endif\n#define {name} abp_{place}_{name}");
        source.at(&probe.file, code_line(probe), &test);
        source.at(&probe.file, code_line(probe), &renaming);
    }
    source.code(probe);
    stdio(source, has_directives);
}

/// The facts of the probe at this `place` in the unit.
fn questions(source: &mut Source, place: usize, facts: &[Numbered<'_, '_>], form: UnitForm) {
    let is_integer =
        |(_, task): &Numbered<'_, '_>| form == UnitForm::Batch && looks_like_integer(task.fact);
    let (programs, constants): (Vec<_>, Vec<_>) =
        facts.iter().partition(|(_, task)| form.runs(task));
    let (integers, constants): (Vec<_>, Vec<_>) = constants.into_iter().partition(is_integer);
    table(source, &integers);
    if !constants.is_empty() {
        source.at(OWN_FILE, 1, &format!("ABP_CONSTANTS({place}) {{"));
        for (number, task) in constants {
            constant(source, number, task);
        }
        source.at(OWN_FILE, 1, "}");
    }
    for (number, task) in programs {
        function(source, number, task);
    }
}

/// Writes a fact's statements, where it can have any, and returns its last expression.
fn statements_and_expression(source: &mut Source, task: &Task<'_>) -> Snippet {
    let body = &task.fact.body;
    if task.fact.kind == Kind::Const {
        return body.clone();
    }
    let (statements, expression) = lex::split_last_expression(&body.text);
    if !statements.is_empty() {
        source.part(&task.probe.file, body, statements);
    }
    let line = body.line + statements.matches('\n').count();
    let text = if lex::tokens(expression).is_empty() {
        "\n#error the fact must end with an expression"
    } else {
        expression
    };
    Snippet {
        text: text.to_owned(),
        line: line.min(body.last_line),
        last_line: body.last_line,
    }
}

/// A guess. Where it is wrong the table says so, or fails to compile, and the fact is asked again.
fn looks_like_integer(fact: &Fact) -> bool {
    let signs = [
        "\"", "{", ".", "\n", "//", "PRI", "SCN", "_FMT", "FLT_", "DBL_",
    ];
    fact.dialect.language == Language::C
        && !signs.iter().any(|sign| fact.body.text.contains(sign))
        && !sharing::stands_alone(fact)
}

fn table(source: &mut Source, facts: &[Numbered<'_, '_>]) {
    let Some((first, task)) = facts.first() else {
        return;
    };
    let head = format!("ABP_INTEGERS({first}, {})", facts.len());
    source.at(&task.probe.file, task.fact.body.line, &head);
    for (number, Task { probe, fact, .. }) in facts {
        let entry = format!("ABP_INTEGER({number}, ({}))", fact.body.text);
        source.at(&probe.file, fact.body.line, &entry);
    }
    source.line("};");
}

/// The expression is written three times, each in a scope of its own since it may define a tag.
fn constant(source: &mut Source, number: usize, task: &Task<'_>) {
    let file = &task.probe.file;
    source.line("{");
    let expression = statements_and_expression(source, task);
    source.at(file, expression.line, "{ ABP_TYPE_OF (");
    for after in [") ABP_IS_CONSTANT (", &format!(") ABP_RECORD({number}) (")] {
        source.snippet(file, &expression);
        source.at(file, expression.last_line, after);
    }
    source.snippet(file, &expression);
    source.at(file, expression.last_line, ") ABP_RECORD_END } }");
}

fn function(source: &mut Source, number: usize, task: &Task<'_>) {
    let Task { probe, fact, .. } = task;
    let head = format!("ABP_FACT({number}) {{");
    source.at(&probe.file, fact.body.line, &head);
    if fact.kind == Kind::Printf {
        source.wrapped(&probe.file, "(printf)(", &fact.body, "); ABP_PRINTED }");
    } else {
        let expression = statements_and_expression(source, task);
        source.wrapped(&probe.file, "ABP_VALUE (", &expression, ") ABP_VALUE_END }");
    }
}

/// Spells out a constant that turned out to be a pointer to characters. Reading the characters
/// through clang works for every object format, where following a relocation would not.
pub fn pointed_string(task: &Task<'_>) -> String {
    let mut source = prelude(task.probe, true);
    source.at(OWN_FILE, 1, "ABP_CONSTANTS(0) {");
    let expression = statements_and_expression(&mut source, task);
    let head = format!("ABP_STRING(0, {}, (", limits::POINTED_STRING_BYTES);
    source.wrapped(&task.probe.file, &head, &expression, ")) }");
    source.text
}

/// A fact in a function that nothing calls, for a target that can only say whether it is valid.
pub fn unexecuted(task: &Task<'_>) -> String {
    let mut source = prelude(task.probe, true);
    source.at(OWN_FILE, 1, "static void abp_unused(void) {");
    let expression = statements_and_expression(&mut source, task);
    source.wrapped(&task.probe.file, "(void)(", &expression, "); }");
    source.text
}

/// The probe's headers and code, with `record.h` if `recording`.
fn prelude(probe: &Probe, recording: bool) -> Source {
    let mut source = Source::default();
    if recording {
        source.line("#include <abiprobe/record.h>");
    }
    source.includes(probe);
    source.code(probe);
    source
}

/// All that precedes a fact. If this does not compile, the fact is not to blame.
pub fn control(probe: &Probe) -> String {
    let mut source = prelude(probe, false);
    // ISO C forbids an empty unit.
    source.at(OWN_FILE, 1, "struct abp_not_empty;");
    source.text
}

/// A `compiles` fact.
pub fn question(task: &Task<'_>) -> String {
    let mut source = Source::default();
    source.line(&control(task.probe));
    source.snippet(&task.probe.file, &task.fact.body);
    source.text
}

/// A further translation unit. It sees the probe's headers, and not its `code`.
pub fn further(probe: &Probe, unit: &Unit) -> String {
    let mut source = Source::default();
    source.includes(probe);
    source.snippet(&probe.file, &unit.code);
    source.text
}
