//! The project file, `aa2v.toml`, as `docs/systems.md` describes it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use toml::Spanned;

use super::flags;
use super::interface_flags::InterfaceFlags;
use super::options::Options;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{self, Input, Sources, Span};

pub const FILE_NAME: &str = "aa2v.toml";
const VERSION: i64 = 1;

#[derive(Default)]
pub struct Project {
    pub whole: Table,
    /// By `NAME` or `LIBRARY:NAME`.
    pub leaves: BTreeMap<String, Table>,
}

/// The keys at the top of the file, or those of one leaf.
#[derive(Default)]
pub struct Table {
    /// Of the name of a leaf.
    pub span: Span,
    pub files: Vec<Located<PathBuf>>,
    pub verilog: Vec<Located<PathBuf>>,
    pub options: Options,
    pub interface: InterfaceFlags,
    flags: Vec<Located<String>>,
}

pub type Located<T> = (T, Span);

type Words = Spanned<Vec<Spanned<String>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    files: Words,
    flags: Option<Words>,
    verilog: Option<Words>,
    #[serde(default)]
    leaf: BTreeMap<Spanned<String>, LeafContents>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table, as under `[leaf.NAME]`")]
struct LeafContents {
    files: Option<Words>,
    flags: Option<Words>,
    verilog: Option<Words>,
}

/// The nearest project file at or above a folder, by a path that goes through that folder.
pub fn find(folder: &Path) -> Option<PathBuf> {
    let height = Path::new(".").join(folder).canonicalize().ok()?.ancestors().count();
    let folders = std::iter::successors(Some(folder.to_owned()), |below| Some(below.join("..")));
    folders.take(height).map(|folder| folder.join(FILE_NAME)).find(|path| path.is_file())
}

pub fn is_project(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// Reads a TOML file that must be of this version. A fault comes with the bytes at which it lies.
pub fn versioned<T: DeserializeOwned>(
    text: &str,
    what: &str,
    version: i64,
) -> Result<T, (Range<usize>, String)> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Option<Spanned<i64>>,
    }
    let malformed = |error: toml::de::Error| (error.span().unwrap_or(0..0), error.message().to_owned());
    // The version comes first, since another one may have other keys.
    match toml::from_str::<Versioned>(text).map_err(malformed)?.version {
        Some(found) if *found.get_ref() == version => toml::from_str(text).map_err(malformed),
        Some(other) => Err((other.span(), format!("this aa2v reads only version {version}"))),
        None => Err((0..0, format!("{what} begins with `version = {version}`"))),
    }
}

impl Project {
    /// Adds the file to `sources`, so that diagnostics can point into it.
    pub fn read(input: &Input, sources: &mut Sources) -> Result<Self, Diagnostic> {
        let text = source::decode(&match input {
            Input::File(path) => sources.read(path, None)?,
            Input::Text { text, .. } => text.clone().into_bytes(),
        });
        let file = sources.append_verbatim(input.path(), text);
        let reader = Reader { file, folder: input.path().parent().unwrap_or(Path::new("")) };
        let contents: Contents = versioned(sources.text(file), "a project file", VERSION)
            .map_err(|(at, message)| fault(file.part(at), message))?;
        if contents.files.get_ref().is_empty() {
            return Err(fault(file.part(contents.files.span()), "`files` may not be an empty list"));
        }
        let whole =
            LeafContents { files: Some(contents.files), flags: contents.flags, verilog: contents.verilog };
        let leaves = contents.leaf.into_iter().map(|(name, leaf)| {
            let table = reader.table(name.span(), leaf)?;
            table.suits_a_leaf().map(|()| (name.into_inner(), table))
        });
        Ok(Self { whole: reader.table(0..0, whole)?, leaves: leaves.collect::<Result<_, _>>()? })
    }

    /// Every Aa and `.hsys` file that it names, some of them more than once.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let tables = [&self.whole].into_iter().chain(self.leaves.values());
        tables.flat_map(|table| &table.files).map(|(path, _)| path.as_path())
    }
}

impl Table {
    pub fn inputs(&self) -> Vec<Input> {
        self.files.iter().map(|(path, _)| Input::File(path.clone())).collect()
    }

    /// The first file or flag that a message quotes.
    pub fn mention(&self, message: &str) -> Option<Span> {
        let files = self.files.iter().map(|(path, span)| (path.display().to_string(), *span));
        let quotes = message.split(['`', '\'']).skip(1).step_by(2);
        let words: Vec<Located<String>> = files.chain(self.flags.iter().cloned()).collect();
        let found = |quote: &str| {
            let is_quoted = |word: &str| {
                let flag = word.split('=').next().filter(|flag| flag.starts_with('-'));
                let value = flag.and(word.split_once('=')).map_or(word, |(_, value)| value);
                [word, value].contains(&quote)
                    || flag == quote.split(' ').next()
                    || Path::new(quote).ends_with(word)
            };
            words.iter().find(|(word, _)| !word.is_empty() && is_quoted(word)).map(|&(_, span)| span)
        };
        quotes.into_iter().find_map(found)
    }

    /// The leaves are scheduled together, so only the front end and the level can differ between them.
    fn suits_a_leaf(&self) -> Result<(), Diagnostic> {
        let options = &self.options;
        let of_the_whole = [
            ("--clock", options.clock_mhz.is_some()),
            ("--multipliers", options.use_dsp.is_some()),
            ("--small-arrays", options.use_lut_ram.is_some()),
            ("--assertions", options.assertions),
            ("--allow-deadlock", options.allow_deadlock),
        ];
        let given = of_the_whole.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag));
        if let Some(flag) = given.or(self.interface.any_given()) {
            let message = format!("`{flag}` is a flag of the whole system, and not of one leaf");
            let error = fault(self.mention(&message).unwrap_or(self.span), message);
            return Err(error.help("move it to the `flags` at the top of this file"));
        }
        match self.flags.first().filter(|_| self.files.is_empty()) {
            Some(&(_, span)) => Err(fault(span, "`flags` are for Aa, and this leaf has no `files`")),
            None => Ok(()),
        }
    }
}

pub fn fault(at: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("bad-project", message).label(at, "")
}

struct Reader<'a> {
    file: Span,
    folder: &'a Path,
}

impl Reader<'_> {
    fn table(&self, name: Range<usize>, contents: LeafContents) -> Result<Table, Diagnostic> {
        let all_flags = self.file.part(contents.flags.as_ref().map_or(0..0, Spanned::span));
        let mut table = Table {
            span: self.file.part(name),
            files: self.paths(contents.files),
            verilog: self.paths(contents.verilog),
            flags: self.words(contents.flags).collect(),
            ..Table::default()
        };
        let words: Vec<&str> = table.flags.iter().map(|(word, _)| word.as_str()).collect();
        (table.options, table.interface) =
            flags::read_with_interface(&words, self.folder).map_err(|why| {
                let error = fault(table.mention(&why).unwrap_or(all_flags), why);
                match words.iter().find_map(|word| word.split_once(' ').filter(|_| word.starts_with('-'))) {
                    Some((flag, _)) => {
                        error.help(format!("each word is a string of its own, as in `\"{flag}\", \"...\"`"))
                    }
                    None => error,
                }
            })?;
        Ok(table)
    }

    fn words(&self, words: Option<Words>) -> impl Iterator<Item = Located<String>> {
        let words = words.into_iter().flat_map(Spanned::into_inner);
        words.map(|word| (word.get_ref().clone(), self.file.part(word.span())))
    }

    fn paths(&self, words: Option<Words>) -> Vec<Located<PathBuf>> {
        self.words(words).map(|(name, span)| (self.folder.join(name), span)).collect()
    }
}
