//! The process under construction, and the block that is being filled.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::aa::sema::program::{ModuleId, PipeId};
use crate::base::level::Level;
use crate::base::source::Span;
use crate::hardware::ir::dataflow::{Dataflow, NodeId};
use crate::hardware::ir::system::{
    Block, BlockId, Destination, Exit, Junction, JunctionId, Process, Thread, ThreadId, VarId, VarWrite,
};

pub struct Cursor {
    pub process: Process,
    block: BlockId,
    pub graph: Dataflow,
    values: IndexMap<VarId, VarWrite, FxBuildHasher>,
    /// The condition under which the statements now being lowered run.
    pub predicate: NodeId,
    /// Values that are needed again after something that may end the block.
    pub held: Vec<NodeId>,
    pub span: Span,
    /// That of the blocks that are added from now on.
    pub level: Level,
}

impl Cursor {
    pub fn new(module: ModuleId, name: &str, span: Span, clock_enable: Option<PipeId>) -> Self {
        let mut graph = Dataflow::default();
        let mut process = Process {
            name: name.to_owned(),
            span,
            module,
            blocks: Default::default(),
            junctions: Default::default(),
            threads: Default::default(),
            clock_enable,
        };
        let thread = process.threads.push(Thread { task: None, span });
        let block = process.blocks.push(Block::empty(thread, span));
        let predicate = graph.flag(true);
        let (values, held, level) = Default::default();
        Self { process, block, graph, values, predicate, held, span, level }
    }

    /// A cursor for when no process is being lowered.
    pub fn idle() -> Self {
        Self::new(ModuleId::new(0), "", Span::default(), None)
    }

    pub fn thread(&self) -> ThreadId {
        self.process.blocks[self.block].thread
    }

    pub fn set_span(&mut self, span: Span) {
        self.span = span;
        self.graph.set_span(span);
    }

    /// A new block of the current thread, to be filled later.
    pub fn add_block(&mut self, span: Span) -> BlockId {
        let thread = self.thread();
        self.add_block_to(thread, span)
    }

    pub fn add_block_to(&mut self, thread: ThreadId, span: Span) -> BlockId {
        self.process.blocks.push(Block { level: self.level, ..Block::empty(thread, span) })
    }

    /// Goes on at `level`. The block that is being filled takes it too, if that is `first_new` or later.
    pub fn resume_at(&mut self, level: Level, first_new: BlockId) {
        self.level = level;
        if self.block >= first_new {
            self.process.blocks[self.block].level = level;
        }
    }

    pub fn add_junction(&mut self, span: Span) -> JunctionId {
        self.process.junctions.push(Junction { inputs: 0, outputs: Vec::new(), closes: None, span })
    }

    pub fn add_input(&mut self, junction: JunctionId) -> Destination {
        let inputs = &mut self.process.junctions[junction].inputs;
        *inputs += 1;
        Destination::Junction(junction, *inputs - 1)
    }

    /// Starts to fill a block. The one before it must have been closed.
    pub fn open(&mut self, block: BlockId) {
        self.block = block;
        self.set_span(self.process.blocks[block].span);
        self.predicate = self.graph.flag(true);
    }

    pub fn close(&mut self, mut exits: Vec<Exit>) {
        exits.retain(|exit| !self.graph.is_false(exit.condition));
        let block = &mut self.process.blocks[self.block];
        block.graph = self.graph.take();
        block.writes = std::mem::take(&mut self.values).into_values().collect();
        block.exits = exits;
    }

    pub fn jump(&mut self, to: Destination) {
        let condition = self.graph.flag(true);
        self.close(vec![Exit { condition, to }]);
    }

    /// Closes the block with a jump to `block`, and opens that.
    pub fn continue_in(&mut self, block: BlockId) {
        self.jump(Destination::Block(block));
        self.open(block);
    }

    pub fn value(&mut self, var: VarId, width: u32) -> NodeId {
        match self.values.get(&var) {
            Some(write) => write.value,
            None => self.graph.var(var, width),
        }
    }

    pub fn set(&mut self, var: VarId, value: NodeId) {
        self.values.insert(var, VarWrite { var, value, span: self.span });
    }
}
