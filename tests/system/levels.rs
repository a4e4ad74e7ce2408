//! The levels of optimisation: of the flag, a module, a leaf and the library.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, project};

/// `main` calls `first` and then `second`, whose loops overlap unless they are at level 0.
fn program([main, first, second]: [&str; 3]) -> String {
    let squares = |name: &str, attribute: &str| {
        format!(
            "$module [{name}] $in () $out () $is {{
  $branchblock [b] {{
    $merge $entry again $phi n := ($cast ($uint<16>) 0) $on $entry m $on again $endmerge
    x := in_data  out_data := (x * x)  m := (n + 1)
    $if (m < 1000) $then $place [again] $endif
  }}
  {attribute}
}}\n"
        )
    };
    let calls =
        format!("$module [main] $in () $out () $is {{ $call first () () $call second () () {main} }}\n");
    let pipes = "$pipe in_data out_data: $uint<16> $depth 2\n".to_owned();
    pipes + &squares("first", first) + &squares("second", second) + &calls
}

/// For each loop at line 4 or 12, whether its iterations overlap.
fn overlaps(folder: &Folder, arguments: &str) -> Vec<bool> {
    let report: Value =
        serde_json::from_str(&folder.aa2v(&format!("report --json {arguments}")).ok()).unwrap();
    let loops =
        report["loops"].as_array().unwrap().iter().filter(|each| each["line"] == 4 || each["line"] == 12);
    loops.map(|each| each["interval"] == 1).collect()
}

const OFF: &str = "$attribute opt_level 0";
const ON: &str = "$attribute opt_level 1";

#[test]
fn a_module_has_its_own_level_or_else_that_of_its_caller() {
    for (attributes, flag, expected) in [
        (["", "", ""], "", [true, true]),
        (["", "", ""], "-O0", [false, false]),
        (["", OFF, ""], "", [false, true]),
        (["", "", OFF], "-O2", [true, false]),
        ([OFF, "", ON], "", [false, true]),
        (["", ON, ""], "-O0", [true, false]),
        ([ON, "", ""], "-O0", [true, true]),
    ] {
        let folder = Folder::with(&[("p.aa", &program(attributes))]);
        assert_eq!(overlaps(&folder, &format!("p.aa {flag}")), expected, "{attributes:?} {flag}");
    }
}

#[test]
fn a_design_of_several_levels_gives_the_same_words() {
    let folder = Folder::with(&[("p.aa", &program(["", OFF, "$attribute opt_level 2"]))]);
    folder.write("in", (0..2100).map(|word| format!("{word:04x}\n")).collect::<String>());
    let squares: String = (0..2100_u32).map(|word| format!("{:04x}\n", (word * word) & 0xffff)).collect();
    folder.aa2v("sim p.aa -O0 --stall 1 --input in_data=in --output out_data=out").ok();
    assert_eq!(folder.read("out"), squares);
}

#[test]
fn a_leaf_has_the_level_of_its_flags_unless_the_command_line_gives_one() {
    let netlist = "$pipe a b: $uint<16>
$system top $in $pipe a $out $pipe b { $instance one: p  in_data => a  out_data => b }";
    for (whole, leaf, line, expected) in [
        ("", "'-O0'", "", false),
        ("'-O0'", "", "", false),
        ("'-O0'", "'-O2'", "", true),
        ("", "'-O0'", "-O1", true),
        ("", "'-O2'", "-O0", false),
    ] {
        let file = format!(
            "version = 1\nfiles = ['top.hsys']\nflags = [{whole}]\n[leaf.p]\nfiles = ['p.aa']\nflags = [{leaf}]"
        );
        let folder =
            Folder::with(&[("aa2v.toml", &file), ("top.hsys", netlist), ("p.aa", &program([""; 3]))]);
        assert_eq!(overlaps(&folder, line), [expected; 2], "{whole} / {leaf} / {line}");
    }
}

/// On programs that the levels treat differently.
#[test]
fn the_flag_the_attribute_and_the_library_agree() {
    let without_comments = |verilog: &str| -> Vec<String> {
        verilog.lines().map(|line| line.split("//").next().unwrap().to_owned()).collect()
    };
    for case in ["cordic", "ratio"] {
        let text = fs::read_to_string(project().join(format!("bench/suite/{case}.aa"))).unwrap();
        let (body, _) = text.rsplit_once('}').unwrap();
        let folder =
            Folder::with(&[("p.aa", &text), ("own.aa", &format!("{body} $attribute opt_level 2 }}"))]);
        let command = |line: &str| without_comments(&folder.aa2v(&format!("{line} -e p")).ok());
        let library = |optimise, level| {
            let mut options = aa2v::Options::default();
            (options.optimise, options.level) = (optimise, level);
            without_comments(
                &aa2v::compile(&[aa2v::Input::File(folder.path("p.aa"))], &options).unwrap().verilog,
            )
        };
        let (plain, fast) = (command("p.aa -O0"), command("p.aa -O2"));
        assert!(plain != fast && command("p.aa -O3") == fast && command("own.aa") == fast, "{case}");
        assert!(library(true, aa2v::Level::Fast) == fast, "{case}");
        assert!(library(true, aa2v::Level::Default) == command("p.aa"), "{case}");
        assert!(library(true, aa2v::Level::Plain) == plain, "{case}");
        assert!(library(false, aa2v::Level::Fast) == plain, "{case}");
    }
}

#[test]
fn a_bad_level_is_located_and_a_likely_slip_is_named() {
    let said = |class: &str, attributes: &str| {
        let text = format!(
            "{class} $module [m] $in (a: $uint<8>) $out (b: $uint<8>) $is {{ b := a\n{attributes}\n}}
$module [top] $in (a: $uint<8>) $out (b: $uint<8>) $is {{ $call m (a) (b) }}\n$parameter FAST 2\n"
        );
        let ran = Folder::with(&[("p.aa", &text)]).aa2v("p.aa");
        assert!(ran.err.is_empty() || ran.err.contains("p.aa:2:"), "{}", ran.err);
        ran.err.lines().next().unwrap_or_default().to_owned()
    };
    let out_of_range = "error[bad-size]: a level of optimisation must be from 0 to 2";
    assert_eq!(said("", "$attribute opt_level 3"), out_of_range);
    assert_eq!(said("", "$attribute opt_level {0 - 1}"), out_of_range);
    assert_eq!(said("", "$attribute opt_level"), "error[bad-size]: `opt_level` needs a level");
    assert!(said("", "$attribute opt_level fast").starts_with("error[unknown-name]"));
    assert!(said("", "$attribute opt_level 1 $attribute opt_level 2").starts_with("error"));
    for slip in ["optlevel", "OPT_LEVEL", "optimize"] {
        assert!(
            said("", &format!("$attribute {slip} 2")).starts_with("warning[ignored-attribute]"),
            "{slip}"
        );
    }
    assert!(said("$macro", OFF).starts_with("warning[ignored-attribute]"));
    assert_eq!(said("", "$attribute delay 2 $attribute opt_level FAST $attribute opt_level 2"), "");
}

#[test]
fn the_formatter_keeps_a_level() {
    let folder = Folder::with(&[("p.aa", &program([ON, OFF, ""]))]);
    folder.aa2v("fmt p.aa").ok();
    let text = folder.read("p.aa");
    assert!(text.find(OFF).unwrap() < text.find(ON).unwrap(), "{text}");
}
