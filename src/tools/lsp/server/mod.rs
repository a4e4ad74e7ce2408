//! The protocol. One thread takes events in turn: messages of the editor, and hints that are ready.
//! It analyses only when no event waits or a request needs it, so a burst of edits costs one analysis.

mod event;
mod hinting;
mod requests;

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self as notifications, Notification as _};
use lsp_types::request::Request as _;
use lsp_types::{PublishDiagnosticsParams, request};
use serde::Deserialize;
use serde_json::{Value, json};

use super::diagnostics;
use super::workspace::{OpenFile, Workspace};
use event::Event;
use hinting::Hinting;

const PANICKED: &str = "this is a fault in aa2v, not in the program";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

struct Server {
    phase: Phase,
    /// What the editor said that it can do.
    capabilities: Value,
    workspace: Workspace,
    is_stale: bool,
    /// Of the open files that have changed since the last analysis.
    changed: Vec<lsp_types::Uri>,
    published: diagnostics::ByFile,
    hinting: Hinting,
    events: Sender<Event>,
    outbox: Vec<Message>,
    requests_sent: i32,
}

/// Serves until the editor leaves. Says whether it had asked the server to shut down.
pub fn serve() -> io::Result<bool> {
    let (events, inbox) = mpsc::channel();
    let mut server = Server::new(events.clone());
    std::thread::Builder::new().spawn(move || event::read(&events))?;
    loop {
        let event = inbox.try_recv().or_else(|_| {
            server.guarded(Server::update);
            server.flush()?;
            server.workspace.retired.clear();
            io::Result::Ok(inbox.recv().expect("the server holds a sender"))
        });
        match event? {
            Event::Message(Message::Notification(own)) if own.method == notifications::Exit::METHOD => break,
            Event::Message(Message::Notification(own)) => _ = server.guarded(|server| server.notified(own)),
            Event::Message(Message::Request(request)) => server.asked(request),
            Event::Message(Message::Response(_)) => {}
            Event::Hints(job, hints) => _ = server.guarded(|server| server.take_hints(job, hints)),
            Event::End(outcome) => {
                outcome?;
                break;
            }
        }
        server.flush()?;
    }
    Ok(server.phase == Phase::ShutDown)
}

impl Server {
    fn new(events: Sender<Event>) -> Self {
        Self {
            phase: Phase::Starting,
            capabilities: Value::Null,
            workspace: Workspace::default(),
            is_stale: false,
            changed: Vec::new(),
            published: diagnostics::ByFile::new(),
            hinting: Hinting::default(),
            events,
            outbox: Vec::new(),
            requests_sent: 0,
        }
    }

    /// A panic is printed, which an editor keeps in its log, and costs only the work that met it.
    fn guarded(&mut self, work: impl FnOnce(&mut Self)) -> bool {
        catch_unwind(AssertUnwindSafe(|| work(self))).is_ok()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.outbox.drain(..).try_for_each(|message| message.write(&mut io::stdout().lock()))
    }

    fn refuse(&mut self, id: RequestId, code: ErrorCode, why: impl Into<String>) {
        self.outbox.push(Response::new_err(id, code as i32, why.into()).into());
    }

    fn ask(&mut self, method: &str, params: Value) {
        self.requests_sent += 1;
        self.outbox.push(Request::new(self.requests_sent.into(), method.to_owned(), params).into());
    }

    fn client_can(&self, pointer: &str) -> bool {
        self.capabilities.pointer(pointer) == Some(&Value::Bool(true))
    }

    fn asked(&mut self, request: Request) {
        let id = request.id.clone();
        match (self.phase, request.method.as_str()) {
            (Phase::Starting, request::Initialize::METHOD) => {
                (self.phase, self.capabilities) = (Phase::Serving, request.params["capabilities"].clone());
                self.outbox.push(Response::new_ok(id, Self::introduction()).into());
            }
            (Phase::Starting, _) => {
                self.refuse(id, ErrorCode::ServerNotInitialized, "`initialize` comes first")
            }
            (Phase::ShutDown, _) => self.refuse(id, ErrorCode::InvalidRequest, "the server has shut down"),
            (Phase::Serving, request::Shutdown::METHOD) => {
                (self.phase, self.is_stale, self.workspace) = (Phase::ShutDown, false, Workspace::default());
                self.drop_old_hints();
                self.outbox.push(Response::new_ok(id, ()).into());
            }
            (Phase::Serving, method) => {
                // An edit that is made for an old text would damage the file.
                self.is_stale |= method == request::Rename::METHOD && self.workspace.check_disk();
                if !(self.guarded(Self::update) && self.guarded(|server| server.answer(request))) {
                    self.refuse(id, ErrorCode::InternalError, PANICKED);
                }
            }
        }
    }

    /// One that makes no sense is passed over, since it cannot be answered.
    fn notified(&mut self, notification: Notification) {
        if self.phase == Phase::Serving
            && let Err(error) = self.act_on(&notification.method, &notification.params)
        {
            let message = format!("`{}` is ignored: {error}", notification.method);
            let params = json!({ "type": lsp_types::MessageType::WARNING, "message": message });
            self.outbox.push(Notification::new(notifications::LogMessage::METHOD.to_owned(), params).into());
        }
    }

    fn act_on(&mut self, method: &str, params: &Value) -> serde_json::Result<()> {
        match method {
            notifications::Initialized::METHOD => self.watch_files(),
            notifications::Cancel::METHOD => self.cancel(&RequestId::deserialize(&params["id"])?),
            notifications::DidOpenTextDocument::METHOD => {
                let file = lsp_types::DidOpenTextDocumentParams::deserialize(params)?.text_document;
                self.set(OpenFile { uri: file.uri, version: file.version, text: file.text });
            }
            notifications::DidChangeTextDocument::METHOD => {
                let mut params = lsp_types::DidChangeTextDocumentParams::deserialize(params)?;
                let file = params.text_document;
                match params.content_changes.pop() {
                    Some(change) if change.range.is_none() => {
                        self.set(OpenFile { uri: file.uri, version: file.version, text: change.text });
                    }
                    _ => return Err(serde::de::Error::custom("this server takes the whole text")),
                }
            }
            notifications::DidCloseTextDocument::METHOD => {
                self.workspace
                    .close(&lsp_types::DidCloseTextDocumentParams::deserialize(params)?.text_document.uri);
                self.is_stale = true;
            }
            notifications::DidSaveTextDocument::METHOD | notifications::DidChangeWatchedFiles::METHOD => {
                self.workspace.forget_disk();
                self.is_stale = true;
            }
            _ => {}
        }
        Ok(())
    }

    fn set(&mut self, file: OpenFile) {
        self.changed.push(file.uri.clone());
        self.workspace.set(file);
        self.is_stale = true;
    }

    fn watch_files(&mut self) {
        if self.client_can("/workspace/didChangeWatchedFiles/dynamicRegistration") {
            let watchers =
                ["**/*.aa", "**/*.hsys", "**/aa2v.toml"].map(|glob| json!({ "globPattern": glob }));
            let method = notifications::DidChangeWatchedFiles::METHOD;
            let registration =
                json!({ "id": method, "method": method, "registerOptions": { "watchers": watchers } });
            self.ask(request::RegisterCapability::METHOD, json!({ "registrations": [registration] }));
        }
    }

    /// Analyses what has changed. Publishes for each file that was edited, or whose diagnostics differ.
    fn update(&mut self) {
        if !std::mem::take(&mut self.is_stale) {
            return;
        }
        self.workspace.update();
        let old = std::mem::replace(&mut self.published, diagnostics::of(&self.workspace));
        let changed = std::mem::take(&mut self.changed);
        for uri in old.keys().filter(|uri| !self.published.contains_key(uri)).chain(self.published.keys()) {
            let [before, now] = [&old, &self.published].map(|all| all.get(uri).cloned().unwrap_or_default());
            if before != now || changed.contains(uri) {
                let version = self.workspace.file(uri).map(|file| file.version);
                let params = PublishDiagnosticsParams::new(uri.clone(), now, version);
                self.outbox.push(
                    Notification::new(notifications::PublishDiagnostics::METHOD.to_owned(), params).into(),
                );
            }
        }
        self.drop_old_hints();
    }
}
