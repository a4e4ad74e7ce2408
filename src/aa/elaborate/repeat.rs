//! A `$repeat` of statements: its body once for each index, each time with variables of its own.

use super::carried::Output;
use super::names::{Context, Kind, Meaning};
use super::problem::Problem;
use super::{Elaborator, survey};
use crate::aa::syntax::ast::{Control, Loop, Statement};

impl Elaborator {
    pub(super) fn repeat(&mut self, the_loop: Loop, context: Context, out: &mut Vec<Statement>) {
        let Loop { control: Control::Repeat(range), carried, body, .. } = the_loop else { return };
        if let Some(start) = carried.first().filter(|_| context == Context::Parallel) {
            return self.report(Problem::CarriedInParallel(start.name.span));
        }
        let count = self.repeat_count(&range, survey::size(&body));
        let carried = self.start_carrying(carried, out);
        for value in count.into_iter().flat_map(|count| count.values()) {
            self.open_body(Kind::Copy, &body, |this| {
                this.frames.bind(&range.counter.name, Meaning::Number(value));
                this.bind_carried(&carried);
            });
            out.extend(self.statements(body.clone(), context));
            self.frames.close();
            if self.is_exhausted() {
                break;
            }
        }
        self.finish_carrying(carried, Output { statements: out, exports: None });
    }
}
