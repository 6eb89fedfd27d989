//! Has one C compiler describe all that can be called in the headers.

use indexmap::IndexMap;

use super::declarations::{Compiling, Declarations};
use super::generate::queries;
use super::search::{Search, complete, mentions};
use super::signatures::{Callable, Refusal, read_signatures};
use crate::headers::read::unit::debug_flags;
use crate::headers::types::Types;
use crate::model::name::Name;
use crate::support::glob::Glob;
use crate::toolchain::Failure;

/// What one compiler makes of the headers.
pub struct Callables {
    pub declarations: Declarations,
    pub all: IndexMap<Name, Callable>,
}

impl Callables {
    /// `globs` choose among them. Rust needs the types' alignments.
    pub fn read(
        compiling: Compiling<'_>,
        globs: &[Glob],
        wants_alignments: bool,
    ) -> Result<Self, Failure> {
        let mut declarations = Declarations::read(compiling)?;
        let mentions = mentions(&declarations);
        let flags = debug_flags(&compiling.toolchain.compiler);
        let (object, listing, refused) = declarations.compile(
            compiling,
            &flags,
            mentions.len(),
            |excerpts, listing, number| {
                if excerpts.rejection(mentions[number].item).is_none() {
                    queries::mention(listing, number, &mentions[number].name);
                }
            },
        )?;
        let types = Types::read(&object.bytes, false, &[]).map_err(Failure::Broken)?;
        let search = Search {
            types: &types,
            listing: &listing,
            declarations: &declarations,
        };
        let mut found = search.declared(&mentions);
        found.extend(search.members());
        complete(compiling, &declarations, &types, &mut found)?;
        search.add_callbacks(&mut found);

        let is_chosen =
            |name: &str| globs.is_empty() || globs.iter().any(|glob| glob.matches(name));
        found.retain(|found| is_chosen(&found.name));
        let mut all = read_signatures(
            compiling,
            &mut declarations,
            &types,
            &found,
            wants_alignments,
        )?;
        for (number, mention) in mentions
            .iter()
            .enumerate()
            .filter(|(_, mention)| mention.looks_callable)
        {
            let own = refused
                .get(&number)
                .map(|message| (mention.item, message.as_str()));
            let rejection = declarations.excerpts.rejection(mention.item).or(own);
            if let Some((culprit, message)) = rejection.filter(|_| is_chosen(&mention.name)) {
                let callable = Callable {
                    signature: Err(Refusal::Rejected(
                        declarations.place(culprit),
                        message.into(),
                    )),
                    own_type: None,
                    written: Vec::new(),
                    prototype: mention.prototype,
                    place: declarations.place(mention.item),
                    item: mention.item,
                };
                all.insert(mention.name.as_str().into(), callable);
            }
        }
        all.sort_by(|_, a, _, b| a.item.cmp(&b.item));
        Ok(Self { declarations, all })
    }
}
