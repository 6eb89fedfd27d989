//! On generated repositories, `--against` finds what a real checkout and a baseline find.

use crate::against::git;
use crate::project::*;

const REPOSITORIES: u64 = 14;
const TYPES: [&str; 4] = ["char", "short", "int", "double"];
/// The files that hold the typedefs, none of which has a header's usual name.
const NAMES: [&str; 6] = [
    "t.def",
    "with space.inc",
    "plain",
    "é [1].tbl",
    ".hidden",
    "-dash.c",
];
const WAYS: usize = 9;

/// The shell commands that write one state of the work tree, in which typedef `n` is `types[n]`.
fn state(ways: &[usize], names: &[&str], types: &[&str], side: usize) -> String {
    let mut script = "mkdir -p include src/deep;".to_owned();
    for (n, way) in ways.iter().enumerate() {
        let (name, typedef) = (
            format!("{}{n}", names[n]),
            format!("typedef {} t{n};", types[n]),
        );
        let write = |path: &str| {
            format!("mkdir -p \"$(dirname './{path}')\"; echo '{typedef}' > './{path}';")
        };
        let (files, include) = match way {
            0 => (
                write(&format!("include/{name}")),
                format!("#define T{n} \"{name}\"\n#include T{n}"),
            ),
            1 => (
                write(&format!("src/deep/{name}")),
                format!("#include \"../src/deep/{name}\""),
            ),
            // A link to a file, or to a folder, that is another on each side. The earlier one stays.
            2 => (
                write(&format!("src/{side}{name}"))
                    + &format!("ln -sfn '../src/{side}{name}' './include/{name}';"),
                format!("#include \"{name}\""),
            ),
            3 | 4 => {
                let start = if *way == 3 { ".." } else { "$PWD" };
                let link = format!("ln -sfn \"{start}/r{n}-{side}\" include/link{n};");
                (
                    write(&format!("r{n}-{side}/{name}")) + &link,
                    format!("#include \"link{n}/{name}\""),
                )
            }
            5 => (
                write(&format!("dep/{name}")),
                format!("#include \"../dep/{name}\""),
            ),
            6 => (
                write(&format!("dep/inner/{name}")),
                format!("#include \"../dep/inner/{name}\""),
            ),
            7 => (
                write(&format!("flags{side}/{name}")) + &format!("ln -sfn flags{side} searched;"),
                format!("#include <{name}>"),
            ),
            // The file exists only where the type is wide.
            _ => (
                if types[n] == "double" {
                    format!("touch './include/{name}';")
                } else {
                    format!("rm -f './include/{name}';")
                },
                format!(
                    "#if __has_include(\"{name}\")\ntypedef double t{n};\n#else\ntypedef int t{n};\n#endif"
                ),
            ),
        };
        script += &format!("{files} echo '{include}\nt{n} f{n}(t{n});' > include/h{n}.h;");
    }
    script
}

const START: &str = "mkdir inner dep main
    (cd inner; git init -q; git commit -qm start --allow-empty)
    (cd dep; git init -q; git submodule -q add ../inner inner; git commit -qm start)
    cd main; git init -q -b main; git submodule -q add ../dep dep; git submodule -q update --init --recursive
    echo '* export-ignore' > .gitattributes";
const COMMIT: &str = "for folder in dep/inner dep .; do (cd $folder; git add -A; git commit -qm next --allow-empty); done";

#[test]
fn against_equals_a_checkout_and_a_baseline() {
    let (mut regressions, mut used) = (0, [false; WAYS]);
    for seed in 0..REPOSITORIES {
        let mut random = fastrand::Rng::with_seed(8960 + seed);
        let ways = Vec::from_iter((0..4).map(|_| random.usize(..WAYS)));
        let names = Vec::from_iter(ways.iter().map(|_| NAMES[random.usize(..NAMES.len())]));
        let [old, new] = [(); 2]
            .map(|()| Vec::from_iter(ways.iter().map(|_| TYPES[random.usize(..TYPES.len())])));
        ways.iter().for_each(|way| used[*way] = true);
        let project = Project::new(&[]);
        let [before, after] =
            [(&old, 0), (&new, 1)].map(|(types, side)| state(&ways, &names, types, side));
        let last = [
            "",
            "rm include/h0.h",
            "mv include headers; ln -s headers include",
        ][random.usize(..3)];
        git(
            &project,
            &format!("{START}\n{before}\n{COMMIT}; git tag v1\n{after}\n{last}\n{COMMIT}"),
        );

        let paths = ["include", "'include/*.h'", "\"$PWD/include\""][random.usize(..3)];
        let api = |options: &str| {
            project.shell(&format!(
                "cd main; abiprobe api {paths} -I searched -t i386-linux {options}"
            ))
        };
        let switch = |revision: &str| {
            git(
                &project,
                &format!(
                    "cd main; git checkout -q {revision}; git submodule -q update --recursive"
                ),
            )
        };
        let against = api("--against v1 --out ../against");
        switch("v1");
        api("--baseline ../base --bless")
            .exits(0)
            .never_says("left out");
        switch("main");
        let expected = api("--baseline ../base --out ../expected").never_says("left out");
        assert_eq!(
            against.code,
            expected.code,
            "seed {seed}:\n{}",
            against.text()
        );

        let findings = |folder: &str| {
            let changes: serde_json::Value =
                serde_json::from_str(&project.read(&format!("{folder}/changes.json"))).unwrap();
            let parts = |finding: &serde_json::Value| {
                ["severity", "impact", "title", "changes"].map(|key| finding[key].clone())
            };
            (
                Vec::from_iter(changes["findings"].as_array().unwrap().iter().map(parts)),
                changes["unchanged"].clone(),
            )
        };
        assert_eq!(findings("against"), findings("expected"), "seed {seed}");
        regressions += findings("against").0.len();
    }
    assert!(
        regressions > 20 && used == [true; WAYS],
        "{regressions} {used:?}"
    );
}
