//! Completion: keywords, directives, and the names that can stand at the cursor.

use indexmap::IndexMap;
use lsp_types::{CompletionItem, CompletionItemKind, CompletionTextEdit, TextEdit};

use super::analysis::Cursor;
use super::context::Wanted;
use super::documents::Place;
use super::hover::noun;
use crate::aa::outline::{Kind, Symbol};
use crate::aa::syntax;

const DIRECTIVES: [&str; 5] = ["#define", "#endif", "#if", "#include", "#undefine"];

/// By label, the likeliest first.
type Offers<'a> = IndexMap<&'a str, (CompletionItemKind, Option<String>)>;

pub fn complete(cursor: Cursor) -> Vec<CompletionItem> {
    let Some(before) = cursor.analysis.documents.text(cursor.document).get(..cursor.at) else {
        return Vec::new();
    };
    let stem = before.trim_end_matches(|last: char| last.is_ascii_alphanumeric() || "_.".contains(last));
    let start = stem.strip_suffix(['$', '#']).unwrap_or(stem).len();
    // Editors differ on whether `$` is part of a word, so each offer says what it replaces.
    let range = cursor.analysis.documents.range(Place::new(cursor.document, start..cursor.at));
    let items =
        offers(cursor, start).into_iter().enumerate().map(|(rank, (label, (kind, detail)))| CompletionItem {
            label: label.to_owned(),
            kind: Some(kind),
            detail,
            sort_text: Some(format!("{rank:06}")),
            text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, label.to_owned()))),
            ..CompletionItem::default()
        });
    items.collect()
}

fn offers(cursor: Cursor<'_>, start: usize) -> Offers<'_> {
    let documents = &cursor.analysis.documents;
    let (typed, remarks) =
        (&documents.text(cursor.document)[start..cursor.at], &documents.written(cursor.document).remarks);
    if let Some(remark) = remarks.iter().find(|remark| remark.start < cursor.at && cursor.at <= remark.end) {
        return if typed.starts_with('#') && remark.start == start {
            keywords(DIRECTIVES)
        } else {
            Offers::new()
        };
    }
    if typed.starts_with(|first: char| first.is_ascii_digit() || "_.#".contains(first)) {
        return Offers::new();
    }
    let wanted = Wanted::after(documents.code(cursor.document).get(..start).unwrap_or_default());
    let mut offers = if typed.starts_with('$') { Offers::new() } else { names(cursor, start, wanted) };
    match wanted {
        _ if wanted == Wanted::Value || typed.starts_with('$') => offers.extend(keywords(syntax::keywords())),
        Wanted::Label => offers.extend(keywords(["$entry", "$loopback"])),
        _ => {}
    }
    offers
}

fn keywords<'a>(words: impl IntoIterator<Item = &'a str>) -> Offers<'a> {
    words.into_iter().map(|word| (word, (CompletionItemKind::KEYWORD, None))).collect()
}

/// The word that is being typed is not offered to itself.
fn names(cursor: Cursor<'_>, start: usize, wanted: Wanted) -> Offers<'_> {
    let (analysis, mut offers) = (cursor.analysis, Offers::new());
    let place = |symbol: &Symbol| analysis.documents.place(symbol.name.span);
    let is_typed = |place: Place| (place.document, place.start) == (cursor.document, start);
    for (survey, at) in cursor.surveys() {
        let fitting = survey.outline.symbols.iter().filter(|symbol| Wanted::by(symbol.kind) == wanted);
        let mut visible: Vec<&Symbol> = fitting.filter(|symbol| symbol.is_visible(at)).collect();
        visible.sort_by_key(|symbol| symbol.rank());
        for symbol in visible.into_iter().filter(|symbol| !place(symbol).is_some_and(is_typed)) {
            offers.entry(&symbol.name.text).or_insert_with(|| {
                let spelling = place(symbol).and_then(|place| analysis.facts(place).next()?.spelling.clone());
                (kind(symbol.kind), Some(spelling.unwrap_or_else(|| noun(symbol.kind).to_owned())))
            });
        }
        // These are the variables of loops that have no end yet, for one.
        let gaps = survey
            .gaps
            .iter()
            .filter(|gap| wanted == Wanted::Value && (gap.scope.start..=gap.scope.end).contains(&at));
        let typed = &analysis.documents.text(cursor.document)[start..cursor.at];
        for name in gaps.flat_map(|gap| &gap.names).filter(|name| *name != typed) {
            offers.entry(name).or_insert((CompletionItemKind::TEXT, None));
        }
    }
    offers
}

fn kind(kind: Kind) -> CompletionItemKind {
    match kind {
        Kind::Module => CompletionItemKind::FUNCTION,
        Kind::Parameter | Kind::Constant | Kind::Index | Kind::Formal => CompletionItemKind::CONSTANT,
        Kind::Record => CompletionItemKind::STRUCT,
        Kind::Pipe => CompletionItemKind::EVENT,
        Kind::Block | Kind::Label | Kind::Place | Kind::Mark => CompletionItemKind::REFERENCE,
        _ => CompletionItemKind::VARIABLE,
    }
}
