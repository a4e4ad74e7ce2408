//! Small pieces of Aa. A counter is a variable that one statement advances in each round.

use crate::case::{HARDWARE, INTERPRETER, LEVEL_ATTRIBUTE};
use crate::dice::Dice;

pub const WORD: &str = "$uint<32>";

fn literal(number: u32) -> String {
    format!("($cast ({WORD}) {number})")
}

/// A short form for the hardware, and for the interpreter what it should mean.
pub fn either(short: &str, long: &str) -> String {
    let kept = |key, text: &str| {
        if text.is_empty() { String::new() } else { format!("\n#if {key}\n{text}\n#endif\n") }
    };
    kept(HARDWARE, short) + &kept(INTERPRETER, long)
}

pub fn ticking(name: &str, step: u32) -> String {
    format!("{name} := ({name} + {})\n", literal(step))
}

/// Counts 1, 2, and so on, modulo `length`.
pub fn cycling(name: &str, length: usize) -> String {
    format!("{name} := ($mux ({name} == {}) ($cast ($uint<5>) 0) ({name} + 1))\n", length - 1)
}

/// Sets `name` in all rounds but the first `rounds`.
pub fn rounds_past(name: &str, rounds: usize) -> String {
    format!(
        "{name} := (age_{name} == ($cast ($uint<5>) {rounds}))\n\
         age_{name} := ($mux {name} age_{name} (age_{name} + 1))\n"
    )
}

/// A word that depends on all of `values`, and on their order.
pub fn digest<'a>(values: impl IntoIterator<Item = &'a str>) -> String {
    let mixed = values.into_iter().map(String::from).reduce(|all, next| format!("(({all} <o< 5) + {next})"));
    mixed.unwrap_or(literal(0))
}

/// The last line of a module that sets its own level, as a few do.
pub fn level_attribute(dice: &mut Dice) -> String {
    match dice.chance(8) {
        true => format!("{LEVEL_ATTRIBUTE} {}\n", dice.pick(&[2, 0, 1])),
        false => String::new(),
    }
}

/// A loop for a branch block, which is endless without the test `again`. `phis` come by the label `BACK`.
pub fn looping(pipelined: bool, phis: &str, body: &str, again: Option<&str>) -> String {
    let label = if pipelined { "$loopback" } else { "again" };
    let merge = format!("$merge $entry {label}\n{}$endmerge\n", phis.replace("BACK", label));
    match (pipelined, again) {
        (true, _) => format!("$dopipeline\n{merge}{body}$while {}\n", again.unwrap_or("1")),
        (false, Some(test)) => format!("{merge}{body}$if {test} $then $place [again] $endif\n"),
        (false, None) => format!("{merge}{body}$place [again]\n"),
    }
}

/// A branch block that runs `body` with `LABEL_trip` from 0 to `last`.
pub fn counted_loop(label: &str, pipelined: bool, last: &str, body: &str) -> String {
    let trip = format!("{label}_trip");
    let phi = format!("$phi {trip} := ($cast ($uint<3>) 0) $on $entry ({trip} + 1) $on BACK\n");
    format!(
        "$branchblock [{label}] {{\n{}}}\n",
        looping(pipelined, &phi, body, Some(&format!("({trip} < {last})")))
    )
}
