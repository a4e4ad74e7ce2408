//! The ranges of the counters of whole loops. `affine::tests` tries each operation.

use super::*;
use crate::hardware::ir::print::PrintAfter;
use crate::hardware::opt::{optimise, tests::lowered};

/// The least, the greatest and the step of a variable, in the block that writes the pipe.
fn range(name: &str, body: &str) -> Option<[i128; 3]> {
    let mut system = lowered(&format!("$branchblock [b] {{ {body} }}"));
    optimise(&mut system, &PrintAfter::default());
    let process = &system.processes[0];
    let writes = |op: &Op| matches!(op, Op::Effect(crate::hardware::ir::dataflow::Effect::Write(_)));
    let block = process.blocks.position(|block| block.has_node(writes)).unwrap();
    let ranges = Ranges::of(process);
    let &(_, values) = ranges.at(block).iter().find(|&&(var, _)| system.vars[var].name == name)?;
    Some([values.least, values.most, values.step])
}

fn counted(ty: &str, start: i64, step: &str, test: &str) -> Option<[i128; 3]> {
    let body = format!(
        "$merge $entry again $phi i := ($bitcast ({ty}) {start}) $on $entry next $on again $endmerge
         out := ($bitcast ($uint<32>) i)
         next := (i {step})
         $if {test} $then $place [again] $endif"
    );
    range("i", &body)
}

#[test]
fn a_counter_runs_from_its_start_to_its_test() {
    assert_eq!(counted("$uint<8>", 1, "+ 1", "(i < 48)"), Some([1, 48, 1]));
    assert_eq!(counted("$uint<32>", 0, "+ 4", "(i < 252)"), Some([0, 252, 4]));
    assert_eq!(counted("$uint<16>", 2, "+ 3", "(next != 50)"), Some([2, 47, 3]));
    assert_eq!(counted("$uint<8>", 47, "- 1", "(i > 0)"), Some([0, 47, 1]));
    assert_eq!(counted("$int<8>", 5, "- 2", "(next >= -6)"), Some([-5, 5, 2]));
    assert_eq!(counted("$uint<8>", 1, "+ 4", "(in != 0)"), Some([1, 253, 4]));
    assert_eq!(counted("$uint<8>", 0, "+ 6", "(next != 3)"), Some([0, 254, 2]));
}

#[test]
fn an_inner_counter_may_run_up_to_an_outer_one() {
    let body = "$merge $entry row $phi i := $one<32> $on $entry (i + 1) $on row $endmerge
         $if (i < 20) $then
           $merge $entry column $phi j := $zero<32> $on $entry (j + 2) $on column $endmerge
           out := (i + j)
           $if ((j + 2) < i) $then $place [column] $endif
           $place [row]
         $endif";
    assert_eq!(range("i", body), Some([1, 19, 1]));
    assert_eq!(range("j", body), Some([0, 18, 2]));
}
