//! report.html, in headless Chromium.

use serde_json::{Value, json};

use crate::baselines::blessed;
use crate::project::*;

/// Opens the report with `script` added, and returns what that returns.
fn inspect(project: &Project, dark: bool, script: &str) -> Value {
    let harness = format!(
        "<script>const all = (selector) => [...document.querySelectorAll(selector)];
         const texts = (selector) => all(selector).map((node) => node.textContent);
         const set = (id, field, value) => {{ byId(id)[field] = value; byId(id).dispatchEvent(new Event('input')); }};
         const answer = (() => {{ {script} }})();
         document.documentElement.replaceChildren('ANSWER' + encodeURIComponent(JSON.stringify(answer)) + 'ANSWER');</script></body>"
    );
    let page = project.read("results/latest/report.html");
    assert!(
        !page.contains("http:") && !page.contains("https:"),
        "the page must work offline"
    );
    project.write("page.html", page.replace("</body>", &harness));
    let browser = ["chromium", "google-chrome"]
        .into_iter()
        .find(|name| which::which(name).is_ok())
        .unwrap_or("chromium-browser");
    let quiet = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
    let scheme = if dark {
        "--force-dark-mode --blink-settings=preferredColorScheme=0"
    } else {
        ""
    };
    let sandbox = if rustix::process::geteuid().is_root() {
        "--no-sandbox"
    } else {
        ""
    };
    let line = format!(
        "{} --headless {quiet} {scheme} {sandbox} --user-data-dir=profile --window-size=1400,900 --dump-dom \"file://$PWD/page.html\"",
        tool(browser).display()
    );
    let run = project.shell(&line).exits(0);
    let encoded = run.stdout.split("ANSWER").nth(1).unwrap();
    let mut parts = encoded.split('%');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    parts.for_each(|part| {
        bytes.extend(
            [u8::from_str_radix(&part[..2], 16).unwrap()]
                .iter()
                .chain(&part.as_bytes()[2..]),
        )
    });
    serde_json::from_slice(&bytes)
        .unwrap_or_else(|_| panic!("the page's script failed:\n{}", run.stderr))
}

#[test]
fn opens_on_the_verdict_and_draws_old_against_new() {
    let project = blessed("armv7-linux,x86_64-linux");
    project.edit("api.h", "long stamp", "int64_t stamp");
    project
        .run("run -t armv7-linux,x86_64-linux --baseline results/../base")
        .exits(1);
    let script = "return {
        headings: texts('h1, h2').slice(0, 3), chips: texts('summary .chip'),
        captions: texts('[data-finding] figcaption'), marked: texts('[data-finding] figure:last-child .marked'),
        padding: all('[data-finding] figure').map((figure) => figure.querySelectorAll('.padding').length),
        visible: all('[data-finding] figure').every((figure) => figure.getBoundingClientRect().bottom < innerHeight),
        background: getComputedStyle(document.body).backgroundColor };";
    for (dark, background) in [(false, "rgb(255, 255, 255)"), (true, "rgb(15, 19, 24)")] {
        let wanted = json!({
            "headings": ["✗ FAILED", "Regressions", "Matrix 44 of 44 facts"], "chips": ["armv7-linux"],
            "captions": ["size 16, align 4 · baseline", "size 24, align 8 · now"], "marked": ["▸stamp", "▸flags", "▸length"],
            "padding": [0, 1], "visible": true, "background": background,
        });
        assert_eq!(inspect(&project, dark, script), wanted);
    }
}

#[test]
fn the_matrix_filters_20000_results_on_25_targets() {
    let fact = |number: usize| {
        format!(
            "[facts.fact-{number}]\nconst = '{}'\n",
            if number.is_multiple_of(100) {
                "sizeof(long)"
            } else {
                "1"
            }
        )
    };
    let file = (0..800).map(fact).collect::<String>() + "expect = 2";
    let project = Project::new(&[
        ("probes/p.toml", &file),
        ("targets.toml", "[targets.extra]\nbase = 'avr'"),
    ]);
    project
        .run("run -t '*'")
        .exits(1)
        .says("25 fail, 19975 recorded on 25 targets");
    let script = "
        const counts = [byId('count').textContent];
        const fits = document.documentElement.scrollWidth <= innerWidth;
        while (!byId('more-rows').hidden) byId('more-rows').click();
        counts.push(all('tr.fact td').length);
        set('differences', 'checked', true); counts.push(all('tr.fact').length);
        set('search', 'value', 'FACT-30'); counts.push(texts('tr.fact th'));
        set('differences', 'checked', false); set('search', 'value', ''); set('problems', 'checked', true);
        all('tr.fact button')[0].click();
        return [fits, counts, texts('tr.fact td')[0], texts('tr.detail pre')[1]];";
    let wanted = json!([
        true,
        ["800 of 800 facts", 20000, 8, ["fact-300"]],
        "✗1",
        "fail · 1 (from the compiler) · expected 2"
    ]);
    assert_eq!(inspect(&project, false, script), wanted);
}

#[test]
fn markup_in_names_and_values_stays_text() {
    let (project, _) = crate::formats::hostile();
    let script = "all('tr.fact button').forEach((button) => button.click());
        return [all('img').length, all('script').length, texts('tr.fact th')[0].startsWith('<img src=x'), texts('tr.detail p')[0]];";
    assert_eq!(
        inspect(&project, false, script),
        json!([0, 3, true, "</script><b>"])
    );
}

#[test]
fn markup_in_a_headline_stays_text() {
    let probe = r#"about = "`<img src=a>` <img src=b>"
        [facts.f]
        headline = "<img src=c>"
        const = '"<img src=d>"'"#;
    let project = Project::new(&[("probes/p.toml", probe)]);
    project.run("run -t i386-linux").exits(0);
    let script = "return [all('img').length, texts('.headline :is(h3, dt, .about)')];";
    let texts = ["<img src=c>", "<img src=d>", "<img src=a> <img src=b>"];
    assert_eq!(inspect(&project, false, script), json!([0, texts]));
}

#[test]
fn a_users_backtick_stays_text() {
    let probe = |value: u8| {
        format!(
            r#"about = "`int` and a lone ` too"
            [facts.'a`b']
            const = '{value}'
            headline = "h"
            [facts.known]
            const = '1'
            expect = 2
            known = 'it`s so'"#
        )
    };
    let project = Project::new(&[("probes/p`.toml", &probe(1))]);
    project.run("run -t x86_64-linux --bless").exits(0);
    project.write("probes/p`.toml", probe(2));
    project
        .run("run -t x86_64-linux -p p`:* --baseline results/baseline")
        .exits(1);
    let script = "return [texts('summary h3'), texts('summary h3 code'), texts('#scope code'), texts('.about'),
        texts('.about code'), texts('#known li')];";
    let wanted = json!([
        ["p`: a`b changed"],
        ["a`b"],
        ["-p 'p`:*'"],
        ["int and a lone ` too"],
        ["int"],
        ["it`s sop`:known on x86_64-linux"],
    ]);
    assert_eq!(inspect(&project, false, script), wanted);
    let markdown = project.read("results/latest/report.md");
    let heading = "### p&#96;: <code>a&#96;b</code> changed\n";
    assert!(markdown.contains(heading), "{markdown}");

    let code = r#"__attribute__((deprecated("see `g`"))) int x = 1; x"#;
    project
        .run(&format!(
            "eval '{code}' -t x86_64-linux --out results/latest"
        ))
        .exits(0);
    let notes = inspect(&project, false, "return texts('main p').join();");
    assert!(text(&notes).contains("deprecated: see `g`"), "{notes}");
}

#[test]
fn a_break_shows_its_prototypes_and_compatible_changes_are_folded() {
    let project = Project::new(&[(
        "h.h",
        "#define H_VERSION 1\n#define CALL(x) x\nint f(int a[1 < 2]);",
    )]);
    let line = "api h.h -t i386-linux --baseline base --out results/latest";
    project.run(&format!("{line} --bless")).exits(0);
    project.write(
        "h.h",
        "#define H_VERSION 2\n#define CALL(x) x\nint f(int a[1 < 2], int b);",
    );
    project.run(line).exits(1);
    let script =
        "return [texts('details[open] .badge'), texts('.prototype span'), texts('.omissions li'),
        byId('compatible').open, texts('#compatible li')];";
    let wanted = json!([
        ["binary break"],
        ["- int f(int a[1 < 2]);", "+ int f(int a[1 < 2], int b);"],
        ["macros that are no constants: CALL"],
        false,
        ["api: constant H_VERSION names another release"],
    ]);
    assert_eq!(inspect(&project, false, script), wanted);
}

#[test]
fn a_clean_run_leads_with_its_coverage_and_headlines() {
    let project = Project::new(&[]);
    project
        .run("run -p bool/objc -p types/char-sign -p printf/*")
        .exits(0);
    let script = "const card = all('.headline')[0];
        const within = (selector) => [...card.querySelectorAll(selector)].map((node) => node.textContent);
        return {
            headings: texts('h1, h2').slice(0, 2), amber: all('.verdict.partial').length, scope: texts('#scope code'),
            families: texts('.family b'), short: texts('.name.short').length, shortfall: texts('.shortfalls li')[0].includes('all 7 Apple targets'),
            title: within('h3'), values: within('dt'), first: within('dd:first-of-type .chip'), about: within('.about')[0].slice(0, 18),
            visible: card.getBoundingClientRect().bottom < innerHeight };";
    let wanted = json!({
        "headings": ["✓ OK", "Headlines"], "amber": 1, "scope": ["-p bool/objc -p types/char-sign -p 'printf/*'"],
        "families": ["Linux", "Apple"], "short": 7, "shortfall": true,
        "title": ["BOOL b = 8960"], "values": ["0", "1"], "first": ["armv7-ios", "i386-ios-sim", "x86_64-macos"],
        "about": "Objective-C's BOOL", "visible": true,
    });
    assert_eq!(inspect(&project, false, script), wanted);
}

#[test]
fn all_35_targets_fit_under_their_platforms() {
    let project = Project::new(&[(
        "probes/p.toml",
        "[facts.the-size-of-a-pointer-with-a-long-name]\nconst = 'sizeof(void *)'",
    )]);
    project.run("run -t '*,extra'").exits(0);
    let script = "const holder = byId('grid').parentNode;
        const values = texts('tr.fact td'), names = texts('#grid .targets th').slice(1);
        return [holder.scrollWidth <= holder.clientWidth, all('#grid .families .first').map((head) => `${head.colSpan} ${head.textContent}`),
            names.filter((_, column) => values[column] === '2'), texts('.headline dd:first-of-type .chip')];";
    let families = [
        "15 Linux",
        "7 Apple",
        "4 Windows",
        "5 Embedded",
        "2 Wasm",
        "2 Android",
    ];
    let wanted = json!([true, families, ["avr", "avr-gcc"], ["avr", "avr-gcc"]]);
    assert_eq!(inspect(&project, false, script), wanted);
}

#[test]
fn places_are_drawn_before_the_matrix() {
    let project = Project::new(&[(
        "h.h",
        "struct big { long a[4]; };\nstruct big f(int, double);",
    )]);
    project
        .run("calls h.h -t x86_64-linux --out results/latest")
        .exits(0);
    let script = "return [all('h2[id]').map((heading) => heading.id), texts('.slot')];";
    let slots = [
        "rdiaddress of result · struct big",
        "rsi1 · int",
        "xmm02 · double",
    ];
    let wanted = json!([["calls", "matrix", "targets"], slots]);
    assert_eq!(inspect(&project, false, script), wanted);
}

#[test]
fn a_type_is_drawn_once_and_after_those_that_say_more() {
    let header =
        "typedef struct link { void *to; } link;\nstruct wire { char kind; long long stamp; };";
    let project = Project::new(&[("h.h", header)]);
    project
        .run("layout h.h -t i386-linux,x86_64-linux --out results/latest")
        .exits(0);
    let drawn = inspect(&project, false, "return texts('#types h3 code');");
    assert_eq!(drawn, json!(["struct wire", "struct link, link"]));
}

#[test]
fn a_known_failure_shows_its_reason_and_a_warning_stands_once() {
    let probe =
        "[facts.f]\nconst = 'sizeof(long)'\nexpect = 8\nknown = { ilp32 = 'a <long> story' }";
    let project = Project::new(&[("probes/p.toml", probe)]);
    project.run("run -t i386-linux,x86_64-linux").exits(0);
    let known = inspect(&project, false, "return texts('#known li');");
    assert_eq!(known, json!(["a <long> storyp:f on i386-linux"]));

    project
        .run("eval 'char c = 300; c' -t i386-linux --out results/latest")
        .exits(0);
    let script = "return texts('main p').filter((text) => text.includes('from 300 to 44')).length;";
    assert_eq!(inspect(&project, false, script), 1);
}

#[test]
fn asking_for_failures_keeps_the_drawing_of_a_type_that_fails() {
    let project = Project::new(&[("h.h", "struct wire { char kind; long long stamp; };")]);
    let line = "layout h.h --same -t i386-linux,x86_64-linux --out results/latest";
    project.run(line).exits(1);
    let script = "set('problems', 'checked', true); return texts('#types h3 code');";
    assert_eq!(inspect(&project, false, script), json!(["struct wire"]));
}

#[test]
fn a_binding_has_its_c_and_its_rust_side_by_side_as_text() {
    let project = Project::new(&[
        (
            "a.h",
            "#define TAG \"<img src=x>\"\nint sign(unsigned);\nvoid unbound(void);",
        ),
        (
            "a.rs",
            "const TAG: &str = \"</pre><img src=y>\";\nextern \"C\" { fn sign(_: i32) -> i32; }",
        ),
    ]);
    project
        .run("bindings a.h --rust a.rs -t x86_64-linux --out results/latest")
        .exits(1);
    let script = "const [c, rust] = all('.regression .sides figure').map((one) => one.getBoundingClientRect());
        return [all('img').length, c.top == rust.top && c.right <= rust.left, texts('.regression .sides figure'), texts('main > details > summary h3')];";
    assert_eq!(
        inspect(&project, false, script),
        json!([
            0,
            true,
            [
                "C · a.h:1#define TAG \"<img src=x>\"",
                "Rust · a.rs:1const TAG: &str = \"</pre><img src=y>\";"
            ],
            [
                "TAG",
                "1 with differences that affect no call or layout",
                "1 only in C"
            ]
        ])
    );
}
