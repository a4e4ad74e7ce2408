//! Builds the AST of expressions, literals and parameter expressions from pest's pairs.

use num_bigint::{BigInt, BigUint};

use super::{Builder, Pair, Parts, Rule, only_child};
use crate::aa::syntax::ast::{
    BinaryOperator, Callee, Expr, ExprKind, Literal, Reference, Size, SizeKind, UnaryOperator,
};
use crate::aa::syntax::problem::Problem;

/// Reading a decimal number takes time quadratic in its length.
const MOST_DIGITS: usize = 100_000;

fn operator(pair: &Pair) -> BinaryOperator {
    BinaryOperator::from_symbol(pair.as_str()).expect("the grammar has only known operators")
}

fn digits(text: &str, radix: u32) -> BigUint {
    BigUint::parse_bytes(text.as_bytes(), radix).unwrap_or_default()
}

fn hex_digits(number: &str) -> Option<&str> {
    number.strip_prefix("0x").or_else(|| number.strip_prefix("0X"))
}

impl Builder<'_> {
    pub(super) fn exprs(&mut self, pair: Pair) -> Vec<Expr> {
        pair.into_inner().map(|expr| self.expr(expr)).collect()
    }

    /// An expression, and the error if bare operators follow it.
    pub(super) fn loose(&mut self, parts: &mut Parts) -> Expr {
        let first = parts.required();
        if let Some(tail) = parts.optional(Rule::unbracketed) {
            let at = self.span(&first).to(self.span(&tail));
            let parts = [first.clone()].into_iter().chain(tail.into_inner());
            let parts = parts.map(|part| part.as_str().trim().to_owned()).collect();
            self.problems.push(Problem::Unbracketed { parts, at });
        }
        self.expr(first)
    }

    fn boxed(&mut self, pair: Pair) -> Box<Expr> {
        Box::new(self.expr(pair))
    }

    pub(super) fn expr(&mut self, pair: Pair) -> Expr {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::bracketed => self.bracketed(Parts::of(pair)),
            Rule::reference => ExprKind::Reference(Box::new(self.reference(Parts::of(pair)))),
            Rule::name => ExprKind::Reference(Box::new(Reference {
                up: 0,
                down: Vec::new(),
                name: self.name(pair),
                indices: Vec::new(),
            })),
            Rule::dereference => ExprKind::Dereference(self.boxed(only_child(pair))),
            Rule::address_of => ExprKind::AddressOf(self.boxed(only_child(pair))),
            Rule::zero => ExprKind::Zero(Box::new(self.size(only_child(pair)))),
            Rule::one => ExprKind::One(Box::new(self.size(only_child(pair)))),
            Rule::decimal | Rule::fraction | Rule::pattern | Rule::float_literal | Rule::composite => {
                ExprKind::Literal(self.literal(pair))
            }
            _ => ExprKind::Size(Box::new(self.size(pair))),
        };
        Expr { kind, span }
    }

    fn reference(&mut self, mut parts: Parts) -> Reference {
        Reference {
            up: parts.repeated(Rule::up).count(),
            down: parts.repeated(Rule::down).map(|label| self.name(only_child(label))).collect(),
            name: self.name(parts.required()),
            indices: parts.map(|index| self.expr(index)).collect(),
        }
    }

    fn bracketed(&mut self, mut outer: Parts) -> ExprKind {
        let form = outer.required();
        if let Some(op) = outer.optional(Rule::operator) {
            return ExprKind::Binary(operator(&op), self.boxed(form), self.boxed(outer.required()));
        }
        let mut parts = Parts::of(form.clone());
        match form.as_rule() {
            Rule::mux | Rule::priority_mux => {
                let mut operands = self.exprs(form);
                let default = Box::new(operands.pop().expect("the grammar requires a last arm"));
                ExprKind::Mux { arms: in_pairs(operands), default }
            }
            Rule::exclusive_mux => ExprKind::ExclusiveMux(in_pairs(self.exprs(form))),
            Rule::concat => ExprKind::Concat(self.exprs(form)),
            Rule::reduce => {
                ExprKind::Reduce(operator(&parts.required()), parts.map(|term| self.expr(term)).collect())
            }
            Rule::call_expr => ExprKind::Call {
                module: Box::new(self.callee(&mut parts)),
                arguments: self.exprs(parts.required()),
            },
            rule => match self.unary(rule, parts) {
                Some((op, operand)) => ExprKind::Unary(Box::new(op), self.boxed(operand)),
                None => self.expr(form).kind,
            },
        }
    }

    pub(super) fn callee(&mut self, parts: &mut Parts) -> Callee {
        let (name, sizes) = (self.name(parts.required()), parts.optional(Rule::actuals));
        Callee {
            name,
            parameters: sizes.into_iter().flat_map(Pair::into_inner).map(|size| self.size(size)).collect(),
        }
    }

    fn unary<'a>(&mut self, rule: Rule, mut parts: Parts<'a>) -> Option<(UnaryOperator, Pair<'a>)> {
        let op = match rule {
            Rule::not => UnaryOperator::Not,
            Rule::cast => UnaryOperator::Cast(self.ty(parts.required())),
            Rule::bitcast => UnaryOperator::Bitcast(self.ty(parts.required())),
            Rule::decode => UnaryOperator::Decode,
            Rule::encode => UnaryOperator::Encode,
            Rule::priority_encode => UnaryOperator::PriorityEncode,
            Rule::bit_reduce => UnaryOperator::BitReduce(operator(&parts.required())),
            Rule::slice => {
                let operand = parts.required();
                return Some((
                    UnaryOperator::Slice {
                        high: self.size(parts.required()),
                        low: self.size(parts.required()),
                    },
                    operand,
                ));
            }
            Rule::bitmap => {
                let operand = parts.required();
                return Some((
                    UnaryOperator::Bitmap(in_pairs(parts.map(|bit| self.size(bit)).collect())),
                    operand,
                ));
            }
            _ => return None,
        };
        Some((op, parts.required()))
    }

    fn literal(&mut self, pair: Pair) -> Literal {
        let text = pair.as_str();
        match pair.as_rule() {
            Rule::composite => {
                Literal::Composite(pair.into_inner().map(|element| self.literal(element)).collect())
            }
            Rule::float_literal => Literal::Float(text[2..].to_owned()),
            Rule::fraction => Literal::Float(pair.into_inner().map(|part| part.as_str()).collect()),
            Rule::pattern => {
                Literal::Pattern(digits(&text[2..], if text.starts_with("_b") { 2 } else { 16 }))
            }
            _ => {
                let mut parts = Parts::of(pair);
                let (negative, number) = (parts.optional(Rule::minus).is_some(), parts.required());
                if let Some(digits) = hex_digits(number.as_str()) {
                    self.problems.push(Problem::HexOutsideBraces {
                        digits: digits.to_owned(),
                        at: self.span(&number),
                    });
                }
                let magnitude = BigInt::from(self.number(&number));
                Literal::Decimal(if negative { -magnitude } else { magnitude })
            }
        }
    }

    fn number(&mut self, pair: &Pair) -> BigUint {
        match hex_digits(pair.as_str()) {
            Some(hex) => digits(hex, 16),
            None if pair.as_str().len() <= MOST_DIGITS => digits(pair.as_str(), 10),
            None => {
                self.problems.push(Problem::NumberTooLong { limit: MOST_DIGITS, at: self.span(pair) });
                BigUint::ZERO
            }
        }
    }

    pub(super) fn size(&mut self, pair: Pair) -> Size {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::number => SizeKind::Number(self.number(&pair)),
            Rule::size_not => SizeKind::Not(Box::new(self.size(parts.required()))),
            Rule::size_negate => SizeKind::Negate(Box::new(self.size(parts.required()))),
            Rule::size_mux => SizeKind::Mux(Box::new(std::array::from_fn(|_| self.size(parts.required())))),
            Rule::size_binary => {
                let (left, op) = (self.size(parts.required()), operator(&parts.required()));
                SizeKind::Binary(op, Box::new(left), Box::new(self.size(parts.required())))
            }
            _ => SizeKind::Name(pair.as_str().to_owned()),
        };
        Size { kind, span }
    }
}

fn in_pairs<T>(items: Vec<T>) -> Vec<(T, T)> {
    let mut items = items.into_iter();
    std::iter::from_fn(|| items.next().zip(items.next())).collect()
}
