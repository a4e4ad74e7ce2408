//! `$for` and `$while` become a merge and a place that leads back to it, or a `$dopipeline`.

use super::carried::Output;
use super::names::{CarrierId, Context, Kind, Meaning};
use super::problem::Problem;
use super::range::Counter;
use super::{Elaborator, survey};
use crate::aa::syntax::ast::{
    Block, BlockKind, Control, Export, Expr, Loop, Merge, Name, Pipelined, Scope, Statement, StatementKind,
    as_written,
};
use crate::aa::syntax::make::{ENTRY, LOOPBACK};
use crate::base::source::Span;

/// What a loop repeats.
struct Body {
    statements: Vec<Statement>,
    pipelined: Option<Pipelined>,
    header: Span,
}

/// What ends a loop.
enum Test {
    Count(Box<Counter>),
    /// As it was written.
    While(Expr),
}

/// A counter, with its first value and its next.
type CounterPhi = (Name, Vec<Expr>);

/// A phi at the head of a loop, for a variable that its body assigns.
struct Head {
    id: CarrierId,
    first: Name,
    phi: Name,
}

impl Elaborator {
    /// Outside a branch block, it gets one of its own.
    pub(super) fn loop_(&mut self, the_loop: Loop, span: Span, context: Context, out: &mut Vec<Statement>) {
        match context {
            Context::Pipelined => {
                self.report(Problem::LoopWithin { at: the_loop.header, what: "a pipeline" })
            }
            Context::Volatile => {
                self.report(Problem::LoopWithin { at: the_loop.header, what: "a `$volatile` module" })
            }
            Context::Branch => self.write_loop(the_loop, Output { statements: out, exports: None }),
            Context::Series | Context::Parallel => {
                let (mut scope, mut exports, before) = (Scope::default(), Vec::new(), self.versions());
                let label = Some(self.fresh("loop", the_loop.header));
                self.frames.open(Kind::Wrapper, 0);
                self.write_loop(
                    the_loop,
                    Output { statements: &mut scope.statements, exports: Some(&mut exports) },
                );
                self.frames.close();
                let changed = self.versions().into_iter().zip(before).filter(|(new, old)| new != old);
                exports.extend(changed.map(|(new, _)| Export { inner: new.clone(), outer: new }));
                let block = Block { kind: BlockKind::Branch, label, scope, exports };
                out.push(Statement { kind: StatementKind::Block(Box::new(block)), span });
            }
        }
    }

    fn write_loop(&mut self, Loop { control, carried, mut pipelined, body, header }: Loop, out: Output) {
        pipelined.iter_mut().flat_map(|it| &mut it.depth).for_each(|depth| self.substitute(depth));
        let test = match control {
            Control::For(range) | Control::Repeat(range) => {
                self.counter(range, header, out.statements).map(|counter| Test::Count(Box::new(counter)))
            }
            Control::While(test) => Some(Test::While(test)),
        };
        let carried = self.start_carrying(carried, out.statements);
        if let Some(test) = test {
            self.open_body(Kind::Loop, &body, |this| {
                if let Test::Count(counter) = &test {
                    let Name { text, span } = &counter.name;
                    this.frames.bind(&Name::new(as_written(text), *span), Meaning::Counter(text.clone()));
                }
                this.bind_carried(&carried);
            });
            self.iterate(test, Body { statements: body, pipelined, header }, out.statements);
            self.frames.close();
        }
        self.finish_carrying(carried, out);
    }

    fn iterate(&mut self, mut test: Test, body: Body, out: &mut Vec<Statement>) {
        let is_plain = body.pipelined.is_none();
        let enters = match &mut test {
            Test::While(_) if is_plain => return out.extend(self.tested_first(test, body)),
            Test::Count(counter) if is_plain && counter.is_within.is_some() => {
                return out.extend(self.tested_first(test, body));
            }
            Test::While(test) => Some(self.rewritten(test.clone())),
            Test::Count(counter) => counter.enters.take(),
        };
        let Some(enters) = enters else { return out.extend(self.tested_last(test, body)) };
        let header = body.header;
        let mut arms = [self.arm(|this| this.tested_last(test, body)), self.arm(|_| Vec::new())];
        let merge = self.rejoin(&mut arms, header, Context::Branch);
        let [(then, _), (otherwise, _)] = arms;
        out.extend([Statement::if_(enters, then, otherwise)].into_iter().chain(merge));
    }

    fn rewritten(&mut self, mut expr: Expr) -> Expr {
        self.expr(&mut expr);
        expr
    }

    /// The test as it reads here, and the phi of any counter. `choose` may pick another test for that.
    fn parts(&mut self, test: Test, choose: fn(&mut Counter) -> Option<Expr>) -> (Expr, Option<CounterPhi>) {
        match test {
            Test::Count(mut counter) => {
                let test = choose(&mut counter).unwrap_or(counter.goes_on);
                (test, Some((counter.name, vec![counter.first, counter.next])))
            }
            Test::While(test) => (self.rewritten(test), None),
        }
    }

    /// Control leaves it at its head, so the phis are the last values.
    fn tested_first(&mut self, test: Test, body: Body) -> Vec<Statement> {
        let (heads, again) = (self.heads(&body.statements), self.fresh("again", body.header));
        let ((test, counter), at_head) =
            (self.parts(test, |counter| counter.is_within.take()), self.versions());
        let mut statements = self.statements(body.statements, Context::Branch);
        statements.push(Statement::place(&again));
        let merge = self.head_merge(counter, heads, again);
        self.restore(&at_head);
        vec![merge.into_statement(), Statement::if_(test, statements, Vec::new())]
    }

    /// It runs at least once.
    fn tested_last(&mut self, test: Test, Body { statements, pipelined, header }: Body) -> Vec<Statement> {
        let heads = self.heads(&statements);
        let body = self
            .statements(statements, if pipelined.is_some() { Context::Pipelined } else { Context::Branch });
        let (condition, counter) = self.parts(test, |_| None);
        if let Some(Pipelined { depth }) = pipelined {
            let merge = self.head_merge(counter, heads, Name::new(LOOPBACK, header));
            let kind = StatementKind::DoPipeline { depth: depth.map(Box::new), merge, body, condition };
            return vec![Statement { kind, span: header }];
        }
        let again = self.fresh("again", header);
        let back = Statement::if_(condition, vec![Statement::place(&again)], Vec::new());
        [self.head_merge(counter, heads, again).into_statement()]
            .into_iter()
            .chain(body)
            .chain([back])
            .collect()
    }

    fn heads(&mut self, body: &[Statement]) -> Vec<Head> {
        let assigned =
            survey::all_targets(body).into_iter().filter_map(|name| match self.frames.find(name)?.meaning {
                Meaning::Carried(id) => Some(id),
                _ => None,
            });
        let mut assigned: Vec<CarrierId> = assigned.collect();
        assigned.sort_unstable();
        let head = |id| Head { id, first: self.carriers[id].version.clone(), phi: self.next_version(id) };
        assigned.into_iter().map(head).collect()
    }

    /// To be made once the body has given the variables their last versions.
    fn head_merge(&self, counter: Option<CounterPhi>, heads: Vec<Head>, again: Name) -> Merge {
        let phis = heads
            .into_iter()
            .map(|Head { id, first, phi }| (phi, vec![first.expr(), self.carriers[id].version.expr()]));
        let span = again.span;
        Merge::new(vec![Name::new(ENTRY, span), again], counter.into_iter().chain(phis), span)
    }
}
