//! What each module uses, and whether two threads could tell the order of each other's effects.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aa::sema::annotations::{Annotations, Object};
use crate::aa::sema::program::{self, PipeKind};
use crate::aa::syntax::ast::{
    Action, BlockKind, Callee, Expr, ExprKind, Item, Module, Program, Statement, StatementKind,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use<'a> {
    Read(Object),
    Write(Object),
    /// Any storage that a pointer may reach.
    Pointer,
    Call(&'a str),
}

type Uses<'a> = FxHashSet<Use<'a>>;

pub struct Usage<'a> {
    notes: &'a Annotations,
    /// The one that holds, of those that have a name.
    pub modules: IndexMap<&'a str, &'a Module>,
    own: FxHashMap<&'a str, Uses<'a>>,
    /// The modules that use a pipe or call a plain module, themselves or through their copies and macros.
    outgoing: FxHashSet<&'a str>,
    /// The macros that have blocks or declarations, or call a module that needs copies.
    unfolded: FxHashSet<&'a str>,
    /// Some call passes a macro an expression that has an effect.
    pub passes_effects: bool,
}

/// Its callers do not share an instance of it.
fn is_private(module: &Module) -> bool {
    let class = module.class;
    !class.foreign && (class.is_macro || class.volatile || class.inline || class.operator)
}

fn body(module: &Module) -> &[Statement] {
    module.body.as_ref().filter(|_| !module.class.foreign).map_or(&[], |scope| &scope.statements)
}

fn definitions(program: &Program) -> IndexMap<&str, &Module> {
    let is_defined = |module: &Module| module.body.is_some() && !module.class.foreign;
    let mut modules: IndexMap<&str, &Module> = IndexMap::new();
    for item in &program.items {
        let Item::Module(module) = item else { continue };
        let first = modules.entry(&module.name.text).or_insert(module);
        if is_defined(module) && !is_defined(first) {
            *first = module;
        }
    }
    modules
}

impl<'a> Usage<'a> {
    pub fn of(program: &'a Program, notes: &'a Annotations) -> Self {
        let (own, outgoing, unfolded) = Default::default();
        let mut usage =
            Self { notes, modules: definitions(program), own, outgoing, unfolded, passes_effects: false };
        usage.own = usage.modules.iter().map(|(&name, module)| (name, usage.uses(body(module)))).collect();
        usage.passes_effects = usage.macro_arguments().into_iter().any(|argument| {
            let mut uses = Uses::default();
            usage.add_reads(argument, &mut uses);
            uses.iter().any(|used| matches!(used, Use::Read(Object::Pipe(_)) | Use::Call(_)))
        });
        let mut seen = FxHashSet::default();
        usage
            .modules
            .keys()
            .copied()
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|name| usage.settle(name, &mut seen));
        usage
    }

    /// AHIR has no `$operator` or macro that does what this module does.
    pub fn needs_copies(&self, module: &Module) -> bool {
        let those = if module.class.is_macro { &self.unfolded } else { &self.outgoing };
        is_private(module) && !module.class.volatile && those.contains(&*module.name.text)
    }

    pub fn wires(&self, module: &Module) -> FxHashSet<Object> {
        let targets = Statement::all_within(body(module)).flat_map(|statement| match &statement.kind {
            StatementKind::Simple(simple) if simple.volatile => simple.action.targets(),
            _ => &[],
        });
        targets.filter_map(|target| self.notes.object(target.bare_name()?)).collect()
    }

    pub fn reads(&self, module: &str, object: Object) -> bool {
        self.own[module].contains(&Use::Read(object))
    }

    fn settle(&mut self, name: &'a str, seen: &mut FxHashSet<&'a str>) {
        if !seen.insert(name) {
            return;
        }
        let mut scopes = self.modules[name].scopes();
        let is_flat =
            scopes.next().is_none_or(|body| body.declarations.is_empty()) && scopes.next().is_none();
        self.unfolded.extend((!is_flat).then_some(name));
        for used in self.own[name].clone() {
            let goes_out = match used {
                Use::Read(object) | Use::Write(object) => matches!(object, Object::Pipe(_)),
                Use::Call(callee) if is_private(self.modules[callee]) => {
                    self.settle(callee, seen);
                    let is_copied = self.needs_copies(self.modules[callee]);
                    self.unfolded.extend(is_copied.then_some(name));
                    is_copied || self.outgoing.contains(callee)
                }
                other => other != Use::Pointer,
            };
            self.outgoing.extend(goes_out.then_some(name));
        }
    }

    fn macro_arguments(&self) -> Vec<&'a Expr> {
        let is_macro =
            |callee: &Callee| self.modules.get(&*callee.name.text).is_some_and(|it| it.class.is_macro);
        let mut found = Vec::new();
        for statement in self.modules.values().flat_map(|module| Statement::all_within(body(module))) {
            if let StatementKind::Simple(simple) = &statement.kind
                && let Action::Call { module, arguments, results } = &simple.action
                && is_macro(module)
            {
                found.extend(arguments.iter().chain(results));
            }
            let calls = Expr::all_within(statement.exprs());
            let calls =
                calls.filter(|it| matches!(&it.kind, ExprKind::Call { module, .. } if is_macro(module)));
            found.extend(calls.flat_map(Expr::operands));
        }
        found
    }

    fn uses(&self, statements: &'a [Statement]) -> Uses<'a> {
        let mut uses = Uses::default();
        for statement in Statement::all_within(statements) {
            let mut targets: &[Expr] = &[];
            if let StatementKind::Simple(simple) = &statement.kind {
                targets = simple.action.targets();
                if let Action::Call { module, .. } = &simple.action {
                    uses.extend(self.call(&module.name.text));
                }
            }
            for expr in statement.exprs() {
                match &expr.kind {
                    ExprKind::Reference(it) if targets.iter().any(|target| std::ptr::eq(target, expr)) => {
                        uses.extend(self.notes.object(&it.name).map(Use::Write));
                        it.indices.iter().for_each(|index| self.add_reads(index, &mut uses));
                    }
                    _ => self.add_reads(expr, &mut uses),
                }
            }
        }
        uses
    }

    fn call(&self, name: &'a str) -> Option<Use<'a>> {
        self.modules.get(name).filter(|module| !module.class.volatile).map(|_| Use::Call(name))
    }

    fn add_reads(&self, expr: &'a Expr, uses: &mut Uses<'a>) {
        uses.extend(match &expr.kind {
            ExprKind::Reference(reference) => self.notes.object(&reference.name).map(Use::Read),
            ExprKind::Dereference(_) | ExprKind::AddressOf(_) => Some(Use::Pointer),
            ExprKind::Call { module, .. } => self.call(&module.name.text),
            _ => None,
        });
        expr.operands().into_iter().for_each(|operand| self.add_reads(operand, uses));
    }

    /// Threads that meet only in plain pipes, each with one writer and one reader, give the same words in any order.
    pub fn shares_state(&self, checked: &'a program::Program) -> bool {
        let tops = checked.tops.iter().filter_map(|top| self.call(&checked.modules[top.module].name));
        checked.pipes.iter().any(|pipe| pipe.kind != PipeKind::Fifo || pipe.nonblocking)
            || self.own.values().any(|uses| uses.contains(&Use::Pointer))
            || self.meet(tops.map(|top| Uses::from_iter([top])))
            || self.modules.values().any(|module| self.has_tasks_that_meet(body(module)))
    }

    fn has_tasks_that_meet(&self, statements: &'a [Statement]) -> bool {
        Statement::all_within(statements).any(|statement| match &statement.kind {
            StatementKind::Block(block) if matches!(block.kind, BlockKind::Parallel | BlockKind::Fork) => {
                let tasks = block.scope.statements.iter().flat_map(|task| match &task.kind {
                    StatementKind::Join { forked, .. } => &forked[..],
                    _ => std::slice::from_ref(task),
                });
                self.meet(tasks.map(|task| self.uses(std::slice::from_ref(task))))
            }
            _ => false,
        })
    }

    fn meet(&self, threads: impl Iterator<Item = Uses<'a>>) -> bool {
        let mut earlier = Uses::default();
        threads.map(|own| self.with_callees(own)).any(|own| {
            let meets = own.iter().any(|&used| self.rivals(used).iter().any(|rival| earlier.contains(rival)));
            earlier.extend(own);
            meets
        })
    }

    /// The uses by another thread whose order against this one matters.
    fn rivals(&self, used: Use<'a>) -> Vec<Use<'a>> {
        match used {
            Use::Call(name) if is_private(self.modules[name]) => Vec::new(),
            Use::Read(Object::Pipe(_)) | Use::Write(Object::Pipe(_)) | Use::Call(_) | Use::Pointer => {
                vec![used]
            }
            Use::Read(object) => vec![Use::Write(object)],
            Use::Write(object) => vec![used, Use::Read(object)],
        }
    }

    /// The variables of a callee are its own.
    fn with_callees(&self, mut uses: Uses<'a>) -> Uses<'a> {
        let is_own = |used: &Use| match used {
            Use::Read(object) | Use::Write(object) => {
                matches!(object, Object::Variable(_) | Object::Argument(_))
            }
            _ => false,
        };
        let mut pending: Vec<Use> = uses.iter().copied().collect();
        while let Some(used) = pending.pop() {
            if let Use::Call(name) = used {
                pending.extend(self.own[name].iter().filter(|used| !is_own(used) && uses.insert(**used)));
            }
        }
        uses
    }
}
