//! Makes one list of flags out of those of many compile commands.

use std::collections::HashMap;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::Taken;
use super::role::{Omission, Role};
use crate::support::flags::{Flag, IF_ACCEPTED};
use crate::support::quote;

/// The most flags that one note names.
const NAMED: usize = 100;

/// The flags that set one thing.
#[derive(Default)]
struct Setting {
    /// By name and operand, each as it was first written, with the number of commands that have it.
    votes: IndexMap<(String, Option<String>), (Flag, usize)>,
    /// The folders or headers that some command has just before this one.
    follows: IndexSet<String>,
    is_optional: bool,
}

#[derive(Default)]
pub struct Tally {
    commands: usize,
    settings: IndexMap<String, Setting>,
    left_out: IndexMap<Omission, IndexSet<String>>,
}

impl Tally {
    /// Counts the flags of one command.
    pub fn add(&mut self, roles: impl Iterator<Item = Role>) {
        self.commands += 1;
        // The last flag holds, in the place of the first.
        let mut own = IndexMap::new();
        for role in roles {
            match role {
                Role::Sets(key, flag) => _ = own.insert(key, (flag, false)),
                Role::MaySet(key, flag) => _ = own.insert(key, (flag, true)),
                Role::LeftOut(omission, words) => {
                    let flags = self.left_out.entry(omission).or_default();
                    flags.insert(quote::command(words));
                }
            }
        }
        let mut latest: HashMap<String, String> = HashMap::new();
        for (key, (flag, is_optional)) in own {
            let setting = self.settings.entry(key.clone()).or_default();
            setting.is_optional = is_optional;
            if flag.path().is_some() {
                let before = latest.insert(flag.name.clone(), key);
                setting.follows.extend(before);
            }
            let meaning = (flag.name.clone(), flag.operand.clone());
            setting.votes.entry(meaning).or_insert((flag, 0)).1 += 1;
        }
    }

    /// The commonest flag of each setting, in an order that keeps every command's if there is one.
    pub fn result(self, database: &Path) -> Taken {
        let mut pending = self.settings;
        let [mut words, mut disputed, mut unordered, mut optional]: [Vec<String>; 4] =
            Default::default();
        loop {
            let is_next =
                |setting: &Setting| !setting.follows.iter().any(|key| pending.contains_key(key));
            let next = pending.values().position(is_next);
            let Some((_, setting)) = pending.shift_remove_index(next.unwrap_or(0)) else {
                break;
            };
            let votes = setting.votes.into_values().rev();
            let Some((flag, count)) = votes.max_by_key(|(_, count)| *count) else {
                continue;
            };
            let shown = quote::command(flag.clone().words());
            let is_folder =
                flag.path().is_some() && !matches!(flag.name.as_str(), "-include" | "-imacros");
            disputed.extend((count < self.commands && !is_folder).then(|| shown.clone()));
            unordered.extend(next.is_none().then(|| shown.clone()));
            if setting.is_optional {
                // Without SSE2, which cl assumes, clang ignores this default.
                let needed = if flag.name.ends_with("=fastcall") {
                    " -msse2"
                } else {
                    ""
                };
                words.push(format!("{IF_ACCEPTED}{shown}{needed}"));
                optional.push(shown);
            } else {
                words.extend(flag.words());
            }
        }

        let note = |what: &str, flags: &[String], most: usize| {
            let named = quote::some(flags, most);
            (!flags.is_empty()).then(|| format!("{}: {what}: {named}", database.display()))
        };
        #[rustfmt::skip]
        let taken = [
            note("these were taken, though not every command has them", &disputed, 8),
            note("these were put first, though some commands have them after others", &unordered, 8),
            note("these hold only on the targets that they are made for, since others refuse them", &optional, NAMED),
        ];
        let left_out = self.left_out.into_iter();
        let left_out = left_out
            .map(|(omission, flags)| note(wording(omission), &Vec::from_iter(flags), NAMED));
        Taken {
            words,
            notes: taken.into_iter().chain(left_out).flatten().collect(),
        }
    }
}

fn wording(omission: Omission) -> &'static str {
    match omission {
        Omission::Machine => {
            "these choose a machine and were left out; a target's `cflags` can have them"
        }
        Omission::Precompiled => {
            "these precompiled headers were left out; --include can name one that the headers need"
        }
        Omission::OnWindows => {
            "these name a Windows drive and were left out; -I and --include can name a copy"
        }
        Omission::Convention => {
            "these change the default calling convention and were left out; only `api` and `layout` take them"
        }
        Omission::Language => "these choose another language than the run's and were left out",
        Omission::Unknown => {
            "these were left out, though they may change a value; --cflags can have them"
        }
    }
}
