//! The choice of a clock, and the estimates that it rests on.

use serde_json::Value;

use crate::streams::{Case, cycles};
use crate::support::project;

pub fn case(path: &str) -> Case {
    Case::new(&project().join("bench").join(path).with_extension("aa"))
}

pub fn report(case: &Case, flags: &str) -> Value {
    serde_json::from_str(&case.folder.aa2v(&format!("report case.aa --json {} {flags}", case.flags)).ok())
        .unwrap()
}

/// The cycles that the Verilog takes.
pub fn simulate(case: &Case, flags: &str) -> u64 {
    case.compile(flags).unwrap();
    case.build_bench("top.v").unwrap();
    cycles(&case.stream("").unwrap())
}

fn estimate(case: &Case, flags: &str, what: &str) -> f64 {
    report(case, flags)["clock"][what].as_f64().unwrap()
}

#[test]
fn the_cycles_of_counted_loops_are_estimated_within_a_twentieth() {
    for (path, runs) in [("kernels/matmul", 1.0), ("kernels/halves", 2.0), ("suite/moments", 2.0)] {
        let case = case(path);
        let ratio = runs * estimate(&case, "", "estimated_cycles") / simulate(&case, "") as f64;
        assert!((0.95..1.05).contains(&ratio), "{path}: {ratio}");
    }
}

#[test]
fn no_other_clock_above_128_mhz_takes_much_less_time() {
    for path in ["kernels/fdot", "kernels/gcd", "kernels/fir"] {
        let case = case(path);
        let time = |flags| simulate(&case, flags) as f64 / estimate(&case, flags, "estimated_mhz");
        let chosen = time("");
        for flags in ["--clock 140", "--clock 170", "--clock 235"] {
            assert!(chosen <= 1.05 * time(flags), "{path} {flags}");
        }
    }
}

/// A sum of floats recurs in fewer cycles there.
#[test]
fn a_clock_below_120_mhz_is_not_chosen_for_its_fewer_cycles() {
    let case = case("kernels/fdot");
    assert!(simulate(&case, "--clock 100") < simulate(&case, "-O2"));
    assert!(estimate(&case, "-O2", "estimated_mhz") >= 128.0);
}

/// Otherwise the read lies before the clock edge, where the schedule has left no time for it.
#[test]
fn what_the_report_calls_a_block_ram_becomes_one() {
    let case = case("kernels/halves");
    let source = "$pipe in_data out_data: $uint<32>  $storage next: $array [128] $of $uint<8>
        $module [main] $in () $out () $is {
          x := in_data  out_data := ($cast ($uint<32>) next[($slice x 6 0)])  next[($slice x 14 8)] := ($slice x 23 16) }";
    case.folder.write("case.aa", source);
    assert_eq!(report(&case, "")["area"]["block_rams"], 1);
    case.compile("").unwrap();
    case.folder.write("map.ys", "synth_ecp5 -top top -run :map_ffram; select -assert-count 1 t:*16KD");
    case.folder.tool("yosys -q -s map.ys top.v").ok();
}
