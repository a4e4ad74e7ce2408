//! Netlists whose longest paths differ in one thing each.

use super::CriticalPath;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::rtl::netlist::{Driver, Netlist, Register, SectionId, Signal};

fn signal(netlist: &mut Netlist, width: u32, driver: Driver) -> NodeId {
    let id = netlist.signals.push(Signal {
        name: String::new(),
        width,
        driver,
        section: SectionId::new(0),
        span: None,
    });
    netlist.ports.push(id);
    netlist.graph.var(id, width)
}

/// Of a register of `width` bits whose enable passes a chain of `gates`, with a wire after each.
fn enabled_period_ps(gates: usize, width: u32) -> u32 {
    let mut netlist = Netlist::default();
    let mut enable = signal(&mut netlist, 1, Driver::Input);
    for _ in 0..gates {
        let other = signal(&mut netlist, 1, Driver::Input);
        let gate = netlist.graph.or(enable, other);
        enable = signal(&mut netlist, 1, Driver::Wire(gate));
    }
    let updates = smallvec::smallvec![(enable, signal(&mut netlist, width, Driver::Input))];
    signal(&mut netlist, width, Driver::Register(Register { updates, ..Register::default() }));
    CriticalPath::with_floats(&netlist, &[]).period_ps
}

#[test]
fn a_chain_of_gates_is_packed_into_few_tables() {
    let [short, long] = [15, 31].map(|gates| enabled_period_ps(gates, 64));
    // Sixteen more take one or two levels of the widest.
    assert!((1000..=2200).contains(&(long - short)), "{short} and {long} ps");
}

#[test]
fn an_enable_of_more_bits_takes_longer() {
    assert!(enabled_period_ps(31, 1024) > enabled_period_ps(31, 8) + 500);
}
