//! `aa2v report`.

use std::fs;

use serde_json::{Value, json};

use crate::streams::{self, Case as Stream};
use crate::suite::{check_report, foreign_name};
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

/// The report of a program, once its loops have been held to a simulation of 200 words.
fn simulated(text: &str, flags: &str) -> Value {
    let words: String = (1..=200_u32).map(|n| format!("{:08x}\n", n.wrapping_mul(0x9e37_79b9))).collect();
    let folder = Folder::with(&[("p.aa", &format!("{PIPES}{text}")), ("p.in", &words), ("p.out", "")]);
    let case = Stream::new(&folder.path("p.aa"));
    let run =
        format!("run case.aa {} {flags} --input in_data=case.in --output out_data=case.out", case.flags);
    case.folder.aa2v(&run).ok();
    let checked = case.compile(flags).and_then(|_| check_report(&case, flags));
    let checked = checked.unwrap_or_else(|fault| panic!("{fault}\n{text}"));
    assert!(checked.loops_seen > 0);
    checked.report
}

fn module(name: &str, body: &str) -> String {
    format!("$module [{name}] $in () $out () $is {{ {body} }}\n")
}

/// A loop of `count` iterations, in which `n` counts.
fn counted(n: &str, count: u32, body: &str) -> String {
    format!(
        "$branchblock [{n}s] {{ $merge $entry again $phi {n} := $zero<32> $on $entry ({n} + 1) $on again $endmerge
{body} $if (({n} + 1) < {count}) $then $place [again] $endif }}\n"
    )
}

/// The interval, its bound and its cause, of the first loop of a module.
fn pace(report: &Value, module: &str) -> Value {
    let first = report["loops"].as_array().unwrap().iter().find(|each| each["module"] == module).unwrap();
    json!([first["interval"], first["most"], first["limit"]["cause"]])
}

/// A divider takes a cycle for each bit, two more for a sign, and two for its handshakes.
#[test]
fn an_interval_counts_the_divider() {
    for (ty, cycles) in [("$uint<32>", 34), ("$int<32>", 36)] {
        let body = format!(
            "w := in_data  out_data := ($cast ($uint<32>) (($cast ({ty}) w) / ($cast ({ty}) (w * w))))"
        );
        assert_eq!(pace(&simulated(&module("main", &body), ""), "main"), json!([cycles, cycles, "call"]));
    }
}

#[test]
fn a_call_that_only_some_iterations_make_is_a_stall() {
    let share = "$module [share] $in (x: $uint<32>) $out (y: $uint<32>) $is { y := (x / (x >> 20)) }\n";
    let body = "w := in_data  a := (w [] 31)  b := (~ a)  c := (b & (w [] 30))
$guard (a) $call share (w) (p)  $guard (c) $call share ((~ w)) (q)  out_data := (p ^ q)";
    let main = &simulated(&(module("main", body) + share), "-O0")["loops"][0];
    assert!(main["exact"] == false && main["interval"].as_u64() < Some(10), "{}", main["interval"]);
    assert!(main["stalls"][0]["cause"] == "call" && main["stalls"][0]["cycles"].as_u64() > Some(30));
}

#[test]
fn a_stall_on_a_real_alias_is_told_with_its_cost() {
    let body = "w := in_data  x := t[($slice w 31 24)]  y := ((x * x) + w)  t[($slice w 15 8)] := (y * y)  out_data := y";
    let text = "$storage t: $array [256] $of $uint<32>\n".to_owned() + &module("main", body);
    let main = &simulated(&text, "-O2")["loops"][0];
    assert_eq!(
        json!([main["interval"], main["exact"], main["stalls"][0]["cause"]]),
        json!([1, false, "alias"])
    );
    assert_eq!(main["most"].as_u64(), main["stalls"][0]["cycles"].as_u64().map(|cycles| cycles + 1));
}

/// What is said of `-O2` is what that level then says of itself.
#[test]
fn the_advice_of_a_higher_level_holds() {
    let folder = program("", &["w := in_data", "out_data := (w * w)"]);
    let (plain, fast) = (report(&folder, "-O0"), report(&folder, "-O2"));
    assert!(plain["loops"][0]["interval"].as_u64() > Some(1));
    assert_eq!(plain["loops"][0]["at_o2"], json!({"interval": 1, "most": 1, "exact": true}));
    assert_eq!((&plain["at_o2"]["area"], &plain["at_o2"]["is_the_same"]), (&fast["area"], &json!(false)));
    assert!(folder.aa2v("report p.aa -O0").ok().contains("with -O2: interval 1"));
    assert_eq!((&fast["at_o2"], &report(&folder, "")["at_o2"]["is_the_same"]), (&Value::Null, &json!(true)));
}

/// The scheduler lets the counter's recurrence grow as long as the interval, but it need not.
#[test]
fn only_what_would_keep_the_interval_is_blamed_and_all_of_that() {
    let causes = |declarations: &str, body: &[&str]| {
        let main = &report(&program(declarations, body), "--clock 150")["loops"][0];
        let limits = [&main["limit"]].into_iter().chain(main["ties"].as_array().unwrap());
        limits
            .map(|limit| limit["text"].as_str().unwrap().split('`').nth(1).unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let slow = ["w := in_data", "s := ((s * w) + n)", "n := ((n ^ w) + 1)", "out_data := (s + n)"];
    assert_eq!(causes("$storage n s: $uint<32>", &slow), ["s"]);
    let late = ["w := in_data", "s := ((s * w) + 1)", "out_data := (s + n)", "n := (n + (s * s))"];
    assert_eq!(causes("$storage n s: $uint<32>", &late), ["s"]);
    let pairs = ["a := in_data", "b := in_data", "out_data := (a + 1)", "out_data := (b + 1)"];
    assert_eq!(causes("", &pairs), ["in_data", "out_data"]);
}

#[test]
fn an_interval_counts_callees_inner_loops_and_forks() {
    let delay = format!(
        "$module [delay] $in (x: $uint<32>) $out (y: $uint<32>) $is {{ {} y := x }}\n",
        counted("i", 20, "out_data := (x + i)")
    );
    let calls = delay + &module("main", "$call delay (in_data) (a)  $call delay (a) (b)");
    let tasks = [counted("i", 30, "out_data := (w + i)"), counted("j", 50, "t[j] := (t[j] + w)")].concat();
    let table = "$storage t: $array [64] $of $uint<32>\n".to_owned();
    let fork =
        table + &module("main", &format!("w := in_data $parallelblock [p] {{ {tasks} }} out_data := t[7]"));
    for (text, least) in [(calls, 40), (fork, 50)] {
        for level in ["-O0", ""] {
            let report = simulated(&text, level);
            let mut runs =
                report["loops"].as_array().unwrap().iter().filter(|each| each["is_module"] == true);
            let main = runs.find(|each| each["module"] == "main").unwrap();
            assert!(main["exact"] == true && main["interval"].as_u64() > Some(least), "{level} {main}");
        }
    }
}

#[test]
fn a_slower_module_sets_the_pace_of_its_neighbours() {
    let text = "// daemons: first slow main\n$pipe a b: $uint<32>\n".to_owned()
        + &module("first", "a := (in_data + 1)")
        + &module("slow", "w := a  b := (w / (w >> 20))")
        + &module("main", "out_data := (b + 1)");
    let report = simulated(&text, "");
    assert_eq!(pace(&report, "slow"), json!([34, 34, "call"]));
    for neighbour in ["first", "main"] {
        assert_eq!(pace(&report, neighbour), json!([34, 34, "other-module"]));
    }
    assert_eq!(report["loops"][0]["limit"]["lines"][0]["line"], 5);
}

#[test]
fn a_round_trip_sets_the_pace() {
    let text = "// daemons: server main\n$pipe ask answer: $uint<32> $depth 2\n".to_owned()
        + &module("server", "answer := (ask + 1)")
        + &module("main", "ask := (in_data ^ last)  last := answer  out_data := last");
    let report = simulated(&text, "");
    assert!(
        pace(&report, "server")[0].as_u64() > Some(1) && pace(&report, "server")[2] != Value::Null,
        "{report}"
    );
}

#[test]
fn a_wait_at_an_arbiter_is_a_stall() {
    let text = "// daemons: other main\n$storage t: $array [256] $of $uint<32>\n".to_owned()
        + &module("other", &counted("i", 100, "t[(i + 128)] := i"))
        + &module("main", "w := in_data  t[($slice w 6 0)] := w  out_data := w");
    let folder = Folder::with(&[("p.aa", &format!("{PIPES}{text}"))]);
    let main = report(&folder, "--allow warnings")["loops"].as_array().unwrap().last().unwrap().clone();
    assert_eq!(
        json!([main["exact"], main["stalls"][0]["cause"], main["stalls"][0]["cycles"]]),
        json!([false, "arbiter", 1])
    );
}

#[test]
fn each_loop_of_a_nest_has_its_own_line() {
    let inner = counted("k", 40, "out_data := (k + in_data)");
    let divides = "out_data := (in_data / (j + 3))";
    let nest = counted("i", 2, &counted("j", 2, &format!("{inner} {divides}")));
    let report = simulated(&module("main", &format!("\n{nest}")), "");
    let loops = report["loops"].as_array().unwrap();
    let lines: Vec<u64> = loops.iter().map(|each| each["line"].as_u64().unwrap()).collect();
    assert!(lines.ends_with(&[4, 5]) && lines.is_sorted_by(|a, b| a < b), "{lines:?}");
    assert_eq!(loops.last().unwrap()["iterations"], 40);
}

/// Dataflow order makes threads and pipes, and wide accesses make banks.
#[test]
fn what_the_compiler_makes_is_told_in_the_users_terms() {
    for case in streams::cases(("tests/dataflow", 1)) {
        let report = case.folder.aa2v(&format!("report case.aa --json {}", case.flags)).ok();
        let report: Value = serde_json::from_str(&report).unwrap();
        assert_eq!(foreign_name(&report, &case.folder.read("case.aa")), None, "{}", case.name);
    }
    let rows = "$storage rows: $array [64][4] $of $uint<8>  $storage row: $array [4] $of $uint<8>";
    let body = [
        "w := in_data",
        "rows[(w & 63)][(w >> 30)] := ($slice w 7 0)",
        "row := rows[(w >> 26)]",
        "out_data := ($bitcast ($uint<32>) row)",
    ];
    let folder = program(rows, &body);
    assert_eq!(foreign_name(&report(&folder, ""), &folder.read("p.aa")), None);
    assert!(folder.aa2v("report p.aa").ok().contains("rows  4 of 64 x 8 bits"));
}

#[test]
fn a_recurrence_that_cannot_meet_the_clock_is_named() {
    let body = ["w := in_data", "s := (((s + w) ^ (s >> 3)) + (w >> 7))", "out_data := s"];
    let folder = program("$storage s: $uint<32>", &body);
    assert!(!folder.aa2v("report p.aa --clock 50").ok().contains("recurrence"));
    let text = folder.aa2v("report p.aa --clock 300").ok();
    assert!(text.contains("the recurrence of `s`") && text.contains("at 300 MHz"), "{text}");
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
