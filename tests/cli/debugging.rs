//! `--keep` and `-vv`.

use crate::project::*;

const PROBE: &str = "[facts.a]\nrun = '40 + 2'\n[facts.b]\nconst = 'oops'";

#[test]
fn keep_leaves_builds_that_can_be_run_again() {
    let project = Project::new(&[("probes/p.toml", PROBE), ("kept/mine.txt", "mine")]);
    // The second run would find all in the cache.
    project.run("run -t armv7-linux").exits(3);
    project
        .run("run -t armv7-linux --keep kept")
        .exits(3)
        .says("keeping the builds in kept/002-run");
    assert_eq!(project.read("kept/mine.txt"), "mine");
    assert_eq!(names_in(&project.tmp()), [""; 0]);

    let builds = "kept/002-run/builds/armv7-linux";
    let folders = Vec::from_iter(
        names_in(&project.path(builds))
            .iter()
            .map(|name| format!("{builds}/{name}")),
    );
    let with = |file: &str| {
        folders
            .iter()
            .find(|folder| project.path(&format!("{folder}/{file}")).exists())
            .unwrap()
    };
    assert!(
        project
            .read(&format!("{}/messages.txt", folders[0]))
            .contains("undeclared identifier 'oops'")
    );
    assert!(
        project
            .read(&format!("{}/probe.c", with("probe.o")))
            .contains("40 + 2")
    );
    for made in ["probe.o", "probe.exe"] {
        let folder = with(made);
        project
            .shell(&format!(
                "cd {folder} && rm {made} && sh command.sh && test -s {made}"
            ))
            .exits(0);
    }
    project
        .run("run --keep kept/mine.txt")
        .exits(2)
        .says("kept/mine.txt: cannot use this");
}

#[test]
fn what_is_kept_is_no_part_of_the_folder_that_is_read() {
    let project = Project::new(&[("a.h", "int f(void);")]);
    let plain = project.json("api . -t i386-linux").exits(0);
    let inside = project
        .shell("TMPDIR=$PWD abiprobe api . -t i386-linux --json -")
        .exits(0);
    assert_eq!(inside.results(), plain.results());
    assert_eq!(
        project
            .json("api . -t i386-linux --keep kept")
            .exits(0)
            .results(),
        plain.results()
    );
}

#[test]
fn twice_verbose_names_each_tool_with_its_time() {
    let project = Project::new(&[]);
    let line = "eval '40 + 2' -t armv7-linux --no-cache";
    let run = project.json(&format!("{line} -vv")).exits(0);
    assert_eq!(run.value("value", "armv7-linux"), "42");
    let timed = |line: &str| {
        let (seconds, command) = line.trim_start().split_once(" s  ")?;
        seconds.parse::<f64>().ok().map(|_| command.to_owned())
    };
    let commands = Vec::from_iter(run.stderr.lines().filter_map(timed));
    for words in [
        &["clang", " -c ", "probe.c"][..],
        &["clang", "probe.exe"],
        &["cd ", "qemu-arm"],
    ] {
        assert!(
            commands
                .iter()
                .any(|command| words.iter().all(|word| command.contains(word))),
            "{words:?}: {commands:#?}"
        );
    }
    project
        .run(&format!("{line} -v"))
        .exits(0)
        .never_says("probe.exe");
}
