//! Sound schedules pass, and each is refused once it has been damaged.

use super::{Lowered, validate};
use crate::hardware::analysis::order::Policy;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{BlockId, ProcessId, System};
use crate::hardware::ir::{Lowering, lower};
use crate::hardware::opt;
use crate::hardware::schedule::Clocked;
use crate::hardware::schedule::clocked::{Pipeline, Schedule, Slot};
use crate::hardware::schedule::guard::When;
use crate::hardware::schedule::pipeline_net::pipeline_net;
use crate::hardware::tune::{self, Target};
use crate::hardware::verify::Facts;

const MAIN: ProcessId = ProcessId::from_raw_unchecked(0);
const BODY: BlockId = BlockId::from_raw_unchecked(1);

/// What is said of a system, with one free-running module for each body, once `damage` is done to it.
fn objection(bodies: &[&str], damage: impl FnOnce(&mut Clocked)) -> &'static str {
    let modules = bodies.iter().enumerate();
    let modules =
        modules.map(|(index, body)| format!("$module [m{index}] $in () $out () $is {{ {body} }}\n"));
    let text = "$pipe in out p q: $uint<32>  $pipe deep: $uint<32> $depth 2  $storage a b: $uint<32>
                $storage block: $array [64] $of $uint<32>\n"
        .to_owned()
        + &modules.collect::<String>();
    let mut system = lower(&crate::aa::sema::tests::check(&text).0.unwrap(), Lowering::Optimised);
    let (lowered, facts) = (Lowered::of(&system), &Facts::none());
    opt::run(&mut system, &opt::MERGING, &Default::default());
    let target = Target { clock_mhz: Some(150.0), use_dsp: Some(true), optimise: true };
    let mut clocked = tune::schedule(
        system,
        target,
        Policy { facts, strict: false },
        &Default::default(),
        |_| unreachable!(),
    )
    .unwrap();
    assert_eq!(validate(&lowered, &clocked, facts), Ok(()));
    damage(&mut clocked);
    validate(&lowered, &clocked, facts).map_or_else(|objection| objection.what, |()| "none")
}

fn schedule(clocked: &mut Clocked) -> &mut Schedule {
    &mut clocked.processes[MAIN].blocks[BODY]
}

/// The slot of the first module's effect at a position.
fn slot(clocked: &mut Clocked, position: usize) -> &mut Slot {
    let (node, _) = clocked.system.processes[MAIN].blocks[BODY].effects().nth(position).unwrap();
    schedule(clocked).slots[node].as_mut().unwrap()
}

fn resize(name: &str, capacity: u32) -> impl FnOnce(&mut Clocked) {
    move |clocked| {
        let pipe = clocked.system.pipes.position(|pipe| pipe.name == name).unwrap();
        clocked.capacities[pipe] = capacity;
    }
}

/// Overlaps the first module's iterations with no interlock at all.
fn overlap_freely(clocked: &mut Clocked) {
    let block = &mut clocked.system.processes[MAIN].blocks[BODY];
    let (again, span) = (block.graph.flag(true), block.span);
    let schedule = schedule(clocked);
    let net = pipeline_net(schedule.stages, 0, &[], &[], span);
    let (interlocks, stalls, forwards, pools) = Default::default();
    schedule.pipeline =
        Some(Pipeline { issue: 0, again, squash: None, interlocks, stalls, forwards, pools, net });
}

#[test]
fn room_is_refused_where_back_pressure_guards_storage() {
    let ring = ["a := in  p := 1", "q := p", "x := q  out := a"];
    assert!(objection(&ring, resize("q", 2)).contains("more words than its depth"));
    assert_eq!(objection(&["p := in", "out := (p + p)"], resize("p", 9)), "none");
    assert!(objection(&["deep := in", "out := deep"], resize("deep", 1)).contains("fewer words"));
}

#[test]
fn room_is_refused_where_it_could_hide_a_deadlock() {
    let pair = ["x := in  q := x  p := x", "out := (p + q)"];
    assert!(objection(&pair, resize("q", 2)).contains("more words than its depth"));
}

#[test]
fn reading_ahead_is_refused_where_back_pressure_guards_storage() {
    let relay = "x := p  q := ((x * x) * x)";
    assert!(objection(&[relay, "a := in  p := 1", "x := q  out := a"], overlap_freely).contains("may pass"));
    assert_eq!(objection(&[relay, "p := in", "out := q"], overlap_freely), "none");
}

#[test]
fn two_uses_of_one_pipe_keep_their_order_between_iterations() {
    assert!(objection(&["out := (in + in)"], overlap_freely).contains("may pass"));
}

#[test]
fn a_guard_counts_only_if_it_holds_whenever_the_effect_happens() {
    let body = "x := in  c := (x == 0)  $guard (c) y := in  out := y";
    let invert = |clocked: &mut Clocked| {
        for stall in &mut schedule(clocked).pipeline.as_mut().unwrap().stalls {
            let When::Pending(pending) = &mut stall.guard.when else { continue };
            pending.terms.iter_mut().for_each(|term| term.value = !term.value);
        }
    };
    assert!(objection(&[body], invert).contains("may pass"));
}

#[test]
fn no_effect_is_speculated() {
    let squash_late = |clocked: &mut Clocked| schedule(clocked).pipeline.as_mut().unwrap().squash = Some(1);
    assert!(objection(&["x := in  out := (x * x)"], squash_late).contains("squashed"));
}

#[test]
fn the_effects_of_one_pass_keep_their_order() {
    let asks = ["p := in  out := q", "q := p"];
    assert!(objection(&asks, |clocked| slot(clocked, 1).early = false).contains("held back"));
    assert!(objection(&asks, |clocked| slot(clocked, 0).stage = 9).contains("earlier stage"));
    let flags = ["a := 1  out := b", "b := 1  p := a"];
    assert!(objection(&flags, |clocked| slot(clocked, 1).stage = 0).contains("not yet to be seen"));
}

/// The write of `b` is early because the read may wait. That of `a` never meets the read, but must
/// still come first.
#[test]
fn an_early_write_passes_no_write_that_excludes_the_wait() {
    let writer = "c := (x [] 0)  $guard (c) a := 1  b := 1  $guard (~c) x := in";
    let said = objection(&[writer, "out := (b + a)"], |clocked| slot(clocked, 0).early = false);
    assert!(said.contains("may happen after"), "{said}");
}

#[test]
fn a_word_is_not_left_in_a_pipe_whose_writer_is_awaited() {
    let pair = ["x := deep  y := q  out := (x + y)", "deep := in  q := 1"];
    assert!(objection(&pair, |clocked| slot(clocked, 1).stage = 0).contains("keeps a slot"));
}

#[test]
fn a_pass_may_not_exchange_effects() {
    let exchange = |clocked: &mut Clocked| {
        let block = &mut clocked.system.processes[MAIN].blocks[BODY];
        let writes: Vec<_> =
            block.effects().filter(|(_, effect)| matches!(effect, Effect::Write(_))).collect();
        block.rewrite(|old, new, node, args| {
            let other = writes[1 - writes.iter().position(|&(write, _)| write == node)?].0;
            new.set_span(old.origin(other).span);
            Some(new.copy(old, other, args))
        });
    };
    assert!(objection(&["p := 1  q := 1"], exchange).contains("moved behind"));
    let guarded = "c := (in == 0)  $guard (c) p := 1  $guard (c) q := 1";
    assert!(objection(&[guarded], exchange).contains("moved behind"));
}

/// Fills an array and sends it out, from and to the pipes that are named.
fn two_phases(from: &str, to: &str) -> String {
    let each = |name: &str, body: String| {
        format!(
            "$branchblock [{name}] {{ $merge $entry again $phi i := $zero<6> $on $entry (i + 1) $on again $endmerge
               {body}  $if (i != 63) $then $place [again] $endif }}"
        )
    };
    each("fill", format!("block[i] := {from}")) + &each("send", format!("{to} := block[i]"))
}

/// Changes the operands of each effect of the first module that `change` returns some for.
fn change_effects(
    clocked: &mut Clocked,
    change: impl Fn(&mut Dataflow, Effect, &[NodeId]) -> Option<(Effect, Vec<NodeId>)>,
) {
    for (block, schedule) in
        clocked.system.processes[MAIN].blocks.iter_mut().zip(&mut clocked.processes[MAIN].blocks)
    {
        let mut slots = Vec::new();
        block.rewrite(|old, new, node, args| {
            let Op::Effect(effect) = old[node].op else { return None };
            let (effect, args) = change(new, effect, args).unwrap_or((effect, args.to_vec()));
            let image = new.effect(effect, &args, old.width(node));
            slots.push((image, schedule.slots[node]));
            Some(image)
        });
        schedule.slots = block.graph.ids().map(|_| None).collect();
        slots.into_iter().for_each(|(node, slot)| schedule.slots[node] = slot);
    }
}

#[test]
fn phases_keep_to_their_own_rounds() {
    let said = |damage: fn(&mut Clocked)| objection(&[&two_phases("in", "out")], damage);
    assert_eq!(said(|clocked| change_effects(clocked, |_, _, _| None)), "none");
    assert!(said(|clocked| resize("m0_phase2", 2)(clocked)).contains("does not simply wait"));
    let stands_still = |clocked: &mut Clocked| {
        let System { processes, vars, .. } = &mut clocked.system;
        let writes = processes[MAIN].blocks.iter_mut().map(|block| &mut block.writes);
        writes.for_each(|writes| writes.retain(|write| vars[write.var].name != "m0_phase1_buffer"));
    };
    assert!(said(stands_still).contains("does not number"));
    let one_half = |clocked: &mut Clocked| {
        change_effects(clocked, |graph, effect, args| {
            matches!(effect, Effect::Load(_)).then(|| (effect, vec![args[0], graph.shift_left(args[1], 1)]))
        });
    };
    assert!(said(one_half).contains("may meet in one word"));
}
