//! Chooses the layout of one array whose gain, by the estimates, most outweighs its cost.

use super::estimate::{Estimate, Estimator};
use super::replicate::most_ports;
use super::survey::{Cost, count};
use crate::base::level::Level;
use crate::hardware::analysis::resources::MemoryStyle;
use crate::hardware::opt::bank::{Cut, Digits, Layout};

const MOST_BANKS: usize = 32;
const MOST_WORDS: u64 = 256;
/// Of the strides that are no power of two, the shortest are tried.
const MOST_ODD_STRIDES: usize = 4;
const MOST_SCALARS: u64 = 4096;
/// The accesses of one block to a coded array, each of which is patched by each store before it.
const MOST_CODED_ACCESSES: usize = 16;
/// Where copies would do as well, banks may take only this many more lookup tables.
const LUTS_AGAINST_COPIES: f64 = 48.0;

pub struct Choice {
    pub layout: Layout,
    pub cost: Cost,
}

/// Banks, or a variable for each word.
pub fn partition(estimator: &Estimator) -> Option<Choice> {
    let Estimator { memory, array, survey, .. } = estimator;
    let hot = array.uses.iter().filter(|used| survey.is_hot(used));
    let crowd = hot.map(|used| used.loads.len() + used.stores.len()).max()?;
    let is_constant = array.uses.iter().all(|used| used.stores.is_empty());
    let mut options = Vec::new();
    if memory.depth <= MOST_WORDS && (memory.contents.is_empty() || is_constant) {
        options.push((Layout::Words, estimator.words()));
    }
    let scalars: u64 = memory.scalars.iter().map(|words| words.end - words.start).sum();
    for stride in strides(estimator).into_iter().filter(|_| scalars <= MOST_SCALARS) {
        let digits = estimator.each(|affines, address| Digits::of(affines, address, stride));
        let most = memory.depth.div_ceil(stride).min(crowd.next_power_of_two().min(MOST_BANKS) as u64);
        let cuts = (2..=most).map(|count| Cut { stride, count });
        options.extend(cuts.map(|cut| (Layout::Banks(cut), estimator.banks(cut, &digits))));
    }
    best(estimator, options)
        .filter(|choice| choice.cost.luts <= LUTS_AGAINST_COPIES || !copies_serve(estimator))
}

/// More write ports, for stores whose banks are not known.
pub fn code(estimator: &Estimator) -> Option<Choice> {
    let uses = &estimator.array.uses;
    let most = uses.iter().filter(|used| used.is_loop).map(|used| count(&used.stores)).max()?;
    let most = most.min(if estimator.array.level == Level::Fast { 4 } else { 2 });
    let is_small = uses.iter().all(|used| used.loads.len() + used.stores.len() <= MOST_CODED_ACCESSES);
    let options = (2..=most).filter(|_| is_small).map(|parts| {
        let (estimate, extra_ports) = estimator.coded(parts);
        (Layout::Coded { parts, extra_ports }, estimate)
    });
    best(estimator, options.collect())
}

fn best(estimator: &Estimator, options: Vec<(Layout, Estimate)>) -> Option<Choice> {
    let now = estimator.as_it_is();
    let weighed = options.into_iter().filter_map(|(layout, then)| {
        let cost = Cost {
            luts: then.cost.luts - now.cost.luts,
            block_rams: then.cost.block_rams - now.cost.block_rams,
        };
        let cycles = now.cycles.iter().zip(&then.cycles).map(|(&now, &then)| [now as f64, then as f64]);
        Some((estimator.survey.margin(estimator.array, cost, cycles)?, Choice { layout, cost }))
    });
    weighed.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|(_, choice)| choice)
}

/// Whether only loads crowd, and so few block RAMs hold the array that it can have a copy for each.
fn copies_serve(&Estimator { memory, array, survey, .. }: &Estimator) -> bool {
    let mut hot = array.uses.iter().filter(|used| survey.is_hot(used));
    array.style == MemoryStyle::Block
        && hot.all(|used| {
            let ports = if used.is_loop {
                most_ports(memory, array)
            } else {
                used.share_of(array.style.read_ports())
            };
            count(&used.stores) <= used.floor && count(&used.loads) <= used.floor * ports
        })
}

/// The powers of two, and the coefficients and gaps of the addresses: one of those is the length of a row.
fn strides(estimator: &Estimator) -> Vec<u64> {
    let depth = estimator.memory.depth;
    let forms = estimator.each(|affines, address| affines.low_bits(address, u64::BITS));
    let numbers = forms.iter().flatten().flat_map(|forms| {
        let gaps = forms.iter().filter_map(|form| form.clone().minus(&forms[0]).as_constant());
        gaps.chain(forms.iter().flat_map(|form| form.terms.iter().map(|&(_, coefficient)| coefficient)))
    });
    let mut odd: Vec<u64> = numbers.map(i64::unsigned_abs).collect();
    odd.retain(|&stride| (3..depth).contains(&stride) && !stride.is_power_of_two());
    odd.sort_unstable();
    odd.dedup();
    odd.truncate(MOST_ODD_STRIDES);
    (0..u64::BITS).map(|bit| 1 << bit).take_while(|&stride| stride < depth).chain(odd).collect()
}
