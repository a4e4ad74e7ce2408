//! Requests for inlay hints wait for the job of their program, while all else goes on.

use std::collections::BTreeMap;
use std::rc::Rc;

use lsp_server::{ErrorCode, RequestId, Response};
use lsp_types::InlayHintParams;
use lsp_types::request::{InlayHintRefreshRequest, Request};
use serde_json::Value;

use super::Server;
use super::event::Event;
use crate::tools::lsp::analysis::Analysis;
use crate::tools::lsp::documents::DocumentId;
use crate::tools::lsp::hints::{self, Hint, Job};

#[derive(Default)]
pub struct Hinting {
    /// By a number that no other has had.
    programs: BTreeMap<u64, Hinted>,
    count: u64,
}

struct Hinted {
    analysis: Rc<Analysis>,
    /// While it runs.
    job: Option<Job>,
    hints: Vec<Hint>,
    waiting: Vec<(RequestId, DocumentId, lsp_types::Range)>,
}

impl Server {
    pub(super) fn want_hints(&mut self, id: RequestId, params: InlayHintParams) {
        let cursor = self.workspace.cursors(&params.text_document.uri, params.range.start).into_iter().next();
        let program = cursor.and_then(|cursor| {
            let analysis = self.workspace.programs.iter().find(|own| own.root == cursor.analysis.root)?;
            Some((Rc::clone(analysis), cursor.document))
        });
        let Some((analysis, document)) = program else {
            return self.outbox.push(Response::new_ok(id, ()).into());
        };
        let known = self.hinting.programs.iter().find(|(_, own)| Rc::ptr_eq(&own.analysis, &analysis));
        let number = known.map(|(&number, _)| number).unwrap_or_else(|| self.start_job(analysis));
        self.hinting.programs.entry(number).and_modify(|own| own.waiting.push((id, document, params.range)));
        self.answer_waiting(number);
    }

    /// A program with an error has no hints.
    fn start_job(&mut self, analysis: Rc<Analysis>) -> u64 {
        self.hinting.count += 1;
        let (number, events) = (self.hinting.count, self.events.clone());
        let done = move |hints| _ = events.send(Event::Hints(number, hints));
        let job = analysis.errors().next().is_none().then(|| Job::start(&analysis, done).ok()).flatten();
        self.hinting
            .programs
            .insert(number, Hinted { analysis, job, hints: Vec::new(), waiting: Vec::new() });
        number
    }

    pub(super) fn take_hints(&mut self, number: u64, hints: Vec<Hint>) {
        self.update();
        self.hinting.programs.entry(number).and_modify(|own| (own.job, own.hints) = (None, hints));
        self.answer_waiting(number);
    }

    fn answer_waiting(&mut self, number: u64) {
        let Some(own) = self.hinting.programs.get_mut(&number).filter(|own| own.job.is_none()) else {
            return;
        };
        for (id, document, range) in own.waiting.drain(..) {
            self.outbox.push(
                Response::new_ok(id, hints::in_range(&own.hints, &own.analysis, document, range)).into(),
            );
        }
    }

    pub(super) fn cancel(&mut self, id: &RequestId) {
        let mut programs = self.hinting.programs.values_mut();
        if programs.any(|own| own.waiting.extract_if(.., |(waiting, ..)| waiting == id).count() > 0) {
            self.refuse(id.clone(), ErrorCode::RequestCanceled, "the editor has cancelled this");
        }
    }

    /// An edit of one file may change the hints of another, for which the editor must ask again.
    pub(super) fn drop_old_hints(&mut self) {
        let is_current =
            |own: &Hinted| self.workspace.programs.iter().any(|new| Rc::ptr_eq(new, &own.analysis));
        let (current, old): (_, BTreeMap<_, _>) =
            std::mem::take(&mut self.hinting.programs).into_iter().partition(|(_, own)| is_current(own));
        self.hinting.programs = current;
        let must_ask_again = !old.is_empty() && !self.workspace.programs.is_empty();
        for (id, ..) in old.into_values().flat_map(|own| own.waiting) {
            self.refuse(id, ErrorCode::ContentModified, "the program has changed");
        }
        if must_ask_again && self.client_can("/workspace/inlayHint/refreshSupport") {
            self.ask(InlayHintRefreshRequest::METHOD, Value::Null);
        }
    }
}
