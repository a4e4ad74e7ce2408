//! Loops, replication and the other short forms: their hardware, and each command on them.

use std::fs;

use indexmap::IndexSet;
use serde_json::Value;

use crate::streams::Case;
use crate::suite::pinned_cycles;
use crate::support::{Folder, project, without_cycles};

const PORTS: &str = "$pipe i o: $uint<16> $depth 2\n";

/// The programs of the suite that `aa-examples` has in the short forms, each with the long one's text.
pub fn rewritten_kernels() -> Vec<(Case, String)> {
    let paths =
        fs::read_dir(project().join("aa-examples/kernels")).unwrap().map(|entry| entry.unwrap().path());
    let with_original = |path: std::path::PathBuf| {
        let original = project().join("bench/suite").join(path.file_name().unwrap());
        (Case::with_vectors(&path, &original), fs::read_to_string(original).unwrap())
    };
    paths.map(with_original).collect()
}

#[test]
fn the_rewritten_kernels_are_a_third_shorter_and_no_slower() {
    let (kernels, mut tokens) = (rewritten_kernels(), [0, 0]);
    let count = |text: &str| {
        text.lines().flat_map(|line| line.split("//").next().unwrap().split_whitespace()).count()
    };
    for (case, original) in &kernels {
        let cycles = case.count_cycles("").unwrap();
        assert!(cycles <= pinned_cycles(&case.name), "{} takes {cycles} cycles", case.name);
        tokens = [tokens[0] + count(&case.folder.read("case.aa")), tokens[1] + count(original)];
    }
    assert!(kernels.len() >= 6 && 3 * tokens[0] <= 2 * tokens[1], "{tokens:?}");
}

/// The schedule without comments, and with each name replaced by the order in which it first stands.
fn hardware(program: &str) -> Vec<String> {
    let ran = Folder::with(&[("a.aa", &format!("{PORTS}{program}"))]).aa2v("a.aa --print-after schedule");
    assert!(ran.status == Some(0) && ran.err.contains("stage 0"), "{ran:?}");
    let words = ran.err.lines().flat_map(|line| line.split(';').next().unwrap().split_whitespace());
    let words: Vec<&str> = words.collect();
    let variables: IndexSet<&str> =
        words.windows(2).filter(|pair| pair[1] == ":=").map(|pair| pair[0]).collect();
    let anonymous =
        |word: &&str| variables.get_index_of(word).map_or(word.to_string(), |at| format!("v{at}"));
    words.iter().map(anonymous).collect()
}

fn main_of(body: &str) -> String {
    format!("$module [main] $in () $out () $is {{ {body} }}")
}

#[test]
fn each_form_builds_the_hardware_of_its_long_form() {
    let bodies = [
        (
            "$for k := 0 $below 20 $with s := 0 $do s := (s + i) $endfor o := s",
            "$branchblock { $merge $entry l $phi k := $zero<32> $on $entry (k + 1) $on l $phi s := 0 $on $entry t $on l
             $endmerge t := (s + i) $if (k != 19) $then $place [l] $endif } (t => u) o := u",
        ),
        (
            "$for k: $uint<8> := 40 $downto 2 $step 2 $pipeline $do o := (i * 3) $endfor",
            "$branchblock { $dopipeline $merge $entry $loopback $phi k := ($cast ($uint<8>) 40) $on $entry (k - 2) $on $loopback
             $endmerge o := (i * 3) $while (k != 2) }",
        ),
        (
            "$while (x > 9) $with x := i $do x := (x - 9) $endwhile o := x",
            "$branchblock { a := i $merge $entry l $phi x := a $on $entry y $on l $endmerge
             $if (x > 9) $then y := (x - 9) $place [l] $endif } (x => z) o := z",
        ),
        ("$repeat k := 1 $to 2 $with s := i $do s := (s ^ (s >> k)) $endrepeat o := s", "a := i b := (a ^ (a >> 1)) c := (b ^ (b >> 2)) o := c"),
        ("a := i b := i o := ((a / b) + (a % b))", "a := i b := i q := (a / b) o := (q + (a - (q * b)))"),
        ("a := i $guard (a > 3) o := a", "a := i g := (a > 3) $guard (g) o := a"),
        (
            "o := ($bitcast ($uint<16>) (($bitcast ($float<5,10>) i) * 0.375))",
            "o := ($bitcast ($uint<16>) (($bitcast ($float<5,10>) i) * _h3600))",
        ),
        (
            "$branchblock { $dopipeline $merge $entry $loopback $endmerge a := i $if (a > 3) $then o := a $else b := i $endif $while 1 }",
            "$branchblock { $dopipeline $merge $entry $loopback $endmerge a := i g := (a > 3) $guard (g) o := a $guard (~g) b := i $while 1 }",
        ),
    ];
    let chain = (
        "$pipe p[1]: $uint<16> $repeat k := 0 $below 2 $do $module [cell] $in () $out () $is {
         $if {k == 0} $then p[k] := (i + 1) $else o := (p[{k - 1}] * 5) $endif } $endrepeat",
        "$pipe p_0: $uint<16> $module [cell_0] $in () $out () $is { p_0 := (i + 1) }
         $module [cell_1] $in () $out () $is { o := (p_0 * 5) }",
    );
    let programs = bodies.map(|(short, long)| (main_of(short), main_of(long)));
    for (short, long) in programs.iter().map(|(short, long)| (&**short, &**long)).chain([chain]) {
        assert_eq!(hardware(short).join(" "), hardware(long).join(" "), "{short}");
    }
    assert!(hardware(&main_of("o := (i + 1)")) != hardware(&main_of("o := (i - 1)")));
}

#[test]
fn a_remainder_shares_the_divider_of_its_quotient() {
    let program = format!("{PORTS}{}", main_of("a := i b := i o := (a / b) o := (a % b)"));
    let verilog = Folder::with(&[("a.aa", &program)]).aa2v("a.aa -O0").ok();
    assert_eq!(verilog.matches("  a_divider #(").count(), 1, "{verilog}");
    assert!(!verilog.contains(" * "), "{verilog}");
}

fn systolic(size: i64) -> (Folder, String) {
    let (a, b) = (|i: i64, k: i64| 3 * i - 7 * k, |k: i64, j: i64| k * j - 5);
    let grid = || (0..size).flat_map(|major| (0..size).map(move |minor| (major, minor)));
    let hex = |word: &dyn Fn(i64, i64) -> i64| -> String {
        grid().map(|(major, minor)| format!("{:04x}\n", word(major, minor) as u16)).collect()
    };
    let source = fs::read_to_string(project().join("aa-examples/systolic.aa")).unwrap();
    let folder = Folder::with(&[("s.aa", &source), ("a.hex", &hex(&|k, i| a(i, k))), ("b.hex", &hex(&b))]);
    let cell =
        |(i, j)| format!("product: {:08x}\n", (0..size).map(|k| a(i, k) * b(k, j)).sum::<i64>() as u32);
    (folder, grid().map(cell).collect())
}

#[test]
fn a_define_sets_the_size_of_an_array() {
    for size in [1, 2, 5] {
        let (folder, product) = systolic(size);
        assert_eq!(
            folder.aa2v(&format!("run s.aa -D N={size} --input a=a.hex --input b=b.hex")).ok(),
            product
        );
        let report: Value =
            serde_json::from_str(&folder.aa2v(&format!("report s.aa -D N={size} --json")).ok()).unwrap();
        let loops = report["loops"].as_array().unwrap();
        let in_cells = loops.iter().filter(|it| it["module"].as_str().unwrap().starts_with("cell_"));
        assert_eq!(in_cells.count() as i64, size * size, "{report}");
    }
}

#[test]
fn each_command_takes_the_short_forms_and_shows_only_the_users_names() {
    let (folder, product) = systolic(2);
    let simulated = folder.aa2v("sim s.aa -D N=2 --input a=a.hex --input b=b.hex --stall 1").ok();
    assert_eq!(without_cycles(&simulated), product);
    assert!(folder.aa2v("check s.aa -D N=2 --deny warnings").ok().contains("system: proved"));
    let tops = "-T cell -T gather -T feed_rows -T feed_columns";
    for command in [
        "s.aa",
        "report s.aa",
        "graph s.aa",
        "s.aa --emit aa",
        "s.aa --order dataflow",
        "s.aa --interface axi",
    ] {
        let printed = folder.aa2v(&format!("{command} -D N=2 {tops}")).ok();
        assert!(printed.contains("cell_1_0") && !printed.contains("sum#"), "{command}: {printed}");
    }
}
