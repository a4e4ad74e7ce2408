//! The schedule as text: the lines of `ir::print`, each under the stage in which it happens.
//!
//! ```text
//! block 1: 3 stages, interval 2
//!   stage 0
//!     %0:8 = read in
//!     %1:32 = load a %0  [ready in stage 1]
//!   ...
//!   stage 1 issues the next iteration if %4
//!   interlock: stage 0 waits until older iterations have left stage 1
//! ```

use std::fmt::{Display, Formatter, Result};

use super::clocked::{Clocked, Pipeline, Schedule, Slot};
use super::guard::{Guard, Pending, Term, When};
use super::interlock::Interlock;
use crate::hardware::ir::print::{Listing, Names, junctions};

impl Display for Clocked {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let names = Names::of(&self.system);
        writeln!(f, "clock {} MHz", self.clock_mhz)?;
        for (process, clocked) in self.system.processes.iter().zip(&self.processes) {
            writeln!(f, "process {}", process.name)?;
            for ((id, block), schedule) in process.blocks.iter_enumerated().zip(&clocked.blocks) {
                let listing = Listing::new(&names, block, |node| schedule.slots[node].is_some());
                writeln!(f, "  {}: {}", listing.heading(id), pace(schedule))?;
                stages(f, &listing, schedule)?;
                schedule.pipeline.iter().try_for_each(|pipeline| overlap(f, &listing, pipeline))?;
                listing.exits().try_for_each(|line| writeln!(f, "    {line}"))?;
            }
            junctions(f, process)?;
        }
        self.system
            .remarks
            .iter()
            .try_for_each(|remark| writeln!(f, "remark {}: {}", remark.technique, remark.text))
    }
}

fn pace(schedule: &Schedule) -> String {
    let interval = schedule.repeat.map(|repeat| format!(", interval {}", repeat.interval));
    let plural = if schedule.stages == 1 { "" } else { "s" };
    format!("{} stage{plural}{}", schedule.stages, interval.unwrap_or_default())
}

/// A stage in which nothing begins is left out.
fn stages(f: &mut Formatter, listing: &Listing, schedule: &Schedule) -> Result {
    let nodes = listing.nodes().map(|node| {
        let slot = schedule.slot(node);
        (slot.stage, listing.definition(node) + &remarks(slot))
    });
    let updates = schedule.updates.iter().map(|update| {
        (update.stage, listing.assignment(update.var, update.value) + &listing.condition(update.enable))
    });
    let mut lines: Vec<(u32, String)> = nodes.chain(updates).collect();
    lines.sort_by_key(|&(stage, _)| stage);
    for stage in lines.chunk_by(|a, b| a.0 == b.0) {
        writeln!(f, "    stage {}", stage[0].0)?;
        stage.iter().try_for_each(|(_, line)| writeln!(f, "      {line}"))?;
    }
    Ok(())
}

fn remarks(slot: Slot) -> String {
    let remarks = [
        (slot.ready > slot.stage).then(|| format!("ready in stage {}", slot.ready)),
        (slot.port > 0).then(|| format!("port {}", slot.port)),
        slot.speculative.then(|| "speculative".to_owned()),
        slot.held.then(|| "held".to_owned()),
        slot.early.then(|| "early".to_owned()),
    ];
    remarks.into_iter().flatten().map(|remark| format!("  [{remark}]")).collect()
}

fn overlap(f: &mut Formatter, listing: &Listing, pipeline: &Pipeline) -> Result {
    let (issue, again) = (pipeline.issue, listing.condition(pipeline.again));
    match pipeline.squash {
        None => writeln!(f, "    stage {issue} issues the next iteration{again}")?,
        Some(stage) => {
            writeln!(f, "    stage {issue} issues the next iteration, which stage {stage} keeps{again}")?
        }
    }
    for &Interlock { first, last } in &pipeline.interlocks {
        writeln!(f, "    interlock: stage {first} waits until older iterations have left stage {last}")?;
    }
    for Guard { first, last, when, .. } in pipeline.stalls.iter().map(|stall| &stall.guard) {
        writeln!(
            f,
            "    guard: stage {first} waits for older iterations up to stage {last} {}",
            condition(listing, when)
        )?;
    }
    pipeline.forwards.iter().try_for_each(|forward| {
        writeln!(f, "    stage {} has {} forwarded", forward.stage, listing.operand(forward.node))
    })
}

fn condition(listing: &Listing, when: &When) -> String {
    match when {
        When::Pending(Pending { terms, unless, .. }) => {
            let term = |term: &Term| {
                format!("{}{}", if term.value { "" } else { "not " }, listing.operand(term.node))
            };
            let terms: Vec<String> = terms.iter().map(term).collect();
            let unless = unless.map(|unless| format!(", unless {}", listing.operand(unless)));
            format!("with {}{}", terms.join(" and "), unless.unwrap_or_default())
        }
        &When::Clash(clash, _) => format!("if {}", listing.operand(clash)),
        When::Crowded(count) => format!("if there are {count}"),
    }
}
