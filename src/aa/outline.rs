//! What a program declares, as it was written, and where each name can be seen. It is for an editor.

use index_vec::{IndexVec, define_index_type};

use super::syntax::ast::{
    Action, Block, BlockKind, Control, Declaration, DeclarationKind, Expr, Item, Loop, Merge, Module, Name,
    Program, Range, Scope, Simple, Statement, StatementKind,
};
use super::syntax::tokens;
use crate::base::source::{Sources, Span};

define_index_type! { pub struct SymbolId = u32; }

const EVERYWHERE: Span = Span { start: 0, end: u32::MAX };

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Module,
    Parameter,
    Record,
    Mutex,
    Clock,
    Storage,
    Constant,
    Pipe,
    Input,
    Output,
    /// Of a `$for`.
    Counter,
    Carried,
    /// Of a `$repeat`.
    Index,
    /// A parameter of a module.
    Formal,
    Export,
    Block,
    Label,
    Mark,
    /// The target of an assignment, which declares a variable unless its name means something else.
    Target,
    /// The label of a `$place`, which a merge may not have yet.
    Place,
}

impl Kind {
    /// Whether another symbol of the same name comes before it.
    pub fn is_tentative(self) -> bool {
        matches!(self, Self::Target | Self::Place)
    }
}

pub struct Symbol {
    pub name: Name,
    pub kind: Kind,
    /// All that declares it.
    pub extent: Span,
    /// Where it can be named.
    pub scope: Span,
    /// The module or the labelled block around it.
    pub parent: Option<SymbolId>,
}

impl Symbol {
    pub fn is_visible(&self, at: u32) -> bool {
        (self.scope.start..=self.scope.end).contains(&at)
    }

    /// Of the visible symbols that have one name, the least is meant.
    pub fn rank(&self) -> impl Ord + use<> {
        (self.kind.is_tentative(), self.scope.end - self.scope.start)
    }
}

#[derive(Default)]
pub struct Outline {
    /// A parent comes before its children.
    pub symbols: IndexVec<SymbolId, Symbol>,
    /// The names that stand for nothing, such as the text of a report.
    pub words: Vec<Span>,
    /// The ranges of loops, each from its name to its limit.
    ranges: Vec<Span>,
}

/// Where a walk is.
#[derive(Clone, Copy)]
struct Within {
    scope: Span,
    /// The scope of labels.
    branch_block: Span,
    module: Span,
    parent: Option<SymbolId>,
}

impl Outline {
    pub fn of(program: &Program, sources: &Sources) -> Self {
        let mut outline = Self::default();
        let within = Within { scope: EVERYWHERE, branch_block: EVERYWHERE, module: EVERYWHERE, parent: None };
        program.items.iter().for_each(|item| outline.item(item, sources, within));
        outline
    }

    pub fn is_in_range(&self, at: u32) -> bool {
        self.ranges.iter().any(|range| (range.start..range.end).contains(&at))
    }

    fn add(&mut self, name: &Name, kind: Kind, extent: Span, within: Within) -> SymbolId {
        let scope = match kind {
            Kind::Label | Kind::Place => within.branch_block,
            Kind::Mark => within.module,
            _ => within.scope,
        };
        self.symbols.push(Symbol { name: name.clone(), kind, extent, scope, parent: within.parent })
    }

    fn add_name(&mut self, name: &Name, kind: Kind, within: Within) {
        self.add(name, kind, name.span, within);
    }

    fn item(&mut self, item: &Item, sources: &Sources, within: Within) {
        match item {
            Item::Parameter { name, value, .. } => {
                _ = self.add(name, Kind::Parameter, name.span.to(value.span), within)
            }
            Item::Record { name, .. } => self.add_name(name, Kind::Record, within),
            Item::Mutex(name) => self.add_name(name, Kind::Mutex, within),
            Item::GatedClock { clock, .. } => self.add_name(clock, Kind::Clock, within),
            Item::Repeat { range, items } => self.repeat(range, items, sources, within),
            Item::UseGatedClock { .. } => {}
            Item::Declaration(declaration) => self.declaration(declaration, within),
            Item::Module(module) => self.module(module, extent(module, sources), within),
        }
    }

    fn declaration(&mut self, declaration: &Declaration, within: Within) {
        let kind = match declaration.kind {
            DeclarationKind::Storage { .. } => Kind::Storage,
            DeclarationKind::Constant(_) => Kind::Constant,
            DeclarationKind::Pipe(_) => Kind::Pipe,
        };
        declaration.names.iter().for_each(|name| _ = self.add(name, kind, declaration.span, within));
    }

    fn module(&mut self, module: &Module, extent: Span, within: Within) {
        let parent = Some(self.add(&module.name, Kind::Module, extent, within));
        let within = Within { scope: extent, branch_block: extent, module: extent, parent };
        module.parameters.iter().for_each(|name| self.add_name(name, Kind::Formal, within));
        module.inputs.iter().for_each(|input| self.add_name(&input.name, Kind::Input, within));
        module.outputs.iter().for_each(|output| self.add_name(&output.name, Kind::Output, within));
        module.body.iter().for_each(|body| self.scope(body, within));
        self.words.extend(module.attributes.iter().map(|attribute| attribute.name.span));
    }

    fn scope(&mut self, scope: &Scope, within: Within) {
        scope.declarations.iter().for_each(|declaration| self.declaration(declaration, within));
        self.statements(&scope.statements, within);
    }

    fn statements(&mut self, statements: &[Statement], within: Within) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Simple(simple) => self.simple(simple, within),
                StatementKind::Block(block) => self.block(block, statement.span, within),
                StatementKind::Loop(the_loop) => self.the_loop(the_loop, statement.span, within),
                StatementKind::Place(label) => self.add_name(label, Kind::Place, within),
                other => {
                    if let StatementKind::Merge(merge) | StatementKind::DoPipeline { merge, .. } = other {
                        self.merge(merge, within);
                    }
                    statement.bodies().into_iter().for_each(|body| self.statements(body, within));
                }
            }
        }
    }

    /// A carried variable is seen after its loop too.
    fn the_loop(&mut self, the_loop: &Loop, extent: Span, within: Within) {
        let inside = Within { scope: extent, ..within };
        match &the_loop.control {
            Control::For(range) => _ = self.range(range, Kind::Counter, the_loop.header, inside),
            Control::Repeat(range) => _ = self.range(range, Kind::Index, the_loop.header, inside),
            Control::While(_) => {}
        }
        the_loop.carried.iter().for_each(|start| self.add_name(&start.name, Kind::Carried, within));
        self.statements(&the_loop.body, inside);
    }

    fn range(&mut self, range: &Range, kind: Kind, extent: Span, within: Within) -> SymbolId {
        self.ranges.push(range.counter.name.span.to(range.limit.span));
        self.add(&range.counter.name, kind, extent, within)
    }

    /// Its index is the parent of its modules.
    fn repeat(&mut self, range: &Range, items: &[Item], sources: &Sources, within: Within) {
        let index = self.range(range, Kind::Index, range.counter.name.span, within);
        items.iter().for_each(|item| self.item(item, sources, Within { parent: Some(index), ..within }));
        let ends = self.symbols[index..].iter().map(|symbol| symbol.extent.end);
        let extent = Span { end: ends.fold(range.limit.span.end, u32::max), ..range.counter.name.span };
        (self.symbols[index].extent, self.symbols[index].scope) = (extent, extent);
    }

    fn simple(&mut self, simple: &Simple, within: Within) {
        simple.mark.iter().for_each(|mark| self.add_name(mark, Kind::Mark, within));
        let targets = simple.action.targets().iter().filter_map(Expr::bare_name);
        targets.for_each(|name| self.add_name(name, Kind::Target, within));
        match &simple.action {
            Action::Report { tag, text, values, .. } => {
                let labels = values.iter().filter(|(label, value)| label.span != value.span);
                self.words.extend(labels.map(|(label, _)| label.span).chain([tag.span, text.span]));
            }
            Action::Trace { name, .. } => self.words.push(name.span),
            _ => {}
        }
    }

    fn block(&mut self, block: &Block, extent: Span, within: Within) {
        let own = block.label.as_ref().map(|label| self.add(label, Kind::Block, extent, within));
        let branch_block = if block.kind == BlockKind::Branch { extent } else { within.branch_block };
        self.scope(
            &block.scope,
            Within { scope: extent, branch_block, parent: own.or(within.parent), ..within },
        );
        block.exports.iter().for_each(|export| self.add_name(&export.outer, Kind::Export, within));
    }

    fn merge(&mut self, merge: &Merge, within: Within) {
        let labels = merge.labels.iter().filter(|label| !label.text.starts_with('$'));
        labels.for_each(|label| self.add_name(label, Kind::Label, within));
        merge.phis.iter().for_each(|phi| self.add_name(&phi.target, Kind::Target, within));
    }
}

/// From `$module` to the closing brace. One that is not closed runs up to the next.
fn extent(module: &Module, sources: &Sources) -> Span {
    let name = module.name.span;
    let start =
        sources.text(Span { start: 0, end: name.start }).rfind("$module").map_or(name.start, |at| at as u32);
    let Some(body) = &module.body else {
        let last = module.outputs.last().or(module.inputs.last());
        return Span { start, end: last.map_or(name.end, |argument| argument.ty.span.end) };
    };
    let input = sources.inputs().iter().find(|input| input.end >= name.end);
    let end = input.map_or(sources.end(), |input| input.end);
    let (from, mut depth) = body.statements.last().map_or((name.end, 0), |last| (last.span.end.min(end), 1));
    let rest = Span { start: from, end };
    let text = sources.text(rest);
    let mut is_inside = depth > 0;
    let last = tokens(text).find_map(|token| {
        match &text[token.clone()] {
            "$module" => return Some(token.start),
            "$is" => is_inside = true,
            "{" => depth += 1,
            "}" if is_inside && depth <= 1 => return Some(token.end),
            "}" => depth -= 1,
            _ => {}
        }
        None
    });
    Span { start, end: last.map_or(end, |last| from + last as u32) }
}
