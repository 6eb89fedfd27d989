//! The code that makes a compiler describe a header's functions.

use super::listing::{Listing, Owner};
use crate::headers::types::Query;
use crate::model::probe::{Header, Probe};
use crate::model::types::ByteOrder;
use crate::probes::measure::unit;
use crate::toolchain::source::Source;

/// The record that tells the byte order. It also brings in the head of all other records.
pub const FIRST_RECORD: &str = "abp_numbers_0";
/// Its parameters are what every variadic function is given beyond its own.
pub const EXTRAS: &str = "abp_extras";

/// All that a probe's functions are declared in, to be preprocessed.
pub fn headers(probe: &Probe, headers: &[Header]) -> String {
    let mut source = Source::default();
    source.line("#include <abiprobe/record.h>");
    source.at(unit::OWN_FILE, 1, "ABP_NUMBERS(0, 1) 0 } };");
    source.line(&format!(
        "typedef void {EXTRAS}(int, double, long long, void *);"
    ));
    for header in probe.all_headers().chain(headers) {
        source.at(&probe.file, header.line, &header.directive());
    }
    if let Some(code) = &probe.code {
        source.snippet(&probe.file, code);
    }
    source.text
}

pub fn alias(number: usize) -> String {
    format!("abp_mention_{number}")
}

/// Puts the type of a function, an object or a typedef in the debug information.
pub fn mention(listing: &mut Listing, number: usize, name: &str) {
    listing.add(
        Owner::Ours(number),
        &format!("typedef __typeof__({name}) {};", alias(number)),
    );
}

/// An error that spells a type.
pub fn mistake(listing: &mut Listing, number: usize, of: &str) {
    let code = format!("char abp_spelled_{number}[sizeof(({of} *)0 * 1.0)];");
    listing.add(Owner::Ours(number), &code);
}

/// A record with the answer. Its id is one more than `number`.
pub fn query(listing: &mut Listing, number: usize, query: &Query, order: ByteOrder) {
    let (of, value) = match query {
        Query::Number(expression) => ("abp_u64", expression.clone()),
        Query::Bits { of, member } => (of.as_str(), format!("{{ .{member} = -1 }}")),
    };
    let name = format!("abp_answer_{number}");
    let order = if order == ByteOrder::Big { 'B' } else { 'L' };
    let head = format!(
        "{{ \"\\177abpREC\", 'o', '{order}', 0, 1, {}, __builtin_offsetof(struct {name}, \
         abp_value), sizeof({of}) }}",
        number + 1
    );
    let code = format!(
        "const struct {name} {{ struct abp_head abp_head; {of} abp_value; }} {name} = {{ {head}, \
         {value} }};"
    );
    listing.add(Owner::Ours(number), &code);
}
