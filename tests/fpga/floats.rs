//! Floats and dividers in whole programs.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::fmt::Write;

use fastrand::Rng;
use rustc_apfloat::Float;
use rustc_apfloat::ieee::{Double, Single};

use crate::workshop::Workshop;

const STREAMS: &str = "--input operands=operands.hex --output results=results.hex --max-cycles 100000000";

/// Both signs of the ends of each range, with their neighbours, for a float of this shape.
fn edges(exponent: u32, mantissa: u32) -> Vec<u128> {
    let (top, full) = ((1 << exponent) - 1, (1 << mantissa) - 1);
    let high = [0, 1, top / 2, top - 1, top].into_iter().flat_map(|field| [field, field + top + 1]);
    high.flat_map(|high: u128| [0, 1, full / 2 + 1, full].map(|low| high << mantissa | low)).collect()
}

/// Every pair of edge values, then random pairs, most of which differ only in sign and low bits.
fn pairs(exponent: u32, mantissa: u32, random: usize) -> Vec<(u128, u128)> {
    let (edges, width) = (edges(exponent, mantissa), 1 + exponent + mantissa);
    let mut pairs: Vec<_> = edges.iter().flat_map(|&a| edges.iter().map(move |&b| (a, b))).collect();
    let mut rng = Rng::with_seed(754);
    pairs.extend((0..random).map(|_| {
        let a = rng.u128(..) >> (128 - width);
        let differing = rng.u32(..width);
        (a, a ^ rng.u128(..1 << differing) ^ u128::from(rng.u8(..4) == 0) << (width - 1))
    }));
    pairs
}

fn results(shop: &Workshop) -> Vec<u128> {
    shop.read("results.hex").lines().map(|word| u128::from_str_radix(word, 16).unwrap()).collect()
}

/// The bits that compare.aa makes of one pair.
fn relations<F: Float>((a, b): (u128, u128)) -> u128 {
    match F::from_bits(a).partial_cmp(&F::from_bits(b)) {
        Some(Equal) => 0b100_1010,
        Some(Less) => 0b011_1000,
        Some(Greater) => 0b010_0110,
        None => 0b010_0001,
    }
}

fn comparisons_are_exact(random: usize) {
    let shop = Workshop::with(&["tests/fpga/compare.aa"]);
    let cases: Vec<_> = pairs(8, 23, random).into_iter().zip(pairs(11, 52, random)).collect();
    let mut operands = String::new();
    for ((a, b), (c, d)) in &cases {
        writeln!(operands, "{a:08x}{b:08x}{c:016x}{d:016x}").unwrap();
    }
    shop.write("operands.hex", &operands);
    shop.run(&format!("aa2v sim compare.aa {STREAMS}"));
    let results = results(&shop);
    assert_eq!(results.len(), cases.len());
    for (&(single, double), result) in cases.iter().zip(results) {
        let expected = relations::<Single>(single) << 7 | relations::<Double>(double);
        assert_eq!(result, expected, "{single:x?} {double:x?}");
    }
    println!("PASS all seven comparisons in both formats: {} right", cases.len());
}

#[test]
fn a_sample_of_comparisons_is_exact() {
    comparisons_are_exact(2000);
}

#[test]
#[ignore = "takes a minute: make float-campaign"]
fn float_campaign_of_comparisons() {
    comparisons_are_exact(1_000_000);
}

/// `flags` are for the compiler.
fn hardware_agrees_with_interpreter(exponent: u32, mantissa: u32, integer: u32, flags: &str) {
    let shop = Workshop::with(&["tests/fpga/arithmetic.aa"]);
    let pairs = pairs(exponent, mantissa, 400);
    let operands: String = pairs.iter().step_by(3).map(|(a, b)| format!("{a:x}\n{b:x}\n")).collect();
    shop.write("operands.hex", &operands);
    let program = format!("arithmetic.aa -D E={exponent} -D M={mantissa} -D N={integer} {flags} {STREAMS}");
    shop.run(&format!("aa2v run {program}"));
    let interpreted = results(&shop);
    assert_eq!(interpreted.len(), 12 * pairs.len().div_ceil(3));
    shop.write("results.hex", "");
    shop.run(&format!("aa2v sim {program} --stall 1"));
    let simulated = results(&shop);
    let first_wrong = interpreted.iter().zip(&simulated).position(|(a, b)| a != b);
    assert_eq!((first_wrong, simulated.len()), (None, interpreted.len()), "{program}");
}

#[test]
fn an_odd_format_and_dividers_agree_with_the_interpreter() {
    hardware_agrees_with_interpreter(5, 7, 11, "");
}

/// Verilator keeps a large unit as a module if there are two, and inlines its parts into it.
#[test]
fn verilator_takes_two_of_each_large_unit() {
    let shop = Workshop::with(&[]);
    shop.write(
        "twice.aa",
        "$module [twice] $in (a b: $float<11,52>) $out (c: $float<11,52>)
         $is { c := ((((a / b) / b) * (a * b)) + (a + b)) }",
    );
    shop.run("aa2v twice.aa -O0 -o twice.v");
    shop.run("verilator --lint-only -Wall -Wno-DECLFILENAME twice.v");
}

#[test]
#[ignore = "takes minutes: make float-campaign"]
fn float_campaign_of_programs() {
    let shapes = [
        (2, 1, 1),
        (3, 4, 2),
        (2, 9, 33),
        (5, 10, 16),
        (8, 7, 7),
        (12, 3, 65),
        (20, 37, 100),
        (15, 112, 128),
    ];
    for (index, (exponent, mantissa, integer)) in shapes.into_iter().enumerate() {
        let flags = ["", "-O0", "--clock 30", "--clock 300", ""][index % 5];
        hardware_agrees_with_interpreter(exponent, mantissa, integer, flags);
        println!("PASS $float<{exponent},{mantissa}> with {integer}-bit integers {flags}");
    }
}
