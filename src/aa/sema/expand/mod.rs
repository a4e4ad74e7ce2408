//! `Tree` to `Program`: builds the modules that the tops reach, expanding macros and copying
//! `$operator` and `$inline` modules on the way.

mod calls;
mod expression;
mod index;
mod pipes;
mod sampling;
mod statement;
mod table;

use std::collections::VecDeque;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::Tops;
use super::problem::{EffectProblem, Mention, Problems};
use super::program::{
    Expr, ExprKind, Module, ModuleClass, ModuleId, Object, ObjectId, PipeId, Program, SpaceId, Target, Top,
    Variable, VariableId,
};
use super::tree::{
    Body, ChannelId, Class, ConstantId, Declarations, Declared, DefinitionId, Linkage, LocalId, StorageId,
    Tree,
};
use super::visit::{self, Step};
use crate::base::value::Bits;

struct Expander<'a> {
    tree: &'a Tree,
    declarations: &'a Declarations,
    problems: &'a mut Problems,
    compat_ahir: bool,
    program: Program,
    globals: Instances,
    tables: FxHashMap<ConstantId, ObjectId>,
    shared: FxHashMap<DefinitionId, ModuleId>,
    /// Modules that have no body yet. One gets it only when a call of it is kept.
    unbuilt: FxHashMap<ModuleId, Frame<'a>>,
    wanted: VecDeque<ModuleId>,
    /// The wires of the module being built.
    wires: Vec<VariableId>,
    used_ends: IndexVec<PipeId, UsedEnds>,
    /// Pipes of depth 0 that have been written since the last barrier or control statement.
    just_written: FxHashSet<PipeId>,
    /// Operations that arguments of macros have added.
    substituted: u64,
    /// Set once a limit has been passed. No macro is expanded after that.
    exhausted: bool,
}

/// Which ends of a pipe the program uses.
struct UsedEnds {
    read: bool,
    written: bool,
    may_be_port: bool,
}

/// The storage and pipes of the program, or of one copy of a module, made when first used.
#[derive(Default)]
struct Instances {
    storage: FxHashMap<StorageId, ObjectId>,
    pipes: FxHashMap<ChannelId, PipeId>,
}

/// One copy of a module's body.
struct Frame<'a> {
    body: &'a Body,
    /// The module that the statements become part of.
    module: ModuleId,
    bindings: IndexVec<LocalId, Binding>,
    own: Instances,
    mode: Mode,
}

#[derive(Clone)]
enum Binding {
    /// A variable that has not been mentioned yet.
    Unmade,
    Variable(VariableId),
    /// An argument of a macro, and its size in operations.
    Substituted(Expr, u64),
    /// An argument of a macro that names an aggregate constant.
    Table(ConstantId),
}

#[derive(Clone)]
enum Mode {
    Ordinary,
    /// Within a volatile module, which is named.
    Pure(Mention),
    /// Within a `$volatile` call of the module that is named: each assignment makes a wire.
    Wires(Mention),
}

pub fn expand(tree: &Tree, tops: &Tops, compat_ahir: bool, problems: &mut Problems) -> Option<Program> {
    let mut expander = Expander {
        tree,
        declarations: &tree.declarations,
        problems,
        compat_ahir,
        program: Program { mutexes: tree.declarations.mutexes.clone(), ..Program::default() },
        globals: Instances::default(),
        tables: FxHashMap::default(),
        shared: FxHashMap::default(),
        unbuilt: FxHashMap::default(),
        wanted: VecDeque::new(),
        wires: Vec::new(),
        used_ends: IndexVec::new(),
        just_written: FxHashSet::default(),
        substituted: 0,
        exhausted: false,
    };
    for (&definition, &free_running) in tops {
        let module = expander.instance(definition);
        expander.program.tops.push(Top { module, free_running });
        expander.wanted.push_back(module);
    }
    while let Some(module) = expander.wanted.pop_front() {
        expander.build(module);
    }
    expander.mark_boundary();
    expander.warn_of_missing_ends(tops);
    (!expander.exhausted).then_some(expander.program)
}

impl<'a> Expander<'a> {
    fn frame(&self, definition: DefinitionId, module: ModuleId, mode: Mode) -> Frame<'a> {
        let body = &self.tree.bodies[definition];
        let bindings = body.locals.iter().map(|_| Binding::Unmade).collect();
        Frame { body, module, bindings, own: Instances::default(), mode }
    }

    /// The module that a call of `definition` leads to.
    fn instance(&mut self, definition: DefinitionId) -> ModuleId {
        if let Some(&module) = self.shared.get(&definition) {
            return module;
        }
        let outside = &self.declarations.modules[definition];
        let class = match outside.class.linkage {
            Linkage::Foreign => ModuleClass::Foreign,
            Linkage::Volatile => ModuleClass::Volatile,
            _ if outside.class.pipeline => ModuleClass::Pipeline,
            _ => ModuleClass::Plain,
        };
        let mut frame = self.add_module(definition, class);
        let module = frame.module;
        let arguments = (0..outside.inputs.len() + outside.outputs.len()).map(LocalId::new);
        let mut inputs: Vec<VariableId> = arguments.map(|local| self.variable(local, &mut frame)).collect();
        self.program.modules[module].outputs = inputs.split_off(outside.inputs.len());
        self.program.modules[module].inputs = inputs;
        self.unbuilt.insert(module, frame);
        if outside.class.linkage != Linkage::Copied && !outside.class.foreign_operator {
            self.shared.insert(definition, module);
        }
        module
    }

    /// Adds a module that has no arguments or body yet.
    fn add_module(&mut self, definition: DefinitionId, class: ModuleClass) -> Frame<'a> {
        let outside = &self.declarations.modules[definition];
        let mode =
            if class == ModuleClass::Volatile { Mode::Pure(outside.mention()) } else { Mode::Ordinary };
        let mut frame = self.frame(definition, self.program.modules.next_idx(), mode);
        let gate =
            outside.clock_enable.filter(|_| matches!(class, ModuleClass::Plain | ModuleClass::Pipeline));
        let clock_enable = gate.map(|enable| self.pipe(enable, &mut frame));
        let (name, span) = (outside.name.clone(), outside.span);
        let (inputs, outputs, body) = Default::default();
        let Class { depth, opaque, level, .. } = outside.class;
        self.program.modules.push(Module {
            name,
            span,
            class,
            inputs,
            outputs,
            body,
            clock_enable,
            depth,
            opaque,
            level,
        });
        frame
    }

    fn build(&mut self, module: ModuleId) {
        let Some(mut frame) = self.unbuilt.remove(&module) else { return };
        let body = self.run(&frame.body.statements, &mut frame);
        visit::steps(&body, &mut |step| match step {
            Step::Evaluate(expr) => self.note_uses(expr, false),
            Step::Write(&Target::Pipe(pipe, _), _) => self.used_ends[pipe].written = true,
            Step::Write(..) | Step::Unlock(_) => {}
            Step::Call(callee, _) => self.wanted.push_back(callee),
        });
        for wire in std::mem::take(&mut self.wires) {
            let definition = self.program.variables[wire].wire.take();
            definition.iter().for_each(|definition| self.note_uses(definition, false));
            self.program.variables[wire].wire = definition;
        }
        if let Some(enable) = self.program.modules[module].clock_enable {
            self.used_ends[enable].read = true;
        }
        self.program.modules[module].body = body;
    }

    /// Notes the pipes and modules that an expression of the finished program uses.
    fn note_uses(&mut self, expr: &Expr, in_lazy_arm: bool) {
        if in_lazy_arm && let Some(what) = visit::effect(&self.program, expr) {
            self.problems.add(EffectProblem::MuxDiffers { span: expr.span, what });
        }
        match &expr.kind {
            ExprKind::PipeRead(pipe) => self.used_ends[*pipe].read = true,
            ExprKind::Call { module, .. } => self.wanted.push_back(*module),
            ExprKind::Mux { test, then, otherwise, eager: false } => {
                self.note_uses(test, in_lazy_arm);
                return [then, otherwise].into_iter().for_each(|arm| self.note_uses(arm, true));
            }
            _ => {}
        }
        visit::operands(expr, |operand| self.note_uses(operand, in_lazy_arm));
    }

    /// The variable of a local that is not an argument of a macro.
    fn variable(&mut self, local: LocalId, frame: &mut Frame) -> VariableId {
        if let Binding::Variable(variable) = frame.bindings[local] {
            return variable;
        }
        let Declared { name, span, ty } = frame.body.locals[local].declared.clone();
        let ty = self.declarations.types.flatten(ty);
        let variable =
            self.program.variables.push(Variable { name, span, ty, module: frame.module, wire: None });
        frame.bindings[local] = Binding::Variable(variable);
        variable
    }

    fn object(&mut self, id: StorageId, frame: &mut Frame) -> ObjectId {
        let storage = &self.declarations.storage[id];
        let instances = if storage.global { &mut self.globals } else { &mut frame.own };
        let make = || self.program.objects.push(new_object(self.declarations, &storage.declared, None));
        *instances.storage.entry(id).or_insert_with(make)
    }

    /// The ROM that holds a constant. Every copy of a module shares it.
    fn table(&mut self, id: ConstantId) -> ObjectId {
        let constant = &self.declarations.constants[id];
        *self.tables.entry(id).or_insert_with(|| {
            self.program.objects.push(new_object(
                self.declarations,
                &constant.declared,
                Some(constant.value.clone()),
            ))
        })
    }
}

/// Its space is assigned later.
fn new_object(declarations: &Declarations, declared: &Declared, contents: Option<Bits>) -> Object {
    let (name, bits) = (declared.name.clone(), declarations.types.bits(declared.ty));
    let scalars = if contents.is_none() { declarations.types.scalars(declared.ty) } else { Vec::new() };
    Object { name, span: declared.span, bits, contents, scalars, space: SpaceId::new(0), offset_bits: 0 }
}
