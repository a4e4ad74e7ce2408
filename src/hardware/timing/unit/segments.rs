//! Estimates for the float templates on an ECP5 of speed grade 8, routing included. The lists of
//! delays follow the numbered segments in `rtl-templates/float_*.v`.

use crate::base::value::{FloatFormat, FloatOp};

/// One level of LUTs.
const LUT: u32 = 700;
/// More, for a signal that steers a whole word.
const FANOUT: u32 = 400;
const DSP: u32 = 4600;
/// The operand width of a DSP block, as in `multiplier.v`.
const LIMB: u32 = 18;

pub fn delays_ps(op: FloatOp) -> Vec<u32> {
    match op {
        FloatOp::Add(format) | FloatOp::Sub(format) => add(format),
        FloatOp::Mul(format) => multiply(format),
        FloatOp::Div(format) => divide(format),
        FloatOp::Resize { from, to } => {
            let rebias = carry(from.exponent.max(to.exponent));
            let (find, span) = if to.exponent > from.exponent {
                (leading_zeros(from.mantissa).max(rebias), from.mantissa)
            } else {
                (rebias, to.mantissa + 3)
            };
            let start = [reduce(from.mantissa), find];
            [&start[..], &place(to), &shift(span), &round(to)].concat()
        }
        FloatOp::FromInt { width, signed, to } => {
            let magnitude = if signed { carry(width) + LUT } else { 1 };
            let start = [magnitude, leading_zeros(width)];
            [start, shift(width), round(to)].concat()
        }
        FloatOp::ToInt { from, width, signed } => {
            let [long, short] = shift(width);
            let negate = if signed { carry(width) } else { 0 };
            vec![carry(from.exponent) + LUT + FANOUT, long, short, negate + LUT]
        }
    }
}

fn add(format: FloatFormat) -> Vec<u32> {
    let sum = format.mantissa + 5;
    // An upper bound: the exponents are tested and subtracted side by side.
    let compare = carry(format.width()).max(reduce(format.exponent) + FANOUT + carry(format.exponent));
    let order = [compare + FANOUT, 2 * LUT + FANOUT];
    let total = [LUT + carry(sum), leading_zeros(sum) + LUT];
    // Synthesis folds part of the count into the shifter, unless a register parts them.
    let normalise = shift(sum).map(|delay| delay - FANOUT);
    [order, shift(sum), total, normalise, round(format)].concat()
}

fn multiply(format: FloatFormat) -> Vec<u32> {
    let [subtract, select] = place(format);
    let rows = 2 * limbs(format) - 1;
    let compress = subtract.max((LUT + FANOUT) * rows.saturating_sub(2));
    let total = select.max(carry(2 * format.mantissa));
    let start = [reduce(format.mantissa), DSP];
    let shift = shift(2 * format.mantissa + 4);
    [start, [compress, total], shift, round(format)].concat()
}

fn divide(format: FloatFormat) -> Vec<u32> {
    let bits = format.mantissa + 3;
    let start = [reduce(format.width()), leading_zeros(format.mantissa)];
    let mut steps = vec![carry(bits) + LUT + FANOUT; bits as usize];
    // The first step also inverts the divisor.
    steps[0] += LUT;
    let [long, short] = shift(bits);
    let sticky = [long.max(reduce(bits)), short];
    let normalise = shift(format.mantissa);
    [&start[..], &normalise, &steps, &sticky, &round(format)].concat()
}

fn place(format: FloatFormat) -> [u32; 2] {
    [carry(format.exponent + 2) + FANOUT, LUT]
}

/// A level of LUTs makes two steps of a shifter.
fn shift(span: u32) -> [u32; 2] {
    let steps = log2(span).max(1);
    [steps - steps / 2, steps / 2].map(|steps| FANOUT + steps * LUT * 2 / 3)
}

fn round(format: FloatFormat) -> [u32; 2] {
    [LUT + FANOUT, carry(format.width()) + LUT]
}

fn leading_zeros(width: u32) -> u32 {
    LUT * log2(width) / 2 + 25 * width
}

fn reduce(width: u32) -> u32 {
    LUT * log2(width).div_ceil(2).max(1)
}

fn carry(width: u32) -> u32 {
    1000 + 28 * width
}

fn log2(value: u32) -> u32 {
    value.next_power_of_two().trailing_zeros()
}

fn limbs(format: FloatFormat) -> u32 {
    (format.mantissa + 1).div_ceil(LIMB)
}

pub fn luts(op: FloatOp) -> u32 {
    let shifter = |width: u32| width * log2(width);
    match op {
        FloatOp::Add(format) | FloatOp::Sub(format) => 5 * shifter(format.width()),
        FloatOp::Mul(format) => 4 * shifter(format.width()),
        FloatOp::Div(format) => {
            let bits = format.mantissa + 3;
            (2 * bits).saturating_mul(bits + 3 * log2(bits))
        }
        FloatOp::Resize { from, to } => shifter(from.width()) + 5 * to.width(),
        FloatOp::FromInt { width, to, .. } => 2 * shifter(width) + 3 * to.width(),
        FloatOp::ToInt { width, .. } => 2 * shifter(width),
    }
}

pub fn dsps(op: FloatOp) -> u32 {
    match op {
        FloatOp::Mul(format) => limbs(format).pow(2),
        _ => 0,
    }
}
