//! Lays out the private arrays whose ports hold a loop back: in banks, in variables, in coded parts or
//! in copies. Counts of accesses propose a layout, and trial schedules say whether it pays.

mod choice;
mod estimate;
pub mod replicate;
mod survey;

use indexmap::{IndexMap, IndexSet};

use super::tuner::Tuner;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{MemoryId, System};
use crate::hardware::opt::arithmetic::Size;
use crate::hardware::opt::bank::{Cut, Layout, lay_out};
use crate::hardware::opt::expand_arithmetic;
use choice::Choice;
use estimate::Estimator;
use survey::{RangesByProcess, Site, Survey, block_at};

type Chooser = fn(&Estimator) -> Option<Choice>;

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
    let (mut tuner, mut changed) = (tuner.fresh(), false);
    let (mut survey, first_bank) = (Survey::of(system), system.memories.next_idx());
    let mut ranges = survey.ranges(system);
    // The second round cuts the banks of the first along another index.
    let rounds: [Chooser; 3] = [choice::partition, choice::partition, choice::code];
    for (round, chooser) in rounds.into_iter().enumerate() {
        let choices = survey.arrays.iter().filter(|&(&id, _)| round != 1 || id >= first_bank);
        let choices = choices.filter_map(|(&id, array)| {
            let memory = &system.memories[id];
            Some((id, chooser(&Estimator { system, survey: &survey, ranges: &ranges, memory, array })?))
        });
        let layouts = confirmed(system, &tuner, &survey, &ranges, choices.collect());
        if !layouts.is_empty() {
            let remarks = layouts
                .iter()
                .map(|(&id, &layout)| (system.memories[id].span, describe(layout, id >= first_bank)));
            for (span, (technique, text)) in remarks.collect::<IndexSet<_>>() {
                system.remarks.push(Remark { technique, subject: Subject::Array(span), text });
            }
            lay_out(system, &layouts, |process| &ranges[&process]);
            (survey, changed) = (Survey::of(system), true);
            ranges = survey.ranges(system);
            tuner.forget();
        }
    }
    changed
}

/// Those that pay when all are made, and the other arrays have all the read ports that they may get.
fn confirmed(
    system: &System,
    tuner: &Tuner,
    survey: &Survey,
    ranges: &RangesByProcess,
    choices: IndexMap<MemoryId, Choice>,
) -> IndexMap<MemoryId, Layout> {
    let mut layouts: IndexMap<MemoryId, Layout> =
        choices.iter().map(|(&id, choice)| (id, choice.layout)).collect();
    if layouts.is_empty() {
        return layouts;
    }
    let mut tried = system.clone();
    for (&id, array) in survey.arrays.iter().filter(|(id, _)| !choices.contains_key(*id)) {
        replicate::grant_all(&mut tried.memories[id], array);
    }
    let uses = choices.keys().flat_map(|id| &survey.arrays[id].uses);
    let sites: IndexSet<Site> = uses.filter(|used| survey.is_hot(used)).map(|used| used.site).collect();
    let before = cycles(&tried, tuner, &sites);
    lay_out(&mut tried, &layouts, |process| &ranges[&process]);
    let after = cycles(&tried, &tuner.fresh(), &sites);
    layouts.retain(|id, _| {
        let array = &survey.arrays[id];
        let positions = array.uses.iter().map(|used| sites.get_index_of(&used.site));
        let cycles =
            positions.map(|position| position.map_or([1.0; 2], |index| [before[index], after[index]]));
        survey.margin(array, choices[id].cost, cycles).is_some()
    });
    layouts
}

/// Of one run of each block.
fn cycles(system: &System, tuner: &Tuner, sites: &IndexSet<Site>) -> Vec<f64> {
    let trial = tuner.trial(system);
    let cycles = |&site: &Site| {
        let (mut block, mut size) = (block_at(system, site).clone(), Size::new(tuner.budget_ps));
        expand_arithmetic(site.1, &mut block, true, true, &mut size);
        size.check().map_or(1.0, |()| trial.schedule(system, site.0, site.1, &block).mean_interval())
    };
    sites.iter().map(cycles).collect()
}

fn describe(layout: Layout, is_bank: bool) -> (&'static str, String) {
    let (technique, text) = match layout {
        Layout::Words => ("partition", "kept in registers, one for each word".to_owned()),
        Layout::Banks(Cut { stride: 1, count }) => {
            ("bank", format!("split into {count} banks, which take a word each in turn"))
        }
        Layout::Banks(Cut { stride, count }) => {
            ("bank", format!("split into {count} banks, which take {stride} words each in turn"))
        }
        Layout::Coded { parts, .. } => (
            "write-ports",
            format!("kept as the exclusive or of {parts} memories, for {parts} stores in a cycle"),
        ),
    };
    (technique, if is_bank { format!("in its banks, {text}") } else { text })
}
