//! Queues that are sized and phases that overlap: where they are, and where they must not be.

use crate::support::{Folder, without_cycles};

/// A loop over `i` from 0 to `last`.
fn each(name: &str, last: u32, body: &str) -> String {
    format!(
        "$branchblock [{name}] {{
           $merge $entry again $phi i := $zero<8> $on $entry (i + 1) $on again $endmerge
           {body}
           $if (i < {last}) $then $place [again] $endif
         }}\n"
    )
}

fn program(bodies: &[&str]) -> String {
    let modules = bodies
        .iter()
        .enumerate()
        .map(|(n, body)| format!("$module [m{n}] $in () $out () $is {{ {body} }}\n"));
    "$pipe in out p q r: $uint<16>  $storage a b: $array [40] $of $uint<16>  $storage s: $uint<16>\n"
        .to_owned()
        + &modules.collect::<String>()
}

/// How many remarks of a technique a compile makes. The validator must have passed it.
fn remarks(bodies: &[&str], flags: &str, technique: &str) -> usize {
    let folder = Folder::with(&[("p.aa", &program(bodies))]);
    let said = folder.aa2v(&format!("p.aa --print-after schedule {flags}")).err;
    assert!(said.contains("; after schedule") && !said.contains("validator"), "{said}");
    said.matches(&format!("remark {technique}:")).count()
}

#[test]
fn phases_overlap_only_where_no_round_can_see_another() {
    let (fill, send) = (each("fill", 39, "a[i] := in"), each("send", 39, "out := a[i]"));
    let overlap = |body: &str| remarks(&[body], "-O2", "ping-pong") > 0;
    assert!(overlap(&(fill.clone() + &send)));
    // The last word is zero for ever.
    assert!(overlap(&(each("fill", 38, "a[i] := in") + &send)));
    assert!(overlap(&(each("fill", 39, "a[i] := (a[i] + in)") + &send)));
    for (why, body) in [
        (
            "a store that depends on data",
            each("fill", 39, "x := in  $if (x > 9) $then a[i] := x $endif") + &send,
        ),
        ("an address that does", each("fill", 39, "x := in  a[(x & 31)] := x") + &send),
        (
            "or on the round",
            format!("s := (s ^ 1) {} {send}", each("fill", 38, "a[(($cast ($uint<16>) i) + s)] := in")),
        ),
        (
            "an array that goes back",
            each("fill", 39, "a[i] := (in + b[i])") + &each("send", 39, "x := a[i]  b[i] := x  out := x"),
        ),
        (
            "a scalar that goes back",
            each("fill", 39, "a[i] := (in + s)") + &each("send", 39, "s := a[i]  out := s"),
        ),
        ("one pipe in both", fill.clone() + &each("send", 39, "out := (a[i] + in)")),
        ("too little gain", fill.clone() + &each("send", 1, "out := a[i]")),
    ] {
        assert!(!overlap(&body), "{why}");
    }
    assert_eq!(remarks(&[&(fill + &send)], "-O0", "ping-pong"), 0);
}

#[test]
fn phases_do_not_overlap_where_back_pressure_guards_storage() {
    let relay = each("fill", 39, "a[i] := p") + &each("send", 39, "q := a[i]");
    assert!(remarks(&[&relay, "p := in", "out := q"], "", "ping-pong") > 0);
    assert_eq!(remarks(&[&relay, "s := in  p := 1", "x := q  out := s"], "--allow warnings", "ping-pong"), 0);
}

#[test]
fn a_pipe_grows_only_where_that_gains_time_and_cannot_be_seen() {
    let (split, cube) = ("x := in  p := x  q := x", "x := q  r := ((x * x) * x)");
    assert!(remarks(&[split, cube, "out := (p + r)"], "", "slack") > 0);
    assert_eq!(remarks(&[split, cube, "out := (p + r)"], "-O0", "slack"), 0);
    assert_eq!(remarks(&[split, cube, "x := p  t := ((t + x) / r)  out := t"], "-O1", "slack"), 0);
    let guarded = ["x := in  s := x  p := x  q := x", cube, "y := s  out := ((p + r) + y)"];
    assert_eq!(remarks(&guarded, "--allow warnings", "slack"), 0);
}

/// The first phase has gone on to wait for input, but the program stands in the second.
#[test]
fn a_hang_in_a_later_phase_is_reported_as_the_interpreter_reports_it() {
    let phases = each("fill", 39, "a[i] := in") + &each("send", 39, "x := a[i]  q := x  out := p");
    let folder = Folder::with(&[(
        "p.aa",
        &program(&[&phases, "x := q  passes := (x != 50)  $guard (passes) p := x"]),
    )]);
    assert!(folder.aa2v("p.aa --print-after schedule").err.contains("remark ping-pong"));
    let words = |count: u32| (0..count).map(|word| format!("{word:x}\n")).collect::<String>();
    folder.write("enough", words(45));
    folder.write("more", words(85));
    let [run, sim] =
        ["run", "sim"].map(|command| folder.aa2v(&format!("{command} p.aa --input in=enough")).ok());
    assert_eq!(without_cycles(&sim), without_cycles(&run));
    for command in ["run", "sim"] {
        let error = folder.aa2v(&format!("{command} p.aa --input in=more")).fails(1);
        assert!(error.contains("error[hang]") && error.contains("`p`") && !error.contains("`in`"), "{error}");
    }
}
