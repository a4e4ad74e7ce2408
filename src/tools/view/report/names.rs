//! The user's names for things. What the compiler has made is told by the declaration that it stands for.

use rustc_hash::FxHashMap;

use super::wording::Line;
use crate::aa::sema::program::{PipeId, Program};
use crate::base::source::{Sources, Span};
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{MemoryId, ProcessId, ServerId, ServerKind, System, VarId, VarKind};

#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub system: &'a System,
    pub program: &'a Program,
    pub sources: &'a Sources,
}

impl<'a> Names<'a> {
    pub fn line(self, span: Span) -> Line {
        Line::of(span, self.sources)
    }

    /// The name that stands at `span`, if one does.
    pub fn declared(self, span: Span) -> Option<&'a str> {
        let text = self.sources.text(span);
        let is_name = text.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && text.chars().all(|each| each.is_alphanumeric() || each == '_');
        is_name.then_some(text)
    }

    /// That name, after the path of the instance that `own` begins with.
    fn qualified(self, own: &str, span: Span) -> Option<String> {
        let path = &own[..own.rfind('.').map_or(0, |dot| dot + 1)];
        Some(format!("{path}{}", self.declared(span)?))
    }

    /// The module that a process runs, or runs a part of.
    pub fn module(self, id: ProcessId) -> &'a str {
        &self.program.modules[self.system.processes[id].module].name
    }

    /// Of the array that a memory holds, or holds a part or a copy of.
    pub fn array(self, id: MemoryId) -> String {
        let memory = &self.system.memories[id];
        self.qualified(&memory.name, memory.span).unwrap_or_else(|| self.made("buffer", memory.span))
    }

    /// None for a queue that the compiler has added.
    pub fn declared_pipe(self, id: PipeId) -> Option<&'a str> {
        self.program.pipes.get(id).filter(|pipe| !pipe.hidden).map(|pipe| pipe.name.as_str())
    }

    pub fn pipe(self, id: PipeId) -> String {
        self.declared_pipe(id).map_or_else(|| self.made("queue", self.system.pipes[id].span), str::to_owned)
    }

    fn made(self, what: &str, span: Span) -> String {
        match self.declared(span) {
            Some(name) => format!("a {what} for {name}"),
            None => format!("a {what} for line {}", self.line(span).line),
        }
    }

    /// The same for a sentence, where a name stands in backquotes.
    pub fn the_pipe(self, id: PipeId) -> String {
        quoted(self.pipe(id))
    }

    pub fn the_array(self, id: MemoryId) -> String {
        quoted(self.array(id))
    }

    pub fn the_variable(self, id: VarId) -> String {
        let var = &self.system.vars[id];
        match self.declared(var.span) {
            None => format!("a value of line {}", self.line(var.span).line),
            Some(name) if var.kind == VarKind::Storage && var.name.rsplit('.').next() != Some(name) => {
                format!("a part of `{name}`")
            }
            Some(name) if self.array_behind(id).is_some() => format!("a word of `{name}`"),
            Some(name) => format!("`{name}`"),
        }
    }

    /// The array of which a variable keeps a word or an address.
    pub fn array_behind(self, id: VarId) -> Option<MemoryId> {
        self.system.memories.position(|memory| memory.span == self.system.vars[id].span)
    }

    pub fn the_server(self, id: ServerId) -> String {
        let server = &self.system.servers[id];
        match server.kind {
            ServerKind::Divider { .. } => "the divider".to_owned(),
            ServerKind::Process(process) => format!("`{}`", self.module(process)),
            ServerKind::Port(_) | ServerKind::Foreign(_) => format!("`{}`", server.name),
        }
    }

    /// What an effect acts on.
    pub fn the_object(self, effect: Effect) -> String {
        match effect {
            Effect::Read(pipe) | Effect::Write(pipe) | Effect::Drain(pipe) => self.the_pipe(pipe),
            Effect::Load(memory) | Effect::Store(memory) => self.the_array(memory),
            Effect::Sample(var) | Effect::Update(var) => self.the_variable(var),
            Effect::Lock(mutex) | Effect::Unlock(mutex) => format!("`{}`", self.system.mutexes[mutex].name),
            Effect::Send(id) | Effect::Receive(id) | Effect::Accept(id) | Effect::Reply(id) => {
                self.the_server(id)
            }
            Effect::Print(_) => String::new(),
        }
    }

    /// By the compiler's own name for it, how to speak of each memory and variable that it has made.
    pub fn glossary(self) -> FxHashMap<&'a str, String> {
        let System { vars, memories, .. } = self.system;
        let is_made = |name: &str, span| self.declared(span) != name.rsplit('.').next();
        let arrays = memories.iter_enumerated().filter(|(_, memory)| is_made(&memory.name, memory.span));
        let cells = vars
            .iter_enumerated()
            .filter(|(_, var)| var.kind == VarKind::Storage && is_made(&var.name, var.span));
        let arrays = arrays.map(|(id, memory)| (memory.name.as_str(), self.the_array(id)));
        let mut glossary: FxHashMap<_, _> =
            arrays.chain(cells.map(|(id, var)| (var.name.as_str(), self.the_variable(id)))).collect();
        let objects = self.program.objects.iter().map(|object| &object.name);
        for own in objects.chain(self.program.variables.iter().map(|variable| &variable.name)) {
            glossary.remove(own.as_str());
        }
        glossary
    }

    /// A verb and its object, for a chart.
    pub fn effect(self, effect: Effect) -> String {
        let described = self.system.describe(effect);
        let verb = described.split(' ').next().unwrap_or_default();
        format!("{verb} {}", self.the_object(effect).replace('`', "")).trim_end().to_owned()
    }
}

/// A description has spaces, and a name has none.
fn quoted(text: String) -> String {
    if text.contains(' ') { text } else { format!("`{text}`") }
}
