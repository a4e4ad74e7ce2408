//! The operations of the datapath.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use index_vec::define_index_type;

use crate::aa::sema::program::{MutexId, PipeId};
use crate::base::source::Span;
use crate::base::value::{Bits, FloatOp};
use crate::hardware::ir::ids::{MemoryId, MessageId, ServerId, VarId};

define_index_type! { pub struct NodeId = u32; }

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub args: Args,
    /// Zero only for an effect without a result and for an empty constant.
    pub width: u32,
}

/// The operands of a node. Only a concatenation or a `Print` can have more than fit in place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Args {
    /// How many there are, and then zeros for the rest.
    Few(u8, [NodeId; 3]),
    /// The second box keeps every node small.
    Many(Box<Box<[NodeId]>>),
}

impl From<&[NodeId]> for Args {
    #[inline]
    fn from(args: &[NodeId]) -> Self {
        let zero = NodeId::new(0);
        match *args {
            [] => Self::Few(0, [zero; 3]),
            [a] => Self::Few(1, [a, zero, zero]),
            [a, b] => Self::Few(2, [a, b, zero]),
            [a, b, c] => Self::Few(3, [a, b, c]),
            _ => Self::Many(Box::new(args.into())),
        }
    }
}

impl Deref for Args {
    type Target = [NodeId];

    #[inline]
    fn deref(&self) -> &[NodeId] {
        match self {
            Self::Few(count, args) => &args[..usize::from(*count)],
            Self::Many(args) => args,
        }
    }
}

impl DerefMut for Args {
    fn deref_mut(&mut self) -> &mut [NodeId] {
        match self {
            Self::Few(count, args) => &mut args[..usize::from(*count)],
            Self::Many(args) => args,
        }
    }
}

impl<'a> IntoIterator for &'a Args {
    type Item = &'a NodeId;
    type IntoIter = std::slice::Iter<'a, NodeId>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// Where a node came from, for Verilog names, comments and reports.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub name: Option<Arc<str>>,
    pub span: Span,
}

/// Operands have the result's width unless noted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Const(Bits),
    /// The value that a variable has when the block begins.
    Var(VarId),
    Not,
    And,
    Or,
    Xor,
    /// One bit: the parity of its operand.
    Parity,
    /// `[a, b]`, or `[a, b, carry]` with a carry-in of one bit.
    Add,
    Sub,
    /// A wrapping product, which `opt` splits into adders and `Product`s.
    Mul,
    /// The low bits of the exact product of operands of any widths: one DSP block.
    Product {
        signed: bool,
    },
    /// `opt` replaces it by a multiplication or by a call of a divider.
    Div {
        signed: bool,
    },
    /// `[value, count]`; the count is unsigned and has any width.
    Shl,
    Shr {
        signed: bool,
    },
    /// One bit.
    Eq,
    /// One bit.
    Lt {
        signed: bool,
    },
    /// `[test, then, otherwise]`.
    Mux,
    /// The first operand is the highest. Zero extension is a concatenation.
    Concat,
    Slice {
        low: u32,
    },
    SignExtend,
    Float(FloatOp),
    /// The first operand is the one-bit predicate. When that is zero nothing happens, and the
    /// result is arbitrary (in simulation, possibly X).
    Effect(Effect),
}

/// The operands listed follow the predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// Takes a word, or samples a signal.
    Read(PipeId),
    /// `[word]`.
    Write(PipeId),
    /// Waits until a pipe is empty. A depth-0 pipe is one slot, and this follows each write.
    Drain(PipeId),
    /// `[address]`.
    Load(MemoryId),
    /// `[address, word]`.
    Store(MemoryId),
    /// Reads a variable that threads share.
    Sample(VarId),
    /// `[value]`: writes a variable that threads share.
    Update(VarId),
    Lock(MutexId),
    Unlock(MutexId),
    /// `[arguments]`, first argument lowest: starts a call.
    Send(ServerId),
    /// `[the Send]`: waits for that call's results, first result lowest.
    Receive(ServerId),
    /// In the callee: waits for a call and gives its arguments.
    Accept(ServerId),
    /// `[results]`, in the callee: ends the call.
    Reply(ServerId),
    /// `[values...]`: prints a line in simulation.
    Print(MessageId),
}

impl Op {
    /// Whether it is an effect that does more than give a result.
    pub(super) fn must_happen(&self) -> bool {
        matches!(self, Self::Effect(effect) if !matches!(effect, Effect::Load(_) | Effect::Sample(_)))
    }

    /// Whether it is only a choice of wires, which can be made again anywhere for nothing.
    pub fn is_wiring(&self) -> bool {
        matches!(self, Self::Const(_) | Self::Slice { .. } | Self::Concat | Self::SignExtend)
    }
}
