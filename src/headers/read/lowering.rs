//! Asks clang how classes are passed and returned. Debug information tells neither Microsoft's rules nor those for large structs.
//!
//! For each class, clang's intermediate code declares four functions: two that take and return it, and two that do so with
//! a C struct of its size. Under Microsoft's ABI, the class travels in its own way where they differ.

use std::collections::HashMap;
use std::fmt::Write;

use crate::model::class::Travel;

/// What follows the headers. `classes` are spelled in C++.
pub fn code(classes: &[String]) -> Vec<String> {
    let declarations = |(number, class): (usize, &String)| {
        let mut code = format!("typedef abp_concrete<{class} >::abp_type abp_class_{number};");
        _ = write!(
            code,
            " struct abp_plain_{number} {{ char abp_bytes[sizeof(abp_class_{number})] __attribute__((__aligned__(__alignof__(abp_class_{number})))); }};"
        );
        for sort in ["class", "plain"] {
            let of = format!("abp_{sort}_{number}");
            _ = write!(
                code,
                " extern \"C\" {{ void {of}_passed({of}); {of} {of}_returned(); void *{of}_uses[] = {{ (void *){of}_passed, (void *){of}_returned }}; }}"
            );
        }
        code
    };
    classes.iter().enumerate().map(declarations).collect()
}

/// For each of `count` classes: how it is passed and how it is returned, if `listing` has it.
/// Under Itanium's ABI, each class is taken to be as trivial as a C struct.
pub fn read(listing: &str, count: usize, is_microsoft: bool) -> Vec<Option<[Travel; 2]>> {
    let declarations = listing.lines().filter(|line| line.starts_with("declare "));
    let parameters = declarations.filter_map(|line| line.split_once(" @")?.1.split_once('('));
    let parameters: HashMap<&str, &str> = parameters.collect();
    let travel = |number: usize, way: &str| {
        let [own, plain] = ["class", "plain"].map(|sort| {
            parameters
                .get(&*format!("abp_{sort}_{number}_{way}"))
                .copied()
        });
        let (own, plain) = (Lowered::of(own?), Lowered::of(plain?));
        Some(match own {
            Lowered::InPlace => Travel::InPlace,
            Lowered::Address | Lowered::AddressAsArgument if !is_microsoft => Travel::AsLargeStruct,
            Lowered::Address | Lowered::AddressAsArgument if own != plain => Travel::ByAddress,
            _ => Travel::AsStruct,
        })
    };
    (0..count)
        .map(|number| Some([travel(number, "passed")?, travel(number, "returned")?]))
        .collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lowered {
    Value,
    Address,
    /// On arm64, the address for a result comes in the first argument's register, and not in the usual one.
    AddressAsArgument,
    InPlace,
}

impl Lowered {
    fn of(parameters: &str) -> Self {
        // A struct that holds a pointer may be passed as that pointer, which is then not marked `noundef`.
        let first = parameters.split(',').next().unwrap_or_default();
        let is_pointer = (first.starts_with("ptr") || first.contains('*'))
            && (first.contains("noundef") || first.contains("sret"));
        match () {
            _ if parameters.contains("inalloca") => Self::InPlace,
            _ if parameters.contains("byval") || !is_pointer => Self::Value,
            _ if parameters.contains("inreg") && parameters.contains("sret") => {
                Self::AddressAsArgument
            }
            _ => Self::Address,
        }
    }
}
