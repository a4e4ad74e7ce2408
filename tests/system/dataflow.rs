//! `--order dataflow`: what it lets pass, what it leaves alone, and what is said about it.

use crate::streams::{CONFORMANCE, Case, KERNELS, cycles, each};
use crate::support::{Folder, project};

const CASES: (&str, usize) = ("tests/dataflow", 16);
const DATAFLOW: &str = "--order dataflow";

/// Each has a bench that writes and reads in turn, or writes a whole burst first.
const BENCHES: [(&str, &str); 2] =
    [("pair_echo", "1\n2\n3\n4\n"), ("buffered_burst", "1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n")];

fn gives_its_words(case: &Case) -> Result<(), String> {
    let verdicts = case.folder.aa2v(&format!("check case.aa {} --deny warnings", case.flags)).success()?;
    if !verdicts.contains("system: proved") {
        return Err(verdicts);
    }
    case.play("run")?;
    ["", "-O0"].into_iter().try_for_each(|level| case.check_verilog(level).map(drop))
}

#[test]
fn effects_that_do_not_need_each_other_pass() {
    each(CASES, gives_its_words);
}

#[test]
fn programs_written_for_ahir_give_its_words() {
    for name in ["pair_echo", "lagging_result", "buffered_burst"] {
        gives_its_words(&Case::new(&project().join("tests/ahir").join(name))).unwrap();
    }
}

#[test]
fn benches_written_for_ahir_end() {
    for (name, printed) in BENCHES {
        let case = Case::new(&project().join("tests/ahir").join(name));
        std::fs::copy(project().join(format!("tests/ahir/{name}.c")), case.folder.path("bench.c")).unwrap();
        assert_eq!(
            case.folder.aa2v(&format!("sim case.aa {} --testbench bench.c", case.flags)).ok(),
            printed
        );
    }
}

/// Their words are AHIR's, but for those that follow the manual instead.
#[test]
fn conformance_cases_give_the_same_words() {
    each(CONFORMANCE, |case| match case.name.as_str() {
        "manual_series_order" => Ok(()),
        _ => case.play(&format!("run {DATAFLOW}")),
    });
}

#[test]
fn a_queue_for_room_costs_a_kernel_only_its_latency() {
    each(KERNELS, |case| {
        let measure = |order: &str| {
            case.compile(&format!("--clock 170 {order}")).and_then(|_| case.build_bench("top.v"))?;
            case.stream("").map(|log| cycles(&log))
        };
        let (before, after) = (measure("")?, measure(DATAFLOW)?);
        if after <= before + 3 {
            Ok(())
        } else {
            Err(format!("{after} cycles, and {before} in program order"))
        }
    });
}

#[test]
fn a_program_that_holds_nothing_up_keeps_its_verilog() {
    let chain = "$pipe a b: $uint<8>  $storage sum: $uint<8>
        $module [main] $in () $out () $is { x := a  y := a  sum := (sum + x)  b := (sum + y)  b := y }";
    let folder = Folder::with(&[("a.aa", chain)]);
    assert_eq!(folder.aa2v(&format!("a.aa {DATAFLOW}")).ok(), folder.aa2v("a.aa").ok());
}

/// Under AHIR the pipes hold 2, 13 and 2 words, and each module one more.
#[test]
fn a_chain_takes_as_long_a_burst_as_under_ahir() {
    let chain = "$pipe in_data out_data: $uint<32> $depth 2  $pipe deep: $uint<32> $depth 12
        $module [first] $in () $out () $is { deep := (in_data + 1) }
        $module [second] $in () $out () $is { out_data := (deep + 1) }";
    let bench = "#include <Pipes.h>
        int main(void) {
          uint32_t words[19] = {[18] = 40};
          write_uint32_n(\"in_data\", words, 19);
          read_uint32_n(\"out_data\", words, 19);
          return words[18] != 42;
        }";
    let folder = Folder::with(&[("a.aa", chain), ("bench.c", bench)]);
    folder.aa2v(&format!("sim a.aa --testbench bench.c {DATAFLOW}")).ok();
    let said = folder.aa2v("sim a.aa --testbench bench.c").fails(1);
    assert!(said.contains("with `--order dataflow`"), "{said}");
}

const SERVER: &str = "$pipe in_data out_data request reply: $uint<8>
    $module [server] $in () $out () $is { reply := request }\n";

fn client(body: &str) -> Folder {
    Folder::with(&[("a.aa", &format!("{SERVER}$module [main] $in () $out () $is {{ {body} }}\n"))])
}

#[test]
fn a_deadlock_names_the_flag_only_if_that_would_undo_it() {
    let undone = client("y := reply  request := in_data  out_data := y");
    let stays = client("y := reply  request := (in_data + y)  out_data := y");
    for command in ["a.aa", "check a.aa"] {
        assert!(undone.aa2v(command).fails(1).contains("with `--order dataflow`, which is AHIR's order"));
        undone.aa2v(&format!("{command} {DATAFLOW}")).ok();
        for flags in ["", DATAFLOW] {
            let said = stays.aa2v(&format!("{command} {flags}")).fails(1);
            assert!(said.contains("a cyclic wait") && !said.contains("--order"), "{said}");
        }
    }
}

#[test]
fn a_deadlock_is_told_in_the_users_own_pipes() {
    let looped = "$branchblock [b] { $dopipeline $depth 4 $merge $entry $loopback $endmerge
        x := in_data
        y := reply
        request := (x + y)
        $while 1 }";
    let said = client(looped).aa2v(&format!("check a.aa {DATAFLOW} --deny warnings")).fails(1);
    assert!(said.contains("a cyclic wait on `request` and `reply`") && !said.contains("`main."), "{said}");
}

/// The load does not wait for the token, unless a barrier makes it.
#[test]
fn check_reports_the_race_that_the_order_opens() {
    let mailbox = |barrier: &str| {
        let text = format!(
            "$pipe in_data out_data: $uint<8>  $pipe ring answer: $uint<1>  $storage box: $uint<8>
             $module [writer] $in () $out () $is {{ box := in_data  $barrier  ring := 1  done := answer }}
             $module [reader] $in () $out () $is {{ go := ring  {barrier}  out_data := box  $barrier  answer := go }}"
        );
        Folder::with(&[("a.aa", &text)])
    };
    mailbox("").aa2v("check a.aa --deny warnings").ok();
    mailbox("$barrier").aa2v(&format!("check a.aa {DATAFLOW} --deny warnings")).ok();
    let said = mailbox("").aa2v(&format!("check a.aa {DATAFLOW} --deny warnings")).fails(1);
    assert!(said.contains("a race on `box`"), "{said}");
}

#[test]
fn warnings_are_of_the_program_as_written() {
    let folder = client("request := late  y := reply  late := in_data  out_data := y");
    let warnings = |flags: &str| folder.aa2v(&format!("check a.aa {flags}")).err;
    assert!(warnings("").contains("undefined-read"));
    assert_eq!(warnings(DATAFLOW), warnings(""));
}

#[test]
fn a_depth_that_makes_no_sense_is_only_a_hint() {
    for depth in ["0", "NOWHERE", "{1 / 0}", "99999999999"] {
        let body = format!(
            "$branchblock [b] {{ $dopipeline $depth {depth} $merge $entry $loopback $endmerge
             request := in_data  out_data := reply  $while 1 }}"
        );
        let folder = client(&body);
        folder.write("words", "7");
        for flags in ["", DATAFLOW] {
            assert_eq!(
                folder.aa2v(&format!("run a.aa {flags} --input in_data=words")).ok(),
                "out_data: 07\n"
            );
        }
    }
}

#[test]
fn too_many_unordered_pipes_are_refused() {
    let names: Vec<String> = (0..1100).map(|index| format!("p{index}")).collect();
    let writes: String = names.iter().map(|name| format!("{name} := 1\n")).collect();
    let text =
        format!("$pipe {}: $uint<8>\n$module [main] $in () $out () $is {{\n{writes}}}\n", names.join(" "));
    let said = Folder::with(&[("a.aa", &text)]).aa2v(&format!("a.aa {DATAFLOW}")).fails(1);
    assert!(
        said.contains("error[limit]") && said.contains("a.aa:3:") && said.contains("`$barrier`"),
        "{said}"
    );
}
