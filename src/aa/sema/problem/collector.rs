//! Gathers the problems of one check as diagnostics: each once, and only so many.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Limit, Problem, wording};
use crate::aa::sema::limits;
use crate::aa::syntax::ast::as_written;
use crate::base::diagnostic::{Diagnostic, closest};
use crate::base::source::Span;

/// What has been found so far. A fault in a macro is reported once, however often it is expanded.
#[derive(Default)]
pub struct Problems {
    compat_ahir: bool,
    found: Vec<Diagnostic>,
    seen: FxHashSet<(Option<Span>, &'static str, String)>,
    errors: usize,
    warnings: FxHashMap<&'static str, usize>,
}

impl Problems {
    pub fn new(compat_ahir: bool) -> Self {
        Self { compat_ahir, ..Self::default() }
    }

    pub fn add(&mut self, problem: impl Into<Problem>) {
        self.keep(Diagnostic::from(problem.into()));
    }

    /// Adds an error that AHIR lets pass. The caller goes on with `meaning`, which is AHIR's.
    pub fn add_slip(&mut self, problem: impl Into<Problem>, meaning: &str) {
        self.keep(Diagnostic::from(problem.into()).slip(meaning, self.compat_ahir));
    }

    /// The same for errors that have been added already, and that `is_slip` picks.
    pub fn make_slips(&mut self, meaning: &str, is_slip: impl Fn(&Diagnostic) -> bool) {
        // Errors that were dropped may not be slips.
        if self.is_full() {
            return;
        }
        for error in
            self.found.iter_mut().filter(|found| found.is_error() && !found.is_slip() && is_slip(found))
        {
            *error = error.clone().slip(meaning, self.compat_ahir);
            self.errors -= usize::from(self.compat_ahir);
        }
    }

    fn keep(&mut self, diagnostic: Diagnostic) {
        let count = match diagnostic.is_error() {
            true => &mut self.errors,
            false => self.warnings.entry(diagnostic.code).or_default(),
        };
        if *count < limits::PROBLEMS
            && self.seen.insert((place(&diagnostic), diagnostic.code, diagnostic.message.clone()))
        {
            *count += 1;
            self.found.push(diagnostic);
        }
    }

    pub fn over_limit(&mut self, span: Span, limit: Limit) {
        self.add(Problem::OverLimit { span, limit });
    }

    pub fn count(&self) -> usize {
        self.found.len()
    }

    /// Changes the advice of each error, from the `first` on, that wants one bit at one of `spans`.
    pub fn suggest_logical_and(&mut self, first: usize, spans: &FxHashSet<Span>) {
        for error in &mut self.found[first..] {
            if error.labels.iter().take(2).any(|label| spans.contains(&label.span)) {
                wording::suggest_logical_and(error);
            }
        }
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether any further error would be dropped, so that explaining one is wasted work.
    pub fn is_full(&self) -> bool {
        self.errors >= limits::PROBLEMS
    }

    /// The candidate that `word` is most likely a slip for.
    pub fn suggest<'a>(&self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
        /// Keeps a generated program with many names and many errors quick to refuse.
        const MOST_CANDIDATES: usize = 5_000;
        let considered = if self.is_full() { 0 } else { MOST_CANDIDATES };
        closest(as_written(word), candidates.into_iter().take(considered).map(as_written)).map(str::to_owned)
    }

    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        let full = self.is_full();
        self.found.sort_by_key(place);
        if full && let Some(last) = self.found.iter_mut().rfind(|diagnostic| diagnostic.is_error()) {
            last.notes.push(format!("only the first {} errors are shown", limits::PROBLEMS));
        }
        self.found
    }
}

fn place(diagnostic: &Diagnostic) -> Option<Span> {
    diagnostic.labels.first().map(|label| label.span)
}
