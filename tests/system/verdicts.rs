//! `aa2v check`, and the same analysis in a plain compile.
//!
//! Each program in `tests/faults` has a fault under `-D FAULTY`, and is mended under `-D MENDED`.
//! Its first lines say what must be found, and how a run shows it.

use std::fs;
use std::path::Path;

use crate::support::{Folder, Ran, project};

/// The seeds with which a deadlock that needs one order of the threads is sought.
const SEEDS: u32 = 60;

struct Case {
    name: String,
    text: String,
    folder: Folder,
}

fn programs(folder: &str) -> Vec<Case> {
    let mut paths: Vec<_> =
        fs::read_dir(project().join(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "aa"));
    paths.sort();
    paths.iter().map(|path| Case::read(path)).collect()
}

fn fault(name: &str) -> Case {
    Case::read(&project().join(format!("tests/faults/{name}.aa")))
}

impl Case {
    fn read(path: &Path) -> Self {
        Self::of(path.file_stem().unwrap().to_str().unwrap(), &fs::read_to_string(path).unwrap())
    }

    fn of(name: &str, text: &str) -> Self {
        let words: String = (1..=240).map(|word| format!("{word:x}\n")).collect();
        let folder = Folder::with(&[(&format!("{name}.aa"), text), ("words.hex", &words)]);
        Self { name: name.to_owned(), text: text.to_owned(), folder }
    }

    fn header(&self, key: &str) -> Option<&str> {
        self.text.lines().find_map(|line| line.strip_prefix(&format!("// {key}: ")))
    }

    fn aa2v(&self, command: &str, flags: &str) -> Ran {
        self.folder.aa2v(&format!("{command} {}.aa {flags}", self.name))
    }

    fn run(&self, flags: &str) -> Ran {
        self.aa2v("run", &format!("{} {flags}", self.header("replay").unwrap_or("--input in_data=words.hex")))
    }

    fn words_on(&self, pipe: &str, flags: &str) -> usize {
        self.run(&format!("--output {pipe}=got.hex {flags}")).ok();
        self.folder.read("got.hex").lines().count()
    }
}

#[test]
fn each_fault_is_found() {
    let cases = programs("tests/faults");
    assert!(cases.len() >= 25);
    for case in cases {
        let (finding, ran) = (case.header("finding").unwrap(), case.aa2v("check", "-D FAULTY"));
        assert!(ran.err.contains(finding), "{}: {ran:?}", case.name);
        assert_eq!(ran.status, Some(finding.starts_with("error").into()), "{}", case.name);
        // The sizes of nets and searches are no part of a finding.
        let verdicts: Vec<&str> = ran.out.lines().map(|line| line.split(';').next().unwrap()).collect();
        insta::with_settings!({snapshot_path => "../faults/findings", prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(case.name.as_str(), ran.err.clone() + &verdicts.join("\n"));
        });
    }
}

#[test]
fn each_mended_twin_is_proved_without_a_warning() {
    for case in programs("tests/faults") {
        let ran = case.aa2v("check", "-D MENDED");
        assert!(ran.err.is_empty() && ran.out.contains("system: proved"), "{}: {ran:?}", case.name);
    }
}

#[test]
fn each_deadlock_happens_in_the_interpreter() {
    for case in
        programs("tests/faults").iter().filter(|case| case.header("finding").unwrap().starts_with("error"))
    {
        // While other threads run on, a run ends in peace, and the fault shows as missing words.
        if let Some((pipe, count)) = case.header("starves").and_then(|header| header.split_once(' ')) {
            let count: usize = count.parse().unwrap();
            assert_eq!(case.words_on(pipe, "-D FAULTY"), count, "{}", case.name);
            assert!(case.words_on(pipe, "-D MENDED") > count + 10, "{}", case.name);
            continue;
        }
        let hangs = |seed: &u32| case.run(&format!("-D FAULTY --stall {seed}")).err.contains("error[hang]");
        let seed = (1..SEEDS).find(hangs).unwrap_or_else(|| panic!("{} never hangs", case.name));
        let twin = case.run(&format!("-D MENDED --stall {seed} --max-cycles 20000"));
        assert!(!twin.err.contains("error[hang]"), "{}: {twin:?}", case.name);
    }
}

#[test]
fn the_depth_that_is_advised_is_the_least_that_works() {
    for name in ["shallow_burst", "shallow_own_buffer", "shallow_bypass"] {
        let case = fault(name);
        let advice = case.aa2v("check", "-D FAULTY").fails(1);
        let depth: u32 = advice.split("`$depth ").nth(1).unwrap().split('`').next().unwrap().parse().unwrap();
        let declared = format!("$depth {depth}\n");
        assert!(case.text.contains(&declared), "{name}: {advice}");
        case.run("-D MENDED").ok();
        let less = Case::of(name, &case.text.replace(&declared, &format!("$depth {}\n", depth - 1)));
        assert!(less.run("-D MENDED").fails(1).contains("error[hang]"), "{name}");
    }
}

#[test]
fn every_kernel_and_conformance_case_is_proved() {
    for case in programs("bench/kernels").into_iter().chain(programs("tests/conformance")) {
        let tops: String =
            case.header("daemons").unwrap_or("main").split(' ').map(|top| format!(" -T {top}")).collect();
        let verdicts = case.aa2v("check", &tops).ok();
        // It polls for its own input, and so for ever if that is zero.
        let expected = if case.name == "pipe_noblock" { "system: undecided" } else { "system: proved" };
        assert!(verdicts.contains(expected), "{}: {verdicts}", case.name);
    }
}

#[test]
fn a_compile_refuses_a_certain_deadlock_unless_told_not_to() {
    let case = fault("cycle_of_reads");
    let refusal = case.aa2v("", "-D FAULTY -o out.v").fails(1);
    assert!(refusal.contains("error[deadlock]") && refusal.contains("--allow-deadlock"), "{refusal}");
    case.aa2v("", "-D FAULTY -o out.v --allow warnings").fails(1);
    assert!(!case.folder.path("out.v").exists());
    let allowed = case.aa2v("", "-D FAULTY -o out.v --allow-deadlock");
    assert!(allowed.err.contains("warning[deadlock]"), "{allowed:?}");
    assert!(case.folder.read("out.v").contains("endmodule"));
}

#[test]
fn a_compile_goes_on_past_a_deadlock_that_is_only_possible_or_may_be_meant() {
    let possible = fault("sorted_then_paired").aa2v("", "-D FAULTY");
    assert_eq!((possible.status, possible.err.as_str()), (Some(0), ""));
    let ends = "$pipe word out_data: $uint<8>
        $module [once] $in () $out () $is { word := 1 $branchblock [idle] { $merge $entry on $endmerge $place [on] } }
        $module [relay] $in () $out () $is { out_data := word }";
    let needs_setting_up = "$storage step: $uint<4> $mutex m
        $module [set] $in (x: $uint<4>) $out () $is { $lock m step := 1 $unlock m }
        $module [count] $in (x: $uint<4>) $out (y: $uint<4>) $is { $lock m by := step $unlock m
          $branchblock [up] { $merge $entry on $phi i := $zero<4> $on $entry (i + by) $on on $endmerge
            $if (i != 9) $then $place [on] $endif } y := x }";
    let meant = [Case::of("ends", ends), Case::of("needs_setting_up", needs_setting_up)];
    for case in meant.into_iter().chain(["second_call_hangs", "flags_never_raised"].map(fault)) {
        let ran = case.aa2v("", "-D FAULTY");
        assert!(ran.err.starts_with("warning[") && ran.err.contains("harmless if"), "{ran:?}");
        ran.ok();
    }
}

#[test]
fn warnings_can_be_allowed_and_denied_by_code() {
    let case = fault("race_of_writes");
    assert!(case.aa2v("", "-D FAULTY").err.contains("warning[race]"));
    assert_eq!(case.aa2v("", "-D FAULTY --allow race").err, "");
    assert!(case.aa2v("", "-D FAULTY --deny race").fails(1).contains("error[race]"));
    fault("sorted_then_paired").aa2v("check", "-D FAULTY --deny possible-deadlock").fails(1);
}

#[test]
fn a_search_that_runs_out_of_budget_claims_nothing() {
    for flags in ["-D FAULTY --budget 40", "-D MENDED --budget 40"] {
        let verdicts = fault("shallow_own_buffer").aa2v("check", flags).ok();
        assert!(verdicts.contains("system: undecided (the state budget ran out)"), "{verdicts}");
    }
}

#[test]
fn a_counter_too_long_to_follow_is_dropped_while_a_short_one_is_kept() {
    let ticking = fault("shallow_burst").text.replace(
        "  ready := 1\n",
        "  ready := 1\n  rounds := (rounds + $one<32>)\n  wraps := (rounds == 0)\n  $guard (wraps) $lock m\n  $guard (wraps) $unlock m\n",
    );
    let case = Case::of("ticking", &(ticking + "$mutex m\n"));
    let verdicts = case.aa2v("check", "-D MENDED --budget 100000").ok();
    assert!(verdicts.contains("system: proved") && verdicts.contains("were not followed"), "{verdicts}");
}

/// Each stage drops some words and loops over the others, as the data says.
#[test]
fn the_states_of_a_chain_grow_with_its_length_and_no_faster() {
    let states = |length: usize| -> usize {
        let stage = |index: usize| {
            format!(
                "$pipe p{next}: $uint<8> $depth 4
                $module [stage{index}] $in () $out () $is {{ $branchblock [halve] {{
                  $merge $entry again $phi x := p{index} $on $entry half $on again $endmerge
                  half := (x >> 1)
                  $if (x > 9) $then $place [again] $endif
                  $if (x != 3) $then p{next} := x $endif
                }} }}\n",
                next = index + 1
            )
        };
        let text = "$pipe p0: $uint<8>\n".to_owned() + &(0..length).map(stage).collect::<String>();
        let verdicts = Case::of("chain", &text).aa2v("check", "").ok();
        let count = verdicts.split("system: proved; ").nth(1).unwrap_or_else(|| panic!("{verdicts}"));
        count.split(' ').next().unwrap().parse().unwrap()
    };
    let (short, long) = (states(10), states(50));
    assert!(long <= 6 * short, "{short} states for 10 modules, {long} for 50");
}

/// Each worker gathers a block before it sends any, so the whole has far too many states.
#[test]
fn a_farm_is_proved_piece_by_piece_unless_a_worker_gives_up() {
    let block = |label: &str, length: usize, body: &str| {
        format!(
            "$branchblock [{label}] {{ $merge $entry on $phi i := $zero<16> $on $entry (i + 1) $on on $endmerge
              {body} $if (i != {length}) $then $place [on] $endif }}\n"
        )
    };
    let farm = |ending: &str| {
        let mut text = "$pipe jobs results out_data q0 q1 q2 q3: $uint<8> $depth 4
            $module [collect] $in () $out () $is { out_data := results }
            $module [deal] $in () $out () $is { job := jobs $branchblock [by_tag] { $switch ($slice job 1 0)
              $when 0 $then q0 := job $when 1 $then q1 := job $when 2 $then q2 := job $default q3 := job $endswitch } }\n"
            .to_owned();
        for worker in 0..4 {
            let (take, give) =
                (block("take", 20 + worker, &format!("x := q{worker}")), block("give", 9, "results := 1"));
            text += &format!(
                "$module [work{worker}] $in () $out () $is {{ {take} {give} {} }}\n",
                [ending, ""][worker.min(1)]
            );
        }
        Case::of("farm", &text).aa2v("check", "--budget 60000").out
    };
    let verdicts = farm("");
    assert!(verdicts.contains("system: proved") && verdicts.contains("close no cycle"), "{verdicts}");
    let verdicts = farm("$branchblock [idle] { $merge $entry on $endmerge $place [on] }");
    assert!(verdicts.contains("system: undecided"), "{verdicts}");
}

#[test]
fn a_deadlock_behind_too_many_flags_is_still_certain() {
    let flags: String = (0..30).map(|flag| format!("g{flag} := (in_data > 3)\n")).collect();
    let tests: String = (0..30).map(|flag| format!("$if g{flag} $then out_data := 1 $endif\n")).collect();
    let text = format!(
        "$pipe in_data out_data own: $uint<8>
        $module [main] $in () $out () $is {{ $branchblock [b] {{ {flags} {tests} {tests} }} own := own }}"
    );
    assert!(Case::of("flags", &text).aa2v("", "").fails(1).contains("a read of `own` is never served"));
}

#[test]
fn code_that_the_compiler_adds_draws_no_warning() {
    let text =
        "$module [copy] $in (from to: $pointer<$uint<32> >) $out () $is { word := ->(from) ->(to) := word }";
    let ran = Case::of("outside", text).aa2v("check", "");
    assert!(ran.err.is_empty() && ran.out.contains("system: proved"), "{ran:?}");
}

#[test]
fn top_modules_with_ports_do_not_race_with_each_other() {
    let text = "$storage level: $uint<8>
        $module [set] $in (x: $uint<8>) $out () $is { level := x }
        $module [get] $in () $out (y: $uint<8>) $is { y := level }";
    let case = Case::of("ports", text);
    assert_eq!(case.aa2v("check", "-t set -t get").err, "");
    assert!(case.aa2v("check", "-T set -t get").err.contains("warning[race]"));
    assert!(case.aa2v("check", "-t set -t get").ok().contains("taken to be called in turn"));
    assert!(!case.aa2v("check", "-t set").ok().contains("note:"));
}

/// The two modules agree on a number of words only through arithmetic on a length from outside.
#[test]
fn sha256_is_proved_unless_its_modules_disagree() {
    let example = Case::read(&project().join("aa-examples/sha256.aa"));
    let ran = example.aa2v("check", "");
    assert!(ran.err.is_empty() && ran.out.contains("system: proved"), "{ran:?}");
    let faults = [
        ("(t < 16)", "(t < 17)"),
        ("$below block_count", "$to block_count"),
        ("((blocks << 6) - 1)", "((blocks << 6) - 5)"),
        ("block_count := blocks", "block_count := ($mux (size == 1000000) 1 blocks)"),
    ];
    for (right, wrong) in faults {
        assert!(example.text.contains(right), "{right}");
        let ran = Case::of("wrong", &example.text.replace(right, wrong)).aa2v("check", "--budget 100000");
        assert!(ran.out.contains("system: undecided"), "{wrong}: {ran:?}");
    }
}

/// Only in its last round does `put` store again before `get` is done.
#[test]
fn a_race_that_the_budget_leaves_open_is_a_warning_of_check() {
    let text = |early_release: &str| {
        format!(
            "$pipe in_data out_data ready done: $uint<8> $storage cell: $uint<8>
            $module [put] $in () $out () $is {{ $branchblock [rounds] {{
              $merge $entry on $phi i := $zero<32> $on $entry (i + 1) $on on $endmerge
              cell := in_data ready := 1 late := (i == 100000) {early_release} x := done
              $if (~late) $then $place [on] $endif }} }}
            $module [get] $in () $out () $is {{ x := ready out_data := cell done := 1 }}"
        )
    };
    let racy = Case::of("racy", &text("$guard (late) cell := 0"));
    let refusal = racy.aa2v("check", "--budget 20000 --deny warnings").fails(1);
    assert!(refusal.contains("error[possible-race]: a race on `cell`"), "{refusal}");
    let ran = Case::of("ordered", &text("")).aa2v("check", "--budget 20000");
    assert!(ran.err.is_empty() && !ran.out.contains("races"), "{ran:?}");
}

/// In each, a reply comes only after a second request, which only the next iteration can make. The
/// client waits in a shared module, or in a block of an inlined one.
#[test]
fn a_deadlock_that_overlap_might_undo_is_not_called_certain() {
    let pipelined = |body: &str| {
        format!("$branchblock [b] {{ $dopipeline $merge $entry $loopback $endmerge {body} $while 1 }}")
    };
    let plain = |body: &str| {
        let body = format!("$seriesblock [s] {{ {body} }}");
        format!("$branchblock [b] {{ $merge $entry on $endmerge {body} $place [on] }}")
    };
    let bodies = [
        "request := in_data $call fetch () (x) out_data := x",
        "request := in_data $call retry () (x) out_data := x",
    ];
    for body in bodies {
        let verdicts = |client: String| {
            let text = format!(
                "$pipe in_data out_data: $uint<8> $pipe request reply: $uint<8> $depth 2
                $module [fetch] $in () $out (y: $uint<8>) $is {{ y := reply }}
                $module [retry] $in () $out (y: $uint<8>) $is {{ $branchblock [until] {{
                  $merge $entry on $endmerge y := reply $if (y == 0) $then $place [on] $endif }} }}
                $module [other] $in () $out () $is {{ never := ($call idle ()) $guard (never) $call fetch () (x) }}
                $module [idle] $in () $out (y: $uint<1>) $is {{ y := 0 }}
                $module [client] $in () $out () $is {{ {client} }}
                $module [server] $in () $out () $is {{ first := request {} }}",
                plain("reply := (request + first)")
            );
            Case::of("overlap", &text).aa2v("check", "-T client -T server -T other")
        };
        let ran = verdicts(pipelined(body));
        assert!(ran.out.contains("system: undecided (it depends on how far iterations"), "{body}: {ran:?}");
        let ran = verdicts(plain(body));
        assert!(ran.out.contains("system: deadlock"), "{body}: {ran:?}");
    }
}
