//! The IR as text, which `--print-after` shows and the snapshot tests of the passes hold.
//!
//! ```text
//! process main
//!   block 1
//!     %0:32 = read in  ; x          a node: its width, its operation, its name in the source
//!     %1:1 = lt %0 32'h9
//!     %2 = write out %0 if %1       an effect with a predicate and no result
//!     last := %0                    a write of a variable, at the end of the block
//!     goto block 1
//! ```

use std::fmt::{Display, Formatter, Result};

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::dataflow::{Effect, NodeId, Op};
use super::system::{Block, BlockId, Destination, Process, System, VarId};

/// Shows the IR after the passes that were asked for. The default asks for none.
#[derive(Clone, Default)]
pub struct PrintAfter {
    passes: Vec<String>,
    show: Option<fn(&str)>,
}

impl PrintAfter {
    /// Stands for the name of every pass.
    pub const ALL: &str = "all";

    pub fn new(passes: Vec<String>, show: fn(&str)) -> Self {
        Self { passes, show: Some(show) }
    }

    pub fn is_silent(&self) -> bool {
        self.passes.is_empty()
    }

    /// Says that `pass` has just made `ir`.
    pub fn pass(&self, pass: &str, ir: &impl Display) {
        let wanted = self.passes.iter().any(|name| name == pass || name == Self::ALL);
        if let Some(show) = self.show.filter(|_| wanted) {
            show(&format!("; after {pass}\n{ir}"));
        }
    }
}

impl Display for Destination {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Block(block) => write!(f, "block {}", block.index()),
            Self::Junction(junction, input) => write!(f, "junction {}.{input}", junction.index()),
        }
    }
}

impl Display for System {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let names = Names::of(self);
        for memory in self.memories.iter().filter(|memory| memory.extra_ports > 0) {
            writeln!(f, "memory {}: {} more read ports", memory.name, memory.extra_ports)?;
        }
        for process in &self.processes {
            writeln!(f, "process {}", process.name)?;
            for (id, block) in process.blocks.iter_enumerated() {
                let used = block.used_nodes();
                let listing = Listing::new(&names, block, |node| used[node]);
                writeln!(f, "  {}", listing.heading(id))?;
                let nodes = listing.nodes().map(|node| listing.definition(node));
                let writes = block.writes.iter().map(|write| listing.assignment(write.var, write.value));
                nodes.chain(writes).chain(listing.exits()).try_for_each(|line| writeln!(f, "    {line}"))?;
            }
            junctions(f, process)?;
        }
        Ok(())
    }
}

pub fn junctions(f: &mut Formatter, process: &Process) -> Result {
    let live = process.junctions.iter_enumerated().filter(|(_, junction)| junction.inputs > 0);
    for (id, junction) in live {
        let outputs: Vec<String> = junction.outputs.iter().map(Destination::to_string).collect();
        writeln!(f, "  junction {} -> {}", id.index(), outputs.join(", "))?;
    }
    Ok(())
}

impl System {
    /// An effect in words, such as `read in_data`.
    pub fn describe(&self, effect: Effect) -> String {
        let (verb, object) = match effect {
            Effect::Read(pipe) => ("read", &self.pipes[pipe].name),
            Effect::Write(pipe) => ("write", &self.pipes[pipe].name),
            Effect::Drain(pipe) => ("drain", &self.pipes[pipe].name),
            Effect::Load(memory) => ("load", &self.memories[memory].name),
            Effect::Store(memory) => ("store", &self.memories[memory].name),
            Effect::Sample(var) => ("read", &self.vars[var].name),
            Effect::Update(var) => ("write", &self.vars[var].name),
            Effect::Lock(mutex) => ("lock", &self.mutexes[mutex].name),
            Effect::Unlock(mutex) => ("unlock", &self.mutexes[mutex].name),
            Effect::Send(server) => ("call", &self.servers[server].name),
            Effect::Receive(server) => ("await", &self.servers[server].name),
            Effect::Accept(server) => ("start", &self.servers[server].name),
            Effect::Reply(server) => ("finish", &self.servers[server].name),
            Effect::Print(_) => return "report".to_owned(),
        };
        format!("{verb} {object}")
    }
}

/// What the text calls things. Variables that have one name are told apart as `x`, `x#2`, `x#3`.
pub struct Names<'a> {
    system: &'a System,
    vars: IndexVec<VarId, String>,
}

impl<'a> Names<'a> {
    pub fn of(system: &'a System) -> Self {
        let mut seen: FxHashMap<&str, u32> = FxHashMap::default();
        let vars = system.vars.iter().map(|var| {
            match *seen.entry(&var.name).and_modify(|count| *count += 1).or_insert(1) {
                1 => var.name.clone(),
                count => format!("{}#{count}", var.name),
            }
        });
        Self { system, vars: vars.collect() }
    }

    fn effect(&self, effect: Effect) -> String {
        match effect {
            Effect::Sample(var) => format!("sample {}", self.vars[var]),
            Effect::Update(var) => format!("update {}", self.vars[var]),
            Effect::Print(message) => format!("report {:?}", self.system.messages[message].text),
            _ => self.system.describe(effect),
        }
    }
}

/// The lines of one block. Constants and variables are written where they are used, and the other
/// nodes are numbered from 0, so that the text does not change with what is dead in the graph.
pub struct Listing<'a> {
    names: &'a Names<'a>,
    block: &'a Block,
    listed: Vec<NodeId>,
}

impl<'a> Listing<'a> {
    pub fn new(names: &'a Names, block: &'a Block, live: impl Fn(NodeId) -> bool) -> Self {
        let listed = block.graph.ids().filter(|&id| live(id) && !block.graph[id].args.is_empty());
        Self { names, block, listed: listed.collect() }
    }

    pub fn heading(&self, id: BlockId) -> String {
        let mut heading = format!("block {}", id.index());
        if self.block.thread != 0 {
            heading += &format!(", thread {}", self.block.thread.index());
        }
        heading + if self.block.pipelined { ", declared a pipeline" } else { "" }
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.listed.iter().copied()
    }

    pub fn definition(&self, id: NodeId) -> String {
        let node = &self.block.graph[id];
        let (operation, operands, condition) = match node.op {
            Op::Effect(effect) => (self.names.effect(effect), &node.args[1..], self.condition(node.args[0])),
            _ => (node.op.to_string(), &node.args[..], String::new()),
        };
        let width = if node.width > 0 { format!(":{}", node.width) } else { String::new() };
        let operands: String = operands.iter().map(|&arg| format!(" {}", self.operand(arg))).collect();
        let name = self.block.graph.origin(id).name.as_ref().map(|name| format!("  ; {name}"));
        format!("{}{width} = {operation}{operands}{condition}{}", self.operand(id), name.unwrap_or_default())
    }

    pub fn assignment(&self, var: VarId, value: NodeId) -> String {
        format!("{} := {}", self.names.vars[var], self.operand(value))
    }

    pub fn exits(&self) -> impl Iterator<Item = String> {
        self.block.exits.iter().map(|exit| format!("goto {}{}", exit.to, self.condition(exit.condition)))
    }

    /// Nothing for a predicate that always holds.
    pub fn condition(&self, predicate: NodeId) -> String {
        match self.block.graph.is_true(predicate) {
            true => String::new(),
            false => format!(" if {}", self.operand(predicate)),
        }
    }

    pub fn operand(&self, id: NodeId) -> String {
        match &self.block.graph[id].op {
            Op::Const(constant) => {
                let digits = constant.to_hex();
                format!("{}'h{:0>1}", constant.width(), digits.trim_start_matches('0'))
            }
            Op::Var(var) => self.names.vars[*var].clone(),
            _ => format!("%{}", self.listed.partition_point(|&other| other < id)),
        }
    }
}
