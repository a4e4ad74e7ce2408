//! Gives a loop its windows, and the iterations that fill them. In those the loop has no effect and
//! keeps its variables, so it needs no prologue, and its nest can still be flattened.
//!
//! ```text
//! i := 1                                      count, warm := 0, false
//! loop {                                      loop {
//!   out := (a[(i - 1)] + a[i])        =>        out := (a_lag1 + a[count]) if warm
//!   i := (i + 1)                                a_lag1, count, warm := a[count], (count + 1), true
//! } while (i < 32)                            } while (count != 31)
//! ```
//!
//! Where windows hold earlier rows of a nest, the loop first runs through so many whole rows.

use rustc_hash::{FxHashMap, FxHashSet};

use super::address::{Position, Stream};
use super::edges::{add_exit_blocks, add_jump, add_preheaders};
use super::window::{Storage, Window, Words};
use super::write_back::WriteBack;
use crate::hardware::analysis::affine::Term;
use crate::hardware::analysis::loops::{LoopId, Loops, Trips};
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{Block, BlockId, Destination, Exit, Process, Var, VarId, VarWrite};

/// For a loop of one block.
pub struct Plan {
    pub id: LoopId,
    /// The condition of its one exit to itself.
    pub again: NodeId,
    /// They must be exact if a tap has rows.
    pub trips: Trips,
    pub windows: Vec<Window>,
    /// Accesses whose addresses are built again from the count, so that it can replace the loop's own.
    pub streams: FxHashMap<NodeId, Stream>,
    /// The variables of the streams' terms that the loop changes.
    pub moving: Vec<VarId>,
    /// The terms that are known to fit so many bits.
    pub widths: FxHashMap<Term, u32>,
}

impl Plan {
    /// The iterations that fill the windows, each time that the loop is entered.
    pub fn warm_up(&self) -> u32 {
        self.windows.iter().flat_map(|window| &window.taps).map(|tap| tap.lag).max().unwrap_or(0)
    }

    /// The rows that fill them, each time that the loop around it is entered.
    pub fn rows(&self) -> u32 {
        self.windows.iter().flat_map(|window| &window.taps).map(|tap| tap.rows).max().unwrap_or(0)
    }

    fn outer(&self, loops: &Loops) -> Option<LoopId> {
        loops.all[self.id].outer.filter(|_| self.rows() > 0)
    }

    /// The greatest count, if the loop has a bound.
    fn last_count(&self) -> Option<u64> {
        (self.trips.most()? - 1).checked_add(self.warm_up().into())
    }

    /// The count in the last iteration, if that is always the same.
    fn final_count(&self) -> Option<u64> {
        self.trips.exact().and(self.last_count())
    }

    /// Unless it ends the loop, it may wrap as the addresses do.
    fn count_width(&self) -> u32 {
        let addresses = self.streams.values().map(|stream| stream.first.bits);
        let needed = addresses.fold(bits(self.warm_up().into()), u32::max);
        self.final_count().map_or(self.last_count().map_or(needed, bits).min(needed), bits)
    }
}

fn bits(most: u64) -> u32 {
    most.max(1).ilog2() + 1
}

/// The variables that a loop gains, beside those of its windows.
struct Counters {
    count: VarId,
    warm: VarId,
    rows_left: Option<VarId>,
    firsts: FxHashMap<VarId, VarId>,
}

pub fn slide_windows(process: &mut Process, storage: &mut Storage, loops: &Loops, plans: &[Plan]) {
    let wanted = plans.iter().flat_map(|plan| plan.outer(loops).into_iter().chain([plan.id]));
    let preheaders = add_preheaders(process, loops, wanted);
    for plan in plans {
        let (id, preheader) = (loops.all[plan.id].head, preheaders[&plan.id]);
        let counters = Counters::new(&mut process.blocks[preheader], storage, plan);
        let (write_backs, repeats_row) = rewrite(&mut process.blocks[id], id, storage, plan, &counters);
        if !write_backs.is_empty() {
            for after in add_exit_blocks(process, id) {
                write_backs.iter().for_each(|own| own.flush(&mut process.blocks[after].graph, storage));
            }
        }
        if let Some((var, outer)) = counters.rows_left.zip(plan.outer(loops)) {
            let (rows, width) = (plan.rows().into(), storage.vars[var].width);
            set(&mut process.blocks[preheaders[&outer]], var, |graph| graph.literal(width, rows));
            let next_row = add_jump(process, id, Destination::Block(preheader));
            set(&mut process.blocks[next_row], var, |graph| {
                let (left, one) = (graph.var(var, width), graph.literal(width, 1));
                graph.sub(left, one)
            });
            process.blocks[id].exits.push(Exit { condition: repeats_row, to: Destination::Block(next_row) });
        }
    }
    process.remove_unreachable_blocks();
}

fn set(block: &mut Block, var: VarId, value: impl FnOnce(&mut Dataflow) -> NodeId) {
    block.graph.set_span(block.span);
    block.writes.push(VarWrite { var, value: value(&mut block.graph), span: block.span });
}

impl Counters {
    fn new(preheader: &mut Block, storage: &mut Storage, plan: &Plan) -> Self {
        let (name, span) = (&storage.memories[plan.windows[0].memory].name, preheader.span);
        let mut add = |role, width| storage.vars.push(Var::temporary(format!("{name}_{role}"), width, span));
        let (count, warm) = (add("count", plan.count_width()), add("warm", 1));
        let rows_left = (plan.rows() > 0).then(|| add("rows_left", bits(plan.rows().into())));
        set(preheader, count, |graph| graph.literal(plan.count_width(), 0));
        set(preheader, warm, |graph| graph.flag(plan.warm_up() == 0));
        let firsts = plan.moving.iter().map(|&var| {
            let Var { name, width, span, .. } = storage.vars[var].clone();
            let first = storage.vars.push(Var::temporary(format!("{name}_first"), width, span));
            set(preheader, first, |graph| graph.var(var, width));
            (var, first)
        });
        Self { count, warm, rows_left, firsts: firsts.collect() }
    }

    fn position<'a>(
        &'a self,
        graph: &mut Dataflow,
        old: &'a Dataflow,
        storage: &Storage,
        plan: &'a Plan,
    ) -> Position<'a> {
        let mut read = |var: VarId| graph.var(var, storage.vars[var].width);
        let (count, warm, rows_left) = (read(self.count), read(self.warm), self.rows_left.map(read));
        let has_rows = rows_left.map(|left| graph.equals_zero(left)).unwrap_or_else(|| graph.flag(true));
        let (firsts, widths, warm_up) = (&self.firsts, &plan.widths, plan.warm_up());
        let (active, is_last) =
            (graph.and(warm, has_rows), plan.final_count().map(|last| equals(graph, count, last)));
        Position { old, firsts, widths, count, warm_up, rows_left, active, is_last }
    }

    fn advance(&self, block: &mut Block, &Position { count, warm_up, .. }: &Position) {
        set(block, self.count, |graph| {
            let one = graph.literal(graph.width(count), 1);
            graph.add(count, one)
        });
        set(block, self.warm, |graph| {
            let filled =
                if warm_up > 1 { equals(graph, count, u64::from(warm_up - 1)) } else { graph.flag(true) };
            let warm = graph.var(self.warm, 1);
            graph.or(warm, filled)
        });
    }
}

/// Also gives the condition on which a row of the warm-up ends.
fn rewrite(
    block: &mut Block,
    id: BlockId,
    storage: &mut Storage,
    plan: &Plan,
    counters: &Counters,
) -> (Vec<WriteBack>, NodeId) {
    let (mut roots, old) = (block.roots(), std::mem::take(&mut block.graph));
    block.graph.set_span(block.span);
    let position = counters.position(&mut block.graph, &old, storage, plan);
    let carried = read_vars(&old, &roots);
    let windows = copy_body(&mut block.graph, &mut roots, storage, plan, &position);
    let (values, conditions) = roots.split_at(block.writes.len());
    for (write, &value) in block.writes.iter_mut().zip(values) {
        let graph = &mut block.graph;
        graph.set_span(write.span);
        let own = graph.var(write.var, graph.width(value));
        write.value =
            if carried.contains(&write.var) { graph.mux(position.active, value, own) } else { value };
    }
    let repeats_row = steer(block, id, conditions, &position);
    counters.advance(block, &position);
    let write_backs = windows.into_iter().filter_map(|(words, write_back)| {
        write_back.iter().for_each(|own| own.store(&mut block.graph, &position, &words, &mut block.writes));
        words.shift(&mut block.graph, storage, &mut block.writes);
        write_back
    });
    (write_backs.collect(), repeats_row)
}

/// Keeps the loop from ending while it warms up. Gives the condition that is left over.
fn steer(block: &mut Block, id: BlockId, conditions: &[NodeId], position: &Position) -> NodeId {
    let graph = &mut block.graph;
    graph.set_span(block.span);
    let lacks_rows = position.rows_left.map(|left| graph.nonzero(left)).unwrap_or_else(|| graph.flag(false));
    let (idle, has_rows) = (graph.not(position.active), graph.not(lacks_rows));
    for (exit, &condition) in block.exits.iter_mut().zip(conditions) {
        exit.condition = match (exit.to == Destination::Block(id), position.is_last) {
            (true, Some(is_last)) => graph.not(is_last),
            (true, None) => graph.or(idle, condition),
            // The last iteration of a row is never one that warms it up.
            (false, Some(is_last)) => graph.all([is_last, has_rows, condition]),
            (false, None) => graph.and(position.active, condition),
        };
    }
    graph.all(position.is_last.into_iter().chain([lacks_rows]))
}

fn equals(graph: &mut Dataflow, value: NodeId, constant: u64) -> NodeId {
    let constant = graph.literal(graph.width(value), constant);
    graph.eq(value, constant)
}

fn read_vars(graph: &Dataflow, roots: &[NodeId]) -> FxHashSet<VarId> {
    let uses = graph.uses(roots);
    let vars = graph.ids().filter_map(|node| match graph[node].op {
        Op::Var(var) if uses[node] > 0 => Some(var),
        _ => None,
    });
    vars.collect()
}

/// Copies the loop's graph, with no effect while it warms up, and gives its windows as it leaves them.
fn copy_body(
    graph: &mut Dataflow,
    roots: &mut [NodeId],
    storage: &mut Storage,
    plan: &Plan,
    position: &Position,
) -> Vec<(Words, Option<WriteBack>)> {
    let (old, row_length) =
        (position.old, plan.final_count().map_or(0, |last| (last as u32).wrapping_add(1)));
    let (mut windows, mut taps) = (Vec::new(), FxHashMap::default());
    for window in &plan.windows {
        taps.extend(window.taps.iter().map(|tap| (tap.access, (windows.len(), tap.age(row_length)))));
        let words = Words::load(graph, storage, position, window, row_length);
        let write_back = WriteBack::new(graph, storage, window, &words);
        windows.push((words, write_back));
    }
    let ends = old.operands(plan.again, &Op::Not).map(|[ends]| ends);
    old.copy_into(graph, roots, |graph, id, args| {
        let Op::Effect(effect) = old[id].op else {
            let is_last = position.is_last.filter(|_| id == ends.unwrap_or(plan.again))?;
            return Some(if ends.is_some() { is_last } else { graph.not(is_last) });
        };
        let mut args = args.to_vec();
        args[0] = graph.and(position.active, args[0]);
        if let Some(&(window, age)) = taps.get(&id) {
            let (words, write_back) = &mut windows[window];
            if let Effect::Load(_) = effect {
                return Some(words.by_age[&age]);
            }
            words.by_age.insert(age, graph.mux(args[0], args[2], words.by_age[&age]));
            if let Some(write_back) = write_back {
                write_back.mark(graph, age, args[0], old.origin(id).span);
                return Some(graph.literal(0, 0));
            }
        }
        if let Some(stream) = plan.streams.get(&id) {
            args[1] = position.address(graph, stream, 0);
        }
        Some(graph.copy(old, id, &args))
    });
    windows
}
