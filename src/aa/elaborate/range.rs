//! The range of a `$for` or a `$repeat`: its values where they are known, and else the tests that
//! end it. No counter wraps round, even if its limit is the last value of its type.

use super::Elaborator;
use super::problem::Problem;
use crate::aa::syntax::ast::{BinaryOperator, Direction, Expr, Name, Range, Statement, Type, TypeKind};
use crate::base::source::Span;

/// A range whose bounds are known at compile time.
#[derive(Clone, Copy)]
pub struct Count {
    first: i64,
    /// Negative if it counts down.
    step: i64,
    pub trips: u64,
}

impl Count {
    fn new(first: i64, direction: Direction, limit: i64, step: i64) -> Self {
        let (from, to) = (i128::from(first), i128::from(limit));
        let (room, step) = match direction {
            Direction::Below => (to - from - 1, step),
            Direction::To => (to - from, step),
            Direction::DownTo => (from - to, -step),
        };
        let trips = if room < 0 { 0 } else { room / i128::from(step.abs()) + 1 };
        Self { first, step, trips: trips.try_into().unwrap_or(u64::MAX) }
    }

    fn value(self, trip: u64) -> i64 {
        self.first.wrapping_add(self.step.wrapping_mul(trip.cast_signed()))
    }

    fn last(self) -> i64 {
        self.value(self.trips.saturating_sub(1))
    }

    pub fn values(self) -> impl Iterator<Item = i64> {
        (0..self.trips).map(move |trip| self.value(trip))
    }
}

/// How a `$for` counts. All of it has been rewritten.
pub struct Counter {
    pub name: Name,
    pub first: Expr,
    /// Its value in the next iteration.
    pub next: Expr,
    /// Whether there is a first iteration, unless that is certain.
    pub enters: Option<Expr>,
    /// Whether this iteration has another after it.
    pub goes_on: Expr,
    /// One test for both of those, at the head of each iteration, where the counter can pass its last value.
    pub is_within: Option<Expr>,
}

impl Elaborator {
    fn step(&mut self, range: &Range) -> Option<i64> {
        let Some(size) = &range.step else { return Some(1) };
        let value = self.evaluate(size)?;
        if value < 1 {
            self.report(Problem::BadSize { at: size.span, what: "a step", value, least: 1 });
        }
        (value >= 1).then_some(value)
    }

    /// Of a `$repeat` whose body has a size.
    pub(super) fn repeat_count(&mut self, range: &Range, size: u64) -> Option<Count> {
        if let Some(ty) = &range.counter.ty {
            self.report(Problem::TypedIndex(ty.span));
        }
        let what = "a bound of a `$repeat`";
        let [first, limit] =
            [&range.counter.value, &range.limit].map(|bound| self.require_number(bound, what));
        let count = Count::new(first?, range.direction, limit?, self.step(range)?);
        self.afford(count.trips, size, range.counter.name.span.to(range.limit.span))?;
        Some(count)
    }

    /// Evaluates the bounds. `None` if the loop never runs.
    pub(super) fn counter(
        &mut self,
        mut range: Range,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Option<Counter> {
        let step = self.step(&range)?;
        range.counter.ty.iter_mut().for_each(|ty| self.ty(ty));
        let name = self.fresh(&range.counter.name.text, range.counter.name.span);
        let Some((first, limit)) = self.as_size(&range.counter.value).zip(self.as_size(&range.limit)) else {
            return Some(self.open_counter(name, range, step, span, out));
        };
        let count = Count::new(self.evaluate(&first)?, range.direction, self.evaluate(&limit)?, step);
        (count.trips > 0).then_some(())?;
        let ty = range.counter.ty.unwrap_or_else(|| usual_type(count, name.span));
        self.check_fit(count, &ty, &range.counter.name, limit.span);
        let last = Expr::number(count.last(), limit.span);
        Some(Counter {
            first: Expr::number(count.first, first.span).typed(Some(&ty)),
            next: stepped(&name, range.direction, if count.trips > 1 { step } else { 1 }, span),
            enters: None,
            is_within: None,
            goes_on: Expr::binary(BinaryOperator::Ne, name.expr(), last, span),
            name,
        })
    }

    fn check_fit(&mut self, count: Count, ty: &Type, counter: &Name, at: Span) {
        let (width, signed) = match &ty.kind {
            TypeKind::Unsigned(width) => (width, false),
            TypeKind::Signed(width) => (width, true),
            _ => return self.report(Problem::CounterType(ty.span)),
        };
        let Some(width @ 1..) = self.evaluate(width) else { return };
        if let Some(value) =
            [count.first, count.last()].into_iter().find(|&value| !fits(value, width, signed))
        {
            self.report(Problem::CounterOverflow { at, counter: counter.clone(), value, ty: ty.span });
        }
    }

    /// For bounds that are not known until the loop begins.
    fn open_counter(
        &mut self,
        name: Name,
        range: Range,
        step: i64,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Counter {
        use BinaryOperator::{And, Ge, Gt, Le, Lt};
        let Range { counter, direction, limit, .. } = range;
        if let Some(ty) =
            counter.ty.as_ref().filter(|ty| !matches!(ty.kind, TypeKind::Unsigned(_) | TypeKind::Signed(_)))
        {
            self.report(Problem::CounterType(ty.span));
        }
        let first = self.hold(counter.value, "first", out).typed(counter.ty.as_ref());
        let (limit, next) = (self.hold(limit, "limit", out), stepped(&name, direction, step, span));
        let test = |operator, a: &Expr, b: &Expr| Expr::binary(operator, a.clone(), b.clone(), span);
        let (within, before) = match direction {
            Direction::Below => (Lt, Lt),
            Direction::To => (Le, Lt),
            Direction::DownTo => (Ge, Gt),
        };
        let goes_on = match (step, direction) {
            (1, Direction::Below) => test(within, &next, &limit),
            (1, _) => test(before, &name.expr(), &limit),
            _ => test(And, &test(within, &next, &limit), &test(before, &name.expr(), &next)),
        };
        let is_within =
            (step == 1 && direction == Direction::Below).then(|| test(within, &name.expr(), &limit));
        Counter { enters: Some(test(within, &first, &limit)), is_within, name, first, next, goes_on }
    }
}

fn stepped(counter: &Name, direction: Direction, step: i64, span: Span) -> Expr {
    let operator = if direction == Direction::DownTo { BinaryOperator::Sub } else { BinaryOperator::Add };
    Expr::binary(operator, counter.expr(), Expr::number(step, span), span)
}

fn fits(value: i64, width: i64, signed: bool) -> bool {
    let above = value >> (width - i64::from(signed)).min(63);
    above == 0 || (signed && above == -1)
}

/// The hardware keeps only the bits that the count needs.
fn usual_type(count: Count, span: Span) -> Type {
    let ends = [count.first, count.last()];
    let signed = ends.iter().any(|&end| end < 0);
    Type::integer(if ends.iter().all(|&end| fits(end, 32, signed)) { 32 } else { 64 }, signed, span)
}
