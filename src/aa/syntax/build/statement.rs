//! Builds the AST of statements from pest's pairs: simple ones with their guards, blocks, and the
//! control statements of a branch block.

use super::{Builder, Pair, Parts, Rule, only_child};
use crate::aa::syntax::ast::{
    Action, Block, BlockKind, Case, Export, Expr, ExprKind, Guard, Merge, Name, Phi, PhiSource, Simple, Size,
    Statement, StatementKind, UnaryOperator,
};

/// Of a name, the lowest bit decides. Any other guard of a statement must have only that bit.
fn of_one_bit(Guard { negated, condition }: Guard) -> Guard {
    let condition = match condition.kind {
        ExprKind::Reference(_) => condition,
        _ => condition.under(UnaryOperator::OneBit),
    };
    Guard { negated, condition }
}

impl Builder<'_> {
    pub(super) fn statements(&mut self, pair: Option<Pair>) -> Vec<Statement> {
        pair.into_iter().flat_map(Pair::into_inner).map(|statement| self.statement(statement)).collect()
    }

    pub(super) fn statement(&mut self, pair: Pair) -> Statement {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::simple => StatementKind::Simple(Box::new(self.simple(parts))),
            Rule::block => StatementKind::Block(Box::new(self.block(parts))),
            Rule::join => StatementKind::Join {
                after: self.names(parts.required()),
                forked: self.statements(parts.next()),
            },
            Rule::place => StatementKind::Place(self.name(parts.required())),
            Rule::if_ => StatementKind::If {
                condition: self.loose(&mut parts),
                then: self.statements(parts.next()),
                otherwise: self.statements(parts.next()),
            },
            Rule::switch => StatementKind::Switch {
                value: self.loose(&mut parts),
                cases: parts.repeated(Rule::case).map(|case| self.case(Parts::of(case))).collect(),
                default: self.statements(parts.next()),
            },
            Rule::merge => StatementKind::Merge(self.merge(pair)),
            Rule::do_pipeline => {
                let depth =
                    parts.repeated(Rule::hint).filter_map(|hint| self.depth(hint)).last().map(Box::new);
                let (merge, body) = (self.merge(parts.required()), self.statements(parts.next()));
                StatementKind::DoPipeline { depth, merge, body, condition: self.loose(&mut parts) }
            }
            Rule::for_ | Rule::while_ | Rule::repeat => StatementKind::Loop(Box::new(self.loop_(pair))),
            Rule::barrier => StatementKind::Barrier,
            _ => StatementKind::Null,
        };
        Statement { kind, span }
    }

    /// The size in a hint, if that is a `$depth`.
    pub(super) fn depth(&mut self, hint: Pair) -> Option<Size> {
        hint.as_str().starts_with("$depth").then(|| self.size(only_child(hint)))
    }

    fn case(&mut self, mut parts: Parts) -> Case {
        Case { value: self.expr(parts.required()), body: self.statements(parts.next()) }
    }

    fn simple(&mut self, mut parts: Parts) -> Simple {
        let guard = parts.optional(Rule::guard).map(|guard| of_one_bit(self.guard(guard)));
        let volatile = parts.optional(Rule::volatile).is_some();
        let mut simple =
            Simple { guard, volatile, action: self.action(parts.required()), mark: None, synch: Vec::new() };
        for part in parts {
            match part.as_rule() {
                Rule::mark => simple.mark = Some(self.name(only_child(part))),
                Rule::synch => simple.synch.extend(self.names(part)),
                _ => {}
            }
        }
        simple
    }

    fn guard(&mut self, pair: Pair) -> Guard {
        let mut parts = Parts::of(pair);
        Guard { negated: parts.optional(Rule::negation).is_some(), condition: self.expr(parts.required()) }
    }

    fn action(&mut self, pair: Pair) -> Action {
        let rule = pair.as_rule();
        let mut parts = Parts::of(pair);
        match rule {
            Rule::assign => {
                Action::Assign { target: self.expr(parts.required()), value: self.loose(&mut parts) }
            }
            Rule::call => Action::Call {
                module: self.callee(&mut parts),
                arguments: self.exprs(parts.required()),
                results: self.exprs(parts.required()),
            },
            Rule::split => Action::Split {
                source: self.expr(parts.required()),
                widths: parts.required().into_inner().map(|width| self.size(width)).collect(),
                targets: self.exprs(parts.required()),
            },
            Rule::report => Action::Report {
                assertion: parts.optional(Rule::asserted).map(|holds| self.loose(&mut Parts::of(holds))),
                tag: self.name(parts.required()),
                text: self.name(parts.required()),
                values: parts.map(|value| self.reported(value)).collect(),
            },
            Rule::trace => Action::Trace {
                name: self.name(parts.required()),
                index: parts.next().map(|index| self.size(index)),
            },
            Rule::sleep => Action::Sleep(self.size(parts.required())),
            Rule::lock => Action::Lock(self.name(parts.required())),
            _ => Action::Unlock(self.name(parts.required())),
        }
    }

    fn reported(&mut self, pair: Pair) -> (Name, Expr) {
        if pair.as_rule() == Rule::name {
            return (self.name(pair.clone()), self.expr(pair));
        }
        let mut parts = Parts::of(pair);
        (self.name(parts.required()), self.expr(parts.required()))
    }

    fn block(&mut self, mut parts: Parts) -> Block {
        let kind = match parts.required().as_str() {
            "$seriesblock" => BlockKind::Series,
            "$parallelblock" => BlockKind::Parallel,
            "$forkblock" => BlockKind::Fork,
            _ => BlockKind::Branch,
        };
        let label = parts.optional(Rule::name).map(|label| self.name(label));
        let scope = self.scope(parts.required());
        let exports = parts.map(Parts::of).map(|mut names| Export {
            inner: self.name(names.required()),
            outer: self.name(names.required()),
        });
        Block { kind, label, scope, exports: exports.collect() }
    }

    fn merge(&mut self, pair: Pair) -> Merge {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let labels = parts.repeated(Rule::arrival).map(|label| self.name(label)).collect();
        Merge { labels, phis: parts.map(|phi| self.phi(phi)).collect(), span }
    }

    fn phi(&mut self, pair: Pair) -> Phi {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let target = self.name(parts.required());
        let sources = parts.repeated(Rule::phi_source).map(Parts::of).map(|mut source| {
            let guard = source.optional(Rule::phi_guard).map(|guard| self.guard(guard));
            let value = self.loose(&mut source);
            source.optional(Rule::buffered);
            PhiSource { guard, value, labels: source.map(|label| self.name(label)).collect() }
        });
        Phi { target, sources: sources.collect(), barrier: parts.next().is_some(), span }
    }
}
