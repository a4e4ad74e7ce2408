//! Branch blocks: `$if`, `$switch`, `$place`, `$merge` and `$dopipeline` become a graph of blocks,
//! with each phi a copy on the edges into its merge.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::Resolver;
use super::flow_builder::{Arrival, Arrivals, FlowBuilder, plain};
use super::statements::Context;
use super::table::Table;
use crate::aa::sema::operators::Operator;
use crate::aa::sema::problem::{FlowProblem, SECOND_IS_IGNORED};
use crate::aa::sema::program::{FlowBlockId, Pipelined};
use crate::aa::sema::tree::{Constraint, Edge, FlowBlock, FlowExit, PhiCopy, Reason, TermKind};
use crate::aa::syntax::ast::{Case, Expr, Merge, Name, Phi, Statement, StatementKind};
use crate::aa::syntax::make::{ENTRY, LOOPBACK};
use crate::base::source::Span;

impl<'a> Resolver<'a, '_> {
    pub(super) fn branch_block(
        &mut self,
        statements: &'a [Statement],
        span: Span,
    ) -> IndexVec<FlowBlockId, FlowBlock> {
        let mut flow = FlowBuilder::new(statements.first().map_or(span, |first| first.span));
        statements.iter().for_each(|statement| self.branch_statement(statement, &mut flow));
        self.connect_places(&mut flow);
        flow.blocks
    }

    fn connect_places(&mut self, flow: &mut FlowBuilder<'a>) {
        let placed: FxHashSet<&str> = flow.places.iter().map(|(_, label)| label.text.as_str()).collect();
        let unplaced: Vec<&Name> = flow
            .merges
            .values()
            .map(|arrival| arrival.label)
            .filter(|label| !placed.contains(&*label.text))
            .collect();
        let mut misspelt = FxHashSet::default();
        for &(block, label) in &flow.places {
            if let Some(arrival) = flow.merges.get(label.text.as_str()) {
                self.link(label.span, arrival.label.span);
                flow.blocks[block].exit = FlowExit::Goto(arrival.edge.clone());
            } else {
                let suggestion = self.problems.suggest(&label.text, flow.merges.keys().copied());
                misspelt.extend(suggestion.clone());
                self.problems.add(FlowProblem::NoMerge { at: label.into(), suggestion });
            }
        }
        for label in unplaced.into_iter().filter(|label| !misspelt.contains(&label.text)) {
            let suggestion = self.problems.suggest(&label.text, [ENTRY]);
            self.problems.add(FlowProblem::NoPlace { at: label.into(), suggestion });
        }
    }

    pub(super) fn branch_statement(&mut self, statement: &'a Statement, flow: &mut FlowBuilder<'a>) {
        let span = statement.span;
        self.module.statement = span;
        match &statement.kind {
            StatementKind::Place(label) => {
                let block = flow.here(span);
                flow.places.push((block, label));
                flow.current = None;
            }
            StatementKind::If { condition, then, otherwise } => {
                self.if_statement(condition, [then, otherwise], flow)
            }
            StatementKind::Switch { value, cases, default } => self.switch(value, cases, default, flow),
            StatementKind::Merge(merge) => {
                let arrivals = self.merge(merge, flow);
                self.await_places(arrivals, flow);
            }
            StatementKind::DoPipeline { depth, merge, body, condition } => {
                let depth = self.pipeline_depth(depth.as_deref());
                self.do_pipeline(depth, merge, body, condition, flow)
            }
            StatementKind::Null | StatementKind::Loop(_) => {}
            _ => {
                let block = flow.here(span);
                self.statement(statement, Context::Series, &mut flow.blocks[block].body);
            }
        }
    }

    /// Returns the edge into the arm, and adds its last block to `ends` if control goes on from it.
    fn arm(
        &mut self,
        body: &'a [Statement],
        branch: Span,
        flow: &mut FlowBuilder<'a>,
        ends: &mut Vec<FlowBlockId>,
    ) -> Edge {
        let first = flow.open(body.first().map_or(branch, |first| first.span));
        body.iter().for_each(|statement| self.branch_statement(statement, flow));
        ends.extend(flow.current);
        plain(first)
    }

    fn if_statement(&mut self, test: &'a Expr, arms: [&'a [Statement]; 2], flow: &mut FlowBuilder<'a>) {
        let (from, mut ends) = (flow.here(test.span), Vec::new());
        let condition = self.implied(Operator::NonZero, test);
        let [then, otherwise] = arms.map(|arm| self.arm(arm, test.span, flow, &mut ends));
        flow.blocks[from].exit = FlowExit::If { condition, then, otherwise };
        flow.rejoin(&ends, test.span);
    }

    fn switch(
        &mut self,
        tested: &'a Expr,
        cases: &'a [Case],
        default: &'a [Statement],
        flow: &mut FlowBuilder<'a>,
    ) {
        let (from, mut ends) = (flow.here(tested.span), Vec::new());
        let value = self.implied(Operator::Selector, tested);
        let cases = cases.iter().map(|case| {
            let when = self.term(&case.value);
            // A named constant counts by its value, whatever its type.
            if !matches!(self.module.body.terms[when].kind, TermKind::Constant(_)) {
                self.module.body.constraints.push(Constraint::Same(value, when, Reason::Case));
            }
            (when, self.arm(&case.body, case.value.span, flow, &mut ends))
        });
        let cases = cases.collect();
        let default = self.arm(default, tested.span, flow, &mut ends);
        flow.blocks[from].exit = FlowExit::Switch { value, cases, default };
        flow.rejoin(&ends, tested.span);
    }

    fn do_pipeline(
        &mut self,
        depth: u32,
        merge: &'a Merge,
        body: &'a [Statement],
        test: &'a Expr,
        flow: &mut FlowBuilder<'a>,
    ) {
        let mut arrivals = self.merge(merge, flow);
        let head = flow.here(merge.span);
        let again = arrivals.shift_remove(LOOPBACK).map_or(plain(head), |arrival| arrival.edge);
        self.await_places(arrivals, flow);
        let synchronised = body.iter().any(
            |statement| matches!(&statement.kind, StatementKind::Simple(simple) if !simple.synch.is_empty()),
        );
        flow.blocks[head].pipelined = Some(Pipelined { synchronised, depth });
        flow.blocks[head].body = self.series(body, Context::Simple("a `$dopipeline`"));
        self.module.statement = test.span;
        let condition = self.implied(Operator::NonZero, test);
        let otherwise = plain(flow.open(test.span));
        flow.blocks[head].exit = FlowExit::If { condition, then: again, otherwise };
    }

    /// Opens the merge's block, and connects `$entry`. Returns the other ways in.
    fn merge(&mut self, merge: &'a Merge, flow: &mut FlowBuilder<'a>) -> Arrivals<'a> {
        let (above, to) = (flow.current, flow.open(merge.span));
        flow.blocks[to].merge = true;
        let mut arrivals = Arrivals::new();
        for label in &merge.labels {
            self.arrive(&mut arrivals, Arrival { label, edge: plain(to) });
        }
        merge.phis.iter().for_each(|phi| self.phi(phi, merge, above.is_some(), &mut arrivals));
        match (above, arrivals.shift_remove(ENTRY)) {
            (Some(above), entry) => {
                flow.blocks[above].exit = entry.map_or(FlowExit::Stop, |entry| FlowExit::Goto(entry.edge));
            }
            (None, Some(entry)) => self.problems.add(FlowProblem::UnreachableEntry(entry.label.span)),
            (None, None) => {}
        }
        arrivals
    }

    fn await_places(&mut self, arrivals: Arrivals<'a>, flow: &mut FlowBuilder<'a>) {
        arrivals.into_values().for_each(|arrival| self.arrive(&mut flow.merges, arrival));
    }

    fn arrive(&mut self, arrivals: &mut Arrivals<'a>, arrival: Arrival<'a>) {
        let label = arrival.label;
        match arrivals.get(label.text.as_str()) {
            Some(first) => {
                let problem = FlowProblem::TwoMerges { at: label.into(), first: first.label.span };
                match first.edge.to == arrival.edge.to {
                    true => self.problems.add_slip(problem, SECOND_IS_IGNORED),
                    false => self.problems.add(problem),
                }
            }
            None => _ = arrivals.insert(&label.text, arrival),
        }
    }

    fn phi(&mut self, phi: &'a Phi, merge: &Merge, is_entered: bool, arrivals: &mut Arrivals<'a>) {
        self.module.statement = phi.span;
        let target = self.named_target(&phi.target);
        // A phi that the user has written begins with its keyword.
        let reason = if phi.span == phi.target.span { Reason::Carried } else { Reason::Phi };
        let (mut given, mut last) = (Table::default(), None);
        for source in &phi.sources {
            let guard = source.guard.as_ref().map(|guard| self.guard(guard));
            let value = self.term(&source.value);
            self.module.body.constraints.push(Constraint::Same(target, value, reason));
            let copy = last.insert(PhiCopy { target, guard, value, barrier: phi.barrier });
            for label in &source.labels {
                match (given.insert(label.text.as_str(), label.span), arrivals.get_mut(label.text.as_str())) {
                    (Some(first), _) => {
                        self.problems.add(FlowProblem::PhiRepeatsLabel { at: label.into(), first })
                    }
                    (None, Some(arrival)) => {
                        self.link(label.span, arrival.label.span);
                        arrival.edge.copies.push(*copy);
                    }
                    (None, None) => {
                        let merge = merge
                            .labels
                            .iter()
                            .map(|label| label.span)
                            .reduce(Span::to)
                            .unwrap_or(merge.span);
                        self.problems.add(FlowProblem::PhiStrayLabel { at: label.into(), merge });
                    }
                }
            }
        }
        let only = last.filter(|_| phi.sources.len() == 1 && arrivals.contains_key(LOOPBACK));
        let needed = arrivals.values_mut().filter(|arrival| is_entered || arrival.label.text != ENTRY);
        for arrival in needed.filter(|arrival| !given.contains_key(&*arrival.label.text)) {
            let meaning = match only {
                Some(_) => "a phi of a `$dopipeline` takes its one source for every label",
                None => "it passes; the phi keeps its value on that way in, where AHIR would hang",
            };
            arrival.edge.copies.extend(only);
            let problem =
                FlowProblem::PhiLacksLabel { phi: (&phi.target).into(), label: arrival.label.into() };
            self.problems.add_slip(problem, meaning);
        }
    }
}
