//! Rename. The renamed program is checked before the edit is given, so it cannot change a meaning.

use std::collections::{BTreeMap, HashMap};

use lsp_types::{Range, TextEdit, WorkspaceEdit};

use super::analysis::{Analysis, Cursor};
use super::names::Mention;
use super::navigation::in_all_programs;
use super::workspace::Workspace;
use crate::aa::syntax::is_name;
use crate::base::diagnostic::Diagnostic;

/// The name that would be renamed, or why it cannot be.
pub fn prepare(cursors: &[Cursor]) -> Result<Option<Range>, String> {
    let Some((cursor, own)) = cursors.iter().find_map(|&cursor| Some((cursor, cursor.mention()?))) else {
        return Ok(None);
    };
    mentions(cursor).map(|_| Some(cursor.analysis.documents.range(own.place)))
}

pub fn rename(
    workspace: &Workspace,
    cursors: &[Cursor],
    name: &str,
) -> Result<Option<WorkspaceEdit>, String> {
    if !is_name(name) {
        return Err(format!(
            "`{name}` is not a name: one starts with a letter, and has letters, digits, `_` and `.`"
        ));
    }
    let mut changes: HashMap<_, Vec<TextEdit>> = HashMap::new();
    for cursor in in_all_programs(workspace, cursors) {
        let mentions = mentions(cursor)?;
        verify(cursor.analysis, &mentions, name)?;
        for location in mentions.iter().map(|mention| workspace.location(cursor.analysis, mention.place)) {
            changes.entry(location.uri).or_default().push(TextEdit::new(location.range, name.to_owned()));
        }
    }
    for edits in changes.values_mut() {
        edits.sort_by_key(|edit| edit.range.start);
        edits.dedup();
    }
    Ok((!changes.is_empty()).then(|| WorkspaceEdit::new(changes)))
}

fn mentions(cursor: Cursor) -> Result<Vec<Mention>, String> {
    let (analysis, names) = (cursor.analysis, cursor.analysis.names());
    let Some(own) = cursor.mention() else { return Ok(Vec::new()) };
    let (name, all) = (analysis.documents.text_at(own.place), names.all_of(own.thing).collect::<Vec<_>>());
    if analysis.surveys.iter().any(|survey| !survey.gaps.is_empty()) {
        Err("mend the syntax errors first: they may hide some uses".to_owned())
    } else if let Some(pasted) = all.iter().find(|mention| mention.is_pasted) {
        Err(format!("the preprocessor makes this name of `{}`", analysis.documents.text_at(pasted.place)))
    } else if names.is_built_in(own.thing) {
        Err(format!("`{name}` belongs to a library"))
    } else if names.declarations(own.thing).is_empty() {
        Err(format!("`{name}` is not declared in this program"))
    } else {
        Ok(all)
    }
}

/// With the new name, there must be no new error, and each mention must stand for what it did.
fn verify(before: &Analysis, mentions: &[Mention], name: &str) -> Result<(), String> {
    let documents = &before.documents;
    if mentions.iter().all(|mention| documents.text_at(mention.place) == name) {
        return Ok(());
    }
    let mut texts = BTreeMap::new();
    for Mention { place, .. } in mentions.iter().rev() {
        let text = texts.entry(place.document).or_insert_with(|| documents.text(place.document).to_owned());
        text.replace_range(place.bytes(), name);
    }
    let mut unsaved = documents.sources.unsaved().clone();
    texts.iter().for_each(|(&document, text)| unsaved.insert(&documents.all[document].path, text));
    let after = Analysis::of(&before.root, &unsaved);
    let alike = |analysis: &Analysis, own: &Diagnostic| {
        analysis.errors().filter(|error| error.code == own.code).count()
    };
    if let Some(error) = after.errors().find(|error| alike(&after, error) > alike(before, error)) {
        return Err(format!("that would give an error: {}", error.message));
    }
    let things =
        |analysis: &Analysis| analysis.names().mentions.iter().map(|own| own.thing).collect::<Vec<_>>();
    if things(before) != things(&after) {
        return Err(format!("`{name}` means something else where this name is used"));
    }
    Ok(())
}
