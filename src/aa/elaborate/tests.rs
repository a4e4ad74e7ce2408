//! The messages about short forms. What they compute is tested through the binary.

use insta::assert_snapshot;

use super::elaborate;
use crate::aa::sema::tests::{module, parse, program};
use crate::aa::sema::{self, Options};
use crate::base::stack::with_large_stack;

const PIPES: &str = "$pipe link[3]: $uint<8>";
const SCALE: &str = "$module [scale<K>] $in (x: $uint<8>) $out (y: $uint<8>) $is { y := (x * K) }";

fn refusal(text: &str, defines: &[(String, String)]) -> String {
    with_large_stack(|| {
        let (sources, ast) = parse(&[text]);
        let ast = ast.unwrap_or_else(|errors| panic!("{}", errors[0].render(&sources, false)));
        let (mut options, mut found) = (Options::default(), Vec::new());
        let elaborated = elaborate(ast, defines, &mut options, &mut found);
        assert!(elaborated.and_then(|it| sema::check(&it.program, &options, &mut found)).is_none(), "{text}");
        assert!(found.iter().all(|error| !error.labels.is_empty()), "{text}");
        found.iter().map(|error| error.render(&sources, false)).collect()
    })
}

fn errors(programs: &[String]) -> String {
    let said: String = programs.iter().map(|text| refusal(text, &[])).collect();
    assert!(!said.contains('#'), "a made-up name shows:\n{said}");
    said
}

#[test]
fn ranges() {
    assert_snapshot!(errors(&[
        module("$for i: $uint<4> := 0 $to 16 $do $null $endfor\nb := a"),
        module("$for i: $float<8,23> := 0 $below 4 $do $null $endfor\nb := a"),
        module("$for i := 0 $below 4 $step 0 $do $null $endfor\nb := a"),
        module("$for i := 0 $below 4 $do i := 2 $endfor\nb := a"),
        module("$for i := 0 $below 4 $do $null $endfor\nb := i"),
        module("$for i := $zero<4> $below a $do $null $endfor\nb := a"),
        module("$repeat k := 0 $below a $do $null $endrepeat\nb := a"),
        module("$repeat k := 0 $below {N / 0} $do $null $endrepeat\nb := a"),
        module("$repeat k: $uint<8> := 0 $below 2 $do $null $endrepeat\nb := a"),
    ]));
}

#[test]
fn carried_variables() {
    assert_snapshot!(errors(&[
        module("sum := a\n$for i := 0 $below 4 $do sum := (sum + a) $endfor\nb := sum"),
        module("$for i := 0 $below 4 $do last := a $endfor\nb := last"),
        module("$for i := 0 $below 4 $with b := a $do b := i $endfor"),
        module("$for i := 0 $below 4 $with b := a $with b := a $do $null $endfor"),
        module("$while a $with b := a $do\n  $seriesblock { b := 1 }\n$endwhile"),
        module("$while a $with b := a $do $volatile b := 1 $endwhile"),
        module("$parallelblock {\n  $repeat k := 0 $below 2 $with b := a $do b := k $endrepeat\n}"),
        module("$for i := 0 $below 4 $with a := 1 $do a := 2 $endfor\nb := a"),
    ]));
}

#[test]
fn misplaced_forms() {
    assert_snapshot!(errors(&[
        module("$while a $pipeline $do\n  $while a $do $null $endwhile\n$endwhile\nb := a"),
        format!("$volatile {}", module("$while a $do $null $endwhile\nb := a")),
        module("$while a $do $place [out] $endwhile\nb := a"),
        module("$while a $pipeline $do\n  $seriesblock { $null }\n$endwhile\nb := a"),
        module("$guard (a + 1) b := a"),
        module("b := (a + 0.5)"),
        module("b := ($bitcast ($uint<8>) (($cast ($float<4,3>) a) % 2.0))"),
    ]));
}

#[test]
fn arrays_of_pipes() {
    assert_snapshot!(errors(&[
        program(PIPES, "b := link"),
        program(PIPES, "b := link[a]"),
        program(PIPES, "$repeat k := 0 $to 3 $do link[k] := a $endrepeat\nb := a"),
        program("$pipe link[{- 1}]: $uint<8>", "b := a"),
        program(PIPES, "$storage link_1: $uint<8>\nb := link[1]"),
    ]));
}

#[test]
fn families_of_modules() {
    let repeated = format!("$repeat K := 0 $below 2 $do\n{SCALE}\n$endrepeat");
    assert_snapshot!(errors(&[
        program(SCALE, "b := ($call scale (a))"),
        program(SCALE, "b := ($call m<1> (a))"),
        program(&repeated, "b := ($call scale<2> (a))"),
        program(&repeated.replace("t K", "t J"), "b := a"),
        program(SCALE, "b := ($slice ($call scale<300> (a)) 8 1)"),
    ]));
}

#[test]
fn a_define_must_be_a_number() {
    assert_snapshot!(refusal("$parameter N $default 4", &[("N".into(), "four".into())]));
}

#[test]
fn expansion_has_a_limit() {
    let nest = |depth| "$repeat k := 0 $below 64 $do ".repeat(depth) + "$null" + &" $endrepeat".repeat(depth);
    let programs = [
        module("$repeat k := 0 $below 9000000000000 $do $null $endrepeat\nb := a"),
        module(&(nest(9) + "\nb := a")),
        "$pipe grid[100000][100000]: $uint<8>".to_owned(),
        "$repeat k := 0 $below 100000 $do $module [cell] $in () $out () $is { $null } $endrepeat".to_owned(),
        program(
            "$module [deeper<K>] $in () $out () $is { $call deeper<{K + 1}> () () }",
            "$call deeper<0> () ()\nb := a",
        ),
    ];
    for text in programs {
        assert!(
            refusal(&text, &[]).starts_with("error[limit]: replication adds more than 1048576"),
            "{text}"
        );
    }
}
