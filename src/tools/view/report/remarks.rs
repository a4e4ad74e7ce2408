//! What the compiler has done to each loop, array and pipe.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::names::Names;
use super::nesting::Nesting;
use super::wording::Line;
use crate::base::source::Span;
use crate::hardware::ir::remark::Subject;

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Remark {
    #[serde(flatten)]
    pub at: Line,
    #[serde(skip)]
    pub span: Span,
    /// `loop`, `array` or `pipe`.
    pub subject: &'static str,
    /// Of an array or a pipe.
    pub name: Option<String>,
    pub technique: &'static str,
    pub text: String,
}

/// In the order of the source. The copies of an inlined module make the same remarks, of which one is kept.
pub fn remarks(names: Names, nesting: &Nesting) -> Vec<Remark> {
    let glossary = names.glossary();
    let remarks = names.system.remarks.iter().flat_map(|remark| {
        let (technique, text) = (remark.technique, translated(&remark.text, &glossary));
        let (subject, name, spans) = match remark.subject {
            Subject::Loop(span) => ("loop", None, nesting.subjects(technique, span)),
            Subject::Array(span) => ("array", names.declared(span), vec![span]),
            Subject::Pipe(span) => ("pipe", names.declared(span), vec![span]),
        };
        spans.into_iter().map(move |span| {
            let (name, text) = (name.map(str::to_owned), text.clone());
            Remark { at: names.line(span), span, subject, name, technique, text }
        })
    });
    let mut remarks: Vec<Remark> = remarks.collect::<indexmap::IndexSet<_>>().into_iter().collect();
    remarks.sort_by_key(|remark| (remark.at.clone(), remark.span));
    remarks
}

/// A pass may speak of what an earlier one has made, such as a bank.
fn translated(text: &str, glossary: &FxHashMap<&str, String>) -> String {
    let parts = text.split('`').enumerate().map(|(index, part)| match index % 2 {
        0 => part.to_owned(),
        _ => glossary.get(part).cloned().unwrap_or_else(|| format!("`{part}`")),
    });
    parts.collect()
}
