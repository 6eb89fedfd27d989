//! Nothing changes unreported: when one token of a header is changed, added or deleted, and the header
//! still compiles, `api` has a finding. The lexer and the rules for exceptions here share nothing with abiprobe's.
//!
//! | variable | meaning |
//! | --- | --- |
//! | `ABIPROBE_TEST_MUTANTS` | how many compiling mutants each library gets |
//! | `ABIPROBE_TEST_SEED` | another seed |
//! | `ABIPROBE_TEST_LIBRARIES` | only these, separated by commas |
//! | `ABIPROBE_TEST_TARGET` | `x86_64-linux-gcc` in place of `x86_64-linux` |

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{env, fs};

use fastrand::Rng;
use serde_json::Value;

use crate::against::git;
use crate::mutants::*;
use crate::project::*;

struct Library {
    name: &'static str,
    /// Absolute, or from the repository's root.
    folder: &'static str,
    headers: &'static str,
    /// How many compiling mutants it gets.
    mutants: usize,
}

const fn library(
    name: &'static str,
    folder: &'static str,
    headers: &'static str,
    mutants: usize,
) -> Library {
    Library {
        name,
        folder,
        headers,
        mutants,
    }
}

#[rustfmt::skip]
const LIBRARIES: [Library; 8] = [
    library("zlib", "/usr/include", "zconf.h zlib.h", 4),
    library("lua", "/usr/include/lua5.4", "lauxlib.h lua.h luaconf.h lualib.h", 3),
    library("png", "/usr/include/libpng16", "png.h pngconf.h pnglibconf.h", 2),
    library("sqlite", "/usr/include", "sqlite3.h", 1),
    library("git2", "/usr/include/git2", "buffer.h cert.h common.h errors.h oid.h types.h", 2),
    // For their inline functions.
    library("linux", "/usr/include/linux", "tipc_config.h virtio_ring.h", 4),
    library("rare", "tests/cli/fixtures", "rare.h", 8),
    library("c++", "tests/cli/fixtures", "classes.hpp rare.hpp", 3),
];

/// What may change without a finding. Each also forgives those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exception {
    /// Against a baseline only: the preprocessor's output is the same.
    NotCompiled,
    /// Against a baseline only: `<%` for `{`, and the like.
    Digraph,
    ParameterName,
    LastComma,
    /// Its name, and whether it is defined as 1 or as nothing.
    IncludeGuard,
    /// How often the very same declaration or definition is written.
    Repetition,
    /// The order of declarations, which an `#include` of what arrives anyway may change.
    Order,
}

/// The preprocessor's output as a list of directives and declarations, without all that `forgiven` lets change.
fn essence(output: &str, forgiven: Exception, guards: &[&str]) -> Vec<String> {
    let lines: Vec<Line<'_>> = lines(output);
    let (mut essence, mut code): (Vec<String>, Vec<&str>) = (Vec::new(), Vec::new());
    let hides_names: bool = forgiven >= Exception::ParameterName;
    for line in &lines {
        let is_guard: bool = matches!(line.tokens[..], ["#", "define", name] | ["#", "define", name, "1"] if guards.contains(&name));
        if line.directive().is_none() {
            let digraphs = [("<%", "{"), ("%>", "}"), ("<:", "["), (":>", "]")];
            code.extend(line.tokens.iter().map(|&text| {
                let digraph = digraphs.iter().find(|pair| pair.0 == text);
                digraph
                    .filter(|_| forgiven >= Exception::Digraph)
                    .map_or(text, |pair| pair.1)
            }));
        } else if !(is_guard && forgiven >= Exception::IncludeGuard) {
            let names: Option<Vec<&str>> = line.macro_parameters();
            let numbered = |text: &&str| {
                let number = names.iter().flatten().position(|name| name == text);
                number
                    .filter(|_| hides_names)
                    .map_or((*text).to_owned(), |number| format!("@{number}"))
            };
            let tokens: Vec<String> = line.tokens.iter().map(numbered).collect();
            essence.push(format!("{} {}", names.is_some(), tokens.join(" ")));
        }
    }
    let (mut declaration, mut depth): (Vec<&str>, usize) = (Vec::new(), 0);
    for (at, role) in roles(&code).into_iter().enumerate() {
        let is_last_comma: bool = code[at..].starts_with(&[",", "}"]);
        if !(role == Role::Parameter && hides_names
            || is_last_comma && forgiven >= Exception::LastComma)
        {
            declaration.push(code[at]);
        }
        depth = (depth + usize::from(code[at] == "{")).saturating_sub(usize::from(code[at] == "}"));
        if (depth == 0 && code[at] == ";") || at + 1 == code.len() {
            essence.push(std::mem::take(&mut declaration).join(" "));
        }
    }
    if forgiven >= Exception::Repetition {
        let mut seen: BTreeSet<String> = BTreeSet::new();
        essence.retain(|one| seen.insert(one.clone()));
    }
    if forgiven >= Exception::Order {
        essence.sort();
    }
    essence
}

/// Why the mutant of `site` needs no finding. `outputs` are the preprocessor's, before and after.
fn exception(site: &Site<'_>, outputs: [&str; 2], guards: &[&str]) -> Option<Exception> {
    let are_alike = |forgiven: &Exception| {
        essence(outputs[0], *forgiven, guards) == essence(outputs[1], *forgiven, guards)
    };
    let is_header_name: bool =
        site.place == Place::Directive && site.line.tokens == ["#", "include", site.text];
    [
        Exception::NotCompiled,
        Exception::Digraph,
        Exception::ParameterName,
        Exception::LastComma,
        Exception::IncludeGuard,
        Exception::Repetition,
    ]
    .into_iter()
    .filter(|_| !is_header_name)
    .chain(is_header_name.then_some(Exception::Order))
    .find(are_alike)
}

/// A library's headers in `include/` of a repository, with a commit and a baseline of them.
struct Release {
    project: Project,
    /// The start of a command line of abiprobe's, and of the compiler's.
    api: String,
    compiler: String,
}

impl Release {
    fn new(headers: &[(&str, String)]) -> Self {
        let target: String = env::var("ABIPROBE_TEST_TARGET").unwrap_or("x86_64-linux".into());
        let compiler: &str = if target.ends_with("gcc") {
            "gcc"
        } else {
            "clang"
        };
        let dialect: [&str; 2] = match headers[0].0.ends_with(".hpp") {
            true => ["c++", "gnu++17"],
            false => ["c", "gnu11"],
        };
        let [language, standard] = dialect;
        let release = Self {
            project: Project::new(&[]),
            api: format!("api include -t {target} --language {language} --std {standard}"),
            compiler: format!("{compiler} -w -x {language} -std={standard} all.c"),
        };
        let mut all = String::new();
        for (name, source) in headers {
            release.write(name, source);
            all += &format!("#include \"include/{name}\"\n");
        }
        release.project.write("all.c", all);
        git(
            &release.project,
            "git init -q; git add -A; git commit -qm one",
        );
        let bless: String = format!("{} --baseline baseline --bless", release.api);
        release.project.run(&bless).exits(0).never_says("left out");
        release
    }

    fn write(&self, header: &str, source: &str) {
        self.project.write(&format!("include/{header}"), source);
    }

    /// The compiler's errors, if the headers do not compile.
    fn preprocessed(&self) -> Result<String, String> {
        let script: String = format!("{0} -fsyntax-only && {0} -E -dD -P", self.compiler);
        let run: Run = self.project.shell(&script);
        (run.code == Some(0))
            .then_some(run.stdout)
            .ok_or(run.stderr)
    }

    /// The run of a comparison, and its findings.
    fn compare(&self, with: &str) -> (Run, Vec<Value>) {
        _ = fs::remove_dir_all(self.project.path("out"));
        let run: Run = self.project.run(&format!("{} {with} --out out", self.api));
        let changes: Option<Value> = fs::read(self.project.path("out/changes.json"))
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok());
        let findings = changes.and_then(|changes| changes["findings"].as_array().cloned());
        (run, findings.unwrap_or_default())
    }

    fn reports(&self, with: &str, header: &str) -> bool {
        let (run, findings) = self.compare(with);
        !findings.is_empty() || (run.code == Some(3) && run.text().contains(header))
    }
}

const AGAINST: &str = "--against HEAD";
const BASELINE: &str = "--baseline baseline";

#[derive(Debug, Default)]
struct Tally {
    tried: usize,
    compiled: BTreeMap<Place, usize>,
    /// By the option of the comparison.
    reported: BTreeMap<&'static str, usize>,
    excepted: BTreeMap<(&'static str, Exception), usize>,
    failures: Vec<String>,
}

/// The first line that differs, before and after.
fn difference(source: &str, mutant: &str) -> String {
    let mut pairs = source.lines().zip(mutant.lines()).zip(1usize..);
    let ((old, new), number) = pairs.find(|((old, new), _)| old != new).unwrap();
    format!("{number}\n- {old}\n+ {new}")
}

fn check(library: &Library, rng: &mut Rng, tally: &mut Tally) {
    let folder = Path::new(REPOSITORY).join(library.folder);
    let read = |name: &'static str| (name, fs::read_to_string(folder.join(name)).expect(name));
    let headers: Vec<(&str, String)> = library.headers.split(' ').map(read).collect();
    let release = Release::new(&headers);
    let original: String = release.preprocessed().unwrap();
    let all_lines: Vec<Vec<Line<'_>>> = headers.iter().map(|(_, source)| lines(source)).collect();
    let guards = all_lines
        .iter()
        .filter_map(|lines| match lines[0].tokens[..] {
            ["#", "ifndef", name] => Some(name),
            _ => None,
        });
    let guards: Vec<&str> = guards.collect();

    for ((name, source), lines) in headers.iter().zip(&all_lines) {
        let mut copy: String = source.clone();
        for line in lines.iter().rev().filter(|line| line.opens_branch()) {
            let pragma: String = format!("\n#pragma branch {}", marker(name, line));
            copy.insert_str(line.spans.last().unwrap().end, &pragma);
        }
        release.write(name, &copy);
    }
    let marked: String = release.preprocessed().unwrap();
    let all_sites = headers.iter().zip(&all_lines);
    let all_sites: Vec<Vec<Site<'_>>> = all_sites
        .map(|((name, _), lines)| sites(name, lines, &marked))
        .collect();

    for ((name, _), sites) in headers.iter().zip(&all_sites) {
        release.write(name, &disguise(rng, sites));
    }
    assert!(release.preprocessed().unwrap().contains("_renamed"));
    for with in [AGAINST, BASELINE] {
        let (run, findings) = release.compare(with);
        if run.code != Some(0) || !findings.is_empty() {
            let failure: String = format!("{with} reports harmless edits to {}", library.name);
            tally.failures.push(format!("{failure}:\n{}", run.text()));
        }
    }
    for (name, source) in &headers {
        release.write(name, source);
    }

    // For each kind of place: its tokens, each with the index of its header.
    let mut by_place: BTreeMap<Place, Vec<(usize, &Site<'_>)>> = BTreeMap::new();
    for (index, sites) in all_sites.iter().enumerate() {
        for site in sites {
            by_place.entry(site.place).or_default().push((index, site));
        }
    }
    let turns = TURNS.iter().filter_map(|place| by_place.get(place)).cycle();
    let mut seen: BTreeSet<(usize, String)> = BTreeSet::new();
    let count: usize = setting("ABIPROBE_TEST_MUTANTS").unwrap_or(library.mutants);
    for candidates in turns.skip(rng.usize(..TURNS.len())).take(count) {
        for _ in 0..ATTEMPTS {
            let (index, site) = candidates[rng.usize(..candidates.len())];
            let (name, source) = &headers[index];
            let mutant: String = mutate(rng, source, site, &all_sites[index]);
            let tokens = |lines: &[Line<'_>]| -> Vec<String> {
                lines.iter().map(|line| line.tokens.join(" ")).collect()
            };
            if tokens(&lines(&mutant)) == tokens(&all_lines[index])
                || !seen.insert((index, difference(source, &mutant)))
            {
                continue;
            }
            tally.tried += 1;
            release.write(name, &mutant);
            let output: Option<String> = release.preprocessed().ok();
            if let Some(output) = &output {
                *tally.compiled.entry(site.place).or_default() += 1;
                let excuse: Option<Exception> = exception(site, [&original, output], &guards);
                for with in [AGAINST, BASELINE] {
                    let excuse = excuse.filter(|one| with == BASELINE || *one > Exception::Digraph);
                    match excuse {
                        _ if excuse != Some(Exception::NotCompiled)
                            && release.reports(with, name) =>
                        {
                            *tally.reported.entry(with).or_default() += 1
                        }
                        Some(excuse) => *tally.excepted.entry((with, excuse)).or_default() += 1,
                        None => tally.failures.push(format!(
                            "{with} misses {name}:{}",
                            difference(source, &mutant)
                        )),
                    }
                }
            }
            release.write(name, source);
            if output.is_some() {
                break;
            }
        }
    }
}

/// How many mutants are tried for one that compiles.
const ATTEMPTS: usize = 30;

pub fn setting(variable: &str) -> Option<usize> {
    Some(env::var(variable).ok()?.parse().expect(variable))
}

#[test]
fn every_mutant_that_compiles_is_reported_and_no_harmless_edit() {
    let seed: usize = setting("ABIPROBE_TEST_SEED").unwrap_or(8960);
    let only: Option<String> = env::var("ABIPROBE_TEST_LIBRARIES").ok();
    let is_chosen = |library: &&Library| {
        only.as_ref()
            .is_none_or(|only| only.split(',').any(|name| name == library.name))
    };
    let mut rng = Rng::with_seed(seed as u64);
    let mut tally = Tally::default();
    for library in LIBRARIES.iter().filter(is_chosen) {
        check(library, &mut rng.fork(), &mut tally);
    }
    let failures: Vec<String> = std::mem::take(&mut tally.failures);
    println!("{tally:?}");
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    if only.is_none() {
        assert!(
            TURNS.iter().all(|place| tally.compiled.contains_key(place)),
            "{tally:?}"
        );
        assert!(tally.reported[AGAINST] >= 18, "{tally:?}");
        assert!(tally.reported[BASELINE] >= 12, "{tally:?}");
    }
}
