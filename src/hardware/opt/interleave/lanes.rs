//! Builds the loop in which the lanes take turns.

use index_vec::IndexVec;
use indexmap::IndexMap;

use super::nest::{Nest, vars_in, writes};
use crate::base::source::Span;
use crate::hardware::analysis::loops::{Loops, constant_at_entry, value_on};
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::{Block, Destination, Exit, Process, Var, VarId, VarWrite};

/// The block that replaces the inner loop. Its state is all zeros at reset, and again when it ends.
pub fn interleave(
    process: &Process,
    loops: &Loops,
    nest: &Nest,
    lanes: u32,
    vars: &mut IndexVec<VarId, Var>,
) -> Block {
    let body = &process.blocks[nest.inner];
    let mut builder =
        Builder { graph: Dataflow::default(), writes: IndexMap::new(), vars, lanes, span: body.span };
    builder.graph.set_span(body.span);
    let (busy_chain, done) = (builder.chain("busy", 1, body.span), builder.register("done", 1));
    let (busy, all_taken) = (builder.read(busy_chain[0]), builder.read(done));
    let resting = builder.graph.or(busy, all_taken);
    let take = builder.graph.not(resting);
    let active = builder.graph.or(busy, take);

    let early = builder.copy(&nest.between, &nest.early, take, |_, _| None);
    let takes_last = builder.graph.not(early[nest.more]);
    for start in nest.starts.values() {
        builder.write_if(take, VarWrite { value: early[start.value], ..*start });
    }
    let own = builder.lane_values(process, loops, nest, busy);
    let of_lane = |var| own.get(&var).map(|&(value, _)| value);
    let step = builder.copy(body, &body.used_nodes(), active, |graph, id| of_lane(var_of(graph, id)?));
    let after = |var, condition| {
        let write = body.writes.iter().find(|write| write.var == var);
        write.map(|write| step[value_on(&body.graph, write.value, condition)]).or_else(|| of_lane(var))
    };
    for (&var, (value, chain)) in &own {
        builder.turn(chain, after(var, nest.again).unwrap_or(*value));
    }
    let goes_on = builder.graph.and(active, step[nest.again]);
    builder.turn(&busy_chain, goes_on);

    let stops = builder.graph.not(step[nest.again]);
    let ends = builder.graph.and(active, stops);
    let end =
        body.exits.iter().find(|exit| exit.condition != nest.again).map_or(nest.again, |exit| exit.condition);
    builder.finish_job(nest, ends, busy, takes_last, |var| after(var, end));
    let finishes = builder.graph.and(take, takes_last);
    let exits = builder.exits(nest, done, finishes, active);
    let writes = builder.writes.into_values().collect();
    // The program's leave to overlap freely held for the inner loop alone.
    Block {
        graph: builder.graph,
        writes,
        exits,
        pipelined: false,
        inner: None,
        unaliased: nest.unaliased.clone(),
        ..body.clone()
    }
}

fn var_of(graph: &Dataflow, id: NodeId) -> Option<VarId> {
    match graph[id].op {
        Op::Var(var) => Some(var),
        _ => None,
    }
}

/// How many low bits of a variable a part of a block reads; `roots` are read in full.
fn bits_read(graph: &Dataflow, part: &IndexVec<NodeId, bool>, roots: &[NodeId], var: VarId) -> u32 {
    let is_var = |&id: &NodeId| graph[id].op == Op::Var(var);
    let users = graph.ids().filter(|&id| part[id]).filter_map(|id| {
        let operand = graph[id].args.iter().copied().find(is_var)?;
        Some(if let Op::Slice { low } = graph[id].op { low + graph.width(id) } else { graph.width(operand) })
    });
    users.chain(roots.iter().copied().filter(is_var).map(|root| graph.width(root))).max().unwrap_or(0)
}

struct Builder<'a> {
    graph: Dataflow,
    writes: IndexMap<VarId, VarWrite>,
    vars: &'a mut IndexVec<VarId, Var>,
    lanes: u32,
    span: Span,
}

impl Builder<'_> {
    fn register(&mut self, name: &str, width: u32) -> VarId {
        self.vars.push(Var::temporary(name.to_owned(), width, self.span))
    }

    /// A variable for each lane. The first is that of the lane whose turn it is.
    fn chain(&mut self, name: &str, width: u32, span: Span) -> Vec<VarId> {
        (0..self.lanes).map(|_| self.vars.push(Var::temporary(name.to_owned(), width, span))).collect()
    }

    fn read(&mut self, var: VarId) -> NodeId {
        self.graph.var(var, self.vars[var].width)
    }

    fn write(&mut self, var: VarId, value: NodeId) {
        self.writes.insert(var, VarWrite { var, value, span: self.vars[var].span });
    }

    /// Takes precedence over any earlier write.
    fn write_if(&mut self, condition: NodeId, write: VarWrite) {
        let earlier = self.writes.get(&write.var).map(|earlier| earlier.value);
        let otherwise = earlier.unwrap_or_else(|| self.read(write.var));
        let value = self.graph.mux(condition, write.value, otherwise);
        self.writes.insert(write.var, VarWrite { value, ..write });
    }

    /// Moves each lane's value up a place, and puts the present lane's last.
    fn turn(&mut self, chain: &[VarId], value: NodeId) {
        for (position, &var) in chain.iter().enumerate() {
            let next = match chain.get(position + 1) {
                Some(&next) => self.read(next),
                None => self.graph.slice(value, 0, self.vars[var].width),
            };
            self.write(var, next);
        }
    }

    /// The image of each node of a part of a block, whose effects happen under a predicate.
    fn copy(
        &mut self,
        block: &Block,
        part: &IndexVec<NodeId, bool>,
        predicate: NodeId,
        given: impl Fn(&Dataflow, NodeId) -> Option<NodeId>,
    ) -> IndexVec<NodeId, NodeId> {
        let (graph, mut images) = (&block.graph, IndexVec::with_capacity(block.graph.len()));
        for id in graph.ids() {
            let image = if part[id] { given(graph, id) } else { Some(predicate) };
            let image = image.unwrap_or_else(|| {
                let mut args: Vec<NodeId> = graph[id].args.iter().map(|&arg| images[arg]).collect();
                if let Op::Effect(_) = graph[id].op {
                    args[0] = self.graph.and(predicate, args[0]);
                }
                self.graph.copy(graph, id, &args)
            });
            images.push(image);
        }
        images
    }

    /// For each variable that a job has to itself: its value in this turn, and its chain.
    fn lane_values(
        &mut self,
        process: &Process,
        loops: &Loops,
        nest: &Nest,
        busy: NodeId,
    ) -> IndexMap<VarId, (NodeId, Vec<VarId>)> {
        let (body, between) = (&process.blocks[nest.inner], &nest.between.graph);
        let (used, late_vars) = (body.used_nodes(), Vec::from_iter(vars_in(between, &nest.late)));
        let late_roots = Vec::from_iter(nest.carried.iter().chain(&nest.results).map(|write| write.value));
        let mut values = IndexMap::new();
        for &var in nest.starts.keys() {
            let mut bits = bits_read(&body.graph, &used, &body.roots(), var);
            if late_vars.contains(&var) && !writes(body, var) {
                bits = bits.max(bits_read(between, &nest.late, &late_roots, var));
            }
            if bits == 0 {
                continue;
            }
            let Var { name, width, span, .. } = self.vars[var].clone();
            let own = loops.innermost(nest.inner).map(|own| &loops.all[own]);
            let first = match own.and_then(|own| constant_at_entry(process, loops, own, var, width)) {
                Some(constant) => self.graph.constant(constant),
                None => self.read(var),
            };
            let chain = self.chain(&name, bits, span);
            let (kept, first) = (self.read(chain[0]), self.graph.slice(first, 0, bits));
            let value = self.graph.mux(busy, kept, first);
            values.insert(var, (self.graph.resize(value, width, false), chain));
        }
        values
    }

    /// The late part, on the values that a job has as it ends.
    fn finish_job(
        &mut self,
        nest: &Nest,
        ends: NodeId,
        busy: NodeId,
        takes_last: NodeId,
        at_end: impl Fn(VarId) -> Option<NodeId>,
    ) {
        let leave = nest.leave.map(|(_, condition)| condition);
        let asks =
            leave.is_some_and(|leave| nest.late[leave] || nest.late[nest.more] || !nest.results.is_empty());
        let mut is_last = self.graph.flag(false);
        if asks {
            let chain = self.chain("last", 1, self.span);
            let kept = self.read(chain[0]);
            is_last = self.graph.mux(busy, kept, takes_last);
            self.turn(&chain, is_last);
        }
        let is_other = self.graph.not(is_last);
        let late = self.copy(&nest.between, &nest.late, ends, |graph, id| match id {
            _ if id == nest.more => Some(is_other),
            _ if Some(id) == leave => Some(is_last),
            _ => at_end(var_of(graph, id)?),
        });
        let ends_last = self.graph.and(ends, is_last);
        for (writes, condition) in [(&nest.carried, ends), (&nest.results, ends_last)] {
            for write in writes {
                self.write_if(condition, VarWrite { value: late[write.value], ..*write });
            }
        }
    }

    /// The loop ends after a whole round of idle turns, so that its test waits for nothing in a job.
    fn exits(&mut self, nest: &Nest, done: VarId, finishes: NodeId, active: NodeId) -> Vec<Exit> {
        let own = Destination::Block(nest.inner);
        let Some((to, _)) = nest.leave else {
            return vec![Exit { condition: self.graph.flag(true), to: own }];
        };
        let width = self.lanes.next_power_of_two().ilog2().max(1);
        let idle_turns = self.register("idle", width);
        let (count, was_done) = (self.read(idle_turns), self.read(done));
        let graph = &mut self.graph;
        let [zero, one, full] = [0, 1, self.lanes - 1].map(|value| graph.literal(width, value.into()));
        let (is_full, idle, counted) = (graph.eq(count, full), graph.not(active), graph.add(count, one));
        let leaves = graph.and(idle, is_full);
        let (stays, restarts, is_done) =
            (graph.not(leaves), graph.or(active, is_full), graph.or(was_done, finishes));
        let (count, is_done) = (graph.mux(restarts, zero, counted), graph.and(stays, is_done));
        self.write(idle_turns, count);
        self.write(done, is_done);
        vec![Exit { condition: stays, to: own }, Exit { condition: leaves, to }]
    }
}
