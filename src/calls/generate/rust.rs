//! rustc's callers and callees, with `#[repr(C)]` types made after those of a C compiler.

use std::fmt::Write;

use indexmap::IndexMap;

use super::listing::{Contents, Listing};
use super::{assembly, driver};
use crate::calls::case::View;
use crate::calls::gauge::{Gauge, Gauges};
use crate::calls::leaf::{Access, Leaf};
use crate::calls::signature::{Content, Field, Layout, Operand, Signature};
use crate::model::name::Name;
use crate::model::types::{FloatFormat, Scalar};

/// C's attributes, and Rust's names for those conventions.
const CONVENTIONS: [(&str, &str); 7] = [
    ("cdecl", "C"),
    ("stdcall", "stdcall"),
    ("fastcall", "fastcall"),
    ("thiscall", "thiscall"),
    ("ms_abi", "win64"),
    ("sysv_abi", "sysv64"),
    ("pcs(\"aapcs\")", "aapcs"),
];

/// Begins the message of the assertion that Rust has C's layout.
pub const OTHER_LAYOUT: &str = "abiprobe: layout";

/// The structs and unions of one file, each with its definition.
#[derive(Default)]
pub struct Definitions(IndexMap<Layout, String>);

fn field_name(name: Option<Name>, place: usize) -> String {
    match name {
        Some(name) => "m_".to_owned() + &name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"),
        None => format!("anonymous_{place}"),
    }
}

/// How Rust reaches a leaf from the value called `root`.
pub fn access(leaf: &Leaf, root: &str) -> String {
    let step = |step: &Access| match *step {
        Access::Member(name) => format!(".{}", field_name(Some(name), 0)),
        Access::Anonymous(place) => format!(".{}", field_name(None, place)),
        Access::Index(index) => format!("[{index}]"),
        Access::Real | Access::Imaginary => String::new(),
    };
    root.to_owned() + &String::from_iter(leaf.path.iter().map(step))
}

fn fields_of(layout: &Layout) -> &[Field] {
    match &layout.content {
        Content::Struct(fields) | Content::Union(fields) => fields,
        _ => &[],
    }
}

/// The alignment that a record would have without attributes.
fn natural_alignment(layout: &Layout) -> usize {
    let aligns = fields_of(layout).iter().map(|field| alignment(&field.of));
    aligns.max().unwrap_or(1)
}

fn alignment(layout: &Layout) -> usize {
    match &layout.content {
        Content::Array(element, _) => alignment(element),
        _ => layout.align.unwrap_or_else(|| natural_alignment(layout)),
    }
}

/// Whether C's rules give a record its offsets and size, from its alignment and its members' alone.
fn is_regular(layout: &Layout) -> bool {
    let align = alignment(layout).max(1);
    let mut end: usize = 0;
    for field in fields_of(layout) {
        let offset = match layout.content {
            Content::Union(_) => 0,
            _ => end.next_multiple_of(alignment(&field.of).clamp(1, align)),
        };
        // ARM passes a struct by its members' alignments, and not by one that the struct is given.
        let is_raised = field
            .align
            .is_some_and(|own| own > natural_alignment(layout));
        if offset != field.offset || is_raised {
            return false;
        }
        end = end.max(offset + field.of.size);
    }
    end.next_multiple_of(align) == layout.size
}

/// Whether stable Rust has the scalar, under the name that `Display` gives it.
fn is_in_rust(scalar: Scalar) -> bool {
    match scalar {
        Scalar::Integer { bits, .. } => matches!(bits, 8 | 16 | 32 | 64 | 128),
        Scalar::Bool | Scalar::Float(FloatFormat::Binary(32 | 64)) => true,
        _ => false,
    }
}

impl Definitions {
    /// An error is what Rust lacks.
    fn spell(&mut self, layout: &Layout) -> Result<String, String> {
        Ok(match &layout.content {
            Content::Scalar(scalar) if is_in_rust(*scalar) => scalar.to_string(),
            Content::Scalar(Scalar::Complex(_)) => return Err("complex numbers".into()),
            Content::Scalar(other) => return Err(format!("`{other}`")),
            Content::Pointer => "*mut u8".into(),
            Content::Array(element, count) => format!("[{}; {count}]", self.spell(element)?),
            Content::Vector(..) => return Err("vectors in foreign calls".into()),
            Content::Opaque => return Err("such a type".into()),
            Content::Struct(_) | Content::Union(_) => self.record(layout)?,
        })
    }

    fn record(&mut self, layout: &Layout) -> Result<String, String> {
        if let Some(index) = self.0.get_index_of(layout) {
            return Ok(format!("Type{index}"));
        }
        let fields = fields_of(layout);
        if fields.iter().any(|field| field.bits.is_some()) {
            return Err("bitfields".into());
        }
        let kinds = fields.iter().map(|field| self.spell(&field.of));
        let kinds: Vec<String> = kinds.collect::<Result<_, _>>()?;
        if !is_regular(layout) {
            return Err("unnamed bitfields, or alignments of single members".into());
        }
        let name = format!("Type{}", self.0.len());
        let keyword = match layout.content {
            Content::Union(_) if !fields.is_empty() => "union",
            _ => "struct",
        };
        let (align, natural) = (alignment(layout), natural_alignment(layout));
        let modifier = match align.cmp(&natural) {
            std::cmp::Ordering::Less => format!(", packed({align})"),
            std::cmp::Ordering::Equal => String::new(),
            std::cmp::Ordering::Greater => format!(", align({align})"),
        };
        let mut text =
            format!("#[repr(C{modifier})]\n#[derive(Clone, Copy)]\npub {keyword} {name} {{\n");
        for (place, (field, kind)) in fields.iter().zip(kinds).enumerate() {
            _ = writeln!(text, "    {}: {kind},", field_name(field.name, place));
        }
        self.0.insert(layout.clone(), text + "}\n");
        Ok(name)
    }

    /// The definitions from the `first` on.
    pub fn text(&self, first: usize) -> String {
        self.0.values().skip(first).cloned().collect()
    }

    /// Assertions that Rust lays out the types from the `first` on as C did.
    fn assertions(&self, first: usize) -> String {
        let mut text = String::new();
        for (index, layout) in self.0.keys().enumerate().skip(first) {
            let mut test = format!("core::mem::size_of::<Type{index}>() == {}", layout.size);
            for (place, field) in fields_of(layout).iter().enumerate() {
                let (name, offset) = (field_name(field.name, place), field.offset);
                test += &format!(" && core::mem::offset_of!(Type{index}, {name}) == {offset}");
            }
            _ = writeln!(text, "const _: () = assert!({test}, \"{OTHER_LAYOUT}\");");
        }
        text
    }

    /// An error is why Rust cannot declare the function.
    pub fn prototype(&mut self, signature: &Signature) -> Result<Prototype, String> {
        let named = |attribute: &String| CONVENTIONS.iter().find(|(known, _)| known == attribute);
        let convention = match signature.attributes.as_slice() {
            [] => "C",
            [only] if let Some((_, name)) = named(only) => name,
            others => {
                let names = others.join(", ");
                return Err(format!("stable Rust lacks the attribute `{names}`"));
            }
        };
        let mut spell = |operand: &Operand| {
            let of = &operand.spelling;
            if operand.is_atomic {
                return Err(format!(
                    "stable Rust cannot spell `_Atomic({of})` in a call"
                ));
            }
            let spelled = self.spell(&operand.layout);
            spelled.map_err(|lack| format!("stable Rust cannot spell `{of}`: it lacks {lack}"))
        };
        let arguments = signature.arguments.iter().map(&mut spell);
        Ok(Prototype {
            convention,
            arguments: arguments.collect::<Result<_, _>>()?,
            result: signature.result.as_ref().map_or(Ok("()".into()), spell)?,
            named: signature.named,
        })
    }
}

/// A signature's types in Rust.
pub struct Prototype {
    pub convention: &'static str,
    pub arguments: Vec<String>,
    pub result: String,
    named: usize,
}

impl Prototype {
    /// What follows the function's name. The parameters are `a1` and so on.
    pub fn tail(&self) -> String {
        let named = self.arguments[..self.named].iter().zip(1..);
        let mut list = Vec::from_iter(named.map(|(kind, number)| format!("a{number}: {kind}")));
        list.extend((self.named < self.arguments.len()).then(|| "...".to_owned()));
        format!("({}) -> {}", list.join(", "), self.result)
    }
}

/// No function of `core` is called, since its library is not linked.
fn at(buffer: &str, offset: usize, kind: &str) -> String {
    format!("((addr_of_mut!({buffer}) as usize + {offset}) as *mut {kind})")
}

fn load(operand: &Operand, kind: &str, buffer: &str, offset: usize) -> String {
    let wide = format!("*{}", at(buffer, offset, "i64"));
    match operand.is_widened() {
        true if operand.is_bool() => format!("{wide} & 1 == 1"),
        true => format!("{wide} as {kind}"),
        false => format!("*{}", at(buffer, offset, kind)),
    }
}

fn store(operand: &Operand, kind: &str, variable: &str, buffer: &str, offset: usize) -> String {
    match operand.is_widened() {
        true => format!("*{} = {variable} as i64;", at(buffer, offset, "i64")),
        false => format!("*{} = {variable};", at(buffer, offset, kind)),
    }
}

fn caller(number: usize, signature: &Signature, prototype: &Prototype) -> String {
    let arguments = signature.arguments.iter().zip(&prototype.arguments);
    let loads = arguments.zip(signature.slots());
    let arguments =
        Vec::from_iter(loads.map(|((of, kind), slot)| load(of, kind, "abp_sent", slot)));
    let (convention, tail) = (prototype.convention, prototype.tail());
    let pointer = format!("unsafe extern \"{convention}\" fn{tail}");
    let result = signature.result.as_ref();
    let stored = result.map(|result| store(result, &prototype.result, "value", "abp_result", 0));
    format!(
        "unsafe extern \"C\" fn caller_{number}() {{ let value = (*{})({}); {} }}",
        at("abp_callee", 0, &pointer),
        arguments.join(", "),
        stored.unwrap_or_default()
    )
}

fn callee(number: usize, signature: &Signature, prototype: &Prototype) -> String {
    let mut body = Vec::new();
    let arguments = signature.arguments.iter().zip(&prototype.arguments);
    for (((of, kind), slot), place) in arguments.zip(signature.slots()).zip(1..) {
        body.push(store(of, kind, &format!("a{place}"), "abp_received", slot));
    }
    if let Some(result) = &signature.result {
        body.push("barrier!();".into());
        body.push(load(result, &prototype.result, "abp_returned", 0));
    }
    let (convention, tail, body) = (prototype.convention, prototype.tail(), body.join(" "));
    format!("unsafe extern \"{convention}\" fn callee_{number}{tail} {{ {body} }}")
}

fn gauge(name: &str, gauge: &Gauge, gauges: &Gauges) -> Option<String> {
    let (signature, body) = match gauge {
        Gauge::Frame(words) => {
            let callee = at("abp_callee", 0, "unsafe extern \"C\" fn() -> usize");
            let body = format!("local!([u32; {words}]); abp_address = (*{callee})();");
            return Some(format!("unsafe extern \"C\" fn {name}() {{ {body} }}"));
        }
        Gauge::Clobber(signature) => (
            signature,
            assembly::in_rust(gauges.processor, gauges.registers(signature)),
        ),
        Gauge::Aligned(signature, align) => {
            let kind = format!("#[repr(align({align}))] struct Aligned(u8);");
            (signature, kind + " local!(Aligned);")
        }
    };
    let convention = Definitions::default().prototype(signature).ok()?.convention;
    Some(format!(
        "unsafe extern \"{convention}\" fn {name}() {{ {body} }}"
    ))
}

/// As [`super::c::unit`]. A variadic function gets a caller alone, and one that Rust cannot declare nothing.
pub fn unit(unit: usize, contents: &Contents<'_>) -> Listing {
    let mut listing = Listing::default();
    listing.add(None, include_str!("prelude.rs.txt"));
    let mut definitions = Definitions::default();
    let mut entries = Vec::new();
    for (number, case) in contents.cases.iter().enumerate() {
        let first = definitions.0.len();
        let prototype = case.and_then(|case| definitions.prototype(case.signature).ok());
        let mut code = definitions.text(first) + &definitions.assertions(first);
        let mut pair = ["0".to_owned(), "0".to_owned()];
        if let (Some(View { signature, .. }), Some(prototype)) = (case, prototype) {
            code += &caller(number, signature, &prototype);
            pair[0] = format!("caller_{number}");
            if !signature.is_variadic() {
                code += &callee(number, signature, &prototype);
                pair[1] = format!("callee_{number}");
            }
        }
        listing.add(Some(number), &code);
        entries.extend(pair.map(|entry| entry + " as *const ()"));
    }
    for (part, one) in contents.gauges() {
        let name = format!("gauge_{part}");
        let code = one.and_then(|(one, gauges)| gauge(&name, one, gauges));
        listing.add(Some(part), code.as_deref().unwrap_or_default());
        entries.push(code.map_or("0".into(), |_| name) + " as *const ()");
    }
    let (name, count, list) = (driver::table(unit), entries.len(), entries.join(", "));
    let table = format!("#[no_mangle] pub static {name}: Table<{count}> = Table([{list}]);");
    listing.add(None, &table);
    listing
}
