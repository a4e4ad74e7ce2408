//! Finds the accesses of a loop that reach the same words some iterations or rows apart, and keeps
//! those words in a window where that is worth its warm-up.

use std::cell::{LazyCell, OnceCell};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::accesses::{Accesses, Body};
use super::rows::Rows;
use super::streams::{Moving, Streams};
use crate::hardware::analysis::loops::{Counted, Loops};
use crate::hardware::analysis::ranges::Ranges;
use crate::hardware::analysis::resources::{MemoryStyle, Resources};
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, MemoryId, Process, System};
use crate::hardware::opt;
use crate::hardware::opt::reuse::address::Stream;
use crate::hardware::opt::reuse::warm_up::{Plan, slide_windows};
use crate::hardware::opt::reuse::window::{MOST_SHIFTED, Storage, Tap, Window};
use crate::hardware::tune::tuner::Tuner;

/// Accesses share a window of registers if they are at most this many iterations apart.
const MOST_GAP: i64 = 4;
/// A warm-up is cheap if the loop has this many iterations for each of its own.
const CHEAP_WARM_UP: u64 = 8;
/// The same for line buffers, which save area and not time.
const BEARABLE_WARM_UP: u64 = 4;
/// The cycles in which a loop drains, before the stores that follow it.
const FLUSH_LATENCY: u64 = 6;
/// How far from one of its loads a window of several rows may reach, in rows and in iterations.
const MOST_REACH: i64 = 16;
const LONGEST_LINE: u64 = 8192;
const BLOCK_RAM_BITS: u64 = 16 * 1024;
/// Line buffers cost logic and cycles, so they must save this many block RAMs in copies of the array.
const LEAST_BLOCKS_SAVED: u64 = 4;
/// Bounds the search for windows of several rows.
const MOST_LOADS: usize = 1024;

pub fn run(system: &mut System, _: &Tuner) -> bool {
    let resources = OnceCell::new();
    let mut changed = Vec::new();
    for id in system.processes.indices() {
        let process = &system.processes[id];
        let bodies = process.blocks.iter_enumerated().filter_map(|(id, block)| Body::of(id, block));
        let bodies: Vec<Body> = bodies.filter(|body| body.memories.values().any(may_repeat)).collect();
        if bodies.is_empty() {
            continue;
        }
        let (loops, resources) = (Loops::of(process), resources.get_or_init(|| Resources::of(system)));
        let ranges = Ranges::of(process);
        let context = Context { system, resources, process, loops: &loops, ranges: &ranges };
        let plans: Vec<Plan> = bodies.iter().filter_map(|body| context.plan(body)).collect();
        if !plans.is_empty() {
            let remarks: Vec<Remark> = plans.iter().flat_map(|plan| context.remarks(plan)).collect();
            system.remarks.extend(remarks);
            let mut storage = Storage { vars: &mut system.vars, memories: &mut system.memories };
            slide_windows(&mut system.processes[id], &mut storage, &loops, &plans);
            changed.push(id);
        }
    }
    opt::absorb_new_blocks(system, &changed);
    !changed.is_empty()
}

fn may_repeat(Accesses { loads, stores }: &Accesses) -> bool {
    loads.len() > 1 || !loads.is_empty() && !stores.is_empty()
}

struct Context<'a> {
    system: &'a System,
    resources: &'a Resources,
    process: &'a Process,
    loops: &'a Loops,
    ranges: &'a Ranges,
}

impl Context<'_> {
    fn plan(&self, body: &Body) -> Option<Plan> {
        let id = self.loops.innermost(body.id).filter(|&id| self.loops.all[id].blocks.len() == 1)?;
        let counted = Counted::of(self.process, self.loops, id);
        let mut streams = Streams::new(body, self.ranges.scope(body.id, body.block), &counted)?;
        let rows = LazyCell::new(|| Rows::around(self.process, self.loops, self.ranges, body.id));
        let (mut windows, mut rebuilt) = (Vec::new(), FxHashMap::default());
        for (&memory, accesses) in body.memories.iter().filter(|&(&memory, _)| !self.resources.shared[memory])
        {
            let wild = accesses.stores.is_empty().then_some(self.system.memories[memory].depth);
            let all = accesses.loads.iter().chain(&accesses.stores);
            let moving: Vec<Moving> = all.filter_map(|&node| streams.of(node, wild)).collect();
            rebuilt.extend(moving.iter().map(|access| (access.node, access.stream.clone())));
            if may_repeat(accesses) && self.resources.styles[memory] != MemoryStyle::Table {
                let array = Array { context: self, memory, accesses, counted: &counted };
                let found = array.windows(moving, &mut streams, || rows.as_ref());
                windows.extend(Some(found).filter(|found| array.pays(found, body)).into_iter().flatten());
            }
        }
        let (widths, moving) = (streams.widths(rebuilt.values()), Vec::from_iter(streams.moving));
        let plan =
            Plan { id, again: body.again, trips: counted.trips, windows, streams: rebuilt, moving, widths };
        (!plan.windows.is_empty()).then_some(plan)
    }

    fn remarks(&self, plan: &Plan) -> Vec<Remark> {
        let mut by_memory = IndexMap::<MemoryId, Vec<&Window>>::new();
        plan.windows.iter().for_each(|window| by_memory.entry(window.memory).or_default().push(window));
        let block = &self.process.blocks[self.loops.all[plan.id].head];
        let remarks = by_memory.into_iter().map(|(memory, windows)| {
            let taps = || windows.iter().flat_map(|window| &window.taps);
            let served = taps().filter(|tap| !is_store(block, tap.access) && tap.rows + tap.lag > 0).count();
            let has_lines = windows.iter().any(|window| has_lines(window));
            let (technique, store) =
                if has_lines { ("line-buffers", "line buffers") } else { ("windows", "registers") };
            let warm_up = match plan.rows() {
                0 => counted(plan.warm_up() as usize, "iteration"),
                rows => counted(rows as usize, "row"),
            };
            let (loads, name) = (counted(served, "load"), &self.system.memories[memory].name);
            let merged = if windows[0].written_back_at.is_some() { " and makes its stores one" } else { "" };
            let text =
                format!("takes {loads} of `{name}` from {store}{merged}, after a warm-up of {warm_up}");
            Remark { technique, subject: Subject::Loop(block.span), text }
        });
        remarks.collect()
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn is_store(block: &Block, access: NodeId) -> bool {
    matches!(block.graph[access].op, Op::Effect(Effect::Store(_)))
}

fn has_lines(window: &Window) -> bool {
    window.taps.windows(2).any(|pair| pair[1].rows > pair[0].rows || pair[1].lag - pair[0].lag > MOST_SHIFTED)
}

/// One memory, as one loop uses it.
struct Array<'a> {
    context: &'a Context<'a>,
    memory: MemoryId,
    accesses: &'a Accesses,
    counted: &'a Counted,
}

/// An access, and how many iterations after the first of its chain it reaches a word.
type Link<'a> = (i64, &'a Moving);

impl Array<'_> {
    fn windows<'r>(
        &self,
        moving: Vec<Moving>,
        streams: &mut Streams,
        rows: impl Fn() -> Option<&'r Rows<'r>>,
    ) -> Vec<Window> {
        let mut families = IndexMap::<_, Vec<Moving>>::new();
        for access in moving {
            families
                .entry((access.stream.first.terms.clone(), access.stream.stride))
                .or_default()
                .push(access);
        }
        let mut windows = Vec::new();
        for mut family in families.into_values() {
            if self.saves_blocks(family.len(), 0)
                && let Some(rows) = rows()
            {
                windows.extend(std::iter::from_fn(|| self.take_rows(&mut family, rows)));
            }
            for chain in chains(&family) {
                let runs: Vec<&[Link]> =
                    chain.chunk_by(|ahead, behind| behind.0 - ahead.0 <= MOST_GAP).collect();
                let length = (chain[chain.len() - 1].0 - chain[0].0) as u64;
                let buffers = length <= LONGEST_LINE
                    && length * BEARABLE_WARM_UP <= self.counted.likely_trips
                    && self.saves_blocks(runs.len(), length);
                match buffers.then(|| self.window(&chain, streams)).flatten() {
                    Some(whole) => windows.push(whole),
                    None => windows.extend(runs.into_iter().filter_map(|run| self.window(run, streams))),
                }
            }
        }
        windows
    }

    /// Whether line buffers of so many words in all are better than a read port for each of `rows`.
    fn saves_blocks(&self, rows: usize, words: u64) -> bool {
        let (memory, resources) = (&self.context.system.memories[self.memory], self.context.resources);
        let blocks = |words: u64| words.saturating_mul(memory.width.into()).div_ceil(BLOCK_RAM_BITS);
        resources.styles[self.memory] == MemoryStyle::Block
            && rows > resources.load_ports(self.memory)
            && blocks(memory.depth).saturating_mul(rows as u64 - 1) >= blocks(words) + LEAST_BLOCKS_SAVED
    }

    /// The window over a part of a chain, if a load gains by it and no other store gets in its way.
    fn window(&self, links: &[Link], streams: &mut Streams) -> Option<Window> {
        let ((start, head), written_back_at) = (links[0], self.written_back_at(links));
        let oldest_load = links.iter().rfind(|(_, access)| !access.stores)?.0 - start;
        let length = oldest_load.max(written_back_at.unwrap_or(0).into());
        let links = &links[..links.partition_point(|&(lag, _)| lag - start <= length)];
        let Stream { first, stride, .. } = &head.stream;
        if length == 0 || (i128::from(length) * i128::from(*stride)).abs() >> first.bits != 0 {
            return None;
        }
        let mut others =
            self.accesses.stores.iter().filter(|&&store| links.iter().all(|link| link.1.node != store));
        let held = || (0..=length).map(|lag| lag.wrapping_mul(-stride));
        others.all(|&store| streams.reader.misses(store, &head.form, held())).then(|| {
            let tap = |&(lag, access): &Link| Tap { access: access.node, rows: 0, lag: (lag - start) as u32 };
            let limit = links.iter().find_map(|(_, access)| access.stream.limit);
            let (head, taps) = (Stream { limit, ..head.stream.clone() }, links.iter().map(tap).collect());
            Window { memory: self.memory, head, pitch: 0, taps, written_back_at }
        })
    }

    /// Stores at several lags would take turns at the one port. Made one, they need stores after the loop.
    fn written_back_at(&self, links: &[Link]) -> Option<u32> {
        let mut lags = links.iter().filter(|(_, access)| access.stores).map(|&(lag, _)| lag - links[0].0);
        let (newest, oldest) = (lags.next()?, lags.next_back()?);
        let is_all = links.len() == self.accesses.loads.len() + self.accesses.stores.len();
        let is_close = links.windows(2).all(|pair| pair[1].0 - pair[0].0 <= MOST_GAP);
        let pays = newest < oldest && 2 * oldest as u64 + FLUSH_LATENCY <= self.counted.likely_trips;
        (is_all && is_close && pays).then_some(oldest as u32)
    }

    /// Takes from a family the loads around its first, if they make a window of several rows that pays.
    fn take_rows(&self, family: &mut Vec<Moving>, rows: &Rows) -> Option<Window> {
        let origin = family.first().filter(|_| family.len() <= MOST_LOADS && !rows.store_to(self.memory))?;
        let (stride, pitch) =
            (origin.stream.stride, rows.pitch(&origin.stream.first).filter(|&pitch| pitch != 0)?);
        let places = family.iter().map(|load| place(load.offset_from(origin), pitch, stride));
        let places: Vec<Option<(i64, i64)>> = places.collect();
        let row = places.iter().flatten().map(|place| place.0).max()?;
        let column = places.iter().flatten().map(|place| place.1).max()?;
        let taps = family.iter().zip(&places).filter_map(|(load, place)| {
            place.map(|place| Tap {
                access: load.node,
                rows: (row - place.0) as u32,
                lag: (column - place.1) as u32,
            })
        });
        let mut taps: Vec<Tap> = taps.collect();
        taps.sort_by_key(|tap| (tap.rows, tap.lag));
        let (length, depth) = (self.counted.trips.exact()?, u64::from(taps.last()?.rows));
        let pays = length <= LONGEST_LINE
            && depth * BEARABLE_WARM_UP <= rows.likely()
            && self.saves_blocks(taps.chunk_by(|a, b| a.rows == b.rows).count(), depth * length);
        let ahead = row.wrapping_mul(pitch).wrapping_add(column.wrapping_mul(stride));
        let limit = family.iter().find_map(|load| load.stream.limit);
        let head = Stream { first: origin.stream.first.clone().plus_constant(ahead), stride, limit };
        pays.then(|| {
            let mut places = places.iter();
            family.retain(|_| places.next().is_some_and(Option::is_none));
            Window { memory: self.memory, head, pitch, taps, written_back_at: None }
        })
    }

    /// Whether the windows free ports that the loop waits for, or spare it a way through the memory.
    fn pays(&self, windows: &[Window], body: &Body) -> bool {
        let block = body.block;
        let taps = || windows.iter().flat_map(|window| &window.taps);
        let forwards = windows.iter().any(|window| {
            let oldest = window.taps[window.taps.len() - 1].lag;
            window.taps.iter().any(|tap| tap.lag < oldest && is_store(block, tap.access))
        });
        let before = self.accesses.loads.len();
        let after = before + windows.len() - taps().filter(|tap| !is_store(block, tap.access)).count();
        let ports = self.context.resources.load_ports(self.memory);
        if !forwards && (before <= ports || after >= before) {
            return false;
        }
        let (trips, warm_up) =
            (self.counted.likely_trips, taps().map(|tap| tap.lag.into()).max().unwrap_or(0));
        let [before, after] = [before.div_ceil(ports).max(1 + usize::from(forwards)), after.div_ceil(ports)];
        warm_up * CHEAP_WARM_UP <= trips
            || windows.iter().any(has_lines)
            || (trips + warm_up) * (after as u64) < trips * before as u64 && !body.is_slow()
    }
}

/// Sorts accesses with the same terms and stride into those that meet, each in the order that they do.
fn chains(family: &[Moving]) -> Vec<Vec<Link<'_>>> {
    let mut chains = IndexMap::<i64, Vec<Link>>::new();
    for access in family {
        let (offset, stride) = (access.offset_from(&family[0]), access.stream.stride);
        chains.entry(offset.rem_euclid(stride)).or_default().push((-offset.div_euclid(stride), access));
    }
    chains.values_mut().for_each(|chain| chain.sort_by_key(|&(lag, _)| lag));
    chains.into_values().collect()
}

/// The fewest rows and iterations that add up to an offset.
fn place(offset: i64, pitch: i64, stride: i64) -> Option<(i64, i64)> {
    let places = (-MOST_REACH..=MOST_REACH).filter_map(|row| {
        let rest = offset.checked_sub(row.checked_mul(pitch)?)?;
        (rest % stride == 0 && (rest / stride).abs() <= MOST_REACH).then_some((row, rest / stride))
    });
    places.min_by_key(|&(row, column)| row.abs() + column.abs())
}
