//! Builds the AST of `$for`, `$while` and `$repeat` from pest's pairs.

use super::{Builder, Pair, Parts, Rule, only_child};
use crate::aa::syntax::ast::{Control, Direction, Loop, Pipelined, Range, Start};
use crate::base::source::Span;

impl Builder<'_> {
    pub(super) fn loop_(&mut self, pair: Pair) -> Loop {
        let (rule, start, mut parts) = (pair.as_rule(), self.span(&pair).start, Parts::of(pair));
        let control = match rule {
            Rule::for_ => Control::For(self.range(parts.required())),
            Rule::repeat => Control::Repeat(self.range(parts.required())),
            _ => Control::While(self.loose(&mut parts)),
        };
        let (Control::For(Range { limit: last, .. })
        | Control::Repeat(Range { limit: last, .. })
        | Control::While(last)) = &control;
        Loop {
            header: Span { start, end: last.span.end },
            control,
            carried: parts.repeated(Rule::carried).map(|carried| self.start(only_child(carried))).collect(),
            pipelined: parts.optional(Rule::pipelined).map(|hints| Pipelined {
                depth: hints.into_inner().filter_map(|hint| self.depth(hint)).last(),
            }),
            body: self.statements(parts.next()),
        }
    }

    pub(super) fn range(&mut self, pair: Pair) -> Range {
        let mut parts = Parts::of(pair);
        Range {
            counter: self.start(parts.required()),
            direction: match parts.required().as_str() {
                "$below" => Direction::Below,
                "$to" => Direction::To,
                _ => Direction::DownTo,
            },
            limit: self.loose(&mut parts),
            step: parts.next().map(|step| self.size(step)),
        }
    }

    fn start(&mut self, pair: Pair) -> Start {
        let mut parts = Parts::of(pair);
        Start {
            name: self.name(parts.required()),
            ty: parts.optional(Rule::typed).map(|ty| self.ty(only_child(ty))),
            value: self.loose(&mut parts),
        }
    }
}
