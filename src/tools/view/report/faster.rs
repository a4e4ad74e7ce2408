//! What `-O2` would give, found by compiling at that level too.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::Report;
use super::loops::{Interval, Loop};
use super::remarks::Remark;
use crate::hardware::rtl::area::Area;

#[derive(Serialize)]
pub struct Faster {
    /// The Verilog would not change.
    pub is_the_same: bool,
    pub area: Area,
    pub estimated_mhz: f64,
    /// Those that the present level does not have.
    pub remarks: Vec<Remark>,
}

impl Report {
    /// Notes where `fast`, the report at `-O2`, differs.
    pub(super) fn compare(&mut self, fast: Self, is_the_same: bool) {
        let key = |repeated: &Loop| (repeated.module.clone(), repeated.source);
        let mut others: FxHashMap<_, Vec<&Loop>> = FxHashMap::default();
        fast.loops.iter().rev().for_each(|other| others.entry(key(other)).or_default().push(other));
        for repeated in &mut self.loops {
            let other = others.get_mut(&key(repeated)).and_then(Vec::pop).map(|other| other.interval);
            repeated.at_o2 = other.filter(|&other| is_shorter(other, repeated.interval));
        }
        let known: FxHashSet<&Remark> = self.remarks.iter().collect();
        let remarks = fast.remarks.into_iter().filter(|remark| !known.contains(remark)).collect();
        self.at_o2 =
            Some(Faster { is_the_same, area: fast.area, estimated_mhz: fast.clock.estimated_mhz, remarks });
    }
}

/// By a twentieth, at its least or else at its most. A lower least shows nothing if the most is lost.
fn is_shorter(fast: Interval, own: Interval) -> bool {
    let gains = |fast: u64, own: u64| own.saturating_sub(fast) >= own.div_ceil(20);
    match (fast.most, own.most) {
        (None, Some(_)) => false,
        (Some(fast_most), Some(most)) if fast.least == own.least => gains(fast_most, most),
        _ => gains(fast.least, own.least),
    }
}
