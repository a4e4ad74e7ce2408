//! The compile command, and the manners that all commands share.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{FOREIGN, Folder, INCREMENT, Ran, SUM, project, text_of};

const BROKEN: &str = "$module [sum] $in (a: $uint<8>) $out (c: $uint<8>) $is {\n  c := (a + b)\n}\n";
const WARNS: &str = "$module [m] $in (a: $uint<8>) $out (c: $uint<8>) $is {\n  c := (a + 300)\n}\n";

#[test]
fn the_top_is_named_by_the_flag_the_output_or_the_input() {
    let folder = Folder::with(&[("my sum.aa", SUM), ("sum.aa", SUM)]);
    assert!(Ran::of(folder.aa2v_command("").arg("my sum.aa")).ok().contains("module my_sum ("));
    assert_eq!(folder.aa2v("sum.aa -o adder.v").ok(), "");
    assert!(folder.read("adder.v").contains("module adder ("));
    assert!(folder.aa2v("sum.aa -e chip -o /dev/stdout").ok().contains("module chip ("));
}

#[test]
fn a_faulty_command_line_has_status_2() {
    let folder = Folder::with(&[("sum.aa", SUM), ("inc.aa", INCREMENT), ("words", "1")]);
    let lines = [
        "sum.aa --clock 0",
        "sum.aa --clock NaN",
        "sum.aa --tag-width 0",
        "sum.aa --extmem-size 0",
        "sum.aa -e wire",
        "sum.aa -t sum -T sum",
        "sum.aa -t sun",
        "sum.aa -D =1",
        "sum.aa --allow race --deny race",
        "sum.aa --deny races",
        "sum.aa -o ./sum.aa",
        "sum.aa -o a.v --depfile a.v",
        "sum.aa --foreign-stubs words",
        "simm sum.aa",
        "run sum.aa --call sum(1",
        "run sum.aa --call sum(1)",
        "run sum.aa --call sum(1,4294967296)",
        "run sum.aa --call sum(1,x)",
        "run sum.aa --call add(1,2)",
        "run inc.aa --call main()",
        "run inc.aa --input words",
        "run inc.aa --input out_data=words",
        "run inc.aa --input in_data=words --input in_data=words",
        "run inc.aa --input in_data=words --output out_data=words",
        "sim inc.aa --wave inc.aa",
        "test --shard 3/2",
    ];
    let said = lines.map(|line| format!("$ aa2v {line}\n{}", folder.aa2v(line).fails(2)));
    insta::assert_snapshot!(said.concat());
    assert_eq!((folder.read("sum.aa").as_str(), folder.read("words").as_str()), (SUM, "1"));
    assert!(folder.aa2v("").fails(2).contains("Usage"));
}

#[test]
fn files_that_cannot_be_used_have_status_1() {
    let folder = Folder::with(&[("inc.aa", INCREMENT), ("wide", "01\n100\n")]);
    let lines = [
        "none.aa",
        "inc.aa -o none/inc.v",
        "run inc.aa --input in_data=none",
        "run inc.aa --input in_data=wide",
        "sim inc.aa --verilog none.v",
        "test none",
        "test",
    ];
    insta::assert_snapshot!(
        lines.map(|line| format!("$ aa2v {line}\n{}", folder.aa2v(line).fails(1))).concat()
    );
}

#[test]
fn an_output_is_replaced_whole_or_not_at_all() {
    let folder = Folder::with(&[("bad.aa", BROKEN), ("sum.aa", SUM), ("real.v", "old")]);
    fs::set_permissions(folder.path("real.v"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.v", folder.path("sum.v")).unwrap();
    folder.aa2v("bad.aa -o sum.v").fails(1);
    assert_eq!(folder.read("real.v"), "old");
    folder.aa2v("sum.aa -o sum.v").ok();
    assert!(folder.read("real.v").contains("module sum"));
    assert_eq!(fs::metadata(folder.path("real.v")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 4);
}

#[test]
fn an_input_is_not_overwritten_under_another_name() {
    let folder = Folder::with(&[("top.aa", "#include sum.aa\n"), ("sum.aa", SUM)]);
    symlink("top.aa", folder.path("soft")).unwrap();
    fs::hard_link(folder.path("top.aa"), folder.path("hard")).unwrap();
    for output in ["sum.aa", "soft", "hard"] {
        assert!(folder.aa2v(&format!("top.aa -o {output}")).fails(2).contains("is also an input"));
    }
}

#[test]
fn closed_streams_are_no_panic() {
    let folder = Folder::with(&[("sum.aa", SUM), ("bad.aa", BROKEN)]);
    let lines = [("sum.aa", 0), ("run sum.aa --call sum(1,2)", 0), ("completions zsh", 0), ("bad.aa", 1)];
    for (line, status) in lines {
        let closed = || std::io::pipe().unwrap().1;
        let ended = folder.aa2v_command(line).stdout(closed()).stderr(closed()).status();
        assert_eq!(ended.unwrap().code(), Some(status), "{line}");
    }
}

#[test]
fn make_rebuilds_when_an_include_changes() {
    let folder = Folder::with(&[("top.aa", "#if WANTED\n#include sum.aa\n#endif\n"), ("my lib/sum.aa", SUM)]);
    Ran::of(folder.aa2v_command("top.aa -D WANTED -o top.v --depfile top.d -I").arg("my lib")).ok();
    folder.write("Makefile", "include top.d\ntop.v:\n\t@echo stale\n");
    let make = |flags: &[&str]| Ran::of(folder.command("make").arg("-s").args(flags).arg("top.v")).ok();
    assert_eq!(make(&[]), "");
    assert_eq!(make(&["-W", "my lib/sum.aa"]), "stale\n");
    fs::remove_file(folder.path("my lib/sum.aa")).unwrap();
    assert_eq!(make(&[]), "stale\n");
}

#[test]
fn diagnostics_come_as_json_or_in_colour_on_request() {
    let folder = Folder::with(&[("bad.aa", BROKEN)]);
    let error: serde_json::Value =
        serde_json::from_str(&folder.aa2v("run bad.aa --message-format json").fails(1)).unwrap();
    let label = &error["labels"][0];
    assert_eq!(error["code"], "unknown-name");
    assert_eq!((&label["file"], &label["line"], &label["column"]), (&"bad.aa".into(), &2.into(), &13.into()));
    assert!(!folder.aa2v("bad.aa").fails(1).contains('\x1b'));
    assert!(folder.aa2v("bad.aa --color always").fails(1).contains('\x1b'));
}

#[test]
fn warnings_are_allowed_and_denied_by_code() {
    let folder = Folder::with(&[("m.aa", WARNS)]);
    let said = folder.aa2v("m.aa").fails(0);
    let code = said.strip_prefix("warning[").unwrap().split(']').next().unwrap();
    assert_eq!(folder.aa2v(&format!("m.aa --allow {code}")).fails(0), "");
    assert_eq!(folder.aa2v(&format!("m.aa --deny warnings --allow {code}")).fails(0), "");
    assert!(folder.aa2v("m.aa --deny warnings").fails(1).starts_with(&format!("error[{code}]")));
    folder.aa2v(&format!("m.aa --allow warnings --deny {code} -o m.v")).fails(1);
    assert!(!folder.path("m.v").exists());
}

#[test]
fn every_warning_in_the_source_can_be_allowed() {
    let source = text_of(&project().join("src"));
    let codes =
        source.split("::warning(").filter_map(|call| call.trim_start().strip_prefix('"')?.split('"').next());
    let codes: Vec<&str> = codes.collect();
    assert!(codes.len() > 10);
    Folder::with(&[("sum.aa", SUM)]).aa2v(&format!("sum.aa --allow {}", codes.join(","))).ok();
}

#[test]
fn files_link_in_any_order() {
    let twice = "$module [twice] $in (x: $uint<32>) $out (y: $uint<32>) $is { $call sum (x x) (y) }";
    let folder = Folder::with(&[("a.aa", SUM), ("b.aa", twice)]);
    for files in ["a.aa b.aa", "b.aa a.aa"] {
        assert_eq!(folder.aa2v(&format!("run {files} --call twice(21)")).ok(), "y = 42\n");
    }
}

#[test]
fn a_tag_comes_back_with_the_results_which_hold_until_taken() {
    let folder = Folder::with(&[("sum.aa", SUM), ("bench.v", include_str!("tag_bench.v"))]);
    folder.aa2v("sum.aa --tag-width 4 --assertions -o sum.v").ok();
    folder.check_verilog("sum.v").unwrap();
    folder.tool("iverilog -g2005 -o bench bench.v sum.v").ok();
    assert_eq!(folder.tool("vvp -n bench").ok(), "tag 9: 7\ntag 5: 30\n");
}

#[test]
fn a_design_with_foreign_modules_is_clean_alone_and_with_its_stubs() {
    let folder = Folder::with(&[("f.aa", FOREIGN)]);
    folder.aa2v("f.aa -o f.v --foreign-stubs triple.v").ok();
    folder.tool("verilator --lint-only -Wall -Wno-DECLFILENAME f.v").ok();
    folder.write("both.v", folder.read("triple.v") + &folder.read("f.v"));
    folder.check_verilog("both.v").unwrap();
}

#[test]
fn help_has_examples_and_bash_reads_the_completions() {
    let folder = Folder::with(&[]);
    for command in ["", "run", "sim", "test"] {
        assert!(folder.aa2v(&format!("{command} --help")).ok().contains("Examples:\n  aa2v "));
    }
    folder.write("aa2v.bash", folder.aa2v("completions bash").ok());
    let ask =
        "source aa2v.bash; COMP_WORDS=(aa2v sim --wa); COMP_CWORD=2; _aa2v aa2v --wa sim; echo $COMPREPLY";
    assert_eq!(Ran::of(folder.command("bash").args(["-c", ask])).ok(), "--wave\n");
}

#[test]
fn the_library_compiles_text_as_the_command_does() {
    let compile = |text: &str| {
        aa2v::compile(&[aa2v::Input::Text { name: "m.aa".into(), text: text.into() }], &Default::default())
    };
    let (compiled, command) = (compile(WARNS).unwrap(), Folder::with(&[("m.aa", WARNS)]).aa2v("m.aa"));
    assert_eq!((&compiled.verilog, &compiled.warnings[0].text), (&command.out, &command.err));
    assert_eq!(compile(BROKEN).unwrap_err().messages[0].code, "unknown-name");
}

#[test]
fn a_source_file_of_absurd_length_is_refused() {
    let folder = Folder::with(&[]);
    std::fs::File::create(folder.path("huge.aa")).unwrap().set_len(65 << 20).unwrap();
    insta::assert_snapshot!(folder.aa2v("huge.aa").fails(1));
}
