//! More read ports for an array whose loads hold a loop back. Each is a copy, and a store writes them all.

use indexmap::{IndexMap, IndexSet};

use super::estimate::copies;
use super::survey::{Array, Site, Survey, block_at, count, most_block_rams};
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Memory, MemoryId, System};
use crate::hardware::tune::tuner::Tuner;

const MOST_PORTS: usize = 32;

/// The read ports that an array may have in all.
pub fn most_ports(memory: &Memory, array: &Array) -> usize {
    let each = copies(memory, array.style, 1).block_rams;
    let extra = if each > 0.0 { (most_block_rams(array.level) / each) as usize } else { MOST_PORTS };
    MOST_PORTS.min(array.style.read_ports() + extra)
}

/// The most loads of an array that one loop would make in a cycle, at these intervals.
fn wanted(array: &Array, interval: impl Fn(Site) -> Option<usize>) -> usize {
    let loops = array.uses.iter().filter(|used| used.is_loop);
    loops.filter_map(|used| Some(count(&used.loads).div_ceil(interval(used.site)?))).max().unwrap_or(0)
}

/// Gives an array so many read ports, if it may have them, but no fewer than `least` extra ones.
fn grant(memory: &mut Memory, array: &Array, ports: usize, least: u8) {
    let extra = ports.min(most_ports(memory, array)).saturating_sub(array.style.read_ports());
    memory.extra_ports = least.max(extra as u8);
}

/// As many read ports as its loops could use.
pub fn grant_all(memory: &mut Memory, array: &Array) {
    grant(memory, array, wanted(array, |_| Some(1)), memory.extra_ports);
}

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
    let survey = Survey::of(system);
    let lacks_ports = |&(&id, array): &(&MemoryId, &Array)| {
        let ports = array.style.read_ports() + usize::from(system.memories[id].extra_ports);
        array.uses.iter().any(|used| used.is_loop && count(&used.loads) > ports * used.floor)
    };
    let arrays = survey.arrays.iter().filter(lacks_ports);
    let arrays: Vec<_> = arrays.map(|(&id, array)| (id, array, system.memories[id].extra_ports)).collect();
    if arrays.is_empty() {
        return false;
    }
    let trial = tuner.trial(system);
    let loops = arrays.iter().flat_map(|(_, array, _)| &array.uses).filter(|used| used.is_loop);
    let sites: IndexSet<Site> = loops.map(|used| used.site).collect();
    let intervals = |system: &System| -> IndexMap<Site, usize> {
        let interval =
            |site: Site| trial.schedule(system, site.0, site.1, block_at(system, site)).cautious_interval();
        sites.iter().map(|&site| (site, interval(site) as usize)).collect()
    };
    let before = intervals(system);
    arrays.iter().for_each(|&(id, array, _)| grant_all(&mut system.memories[id], array));
    let best = intervals(system);
    let gains = |site| Some(best[&site]).filter(|&interval| interval < before[&site]);
    for &(id, array, had) in &arrays {
        grant(&mut system.memories[id], array, wanted(array, gains), had);
    }
    // Loads that come in different stages may not fit the fewest ports.
    let frugal = intervals(system);
    let mut changed = false;
    for &(id, array, had) in &arrays {
        let memory = &mut system.memories[id];
        let interval = |site| gains(site).map(|best| if frugal[&site] > best { 1 } else { best });
        grant(memory, array, wanted(array, interval), had);
        let cycles = array.uses.iter().map(|used| {
            [&before, &best].map(|intervals| intervals.get(&used.site).map_or(1.0, |&cycles| cycles as f64))
        });
        let cost = copies(memory, array.style, (memory.extra_ports - had).into());
        if memory.extra_ports > had && survey.margin(array, cost, cycles).is_some() {
            changed = true;
            note(system, id, array);
        } else {
            memory.extra_ports = had;
        }
    }
    changed
}

fn note(system: &mut System, id: MemoryId, array: &Array) {
    let memory = &system.memories[id];
    let ports = array.style.read_ports() + usize::from(memory.extra_ports);
    let text = format!("copied, so that a loop can load {ports} words of it in a cycle");
    system.remarks.push(Remark { technique: "replicate", subject: Subject::Array(memory.span), text });
}
