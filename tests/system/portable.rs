//! `--emit aa`. The random programs try its words further.

use insta::assert_snapshot;

use crate::short_forms::rewritten_kernels;
use crate::streams::{CONFORMANCE, Case, KERNELS, each};
use crate::suite::{FOLDERS, pinned_cycles};
use crate::support::{Folder, Ran, SUM, project};

/// What AHIR's grammar lacks.
const OURS_ALONE: [&str; 9] =
    ["$for ", "$endwhile", "$repeat", " % ", "#", "$guard ((", "$guard (~(", "$inline", "$with"];

/// Puts the program in AHIR's dialect in its place.
fn write_back(case: &Case) -> Result<(), String> {
    let text = case.folder.aa2v(&format!("case.aa {} --emit aa", case.flags)).success()?;
    case.folder.write("case.aa", &text);
    case.folder.aa2v("fmt --check case.aa").success()?;
    let differences = "--deny ahir-cast --deny ahir-mux --deny literal-overflow";
    case.folder.aa2v(&format!("case.aa {} --emit aa {differences}", case.flags)).success()?;
    OURS_ALONE.iter().find(|form| text.contains(*form)).map_or(Ok(()), |form| Err(format!("has `{form}`")))
}

fn keeps_its_cycles(case: &Case, cycles: u64) -> Result<(), String> {
    write_back(case)?;
    let now = case.count_cycles("")?;
    if now == cycles { Ok(()) } else { Err(format!("takes {now} cycles, and took {cycles}")) }
}

fn has_a_lock(case: &Case) -> bool {
    case.folder.read("case.aa").contains("$lock")
}

#[test]
fn the_conformance_cases_keep_their_words_under_ahirs_meaning_and_order() {
    each(CONFORMANCE, |case| match has_a_lock(case) {
        true => Ok(()),
        false => write_back(case).and_then(|()| case.play("run --compat ahir --order dataflow")),
    });
}

#[test]
fn the_kernels_keep_their_words_and_cycles() {
    each(KERNELS, |case| keeps_its_cycles(case, pinned_cycles(&case.name)));
    for (case, _) in rewritten_kernels() {
        assert_eq!(keeps_its_cycles(&case, case.count_cycles("").unwrap()), Ok(()), "{}", case.name);
    }
}

#[test]
#[ignore = "simulates 200 more designs; `make conformance` runs it"]
fn all_the_other_cases_keep_their_words_and_cycles() {
    each(CONFORMANCE, |case| match has_a_lock(case) {
        true => Ok(()),
        false => keeps_its_cycles(case, case.count_cycles("")?),
    });
    for folder in &FOLDERS[1..] {
        each(*folder, |case| keeps_its_cycles(case, pinned_cycles(&case.name)));
    }
}

#[test]
fn each_difference_is_written_out() {
    let folder = Folder::with(&[("a.aa", include_str!("portable.aa")), ("in", "3 7 fffe 2 9 4 5 6 1 8")]);
    let Ran { out, err, .. } = folder.aa2v("a.aa --emit aa --allow ahir-cast --allow ahir-mux");
    folder.write("back.aa", &out);
    let [before, after] =
        ["a.aa", "back.aa"].map(|file| folder.aa2v(&format!("run {file} --input samples=in")).ok());
    assert!(before == after && before.contains("results"), "{before}\n{after}");
    assert_snapshot!(out.replace(env!("CARGO_PKG_VERSION"), "VERSION") + &err);
}

#[test]
fn what_has_no_form_is_refused_where_it_stands() {
    let program = "\
$mutex door
$pipe p: $uint<8>
$lifo $noblock $pipe stack: $uint<8>
$macro $module [drain] $in (q: $uint<8>) $out () $is {
  $while q $do $null $endwhile
}
$module [m] $in (a: $uint<8>) $out (b: $uint<8>) $is {
  $lock door
  $call drain ((p + 1)) ()
  $branchblock {
    $merge $entry $phi x := ($mux (a > 1) p 0) $on $entry $endmerge
    b := (x ** a)
  }
}
";
    let folder = Folder::with(&[("a.aa", program), ("out.aa", "as it was")]);
    assert_snapshot!(folder.aa2v("a.aa --emit aa -o out.aa --allow warnings").fails(1));
    assert_eq!(folder.read("out.aa"), "as it was");
}

#[test]
fn it_writes_no_other_output_and_never_its_input() {
    let folder = Folder::with(&[("sum.aa", SUM)]);
    assert!(folder.aa2v("sum.aa --emit aa -o sum.aa").fails(2).contains("sum.aa"));
    assert!(folder.aa2v("sum.aa --emit aa --manifest m.json").fails(2).contains("builds no hardware"));
    let mut of_system = folder.aa2v_command("--emit aa");
    assert!(
        Ran::of(of_system.arg(project().join("aa-examples/stereo/aa2v.toml")))
            .fails(2)
            .contains("not a system")
    );
    folder.aa2v("sum.aa --emit aa -o back.aa --depfile back.d").ok();
    assert!(folder.read("back.aa").ends_with(SUM) && folder.read("back.d").starts_with("back.aa: sum.aa"));
}

#[test]
fn a_guard_holds_for_all_that_its_statement_becomes() {
    let program = "$storage low: $array [2] $of $uint<7>
$module [m] $in (x: $uint<8>) $out (y: $uint<7>) $is {
  $guard (~seen) $split (x 1 7) (seen low[1])
  y := low[1]
}";
    let folder = Folder::with(&[("a.aa", program)]);
    folder.aa2v("a.aa --emit aa -o back.aa").ok();
    assert_eq!(folder.aa2v("run back.aa --call m(0x85) --call m(9)").ok(), "y = 5\ny = 5\n");
}

#[test]
fn a_library_module_need_not_be_declared() {
    let program =
        "$module [m] $in (a b: $float<8,23>) $out (c: $float<8,23>) $is { c := ($call fpmul32 (a b)) }";
    let folder = Folder::with(&[("a.aa", program)]);
    folder.aa2v("a.aa -L fpu --emit aa -o back.aa").ok();
    assert_eq!(folder.aa2v("run back.aa -L fpu --call m(1.5,3.0)").ok(), "c = 4.5\n");
}
