//! The compiler's messages, as an editor takes them.

use std::collections::BTreeMap;

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, Range, Uri};

use super::analysis::Analysis;
use super::workspace::Workspace;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::identity;

pub type ByFile = BTreeMap<Uri, Vec<lsp_types::Diagnostic>>;

/// Every file that a program reads has an entry. What several programs say of one is said once.
pub fn of(workspace: &Workspace) -> ByFile {
    let mut all = ByFile::new();
    for analysis in &workspace.programs {
        for document in &analysis.documents.all {
            all.entry(workspace.uri(&document.path)).or_default();
        }
        for diagnostic in &analysis.diagnostics {
            let (uri, converted) = convert(diagnostic, analysis, workspace);
            let of_file = all.entry(uri).or_default();
            if !of_file.contains(&converted) {
                of_file.push(converted);
            }
        }
    }
    all
}

/// One that lies in no file is put at the start of the root.
fn convert(
    diagnostic: &Diagnostic,
    analysis: &Analysis,
    workspace: &Workspace,
) -> (Uri, lsp_types::Diagnostic) {
    let mut labels = diagnostic.labels.iter().filter_map(|label| {
        let location = workspace.location(analysis, analysis.documents.place(label.span)?);
        Some(DiagnosticRelatedInformation { location, message: label.text.clone() })
    });
    let first = labels.next().unwrap_or_else(|| DiagnosticRelatedInformation {
        location: Location::new(workspace.uri(&identity(&analysis.root)), Range::default()),
        message: String::new(),
    });
    let notes = diagnostic.notes.iter().map(|note| format!("note: {note}"));
    let help = diagnostic.help.iter().map(|help| format!("help: {help}"));
    let lines = [diagnostic.message.clone(), first.message].into_iter().chain(notes).chain(help);
    let converted = lsp_types::Diagnostic {
        range: first.location.range,
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: Some(NumberOrString::String(diagnostic.code.to_owned())),
        source: Some("aa2v".to_owned()),
        message: lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n"),
        related_information: Some(labels.collect()),
        ..Default::default()
    };
    (first.location.uri, converted)
}
