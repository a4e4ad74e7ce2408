//! Where the registers go in a chain of combinational segments.

use crate::value::Bits;

/// Time left for a multiplexer between a unit's output and its own input.
const FEEDBACK_PS: u32 = 900;

/// For each segment, whether a register follows it. At least one does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cuts(pub Vec<bool>);

impl Cuts {
    /// The fewest cuts that meet the budget, spread as evenly as they can be. A segment that is
    /// over the budget by itself gets a stage of its own.
    pub fn within(delays: &[u32], budget_ps: u32) -> Self {
        let latency = Self::fewest(delays, budget_ps).latency();
        let (mut low, mut enough) = (0, budget_ps);
        while low < enough {
            let middle = low + (enough - low) / 2;
            if Self::fewest(delays, middle).latency() <= latency {
                enough = middle;
            } else {
                low = middle + 1;
            }
        }
        Self::fewest(delays, enough)
    }

    /// Treats the chain as a ring, and tries each place for the first cut. Of equals it takes
    /// the latest, which leaves the least logic on the output.
    fn fewest(delays: &[u32], budget_ps: u32) -> Self {
        let mut best = Self::greedy(delays, 0, budget_ps);
        let mut lead = FEEDBACK_PS + delays[0];
        for (first, &delay) in delays.iter().enumerate().skip(1) {
            lead = lead.saturating_add(delay);
            if lead > budget_ps {
                break;
            }
            let cuts = Self::greedy(delays, first, budget_ps);
            if cuts.latency() <= best.latency() {
                best = cuts;
            }
        }
        best
    }

    /// Cuts after segment `first`, and from there on as late as the budget allows.
    fn greedy(delays: &[u32], first: usize, budget_ps: u32) -> Self {
        let mut cuts = vec![false; delays.len()];
        cuts[first] = true;
        let mut stage: u32 = 0;
        for (index, &delay) in delays.iter().enumerate().skip(first + 1) {
            if stage > 0 && stage.saturating_add(delay) > budget_ps {
                cuts[index - 1] = true;
                stage = 0;
            }
            stage += delay;
        }
        let lead = FEEDBACK_PS + delays[..=first].iter().sum::<u32>();
        if stage > 0 && stage.saturating_add(lead) > budget_ps {
            cuts[delays.len() - 1] = true;
        }
        Self(cuts)
    }

    pub fn latency(&self) -> u32 {
        self.0.iter().map(|&cut| u32::from(cut)).sum()
    }

    pub fn mask(&self) -> Bits {
        let high_to_low = self.0.iter().rev().map(|&cut| Bits::from_bool(cut));
        Bits::concat(&high_to_low.collect::<Vec<_>>())
    }

    /// The logic before each register, and then that after the last.
    pub fn stage_delays(&self, delays: &[u32]) -> Vec<u32> {
        let mut stages = Vec::new();
        let mut stage = 0;
        for (&cut, &delay) in self.0.iter().zip(delays) {
            stage += delay;
            if cut {
                stages.push(std::mem::take(&mut stage));
            }
        }
        stages.push(stage);
        stages
    }
}
