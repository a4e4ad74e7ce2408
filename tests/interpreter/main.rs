//! How `aa2v run` ends: at rest, in a hang, or at an error. Values are left to the conformance
//! cases and to `tests/fuzz/cases`.

use std::path::Path;
use std::process::Command;

/// The status, and what was printed on each stream.
fn run(program: &str, arguments: &[&str]) -> (Option<i32>, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_aa2v"))
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/interpreter/programs"))
        .args(["run", program, "--allow=warnings"])
        .args(arguments)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code(), text(output.stdout), text(output.stderr))
}

/// Runs a program that must fail, and gives its complaint.
#[track_caller]
fn complaint(program: &str, arguments: &[&str]) -> String {
    let (status, _, complaint) = run(program, arguments);
    assert_eq!(status, Some(1), "{complaint}");
    complaint
}

#[track_caller]
fn assert_finishes(program: &str, arguments: &[&str], expected: &str) {
    assert_eq!(run(program, arguments), (Some(0), expected.to_owned(), String::new()));
}

#[test]
fn a_cyclic_wait_names_both_sides() {
    insta::assert_snapshot!(complaint("cyclic_wait.aa", &[]));
}

#[test]
fn a_burst_that_overfills_a_pipe_hangs_the_call() {
    assert_finishes("burst.aa", &["--call=main(2)"], "sum = 1\n");
    insta::assert_snapshot!(complaint("burst.aa", &["--call=main(3)"]));
}

#[test]
fn waits_for_a_mutex_and_for_a_shared_module_are_shown() {
    insta::assert_snapshot!(complaint("held_mutex.aa", &["--call=main(1)"]));
}

#[test]
fn a_call_that_polls_in_vain_or_falls_into_a_merge_hangs() {
    insta::assert_snapshot!("spinning", complaint("never_returns.aa", &["--call=spin(1)"]));
    insta::assert_snapshot!("stopped", complaint("never_returns.aa", &["--call=stop(0)"]));
}

#[test]
fn daemons_that_poll_for_more_input_are_at_rest() {
    assert_finishes(
        "polling.aa",
        &["--input=in_data=three.hex"],
        "out_data: 02\nout_data: 04\nout_data: 06\n",
    );
}

#[test]
fn every_interleaving_respects_a_mutex() {
    for seed in 0..8 {
        assert_finishes("counter.aa", &["--call=main(50)", &format!("--stall={seed}")], "total = 100\n");
    }
}

#[test]
fn seeds_show_different_interleavings() {
    let orders = (0..8).map(|seed| run("race.aa", &["--call=main(1)", &format!("--stall={seed}")]).1);
    let orders: std::collections::BTreeSet<String> = orders.collect();
    assert_eq!(Vec::from_iter(orders), ["out_data: 1\nout_data: 2\n", "out_data: 2\nout_data: 1\n"]);
}

#[test]
fn errors_at_run_time_are_located() {
    let faults = ["index(5)", "null(0)", "stray(5)", "checked(9)", "foreign(1)"];
    for call in faults {
        let name = call.split('(').next().unwrap();
        insta::assert_snapshot!(name, complaint("faults.aa", &["--call", call]));
    }
}

#[test]
fn the_last_element_is_in_range() {
    let calls = ["--call=index(4)", "--call=null(1)", "--call=stray(4)", "--call=checked(8)"];
    assert_finishes("faults.aa", &calls, "y = 0\ny = 0\ny = 0\ny = 8\n");
}

#[test]
fn external_memory_can_be_answered_from_a_file() {
    let arguments = ["--call=peek(0x10)", "--input=extmem_response=three.hex"];
    assert_finishes("peek.aa", &arguments, "y = 1\nextmem_request: 00000001000000000\n");
}

#[test]
fn an_index_past_the_end_of_an_argument_stops_the_run() {
    assert_finishes("pick.aa", &["--call=pick(2, 0x070809)"], "r = 7\n");
    assert!(complaint("pick.aa", &["--call=pick(3, 0x070809)"]).contains("this is 3, and the length is 3"));
}
