//! Words a fault as a compile would, by parsing it with only the heads of the constructs around it.

use std::ops::Range;
use std::path::Path;

use crate::aa::syntax::strict;
use crate::base::diagnostic::{Diagnostic, Label};
use crate::base::source::{Sources, Span};

/// A short program with one fault.
pub struct Excerpt {
    /// Stretches of the text, the last of which holds the fault.
    pub parts: Vec<Range<usize>>,
    /// What closes the constructs that are open after them.
    pub ending: String,
}

impl Excerpt {
    /// `text` is that of `whole`.
    pub fn errors(&self, text: &str, whole: Span) -> Vec<Diagnostic> {
        let (mut joined, mut starts) = (String::new(), Vec::new());
        for part in &self.parts {
            starts.push(joined.len());
            joined.extend([&text[part.clone()], "\n"]);
        }
        let end = joined.len();
        let original = |Label { span, text }: Label| {
            let start = Some(span.start as usize).filter(|&start| start < end)?;
            let index = starts.partition_point(|&own| own <= start) - 1;
            let part = &self.parts[index];
            let [start, end] =
                [start, span.end as usize].map(|at| part.end.min(part.start + at - starts[index]));
            Some(Label { span: whole.part(start..end), text })
        };
        let mut sources = Sources::default();
        let input = sources.append_verbatim(Path::new(""), joined + &self.ending);
        let errors = strict::parse_inputs(&sources, &[input]).err();
        let located = errors.into_iter().flatten().map(|error| {
            let error =
                Diagnostic { labels: error.labels.into_iter().filter_map(original).collect(), ..error };
            match self.parts.last().filter(|_| error.labels.is_empty()) {
                Some(last) => error.label(whole.part(last.clone()), ""),
                None => error,
            }
        });
        located.collect()
    }
}
