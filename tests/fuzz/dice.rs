//! Random choices, any of which can be taken back without disturbing the others.
//!
//! A choice depends only on the seed, its topic and its number within the topic. Its first
//! alternative is the simplest, so a system is shrunk by making it again with more choices
//! fixed at that. What comes out is always a system that the generator could have made.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::case::{Case, Generated};

/// A topic, which of that topic's subjects, and how many choices about it came before.
pub type Choice = (&'static str, u64, u64);

#[derive(Clone, Copy)]
pub struct Seed {
    pub number: u64,
    /// The name of a shape that the program must have.
    pub shape: Option<&'static str>,
}

impl From<u64> for Seed {
    fn from(number: u64) -> Self {
        Self { number, shape: None }
    }
}

#[derive(Clone)]
pub struct Dice {
    pub seed: Seed,
    simplest: BTreeSet<Choice>,
    next: Choice,
    /// The choices that did not fall on their first alternative.
    pub rolled: Vec<Choice>,
}

impl Dice {
    pub fn new(seed: Seed, simplest: BTreeSet<Choice>) -> Self {
        Self { seed, simplest, next: ("", 0, 0), rolled: Vec::new() }
    }

    pub fn turn_to(&mut self, topic: &'static str, subject: usize) {
        self.next = (topic, subject as u64, 0);
    }

    /// A source of numbers that counts as no choice, for what cannot be made simpler.
    pub fn noise(&mut self) -> fastrand::Rng {
        self.next.2 += 1;
        fastrand::Rng::with_seed(FxBuildHasher.hash_one((self.seed.number, self.next))).fork()
    }

    fn roll(&mut self, draw: impl FnOnce(fastrand::Rng) -> usize) -> usize {
        let choice = self.next;
        let number = draw(self.noise());
        if number == 0 || self.simplest.contains(&choice) {
            return 0;
        }
        self.rolled.push(choice);
        number
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.roll(|mut rng| rng.usize(..limit))
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.roll(|mut rng| usize::from(rng.u32(..100) < percent)) == 1
    }

    /// With that chance, keeps only the favourites, if there are any.
    pub fn favour<T>(&mut self, alternatives: &mut Vec<T>, percent: u32, is_favourite: impl Fn(&T) -> bool) {
        if self.chance(percent) && alternatives.iter().any(&is_favourite) {
            alternatives.retain(is_favourite);
        }
    }

    pub fn pick<T: Clone>(&mut self, alternatives: &[T]) -> T {
        alternatives[self.below(alternatives.len())].clone()
    }
}

/// Takes back one choice after another, for as long as the system still fails.
pub fn shrink(seed: Seed, generate: fn(&mut Dice) -> Generated, still_fails: &dyn Fn(&Case) -> bool) -> Case {
    let generate_with = |seed, simplest| {
        let mut dice = Dice::new(seed, simplest);
        (generate(&mut dice), dice.rolled)
    };
    let mut simplest = BTreeSet::new();
    let (mut best, mut rolled) = generate_with(seed, simplest.clone());
    loop {
        let before = simplest.len();
        for choice in rolled.clone() {
            let fewer = &simplest | &BTreeSet::from([choice]);
            let (simpler, left) = generate_with(seed, fewer.clone());
            let differs = simpler.case.to_string() != best.case.to_string();
            if differs && simpler.case.source.len() <= best.case.source.len() && still_fails(&simpler.case) {
                (simplest, best, rolled) = (fewer, simpler, left);
            }
        }
        if simplest.len() == before {
            return best.case;
        }
    }
}

#[test]
fn taking_a_choice_back_leaves_the_others() {
    let roll = |simplest: &[Choice]| {
        let mut dice = Dice::new(1.into(), simplest.iter().copied().collect());
        dice.turn_to("test", 0);
        ([(); 3].map(|()| dice.below(1 << 30)), dice.rolled)
    };
    let ([first, _, third], rolled) = roll(&[]);
    assert_eq!(roll(&rolled[1..2]), ([first, 0, third], vec![rolled[0], rolled[2]]));
}
