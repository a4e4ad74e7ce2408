//! What wakes the server.

use std::io;
use std::sync::mpsc::Sender;

use lsp_server::Message;

use crate::tools::lsp::hints::Hint;

pub enum Event {
    Message(Message),
    /// Of the job with this number.
    Hints(u64, Vec<Hint>),
    /// Of the input.
    End(io::Result<()>),
}

/// Passes on the editor's messages, until there are no more.
pub fn read(events: &Sender<Event>) {
    let mut input = io::stdin().lock();
    let outcome = loop {
        match Message::read(&mut input) {
            Ok(Some(message)) => _ = events.send(Event::Message(message)),
            outcome => break outcome.map(drop),
        }
    };
    events.send(Event::End(outcome)).ok();
}
