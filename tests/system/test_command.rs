//! `aa2v test`.

use crate::support::{COUNTER, Folder, HANGS_ON_ZERO, INCREMENT, Ran, SUM};

const SUM_TESTS: &str = r#"version = 1
[[test]]
name = "small"
calls = [{ call = "sum(3, 4)", results = { c = 7 } }]
[[test]]
name = "wraps"
calls = [{ call = "sum(0xffffffff, 2)", results = { c = "_h1" } }, { call = "sum(0, 0)" }]
"#;

const INCREMENT_TESTS: &str = r#"version = 1
files = ["../inc.aa"]
flags = ["-T", "main"]
[[test]]
name = "from files"
inputs.in_data = "words"
outputs.out_data = [2, 0]
max-cycles = 20
"#;

fn passing() -> Folder {
    Folder::with(&[
        ("sum.aa", SUM),
        ("sum.test.toml", SUM_TESTS),
        ("inc.aa", INCREMENT),
        ("more/inc.test.toml", INCREMENT_TESTS),
        ("more/words", "01 ff"),
        (".hidden/broken.test.toml", "?"),
    ])
}

/// The names of the tests that were run.
fn names(said: &str) -> Vec<&str> {
    said.lines().filter_map(|line| line.split_once(".toml: ")?.1.split(" (").next()).collect()
}

#[test]
fn tests_are_found_and_run_in_order() {
    let said = passing().aa2v("test --jobs 4").ok();
    assert_eq!(names(&said), ["from files", "small", "wraps"]);
    assert!(said.ends_with(" cycles)\n\n3 passed, 0 failed\n"), "{said}");
}

#[test]
fn tests_are_chosen_by_path_name_and_shard() {
    let folder = passing();
    let chosen = |flags: &str| names(&folder.aa2v(&format!("test --only run {flags}")).ok()).join(",");
    assert_eq!(chosen("sum.aa sum.test.toml"), "small,wraps");
    assert_eq!(chosen("--filter more/"), "from files");
    assert_eq!(chosen("--name wraps"), "wraps");
    assert_eq!([1, 2].map(|part| chosen(&format!("--shard {part}/2"))), ["from files", "small,wraps"]);
    assert_eq!(chosen("--shard 1/9"), "");
    folder.aa2v("test --name wrap").fails(1);
}

#[test]
fn each_kind_of_failure_is_explained() {
    let stream = r#"version = 1
test = [
  { name = "wrong word", inputs.in_data = [1, 2], outputs.out_data = [2, 4] },
  { name = "too few", inputs.in_data = [1], outputs.out_data = [2, 3] },
  { name = "too many", inputs.in_data = [1, 2], outputs.out_data = [2] },
  { name = "no such line", prints = ["hello"] },
  { name = "no error", error = "hang" },
  { name = "no such pipe", inputs.in = [] },
  { name = "too wide", inputs.in_data = [256] },
  { name = "no such file", inputs.in_data = "none" },
]"#;
    let calls = r#"version = 1
test = [
  { name = "wrong result", calls = [{ call = "sum(1, 1)", results = { c = 3 } }] },
  { name = "no such result", calls = [{ call = "sum(1, 1)", results = { d = 2 } }] },
]"#;
    let folder = Folder::with(&[
        ("inc.aa", INCREMENT),
        ("inc.test.toml", stream),
        ("sum.aa", SUM),
        ("sum.test.toml", calls),
        ("hang.aa", HANGS_ON_ZERO),
        ("hang.test.toml", "version = 1\ntest = [{ name = 'hangs', inputs.in_data = [0] }]"),
        ("flags.test.toml", "version = 1\nflags = ['--fast']\ntest = [{ name = 'a' }]"),
        ("lost.test.toml", "version = 1\ntest = [{ name = 'a' }, { name = 'b' }]"),
    ]);
    let ran = folder.aa2v("test");
    assert_eq!(ran.status, Some(1));
    insta::assert_snapshot!(ran.out);
}

#[test]
fn a_hardware_failure_gives_its_cycle_and_a_command_that_repeats_it() {
    let tests = r#"version = 1
test = [
  { name = "it's $wrong", inputs.in_data = [1, 2, 3], outputs.out_data = [2, 3, 5] },
  { name = "slow", inputs.in_data = [1, 2, 3], max-cycles = 2 },
]"#;
    let folder = Folder::with(&[("my inc.aa", INCREMENT), ("my inc.test.toml", tests)]);
    let said = folder.aa2v("test --only stall --seed 9").out;
    let complaint = said.lines().find(|line| line.contains("is 4 (0x04) in cycle ")).expect(&said);
    let repeat = said.lines().find_map(|line| line.strip_prefix("to repeat: aa2v")).unwrap();
    let shell = ["-c", &format!("\"$0\" {repeat}"), env!("CARGO_BIN_EXE_aa2v")];
    let again = Ran::of(folder.command("sh").args(shell)).out;
    assert!(again.contains(complaint) && again.ends_with("0 passed, 1 failed\n"), "{again}");
    assert!(folder.aa2v("test --name slow --wave slow.vcd").out.contains("and `max-cycles` is 2"));
    assert!(folder.read("slow.vcd").contains("$enddefinitions"));
}

#[test]
fn errors_and_endless_runs_can_be_expected() {
    let test = |keys: &str| format!("version = 1\n[[test]]\nname = 'a'\n{keys}");
    let index = "$storage t: $array [3] $of $uint<8>
                 $module [at] $in (i: $uint<8>) $out (x: $uint<8>) $is { t[0] := i  x := t[i] }";
    let folder = Folder::with(&[
        ("bad.aa", &SUM.replace("+ b", "+ z")),
        ("bad.test.toml", &test("error = 'unknown-name'")),
        ("hang.aa", HANGS_ON_ZERO),
        ("hang.test.toml", &test("error = 'hang'\ninputs.in_data = [1, 0]\noutputs.out_data = [2]")),
        ("index.aa", index),
        ("index.test.toml", &test("error = 'index-out-of-range'\ncalls = [{ call = 'at(3)' }]")),
        ("jam.aa", "$pipe p: $uint<8> $module [m] $in () $out () $is { x := p  p := x }"),
        ("jam.test.toml", &(test("error = 'deadlock'") + "\n[[test]]\nname = 'b'\nerror = 'hang'")),
        ("count.aa", COUNTER),
        ("count.test.toml", &test("run-cycles = 12\noutputs.count = [0, 1, 2, 3, 4, 5]")),
    ]);
    assert!(folder.aa2v("test").ok().ends_with("6 passed, 0 failed\n"));
    folder.write("count.test.toml", test("run-cycles = 3\noutputs.count = [0, 1, 2, 3, 4, 5]"));
    assert!(folder.aa2v("test count.aa").out.contains("in Verilator: word "));
}

#[test]
fn an_xml_parser_reads_the_junit_report() {
    let tests = SUM_TESTS.replace("small", r#"<a & \"b\">\u0001"#).replace("c = 7", "c = 8");
    let folder = Folder::with(&[("sum.aa", SUM), ("sum.test.toml", &tests)]);
    folder.aa2v("test --only run --junit results.xml").fails(1);
    let script = "import xml.etree.ElementTree as tree
root = tree.parse('results.xml').getroot()
print(root.get('tests'), root.get('failures'), ascii([(c.get('name'), len(c)) for c in root.iter('testcase')]))";
    let parsed = Ran::of(folder.command("python3").args(["-c", script])).ok();
    assert_eq!(parsed.trim(), r#"2 1 [('<a & "b">\ufffd', 1), ('wraps', 0)]"#);
    folder.aa2v("test --junit sum.aa").fails(2);
}
