//! The templates, linted and simulated against the checkers in `tests/rtl/`.

mod floats;
mod oracle;
mod rig;

use crate::hardware::timing::unit::fifo_template;

use rig::{Rig, Unit, integers};

fn queue(template: &'static str, width: u32, depth: u32, clean: u32) -> Unit {
    let parameters = [("WIDTH", width), ("DEPTH", depth), ("CLEAN", clean)];
    let stack = [("STACK", u32::from(template == "lifo"))];
    Unit {
        template,
        parameters: integers(&parameters),
        checker: "queue_check",
        checker_parameters: integers(&[&parameters[..], &stack].concat()),
        inputs: vec![("reset", 1), ("write_data", width), ("write_valid", 1), ("read_ready", 1)],
        outputs: vec![("write_ready", 1), ("read_data", width), ("read_valid", 1)],
    }
}

#[test]
fn queues_hold_exactly_their_depth_in_order() {
    let mut units = Vec::new();
    for depth in [1, 2, 3, 4, 5, 8, 9, 12, 130] {
        for (width, clean) in [(1, 0), (33, 0), (8, 1)] {
            units.push(queue(fifo_template(depth), width, depth, clean));
            units.push(queue("lifo", width, depth, clean));
        }
    }
    Rig::new(units).lint().run_icarus();
}

#[test]
fn the_arbiter_goes_round() {
    let arbiter = |clients| Unit {
        template: "arbiter",
        parameters: integers(&[("CLIENTS", clients)]),
        checker: "arbiter_check",
        checker_parameters: integers(&[("CLIENTS", clients)]),
        inputs: vec![("reset", 1), ("request", clients)],
        outputs: vec![("grant", clients)],
    };
    let units = [1, 2, 3, 4, 7, 17].map(arbiter);
    Rig::new(units.into()).lint().run_icarus();
}

#[test]
fn the_divider_rounds_toward_zero() {
    let divider = |width, signed, remainder| Unit {
        template: "divider",
        parameters: integers(&[("WIDTH", width), ("SIGNED", signed), ("REMAINDER", remainder)]),
        checker: "divider_check",
        checker_parameters: integers(&[("WIDTH", width), ("SIGNED", signed), ("REMAINDER", remainder)]),
        inputs: vec![("reset", 1), ("start_req", 1), ("operands", 2 * width), ("fin_req", 1)],
        outputs: vec![("start_ack", 1), ("fin_ack", 1), ("results", width << remainder), ("busy", 1)],
    };
    let widths = [1, 2, 3, 4, 13, 32, 67].into_iter();
    let units = widths.flat_map(|width| {
        [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(signed, rest)| divider(width, signed, rest))
    });
    Rig::new(units.collect()).lint().run_icarus();
}

#[test]
fn text_renames_each_dependency_once() {
    let text = super::text("chip", &["funnel", "lifo", "funnel"]);
    let declared = text.lines().filter(|line| line.starts_with("module"));
    assert_eq!(
        declared.collect::<Vec<_>>(),
        ["module chip_cut #(", "module chip_funnel #(", "module chip_lifo #("]
    );
    assert!(text.contains("  chip_cut #(") && !text.contains(" cut #("));
}
