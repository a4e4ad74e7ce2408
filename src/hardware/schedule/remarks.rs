//! What the report is told of the remedies that a loop's schedule uses.

use indexmap::IndexSet;

use super::body::Body;
use super::clocked::{Cause, Schedule};
use super::guard::{Odds, When};
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{System, VarKind};

pub fn remarks(system: &System, body: &Body, schedule: &Schedule) -> Vec<Remark> {
    let pipeline = schedule.pipeline.as_ref();
    let mut said = IndexSet::<(&'static str, String)>::new();
    said.extend(pipeline.and_then(|pipeline| pipeline.squash).map(|_| {
        (
            "speculate",
            "starts each iteration before the exit test is known, and squashes those too many".to_owned(),
        )
    }));
    for forward in pipeline.iter().flat_map(|pipeline| &pipeline.forwards) {
        let var = system
            .vars
            .get(schedule.updates[forward.update].var)
            .filter(|var| var.kind != VarKind::Temporary);
        let name = var.map_or("a value".to_owned(), |var| format!("`{}`", var.name));
        said.insert(("forward", format!("hands {name} to the next iteration in the cycle that computes it")));
    }
    if body.parts.values().any(|parts| parts.len() == 1) {
        said.insert(("select", "computes a recurrence for both outcomes of a late test".to_owned()));
    }
    for history in body.histories.iter().filter(|history| history.clash.is_none()) {
        if let Op::Effect(Effect::Load(memory)) = body.block.graph[history.load].op {
            said.insert((
                "bypass",
                format!("hands its last stores to its loads of `{}`", system.memories[memory].name),
            ));
        }
    }
    said.extend(stalls(system, schedule));
    let subject = Subject::Loop(body.block.span);
    said.into_iter().map(|(technique, text)| Remark { technique, subject, text }).collect()
}

fn stalls<'a>(
    system: &'a System,
    schedule: &'a Schedule,
) -> impl Iterator<Item = (&'static str, String)> + 'a {
    schedule.stalls().iter().filter_map(|stall| match (&stall.guard.when, stall.limit.cause) {
        (When::Clash(..), Cause::StoreBefore(memory)) => Some((
            "watch",
            format!(
                "compares addresses in `{}`, and stalls only where two meet",
                system.memories[memory].name
            ),
        )),
        (When::Pending(_), _) if stall.guard.odds != Odds::Never => {
            Some(("guard", "stalls only behind the iterations that take a slow way".to_owned()))
        }
        _ => None,
    })
}
