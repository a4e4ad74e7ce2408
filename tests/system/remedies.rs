//! What overlaps a loop in spite of its hazards: each remedy on a program that it serves, and on a near
//! twin that it must leave alone.

use crate::support::Folder;

const DECLARATIONS: &str = "$pipe in out: $uint<32> $depth 2  $storage a b: $array [256] $of $uint<32>";

/// Counts `i` from 0 for as long as `test` holds.
fn repeat(label: &str, phis: &str, body: &str, test: &str) -> String {
    format!(
        "$merge $entry {label} $phi {label}_i := $zero<8> $on $entry ({label}_i + 1) $on {label} {phis} $endmerge
         {body} $if {test} $then $place [{label}] $endif"
    )
}

/// The techniques that a module with this body gets, once it has filled its arrays.
fn techniques(body: &str, flags: &str) -> Vec<String> {
    let fill = repeat("fill", "", "w := in  a[fill_i] := w  b[fill_i] := (~w)", "(fill_i != 255)");
    let source = format!(
        "{DECLARATIONS} $module [main] $in () $out () $is {{
           $branchblock [first] {{ {fill} }}  $branchblock [second] {{ {body} }} }}"
    );
    let ran = Folder::with(&[("case.aa", &source)])
        .aa2v(&format!("case.aa --clock 140 --print-after schedule {flags}"));
    assert!(ran.err.contains("after schedule") && !ran.err.contains("validator"), "{}", ran.err);
    let remarks = ran.err.lines().filter_map(|line| line.strip_prefix("remark ")?.split_once(':'));
    remarks.map(|(technique, _)| technique.to_owned()).collect()
}

#[track_caller]
fn serves_only_the_first(technique: &str, bodies: [String; 2]) {
    let uses = bodies.map(|body| techniques(&body, "").iter().any(|used| used == technique));
    assert_eq!(uses, [true, false], "{technique}");
}

#[test]
fn a_search_of_an_array_is_speculated_and_one_of_a_pipe_is_not() {
    let search = |word: &str| repeat("n", "", &format!("x := {word}"), "(((x * x) * x) > 99)") + " out := x";
    serves_only_the_first("speculate", [search("a[n_i]"), search("in")]);
}

#[test]
fn an_alias_is_watched_for_only_if_it_is_not_certain() {
    let update = |from: &str, to: &str| {
        let body = format!("k := ($slice in 7 0)  x := a[{from}]  y := (x * x)  a[{to}] := ((y * y) * x)");
        repeat("n", "", &body, "(n_i != 200)") + " out := a[3]"
    };
    serves_only_the_first("watch", [update("k", "k"), update("n_i", "(n_i + 1)")]);
}

#[test]
fn a_recurrence_is_guarded_only_if_some_iterations_skip_it() {
    let sum = |next: &str| {
        let body = format!("x := in  slow := ((s * x) * s)  t := {next}");
        repeat("n", "$phi s := $one<32> $on $entry t $on n", &body, "(n_i != 200)") + " out := t"
    };
    serves_only_the_first("guard", [sum("($mux (x == 7) slow s)"), sum("slow")]);
}

#[test]
fn a_link_is_forwarded_unless_the_loop_is_slow_anyway() {
    let chase = |more: &str| {
        let body = format!("q := ($slice a[p] 7 0)  out := ($cast ($uint<32>) p)  {more}");
        repeat("n", "$phi p := $zero<8> $on $entry q $on n", &body, "(n_i != 200)")
    };
    serves_only_the_first("forward", [chase(""), chase("out := 0")]);
}

#[test]
fn bounds_are_loaded_ahead_only_from_an_array_that_the_nest_leaves_alone() {
    let rows = |target: &str| {
        let row = repeat("k", "", &format!("{target}[(k_i + 100)] := in"), "(k_i < end)");
        repeat("n", "", &format!("end := ($slice a[($slice a[n_i] 15 8)] 7 0)  {row}"), "(n_i != 99)")
            + " out := b[5]"
    };
    serves_only_the_first("prefetch", [rows("b"), rows("a")]);
}

#[test]
fn a_slow_arm_gets_units_of_its_own_only_at_o2() {
    let arm = "x := ($bitcast ($float<8,23>) in)
        $if (($slice ($bitcast ($uint<32>) x) 3 0) == 0) $then
          out := ($bitcast ($uint<32>) (((x + x) + x) + x))
        $endif";
    let body = repeat("n", "", arm, "(n_i != 200)");
    let adders = ["", "-O2"].map(|level| {
        assert!(techniques(&body, level).contains(&"slow-arm".to_owned()));
        let source =
            format!("{DECLARATIONS} $module [main] $in () $out () $is {{ $branchblock [l] {{ {body} }} }}");
        let report =
            Folder::with(&[("case.aa", &source)]).aa2v(&format!("report case.aa --json {level}")).ok();
        serde_json::from_str::<serde_json::Value>(&report).unwrap()["units"].as_array().unwrap().len()
    });
    assert_eq!(adders, [1, 3]);
}

#[test]
fn nothing_is_done_at_o0() {
    let body = repeat("n", "", "x := a[n_i]", "(((x * x) * x) > 99)") + " out := x";
    assert_eq!(techniques(&body, "-O0"), [""; 0]);
}
