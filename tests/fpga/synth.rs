//! `aa2v synth`: its figures, its critical path, its bitstream and its refusals.

use std::env;

use insta::assert_snapshot;

use crate::netlist;
use crate::workshop::{Workshop, refusal, succeed};

const BOARD: [&str; 3] = [
    "aa-examples/icebreaker/uart_echo.aa",
    "aa-examples/icebreaker/icebreaker.pcf",
    "tests/fpga/uart_bench.v",
];

/// It has more ports than the default iCE40 has pins, and a recurrence on line 6.
const WIDE: &str = "\
$pipe wide_in: $uint<48> $in $signal
$pipe wide_out: $uint<48> $out $signal
$storage total: $uint<48>
$module [main] $in () $out () $is {
  wide_out := total
  total := (total + wide_in)
}";

const BLINK: &str = "\
$pipe led: $uint<1> $out $signal
$storage count: $uint<4>
$module [main] $in () $out () $is { count := (count + 1)  led := ($slice count 3 3) }";

fn critical_path_leads_back_to_the_source(target: &str) {
    let shop = Workshop::with(&[]);
    shop.write("wide.aa", WIDE);
    let found = shop.json(&format!("aa2v synth wide.aa --target {target} -O0 --json"));
    assert!(found["flip_flops"].as_u64() >= Some(96) && found["luts"].as_u64() >= Some(48), "{found}");
    let steps = found["critical_path"].as_array().unwrap();
    assert!(steps.iter().any(|step| step["file"] == "wide.aa" && step["line"] == 6), "{found}");
    let period = 1000.0 / found["mhz"].as_f64().unwrap();
    let end = steps.last().unwrap();
    assert!(end["signal"] == "total" && (end["ns"].as_f64().unwrap() - period).abs() < 0.05, "{found}");
}

#[test]
fn ice40_is_timed_out_of_context() {
    critical_path_leads_back_to_the_source("ice40");
}

#[test]
#[ignore = "needs nextpnr-ecp5: make fpga-campaign"]
fn ecp5_is_timed_out_of_context() {
    critical_path_leads_back_to_the_source("ecp5");
}

#[test]
fn the_ports_that_a_project_asks_for_are_placed_too() {
    let shop = Workshop::with(&[]);
    shop.write(
        "fetch.aa",
        "$pipe places: $pointer<$uint<9> >
         $pipe words: $uint<9>
         $module [fetch] $in () $out () $is { place := places  words := ->(place) }",
    );
    shop.write(
        "aa2v.toml",
        "version = 1\nfiles = ['fetch.aa']\nflags = ['--interface=axi', '--tlast=words']",
    );
    let found = shop.json("aa2v synth --axi-manager --interrupt --target ice40 --keep kept --json");
    assert!(found["mhz"].as_f64() > Some(0.0), "{found}");
    let shell = shop.read("kept/shell.v");
    assert!([".words_tlast(", ".m_axi_araddr(", ".irq("].iter().all(|port| shell.contains(port)), "{shell}");
}

#[test]
fn the_board_example_echoes_in_capitals() {
    let shop = Workshop::with(&BOARD);
    let flags = "--target ice40 --clock 12 --pins icebreaker.pcf -o uart_echo.bin --keep kept";
    let summary = shop.run(&format!("aa2v synth uart_echo.aa {flags}"));
    assert!(summary.starts_with("uart_echo on iCE40 up5k (sg48)\n"), "{summary}");
    assert!(summary.contains("which meets 12 MHz") && summary.contains("  uart_echo.aa:"), "{summary}");

    // The bitstream itself, turned back into Verilog.
    shop.run("iceunpack uart_echo.bin unpacked.asc");
    let chip = shop.run("icebox_vlog -s -d sg48 -n uart_echo_shell -p icebreaker.pcf unpacked.asc");
    shop.write("chip.v", &chip);
    let heard = netlist::simulate(&shop, "ice40", "uart_bench.v chip.v");
    let expected: Vec<_> = b"HI, AZ\x00\xff".iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(heard.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_bitstream_that_cannot_work_is_not_written() {
    let shop = Workshop::with(&[]);
    shop.write("blink.aa", BLINK);
    shop.write("old.bin", "old");
    shop.write("short.pcf", "set_io clk 35\n");
    shop.write("full.pcf", "set_io clk 35\nset_io led 11\n");
    let line = "aa2v synth blink.aa --target ice40 -o old.bin";
    assert_snapshot!(shop.refusal(&format!("{line} --clock 12 --pins short.pcf")));
    let slow = shop.refusal(&format!("{line} --clock 900 --pins full.pcf"));
    let (_, rest) = slow.split_once("status 1: error[too-slow]: the design reaches ").expect(&slow);
    assert_snapshot!(rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.').trim_start());
    assert_eq!(shop.read("old.bin"), "old");
}

#[test]
fn a_foreign_module_counts_and_must_be_given() {
    let shop = Workshop::with(&[]);
    shop.write(
        "user.aa",
        "$foreign $module [outside] $in (a: $uint<8>) $out (b: $uint<8>)
         $module [main] $in (x: $uint<8>) $out (y: $uint<8>) $is { $call outside (x) (y) }",
    );
    let line = "aa2v synth user.aa --target ice40 --no-place --json";
    let missing = shop.refusal(line);
    assert!(missing.contains("outside") && missing.contains("with --verilog"), "{missing}");

    shop.run("aa2v user.aa -o user.v --foreign-stubs outside.v");
    let square =
        shop.read("outside.v").replace("outside_b <= 0", "outside_b <= ({8'b0, outside_a} * outside_a) >> 8");
    shop.write("outside.v", &square);
    assert_eq!(shop.json(&format!("{line} --verilog outside.v"))["dsps"], 1);
}

#[test]
fn other_verilog_is_measured_instead_with_a_yowasp_tool() {
    let shop = Workshop::with(&[]);
    shop.write("blink.aa", BLINK);
    let direct = "module blink (input clk, input reset, output led);
                    reg [6:0] line; always @(posedge clk) line <= {line, reset}; assign led = line[6];
                  endmodule";
    shop.write("direct.v", direct);
    shop.script("bin/yowasp-yosys", &format!("PATH='{}' exec yosys \"$@\"", env::var("PATH").unwrap()));
    let mut command = shop.command("aa2v synth blink.aa --target ice40 --no-place --instead direct.v");
    assert_snapshot!(succeed(command.env("PATH", shop.path("bin"))));
}

#[test]
fn a_tool_that_fails_is_quoted_briefly() {
    let shop = Workshop::with(&[]);
    shop.write("blink.aa", BLINK);
    let long =
        format!("echo \"ERROR: Unable to place cell {}, no BELs left\"; exit 1", "x_SB_LUT4_O_".repeat(50));
    let refusals = [&long, "exit 3", "echo '[' > netlist.json"].map(|script| {
        shop.script("bin/yosys", script);
        refusal(shop.command("aa2v synth blink.aa --target xilinx").env("PATH", shop.path("bin")))
    });
    assert_snapshot!(refusals.concat());
}

#[test]
fn missing_tools_get_install_hints() {
    let shop = Workshop::with(&[]);
    shop.write("blink.aa", BLINK);
    let without = |target| {
        refusal(shop.command(&format!("aa2v synth blink.aa --target {target}")).env("PATH", shop.path("bin")))
    };
    let first = without("xilinx");
    shop.write("bin/yosys", "");
    assert_snapshot!(first + &without("ecp5"));
}

#[test]
fn bad_flags_are_refused_before_any_work() {
    let shop = Workshop::with(&[]);
    shop.write("blink.aa", BLINK);
    shop.write("pins.pcf", "");
    let flags = [
        "ecp5 --device up5k",
        "xilinx --package sg48",
        "ecp5 --clock 12 --pins pins.pcf -o out.bin",
        "ice40 --clock 12 --pins pins.pcf -o blink.aa",
        "ice40 --clock 12 --pins pins.pcf -o out.bin --keep .",
        "ice40 --verilog absent.v",
    ];
    let refusals = flags.map(|flags| shop.refusal(&format!("aa2v synth blink.aa --target {flags}")));
    assert_snapshot!(refusals.concat());
}
