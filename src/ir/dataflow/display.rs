//! The text form of a graph: a line for each node, with leaves written where they are used.

use std::fmt::{self, Display, Formatter};

use super::{Dataflow, NodeId, Op};

impl Display for Op {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let sign = |signed: &bool| if *signed { "signed_" } else { "" };
        match self {
            Op::Const(bits) => write!(out, "{bits:?}"),
            Op::Var(var) => write!(out, "v{}", var.index()),
            Op::Product { signed } => write!(out, "{}product", sign(signed)),
            Op::Div { signed } => write!(out, "{}div", sign(signed)),
            Op::Shr { signed } => write!(out, "{}shr", sign(signed)),
            Op::Lt { signed } => write!(out, "{}lt", sign(signed)),
            Op::Slice { low } => write!(out, "slice@{low}"),
            Op::SignExtend => write!(out, "sign_extend"),
            Op::Float(op) => write!(out, "float {op:?}"),
            Op::Effect(effect) => write!(out, "{effect:?}"),
            plain => write!(out, "{}", format!("{plain:?}").to_lowercase()),
        }
    }
}

impl Dataflow {
    /// How the text form refers to a node.
    pub fn label(&self, id: NodeId) -> String {
        match &self[id].op {
            leaf @ (Op::Const(_) | Op::Var(_)) => leaf.to_string(),
            _ => format!("%{}", id.index()),
        }
    }
}

impl Display for Dataflow {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for id in self.ids().filter(|&id| !self[id].args.is_empty()) {
            let node = &self[id];
            write!(out, "{}:{} = {}", self.label(id), node.width, node.op)?;
            for &arg in &node.args {
                write!(out, " {}", self.label(arg))?;
            }
            match &self.origin(id).name {
                Some(name) => writeln!(out, "  ; {name}")?,
                None => writeln!(out)?,
            }
        }
        Ok(())
    }
}
