//! `--emit aa`: a program that has been checked, in the dialect that AHIR reads.

use super::unit::{Refused, Unit};
use crate::aa::elaborate::elaborate;
use crate::aa::portable::{self, Source};
use crate::aa::sema::annotate;
use crate::aa::sema::program::{Program, Top};
use crate::aa::{library, syntax};
use crate::base::diagnostic::Diagnostic;

/// A compile keeps no syntax tree, so the text is read again. What that finds has been said.
pub fn portable_aa(unit: &mut Unit) -> Result<String, Refused> {
    if unit.system.is_some() {
        let error = Diagnostic::error("usage", "`--emit aa` takes one Aa program, and not a system");
        unit.refuse([
            error.help("name the files of each leaf in turn; AHIR reads the `.hsys` files as they are")
        ]);
        return Err(Refused::Options);
    }
    let (options, said) = (&unit.options, &mut Vec::new());
    let (compat_ahir, dataflow_order) = (options.compat_ahir, options.dataflow_order);
    let tree = syntax::read(&unit.sources, compat_ahir, said).ok_or(Refused::Program)?;
    let mut tree =
        elaborate(tree, &options.defines, &mut options.checking(), said).ok_or(Refused::Program)?.program;
    library::supply_missing(&mut tree, &options.libraries, &mut unit.sources);
    let (notes, mut found) = (annotate(&tree, compat_ahir), Vec::new());
    let source = Source { tree: &tree, notes: &notes, checked: &unit.program, compat_ahir, dataflow_order };
    let written = portable::translate(source, &mut found);
    unit.report(found)?;
    let text = syntax::print(&written.ok_or(Refused::Program)?).map_err(|_| {
        unit.refuse([Diagnostic::error(
            "limit",
            "in AHIR's dialect the program would nest too deep to be read again",
        )])
    })?;
    Ok(heading(&unit.program) + &text)
}

/// The tops, as `vc2vhdl` and aa2v both take them.
fn heading(program: &Program) -> String {
    let flag = |top: &Top| {
        format!("// {} {}\n", if top.free_running { "-T" } else { "-t" }, program.modules[top.module].name)
    };
    let tops: String = program.tops.iter().map(flag).collect();
    format!("// Written by aa2v {} in AHIR's dialect. Its tops are:\n{tops}\n", env!("CARGO_PKG_VERSION"))
}
