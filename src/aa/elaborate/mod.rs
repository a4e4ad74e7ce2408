//! Writes the short forms out: loops, replication, modules with parameters, arrays of pipes, and an
//! `$if` in a pipeline. What is left is the language that sema takes, with the spans of the user's text.
//!
//! ```text
//! $for i := 0 $below 8 $with sum := 0 $do        $branchblock {
//!   sum := (sum + a[i])                            sum#1 := 0
//! $endfor                                 =>       $merge $entry again#2
//!                                                    $phi i#3 := 0 $on $entry (i#3 + 1) $on again#2
//!                                                    $phi sum#4 := sum#1 $on $entry sum#5 $on again#2
//!                                                  $endmerge
//!                                                  sum#5 := (sum#4 + a[i#3])
//!                                                  $if (i#3 != 7) $then $place [again#2] $endif
//!                                                } (sum#5 => sum)
//! ```
//!
//! A carried variable goes into single-assignment form: each assignment makes a new *version* of it.

mod branches;
mod carried;
mod constants;
mod declarations;
mod expression;
mod loops;
mod modules;
mod names;
mod problem;
mod range;
mod repeat;
mod simple;
mod statements;
mod survey;
#[cfg(test)]
mod tests;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aa::sema::{Options, limits};
use crate::aa::syntax::ast::{Guard, Name, Program, SERIAL_MARK, as_written};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use carried::Carrier;
use constants::Parameter;
use modules::Modules;
use names::{CarrierId, Frames};
use problem::Problem;

pub struct Elaborated {
    pub program: Program,
    /// From a use of a name to its declaration, wherever the program no longer shows that they are one.
    pub links: Vec<(Span, Span)>,
}

/// Gives a program unless it adds an error. `defines` are those of `-D`. In `options`, a top that names
/// replicated modules gives way to them all.
pub fn elaborate(
    program: Program,
    defines: &[(String, String)],
    options: &mut Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Elaborated> {
    let known = diagnostics.len();
    Some(elaborate_past_errors(program, defines, options, diagnostics)).filter(|_| diagnostics.len() == known)
}

/// The same for an editor, which wants the names and types of all that is not at fault.
pub fn elaborate_past_errors(
    program: Program,
    defines: &[(String, String)],
    options: &mut Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Elaborated {
    let mut elaborator = Elaborator { has_eager_muxes: options.compat_ahir, ..Elaborator::default() };
    let items = elaborator.items(program.items, defines);
    for tops in [&mut options.tops, &mut options.free_running] {
        *tops = tops.iter().flat_map(|top| elaborator.modules.named(top)).collect();
    }
    let Elaborator { mut errors, links, .. } = elaborator;
    errors.sort_by_key(|error| error.labels.first().map(|label| label.span));
    diagnostics.append(&mut errors);
    Elaborated { program: Program { items }, links: links.into_iter().collect() }
}

#[derive(Default)]
struct Elaborator {
    /// The global ones, each with the place of its name.
    parameters: FxHashMap<String, (Parameter, Span)>,
    modules: Modules,
    frames: Frames,
    carriers: IndexVec<CarrierId, Carrier>,
    /// The names of the present module that may change, or have an effect, each time that they are read.
    unsteady: FxHashSet<String>,
    /// The present module has a `$for`, a `$while` or a `$repeat`.
    has_loops: bool,
    /// Under which the statements now being written run.
    predicate: Option<Guard>,
    /// Both arms of a `$mux` are evaluated, as in AHIR.
    has_eager_muxes: bool,
    /// How many names have been made.
    serial: u32,
    /// The operations that copies have added.
    added: u64,
    links: indexmap::IndexSet<(Span, Span), rustc_hash::FxBuildHasher>,
    errors: Vec<Diagnostic>,
}

impl Elaborator {
    /// A fault of replicated text is reported for its first copy.
    fn report(&mut self, problem: Problem) {
        let error = Diagnostic::from(problem);
        let place = |error: &Diagnostic| (error.code, error.labels.first().map(|label| label.span));
        if self.errors.len() < limits::PROBLEMS && self.errors.iter().all(|old| place(old) != place(&error)) {
            self.errors.push(error);
        }
    }

    fn next_serial(&mut self) -> u32 {
        self.serial += 1;
        self.serial
    }

    /// A name that no other has, and that reads like `text` in messages and in the Verilog.
    fn fresh(&mut self, text: &str, span: Span) -> Name {
        Name::new(format!("{}{SERIAL_MARK}{}", as_written(text), self.next_serial()), span)
    }

    /// Accounts for so many copies of something of a size, or says that they are too many.
    fn afford(&mut self, copies: u64, size: u64, at: Span) -> Option<()> {
        let was_exhausted = self.is_exhausted();
        self.added = self.added.saturating_add(copies.saturating_mul(size + 1));
        if self.is_exhausted() && !was_exhausted {
            self.report(Problem::TooLarge(at));
        }
        (!self.is_exhausted()).then_some(())
    }

    fn is_exhausted(&self) -> bool {
        self.added > limits::REPLICATION_SIZE
    }
}
