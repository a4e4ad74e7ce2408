//! Plain modules that stand for one call each: of an `$inline` or an `$operator` module that AHIR could not
//! make an instance of, or of a macro that it could not expand.
//!
//! A macro's copy names the global pipes and storage that its call passes, and takes the rest by value.

use rustc_hash::FxHashMap;

use super::Writer;
use super::problem::Problem;
use crate::aa::sema::annotations::Object;
use crate::aa::sema::tree::LocalId;
use crate::aa::syntax::ast::{Callee, Expr, ExprKind, Module, Name, Statement, StatementKind};

/// The globals that stand for some arguments, each with its name.
pub type Substitutes = FxHashMap<Object, (Object, Name)>;

/// A module that is still to be written.
pub struct Pending<'a> {
    pub module: &'a Module,
    pub name: Name,
    pub substitutes: Substitutes,
}

/// What is left of a call.
pub struct Call<'e> {
    pub module: Callee,
    pub arguments: Vec<&'e Expr>,
    pub results: Vec<&'e Expr>,
    pub is_by_name: bool,
}

/// Arguments are numbered from the first input to the last output.
pub fn argument(position: usize) -> Object {
    Object::Argument(LocalId::new(position))
}

impl Writer<'_> {
    /// What a name stands for in the present module.
    pub(super) fn resolve(&self, name: &Name) -> Option<Object> {
        let own = self.notes.object(name)?;
        Some(self.substitutes.get(&own).map_or(own, |&(global, _)| global))
    }

    pub(super) fn spell(&mut self, name: &Name) -> Name {
        match self.notes.object(name).and_then(|own| self.substitutes.get(&own)) {
            Some((_, global)) => Name::new(&global.text, name.span),
            None => self.names.spell(name),
        }
    }

    pub(super) fn call_of<'e>(
        &mut self,
        callee: &Callee,
        arguments: &'e [Expr],
        results: &'e [Expr],
    ) -> Call<'e> {
        let module = self.usage.modules.get(&*callee.name.text).copied();
        let mut call = Call {
            module: callee.clone(),
            arguments: arguments.iter().collect(),
            results: results.iter().collect(),
            is_by_name: module.is_some_and(|it| it.class.is_macro && !it.class.volatile),
        };
        let Some(module) = module.filter(|it| self.usage.needs_copies(it) && !it.class.library) else {
            return call;
        };
        let substitutes = match std::mem::take(&mut call.is_by_name) {
            true => self.substitutes_for(module, arguments, results),
            false => Substitutes::default(),
        };
        let mut positions = 0..;
        for passed in [&mut call.arguments, &mut call.results] {
            passed.retain(|_| positions.next().is_some_and(|at| !substitutes.contains_key(&argument(at))));
        }
        call.module.name = self.names.new_module(&callee.name.text, callee.name.span);
        self.pending.push_back(Pending { module, name: call.module.name.clone(), substitutes });
        call
    }

    fn substitutes_for(&mut self, module: &Module, arguments: &[Expr], results: &[Expr]) -> Substitutes {
        let written: Vec<Object> = results.iter().filter_map(|result| self.object(result)).collect();
        let mut substitutes = Substitutes::default();
        for (position, passed) in arguments.iter().chain(results).enumerate() {
            let global =
                self.object(passed).filter(|&object| self.notes.is_global(object)).zip(passed.bare_name());
            let passes = match global.map(|(object, name)| (object, self.spell(name))) {
                Some((object, name)) => {
                    let is_hidden = declares(module, &name, position);
                    substitutes.insert(argument(position), (object, name));
                    !is_hidden
                }
                None if position < arguments.len() => self.stands_still(passed, &written),
                None => self.access(passed).is_none() && passed.bare_name().is_some(),
            };
            if !passes {
                self.report(Problem::MacroArgument(passed.span));
            }
        }
        let outputs = module.outputs.iter().zip(module.inputs.len()..);
        for (output, position) in outputs.filter(|(_, at)| !substitutes.contains_key(&argument(*at))) {
            if self.writers(module, argument(position)) != 1 {
                self.report(Problem::MacroOutput(output.name.span));
            }
        }
        substitutes
    }

    /// Whether it has one value throughout a call that writes these variables.
    fn stands_still(&self, passed: &Expr, written: &[Object]) -> bool {
        Expr::all_within([passed]).all(|part| match &part.kind {
            _ if self.access(part).is_some() => false,
            ExprKind::Reference(it) => {
                self.resolve(&it.name).is_none_or(|own| !written.contains(&own) && !self.wires.contains(&own))
            }
            _ => true,
        })
    }

    fn writers(&self, module: &Module, output: Object) -> usize {
        let statements = module.body.iter().flat_map(|body| Statement::all_within(&body.statements));
        let targets = statements.flat_map(|statement| match &statement.kind {
            StatementKind::Simple(simple) => {
                simple.action.targets().iter().filter_map(Expr::bare_name).collect()
            }
            StatementKind::Merge(merge) | StatementKind::DoPipeline { merge, .. } => {
                merge.phis.iter().map(|phi| &phi.target).collect()
            }
            _ => Vec::new(),
        });
        targets.filter(|target| self.notes.object(target) == Some(output)).count()
    }
}

/// Whether anything in the module but the argument at `position` would hide a global of this name.
fn declares(module: &Module, global: &Name, position: usize) -> bool {
    let others = module.inputs.iter().chain(&module.outputs).enumerate().filter(|&(at, _)| at != position);
    let declared = module.scopes().flat_map(|scope| &scope.declarations).flat_map(|it| &it.names);
    others.map(|(_, it)| &it.name).chain(declared).any(|own| own.text == global.text)
}
