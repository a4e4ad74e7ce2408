//! Names that AHIR can read: `sum#7` becomes `sum.1`, or whichever such name the program does not have.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::aa::syntax::ast::{
    Expr, ExprKind, Module, Name, Program, SERIAL_MARK, Statement, StatementKind, as_written,
};
use crate::base::source::Span;

pub struct Names {
    /// Those of the program that could be taken for ours.
    taken: FxHashSet<String>,
    /// In the present module.
    given: FxHashMap<String, String>,
    values: FxHashSet<String>,
    local_counts: FxHashMap<String, u32>,
    module_counts: FxHashMap<String, u32>,
}

impl Names {
    pub fn of(program: &Program) -> Self {
        let mut taken = FxHashSet::default();
        for text in program.items.iter().map(ToString::to_string) {
            let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && !"_.".contains(letter));
            taken.extend(words.filter(|word| word.contains('.')).map(str::to_owned));
        }
        let (given, values, local_counts, module_counts) = Default::default();
        Self { taken, given, values, local_counts, module_counts }
    }

    pub fn start_module(&mut self, module: &Module) {
        self.values = values(module).map(|name| name.text.clone()).collect();
        self.given.clear();
        self.local_counts.clear();
    }

    pub fn spell(&mut self, name: &Name) -> Name {
        if !name.text.contains(SERIAL_MARK) {
            return name.clone();
        }
        let next = || next_free(as_written(&name.text), &mut self.local_counts, &self.taken);
        Name::new(self.given.entry(name.text.clone()).or_insert_with(next).clone(), name.span)
    }

    /// AHIR keeps labels and values in one table.
    pub fn label(&mut self, label: &Name) -> Name {
        match self.values.contains(&label.text) {
            true => self.spell(&Name::new(format!("{}{SERIAL_MARK}label", label.text), label.span)),
            false => self.spell(label),
        }
    }

    pub fn labels(&mut self, labels: &[Name]) -> Vec<Name> {
        labels.iter().map(|label| self.label(label)).collect()
    }

    pub fn spell_all(&mut self, names: &[Name]) -> Vec<Name> {
        names.iter().map(|name| self.spell(name)).collect()
    }

    pub fn new_variable(&mut self, stem: &str, span: Span) -> Name {
        Name::new(next_free(as_written(stem), &mut self.local_counts, &self.taken), span)
    }

    pub fn new_module(&mut self, stem: &str, span: Span) -> Name {
        Name::new(next_free(stem, &mut self.module_counts, &self.taken), span)
    }
}

/// Each name that a module gives to a value, or knows one by.
fn values(module: &Module) -> impl Iterator<Item = &Name> {
    let mut names: Vec<&Name> = module.inputs.iter().chain(&module.outputs).map(|it| &it.name).collect();
    for statement in module.body.iter().flat_map(|body| Statement::all_within(&body.statements)) {
        match &statement.kind {
            StatementKind::Block(block) => names.extend(block.exports.iter().map(|export| &export.outer)),
            StatementKind::Merge(merge) | StatementKind::DoPipeline { merge, .. } => {
                names.extend(merge.phis.iter().map(|phi| &phi.target));
            }
            _ => {}
        }
        names.extend(Expr::all_within(statement.exprs()).filter_map(|expr| match &expr.kind {
            ExprKind::Reference(reference) => Some(&reference.name),
            _ => None,
        }));
    }
    names.into_iter().chain(module.scopes().flat_map(|scope| &scope.declarations).flat_map(|it| &it.names))
}

fn next_free(stem: &str, counts: &mut FxHashMap<String, u32>, taken: &FxHashSet<String>) -> String {
    let count = counts.entry(stem.to_owned()).or_default();
    loop {
        *count += 1;
        let name = format!("{stem}.{count}");
        if !taken.contains(&name) {
            return name;
        }
    }
}
