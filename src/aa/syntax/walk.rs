//! The parts of the nodes of a syntax tree, in the order of the text.

use super::ast::{Action, Control, Expr, ExprKind, Merge, Module, Name, Scope, Statement, StatementKind};

impl Expr {
    pub fn operands(&self) -> Vec<&Self> {
        let choices = |arms| <[(Self, Self)]>::iter(arms).flat_map(|(test, arm)| [test, arm]);
        match &self.kind {
            ExprKind::Literal(_) | ExprKind::Size(_) | ExprKind::Zero(_) | ExprKind::One(_) => Vec::new(),
            ExprKind::Reference(reference) => reference.indices.iter().collect(),
            ExprKind::Dereference(only) | ExprKind::AddressOf(only) | ExprKind::Unary(_, only) => vec![only],
            ExprKind::Binary(_, a, b) => vec![a, b],
            ExprKind::Mux { arms, default } => choices(arms).chain([&**default]).collect(),
            ExprKind::ExclusiveMux(arms) => choices(arms).collect(),
            ExprKind::Concat(all) | ExprKind::Reduce(_, all) | ExprKind::Call { arguments: all, .. } => {
                all.iter().collect()
            }
        }
    }

    /// Some expressions and all their parts, in no order.
    pub fn all_within<'a>(roots: impl IntoIterator<Item = &'a Self>) -> impl Iterator<Item = &'a Self> {
        let mut pending: Vec<&Self> = roots.into_iter().collect();
        std::iter::from_fn(move || pending.pop().inspect(|expr| pending.extend(expr.operands())))
    }

    /// If it is a name with no scope and no index.
    pub fn bare_name(&self) -> Option<&Name> {
        match &self.kind {
            ExprKind::Reference(it) if it.up == 0 && it.down.is_empty() && it.indices.is_empty() => {
                Some(&it.name)
            }
            _ => None,
        }
    }
}

impl Module {
    /// Its body, and every block within that.
    pub fn scopes(&self) -> impl Iterator<Item = &Scope> {
        let statements = self.body.iter().flat_map(|body| Statement::all_within(&body.statements));
        self.body.iter().chain(statements.filter_map(|statement| match &statement.kind {
            StatementKind::Block(block) => Some(&block.scope),
            _ => None,
        }))
    }
}

impl Action {
    pub fn targets(&self) -> &[Expr] {
        match self {
            Self::Assign { target, .. } => std::slice::from_ref(target),
            Self::Call { results: targets, .. } | Self::Split { targets, .. } => targets,
            _ => &[],
        }
    }

    /// The expressions that it reads.
    pub fn values(&self) -> Vec<&Expr> {
        match self {
            Self::Assign { value, .. } | Self::Split { source: value, .. } => vec![value],
            Self::Call { arguments, .. } => arguments.iter().collect(),
            Self::Report { assertion, values, .. } => {
                assertion.iter().chain(values.iter().map(|(_, value)| value)).collect()
            }
            Self::Trace { .. } | Self::Sleep(_) | Self::Lock(_) | Self::Unlock(_) => Vec::new(),
        }
    }
}

impl Merge {
    fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let sources = self.phis.iter().flat_map(|phi| &phi.sources);
        sources.flat_map(|source| source.guard.iter().map(|guard| &guard.condition).chain([&source.value]))
    }
}

impl Statement {
    /// Some statements and all that they hold, in no order.
    pub fn all_within(roots: &[Self]) -> impl Iterator<Item = &Self> {
        let mut pending: Vec<&Self> = roots.iter().collect();
        std::iter::from_fn(move || {
            pending.pop().inspect(|it| pending.extend(it.bodies().into_iter().flatten()))
        })
    }

    /// The lists of statements directly within it.
    pub fn bodies(&self) -> Vec<&[Self]> {
        match &self.kind {
            StatementKind::Block(block) => vec![&block.scope.statements],
            StatementKind::Join { forked: body, .. } | StatementKind::DoPipeline { body, .. } => vec![body],
            StatementKind::If { then, otherwise, .. } => vec![then, otherwise],
            StatementKind::Switch { cases, default, .. } => {
                cases.iter().map(|case| &case.body[..]).chain([&default[..]]).collect()
            }
            StatementKind::Loop(the_loop) => vec![&the_loop.body],
            StatementKind::Simple(_)
            | StatementKind::Null
            | StatementKind::Barrier
            | StatementKind::Place(_)
            | StatementKind::Merge(_) => Vec::new(),
        }
    }

    /// Its own, and not those of its bodies.
    pub fn exprs(&self) -> Vec<&Expr> {
        match &self.kind {
            StatementKind::Simple(simple) => {
                let guard = simple.guard.iter().map(|guard| &guard.condition);
                guard.chain(simple.action.targets()).chain(simple.action.values()).collect()
            }
            StatementKind::If { condition, .. } => vec![condition],
            StatementKind::Switch { value, cases, .. } => {
                [value].into_iter().chain(cases.iter().map(|case| &case.value)).collect()
            }
            StatementKind::Merge(merge) => merge.exprs().collect(),
            StatementKind::DoPipeline { merge, condition, .. } => merge.exprs().chain([condition]).collect(),
            StatementKind::Loop(the_loop) => {
                let header = match &the_loop.control {
                    Control::For(range) | Control::Repeat(range) => vec![&range.counter.value, &range.limit],
                    Control::While(test) => vec![test],
                };
                header.into_iter().chain(the_loop.carried.iter().map(|start| &start.value)).collect()
            }
            StatementKind::Block(_)
            | StatementKind::Join { .. }
            | StatementKind::Null
            | StatementKind::Barrier
            | StatementKind::Place(_) => Vec::new(),
        }
    }
}
