//! What the front end keeps of one program for an editor, and which errors it passes on when a part of
//! the text could not be read.

use std::collections::BTreeSet;

use crate::aa::outline::{Kind, Outline};
use crate::aa::sema::Index;
use crate::aa::syntax::{self, ast, is_name, tokens};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Sources, Span};

/// The errors that leaving statements out cannot cause, but through a name that they declare.
const LOCAL_ERRORS: [&str; 15] = [
    "argument-count",
    "backward-slice",
    "bad-size",
    "empty-type",
    "parameter-arithmetic",
    "parameter-cycle",
    "phi-repeats-label",
    "phi-stray-label",
    "read-only",
    "repeated-case",
    "split-count",
    "type-clash",
    "unknown-module",
    "unknown-name",
    "unknown-type",
];

#[derive(Default)]
pub struct Survey {
    /// All the text of its files.
    extent: Span,
    pub outline: Outline,
    pub index: Index,
    pub gaps: Vec<Gap>,
}

/// Text that was skipped for a syntax error.
pub struct Gap {
    /// The module that holds it, or else the whole program.
    pub scope: Span,
    /// The names that it may have declared.
    pub names: BTreeSet<String>,
}

impl Survey {
    /// Gives the tree of all that can be read, whatever errors it adds to `diagnostics`.
    pub fn read(
        sources: &Sources,
        compat_ahir: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> (Self, ast::Program) {
        let mut read = syntax::recover(sources);
        let mut slips = Vec::new();
        if let Some(program) = (compat_ahir && !read.errors.is_empty())
            .then(|| syntax::read(sources, true, &mut slips))
            .flatten()
        {
            read = syntax::Recovered { program, errors: slips, skipped: Vec::new() };
        }
        diagnostics.append(&mut read.errors);
        let extent = sources.inputs().iter().copied().reduce(Span::to).unwrap_or_default();
        let mut survey = Self { extent, outline: Outline::of(&read.program, sources), ..Self::default() };
        read.skipped.into_iter().for_each(|skipped| survey.add_gap(skipped, sources));
        (survey, read.program)
    }

    pub fn holds(&self, at: u32) -> bool {
        (self.extent.start..=self.extent.end).contains(&at)
    }

    fn add_gap(&mut self, skipped: Span, sources: &Sources) {
        // An unfinished line may have taken the target of the next.
        let before = sources.text(Span { start: self.extent.start, end: skipped.start }).trim_end();
        let target =
            before.rsplit(char::is_whitespace).next().filter(|_| sources.text(skipped).starts_with(":="));
        let names = declarable(sources.text(skipped)).chain(target).map(str::to_owned);
        if let Some(gap) =
            self.gaps.last_mut().filter(|gap| holds(gap.scope, skipped) && gap.scope != self.extent)
        {
            return gap.names.extend(names);
        }
        let mut modules = self.outline.symbols.iter().filter(|symbol| symbol.kind == Kind::Module);
        let module = modules.find(|module| holds(module.extent, skipped));
        self.gaps
            .push(Gap { scope: module.map_or(self.extent, |module| module.extent), names: names.collect() });
    }

    /// Whether the checker might not have said this, had it seen the skipped text.
    pub fn may_follow_from_gaps(&self, diagnostic: &Diagnostic, sources: &Sources) -> bool {
        let Some(first) = diagnostic.labels.first() else { return !self.gaps.is_empty() };
        let mut gaps = self.gaps.iter().filter(|gap| holds(gap.scope, first.span));
        let names_any = |gap: &Gap| {
            let texts = diagnostic.labels.iter().map(|label| sources.text(label.span));
            texts.flat_map(|text| tokens(text).map(|token| &text[token])).any(|word| gap.names.contains(word))
        };
        // A name that another block has may be hidden by a lacking brace or export.
        let is_hidden = diagnostic.code == "unknown-name" && diagnostic.labels.len() > 1;
        gaps.any(|gap| is_hidden || !LOCAL_ERRORS.contains(&diagnostic.code) || names_any(gap))
    }
}

fn holds(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// All names but those that are plainly read, from a `:=` or the start of a test to the next keyword or line.
fn declarable(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| {
        let mut is_read = false;
        tokens(line).filter_map(move |token| {
            let (word, rest) = (&line[token.clone()], line[token.end..].trim_start());
            let begins_value =
                line[..token.end].ends_with(":=") || ["$if", "$switch", "$while"].contains(&word);
            is_read = begins_value || (is_read && !word.starts_with(['$', '}']));
            (is_name(word) && (!is_read || rest.starts_with(':'))).then_some(word)
        })
    })
}
