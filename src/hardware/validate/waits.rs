//! Who can wait for whom in the program: threads, and the pipes and modules that stand between them.

use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::usage::Usage;
use crate::aa::sema::program::{PipeId, PipeKind};
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{Process, ProcessId, ServerId, ServerKind};
use crate::hardware::verify::Facts;

define_index_type! { pub struct PartyId = u32; }

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Thread(Strand),
    Pipe(PipeId),
    Callee(ServerId),
}

#[derive(Clone, Default)]
pub struct Party {
    /// Those that it may wait for, and those that may wait for it.
    pub awaits: Vec<Wait>,
    pub awaited_by: Vec<Wait>,
    /// Its neighbours either way, once for each use that links the two.
    links: Vec<PartyId>,
    pub shows: bool,
    pub delays: bool,
    /// It has an effect that only looks, which counts as neither of the above.
    pub looks: bool,
    /// The ports at which it waits for the outside.
    ports: u32,
    /// If it lies in a tree of parties that show nothing, the neighbour by which that tree hangs.
    /// This spares a long chain a search for each of its links.
    pub hangs_from: Option<PartyId>,
    /// The ports of the parties that hang from it.
    ports_behind: u32,
    /// Of all the parties that are linked to it, some show something, or are not proved live.
    pub is_watched: bool,
    pub may_deadlock: bool,
}

#[derive(Clone, Copy)]
pub struct Wait {
    pub other: PartyId,
    /// It is a wait for room in this pipe.
    pub for_room: Option<PipeId>,
}

pub struct Waits<'a> {
    pub usage: &'a Usage<'a>,
    pub facts: &'a Facts<'a>,
    pub parties: IndexVec<PartyId, Party>,
    names: IndexSet<Name, FxBuildHasher>,
    all_ports: u32,
}

impl<'a> Waits<'a> {
    pub fn of(usage: &'a Usage<'a>, facts: &'a Facts<'a>) -> Self {
        let mut waits =
            Self { usage, facts, parties: IndexVec::new(), names: IndexSet::default(), all_ports: 0 };
        for (id, process) in usage.system.processes.iter_enumerated() {
            waits.add_process(id, process);
        }
        for (&effect, doers) in &usage.doers {
            doers.iter().for_each(|&strand| waits.add_use(strand, effect));
        }
        waits.all_ports = waits.parties.iter().map(|party| party.ports).sum();
        waits.spread_over_components();
        waits.peel_trees();
        waits
    }

    pub fn id(&self, name: Name) -> Option<PartyId> {
        self.names.get_index_of(&name).map(PartyId::new)
    }

    pub fn doers(&self, effect: Effect) -> Vec<PartyId> {
        self.usage.doers_of(effect).filter_map(|strand| self.id(Name::Thread(strand))).collect()
    }

    /// The queue inside the design that an effect uses.
    fn medium(&self, effect: Effect) -> Option<Name> {
        let system = self.usage.system;
        match effect {
            Effect::Read(id) | Effect::Write(id) | Effect::Drain(id) => {
                let pipe = &system.pipes[id];
                (pipe.boundary.is_none() && pipe.kind != PipeKind::Signal).then_some(Name::Pipe(id))
            }
            Effect::Send(id) | Effect::Receive(id) | Effect::Accept(id) | Effect::Reply(id) => {
                matches!(system.servers[id].kind, ServerKind::Process(_)).then_some(Name::Callee(id))
            }
            _ => None,
        }
    }

    /// Where an effect can be held up by another thread.
    pub fn blocked_at(&self, effect: Effect) -> Option<Name> {
        self.medium(effect).filter(|_| matches!(effect, Effect::Read(_)) || self.usage.may_block(effect))
    }

    /// Where an effect can let another thread go on.
    pub fn releases(&self, effect: Effect) -> Option<Name> {
        self.medium(effect).filter(|_| match effect {
            Effect::Send(callee) => !self.usage.is_function(callee),
            _ => !matches!(effect, Effect::Receive(_) | Effect::Accept(_)),
        })
    }

    fn party(&mut self, name: Name) -> PartyId {
        let (index, is_new) = self.names.insert_full(name);
        self.parties.extend(is_new.then(Party::default));
        PartyId::new(index)
    }

    fn add_wait(&mut self, waiter: PartyId, awaited: PartyId, for_room: Option<PipeId>) {
        self.parties[waiter].awaits.push(Wait { other: awaited, for_room });
        self.parties[awaited].awaited_by.push(Wait { other: waiter, for_room });
    }

    fn link(&mut self, a: PartyId, b: PartyId) {
        self.parties[a].links.push(b);
        self.parties[b].links.push(a);
    }

    fn add_process(&mut self, process: ProcessId, data: &Process) {
        let exits = data.blocks.iter().flat_map(|block| block.exits.iter().map(|exit| &exit.to));
        let arrivals: FxHashSet<_> = exits.chain(data.junctions.iter().flat_map(|j| &j.outputs)).collect();
        let is_top =
            !data.blocks.iter().flat_map(|block| block.effects()).any(|(_, effect)| {
                matches!(effect, Effect::Accept(_)) && !self.usage.waits_for_outside(effect)
            });
        for (thread, position) in data.threads.iter_enumerated() {
            if position.task.as_ref().is_some_and(|task| task.is_phase) {
                continue;
            }
            let own = self.party(Name::Thread(Strand { process, thread }));
            self.parties[own].may_deadlock = is_top && !self.facts.is_live(data.module);
            data.clock_enable.iter().for_each(|&gate| self.describe(own, Effect::Read(gate)));
            let Some(task) = &position.task else { continue };
            for &thread in [task.parent].iter().chain(&task.after) {
                let other = self.party(Name::Thread(Strand { process, thread }));
                self.link(own, other);
                self.add_wait(own, other, None);
                if thread == task.parent && arrivals.contains(&task.end) {
                    self.add_wait(other, own, None);
                }
            }
        }
    }

    fn describe(&mut self, thread: PartyId, effect: Effect) {
        let (usage, party) = (self.usage, &mut self.parties[thread]);
        if usage.only_looks(effect) {
            party.looks = true;
        } else {
            party.shows |= usage.shows(effect);
            party.delays |= usage.delays(effect);
            party.ports += u32::from(usage.waits_for_outside(effect));
        }
    }

    fn add_use(&mut self, strand: Strand, effect: Effect) {
        let thread = self.party(Name::Thread(strand));
        self.describe(thread, effect);
        let Some(medium) = self.medium(effect).map(|name| self.party(name)) else { return };
        if matches!(effect, Effect::Read(_) | Effect::Write(_) | Effect::Send(_) | Effect::Accept(_)) {
            self.link(thread, medium);
        }
        if self.blocked_at(effect).is_some() {
            let for_room =
                if let Effect::Write(pipe) | Effect::Drain(pipe) = effect { Some(pipe) } else { None };
            self.add_wait(thread, medium, for_room);
        }
        if self.releases(effect).is_some() {
            self.add_wait(medium, thread, None);
        }
    }

    fn spread_over_components(&mut self) {
        let mut components = UnionFind::<usize>::new(self.parties.len());
        for (id, party) in self.parties.iter_enumerated() {
            party.links.iter().for_each(|other| _ = components.union(id.index(), other.index()));
        }
        let roots = components.into_labeling();
        let mut found = vec![(false, false); roots.len()];
        for (party, &root) in self.parties.iter().zip(&roots) {
            found[root] = (found[root].0 || party.shows || party.looks, found[root].1 || party.may_deadlock);
        }
        for (party, &root) in self.parties.iter_mut().zip(&roots) {
            (party.is_watched, party.may_deadlock) = found[root];
        }
    }

    fn peel_trees(&mut self) {
        let mut left: IndexVec<PartyId, usize> = self.parties.iter().map(|party| party.links.len()).collect();
        let mut pending: Vec<PartyId> = self.parties.indices().collect();
        while let Some(id) = pending.pop() {
            let party = &self.parties[id];
            if left[id] != 1 || party.shows || party.looks {
                continue;
            }
            let Some(&stem) = party.links.iter().find(|&&other| left[other] > 0) else { continue };
            self.parties[stem].ports_behind += self.parties[id].ports + self.parties[id].ports_behind;
            self.parties[id].hangs_from = Some(stem);
            (left[id], left[stem]) = (0, left[stem] - 1);
            pending.push(stem);
        }
    }

    /// Whether holding up the writers of a pipe can neither come back to its reader, nor be seen,
    /// nor keep the outside from a port on the reader's side.
    pub fn writers_stand_apart(&self, pipe: PipeId) -> bool {
        let Some(medium) = self.id(Name::Pipe(pipe)) else { return self.all_ports == 1 };
        let (writers, readers) = (self.doers(Effect::Write(pipe)), self.doers(Effect::Read(pipe)));
        let mut seen = index_vec![false; self.parties.len()];
        seen[medium] = true;
        let (mut pending, mut ports) = (writers, 0);
        while let Some(id) = pending.pop() {
            let party = &self.parties[id];
            if std::mem::replace(&mut seen[id], true) {
                continue;
            }
            if party.shows || party.looks || readers.contains(&id) {
                return false;
            }
            ports += party.ports;
            if party.hangs_from == Some(medium) {
                ports += party.ports_behind;
            } else {
                pending.extend(&party.links);
            }
        }
        ports == 0 || ports == self.all_ports
    }
}
