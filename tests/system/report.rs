//! `aa2v report`.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, Ran, project};

const PIPES: &str = "$pipe in_data out_data: $uint<32> $depth 2\n";

/// A free-running module whose first statement is at line 4, after one line of declarations.
fn program(declarations: &str, statements: &[&str]) -> Folder {
    let body = statements.join("\n");
    Folder::with(&[(
        "p.aa",
        &format!("{PIPES}{declarations}\n$module [main] $in () $out () $is {{\n{body}\n}}\n"),
    )])
}

fn kernel(name: &str) -> Folder {
    Folder::with(&[(
        "p.aa",
        &fs::read_to_string(project().join(format!("bench/kernels/{name}.aa"))).unwrap(),
    )])
}

fn report(folder: &Folder, flags: &str) -> Value {
    serde_json::from_str(&folder.aa2v(format!("report p.aa --json {flags}").trim()).ok()).unwrap()
}

/// Declarations, statements and flags; then the cause, and its lines.
type Case<'a> = (&'a str, &'a [&'a str], &'a str, &'a str, &'a [u32]);

#[test]
fn each_limit_is_named_with_its_lines() {
    let state = "$storage s: $uint<32>";
    let table = "$storage t: $array [256] $of $uint<32>";
    let cases: [Case; 6] = [
        ("", &["a := in_data", "b := in_data", "out_data := (a ^ b)"], "", "pipe", &[5, 4]),
        (state, &["x := (s * in_data)", "s := (x + 1)", "out_data := s"], "", "recurrence", &[5, 4]),
        (
            table,
            &[
                "w := in_data",
                "x := t[($slice w 7 0)]",
                "t[($slice w 15 8)] := w",
                "t[($slice w 23 16)] := x",
                "out_data := x",
            ],
            "",
            "store-to-load",
            &[7, 5],
        ),
        (
            table,
            &["w := in_data", "t[($slice w 7 0)] := w", "t[($slice w 15 8)] := (~ w)"],
            "",
            "memory-ports",
            &[6, 5],
        ),
        ("", &["w := in_data", "out_data := (w / (w >> 8))"], "", "call", &[5]),
        ("", &["w := in_data", "out_data := (w * w)"], "-O0", "sequential", &[3]),
    ];
    for (declarations, statements, flags, cause, lines) in cases {
        let loops = &report(&program(declarations, statements), flags)["loops"];
        let lines: Vec<Value> = lines.iter().map(|line| json!({"file": "p.aa", "line": line})).collect();
        let limit = &loops[0]["limit"];
        assert_eq!((&limit["cause"], &limit["lines"]), (&json!(cause), &json!(lines)), "{limit}");
    }
}

#[test]
fn the_interval_is_what_simulation_shows() {
    let folder = program("$storage s: $uint<32>", &["s := ((s * in_data) + 1)", "out_data := s"]);
    let cycles = |words: usize| {
        folder.write("words", "3\n".repeat(words));
        let printed = folder.aa2v("sim p.aa --input in_data=words --output out_data=got").ok();
        printed.trim().strip_prefix("cycles: ").unwrap().parse::<u64>().unwrap()
    };
    assert_eq!(json!((cycles(30) - cycles(20)) / 10), report(&folder, "")["loops"][0]["interval"]);
}

#[test]
fn a_recurrence_that_cannot_meet_the_clock_is_named() {
    let folder = kernel("machine");
    assert!(!folder.aa2v("report p.aa --clock 100").ok().contains("recurrence"));
    let text = folder.aa2v("report p.aa --clock 250").ok();
    assert!(text.contains("the recurrence of `accumulator`") && text.contains("at 250 MHz"), "{text}");
}

#[test]
fn a_path_that_no_register_can_shorten_is_listed() {
    let folder = kernel("matmul");
    let clock = &report(&folder, "--clock 300 --multipliers dsp")["clock"];
    assert_eq!((&clock["paths"][0]["line"], &clock["paths"][0]["meets_clock"]), (&json!(31), &json!(false)));
    assert_eq!(report(&folder, "--clock 300")["area"]["dsps"], 0);
    assert_eq!(report(&folder, "--clock 150")["area"]["dsps"], 1);
}

#[test]
fn the_text_lists_loops_and_parts() {
    let text = kernel("matmul").aa2v("report p.aa").ok();
    insta::assert_snapshot!(text[text.find("Loops").unwrap()..]);
}

#[test]
fn the_page_stands_alone_and_keeps_the_source_as_text() {
    let folder = program("// </ol><script>alert(1)</script>", &["out_data := (in_data + 1)"]);
    folder.aa2v("report p.aa -o page.html").ok();
    let page = folder.read("page.html");
    assert!(page.contains("&lt;/ol&gt;&lt;script&gt;") && page.contains("proved"));
    assert_eq!(page.matches("<svg").count(), 4, "a chart, the system, a net and a datapath");
    for outside in ["<script", "<link", "src=", "href=\"h", "@import"] {
        assert!(!page.contains(outside), "{outside}");
    }
    for link in page.split("href=\"#").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert!(page.contains(&format!("id=\"{link}\"")), "{link} leads nowhere");
    }
}

#[test]
fn the_page_explains_a_deadlock_even_without_graphviz() {
    let folder = program("$pipe never: $uint<32>", &["x := never", "never := in_data", "out_data := x"]);
    let page = Ran::of(folder.aa2v_command("report p.aa --html").env("PATH", "")).ok();
    assert!(
        page.contains("error[deadlock]") && page.contains("Not drawn: SVG needs <code>dot</code>"),
        "{page}"
    );
}
