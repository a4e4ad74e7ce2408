//! The modules of `rtl-templates/`, embedded, and renamed so that each design has its own.

use std::collections::BTreeSet;

use crate::aa::sema::program::Program;
use crate::hardware::rtl::ports::foreign_names;

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../rtl-templates/", $name, ".v")))),*]
    };
}

/// Names and texts. A file holds one module, named as the file is.
const TEMPLATES: &[(&str, &str)] = embed![
    "arbiter",
    "axi_lite",
    "axi_manager",
    "cut",
    "cut_loads",
    "divider",
    "fifo_pair",
    "fifo_ram",
    "fifo_register",
    "float_add",
    "float_div",
    "float_from_int",
    "float_mul",
    "float_pack",
    "float_resize",
    "float_round",
    "float_to_int",
    "float_unpack",
    "funnel",
    "interrupts",
    "leading_zeros",
    "lifo",
    "multiplier",
];

/// What the names of the templates of the module `top` begin with: its own name, unless a foreign
/// module would then share its name with one of them.
pub fn prefix(top: &str, program: &Program) -> String {
    let foreign: BTreeSet<String> = foreign_names(program).collect();
    let is_free =
        |prefix: &String| TEMPLATES.iter().all(|(name, _)| !foreign.contains(&module_name(prefix, name)));
    let others = (1..).map(|number| format!("{top}_aa2v{number}"));
    std::iter::once(top.to_owned()).chain(others).find(is_free).expect("the numbers outlast the names")
}

pub fn module_name(prefix: &str, name: &str) -> String {
    format!("{prefix}_{name}")
}

/// The named templates and all that they instantiate, each once and after a blank line.
pub fn text(prefix: &str, names: &[&str]) -> String {
    let mut needed = BTreeSet::new();
    let mut pending = names.to_vec();
    while let Some(name) = pending.pop() {
        if needed.insert(name) {
            pending.extend(source(name).lines().filter_map(module_named));
        }
    }
    let mut text = String::new();
    for name in needed {
        text.push('\n');
        for line in source(name).lines() {
            match module_named(line) {
                Some(name) => text += &line.replacen(name, &module_name(prefix, name), 1),
                None => text += line,
            }
            text.push('\n');
        }
    }
    text
}

fn source(name: &str) -> &'static str {
    let found = TEMPLATES.iter().find(|(known, _)| *known == name);
    found.expect("only templates are instantiated").1
}

/// The module that a line declares or instantiates. Every template has parameters.
fn module_named(line: &str) -> Option<&str> {
    let (start, _) = line.split_once(" #(")?;
    start.rsplit(' ').next()
}

#[cfg(test)]
mod tests;
