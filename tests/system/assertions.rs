//! The checks that `--assertions` adds, proved for all inputs and all time by Yosys and its ABC.

use std::fs;

use crate::support::{Folder, Ran, project};

const KINDS: [&str; 3] = ["never holds two tokens", "never overflows", "holds until it is taken"];

/// The proof starts from the state after one cycle of reset, with every other register unknown.
const TO_AIGER: &str = "read_verilog -formal top.v; prep -top top -flatten; memory; async2sync; dffunmap; \
    sim -clock clk -reset reset -n 1 -w; techmap; opt -fast -keepdc; dffunmap; setundef -anyseq; \
    delete -output; aigmap; opt_clean; write_aiger -zinit top.aig";

/// The mended twin of one of `tests/faults`.
fn verilog(name: &str, flags: &str) -> String {
    let text = fs::read_to_string(project().join(format!("tests/faults/{name}.aa"))).unwrap();
    Folder::with(&[("design.aa", &text)])
        .aa2v(&format!("design.aa -D MENDED --assertions -e top {flags}"))
        .ok()
}

fn is_assertion(line: &str) -> bool {
    line.contains(" assert (")
}

fn assertions_hold(verilog: &str) -> bool {
    assert!(verilog.lines().any(is_assertion));
    let folder = Folder::with(&[("top.v", verilog)]);
    Ran::of(folder.command("yosys").args(["-q", "-p", TO_AIGER])).ok();
    let said = Ran::of(folder.command("yosys-abc").args(["-c", "read top.aig; fold; strash; pdr"])).ok();
    let (proved, refuted) = (said.contains("Property proved"), said.contains("was asserted in frame"));
    assert_ne!(proved, refuted, "{said}");
    proved
}

#[test]
fn they_are_proved_for_forks_locks_calls_ports_memories_and_pipelines() {
    let designs = [
        ("cycle_in_fork", ""),
        ("cycle_in_fork", "-O0"),
        ("locks_in_two_orders", ""),
        ("waits_inside_shared_module", ""),
        ("unbuffered_ring", ""),
        ("second_call_hangs", ""),
        ("needs_overlap", "--clock 400"),
        ("shallow_exchange", ""),
        ("race_on_refill", ""),
    ];
    for (name, flags) in designs {
        assert!(assertions_hold(&verilog(name, flags)), "{name} {flags}");
    }
}

/// Damages the logic, and leaves only the assertions of one kind.
fn damaged(verilog: &str, kind: &str, damage: impl Fn(&str) -> String) -> String {
    let lines = verilog.lines().filter(|line| !is_assertion(line) || line.contains(kind));
    lines.map(|line| if is_assertion(line) { line.to_owned() } else { damage(line) } + "\n").collect()
}

#[test]
fn each_kind_catches_a_planted_fault() {
    let sound = verilog("cycle_in_fork", "");
    let faults: [fn(&str) -> String; 3] = [
        |line| {
            if line.contains("main_b") && line.contains("<= 1'b0") {
                line.replace("1'b0", "1'b1")
            } else {
                line.to_owned()
            }
        },
        |line| if line.contains("&&") { line.replace("out_data_has_room", "1'b1") } else { line.to_owned() },
        |line| line.replace(".read_ready(out_data_pipe_read_req)", ".read_ready(1'b1)"),
    ];
    for (kind, fault) in KINDS.into_iter().zip(faults) {
        assert!(!assertions_hold(&damaged(&sound, kind, fault)), "{kind}");
    }
}
