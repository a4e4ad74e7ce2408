//! Printed Verilog of random graphs, linted by Verilator and run in Icarus.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use index_vec::index_vec;

use super::text::{escaped, inert, literal};
use crate::base::source::Span;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::Op;
use crate::hardware::ir::dataflow::testing::{Computation, seeds};
use crate::hardware::opt::arithmetic::{Size, expand};
use crate::hardware::rtl::netlist::{Array, Collisions, Driver, Netlist, SectionId, Signal};

/// How many designs one run of a tool takes.
const BATCH: usize = 250;

/// A design with inputs `in0`... and outputs `out0`..., unless the computation needs a divider.
fn netlist(computation: &Computation) -> Option<Netlist> {
    let (graph, mut roots) = computation.build();
    let graph =
        expand(&graph, &mut roots, &[], computation.seed.is_multiple_of(2), true, &mut Size::new(5000));
    let uses = graph.uses(&roots);
    if graph.ids().any(|id| uses[id] > 0 && matches!(graph[id].op, Op::Div { .. })) {
        return None;
    }
    let mut netlist = Netlist { graph, sections: index_vec!["ports".to_owned()], ..Netlist::default() };
    for (index, &width) in computation.input_widths.iter().enumerate() {
        add_port(&mut netlist, format!("in{index}"), width, Driver::Input);
    }
    for (index, &root) in roots.iter().enumerate() {
        let width = netlist.graph.width(root);
        let driver = match width {
            2..=4 => {
                Driver::ArrayRead { array: netlist.arrays.push(identity(width)), address: root, enable: None }
            }
            _ => Driver::Wire(root),
        };
        add_port(&mut netlist, format!("out{index}"), width, driver);
    }
    Some(netlist)
}

fn add_port(netlist: &mut Netlist, name: String, width: u32, driver: Driver) {
    let port = netlist.signals.push(Signal { name, width, driver, section: SectionId::new(0), span: None });
    netlist.ports.push(port);
}

/// A table whose words are their own addresses, which puts an expression in the place of an index.
fn identity(width: u32) -> Array {
    Array {
        name: "identity".to_owned(),
        width,
        depth: 1 << width,
        contents: (0..1 << width).map(|word| Bits::from_u64(width, word)).collect(),
        write: None,
        collisions: Collisions::Unclocked,
        in_block: false,
        section: SectionId::new(0),
        span: Span::default(),
    }
}

/// A module that drives the design `top` through each trial, and prints `pass` or `FAIL` for each.
fn checker(computation: &Computation, netlist: &Netlist, top: &str) -> String {
    let mut text = format!("module check_{top};\n");
    let (inputs, outputs) = netlist.signals.raw.split_at(computation.input_widths.len());
    for (kind, signals) in [("reg", inputs), ("wire", outputs)] {
        for Signal { name, width, .. } in signals {
            writeln!(text, "  {kind} [{}:0] {name};", width - 1).unwrap();
        }
    }
    let list = |signals: &[Signal]| signals.iter().map(|port| &*port.name).collect::<Vec<_>>().join(", ");
    let (inputs, outputs) = (list(inputs), list(outputs));
    writeln!(text, "  {top} dut (1'b0, 1'b0, {inputs}, {outputs});\n  initial begin").unwrap();
    for trial in computation.trials() {
        let given = literal(&Bits::concat(&trial));
        let expected = computation.expected(&trial.into_iter().map(Some).collect::<Vec<_>>());
        let expected = literal(&Bits::concat(&expected.into_iter().flatten().collect::<Vec<_>>()));
        writeln!(text, "    #1 {{{inputs}}} = {given};").unwrap();
        writeln!(text, "    #1 if ({{{outputs}}} === {expected}) $display(\"pass\");").unwrap();
        writeln!(text, "    else $display(\"FAIL {top} on {given}\");").unwrap();
    }
    text + "  end\nendmodule\n"
}

fn run(folder: &Path, program: &str, arguments: &str) -> String {
    let output = Command::new(program).args(arguments.split(' ')).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("{program}: {error}"));
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && complaints.is_empty(), "{program}: {complaints}");
    String::from_utf8_lossy(&output.stdout).into_owned()
}

#[test]
fn random_graphs_lint_clean_and_keep_their_values() {
    for batch in seeds(BATCH as u64).collect::<Vec<_>>().chunks(BATCH) {
        let (mut designs, mut checkers, mut trials) = (String::new(), String::new(), 0);
        for computation in batch.iter().map(|&seed| Computation::random(seed)) {
            if let Some(netlist) = netlist(&computation) {
                let top = format!("seed{}", computation.seed);
                designs += &super::print(&mut netlist.clone(), &top, &top, &Default::default()).to_string();
                checkers += &checker(&computation, &netlist, &top);
                trials += computation.trials().len();
            }
        }
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("designs.v"), designs).unwrap();
        fs::write(folder.path().join("checkers.v"), checkers).unwrap();
        run(folder.path(), "iverilog", "-g2005 -o bench checkers.v designs.v");
        let log = run(folder.path(), "vvp", "-n bench");
        assert_eq!(log.lines().find(|line| *line != "pass"), None);
        assert_eq!(log.lines().count(), trials);
        run(folder.path(), "verilator", "--lint-only -Wall -Wno-DECLFILENAME -Wno-MULTITOP designs.v");
    }
}

#[test]
fn text_from_the_program_stays_text() {
    assert_eq!(escaped("100% \"a\"\\`b\n"), r"100%% \042a\042\134\140b\012");
    assert_eq!(inert("a*/b\nc.aa"), "a__b_c.aa");
    assert_eq!(inert("verilator lint_off"), "'verilator_lint_off'");
}
