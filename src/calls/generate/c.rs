//! One C compiler's callers and callees.

use std::fmt::Write;

use super::listing::{Contents, Listing};
use super::{assembly, driver};
use crate::calls::attributes;
use crate::calls::case::View;
use crate::calls::gauge::{Gauge, Gauges};
use crate::calls::signature::{Operand, Signature};
use crate::headers::scan::excerpt::Excerpts;

const BUFFERS: &str =
    "extern unsigned char abp_sent[], abp_received[], abp_returned[], abp_result[];
extern void (*volatile abp_callee)(void), *volatile abp_address;";

/// `name` with a type before it.
pub fn typed(operand: Option<&Operand>, name: &str) -> String {
    match operand.map_or("void", |operand| &operand.spelling) {
        pointer if pointer.ends_with('*') => format!("{pointer}{name}"),
        other => format!("{other} {name}"),
    }
}

/// As [`typed`], for a parameter or a result. There `_Atomic` can change how a value travels.
pub fn passed(operand: Option<&Operand>, name: &str) -> String {
    match operand {
        Some(operand) if operand.is_atomic => format!("_Atomic({}) {name}", operand.spelling),
        _ => typed(operand, name),
    }
}

/// A variable's value. An atomic one is read from memory as an atomic load would, but needs no library.
fn value(operand: &Operand, variable: &str) -> String {
    match operand.is_atomic {
        true => format!("*({} *volatile){{(void *)&{variable}}}", operand.spelling),
        false => variable.to_owned(),
    }
}

/// The attributes as they stand before a function.
pub fn attributed<'a>(attributes: impl IntoIterator<Item = &'a String>) -> String {
    let attribute = |text: &String| format!("__attribute__(({text})) ");
    attributes.into_iter().map(attribute).collect()
}

/// A prototype, whose parameters are `prefix` and their numbers.
pub fn prototype(signature: &Signature, name: &str, prefix: &str) -> String {
    let named = signature.arguments[..signature.named].iter().zip(1..);
    let parameter =
        |(of, number): (&Operand, usize)| passed(Some(of), &format!("{prefix}{number}"));
    let mut list = Vec::from_iter(named.map(parameter));
    if signature.is_variadic() {
        list.push("...".into());
    } else if list.is_empty() {
        list.push("void".into());
    }
    let attributes = attributed(&signature.attributes);
    let head = passed(signature.result.as_ref(), name);
    format!("{attributes}{head}({})", list.join(", "))
}

/// The statements that give a variadic callee the rest of its arguments, under the names of [`prototype`].
pub fn variadic_arguments(signature: &Signature, prefix: &str) -> Vec<String> {
    if !signature.is_variadic() {
        return Vec::new();
    }
    let has = |convention: &str| signature.attributes.iter().any(|text| text == convention);
    let family = match (has("ms_abi"), has("sysv_abi")) {
        (true, _) => "__builtin_ms",
        (_, true) => "__builtin_sysv",
        _ => "__builtin",
    };
    let list = format!("{prefix}rest");
    let mut lines = vec![
        format!("{family}_va_list {list};"),
        format!("{family}_va_start({list}, {prefix}{});", signature.named),
    ];
    for (operand, number) in signature.arguments.iter().zip(1..).skip(signature.named) {
        let variable = typed(Some(operand), &format!("{prefix}{number}"));
        let of = &operand.spelling;
        lines.push(format!("{variable} = __builtin_va_arg({list}, {of});"));
    }
    lines.push(format!("{family}_va_end({list});"));
    lines
}

/// A narrow integer is cut from a wide one, so that junk stays above it unless this side has to extend it.
fn load(operand: &Operand, buffer: &str, offset: usize) -> String {
    let of = &operand.spelling;
    let wide = format!("*(volatile long long *)({buffer} + {offset})");
    match operand.is_widened() {
        true if operand.is_bool() => format!("({of})({wide} & 1)"),
        true => format!("({of}){wide}"),
        false => format!("*({of} *)({buffer} + {offset})"),
    }
}

/// A narrow integer is widened, which shows whether this side trusts the other to have extended it.
fn store(operand: &Operand, variable: &str, buffer: &str, offset: usize) -> String {
    match operand.is_widened() {
        true => format!(
            "*(long long *)({buffer} + {offset}) = {};",
            value(operand, variable)
        ),
        false => format!(
            "__builtin_memcpy({buffer} + {offset}, (const void *)&{variable}, sizeof {variable});"
        ),
    }
}

/// gcc merges functions that differ only in an attribute such as `pcs`, or only in that of what they call.
fn storage(signature: &Signature) -> &'static str {
    match signature.attributes.is_empty() {
        true => "static",
        false => "static __attribute__((__no_icf__))",
    }
}

/// Where C can name the function's own type, the caller uses it, and so follows whatever the declaration says.
fn caller(number: usize, view: &View<'_>, jumps: bool) -> String {
    let signature = view.signature;
    let alias = format!("abp_type_{number}");
    let mut text = match &view.callable.own_type {
        Some(own) => format!("typedef {own} {alias};\n"),
        None => format!("typedef {};\n", prototype(signature, &alias, "abp_")),
    };
    let arguments = signature.placed_arguments();
    let arguments = Vec::from_iter(arguments.map(|(of, slot)| load(of, "abp_sent", slot)));
    let mut callee = format!("(({alias} *)abp_callee)");
    if jumps {
        callee = format!("abp_jump_{number}");
        _ = writeln!(text, "{alias} {callee} __asm__(\"abp_jump\");");
    }
    let call = format!("{callee}({})", arguments.join(", "));
    let body = match &signature.result {
        None => format!("{call};"),
        Some(result) => {
            let variable = typed(Some(result), "abp_value");
            let defined = match result.spelling.ends_with('*') {
                _ if result.is_atomic => format!("__typeof__({call}) abp_value = {call};"),
                true => format!("{variable} = (void *){call};"),
                false => format!("{variable} = {call};"),
            };
            let stored = store(result, "abp_value", "abp_result", 0);
            format!("{defined} {stored}")
        }
    };
    text += &attributed(attributes::instruction_set(&signature.attributes));
    let storage = storage(signature);
    _ = write!(
        text,
        "{storage} void abp_caller_{number}(void) {{ {body} }}"
    );
    text
}

fn callee(number: usize, signature: &Signature) -> String {
    let mut body = variadic_arguments(signature, "abp_");
    for ((operand, slot), place) in signature.placed_arguments().zip(1..) {
        let variable = format!("abp_{place}");
        body.push(store(operand, &variable, "abp_received", slot));
    }
    if let Some(result) = &signature.result {
        // While places are measured, the result's memory may overlap an argument's.
        body.push("__asm__ __volatile__(\"\" : : : \"memory\");".into());
        body.push(format!("return {};", load(result, "abp_returned", 0)));
    }
    let head = prototype(signature, &format!("abp_callee_{number}"), "abp_");
    format!("{} {head} {{ {} }}", storage(signature), body.join(" "))
}

fn gauge(name: &str, gauge: &Gauge, gauges: &Gauges) -> String {
    let (signature, body) = match gauge {
        Gauge::Frame(words) => {
            return format!(
                "static void {name}(void) {{ int abp_local[{words}]; abp_address = abp_local; \
                 abp_address = ((void *(*)(void))abp_callee)(); }}"
            );
        }
        Gauge::Clobber(signature) => (
            signature,
            assembly::in_c(gauges.processor, gauges.registers(signature)),
        ),
        Gauge::Aligned(signature, align) => {
            let local = format!("char abp_local __attribute__((__aligned__({align})));");
            (signature, local + " abp_address = &abp_local;")
        }
    };
    let head = prototype(signature, name, "");
    format!("static __attribute__((__no_icf__)) {head} {{ {body} }}")
}

/// The declarations that a signature's types and attributes need.
pub fn roots(excerpts: &Excerpts, signature: &Signature) -> Vec<usize> {
    let spellings = signature.operands().map(|(_, operand)| &operand.spelling);
    let attributes = signature.attributes.iter();
    let arguments = attributes.filter_map(|text| Some(text.split_once('(')?.1));
    let code = spellings.map(String::as_str).chain(arguments);
    Vec::from_iter(code.flat_map(|code| excerpts.named_in(code)))
}

/// With `jumps`, a caller calls the driver's `abp_jump` instead of a pointer.
pub fn unit(excerpts: &Excerpts, unit: usize, contents: &Contents<'_>, jumps: bool) -> Listing {
    let cases = &contents.cases;
    let needed = cases.iter().flatten().flat_map(|case| {
        let own = excerpts.named_in(case.callable.own_type.as_deref().unwrap_or_default());
        own.into_iter().chain(roots(excerpts, case.signature))
    });
    let mut listing = Listing::of_c(excerpts, needed.collect());
    listing.add(None, BUFFERS);
    let mut table = format!("void (*const {}[])(void) = {{\n", driver::table(unit));
    for (number, case) in cases.iter().enumerate() {
        let Some(case) = case else {
            table += "0, 0,\n";
            continue;
        };
        listing.add(Some(number), &caller(number, case, jumps));
        listing.add(Some(number), &callee(number, case.signature));
        table += &format!("abp_caller_{number}, (void (*)(void))abp_callee_{number},\n");
    }
    for (part, one) in contents.gauges() {
        let Some((one, gauges)) = one else {
            table += "0,\n";
            continue;
        };
        let name = format!("abp_gauge_{part}");
        listing.add(Some(part), &gauge(&name, one, gauges));
        table += &format!("(void (*)(void)){name},\n");
    }
    listing.add(None, &(table + "};"));
    listing
}
