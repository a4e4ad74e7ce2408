//! What wakes the server.

use std::io::{self, BufRead, Read};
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
        match read_message(&mut input) {
            Ok(Some(message)) => _ = events.send(Event::Message(message)),
            outcome => break outcome.map(drop),
        }
    };
    events.send(Event::End(outcome)).ok();
}

/// Unlike `Message::read`, it takes text that is no Unicode. An editor sends what its buffer holds,
/// which may be stray bytes or half of a surrogate pair.
fn read_message(input: &mut impl BufRead) -> io::Result<Option<Message>> {
    let mut length = None;
    for header in input.lines() {
        let header = header?;
        match header.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().ok()
            }
            Some(_) => {}
            None => {
                let (length, mut body) =
                    (length.ok_or(io::Error::other("a message has no `Content-Length`"))?, Vec::new());
                input.take(length).read_to_end(&mut body)?;
                return Ok(Some(serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(
                    &body,
                )))?));
            }
        }
    }
    Ok(None)
}

fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(at) = rest.find('\\') {
        let escape = &rest[at..];
        let (length, is_lone) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, false),
            (Some(first), _) => (6, (0xd800..0xe000).contains(&first)),
            (None, _) => (1 + usize::from(escape.starts_with("\\\\")), false),
        };
        mended.extend([&rest[..at], if is_lone { "\\ufffd" } else { &escape[..length] }]);
        rest = &escape[length..];
    }
    mended + rest
}
