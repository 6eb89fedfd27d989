//! `report.sarif`, held to OASIS's schema.

use std::collections::HashSet;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::against::git;
use crate::formats::hostile;
use crate::project::*;

const LOG: &str = "out/report.sarif";
const ON: &str = "-t i386-linux,x86_64-linux --out out";

fn validate(file: &Path) -> Run {
    let tools = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("tools");
    let schema = tools.join("sarif-schema-2.1.0.json");
    assert!(
        schema.is_file(),
        "{} is missing; run ci/test, which fetches it",
        schema.display()
    );
    let mut command = Command::new(tool("check-jsonschema"));
    Run::of(command.arg("--schemafile").args([&schema, file]))
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

/// The log's one run, after checking the schema and what GitHub asks beyond that.
#[track_caller]
pub fn checked(project: &Project, name: &str) -> Value {
    validate(&project.path(name)).exits(0);
    consistent(project, name)
}

#[track_caller]
fn consistent(project: &Project, name: &str) -> Value {
    let log: Value = serde_json::from_str(&project.read(name)).unwrap();
    let run = &log["runs"][0];
    let rules = items(&run["tool"]["driver"]["rules"]);
    let ids: HashSet<&str> = rules.iter().map(|rule| text(&rule["id"])).collect();
    assert_eq!(ids.len(), rules.len());
    let mut fingerprints = HashSet::new();
    for result in items(&run["results"]) {
        let index = result["ruleIndex"].as_u64().unwrap() as usize;
        assert_eq!(rules[index]["id"], result["ruleId"]);
        assert!(fingerprints.insert(text(&result["partialFingerprints"]["abiprobe/v1"])));
        // The validator checks the format of URIs only with a further package.
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || "/-._~%:".contains(c);
        let place = place(result);
        assert!(!place.starts_with(':') && place.chars().all(is_allowed));
    }
    run.clone()
}

/// `uri:line`
fn place(result: &Value) -> String {
    let at = &result["locations"][0]["physicalLocation"];
    let uri = text(&at["artifactLocation"]["uri"]);
    format!("{uri}:{}", at["region"]["startLine"])
}

fn outline(run: &Value) -> Vec<String> {
    let line = |one: &Value| {
        let (level, rule) = (text(&one["level"]), text(&one["ruleId"]));
        format!("{level} {rule} {}", place(one))
    };
    items(&run["results"]).iter().map(line).collect()
}

fn message(of: &Value) -> &str {
    text(&of["message"]["text"])
}

/// Whether the execution was successful, and its exit code.
fn ending(run: &Value) -> Value {
    let invocation = &run["invocations"][0];
    json!([invocation["executionSuccessful"], invocation["exitCode"]])
}

fn notifications(run: &Value) -> Vec<String> {
    let all = items(&run["invocations"][0]["toolExecutionNotifications"]);
    let line = |one: &Value| format!("{} {}", text(&one["level"]), message(one));
    all.iter().map(line).collect()
}

fn committed(files: &[(&str, &str)]) -> Project {
    let project = Project::new(files);
    git(&project, "git init -q; git add -A; git commit -qm one");
    project
}

#[test]
fn breaks_allowed_breaks_and_accepted_changes_are_results() {
    let project = committed(&[
        (
            "lib.h",
            "struct a { int x; };\nstruct b { long n; };\nstruct c { char old[4]; };\n",
        ),
        (
            "accepted.toml",
            "[[accept]]\nprobe = 'api'\ntype = 'struct a'\nreason = 'for {3.0}'",
        ),
    ]);
    let line = format!("api lib.h --against HEAD --accepted accepted.toml --fail-on binary {ON}");
    project.run(&line).exits(0);
    let run = checked(&project, LOG);
    assert_eq!(
        (&run["results"], ending(&run)),
        (&json!([]), json!([true, 0]))
    );

    project.write(
        "lib.h",
        "struct a { int x, y; };\nstruct b { long long n; };\nstruct c { char new[4]; };\nint added(void);",
    );
    project.run(&line).exits(1);
    let run = checked(&project, LOG);
    assert_eq!(
        outline(&run),
        [
            "error member-retyped lib.h:2",
            "warning member-renamed lib.h:3",
            "warning tokens-changed lib.h:2",
            "note member-inserted lib.h:1"
        ]
    );
    assert_eq!(ending(&run), json!([true, 1]));
    let [retyped, renamed, accepted] = [0, 1, 3].map(|index| &run["results"][index]);
    assert!(message(retyped).starts_with("api: struct b: member `n` changed type"));
    assert!(message(renamed).contains("[4]"), "{renamed}");
    assert!(message(accepted).contains("\naccepted: for {{3.0}}\n"));
    assert_eq!(retyped["properties"]["targets"], json!(["i386-linux"]));
    assert_eq!(retyped["suppressions"], json!([]));
    assert_eq!(accepted["suppressions"][0]["justification"], "for {3.0}");
    let rules = items(&run["tool"]["driver"]["rules"]);
    let unused = rules.iter().find(|rule| rule["id"] == "declaration-added");
    assert_eq!(unused.unwrap()["properties"]["impact"], "compatible");

    let first = project.read(LOG);
    project.run(&line).exits(1);
    assert_eq!(project.read(LOG), first);

    project.edit("lib.h", "struct a", "\n\nstruct a");
    project.run(&format!("{line} -t armv7-linux")).exits(1);
    let moved = &consistent(&project, LOG)["results"][0];
    assert_eq!(place(moved), "lib.h:4");
    assert_eq!(moved["partialFingerprints"], retyped["partialFingerprints"]);

    project.write("bad.sarif", first.replace("\"warning\"", "\"grave\""));
    validate(&project.path("bad.sarif")).exits(1).says("grave");
}

#[test]
fn what_was_removed_since_a_baseline_still_has_a_location() {
    let project = Project::new(&[
        ("include/lib.h", "int kept(void);\nint gone(void);"),
        ("probes/api.toml", "api = ['../include']"),
    ]);
    project
        .run(&format!("api include --baseline old --bless {ON}"))
        .exits(0);
    project.edit("include/lib.h", "int gone(void);", "");
    project
        .run(&format!("api include --baseline new --bless {ON}"))
        .exits(0);
    for (command, place) in [
        ("api include --baseline old", "include/lib.h:1"),
        ("api 'include/*.h' --baseline old", "include/lib.h:1"),
        ("run --baseline old", "probes/api.toml:1"),
        ("diff old new", ".:1"),
    ] {
        project.run(&format!("{command} {ON}")).exits(1);
        let expected = format!("error function-removed {place}");
        assert_eq!(outline(&checked(&project, LOG)), [expected], "{command}");
    }
}

#[test]
fn a_run_that_fails_without_a_comparison_has_errors() {
    let project = Project::bare(&[
        ("wrong.toml", "[facts.a]\nconst = '1'\nexpect = 2"),
        ("broken.toml", "\n[facts.a]\nconst = 'undeclared'"),
        ("libc.toml", "include = ['stdio.h']\n[facts.a]\nconst = '1'"),
    ]);
    project.run(&format!("run wrong.toml {ON}")).exits(1);
    let run = checked(&project, LOG);
    assert_eq!(outline(&run), ["error expectation-failed wrong.toml:2"]);
    assert_eq!(
        message(&run["results"][0]),
        "wrong:a on i386-linux, x86_64-linux: expected 2, got 1"
    );
    assert_eq!(ending(&run), json!([true, 1]));

    project.run(&format!("run broken.toml {ON}")).exits(3);
    let run = checked(&project, LOG);
    assert_eq!(
        outline(&run),
        [
            "error run-incomplete broken.toml:1",
            "error measurement-error broken.toml:3"
        ]
    );
    assert_eq!(ending(&run), json!([false, 3]));
    assert!(notifications(&run)[0].starts_with("error INCOMPLETE: 2 error"));

    for (options, code, level) in [
        ("-t x86_64-linux,arm64-ios", 0, "warning"),
        ("-t x86_64-linux,arm64-ios --strict", 3, "error"),
        ("-t arm64-ios", 3, "warning"),
    ] {
        let line = format!("run libc.toml --out out {options}");
        project.run(&line).exits(code);
        let run = checked(&project, LOG);
        let incomplete = (code == 3).then_some("error run-incomplete libc.toml:1");
        assert_eq!(outline(&run), Vec::from_iter(incomplete));
        assert_eq!(ending(&run), json!([code == 0, code]));
        let shortfall = notifications(&run).pop().unwrap();
        assert!(shortfall.starts_with(&format!("{level} nothing measured on arm64-ios")));
    }
}

#[test]
fn a_header_that_was_left_out_is_a_notification() {
    let project = Project::new(&[("inc/a.h", "int f(void);"), ("inc/b.h", "#error no")]);
    project.run(&format!("api inc {ON}")).exits(0);
    let all = notifications(&checked(&project, LOG));
    assert!(all[0].starts_with("warning left out: inc/b.h"), "{all:?}");
}

#[test]
fn paths_are_encoded_and_start_from_the_workspace() {
    let header = "lib/inc/a b#1%é:[x].h";
    let project = committed(&[
        (header, r#"#define TEXT "old""#),
        ("lib/inc/deleted.h", "\nint gone(void);"),
        ("other/empty", ""),
    ]);
    project.write(header, r#"#define TEXT "{0} [here](1)""#);
    std::fs::remove_file(project.path("lib/inc/deleted.h")).unwrap();
    let options = "--against HEAD -t i386-linux --out ../out";
    project
        .shell(&format!(
            "export GITHUB_WORKSPACE=$PWD; cd lib; abiprobe api inc {options}"
        ))
        .exits(1);
    let run = checked(&project, LOG);
    let encoded = "lib/inc/a%20b%231%25%C3%A9%3A%5Bx%5D.h:1";
    assert_eq!(
        outline(&run),
        [
            format!("error constant-changed {encoded}"),
            "error function-removed lib/inc/deleted.h:2".into()
        ]
    );
    let changed = message(&run["results"][0]);
    assert!(changed.contains(r"{{0}} \[here\](1)"), "{changed}");

    project
        .shell(&format!("cd other; abiprobe api ../lib/inc {options}"))
        .exits(1);
    let outside = place(&checked(&project, LOG)["results"][0]);
    assert!(outside.starts_with("file:///") && outside.ends_with(&format!("/work/{encoded}")));
}

#[test]
fn names_and_values_stay_text() {
    let (project, _) = hostile();
    let run = checked(&project, "results/latest/report.sarif");
    assert_eq!(items(&run["results"]).len(), 4);
    for result in items(&run["results"]) {
        assert!(place(result).starts_with("probes/%3Cp%3E%7C%27.toml:"));
        assert!(!message(result).contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[test]
fn the_log_stays_within_githubs_limits() {
    for (count, width) in [(5001, 0), (2200, 4000)] {
        let name = "n".repeat(width);
        let record = |number: usize| {
            let fact = format!("{number}{name}");
            json!({ "probe": "p", "fact": fact, "target": "t", "status": "fail", "value": "1" })
        };
        let results = json!({
            "format": 1,
            "targets": [{ "name": "t", "triple": "avr", "compiler": "clang", "runner": "none" }],
            "results": Vec::from_iter((0..count).map(record)),
        });
        let project = Project::new(&[("run.json", &results.to_string())]);
        project.run("report run.json --out out").exits(1);
        let run = consistent(&project, LOG);
        let kept = items(&run["results"]).len();
        assert!(kept > 1000 && kept < count && project.read(LOG).len() < 10_000_000);
        let remark = format!("warning Only the most severe {kept} of {count} results");
        assert!(notifications(&run)[0].starts_with(&remark));
    }
}
