//! Shapes that need costly units: dividers in loops, and more multipliers or adders than a slow loop can use.

use super::loops::Holds;
use super::writer::Writer;
use crate::types::Type;

/// Quotients and remainders, in a loop or in a module that restarts.
pub fn division(w: &mut Writer) {
    if w.element.width() == 32 && !w.dice.chance(25) {
        w.element = w.dice.pick(&[Type::Signed(8), Type::Unsigned(5), Type::Signed(13)]);
    }
    if !w.dice.chance(70) {
        let [a, b] = [w.fresh(), w.fresh()];
        let result = quotient(w, &a, &b);
        return w.show(&result);
    }
    let invariant = w.fresh();
    w.sweep(4, 14, Holds::Statements);
    let (sum, x) = (w.carry(&invariant), w.fresh());
    let dividend = if w.dice.chance(10) { w.combine(&sum.name, &x) } else { x.clone() };
    let divisor = if w.dice.chance(25) { invariant } else { w.fresh() };
    let mut result = quotient(w, &dividend, &divisor);
    if w.dice.chance(15) {
        result = quotient(w, &x, &result);
    }
    if w.dice.chance(60) {
        w.keep(&result);
    }
    w.disturb(&result);
    let next = w.combine(&sum.name, &result);
    let last = w.update(&sum, &next);
    w.close();
    w.show(&last);
}

/// A divisor of few bits is often 0, and if it is signed often -1.
fn quotient(w: &mut Writer, dividend: &str, divisor: &str) -> String {
    let width = w.element.width();
    let divisor = match w.dice.below(5) {
        _ if w.element.is_float() => divisor.to_owned(),
        0 | 1 => w.define(&format!("({divisor} >> {})", width / 2)),
        2 | 3 => w.define(&format!("({divisor} >> {})", width - 2)),
        _ => divisor.to_owned(),
    };
    let mut quotient = format!("({dividend} / {divisor})");
    if w.dice.chance(15) {
        quotient = format!("($mux {} {dividend} {quotient})", w.rarely(dividend));
    }
    let quotient = w.define(&quotient);
    if !w.dice.chance(45) {
        return quotient;
    }
    let remainder = match !w.element.is_float() && w.dice.chance(60) {
        true => w.define(&format!("({dividend} % {divisor})")),
        false => w.define(&format!("({dividend} - ({quotient} * {divisor}))")),
    };
    if w.dice.chance(50) { w.combine(&remainder, &quotient) } else { remainder }
}

/// Several products and sums in a loop that a recurrence, a pipe or a store port holds above interval 1.
pub fn units(w: &mut Writer) {
    let (start, brake) = (w.constant(), w.dice.below(3));
    // Only a long loop can spare the stages that sharing adds.
    let (least, most) = w.dice.pick(&[(4, 10), (40, 60)]);
    let i = w.sweep(least, most, Holds::Statements);
    let mut values = vec![w.fresh(), w.fresh()];
    for _ in 0..w.dice.pick(&[2, 3, 4]) {
        let (a, b) = (values[values.len() - 1 - w.dice.below(2)].clone(), w.dice.pick(&values));
        let product = w.product(&a, &b);
        let value = match w.dice.below(5) {
            2 | 3 => w.combine(&product, &a),
            4 => {
                let test = w.rarely(&a);
                w.define(&format!("($mux {test} {b} {product})"))
            }
            _ => product,
        };
        values.push(value);
    }
    let (results, mut sums) = (w.vector(), Vec::new());
    w.for_results(results);
    for (place, value) in (0..).zip(&values[2..]) {
        match brake {
            0 => {
                let sum = w.carry(&start);
                let next = w.slow(&sum.name, value);
                sums.push(w.update(&sum, &next));
            }
            1 => w.store_at(results, &i.times(values.len() as i64 - 2).plus(place), value),
            _ => w.show(value),
        }
    }
    w.disturb(&values[2]);
    w.close();
    sums.iter().for_each(|sum| w.show(sum));
}
