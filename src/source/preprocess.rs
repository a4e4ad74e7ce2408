//! The preprocessor: `#include`, `#define`, `#undefine`, `##KEY`, and `#if` to `#endif`.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::sources::{File, FileId, Piece, Sources};
use super::{Problem, Span, decode};

const DEEPEST_INCLUDE: usize = 200;
const MOST_INCLUDES: usize = 20_000;
/// Bounds both the bytes that are read and the text that they expand to.
const LONGEST_TEXT: usize = 128 << 20;

#[derive(Clone, Debug)]
pub enum Input {
    File(PathBuf),
    Text { name: String, text: String },
}

#[derive(Clone, Debug, Default)]
pub struct Preprocessing {
    pub include_dirs: Vec<PathBuf>,
    pub defines: Vec<(String, String)>,
}

/// Reads and preprocesses the inputs in order; definitions carry over from one to the next.
pub fn load(inputs: &[Input], options: &Preprocessing) -> (Sources, Vec<Problem>) {
    let mut loader = Loader {
        include_dirs: &options.include_dirs,
        keys: options.defines.iter().cloned().collect(),
        sources: Sources::default(),
        problems: Vec::new(),
        open: Vec::new(),
        bytes_read: 0,
        gave_up: false,
    };
    for input in inputs {
        let start = loader.sources.text.len();
        match input {
            Input::File(path) => loader.read(path, None),
            Input::Text { name, text } => {
                loader.expand(File::new(name.clone(), None, decode(text.as_bytes()), None))
            }
        }
        loader.sources.inputs.push(Span::new(start, loader.sources.text.len()));
        loader.sources.text.push('\n');
    }
    (loader.sources, loader.problems)
}

struct Loader<'a> {
    include_dirs: &'a [PathBuf],
    keys: FxHashMap<String, String>,
    sources: Sources,
    problems: Vec<Problem>,
    /// The files that are being included, outermost first.
    open: Vec<PathBuf>,
    bytes_read: usize,
    /// A limit was passed.
    gave_up: bool,
}

/// A position in one file.
struct Scan<'a> {
    file: FileId,
    text: &'a str,
    at: usize,
    /// The open `#if`s, each with whether it and all around it hold.
    conditions: Vec<(Span, bool)>,
}

impl<'a> Scan<'a> {
    fn keeps(&self) -> bool {
        self.conditions.last().is_none_or(|&(_, holds)| holds)
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let taken = &rest[..rest.find(|character| !wanted(character)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// The next word on the line; a `\` ends one, and is dropped.
    fn word(&mut self) -> &'a str {
        self.take_while(|character| character == ' ' || character == '\t');
        let start = self.at;
        let word = self.take_while(|character| !character.is_whitespace() && character != '\\');
        let word = word.split("//").next().unwrap_or_default();
        self.at = start + word.len();
        self.at += usize::from(self.text[self.at..].starts_with('\\'));
        word
    }

    /// The same, or anything between double quotes.
    fn file_name(&mut self) -> &'a str {
        self.take_while(|character| character == ' ' || character == '\t');
        let line = self.text[self.at..].lines().next().unwrap_or_default();
        let Some((name, _)) = line.strip_prefix('"').and_then(|rest| rest.split_once('"')) else {
            return self.word();
        };
        self.at += name.len() + 2;
        name
    }
}

impl Loader<'_> {
    fn read(&mut self, path: &Path, included_at: Option<Span>) {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(LONGEST_TEXT as u64 + 1).read_to_end(&mut bytes));
        let reason = match read {
            Ok(length) if length > LONGEST_TEXT => {
                format!("it is longer than {} MiB", LONGEST_TEXT >> 20)
            }
            Ok(_) => {
                self.open.push(identity(path));
                self.expand(File::new(name, Some(path.to_owned()), decode(&bytes), included_at));
                self.open.pop();
                return;
            }
            Err(error) => error.to_string(),
        };
        self.problems.push(Problem::Unreadable { path: name, reason, included_at });
    }

    fn expand(&mut self, file: File) {
        let text = file.text.clone();
        self.bytes_read += text.len();
        let mut scan =
            Scan { file: self.sources.files.push(file), text: &text, at: 0, conditions: Vec::new() };
        self.emit(&scan, 0..0, None);
        while scan.at < text.len() && !self.gave_up {
            let start = scan.at;
            let code = scan.take_while(|character| character != '#' && character != '/');
            let rest = &text[scan.at..];
            if !code.is_empty() || !(rest.starts_with('#') || rest.starts_with("//")) {
                scan.at += usize::from(code.is_empty());
                self.emit(&scan, start..scan.at, scan.keeps().then_some(&text[start..scan.at]));
            } else if rest.starts_with('#') {
                self.directive(&mut scan);
            } else {
                scan.take_while(|character| character != '\n');
                self.emit(&scan, start..scan.at, None);
            }
        }
        let unclosed = scan.conditions.iter().filter(|_| !self.gave_up);
        self.problems.extend(unclosed.map(|&(at, _)| Problem::UnclosedIf(at)));
    }

    /// Appends `text`, or else blanks, in place of a range of the file.
    fn emit(&mut self, scan: &Scan, origin: Range<usize>, text: Option<&str>) -> Span {
        let sources = &mut self.sources;
        let start = sources.text.len();
        match text {
            Some(text) => sources.text.push_str(text),
            None => sources.text.extend(std::iter::repeat_n(' ', origin.len())),
        }
        let pasted = text.is_some_and(|text| text != &scan.text[origin.clone()]);
        match sources.pieces.last_mut() {
            Some(last) if last.file == scan.file && !last.pasted && !pasted => last.origin.end = origin.end,
            _ => sources.pieces.push(Piece { start: start as u32, file: scan.file, origin, pasted }),
        }
        let at = Span::new(start, sources.text.len());
        if sources.text.len().max(self.bytes_read) > LONGEST_TEXT {
            self.give_up(Problem::TooLong { limit: LONGEST_TEXT, at });
        }
        at
    }

    fn give_up(&mut self, problem: Problem) {
        if !std::mem::replace(&mut self.gave_up, true) {
            self.problems.push(problem);
        }
    }

    fn directive(&mut self, scan: &mut Scan) {
        let start = scan.at;
        if scan.text[start..].starts_with("##") {
            return self.paste(scan);
        }
        let word = scan.word();
        let (first, second) = match word {
            "#define" => (scan.word(), scan.word()),
            "#undefine" | "#if" => (scan.word(), ""),
            "#include" => (scan.file_name(), ""),
            _ => ("", ""),
        };
        let at = self.emit(scan, start..scan.at, None);
        let missing = |directive, operand| Problem::MissingOperand { directive, operand, at };
        match word {
            "#if" => {
                self.problems.extend(first.is_empty().then(|| missing("#if", "a key")));
                let holds = scan.keeps() && self.keys.get(first).is_some_and(|value| value != "0");
                scan.conditions.push((at, holds));
            }
            "#endif" => {
                self.problems.extend(scan.conditions.pop().is_none().then_some(Problem::StrayEndif(at)))
            }
            "#define" if second.is_empty() => self.problems.push(missing("#define", "a key and a value")),
            "#undefine" if first.is_empty() => self.problems.push(missing("#undefine", "a key")),
            "#include" if first.is_empty() => self.problems.push(missing("#include", "a file name")),
            // As in AHIR, these two act even inside a false `#if`.
            "#define" => _ = self.keys.insert(first.to_owned(), second.to_owned()),
            "#undefine" => _ = self.keys.remove(first),
            "#include" if scan.keeps() => self.include(scan.file, first, at),
            "#include" => {}
            _ => self.problems.push(Problem::UnknownDirective { word: word.to_owned(), at }),
        }
    }

    /// A key runs to the next blank or `\`. If that is no key, its leading name may be.
    fn paste(&mut self, scan: &mut Scan) {
        let start = scan.at;
        scan.at += 2;
        let mut key = scan.take_while(|character| !character.is_whitespace() && character != '\\');
        if !self.keys.contains_key(key) {
            scan.at = start + 2;
            key = scan.take_while(|character| character.is_alphanumeric() || character == '_');
        }
        scan.at += usize::from(scan.text[scan.at..].starts_with('\\'));
        let value = self.keys.get(key).filter(|_| scan.keeps()).cloned();
        let at = self.emit(scan, start..scan.at, value.as_deref());
        if value.is_none() && scan.keeps() {
            self.problems.push(Problem::UndefinedKey { key: key.to_owned(), at });
        }
    }

    fn include(&mut self, from: FileId, name: &str, at: Span) {
        let beside = self.sources.files[from].path.as_deref().and_then(Path::parent).map(Path::to_owned);
        let folders: Vec<PathBuf> = self.include_dirs.iter().cloned().chain(beside).collect();
        let Some(path) = folders.iter().map(|folder| folder.join(name)).find(|path| path.is_file()) else {
            let searched = folders.iter().map(|folder| folder.display().to_string()).collect();
            return self.problems.push(Problem::IncludeNotFound { name: name.to_owned(), searched, at });
        };
        if self.open.contains(&identity(&path)) {
            self.give_up(Problem::IncludeCycle { name: name.to_owned(), at });
        } else if self.open.len() >= DEEPEST_INCLUDE {
            self.give_up(Problem::IncludeTooDeep { limit: DEEPEST_INCLUDE, at });
        } else if self.sources.files.len() > MOST_INCLUDES {
            self.give_up(Problem::TooManyIncludes { limit: MOST_INCLUDES, at });
        } else {
            self.read(&path, Some(at));
        }
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
