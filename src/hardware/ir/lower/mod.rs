//! Lowers a checked program to processes of predicated blocks.
//!
//! `plan` first decides, from a `summary` of each module, what is inlined, and `storage` what
//! becomes variables and what memories. One `Lowerer` then walks each process, and fills the block
//! at its `cursor`. The other files each give it the methods for one kind of construct.

mod bank;
mod call;
mod cursor;
mod expression;
mod flow;
mod fork;
mod plan;
mod size;
mod statement;
mod storage;
mod summary;
mod variable;
mod wire;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::concurrency::{Strand, Users};
use super::system::{ServerId, System, Var, VarId, VarKind};
use crate::aa::sema::program::{ModuleId, Program, SpaceId, VariableId};
use crate::base::level::Level;
use cursor::Cursor;
pub use plan::Lowering;
use plan::Plan;
pub use size::check_size;
use storage::Layout;
use wire::Wires;

pub fn lower(program: &Program, lowering: Lowering) -> System {
    lower_at(program, lowering, Level::Default)
}

/// `level` is that of the tops that ask for none.
pub fn lower_at(program: &Program, lowering: Lowering, level: Level) -> System {
    let plan = Plan::new(program, lowering, level);
    // Which variables threads share shows only once the threads exist, and decides how those
    // variables are lowered; so a program that has any is lowered twice.
    let draft = Lowerer::new(program, &plan, &[]).run();
    let shared = draft.shared_vars();
    if shared.is_empty() { draft.system } else { Lowerer::new(program, &plan, &shared).run().system }
}

struct Lowerer<'a> {
    program: &'a Program,
    plan: &'a Plan,
    system: System,
    layouts: IndexVec<SpaceId, Layout>,
    servers: FxHashMap<ModuleId, ServerId>,
    /// Modules that are called, but whose processes are still to be lowered.
    callees: Vec<(ModuleId, ServerId)>,
    cursor: Cursor,
    wires: Wires,
    /// The module whose statements are being lowered.
    module: ModuleId,
    /// The private variables of the stateless module that is being inlined, if one is.
    frame: Option<FxHashMap<VariableId, VarId>>,
    /// Who touches each variable of the program and each cell of its storage.
    users: IndexVec<VarId, Users>,
}

impl<'a> Lowerer<'a> {
    fn new(program: &'a Program, plan: &'a Plan, shared: &[VarId]) -> Self {
        let mut system =
            System { pipes: program.pipes.clone(), mutexes: program.mutexes.clone(), ..System::default() };
        system.vars.extend(program.variables.iter().map(|variable| Var {
            name: variable.name.clone(),
            span: variable.span,
            width: variable.ty.width,
            kind: if variable.wire.is_some() { VarKind::Temporary } else { VarKind::Implicit },
            shared: false,
        }));
        let layouts = storage::lay_out(program, &plan.spaces, &mut system);
        for &var in shared {
            system.vars[var].shared = true;
        }
        Self {
            program,
            plan,
            users: system.vars.iter().map(|_| Users::default()).collect(),
            system,
            layouts,
            servers: FxHashMap::default(),
            callees: Vec::new(),
            cursor: Cursor::idle(),
            wires: Wires::default(),
            module: ModuleId::new(0),
            frame: None,
        }
    }

    fn run(mut self) -> Self {
        for &top in &self.program.tops {
            self.top_process(top);
        }
        while let Some((module, server)) = self.callees.pop() {
            self.callee_process(module, server);
        }
        self
    }

    fn strand(&self) -> Strand {
        Strand { process: self.system.processes.next_idx(), thread: self.cursor.thread() }
    }

    /// A register belongs to one process, so one that two touch is shared even if they take turns.
    fn shared_vars(&self) -> Vec<VarId> {
        let shared = self.users.iter_enumerated().filter(|(_, users)| users.race(&self.system));
        shared.map(|(var, _)| var).collect()
    }
}
