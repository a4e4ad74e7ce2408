//! Multipliers and float units. Their registers move with the stages that they lie between.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Builder;
use crate::base::value::FloatOp;
use crate::hardware::ir::dataflow::{Dataflow, Node, NodeId, Op};
use crate::hardware::ir::system::BlockId;
use crate::hardware::rtl::netlist::{Component, Connection, Driver, SignalId};
use crate::hardware::schedule::clocked::{Site, Unit};
use crate::hardware::timing::unit::float_unit;

#[derive(Default)]
pub struct Units {
    /// In the order of `Clocked::units`: each one's result, once it has a user, and its users.
    built: Vec<(Option<SignalId>, Vec<User>)>,
    numbers: FxHashMap<Site, usize>,
}

pub struct User {
    pub block: BlockId,
    /// The stage that it starts in, and that stage's token.
    pub stage: u32,
    pub token: NodeId,
    /// An interlock may hold the stage back.
    pub may_wait: bool,
    pub operands: SmallVec<[NodeId; 2]>,
    /// For each register of the unit, the firing that moves this user's value into it.
    pub advances: SmallVec<[NodeId; 4]>,
}

impl Builder<'_> {
    pub(super) fn declare_units(&mut self) {
        for (number, unit) in self.clocked.units.iter().enumerate() {
            self.units.built.push((None, Vec::new()));
            self.units.numbers.extend(unit.users.iter().map(|&site| (site, number)));
        }
    }

    /// Makes `user` one of those of the unit that computes `node`, and gives its result.
    pub(super) fn use_unit(&mut self, site: Site, node: &Node, name: String, mut user: User) -> NodeId {
        let Self { units, wiring, clocked, .. } = self;
        let number = units.numbers[&site];
        let (unit, (result, users)) = (&clocked.units[number], &mut units.built[number]);
        adapt(wiring.graph(), &mut user.operands, &node.op, unit);
        users.push(user);
        let result = *result.get_or_insert_with(|| match node.op {
            Op::Float(_) => wiring.signal(name, unit.widths[0], Driver::Instance),
            _ => wiring.register(name, unit.widths[0], None),
        });
        let result = wiring.node(result);
        wiring.graph().slice(result, 0, node.width)
    }

    pub(super) fn connect_units(&mut self) {
        for (unit, (result, mut users)) in
            self.clocked.units.iter().zip(std::mem::take(&mut self.units.built))
        {
            let Some(result) = result else { continue };
            self.wiring.beside(result);
            let mut operands = self.chosen_operands(&mut users);
            let advances = (0..unit.latency as usize)
                .map(|index| self.wiring.graph().any(users.iter().map(|user| user.advances[index])));
            let advances: Vec<NodeId> = advances.collect();
            let own_registers = match unit.op {
                Op::Float(op) => float_unit(op, self.clocked.budget_ps).latency as usize,
                _ => 1,
            };
            let (before, within) = advances.split_at(advances.len() - own_registers);
            for &advance in before {
                let name = format!("{}_operand", self.wiring.netlist.signals[result].name);
                operands
                    .iter_mut()
                    .for_each(|value| *value = self.wiring.capture(name.clone(), advance, *value));
            }
            let advance = self.wiring.graph().concat(&Vec::from_iter(within.iter().rev().copied()));
            if let Op::Float(op) = unit.op {
                self.float_instance(op, result, &operands, advance);
            } else {
                let product = self.wiring.graph().make(unit.op.clone(), &operands, unit.widths[0]);
                self.wiring.update(result, advance, product);
            }
        }
    }

    /// Where two users have tokens, an interlock holds the one in the earlier stage back. So tokens
    /// alone can choose, which are there sooner than what the interlock says.
    fn chosen_operands(&mut self, users: &mut [User]) -> Vec<NodeId> {
        users.sort_by_key(|user| (user.block, std::cmp::Reverse(user.stage)));
        let selects = users.iter().enumerate().map(|(position, user)| {
            let overlapped =
                users[..position].iter().filter(|later| user.may_wait && later.block == user.block);
            let taken = self.wiring.graph().any(overlapped.map(|later| later.token));
            self.wiring.and_not(user.token, taken)
        });
        let selects: Vec<NodeId> = selects.collect();
        let operands = users[0].operands.iter().enumerate().map(|(index, &operand)| {
            let width = self.wiring.graph().width(operand);
            self.wiring
                .select(selects.iter().copied().zip(users.iter().map(|user| user.operands[index])), width)
        });
        operands.collect()
    }

    fn float_instance(&mut self, op: FloatOp, result: SignalId, operands: &[NodeId], advance: NodeId) {
        let plan = float_unit(op, self.clocked.budget_ps);
        let mut connections = vec![("clk", Connection::Clock), ("advance", Connection::Input(advance))];
        connections.extend(["a", "b"].into_iter().zip(operands.iter().copied().map(Connection::Input)));
        connections.push(("y", Connection::Output(result)));
        let name = format!("{}_unit", self.wiring.netlist.signals[result].name);
        self.wiring.instance(name, Component::Template(plan.template), plan.parameters, connections);
    }
}

/// Makes the operands of `op` those that give its result on a more general unit.
fn adapt(graph: &mut Dataflow, operands: &mut [NodeId], op: &Op, unit: &Unit) {
    match *op {
        Op::Product { signed } => {
            let sign_bit = u32::from(*op != unit.op);
            let widths = &unit.widths[1..];
            if operands.iter().zip(widths).any(|(&factor, &width)| graph.width(factor) + sign_bit > width) {
                operands.reverse();
            }
            for (factor, &width) in operands.iter_mut().zip(widths) {
                *factor = graph.resize(*factor, width, signed);
            }
        }
        Op::Float(FloatOp::Sub(format)) if *op != unit.op => {
            let (sign, rest) = (graph.top_bit(operands[1]), graph.slice(operands[1], 0, format.width() - 1));
            let turned = graph.not(sign);
            operands[1] = graph.concat(&[turned, rest]);
        }
        _ => {}
    }
}
