//! What each name means to the elaborator, and what it becomes.

use index_vec::define_index_type;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aa::syntax::ast::{Name, Reference, SERIAL_MARK};
use crate::base::source::Span;

define_index_type! { pub struct CarrierId = u32; }

/// A name that has none is left to sema.
#[derive(Clone)]
pub enum Meaning {
    /// The index of a `$repeat`, or a parameter of a module.
    Number(i64),
    /// Of a `$for`, by its new name.
    Counter(String),
    Carried(CarrierId),
    /// An implicit variable of the body of a loop, by its new name.
    Local(String),
    /// Any other implicit variable, in a module that has loops.
    Implicit,
    /// Storage, a constant, a pipe or an argument, by its new name.
    Declared {
        text: String,
        is_steady: bool,
    },
    /// An array of pipes, with its lengths. `None` after an error.
    Pipes(Option<Vec<i64>>),
}

#[derive(Clone)]
pub struct Binding {
    pub meaning: Meaning,
    pub declared: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The program, a module or a block: what `../` counts.
    Scope,
    /// The block that is made to hold a loop.
    Wrapper,
    /// The body of a `$dopipeline`.
    Pipeline,
    /// The body of a `$for` or a `$while`.
    Loop,
    /// One copy of the body of a `$repeat`, or of a module with parameters.
    Copy,
}

/// What holds a statement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Series,
    /// Each statement is a thread.
    Parallel,
    Branch,
    Pipelined,
    Volatile,
}

struct Frame {
    kind: Kind,
    names: FxHashMap<String, Binding>,
    /// The labels and marks that it defines, which get its serial number.
    labels: FxHashSet<String>,
    serial: u32,
    /// It has a name that does not stay as it is.
    renames: bool,
}

#[derive(Default)]
pub struct Frames {
    all: Vec<Frame>,
    /// How many rename anything. With none, as in a program without short forms, no name is looked up.
    renaming: usize,
}

impl Frames {
    pub fn open(&mut self, kind: Kind, serial: u32) {
        let (names, labels) = Default::default();
        self.all.push(Frame { kind, names, labels, serial, renames: false });
    }

    pub fn close(&mut self) {
        self.renaming -= usize::from(self.all.pop().is_some_and(|frame| frame.renames));
    }

    pub fn depth(&self) -> usize {
        self.all.len()
    }

    pub fn renames_any(&self) -> bool {
        self.renaming > 0
    }

    /// In the innermost frame. Gives the place of any binding that it had already.
    pub fn bind(&mut self, name: &Name, meaning: Meaning) -> Option<Span> {
        let stays = match &meaning {
            Meaning::Declared { text, .. } => *text == name.text,
            other => matches!(other, Meaning::Implicit),
        };
        let frame = self.innermost(!stays);
        frame
            .names
            .insert(name.text.clone(), Binding { meaning, declared: name.span })
            .map(|old| old.declared)
    }

    /// Gives an implicit variable of the innermost frame a name of its own.
    pub fn bind_local(&mut self, name: &Name) {
        let text = numbered(&name.text, self.innermost(true).serial);
        self.bind(name, Meaning::Local(text));
    }

    pub fn bind_label(&mut self, label: &Name) {
        self.innermost(true).labels.insert(label.text.clone());
    }

    fn innermost(&mut self, renames: bool) -> &mut Frame {
        let frame = self.all.last_mut().expect("the program's frame stays open");
        self.renaming += usize::from(renames && !frame.renames);
        frame.renames |= renames;
        frame
    }

    pub fn find(&self, name: &str) -> Option<&Binding> {
        self.find_below(self.all.len(), name)
    }

    pub fn is_bound_here(&self, name: &str) -> bool {
        self.all.last().is_some_and(|frame| frame.names.contains_key(name))
    }

    pub fn find_below(&self, depth: usize, name: &str) -> Option<&Binding> {
        self.all[..depth].iter().rev().find_map(|frame| frame.names.get(name))
    }

    pub fn rename_label(&self, label: &mut Name) {
        if let Some(frame) = self.all.iter().rfind(|frame| frame.labels.contains(&label.text)) {
            label.text = numbered(&label.text, frame.serial);
        }
    }

    /// The depth at which the search for a reference begins. Its `../` come to count the wrappers too.
    pub fn locate(&self, reference: &mut Reference) -> usize {
        let (mut depth, mut scopes) = (self.all.len(), reference.up);
        let lacks_label = |frame: &Frame| {
            let label = reference.down.first();
            frame.kind != Kind::Scope && label.is_some_and(|label| !frame.labels.contains(&label.text))
        };
        while let Some(frame) = self.all[..depth].last().filter(|frame| scopes > 0 || lacks_label(frame)) {
            scopes -= usize::from(frame.kind == Kind::Scope);
            reference.up += usize::from(frame.kind == Kind::Wrapper);
            depth -= 1;
        }
        depth
    }

    /// Whether a block or a `$dopipeline` of the user's has been opened since there were `depth` frames.
    pub fn is_sealed_from(&self, depth: usize) -> bool {
        self.all[depth..].iter().any(|frame| matches!(frame.kind, Kind::Scope | Kind::Pipeline))
    }

    /// Whether the innermost scope has a frame of this kind open.
    pub fn is_directly_in(&self, kind: Kind) -> bool {
        self.all.iter().rev().take_while(|frame| frame.kind != Kind::Scope).any(|frame| frame.kind == kind)
    }

    pub fn is_in(&self, kind: Kind) -> bool {
        self.all.iter().any(|frame| frame.kind == kind)
    }
}

fn numbered(text: &str, serial: u32) -> String {
    format!("{text}{SERIAL_MARK}{serial}")
}

/// The name of one of a family of modules or pipes: `cell_2_m1` for `cell<2 {- 1}>`.
pub fn member(family: &str, indices: &[i64]) -> String {
    let suffix = |index: &i64| format!("_{}{}", if *index < 0 { "m" } else { "" }, index.unsigned_abs());
    indices.iter().map(suffix).fold(family.to_owned(), |name, suffix| name + &suffix)
}
