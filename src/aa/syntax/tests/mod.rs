//! Tests of everything from a file's bytes to its syntax tree.

mod accepted;
mod format;
mod messages;
mod mutation;
mod preprocessor;
mod runs;

use std::path::{Path, PathBuf};

use super::ast::Program;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{self, Input, Preprocessing, Sources, Unexpanded};

fn input(text: &str) -> Input {
    Input::Text { name: "test.aa".into(), text: text.into() }
}

fn rendered(errors: impl IntoIterator<Item = Diagnostic>, sources: &Sources) -> String {
    errors.into_iter().map(|error| error.render(sources, false)).collect()
}

/// The tree, or the messages.
fn parse_with(inputs: &[Input], options: &Preprocessing) -> Result<Program, String> {
    let (sources, problems) = source::load(inputs, options);
    if !problems.is_empty() {
        return Err(rendered(problems.into_iter().map(Diagnostic::from), &sources));
    }
    super::parse(&sources).map_err(|errors| rendered(errors, &sources))
}

fn parse(text: &str) -> Result<Program, String> {
    parse_with(&[input(text)], &Preprocessing::default())
}

/// The tree as text, without its spans.
fn shape(text: &str) -> Result<String, String> {
    let tree = format!("{:?}", parse(text)?);
    Ok(tree.split("Span {").map(|part| part.strip_prefix(" start:").map_or(part, after_span)).collect())
}

fn after_span(text: &str) -> &str {
    text.split_once('}').map_or(text, |(_, rest)| rest)
}

fn format(text: &str) -> Result<String, String> {
    let file = Unexpanded::new(Path::new("test.aa"), source::decode(text.as_bytes()));
    super::format(&file).map_err(|errors| rendered(errors, &file.sources))
}

fn in_module(body: &str) -> String {
    format!("$module [m] $in (a: $uint<8>) $out (b: $uint<8>) $is {{\n  {body}\n}}\n")
}

/// Each Aa program under these folders of the project, with its text.
fn programs(folders: &[&str]) -> Vec<(PathBuf, String)> {
    let mut paths = Vec::new();
    for folder in folders {
        source::search(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), ".aa", &mut paths).unwrap();
    }
    assert!(!paths.is_empty());
    paths.into_iter().map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}
