//! What the compiler has done to each loop, array and pipe.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::names::Names;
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
pub fn remarks(names: Names) -> Vec<Remark> {
    let memories = names.system.memories.iter_enumerated();
    let arrays = memories.map(|(id, memory)| (memory.name.as_str(), names.array(id))).collect();
    let remarks = names.system.remarks.iter().map(|remark| {
        let (subject, span) = match remark.subject {
            Subject::Loop(span) => ("loop", span),
            Subject::Array(span) => ("array", span),
            Subject::Pipe(span) => ("pipe", span),
        };
        let name = names.declared(span).filter(|_| subject != "loop").map(str::to_owned);
        let (technique, text) = (remark.technique, with_array_names(&remark.text, &arrays));
        Remark { at: names.line(span), span, subject, name, technique, text }
    });
    let mut remarks: Vec<Remark> = remarks.collect::<indexmap::IndexSet<_>>().into_iter().collect();
    remarks.sort_by_key(|remark| (remark.at.clone(), remark.span));
    remarks
}

/// Puts the name of an array for that of each bank or part of it that a text quotes.
fn with_array_names(text: &str, arrays: &FxHashMap<&str, String>) -> String {
    let pieces = text.split('`').map(|piece| arrays.get(piece).map_or(piece, String::as_str));
    pieces.collect::<Vec<_>>().join("`")
}
