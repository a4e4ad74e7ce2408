//! Formatting, by the formatter of `aa2v fmt`.

use std::path::Path;

use lsp_types::TextEdit;

use super::lines::Lines;
use crate::aa::syntax;
use crate::base::source::{self, Unexpanded};
use crate::driver::{project, system};
use crate::hsys;

/// One edit, from the first line that changes to the last. Text that `aa2v fmt` refuses gets none,
/// and no error, since editors format at each save.
pub fn format(path: &Path, text: &str) -> Option<Vec<TextEdit>> {
    let file = Some(Unexpanded::new(path, source::decode(text.as_bytes())))
        .filter(|_| !project::is_project(path))?;
    let formatted =
        if system::is_netlist(path) { hsys::format(&file) } else { syntax::format(&file) }.ok()?;
    let old = file.text();
    if formatted == old {
        return Some(Vec::new());
    }
    let start = alike(old.split_inclusive('\n').zip(formatted.split_inclusive('\n')));
    let [old_rest, new_rest] = [old, &formatted].map(|text| text[start..].split_inclusive('\n').rev());
    let kept = alike(old_rest.zip(new_rest));
    let lines = Lines::new(text.into());
    let new = source::encode_like(
        lines.text().trim_start_matches('\u{feff}').as_bytes(),
        &formatted[start..formatted.len() - kept],
    )?;
    Some(vec![TextEdit::new(lines.range(start..old.len() - kept), String::from_utf8(new).ok()?)])
}

/// The bytes of the lines before the first pair that differs.
fn alike<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> usize {
    pairs.take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
}
