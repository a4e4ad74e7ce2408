//! The marked graph that controls a pipelined loop.

use super::interlock::{Interlock, alone_until};
use crate::base::source::Span;
use crate::hardware::ir::net::{ElementId, Net};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PipelineRole {
    /// A transition: the stage completes.
    Fire(u32),
    /// A place, and a flip-flop: an iteration is in this stage. That of stage 0 is filled on entry,
    /// and by the issuing stage when the loop goes on.
    Stage(u32),
    /// A place that is marked when the stage is empty. Its token is usable in the very cycle that
    /// the stage fires, so a full pipeline moves as one.
    Room(u32),
    /// A place that is marked when no iteration is between the interlock's stages. Like `Room`, it
    /// lies on a cycle with one token, so it needs no flip-flop: it is marked when the rest is not.
    Clear(Interlock),
}

/// In each pair of `rooms`, the first stage needs room in the second as it does in its next.
pub fn pipeline_net(
    stages: u32,
    issue: u32,
    interlocks: &[Interlock],
    rooms: &[(u32, u32)],
    span: Span,
) -> Net<PipelineRole> {
    let mut net = Net::default();
    let fires: Vec<ElementId> =
        (0..stages).map(|stage| net.add_transition(PipelineRole::Fire(stage), span)).collect();
    let mut link = |from: u32, role, marked, to: u32| {
        let place = net.add_place(role, span, marked);
        net.add_arc(fires[from as usize], place);
        net.add_arc(place, fires[to as usize]);
    };
    link(issue, PipelineRole::Stage(0), true, 0);
    for stage in 1..stages {
        link(stage - 1, PipelineRole::Stage(stage), false, stage);
        if alone_until(interlocks, stage - 1) < stage {
            link(stage, PipelineRole::Room(stage), true, stage - 1);
        }
    }
    for &(stage, ahead) in rooms.iter().filter(|&&(stage, ahead)| alone_until(interlocks, stage) < ahead) {
        link(ahead, PipelineRole::Room(ahead), true, stage);
    }
    for &interlock in interlocks.iter().filter(|interlock| **interlock != Interlock { first: 0, last: issue })
    {
        link(interlock.last, PipelineRole::Clear(interlock), true, interlock.first);
    }
    net
}
