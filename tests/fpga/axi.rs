//! The AXI wrapper and its C header, against cocotbext-axi.

use std::process::Command;

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::workshop::{Workshop, project, succeed};

const TOPS: &str = "-T scale -T parity -T stack -t set_gain -t mix --interface axi";
pub const SOC: &[&str] = &["tests/fpga/axi_soc.aa", "tests/fpga/axi_soc.toml"];
const STRICT: &str = "-Wall -Wextra -Wconversion -Werror -pedantic";

/// The one in which `scripts/need` has put cocotbext-axi, or else the system's.
fn python() -> Command {
    let own = project("build/venv/bin/python");
    let import = Command::new(&own).args(["-c", "import cocotbext.axi"]).output();
    Command::new(if import.is_ok_and(|import| import.status.success()) { own } else { "python3".into() })
}

/// Lints `TOP.v` and `TOP.h`, builds the driver on that header, and gives the log of the bench.
fn run_bench(shop: &Workshop, top: &str, driver: &str, bench: &str) -> String {
    for file in ["axi_support.py", "axi_bus.h", driver, bench] {
        shop.write(file, &fixture(file));
    }
    lint(shop, top);
    shop.run(&format!("gcc -std=c99 -shared -fPIC {STRICT} {driver} -o driver.so"));
    succeed(python().arg(bench).current_dir(shop.path("")))
}

fn lint(shop: &Workshop, top: &str) {
    shop.run(&format!("verilator --lint-only -Wall -Wno-DECLFILENAME {top}.v"));
    shop.run(&format!("iverilog -g2005 -t null {top}.v"));
    shop.run(&format!("gcc -std=c99 -fsyntax-only {STRICT} {top}.h"));
    shop.run(&format!("g++ -fsyntax-only -x c++ {STRICT} {top}.h"));
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(project("tests/fpga").join(name)).unwrap()
}

/// The flags that write the Verilog, the header and the manifest.
fn outputs(top: &str) -> String {
    format!("-o {top}.v --c-header {top}.h --manifest {top}.json")
}

fn manifest(shop: &Workshop, top: &str) -> Value {
    serde_json::from_str(&shop.read(&format!("{top}.json"))).unwrap()
}

#[test]
fn cocotbext_axi_and_the_c_driver_work_a_peripheral() {
    let shop = Workshop::with(&["tests/fpga/peripheral.aa"]);
    shop.run(&format!("aa2v peripheral.aa {TOPS} {}", outputs("peripheral")));
    let log = run_bench(&shop, "peripheral", "driver.c", "axi_bench.py");
    assert!(log.contains("TESTS=3 PASS=3"), "{log}");
}

#[test]
fn a_dma_engine_a_processor_and_a_memory_work_a_design() {
    for flags in ["", "-O0 --axi-address-width 40"] {
        let shop = Workshop::with(SOC);
        shop.run(&format!("aa2v axi_soc.toml {flags} {}", outputs("soc")));
        let log = run_bench(&shop, "soc", "axi_soc.c", "axi_soc_bench.py");
        assert!(log.contains("TESTS=8 PASS=8"), "{log}");
    }
}

#[test]
fn no_output_depends_on_an_input_in_the_same_cycle() {
    let shop = Workshop::with(SOC);
    shop.run("aa2v axi_soc.toml -o soc.v");
    let script = "read_verilog soc.v; hierarchy -check -top soc; proc; flatten; opt_clean; check -assert
        select -assert-none t:$*latch*; select -assert-none i:* %co*:-$dff o:* %i";
    succeed(shop.command("yosys -q -p").arg(script));
}

/// Software and block designs are built on the files of `axi_plain`, so those must never change.
#[test]
fn the_plain_wrapper_keeps_its_ports_and_registers() {
    let shop = Workshop::with(&["tests/fpga/peripheral.aa"]);
    shop.run(&format!("aa2v peripheral.aa {TOPS} {}", outputs("peripheral")));
    for file in ["peripheral.h", "peripheral.json"] {
        assert_eq!(shop.read(file), fixture(&format!("axi_plain/{file}")));
    }
    assert!(shop.read("peripheral.v").contains(&fixture("axi_plain/ports.txt")));
}

#[test]
fn further_registers_come_after_those_of_the_calls() {
    let shop = Workshop::with(SOC);
    let flags = "-T accumulate -T swap_case -t copy -t add --interface axi";
    shop.run(&format!("aa2v axi_soc.aa {flags} -e soc {}", outputs("plain")));
    shop.run(&format!("aa2v axi_soc.toml --axi-address-width 64 {}", outputs("soc")));
    lint(&shop, "soc");
    assert!(shop.read("soc.h").starts_with(shop.read("plain.h").strip_suffix("#endif\n").unwrap()));

    let (plain, full) = (manifest(&shop, "plain"), manifest(&shop, "soc"));
    let mut registers = plain["registers"].as_array().unwrap().clone();
    // `copy` takes 4 words, and `add` 8.
    let further = [
        (48, 3, "interrupt-enable"),
        (52, 3, "interrupt-status"),
        (56, 64, "memory-base"),
        (64, 4, "memory-errors"),
        (68, 64, "memory-error-address"),
    ];
    registers
        .extend(further.map(|(offset, width, role)| json!({"offset": offset, "width": width, "role": role})));
    assert_eq!(full["registers"], json!(registers));
    let interrupts = json!([
        {"role": "done", "module": "copy", "bit": 0},
        {"role": "done", "module": "add", "bit": 1},
        {"role": "memory-error", "bit": 2},
    ]);
    assert_eq!(full["interrupts"], interrupts);
    let ports = [
        json!({"name": "terms_tlast", "direction": "input", "width": 1, "role": "last", "pipe": "terms", "bit": 32}),
        json!({"name": "text_in_tkeep", "direction": "input", "width": 2, "role": "keep", "pipe": "text_in", "bit": 16}),
        json!({"name": "sums_tkeep", "direction": "output", "width": 4, "role": "keep", "pipe": "sums"}),
        json!({"name": "m_axi_araddr", "direction": "output", "width": 64, "role": "axi-manager"}),
        json!({"name": "irq", "direction": "output", "width": 1, "role": "interrupt"}),
    ];
    for port in ports {
        assert!(full["ports"].as_array().unwrap().contains(&port), "{port} in {full}");
    }
}

#[test]
fn the_interrupt_registers_grow_by_words() {
    let shop = Workshop::with(&[]);
    let module = |index| format!("$module [m{index}] $in () $out () $is {{ $null }}\n");
    shop.write("many.aa", &(0..34).map(module).collect::<String>());
    let tops: String = (0..34).map(|index| format!("-t m{index} ")).collect();
    shop.run(&format!("aa2v many.aa {tops} --interface axi --interrupt {}", outputs("many")));
    let log = run_bench(&shop, "many", "axi_many.c", "axi_many_bench.py");
    assert!(log.contains("TESTS=1 PASS=1"), "{log}");
}

#[test]
fn a_manager_brings_its_bus_to_a_design_without_calls() {
    let shop = Workshop::with(&[]);
    shop.write(
        "s.aa",
        "$pipe places: $pointer<$uint<13> >
         $lifo $pipe words: $uint<13> $depth 4
         $module [fetch] $in () $out () $is { place := places  words := ->(place) }",
    );
    shop.run(&format!(
        "aa2v s.aa --interface axi --axi-manager --interrupt --tlast words=5 {}",
        outputs("s")
    ));
    lint(&shop, "s");
    assert!(shop.read("s.h").contains("#define S_IRQ_MEMORY_ERROR 0u\n"));
}

#[test]
fn the_command_line_comes_after_a_project() {
    let shop = Workshop::with(SOC);
    let port = |flags: &str, name: &str| {
        let manifest = shop.json(&format!("aa2v axi_soc.toml {flags} -o soc.v --manifest -"));
        manifest["ports"].as_array().unwrap().iter().find(|port| port["name"] == name).cloned()
    };
    assert_eq!(port("--tlast sums=7", "sums_tlast").unwrap()["bit"], 7);
    assert_eq!(port("--interface native", "sums_pipe_read_data").unwrap()["width"], 33);
    // The interpreter has no wrapper, and the library cannot build one.
    let printed = shop.run("aa2v run axi_soc.toml --call add(1,5)");
    assert!(printed.contains("after = 5"), "{printed}");
    let refusal = aa2v::compile(&[aa2v::Input::File(shop.path("axi_soc.toml"))], &aa2v::Options::default());
    assert!(refusal.unwrap_err().to_string().contains("only the command line builds `--interface axi`"));
}

#[test]
fn wrong_flags_are_refused() {
    let shop = Workshop::with(&[SOC[0], SOC[1], "tests/fpga/peripheral.aa", "bench/kernels/stages.aa"]);
    let project =
        |name: &str, rest: &str| shop.write(name, &format!("version = 1\nfiles = ['stages.aa']\n{rest}\n"));
    project("bit.toml", "flags = ['--interface=axi', '--tlast=in_data', '--tlast=out_data=32']");
    project("leaf.toml", "[leaf.one]\nfiles = ['stages.aa']\nflags = ['--interrupt']");
    let peripheral = format!("peripheral.aa {TOPS}");
    let lines = [
        "stages.aa --tlast in_data",
        "stages.aa --tkeep in_data",
        "stages.aa --interrupt",
        "axi_soc.toml --interface native --axi-manager",
        "stages.aa --interface axi --interrupt",
        "stages.aa --interface axi --axi-manager",
        "axi_soc.aa --interface axi --axi-manager --extmem-size 64",
        "stages.aa --interface axi --axi-address-width 40",
        "axi_soc.toml --axi-address-width 31",
        "axi_soc.toml --tlast term",
        "axi_soc.toml --tlast extmem_request",
        "axi_soc.toml --tlast terms=33",
        "axi_soc.toml --tlast terms=top",
        "axi_soc.toml --tkeep terms",
        "axi_soc.toml --tkeep text_in=17",
        "axi_soc.toml --tkeep text_in=4294967295",
        &format!("{peripheral} --tlast level"),
        &format!("{peripheral} --tlast pong"),
        "bit.toml",
        "leaf.toml",
    ];
    assert_snapshot!(
        lines.map(|line| format!("{line}\n{}\n", shop.refusal(&format!("aa2v {line} -o out.v")))).concat()
    );
    assert!(!shop.path("out.v").exists());
}

/// Each of these names is one that the wrapper, the header or a language has a use for.
#[test]
fn names_never_collide() {
    let shop = Workshop::with(&[]);
    shop.write(
        "s.aa",
        "$pipe aclk: $uint<1> $in $signal
         $pipe unused: $uint<4> $out $signal
         $pipe a.b: $uint<9> $depth 0
         $pipe a_b: $uint<9>
         $module [copy] $in () $out () $is { a_b := a.b  unused := ($cast ($uint<4>) aclk) }
         $module [s] $in (axi_wdata control start_req x X: $uint<8>) $out (axi_rdata: $uint<8>)
           $is { axi_rdata := ((axi_wdata + control) + (start_req + (x + X))) }
         $module [s_start] $in () $out () $is { $null }
         $module [bus] $in (write: $uint<1>) $out (answer: $uint<1>) $is { answer := write }
         $module [uint32] $in (t: $uint<32>) $out (u: $uint<32>) $is { u := t }
         $pipe irq m_axi_rdata a_b_tlast manager interrupts: $uint<1> $in $signal
         $module [memory] $in (base: $pointer<$uint<8> >) $out (errors: $uint<8>) $is { errors := ->(base) }
         $module [enable_irq] $in () $out (any: $uint<1>)
           $is { any := ((irq | m_axi_rdata) | (a_b_tlast | (manager | interrupts))) }",
    );
    let tops = "-T copy -t s -t s_start -t bus -t uint32 -t memory -t enable_irq --tag-width 3";
    for flags in ["", "--interrupt --axi-manager --tlast a.b --tlast a_b=3"] {
        shop.run(&format!("aa2v s.aa {tops} --interface axi {flags} {}", outputs("s")));
        lint(&shop, "s");
        let signal =
            json!({"name": "irq", "direction": "input", "width": 1, "role": "signal", "pipe": "irq"});
        assert!(manifest(&shop, "s")["ports"].as_array().unwrap().contains(&signal));
    }
}
