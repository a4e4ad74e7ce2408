//! Names that AHIR can read: `sum#7` becomes `sum.1`, or whichever such name the program does not have.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::aa::syntax::ast::{Name, Program, SERIAL_MARK, as_written};
use crate::base::source::Span;

pub struct Names {
    /// Those of the program that could be taken for ours.
    taken: FxHashSet<String>,
    /// In the present module.
    given: FxHashMap<String, String>,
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
        let (given, local_counts, module_counts) = Default::default();
        Self { taken, given, local_counts, module_counts }
    }

    pub fn start_module(&mut self) {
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
