//! Inlay hints: each loop's interval and limit, as `aa2v report` gives them.
//!
//! They take the whole back end, which may need seconds and gigabytes. So they come from a process of
//! their own, at a low priority, which ends as soon as its input is closed by the next edit.

use std::io::{self, BufRead, PipeReader, PipeWriter, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Arc;

use indexmap::IndexSet;
use lsp_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Range};
use serde::{Deserialize, Serialize};

use super::analysis::Analysis;
use super::documents::DocumentId;
use crate::base::source::{self, Input, Unsaved};
use crate::driver::request::Request;
use crate::driver::unit::Unit;
use crate::tools::host::Running;
use crate::tools::view::report::Report;

/// What the process reads, as one line.
#[derive(Serialize, Deserialize)]
struct Question {
    root: PathBuf,
    unsaved: Vec<(PathBuf, String)>,
}

/// The process writes a list of these.
#[derive(Serialize, Deserialize)]
pub struct Hint {
    file: PathBuf,
    /// In the decoded text.
    offset: usize,
    label: String,
    tooltip: String,
}

/// The process ends when this is dropped.
pub struct Job {
    _input: Arc<PipeWriter>,
}

impl Job {
    /// `done` is called on another thread, with no hints if the process fails.
    pub fn start(analysis: &Analysis, done: impl FnOnce(Vec<Hint>) + Send + 'static) -> io::Result<Self> {
        let documents = &analysis.documents;
        let unsaved = documents.sources.unsaved().iter().filter(|(path, _)| documents.find(path).is_some());
        let unsaved = unsaved.map(|(path, text)| (path.to_owned(), text.to_owned())).collect();
        let question = serde_json::to_string(&Question { root: analysis.root.clone(), unsaved })? + "\n";
        let (reader, writer) = io::pipe()?;
        let input = Arc::new(writer);
        let job = Self { _input: Arc::clone(&input) };
        std::thread::Builder::new().spawn(move || done(ask(&question, reader, input).unwrap_or_default()))?;
        Ok(job)
    }
}

fn ask(question: &str, reader: PipeReader, input: Arc<PipeWriter>) -> io::Result<Vec<Hint>> {
    let program = std::env::current_exe()?;
    let running =
        Running::start(Command::new(program).args(["lsp", "--hints"]).stdin(reader).stdout(Stdio::piped()))?;
    let sent = (&*input).write_all(question.as_bytes());
    drop(input);
    let output = running.finish()?;
    sent.and(Ok(serde_json::from_slice(&output.stdout)?))
}

/// Is that process.
pub fn work_out_hints() -> io::Result<()> {
    // The threads that start later inherit this.
    #[cfg(unix)]
    rustix::process::nice(10).ok();
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line)?;
    let Ok(question) = serde_json::from_str::<Question>(&line) else { return Ok(()) };
    std::thread::Builder::new().spawn(|| {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        std::process::exit(0)
    })?;
    // Nobody is left to tell if the server has gone.
    io::stdout().write_all(&serde_json::to_vec(&answer(question).unwrap_or_default())?).ok();
    Ok(())
}

fn answer(question: Question) -> Option<Vec<Hint>> {
    let mut unsaved = Unsaved::default();
    question.unsaved.iter().for_each(|(path, text)| unsaved.insert(path, text));
    let inputs = [Input::File(question.root)];
    let unit = Unit::load(&Request { inputs: &inputs, unsaved, ..Request::default() }, &|_, _| {}).ok()?;
    let briefs = Report::briefs(&unit, &unit.explained_design().ok()?).into_iter().filter_map(|brief| {
        let (file, bytes) = unit.sources.origin(brief.source);
        let file = source::identity(unit.sources.files()[file].path.as_ref()?);
        Some(Hint { file, offset: bytes.start, label: brief.label, tooltip: brief.lines.join("\n") })
    });
    Some(briefs.collect())
}

/// Each stands after the code of its loop's first line. The copies of a loop that are alike share one.
pub fn in_range(hints: &[Hint], analysis: &Analysis, document: DocumentId, range: Range) -> Vec<InlayHint> {
    let (documents, mut seen) = (&analysis.documents, IndexSet::new());
    let own = hints.iter().filter(|hint| hint.file == documents.all[document].path);
    let placed = own.filter_map(|hint| {
        let line = documents.code(document).get(hint.offset..)?.lines().next()?;
        Some((documents.lines(document).position(hint.offset + line.trim_end().len()), hint))
    });
    let shown = placed.filter(|(position, hint)| {
        (range.start..=range.end).contains(position) && seen.insert((*position, &hint.label))
    });
    let hints = shown.map(|(position, hint)| InlayHint {
        position,
        label: InlayHintLabel::String(hint.label.clone()),
        tooltip: Some(InlayHintTooltip::String(hint.tooltip.clone())),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        data: None,
    });
    hints.collect()
}
