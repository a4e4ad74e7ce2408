//! Live-variable analysis: which variables may be read, from each point on, before they are written.
//!
//! Each variable is searched for by itself, backwards from the blocks that read it as far as those
//! that write it.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::dataflow::Op;
use super::flow_graph::BOOT;
use super::system::{BlockId, Destination, Process, VarId};

/// The search visits about this many blocks in all, and at least `LEAST_REACH` for each variable.
/// A variable whose range is longer counts as live everywhere, which keeps the analysis linear.
const TOTAL_REACH: usize = 8_000_000;
const LEAST_REACH: usize = 64;

pub struct Liveness {
    /// By step number, in order.
    live_in: Vec<SmallVec<[VarId; 4]>>,
    everywhere: FxHashSet<VarId>,
    blocks: usize,
}

/// That a block reads a variable, or else writes it.
#[derive(Clone, Copy)]
struct Mention {
    var: VarId,
    block: BlockId,
    reads: bool,
}

impl Liveness {
    pub fn of(process: &Process) -> Self {
        let (mentions, predecessors) = (mentions(process), process.predecessors());
        let by_var = mentions.chunk_by(|a, b| a.var == b.var);
        let reach = (TOTAL_REACH / by_var.clone().count().max(1)).max(LEAST_REACH);
        let mut liveness = Self {
            live_in: vec![SmallVec::new(); predecessors.len()],
            everywhere: FxHashSet::default(),
            blocks: process.blocks.len(),
        };
        let mut settled = vec![None; predecessors.len()];
        let mut live = Vec::new();
        for mentions in by_var {
            let var = mentions[0].var;
            mentions.iter().for_each(|mention| settled[mention.block.index()] = Some(var));
            live.clear();
            live.extend(mentions.iter().filter(|mention| mention.reads).map(|read| read.block.index()));
            let (reads, mut next) = (live.len(), 0);
            while next < live.len() && live.len() <= reads + reach {
                let earlier = &predecessors[live[next]];
                live.extend(earlier.iter().filter(|&&step| settled[step].replace(var) != Some(var)));
                next += 1;
            }
            if next < live.len() {
                liveness.everywhere.insert(var);
            } else {
                live.iter().for_each(|&step| liveness.live_in[step].push(var));
            }
        }
        liveness
    }

    pub fn at(&self, var: VarId, destination: Destination) -> bool {
        let step = destination.step_number(self.blocks);
        self.live_in[step].binary_search(&var).is_ok() || self.everywhere.contains(&var)
    }

    /// Whether the zero that a variable starts with may be read.
    pub fn at_reset(&self, var: VarId) -> bool {
        self.at(var, Destination::Block(BOOT))
    }
}

/// By variable, and then by block.
fn mentions(process: &Process) -> Vec<Mention> {
    let mut mentions = Vec::new();
    for (id, block) in process.blocks.iter_enumerated() {
        let used = block.used_nodes();
        for node in block.graph.ids().filter(|&node| used[node]) {
            if let Op::Var(var) = block.graph[node].op {
                mentions.push(Mention { var, block: id, reads: true });
            }
        }
        mentions.extend(block.writes.iter().map(|write| Mention { var: write.var, block: id, reads: false }));
    }
    mentions.sort_by_key(|mention| mention.var);
    mentions
}
