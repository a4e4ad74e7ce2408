//! Reduces each of Aa's operators to the few that `program` has, folding constants on the way.

use super::idioms::shortened;
use super::program::{Expr, ExprKind, Type, TypeKind};
use crate::aa::syntax::ast::BinaryOperator;
use crate::base::source::Span;
use crate::base::value::{BinaryOp, Bits, FloatFormat, FloatOp, UnaryOp};

use super::types::TypeId;

#[derive(Clone)]
pub enum Operator {
    Not,
    Cast(TypeId),
    Bitcast(TypeId),
    Slice {
        high: u32,
        low: u32,
    },
    /// Pairs of a source bit and the result bit that it goes to.
    Bitmap(Vec<(u32, u32)>),
    Decode,
    Encode,
    HighestBit,
    BitReduce(UnaryOp),
    /// Two operands or, for `$reduce`, any number.
    Binary(BinaryOperator),
    Concat,
    /// Tests and arms by turns, then the arm for when no test holds.
    Mux,
    /// Tests and arms by turns.
    ExclusiveMux,
    /// The condition of an `$if`, a `$while` or an `$assert`.
    NonZero,
    /// The condition of a guard.
    LowBit,
    /// The same, where that is no bare name.
    OneBit,
    /// The value that a `$switch` tests.
    Selector,
}

const BIT: Type = Type { width: 1, kind: TypeKind::Unsigned };

/// One use of an operator, whose operands have passed the type rules.
#[derive(Clone, Copy)]
pub struct Site {
    /// Of the result.
    pub ty: Type,
    pub span: Span,
    pub compat_ahir: bool,
}

impl Site {
    pub fn apply(self, operator: &Operator, mut operands: Vec<Expr>) -> Expr {
        match operator {
            Operator::Binary(op) => self.balanced(*op, operands),
            Operator::Concat => self.concat(operands),
            Operator::Mux => {
                let mut result = operands.pop().expect("a mux has a last arm");
                while let (Some(arm), Some(test)) = (operands.pop(), operands.pop()) {
                    result = self.mux(test, arm, result);
                }
                result
            }
            Operator::ExclusiveMux => {
                let mut arms = Vec::new();
                while let (Some(arm), Some(test)) = (operands.pop(), operands.pop()) {
                    arms.push(self.mux(test, arm, self.constant(Bits::zero(self.ty.width))));
                }
                arms.reverse();
                self.balanced(BinaryOperator::Or, arms)
            }
            _ => self.apply_unary(operator, operands.pop().expect("an operator has an operand")),
        }
    }

    fn apply_unary(self, operator: &Operator, value: Expr) -> Expr {
        match (operator, value.ty.kind) {
            (Operator::Selector, _) => value,
            (Operator::Cast(_), _) => self.cast(value),
            (Operator::Bitcast(_), _) => self.resize(value, false),
            (&Operator::Slice { low, .. }, _) => self.slice(value, low),
            (Operator::Bitmap(moves), _) => self.shuffle(value, moves),
            (Operator::Decode, _) => self.unary(UnaryOp::Decode, value),
            (Operator::Encode, _) => self.unary(UnaryOp::Encode, value),
            (Operator::HighestBit, _) => self.unary(UnaryOp::HighestBit, value),
            (&Operator::BitReduce(op), _) => self.unary(op, value),
            (Operator::NonZero | Operator::LowBit | Operator::OneBit, _) if value.ty == BIT => value,
            (Operator::NonZero, TypeKind::Float(_)) => {
                let zero = Site { ty: value.ty, ..self }.constant(Bits::zero(value.ty.width));
                self.operation(BinaryOperator::Ne, value, zero)
            }
            (Operator::NonZero, _) => self.unary(UnaryOp::ReduceOr, value),
            (Operator::LowBit | Operator::OneBit, _) => self.slice(value, 0),
            (Operator::Not, _) => self.unary(UnaryOp::Not, value),
            (Operator::Binary(_) | Operator::Concat | Operator::Mux | Operator::ExclusiveMux, _) => {
                unreachable!("these take a list of operands")
            }
        }
    }

    pub fn expr(self, kind: ExprKind) -> Expr {
        Expr { ty: self.ty, span: self.span, kind }
    }

    pub fn constant(self, bits: Bits) -> Expr {
        self.expr(ExprKind::Constant(bits))
    }

    pub fn slice(self, value: Expr, low: u32) -> Expr {
        match constant(&value) {
            Some(bits) => self.constant(bits.slice(low, self.ty.width)),
            None => self.expr(ExprKind::Slice { value: Box::new(value), low }),
        }
    }

    fn unary(self, op: UnaryOp, value: Expr) -> Expr {
        match constant(&value) {
            Some(bits) => self.constant(op.apply(bits)),
            None => self.expr(ExprKind::Unary(op, Box::new(value))),
        }
    }

    pub fn binary(self, op: BinaryOp, a: Expr, b: Expr) -> Expr {
        match (constant(&a), constant(&b)) {
            (Some(a), Some(b)) => self.constant(op.apply(a, b)),
            _ => self.expr(ExprKind::Binary(op, Box::new(a), Box::new(b))),
        }
    }

    pub fn resize(self, value: Expr, signed: bool) -> Expr {
        if value.ty == self.ty {
            return value;
        }
        self.unary(UnaryOp::Resize { width: self.ty.width, signed }, value)
    }

    fn cast(self, value: Expr) -> Expr {
        let (source, target) = (value.ty, self.ty);
        let op = match (source.kind, target.kind) {
            _ if source == target => return value,
            (TypeKind::Aggregate, TypeKind::Float(_)) | (TypeKind::Float(_), TypeKind::Aggregate) => {
                return self.resize(value, false);
            }
            (TypeKind::Float(from), TypeKind::Float(to)) => FloatOp::Resize { from, to },
            (TypeKind::Float(from), _) => {
                FloatOp::ToInt { from, width: target.width, signed: is_signed(target) }
            }
            (_, TypeKind::Float(to)) => {
                FloatOp::FromInt { width: source.width, signed: is_signed(source), to }
            }
            _ => return self.resize(value, is_signed(if self.compat_ahir { target } else { source })),
        };
        self.unary(UnaryOp::Float(op), value)
    }

    fn shuffle(self, value: Expr, moves: &[(u32, u32)]) -> Expr {
        let mut sources: Vec<u32> = (0..self.ty.width).collect();
        for &(from, to) in moves {
            sources[to as usize] = from;
        }
        let Some(bits) = constant(&value) else {
            return self.expr(ExprKind::Shuffle { value: Box::new(value), sources });
        };
        let moved: Vec<Bits> = sources.iter().rev().map(|&from| bits.slice(from, 1)).collect();
        self.constant(Bits::concat(&moved))
    }

    fn concat(self, parts: Vec<Expr>) -> Expr {
        let constants: Option<Vec<Bits>> = parts.iter().map(|part| constant(part).cloned()).collect();
        match constants {
            Some(constants) => self.constant(Bits::concat(&constants)),
            None => self.expr(ExprKind::Concat(parts)),
        }
    }

    fn mux(self, test: Expr, then: Expr, otherwise: Expr) -> Expr {
        if let (Some(test), Some(a), Some(b)) = (constant(&test), constant(&then), constant(&otherwise)) {
            return self.constant(if test.is_zero() { b } else { a }.clone());
        }
        self.expr(ExprKind::Mux {
            test: Box::new(test),
            then: Box::new(then),
            otherwise: Box::new(otherwise),
            eager: self.compat_ahir,
        })
    }

    /// The left half takes the odd operand. That is AHIR's grouping, on which float sums depend.
    fn balanced(self, op: BinaryOperator, mut operands: Vec<Expr>) -> Expr {
        if operands.len() == 1 {
            return operands.remove(0);
        }
        let right = operands.split_off(operands.len().div_ceil(2));
        self.operation(op, self.balanced(op, operands), self.balanced(op, right))
    }

    fn operation(self, op: BinaryOperator, a: Expr, b: Expr) -> Expr {
        let float = match a.ty.kind {
            TypeKind::Float(format) => float_operation(op, format),
            _ => None,
        };
        let op_used = float.unwrap_or_else(|| integer_operation(op, is_signed(a.ty)));
        let (op_used, b) = shortened(op_used, &a, b);
        let result = self.binary(op_used, a, b);
        match op {
            BinaryOperator::Nand | BinaryOperator::Nor | BinaryOperator::Xnor => {
                self.unary(UnaryOp::Not, result)
            }
            _ => result,
        }
    }
}

pub fn constant(expr: &Expr) -> Option<&Bits> {
    match &expr.kind {
        ExprKind::Constant(bits) => Some(bits),
        _ => None,
    }
}

pub fn is_signed(ty: Type) -> bool {
    ty.kind == TypeKind::Signed
}

/// The operation on floats, if the operator has one.
pub fn float_operation(op: BinaryOperator, format: FloatFormat) -> Option<BinaryOp> {
    let compare =
        |less, equal, greater, unordered| BinaryOp::FloatCompare { format, less, equal, greater, unordered };
    Some(match op {
        BinaryOperator::Add => BinaryOp::Float(FloatOp::Add(format)),
        BinaryOperator::Sub => BinaryOp::Float(FloatOp::Sub(format)),
        BinaryOperator::Mul => BinaryOp::Float(FloatOp::Mul(format)),
        BinaryOperator::Div => BinaryOp::Float(FloatOp::Div(format)),
        BinaryOperator::Eq => compare(false, true, false, false),
        BinaryOperator::Ne => compare(true, false, true, true),
        BinaryOperator::Lt => compare(true, false, false, false),
        BinaryOperator::Le => compare(true, true, false, false),
        BinaryOperator::Gt => compare(false, false, true, false),
        BinaryOperator::Ge => compare(false, true, true, false),
        BinaryOperator::Unordered => compare(false, false, false, true),
        _ => return None,
    })
}

/// For `~&`, `~|` and `~^`, the operation before the complement.
fn integer_operation(op: BinaryOperator, signed: bool) -> BinaryOp {
    match op {
        BinaryOperator::Add => BinaryOp::Add,
        BinaryOperator::Sub => BinaryOp::Sub,
        BinaryOperator::Mul => BinaryOp::Mul,
        BinaryOperator::Div => BinaryOp::Div { signed },
        BinaryOperator::Rem => BinaryOp::Rem { signed },
        BinaryOperator::Pow => BinaryOp::Pow,
        BinaryOperator::And | BinaryOperator::Nand => BinaryOp::And,
        BinaryOperator::Or | BinaryOperator::Nor => BinaryOp::Or,
        BinaryOperator::Xor | BinaryOperator::Xnor => BinaryOp::Xor,
        BinaryOperator::Shl => BinaryOp::Shl,
        BinaryOperator::Shr => BinaryOp::Shr { signed },
        BinaryOperator::RotateLeft => BinaryOp::RotateLeft,
        BinaryOperator::RotateRight => BinaryOp::RotateRight,
        BinaryOperator::BitSelect => BinaryOp::BitSelect,
        BinaryOperator::Eq => BinaryOp::Eq,
        BinaryOperator::Ne => BinaryOp::Ne,
        BinaryOperator::Lt => BinaryOp::Lt { signed },
        BinaryOperator::Le => BinaryOp::Le { signed },
        BinaryOperator::Gt => BinaryOp::Gt { signed },
        BinaryOperator::Ge => BinaryOp::Ge { signed },
        BinaryOperator::Unordered | BinaryOperator::Concat => {
            unreachable!("`><` takes only floats, and `&&` is `Operator::Concat`")
        }
    }
}
