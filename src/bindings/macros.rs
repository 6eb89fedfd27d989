//! The `macro_rules!` of a crate, by name.

use std::collections::HashMap;

use proc_macro2::{Group, TokenTree};

use super::tokens::{MOST_DEPTH, braces, group, is_punct, trees, word};

#[derive(Default)]
pub struct Macros(HashMap<String, Vec<(usize, Group)>>);

impl Macros {
    pub fn of(files: &[Vec<TokenTree>]) -> Self {
        let mut macros = Self::default();
        for (file, tokens) in files.iter().enumerate() {
            macros.collect(tokens, file, 0);
        }
        macros
    }

    fn collect(&mut self, tokens: &[TokenTree], file: usize, depth: usize) {
        for at in (0..tokens.len()).filter(|_| depth < MOST_DEPTH) {
            let before = |back: usize| word(tokens.get(at.checked_sub(back)?));
            let Some(body) = group(tokens.get(at)) else {
                continue;
            };
            if let (Some("macro_rules"), Some(name)) = (before(3).as_deref(), before(1)) {
                let rules = trees(body.stream());
                let expansions = rules.windows(2).filter(|pair| is_punct(pair.first(), '>'));
                let expansions =
                    expansions.filter_map(|pair| Some((file, group(pair.last())?.clone())));
                self.0.entry(name).or_default().extend(expansions);
            } else if braces(tokens.get(at)).is_some() {
                self.collect(&trees(body.stream()), file, depth + 1);
            }
        }
    }

    /// What stands after each `=>` of the macros with this name, with its file.
    pub fn expansions(&self, name: &str) -> &[(usize, Group)] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// Whether an invocation's arguments or its macro have the word `extern`.
    pub fn may_declare_foreign(&self, name: &str, arguments: &Group) -> bool {
        let mut groups = self
            .expansions(name)
            .iter()
            .map(|(_, body)| body)
            .chain([arguments]);
        groups.any(|group| group.to_string().contains("extern"))
    }
}
