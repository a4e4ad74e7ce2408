//! Puts loops that the optimisations act on into threads: between their steps, or around their rounds.
//!
//! However a thread's rounds are wrapped in loops, they come one after another, so the network's order holds.

use super::Generator;
use super::network::{Action, Style, ThreadId};
use crate::idioms::{WORD, ticking};
use crate::shapes::{Guest, NETWORK, Setting};

/// The variables in which a hosted round gets a word from the kernel, and leaves one for it.
pub const GIVEN: &str = "given";
pub const TAKEN: &str = "taken";

impl Generator {
    pub(super) fn place_kernel(&mut self) {
        // The threads themselves are the network.
        if self.shape.is_none_or(|shape| shape.name == NETWORK) {
            return;
        }
        self.dice.turn_to("place of the kernel", 0);
        let id = ThreadId::new(self.dice.below(self.network.threads.len()));
        let step = self.inner_step(id);
        let is_step = self.network.threads[id].style == Style::Called || self.dice.chance(30);
        let thread = &mut self.network.threads[id];
        thread.pipelined = false;
        match is_step {
            true => thread.steps.insert(step, Action::Kernel.into()),
            false => thread.style = Style::Hosted,
        }
        self.constructs.insert(if is_step { "kernel between steps" } else { "kernel around a round" });
    }

    /// Adds the kernel's statements to `text`, and gives its result.
    fn kernel(&mut self, text: &mut String, seed: String, guest: Option<Guest>) -> String {
        let setting =
            Setting { name: self.name("k"), seed, ports: None, guest, resets: self.resets, small: true };
        self.dice.turn_to("kernel", 0);
        let kernel = self.shape.expect("a kernel has a shape").kernel(&mut self.dice, setting);
        kernel.declarations.into_iter().for_each(|declaration| self.declare(declaration));
        *text += &kernel.statements;
        kernel.result.unwrap_or(format!("($cast ({WORD}) 0)"))
    }

    pub(super) fn kernel_step(&mut self, text: &mut String, seed: String) -> String {
        let seed = self.unknown(text, &seed);
        self.kernel(text, seed, None)
    }

    /// The body of a module that runs `round` in a kernel. Each result is seen in the words of the next run.
    pub(super) fn hosting(&mut self, round: String) -> String {
        let mut text = ticking("runs", 0x1234_5679);
        let seed = self.unknown(&mut text, "(runs + last_result)");
        let guest = Guest { statements: round, given: GIVEN.to_owned(), taken: TAKEN.to_owned() };
        let result = self.kernel(&mut text, seed, Some(guest));
        text + &format!("last_result := {result}\n")
    }

    /// Two loops that pass an array on. The first stores the word `put`, and the second does `take` with each.
    fn buffered(
        &mut self,
        words: usize,
        put: impl Fn(&str) -> String,
        take: impl Fn(&str) -> String,
    ) -> [String; 2] {
        let [buffer, fill, drain] = ["buffer", "fill", "drain"].map(|stem| self.name(stem));
        self.declare(format!("$storage {buffer}: $array [{words}] $of {WORD}"));
        let (last, trip) = ((words - 1).to_string(), format!("{fill}_trip"));
        let filling = self.inner_loop(&fill, &last, &format!("{buffer}[{trip}] := {}\n", put(&trip)));
        let draining = self.inner_loop(&drain, &last, &take(&format!("{buffer}[({last} - {drain}_trip)]")));
        [filling + &draining, drain]
    }

    /// Gives a digest of the words.
    pub(super) fn buffered_read(&mut self, text: &mut String, pipe: &str, words: usize) -> String {
        let [loops, drain] =
            self.buffered(words, |_| pipe.to_owned(), |word| format!("sum := ((sum <o< 1) + {word})\n"));
        *text += &loops;
        format!("%{drain}:sum")
    }

    pub(super) fn buffered_write(&mut self, pipe: &str, word: &str, words: usize) -> String {
        let put = |trip: &str| format!("({word} + ($cast ({WORD}) {trip}))");
        let [loops, _] = self.buffered(words, put, |word| format!("{pipe} := {word}\n"));
        loops
    }
}
