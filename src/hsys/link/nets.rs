//! Turns each net into pipes of the linked program.
//!
//! Between two Aa leaves on one clock and reset, the writer's queue, the net's FIFO and the reader's
//! queue become one pipe with the room of all three. Any other end in an Aa leaf is a gateway.

use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fit::{AaLeaf, bare_pipe};
use super::linked::{Gateway, Linked};
use crate::aa::sema::program::{
    Direction, Expr, ExprKind, Module, ModuleClass, Pipe, PipeId, PipeKind, Statement, StatementKind, Target,
    Top,
};
use crate::hsys::netlist::{Domain, End, InstanceId, LeafId, Net, NetId, Netlist, Source, qualified};

/// For each instance, what the pipes at its ports have become.
pub type PortPipes = IndexVec<InstanceId, FxHashMap<PipeId, PipeId>>;

pub fn join(
    netlist: &Netlist,
    leaves: &IndexVec<LeafId, Option<AaLeaf>>,
    domain: &dyn Fn(Domain) -> Domain,
) -> (Linked, PortPipes) {
    let domains = netlist.instances.iter().map(|instance| instance.domain);
    let domains = domains.chain(netlist.nets.iter().map(|net| net.domain)).map(domain);
    let clocking = domains.flat_map(|domain| [domain.clock, domain.reset]).collect();
    let pipes = netlist.instances.iter().map(|_| FxHashMap::default()).collect();
    let mut joiner = Joiner { netlist, leaves, domain, clocking, linked: Linked::default(), pipes };
    for (id, net) in netlist.nets.iter_enumerated() {
        let fifo = match net.wire.direction {
            Some(direction) => joiner.port(id, net, direction),
            None if net.wire.is_signal => joiner.signal(id, net),
            None => joiner.pipe(id, net),
        };
        joiner.linked.fifos.push(fifo);
    }
    (joiner.linked, joiner.pipes)
}

/// An end of a net that lies in an Aa leaf.
#[derive(Clone, Copy)]
struct AaEnd<'a> {
    end: End,
    id: PipeId,
    pipe: &'a Pipe,
    domain: Domain,
}

struct Joiner<'a> {
    netlist: &'a Netlist,
    leaves: &'a IndexVec<LeafId, Option<AaLeaf>>,
    domain: &'a dyn Fn(Domain) -> Domain,
    /// All that is the clock or the reset of something.
    clocking: FxHashSet<Source>,
    linked: Linked,
    pipes: PortPipes,
}

/// `port`, `signal` and `pipe` give the depth of the FIFO that the net needs outside the program.
impl<'a> Joiner<'a> {
    fn port(&mut self, id: NetId, net: &Net, direction: Direction) -> u32 {
        let ends = self.aa_ends(net.ends());
        let like = ends.first().map_or_else(|| bare_pipe(&net.wire), |end| end.pipe.clone());
        let pipe = self.add(Pipe { boundary: Some(direction), ..named_for(net, &like) }, &ends);
        self.open(pipe, id, direction, &ends);
        self.linked.program.peers.take_input |= net.wire.mark.is_none() && ends.len() < net.readers.len();
        0
    }

    fn signal(&mut self, id: NetId, net: &Net) -> u32 {
        let writer = net.driver.and_then(|end| self.aa_end(end));
        let is_near = |reader: &AaEnd| writer.is_some_and(|writer| writer.domain == reader.domain);
        let (near, far): (Vec<_>, Vec<_>) =
            self.aa_ends(net.readers.iter().copied()).into_iter().partition(is_near);
        if let Some(writer) = writer {
            let pipe = self.add(named_for(net, writer.pipe), &[&[writer], &near[..]].concat());
            if near.len() < net.readers.len() || self.clocking.contains(&Source::Net(id)) {
                self.meet(pipe, id, Direction::Output, &[writer]);
            }
        }
        if let Some(reader) = far.first() {
            let pipe = self.add(named_for(net, reader.pipe), &far);
            self.meet(pipe, id, Direction::Input, &far);
        }
        0
    }

    fn pipe(&mut self, id: NetId, net: &Net) -> u32 {
        let ends = [net.driver, net.readers.first().copied()].map(|end| self.aa_end(end?));
        let (mut fifo, home) = (net.wire.depth, (self.domain)(net.domain));
        if let [Some(writer), Some(reader)] = ends
            && writer.domain == reader.domain
            && (fifo == 0 || home == writer.domain)
        {
            self.merge(net, writer, reader);
            return 0;
        }
        for (end, direction) in ends.into_iter().zip([Direction::Output, Direction::Input]) {
            let Some(end) = end else { continue };
            let holds_fifo = end.domain == home && end.pipe.kind == PipeKind::Fifo;
            let depth = end.pipe.depth + if holds_fifo { std::mem::take(&mut fifo) } else { 0 };
            let pipe = self.add(Pipe { depth, ..named_for(net, end.pipe) }, &[end]);
            self.meet(pipe, id, direction, &[end]);
        }
        fifo
    }

    fn merge(&mut self, net: &Net, writer: AaEnd, reader: AaEnd) {
        if [writer, reader].iter().all(|end| end.pipe.kind == PipeKind::Fifo) {
            let depth = writer.pipe.depth + net.wire.depth + reader.pipe.depth;
            self.add(Pipe { depth, ..named_for(net, reader.pipe) }, &[writer, reader]);
            return;
        }
        // A `$lifo` stays a queue of its own. Each relay holds one word of the FIFO's.
        let [first, last] = [writer, reader].map(|end| {
            let name = qualified(&self.netlist.instances[end.end.instance].path, &end.pipe.name);
            let nonblocking = end.pipe.nonblocking && end.pipe.boundary == Some(Direction::Input);
            self.add(Pipe { name, nonblocking, boundary: None, ..end.pipe.clone() }, &[end])
        });
        let mut chain = vec![first, last];
        if let Some(depth) = net.wire.depth.checked_sub(2) {
            chain.insert(1, self.add(Pipe { depth, ..bare_pipe(&net.wire) }, &[]));
        }
        chain.windows(2).for_each(|pair| self.relay(net, pair[0], pair[1], writer.domain));
    }

    /// Adds a free-running module that passes words on.
    fn relay(&mut self, net: &Net, from: PipeId, to: PipeId, domain: Domain) {
        let (program, span) = (&mut self.linked.program, net.wire.span);
        let value = Expr { ty: program.pipes[from].ty, span, kind: ExprKind::PipeRead(from) };
        let module = program.modules.push(Module {
            name: qualified(&program.pipes[to].name, "relay"),
            span,
            class: ModuleClass::Plain,
            inputs: Vec::new(),
            outputs: Vec::new(),
            body: vec![Statement {
                span,
                kind: StatementKind::Assign { target: Target::Pipe(to, span), value },
            }],
            clock_enable: None,
            depth: 1,
            opaque: false,
            level: None,
        });
        let top = Top { module, free_running: true };
        program.tops.push(top);
        self.linked.cores.entry(domain).or_default().push(top);
    }

    fn aa_end(&self, end: End) -> Option<AaEnd<'a>> {
        let instance = &self.netlist.instances[end.instance];
        let leaf = self.leaves[instance.leaf].as_ref()?;
        let id = leaf.pipes[end.port];
        Some(AaEnd { end, id, pipe: &leaf.program.pipes[id], domain: (self.domain)(instance.domain) })
    }

    fn aa_ends(&self, ends: impl Iterator<Item = End>) -> Vec<AaEnd<'a>> {
        ends.filter_map(|end| self.aa_end(end)).collect()
    }

    fn add(&mut self, pipe: Pipe, ends: &[AaEnd]) -> PipeId {
        let id = self.linked.program.pipes.push(pipe);
        ends.iter().for_each(|end| _ = self.pipes[end.end.instance].insert(end.id, id));
        id
    }

    /// Makes the pipe a port of each core that holds one of the ends.
    fn open(&mut self, pipe: PipeId, net: NetId, direction: Direction, ends: &[AaEnd]) {
        let domains: IndexSet<Domain> = ends.iter().map(|end| end.domain).collect();
        self.linked.gateways.extend(domains.into_iter().map(|domain| Gateway {
            pipe,
            net,
            direction,
            domain,
        }));
    }

    /// The same for an internal net, whose other end a report of a hang must name.
    fn meet(&mut self, pipe: PipeId, id: NetId, direction: Direction, ends: &[AaEnd]) {
        self.open(pipe, id, direction, ends);
        let net = &self.netlist.nets[id];
        let other = if direction == Direction::Input { net.driver } else { net.readers.first().copied() };
        if let Some(other) = other {
            let name = self.netlist.instances[other.instance].path.clone();
            self.linked.program.peers.pipes.insert(pipe, (direction, name));
        }
    }
}

fn named_for(net: &Net, like: &Pipe) -> Pipe {
    let (kind, depth) = if net.wire.is_signal { (PipeKind::Signal, 1) } else { (like.kind, like.depth) };
    Pipe { name: net.wire.name.clone(), span: net.wire.span, kind, depth, boundary: None, ..like.clone() }
}
