//! Which loops gain registers and line buffers, and which must be left alone. The cases of
//! `bench/variants` and `tests/throughput`, and the random programs, check the words.

use super::{cells, windows};
use crate::hardware::analysis::order::Policy;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::{Lowering, lower};
use crate::hardware::opt::optimise;
use crate::hardware::tune::tuner::Tuner;
use crate::hardware::verify::Facts;

/// The loads and the stores of `a` that are left in the inner loop of a nest, in which `i` and `j` go
/// from 2 to 41. `more` declares what else there is.
fn accesses_with(array: &str, more: &str, row: &str, body: &str) -> (usize, usize) {
    let text = format!(
        "$pipe in out: $uint<32> $depth 2  $storage a: $array {array} $of $uint<32>  {more}
         $module [main] $in () $out () $is {{ a[in] := in  $branchblock [b] {{
           $merge $entry row $phi i := ($cast ($uint<32>) 2) $on $entry (i + 1) $on row $endmerge
           {row}
           $merge $entry column $phi j := ($cast ($uint<32>) 2) $on $entry (j + 1) $on column $endmerge
           {body}
           $if (j < 41) $then $place [column] $endif
           $if (i < 41) $then $place [row] $endif }}  out := a[in] }}"
    );
    let (program, messages) = crate::aa::sema::tests::check(&text);
    let mut system = lower(&program.unwrap_or_else(|| panic!("{messages}")), Lowering::Optimised);
    optimise(&mut system, &Default::default());
    let facts = Facts::none();
    let tuner = Tuner::new(Policy { facts: &facts, strict: false }, 6000);
    cells::run(&mut system, &tuner);
    windows::run(&mut system, &tuner);
    let a = system.memories.position(|memory| memory.name == "a").unwrap();
    let main = system.processes.iter().find(|process| process.name == "main").unwrap();
    let (_, inner) = main.blocks.iter_enumerated().find(|(id, block)| block.loops_to(*id)).unwrap();
    let used = inner.used_nodes();
    let count = |wanted| inner.effects().filter(|&(node, effect)| used[node] && effect == wanted).count();
    (count(Effect::Load(a)), count(Effect::Store(a)))
}

fn accesses(body: &str) -> (usize, usize) {
    accesses_with("[256]", "", "", body)
}

const THREE_TAPS: &str = "out := ((a[(j - 1)] + a[j]) + a[(j + 2)])";

#[test]
fn neighbours_share_a_load() {
    assert_eq!(accesses(THREE_TAPS), (1, 0));
    assert_eq!(accesses("out := ((a[(99 - j)] + a[(100 - j)]) + a[(101 - j)])"), (1, 0));
    assert_eq!(accesses("k := (j * 2)  out := ((a[k] + a[(k + 1)]) + (a[(k + 2)] + a[(k + 3)]))"), (2, 0));
    assert_eq!(accesses("a[j] := ((a[(j - 1)] + a[j]) + a[(j + 1)])"), (1, 1));
}

#[test]
fn loads_that_the_ports_serve_stay() {
    assert_eq!(accesses("out := (a[j] + a[(j + 1)])"), (2, 0));
}

#[test]
fn a_store_that_may_reach_a_window_rules_it_out() {
    assert_eq!(accesses(&format!("{THREE_TAPS}  a[(j + 100)] := i")), (1, 1));
    assert_eq!(accesses(&format!("{THREE_TAPS}  a[(j + i)] := i")), (3, 1));
    assert_eq!(accesses(&format!("{THREE_TAPS}  a[in] := i")), (3, 1));
    assert_eq!(accesses(&format!("{THREE_TAPS}  a[43] := i")), (3, 1));
    assert_eq!(accesses(&format!("{THREE_TAPS}  a[44] := i")), (1, 1));
}

#[test]
fn an_index_that_wraps_makes_no_window() {
    assert_eq!(accesses("out := ((a[((j - 1) & 15)] + a[(j & 15)]) + a[((j + 1) & 15)])"), (3, 0));
}

#[test]
fn what_another_thread_stores_to_is_left_alone() {
    let other = "$pipe poke: $uint<32>  $module [other] $in () $out () $is { a[poke] := 1 }";
    assert_eq!(accesses_with("[256]", other, "", THREE_TAPS), (3, 0));
    assert_eq!(accesses_with("[256]", other, "a[i] := 0", "a[i] := (a[i] + in)"), (1, 1));
}

#[test]
fn stores_to_neighbours_become_one_unless_another_load_may_see_them() {
    let swap = "x := a[j]  y := a[(j + 1)]  $if (x > y) $then a[j] := y  a[(j + 1)] := x $endif";
    assert_eq!(accesses(swap), (1, 1));
    assert_eq!(accesses(&format!("{swap}  out := a[in]")), (2, 2));
}

#[test]
fn line_buffers_spare_only_large_copies_of_rows_that_stay_as_they_are() {
    let cross = |pitch: u32| {
        format!(
            "k := ((i * {pitch}) + j)  out := ((a[(k - {pitch})] + a[(k + {pitch})]) + (a[(k - 1)] + a[(k + 1)]))"
        )
    };
    assert_eq!(accesses_with("[5000]", "", "", &cross(100)), (1, 0));
    assert_eq!(accesses_with("[5000]", "", "a[(i * 100)] := in", &cross(100)), (3, 0));
    assert_eq!(accesses_with("[512]", "", "", &cross(100)), (3, 0));
}

#[test]
fn a_word_at_one_address_is_stored_once_unless_another_access_may_reach_it() {
    let cleared = |body| accesses_with("[256]", "", "a[i] := 0", body);
    assert_eq!(cleared("a[i] := (a[i] + in)"), (0, 0));
    assert_eq!(cleared("a[i] := (a[i] + a[(j + 50)])"), (1, 0));
    assert_eq!(cleared("a[i] := (a[i] + a[j])"), (1, 1));
    assert_eq!(cleared("a[i] := (a[i] + in)  a[j] := i"), (1, 2));
}

#[test]
fn the_only_store_of_a_nest_with_short_rows_stays() {
    assert_eq!(accesses("a[i] := (a[i] + in)"), (1, 1));
}

#[test]
fn loads_at_fixed_addresses_leave_a_loop_whose_ports_they_crowd() {
    assert_eq!(accesses("out := ((a[0] + a[1]) + (a[i] + a[j]))"), (1, 0));
    assert_eq!(accesses("out := (a[0] + a[j])"), (2, 0));
}
