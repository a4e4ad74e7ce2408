//! The preprocessor: `#include`, `#define`, `#undefine`, `##KEY`, and `#if` to `#endif`.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::segment::{Cursor, Segment};
use super::sources::{File, FileId, Piece, Sources};
use super::unsaved::identity;
use super::{Problem, Span, decode};

const DEEPEST_INCLUDE: usize = 200;
const MOST_INCLUDES: usize = 20_000;
/// Bounds both the bytes that are read and the text that they expand to.
pub const LONGEST_TEXT: usize = 64 << 20;
/// A file with more than this is probably not Aa at all.
const MOST_PROBLEMS: usize = 50;

/// The directives that have operands: what those are, and how many.
const OPERANDS: [(&str, &str, usize); 4] = [
    ("#if", "a key", 1),
    ("#define", "a key and a value", 2),
    ("#undefine", "a key", 1),
    ("#include", "a file name", 1),
];

#[derive(Clone, Debug)]
pub enum Input {
    File(PathBuf),
    Text { name: String, text: String },
}

impl Input {
    pub(crate) fn path(&self) -> &Path {
        match self {
            Self::File(path) => path,
            Self::Text { name, .. } => Path::new(name),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Preprocessing {
    pub include_dirs: Vec<PathBuf>,
    pub defines: Vec<(String, String)>,
    /// Give each slip AHIR's meaning, and go on however many there are.
    pub compat_ahir: bool,
}

/// Reads and preprocesses the inputs in order; definitions carry over from one to the next.
#[cfg(test)]
pub fn load(inputs: &[Input], options: &Preprocessing) -> (Sources, Vec<Problem>) {
    load_after(Sources::default(), inputs, options)
}

/// Adds an input that is known to be sound, and gives its text.
pub fn append(sources: &mut Sources, input: &Input, options: &Preprocessing) -> Span {
    (*sources, _) = load_after(std::mem::take(sources), std::slice::from_ref(input), options);
    sources.inputs.pop().unwrap_or_default()
}

/// Reads a further program, whose inputs replace those of the last. Older spans stay good.
pub fn load_more(sources: &mut Sources, inputs: &[Input], options: &Preprocessing) -> Vec<Problem> {
    let problems;
    sources.inputs.clear();
    (*sources, problems) = load_after(std::mem::take(sources), inputs, options);
    problems
}

fn load_after(sources: Sources, inputs: &[Input], options: &Preprocessing) -> (Sources, Vec<Problem>) {
    let mut loader = Loader {
        include_dirs: &options.include_dirs,
        compat_ahir: options.compat_ahir,
        conditions: Vec::new(),
        slips: Vec::new(),
        keys: options.defines.iter().cloned().collect(),
        sources,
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
        loader.conditions.clear();
        loader.sources.inputs.push(Span::new(start, loader.sources.text.len()));
        loader.sources.text.push('\n');
    }
    loader.slips.append(&mut loader.problems);
    (loader.sources, loader.slips)
}

struct Loader<'a> {
    include_dirs: &'a [PathBuf],
    compat_ahir: bool,
    keys: FxHashMap<String, String>,
    /// The open `#if`s, each with whether it and all around it hold.
    conditions: Vec<(Span, bool)>,
    sources: Sources,
    problems: Vec<Problem>,
    /// The problems that are only warnings.
    slips: Vec<Problem>,
    /// The files that are being included, outermost first.
    open: Vec<PathBuf>,
    bytes_read: usize,
    /// A limit was passed, so nothing more is expanded.
    gave_up: bool,
}

/// One file that is being expanded.
struct Scan<'a> {
    file: FileId,
    cursor: Cursor<'a>,
    /// How many of the open `#if`s are those of the files that include it.
    outer_conditions: usize,
}

impl Loader<'_> {
    fn keeps(&self) -> bool {
        self.conditions.last().is_none_or(|&(_, holds)| holds)
    }

    fn slip(&mut self, problem: Problem) {
        if !self.compat_ahir {
            self.problems.push(problem);
        } else if self.slips.len() < MOST_PROBLEMS {
            self.slips.push(problem);
        }
    }

    fn read(&mut self, path: &Path, included_at: Option<Span>) {
        match self.sources.read(path, included_at) {
            Ok(bytes) => {
                self.open.push(identity(path));
                let name = path.display().to_string();
                self.expand(File::new(name, Some(path.to_owned()), decode(&bytes), included_at));
                self.open.pop();
            }
            Err(problem) => self.problems.push(problem),
        }
    }

    fn expand(&mut self, file: File) {
        let text = file.text.clone();
        self.bytes_read += text.len();
        let file = self.sources.files.push(file);
        let mut scan = Scan { file, cursor: Cursor::new(&text), outer_conditions: self.conditions.len() };
        self.emit(&scan, 0..0, None);
        while let Some((range, segment)) = scan.cursor.next(|key| self.keys.contains_key(key)) {
            match segment {
                Segment::Code => _ = self.emit(&scan, range.clone(), self.keeps().then_some(&text[range])),
                Segment::Comment => _ = self.emit(&scan, range, None),
                Segment::Paste(key) => self.paste(&scan, range, key),
                Segment::Directive(words) => self.directive(&mut scan, range, words),
            }
            if self.problems.len() >= MOST_PROBLEMS {
                self.gave_up = true;
            }
            if self.gave_up {
                return;
            }
        }
        for index in (scan.outer_conditions..self.conditions.len()).take(MOST_PROBLEMS) {
            self.slip(Problem::UnclosedIf(self.conditions[index].0));
        }
    }

    /// Appends `text`, or else blanks, in place of a range of the file.
    fn emit(&mut self, scan: &Scan, origin: Range<usize>, text: Option<&str>) -> Span {
        let sources = &mut self.sources;
        let start = sources.text.len();
        match text {
            Some(text) => sources.text.push_str(text),
            None => sources.text.extend(std::iter::repeat_n(' ', origin.len())),
        }
        let pasted = text.is_some_and(|text| text != &scan.cursor.text[origin.clone()]);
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

    fn directive<'t>(&mut self, scan: &mut Scan<'t>, mut range: Range<usize>, mut words: [&'t str; 3]) {
        let at = self.emit(scan, range.clone(), None);
        if let Some((directive, operand, count)) = OPERANDS.into_iter().find(|known| known.0 == words[0])
            && words[count].is_empty()
        {
            self.slip(Problem::MissingOperand { directive, operand, at });
            // AHIR takes the next words, however many lines further on they are.
            for word in words[1..=count].iter_mut().filter(|word| self.compat_ahir && word.is_empty()) {
                let taken = scan.cursor.word_on_any_line();
                *word = scan.cursor.text[taken.clone()].trim_start();
                range.end = taken.end;
            }
            self.emit(scan, range.start + (at.end - at.start) as usize..range.end, None);
        }
        let [word, first, second] = words;
        match word {
            "#if" => {
                let holds = self.keeps() && self.keys.get(first).is_some_and(|value| value != "0");
                self.conditions.push((at, holds));
            }
            "#endif" => self.end_if(scan, at),
            // As in AHIR, these two act even inside a false `#if`.
            "#define" => _ = self.keys.insert(first.to_owned(), second.to_owned()),
            "#undefine" => _ = self.keys.remove(first),
            "#include" if self.keeps() && !first.is_empty() => {
                self.include(scan.file, first, at);
                // The included file's last word ends here, even with no line break after it.
                self.emit(scan, range.end..range.end, Some(" "));
            }
            "#include" => {}
            _ => self.slip(Problem::UnknownDirective { word: word.to_owned(), at }),
        }
    }

    /// As in AHIR, it may close an `#if` of another file, though that is a slip.
    fn end_if(&mut self, scan: &mut Scan, at: Span) {
        if self.conditions.len() <= scan.outer_conditions {
            self.slip(Problem::StrayEndif(at));
        }
        self.conditions.pop();
        scan.outer_conditions = scan.outer_conditions.min(self.conditions.len());
    }

    fn paste(&mut self, scan: &Scan, range: Range<usize>, key: &str) {
        let value = self.keys.get(key).filter(|_| self.keeps()).cloned();
        let at = self.emit(scan, range, value.as_deref());
        if value.is_none() && self.keeps() {
            self.problems.push(Problem::UndefinedKey { key: key.to_owned(), at });
        }
    }

    fn include(&mut self, from: FileId, name: &str, at: Span) {
        let beside = self.sources.files[from].path.as_deref().and_then(Path::parent).map(Path::to_owned);
        let folders: Vec<PathBuf> = self.include_dirs.iter().cloned().chain(beside).collect();
        let exists = |path: &PathBuf| path.is_file() || self.sources.unsaved.get(path).is_some();
        let Some(path) = folders.iter().map(|folder| folder.join(name)).find(exists) else {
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

/// The bytes of a file that is not too long.
pub fn read(path: &Path, included_at: Option<Span>) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path);
    let reason = match file.and_then(|file| file.take(LONGEST_TEXT as u64 + 1).read_to_end(&mut bytes)) {
        Ok(length) if length <= LONGEST_TEXT => return Ok(bytes),
        Ok(_) => format!("it is longer than {} MiB", LONGEST_TEXT >> 20),
        Err(error) => error.to_string(),
    };
    Err(Problem::Unreadable { path: path.display().to_string(), reason, included_at })
}

impl Sources {
    /// As `read`, unless the file has unsaved text.
    pub fn read(&self, path: &Path, included_at: Option<Span>) -> Result<Vec<u8>, Problem> {
        self.unsaved.get(path).map_or_else(|| read(path, included_at), |text| Ok(text.as_bytes().to_vec()))
    }
}
