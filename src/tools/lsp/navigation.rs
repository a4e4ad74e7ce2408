//! Definition and references.

use lsp_types::Location;

use super::analysis::Cursor;
use super::names::{Mention, Names};
use super::workspace::Workspace;
use crate::base::source::identity;

/// On an `#include`, the file that it names.
pub fn definition(workspace: &Workspace, cursors: &[Cursor]) -> Vec<Location> {
    match cursors.iter().find_map(|&cursor| included(workspace, cursor)) {
        Some(file) => vec![file],
        None => locations(workspace, cursors, Names::declarations),
    }
}

pub fn references(workspace: &Workspace, cursors: &[Cursor], with_declarations: bool) -> Vec<Location> {
    let cursors = in_all_programs(workspace, cursors);
    locations(workspace, &cursors, |names, thing| {
        let left_out = if with_declarations { Vec::new() } else { names.declarations(thing) };
        names.all_of(thing).filter(|own| left_out.iter().all(|other| other.place != own.place)).collect()
    })
}

/// A cursor on the same thing in each program that has it, by way of the files that programs share.
pub fn in_all_programs<'a>(workspace: &'a Workspace, cursors: &[Cursor<'a>]) -> Vec<Cursor<'a>> {
    let mut found: Vec<Cursor> =
        cursors.iter().copied().filter(|cursor| cursor.mention().is_some()).collect();
    let mut next = 0;
    while let Some(&known) = found.get(next).filter(|_| workspace.programs.len() > 1) {
        let mentions = known.mention().into_iter().flat_map(|own| known.analysis.names().all_of(own.thing));
        for Mention { place, .. } in mentions {
            let path = &known.analysis.documents.all[place.document].path;
            for analysis in &workspace.programs {
                let cursor = analysis.documents.find(path).map(|document| Cursor {
                    analysis,
                    document,
                    at: place.start,
                });
                let is_new = found.iter().all(|other| other.analysis.root != analysis.root);
                found.extend(cursor.filter(|cursor| is_new && cursor.mention().is_some()));
            }
        }
        next += 1;
    }
    found
}

fn locations(
    workspace: &Workspace,
    cursors: &[Cursor],
    pick: impl Fn(&Names, usize) -> Vec<Mention>,
) -> Vec<Location> {
    let mut all = Vec::new();
    for cursor in cursors {
        let mentions = cursor.mention().into_iter().flat_map(|own| pick(cursor.analysis.names(), own.thing));
        all.extend(mentions.map(|mention| workspace.location(cursor.analysis, mention.place)));
    }
    all.sort_by(|a, b| (&a.uri, a.range.start).cmp(&(&b.uri, b.range.start)));
    all.dedup();
    all
}

fn included(workspace: &Workspace, Cursor { analysis, document, at }: Cursor) -> Option<Location> {
    let documents = &analysis.documents;
    let file = documents.sources.files().iter().find(|file| {
        let directive = file.included_at.and_then(|span| documents.place(span));
        directive.is_some_and(|place| place.document == document && (place.start..=place.end).contains(&at))
    })?;
    Some(Location::new(workspace.uri(&identity(file.path.as_ref()?)), Default::default()))
}
