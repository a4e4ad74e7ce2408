//! The AXI wrapper and its C header, against cocotbext-axi.

use std::process::Command;

use crate::workshop::{Workshop, project, succeed};

const TOPS: &str = "-T scale -T parity -T stack -t set_gain -t mix --interface axi";
const STRICT: &str = "-Wall -Wextra -Wconversion -Werror -pedantic";

/// The one in which `scripts/need` has put cocotbext-axi, or else the system's.
fn python() -> Command {
    let own = project("build/venv/bin/python");
    let import = Command::new(&own).args(["-c", "import cocotbext.axi"]).output();
    Command::new(if import.is_ok_and(|import| import.status.success()) { own } else { "python3".into() })
}

#[test]
fn cocotbext_axi_and_the_c_driver_work_a_peripheral() {
    let shop =
        Workshop::with(&["tests/fpga/peripheral.aa", "tests/fpga/driver.c", "tests/fpga/axi_bench.py"]);
    shop.run(&format!(
        "aa2v peripheral.aa {TOPS} -o peripheral.v --c-header peripheral.h --manifest peripheral.json"
    ));
    shop.run("verilator --lint-only -Wall -Wno-DECLFILENAME peripheral.v");
    shop.run(&format!("g++ -fsyntax-only -x c++ {STRICT} peripheral.h"));
    shop.run(&format!("gcc -std=c99 -shared -fPIC {STRICT} driver.c -o driver.so"));
    let log = succeed(python().arg("axi_bench.py").current_dir(shop.path("")));
    assert!(log.contains("TESTS=3 PASS=3"), "{log}");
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
         $module [uint32] $in (t: $uint<32>) $out (u: $uint<32>) $is { u := t }",
    );
    shop.run("aa2v s.aa -T copy -t s -t s_start -t bus -t uint32 --tag-width 3 --interface axi -o s.v --c-header s.h");
    shop.run("verilator --lint-only -Wall -Wno-DECLFILENAME s.v");
    shop.run("iverilog -g2005 -t null s.v");
    shop.run(&format!("gcc -std=c99 -fsyntax-only {STRICT} s.h"));
}
