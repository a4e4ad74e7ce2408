//! What the library offers to other programs, such as front ends that emit Aa.

use std::fmt;
use std::sync::Mutex;

use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Input, Sources};
use crate::base::stack::with_large_stack;
use crate::driver::interface::Interface;
use crate::driver::options::Options;
use crate::driver::unit::Unit;

/// A program, compiled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// One Verilog-2005 file, which needs only your foreign modules and Verilog leaves.
    pub verilog: String,
    /// The name of its top module.
    pub top_name: String,
    pub warnings: Vec<Message>,
}

/// A program, refused.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rejected {
    /// At least one is an error.
    pub messages: Vec<Message>,
}

/// An error or a warning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Message {
    pub is_error: bool,
    /// Words joined by hyphens, such as `unknown-name`.
    pub code: &'static str,
    /// As the command line shows it, with excerpts of the source.
    pub text: String,
    /// As `--message-format json` gives it, with files, lines and columns.
    pub json: String,
}

/// Links the inputs into one program, and compiles it as `aa2v FILE...` does. They may also be the
/// `.hsys` files of a system, or one project file, whose flags come before `options`.
///
/// ```
/// let text = "$module [twice] $in (a: $uint<8>) $out (b: $uint<8>) $is { b := (a + a) }";
/// let input = aa2v::Input::Text { name: "twice.aa".into(), text: text.into() };
/// let mut options = aa2v::Options::default();
/// options.clock_mhz = Some(100.0);
/// let compiled = aa2v::compile(&[input], &options)?;
/// assert!(compiled.verilog.contains("twice_start_req"));
/// # Ok::<(), aa2v::Rejected>(())
/// ```
pub fn compile(inputs: &[Input], options: &Options) -> Result<Compiled, Rejected> {
    if let Err(why) = options.validate() {
        let message = Message::new(&Diagnostic::error("usage", why), &Sources::default());
        return Err(Rejected { messages: vec![message] });
    }
    let log = Log::default();
    let sink = |diagnostic: &Diagnostic, sources: &Sources| log.add(diagnostic, sources);
    let compiled = with_large_stack(|| {
        let unit = Unit::check(inputs, options.clone(), None, &sink).ok()?;
        if unit.plan.interface != Interface::Native {
            unit.refuse([Diagnostic::error("usage", "only the command line builds `--interface axi`")]);
            return None;
        }
        Some((unit.design_to_write().ok()?.verilog.to_string(), unit.top_name))
    });
    match compiled {
        Some((verilog, top_name)) => Ok(Compiled { verilog, top_name, warnings: log.take() }),
        None => Err(Rejected { messages: log.take() }),
    }
}

impl Message {
    pub(crate) fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        Self {
            is_error: diagnostic.is_error(),
            code: diagnostic.code,
            text: diagnostic.render(sources, false),
            json: diagnostic.to_json(sources).to_string(),
        }
    }
}

/// Keeps the diagnostics that a sink receives.
#[derive(Default)]
pub(crate) struct Log(Mutex<Vec<Message>>);

impl Log {
    pub(crate) fn add(&self, diagnostic: &Diagnostic, sources: &Sources) {
        let message = Message::new(diagnostic, sources);
        self.0.lock().expect("nothing panics with the lock").push(message);
    }

    pub(crate) fn take(&self) -> Vec<Message> {
        std::mem::take(&mut self.0.lock().expect("nothing panics with the lock"))
    }
}

impl fmt::Display for Rejected {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.messages.iter().try_for_each(|message| f.write_str(&message.text))
    }
}

impl std::error::Error for Rejected {}
