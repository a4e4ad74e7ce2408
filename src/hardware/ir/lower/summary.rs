//! A summary of a module or a task: its size, its calls, its accesses to storage, and whether it may
//! wait or change state. One walk gathers it, so that `plan` can decide what to inline and how to
//! lay out storage without reading any body again.

use rustc_hash::FxHashSet;

use crate::aa::sema::program::{
    Address, Expr, ExprKind, FlowBlock, FlowExit, ModuleId, PipeId, PipeKind, Program, Statement,
    StatementKind, Target, VariableId, may_loop,
};
use crate::aa::sema::visit;
use crate::base::value::{BinaryOp, UnaryOp};

/// What some statements do, not counting the modules that they call.
#[derive(Default)]
pub struct Summary<'a> {
    /// Statements and operators.
    pub size: u64,
    /// Lookup tables, very roughly.
    pub area: u64,
    /// One entry for each call site.
    pub calls: Vec<ModuleId>,
    /// For each fork, the range of `calls` that each of its tasks makes.
    pub forks: Vec<Vec<std::ops::Range<usize>>>,
    /// Each load and store, with its width.
    pub accesses: Vec<(&'a Address, u32)>,
    /// The base and the exponent of each `**`.
    pub powers: Vec<(&'a Expr, &'a Expr)>,
    /// Has a branch block or a fork.
    pub control: bool,
    /// May wait for another thread, loop or stop.
    pub waits: bool,
    /// Changes something that outlives a call, other than an implicit variable.
    pub mutates: bool,
    /// Variables that may be read before these statements have assigned them.
    pub upward_exposed: Vec<VariableId>,
    assigned: FxHashSet<VariableId>,
    /// Inside a guard, a branch block or a fork, where an assignment may not happen first.
    conditional: bool,
}

impl<'a> Summary<'a> {
    pub fn of(program: &'a Program, body: &'a [Statement]) -> Self {
        let mut walk = Walk { program, summary: Summary::default() };
        walk.statements(body);
        walk.summary
    }

    pub fn assigns(&self, variable: VariableId) -> bool {
        self.assigned.contains(&variable)
    }
}

struct Walk<'a> {
    program: &'a Program,
    summary: Summary<'a>,
}

impl<'a> Walk<'a> {
    fn statements(&mut self, body: &'a [Statement]) {
        body.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'a Statement) {
        self.summary.size += u64::from(!statement.is_hint());
        match &statement.kind {
            StatementKind::Hint(_) => {}
            StatementKind::Assign { target, value } => {
                self.expr(value);
                self.target(target, value.ty.width);
            }
            StatementKind::Call { module, arguments, results } => {
                arguments.iter().for_each(|argument| self.expr(argument));
                self.summary.calls.push(*module);
                for (target, &output) in results.iter().zip(&self.program.modules[*module].outputs) {
                    self.target(target, self.program.variables[output].ty.width);
                }
            }
            StatementKind::Wire(wire) => self.read(*wire),
            StatementKind::Guarded { condition, body } => {
                self.expr(condition);
                self.conditionally(|walk| walk.statements(body));
            }
            StatementKind::Fork(tasks) => {
                self.summary.control = true;
                let calls = tasks.iter().map(|task| self.task(&task.body)).collect();
                self.summary.forks.push(calls);
            }
            StatementKind::Flow(blocks) => {
                self.summary.control = true;
                self.summary.waits |= may_loop(blocks);
                self.conditionally(|walk| blocks.iter().for_each(|block| walk.flow_block(block)));
            }
            StatementKind::Lock(_) | StatementKind::Unlock(_) => {
                self.summary.waits = true;
                self.summary.mutates = true;
            }
            StatementKind::Report(report) => {
                self.summary.mutates = true;
                let values = report.values.iter().map(|(_, value)| value);
                report.assertion.iter().chain(values).for_each(|value| self.expr(value));
            }
        }
    }

    fn conditionally(&mut self, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.summary.conditional, true);
        walk(self);
        self.summary.conditional = outer;
    }

    fn task(&mut self, body: &'a [Statement]) -> std::ops::Range<usize> {
        let first = self.summary.calls.len();
        self.conditionally(|walk| walk.statements(body));
        first..self.summary.calls.len()
    }

    fn flow_block(&mut self, block: &'a FlowBlock) {
        self.statements(&block.body);
        self.summary.waits |= matches!(block.exit, FlowExit::Stop);
        block.exit.tested().into_iter().for_each(|value| self.expr(value));
        for copy in block.exit.edges().flat_map(|edge| &edge.copies) {
            copy.guard.iter().chain([&copy.value]).for_each(|value| self.expr(value));
            self.target(&copy.target, copy.value.ty.width);
        }
    }

    fn target(&mut self, target: &'a Target, width: u32) {
        match target {
            Target::Variable(variable) if !self.summary.conditional => {
                self.summary.assigned.insert(*variable);
            }
            Target::Variable(_) => {}
            Target::Store(address) => {
                self.summary.mutates = true;
                self.summary.accesses.push((address, width));
                visit::address_operands(address).for_each(|operand| self.expr(operand));
            }
            Target::Pipe(pipe, _) => self.pipe(*pipe),
        }
    }

    fn pipe(&mut self, pipe: PipeId) {
        self.summary.mutates = true;
        self.summary.waits |= self.program.pipes[pipe].kind != PipeKind::Signal;
    }

    /// A wire is walked where it is first met: what it reads is assigned later if it is by then.
    fn read(&mut self, variable: VariableId) {
        if self.summary.assigned.contains(&variable) {
            return;
        }
        match &self.program.variables[variable].wire {
            Some(definition) => {
                self.summary.assigned.insert(variable);
                self.expr(definition);
            }
            None => self.summary.upward_exposed.push(variable),
        }
    }

    fn expr(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Constant(_) => return,
            ExprKind::Variable(variable) => return self.read(*variable),
            ExprKind::Load(address) => self.summary.accesses.push((address, expr.ty.width)),
            ExprKind::PipeRead(pipe) => self.pipe(*pipe),
            ExprKind::Binary(BinaryOp::Pow, base, exponent) => self.summary.powers.push((base, exponent)),
            _ => {}
        }
        visit::operands(expr, |operand| self.expr(operand));
        if let ExprKind::Call { module, .. } = expr.kind {
            self.summary.calls.push(module);
        }
        self.summary.size += 1;
        self.summary.area += area(expr);
    }
}

/// The area of the operation at the root of an expression.
fn area(expr: &Expr) -> u64 {
    let constant = |operand: &Expr| matches!(operand.kind, ExprKind::Constant(_));
    let (width, weight) = match &expr.kind {
        ExprKind::Binary(op, left, right) => {
            let weight = match op {
                BinaryOp::Add | BinaryOp::Sub => 1,
                BinaryOp::Mul if constant(left) || constant(right) => 3,
                BinaryOp::Mul | BinaryOp::Div { .. } | BinaryOp::Rem { .. } => 8,
                BinaryOp::Float(_) | BinaryOp::Pow => 24,
                _ if constant(right) => 0,
                BinaryOp::Shl | BinaryOp::Shr { .. } | BinaryOp::RotateLeft | BinaryOp::RotateRight => 5,
                _ => 1,
            };
            (left.ty.width, weight)
        }
        ExprKind::Unary(UnaryOp::Float(_), _) => (expr.ty.width, 12),
        ExprKind::Mux { .. } | ExprKind::Load(_) => (expr.ty.width, 1),
        _ => (0, 0),
    };
    u64::from(width) * weight
}
