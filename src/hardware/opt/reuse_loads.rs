//! Replaces a load by the word that the same block last loaded from, or stored to, that address, and
//! makes one store of those to an address that nothing can reach between them.
//!
//! ```text
//! a[i] := x                    a[(i + 1)] := y
//! a[(i + 1)] := y      =>      a[i] := (x + 1)
//! a[i] := (a[i] + 1)
//! ```

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::parallel;
use crate::hardware::analysis::affine::{Affine, Affines, Term};
use crate::hardware::analysis::ranges::Scope;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::predicate::assuming;
use crate::hardware::ir::system::{Block, MemoryId, Process, System};

pub fn run(system: &mut System) {
    let shared = system.shared_memories();
    parallel::for_each(&mut system.processes.raw, |process| reuse_in(process, &shared));
}

pub fn reuse_in(process: &mut Process, shared: &IndexVec<MemoryId, bool>) {
    let mut blocks = Vec::from_iter(process.blocks.iter_mut_enumerated());
    parallel::for_each(&mut blocks, |(id, block)| {
        let is_loop = block.loops_to(*id);
        reuse_words(block, shared, is_loop);
        if repeats_an_address(block, shared, |effect| matches!(effect, Effect::Store(_))) {
            merge_stores(block, shared, is_loop);
        }
    });
}

pub fn reuse_words(block: &mut Block, shared: &IndexVec<MemoryId, bool>, is_loop: bool) {
    if repeats_an_address(block, shared, |_| true) {
        forward_words(block, shared, is_loop);
    }
}

/// Whether two of the accesses that count have one address in a private memory.
fn repeats_an_address(block: &Block, shared: &IndexVec<MemoryId, bool>, counts: fn(Effect) -> bool) -> bool {
    let accesses = block.effects().filter(|&(_, effect)| counts(effect));
    let mut places =
        accesses.filter_map(|(node, effect)| Some((private(effect, shared)?, block.graph[node].args[1])));
    let mut seen = FxHashSet::default();
    places.any(|place| !seen.insert(place))
}

fn private(effect: Effect, shared: &IndexVec<MemoryId, bool>) -> Option<MemoryId> {
    match effect {
        Effect::Load(memory) | Effect::Store(memory) if !shared[memory] => Some(memory),
        _ => None,
    }
}

/// Something for each of some addresses of one memory. A key is the address, or what that has become.
struct ByAddress<T> {
    entries: FxHashMap<NodeId, T>,
    /// The keys from before the latest `forget`, by offset. Their addresses all have these `terms`.
    sorted: FxHashMap<i64, Vec<NodeId>>,
    terms: Option<Affine>,
    /// The other keys, each with its address.
    unsorted: Vec<(NodeId, NodeId)>,
}

impl<T> Default for ByAddress<T> {
    fn default() -> Self {
        Self {
            entries: FxHashMap::default(),
            sorted: FxHashMap::default(),
            terms: None,
            unsorted: Vec::new(),
        }
    }
}

impl<T> ByAddress<T> {
    fn insert(&mut self, key: NodeId, address: NodeId, entry: T) {
        if self.entries.insert(key, entry).is_none() {
            self.unsorted.push((key, address));
        }
    }

    /// Keeps only the addresses that are sure to differ from one.
    fn forget(&mut self, affines: &mut Affines, address: NodeId) {
        if self.entries.is_empty() {
            return;
        }
        let (terms, offset) = split(affines, address);
        if self.terms.as_ref() != Some(&terms) {
            let sorted = std::mem::take(&mut self.sorted).into_values().flatten();
            sorted.for_each(|other| drop(self.entries.remove(&other)));
        }
        for (key, other) in self.unsorted.drain(..) {
            match split(affines, other) {
                (own, offset) if own == terms => self.sorted.entry(offset).or_default().push(key),
                _ => drop(self.entries.remove(&key)),
            }
        }
        self.sorted.remove(&offset).into_iter().flatten().for_each(|other| drop(self.entries.remove(&other)));
        self.terms = Some(terms);
    }
}

/// The terms and the offset of as many low bits of an address as no wrap-around hides.
fn split(affines: &mut Affines, address: NodeId) -> (Affine, i64) {
    let form = affines.of(address);
    let form = affines.views(Term::unsigned(address), form.bits).pop().unwrap_or(form);
    (Affine { offset: 0, ..form.clone() }, form.offset)
}

/// A word that is known whenever its predicate holds.
#[derive(Clone, Copy)]
struct KnownWord {
    predicate: NodeId,
    word: NodeId,
}

fn forward_words(block: &mut Block, shared: &IndexVec<MemoryId, bool>, is_loop: bool) {
    block.rebuild(|old, roots| {
        let (mut new, mut affines) =
            (Dataflow::default(), Affines::new(Scope::for_accesses(old, &[], is_loop)));
        let mut known: FxHashMap<MemoryId, ByAddress<KnownWord>> = FxHashMap::default();
        old.copy_into(&mut new, roots, |new, id, args| {
            let Op::Effect(effect) = old[id].op else {
                return None;
            };
            let (words, address) = (known.entry(private(effect, shared)?).or_default(), old[id].args[1]);
            let (predicate, earlier) = (args[0], words.entries.get(&args[1]).copied());
            if let Effect::Store(_) = effect {
                words.forget(&mut affines, address);
                words.insert(
                    args[1],
                    address,
                    stored_over(new, KnownWord { predicate, word: args[2] }, earlier),
                );
                return None;
            }
            let earlier = earlier.filter(|earlier| new.implies(predicate, earlier.predicate));
            Some(earlier.map(|earlier| assuming(new, earlier.word, &[predicate])).unwrap_or_else(|| {
                let word = new.copy(old, id, args);
                words.insert(args[1], address, KnownWord { predicate, word });
                word
            }))
        });
        Some(new)
    });
}

fn stored_over(graph: &mut Dataflow, stored: KnownWord, earlier: Option<KnownWord>) -> KnownWord {
    let shows = earlier.filter(|earlier| !graph.implies(earlier.predicate, stored.predicate));
    shows.map_or(stored, |earlier| KnownWord {
        predicate: graph.or(stored.predicate, earlier.predicate),
        word: graph.mux(stored.predicate, stored.word, earlier.word),
    })
}

/// Those after which the next access that may reach their word is a store at the same address.
fn superseded_stores(block: &Block, shared: &IndexVec<MemoryId, bool>, is_loop: bool) -> FxHashSet<NodeId> {
    let (graph, used) = (&block.graph, block.used_nodes());
    let mut affines = Affines::new(Scope::for_accesses(graph, &[], is_loop));
    let mut stored_next: FxHashMap<MemoryId, ByAddress<()>> = FxHashMap::default();
    let mut superseded = FxHashSet::default();
    for node in graph.ids().rev().filter(|&node| used[node]) {
        let Op::Effect(effect) = graph[node].op else { continue };
        let Some(memory) = private(effect, shared) else { continue };
        let (later, address) = (stored_next.entry(memory).or_default(), graph[node].args[1]);
        let stores = matches!(effect, Effect::Store(_));
        superseded.extend((stores && later.entries.contains_key(&address)).then_some(node));
        later.forget(&mut affines, address);
        if stores {
            later.insert(address, address, ());
        }
    }
    superseded
}

fn merge_stores(block: &mut Block, shared: &IndexVec<MemoryId, bool>, is_loop: bool) {
    let superseded = superseded_stores(block, shared, is_loop);
    if superseded.is_empty() {
        return;
    }
    let mut pending: FxHashMap<(MemoryId, NodeId), KnownWord> = FxHashMap::default();
    block.rewrite(|old, new, node, args| {
        let Op::Effect(Effect::Store(memory)) = old[node].op else {
            return None;
        };
        let (place, own) = ((memory, old[node].args[1]), KnownWord { predicate: args[0], word: args[2] });
        let both = stored_over(new, own, pending.remove(&place));
        if superseded.contains(&node) {
            pending.insert(place, both);
            return Some(new.literal(0, 0));
        }
        Some(new.copy(old, node, &[both.predicate, args[1], both.word]))
    });
}
