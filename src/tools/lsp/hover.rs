//! Hover: what a name is, or an expression, with its type and width.

use indexmap::IndexSet;
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::analysis::Cursor;
use super::documents::{Documents, Place};
use super::names::Mention;
use crate::aa::outline::Kind;
use crate::aa::sema::Facts;
use crate::base::diagnostic::counted;

/// Of the copies of a name that differ, no more are shown.
const MOST_COPIES: usize = 8;

pub fn hover(cursor: Cursor) -> Option<Hover> {
    let (place, value) = match cursor.mention().filter(|mention| cursor.at < mention.place.end) {
        Some(mention) => (mention.place, of_name(cursor, mention)?),
        None => of_expression(cursor)?,
    };
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Some(Hover { contents, range: Some(cursor.analysis.documents.range(place)) })
}

fn of_name(cursor: Cursor, mention: Mention) -> Option<String> {
    let (analysis, documents, names) = (cursor.analysis, &cursor.analysis.documents, cursor.analysis.names());
    let declared = *names.declarations(mention.thing).first()?;
    let (name, kind) = (documents.text_at(with_brackets(documents, declared)), declared.kind?);
    let mut facts: IndexSet<Facts> =
        names.all_of(mention.thing).flat_map(|own| analysis.facts(own.place)).cloned().collect();
    // Such a name is a number, which takes a type where it is used.
    if matches!(kind, Kind::Index | Kind::Formal) {
        facts.extend(
            expression(cursor)
                .filter(|(place, _)| *place == mention.place)
                .into_iter()
                .flat_map(|(_, own)| own),
        );
    }
    let spellings: IndexSet<Option<&str>> = facts.iter().map(|facts| facts.spelling.as_deref()).collect();
    let mut lines: Vec<String> =
        spellings.into_iter().map(|spelling| declaration(kind, name, spelling)).collect();
    if lines.is_empty() {
        lines.push(declaration(kind, name, None));
    }
    let parts = [code(&lines), summary(noun(kind), &facts), comment_above(documents, declared)];
    Some(parts.join("\n\n").trim_end().to_owned())
}

/// The name of a module with its parameters, or of an array of pipes with its lengths.
fn with_brackets(documents: &Documents, Mention { place, kind, .. }: Mention) -> Place {
    let code = documents.code(place.document);
    let (opener, closer) = match kind {
        Some(Kind::Module) => ('<', '>'),
        Some(Kind::Pipe) => ('[', ']'),
        _ => return place,
    };
    let next =
        |&end: &usize| Some(end + code.get(end..).filter(|rest| rest.starts_with(opener))?.find(closer)? + 1);
    Place { end: std::iter::successors(Some(place.end), next).last().unwrap_or(place.end), ..place }
}

fn of_expression(cursor: Cursor) -> Option<(Place, String)> {
    let (place, facts) = expression(cursor)?;
    let types: IndexSet<String> = facts.iter().filter_map(|facts| facts.spelling.clone()).collect();
    let types = Some(Vec::from_iter(types)).filter(|types| !types.is_empty())?;
    Some((place, format!("{}\n\n{}", code(&types), summary("expression", &facts))))
}

/// The compiler makes up expressions too, with the spans of statements and of the heads of loops.
fn expression(cursor: Cursor) -> Option<(Place, IndexSet<Facts>)> {
    let documents = &cursor.analysis.documents;
    documents.code(cursor.document).get(cursor.at..)?.chars().next().filter(|next| !next.is_whitespace())?;
    let outside_heads = cursor.surveys().filter(|(survey, at)| !survey.outline.is_in_range(*at));
    let found: Vec<_> = outside_heads.filter_map(|(survey, at)| survey.index.expression(at)).collect();
    let text = documents.sources.text(found.first()?.0);
    let is_written = !text.contains(":=") && (!text.starts_with('$') || text.ends_with('>'));
    let place = documents.place(found[0].0).filter(|_| is_written)?;
    Some((place, found.into_iter().flat_map(|(_, facts)| facts).collect()))
}

fn declaration(kind: Kind, name: &str, spelling: Option<&str>) -> String {
    let head = match kind {
        Kind::Module => return format!("$module [{name}] {}", spelling.unwrap_or_default()),
        Kind::Record => return format!("$record [{name}] {}", spelling.unwrap_or_default()),
        Kind::Parameter => "$parameter ",
        Kind::Mutex => "$mutex ",
        Kind::Storage => "$storage ",
        Kind::Constant => "$constant ",
        Kind::Pipe => "$pipe ",
        _ => "",
    };
    format!("{head}{name}{}", spelling.map(|spelling| format!(": {spelling}")).unwrap_or_default())
}

pub fn noun(kind: Kind) -> &'static str {
    match kind {
        Kind::Module => "module",
        Kind::Parameter => "parameter",
        Kind::Record => "record",
        Kind::Mutex => "mutex",
        Kind::Clock => "gated clock",
        Kind::Storage => "storage",
        Kind::Constant => "constant",
        Kind::Pipe => "pipe",
        Kind::Input => "input",
        Kind::Output => "output",
        Kind::Export => "export",
        Kind::Block => "block",
        Kind::Label | Kind::Place => "label",
        Kind::Mark => "mark",
        Kind::Counter => "counter",
        Kind::Carried => "carried variable",
        Kind::Index => "index of a `$repeat`",
        Kind::Formal => "parameter of a module",
        Kind::Target => "variable",
    }
}

fn code(lines: &[String]) -> String {
    let lines: Vec<&str> = lines.iter().take(MOST_COPIES).map(|line| line.trim_end()).collect();
    format!("```aa\n{}\n```", lines.join("\n"))
}

/// A value is given only if every copy has one.
fn summary(noun: &str, facts: &IndexSet<Facts>) -> String {
    let widths = facts.iter().filter_map(|facts| facts.bits).map(|bits| counted(bits, "bit")).collect();
    let values = facts.iter().map(|facts| facts.value.clone()).collect::<Option<_>>().unwrap_or_default();
    let listed = |before: &str, all: IndexSet<String>| {
        let shown: Vec<&str> = all.iter().take(MOST_COPIES).map(String::as_str).collect();
        let more = if all.len() > shown.len() { " or others" } else { "" };
        if all.is_empty() { String::new() } else { format!(", {before}{}{more}", shown.join(" or ")) }
    };
    format!("{noun}{}{}", listed("", widths), listed("value ", values))
}

/// The lines of comment that stand directly above a declaration, as plain text.
fn comment_above(documents: &Documents, declared: Mention) -> String {
    let before = documents.text(declared.place.document).get(..declared.place.start).unwrap_or_default();
    let is_on_anothers_line =
        matches!(declared.kind, Some(Kind::Input | Kind::Output | Kind::Export | Kind::Label | Kind::Formal));
    let lines = before.rsplit('\n').skip(1).filter(|_| !is_on_anothers_line);
    let mut lines: Vec<&str> = lines.map_while(|line| Some(line.trim().strip_prefix("//")?.trim())).collect();
    lines.reverse();
    let escaped =
        |character: char| character.is_ascii_punctuation().then_some('\\').into_iter().chain([character]);
    lines.join("\n").chars().flat_map(escaped).collect()
}
