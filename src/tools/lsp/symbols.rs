//! The outline of a file.

use index_vec::{IndexVec, index_vec};
use lsp_types::{DocumentSymbol, Range, SymbolKind};

use super::analysis::{Analysis, Cursor};
use super::documents::DocumentId;
use crate::aa::outline::{Kind, Symbol, SymbolId};

pub fn outline(Cursor { analysis, document, .. }: Cursor) -> Vec<DocumentSymbol> {
    let mut top = Vec::new();
    for outline in analysis.surveys.iter().map(|survey| &survey.outline) {
        let mut children: IndexVec<SymbolId, Vec<DocumentSymbol>> =
            index_vec![Vec::new(); outline.symbols.len()];
        for (id, symbol) in outline.symbols.iter_enumerated().rev() {
            let inner = in_order(std::mem::take(&mut children[id]));
            let siblings = symbol.parent.map_or(&mut top, |parent| &mut children[parent]);
            match convert(symbol, analysis, document) {
                Some(own) => siblings.push(DocumentSymbol { children: Some(inner), ..own }),
                None => siblings.extend(inner),
            }
        }
    }
    in_order(top)
}

/// A file that is included twice is shown once.
fn in_order(mut symbols: Vec<DocumentSymbol>) -> Vec<DocumentSymbol> {
    symbols.sort_by_key(|symbol| symbol.selection_range.start);
    symbols.dedup_by(|a, b| (&a.name, a.selection_range) == (&b.name, b.selection_range));
    symbols
}

#[expect(deprecated, reason = "the field `deprecated` must be named")]
fn convert(symbol: &Symbol, analysis: &Analysis, document: DocumentId) -> Option<DocumentSymbol> {
    let documents = &analysis.documents;
    let place = |span| documents.place(span).filter(|place| place.document == document);
    let (kind, name) = (kind(symbol.kind)?, place(symbol.name.span)?);
    let (selection_range, extent) =
        (documents.range(name), documents.range(place(symbol.extent).unwrap_or(name)));
    Some(DocumentSymbol {
        name: symbol.name.text.clone(),
        detail: analysis.facts(name).next().and_then(|facts| facts.spelling.clone().or(facts.value.clone())),
        kind,
        tags: None,
        deprecated: None,
        range: Range::new(extent.start.min(selection_range.start), extent.end.max(selection_range.end)),
        selection_range,
        children: None,
    })
}

/// Variables are left out: nearly every line has one.
fn kind(kind: Kind) -> Option<SymbolKind> {
    Some(match kind {
        Kind::Module => SymbolKind::FUNCTION,
        Kind::Parameter | Kind::Constant | Kind::Index | Kind::Formal => SymbolKind::CONSTANT,
        Kind::Record => SymbolKind::STRUCT,
        Kind::Mutex | Kind::Clock => SymbolKind::OBJECT,
        Kind::Storage | Kind::Input | Kind::Output | Kind::Counter | Kind::Carried => SymbolKind::VARIABLE,
        Kind::Pipe => SymbolKind::EVENT,
        Kind::Block => SymbolKind::NAMESPACE,
        Kind::Label => SymbolKind::KEY,
        Kind::Export | Kind::Mark | Kind::Target | Kind::Place => return None,
    })
}
