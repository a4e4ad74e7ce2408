//! Grows a live network: a tree of threads, more links across it and back, and relays on the links.

use super::network::{Action, Group, Network, Pipe, Skips, Style, Thread, ThreadId, Traffic};
use super::precedence::is_live;
use super::{Focus, Generator};
use crate::shapes::NETWORK;

/// For each thread that may be added, and each link beyond the tree, the chance in a hundred.
const MORE_THREADS: [u32; 2] = [35, 12];
const MORE_LINKS: [u32; 3] = [55, 18, 6];
const DEPTHS: [usize; 10] = [1, 0, 0, 0, 1, 1, 2, 2, 3, 5];
const MOST_THREADS: usize = 5;
const MOVES: usize = 4;

#[derive(Clone, Copy)]
struct Link {
    /// The subject of the choices about it.
    number: usize,
    from: ThreadId,
    to: ThreadId,
}

impl Generator {
    pub(super) fn grow_network(&mut self) {
        let mut links = self.tree();
        let stations = self.network.threads.len();
        links.extend(self.further_links());
        // Words go down from thread to thread and then come back, which is a schedule at any depth.
        links.sort_by_key(|link| match link.from < link.to {
            true => (0, link.from.index()),
            false => (1, stations - link.from.index()),
        });
        links.into_iter().for_each(|link| self.connect(link));
        (0..MOVES).for_each(|number| self.move_a_step(number));
        self.open_to_the_outside(stations);
        for id in self.network.threads.indices() {
            self.add_work(id, id.index() >= stations);
            self.choose_style(id, id.index() < stations);
        }
        self.place_kernel();
        self.network.threads.indices().for_each(|id| self.choose_group(id));
        self.choose_outlets();
    }

    fn tree(&mut self) -> Vec<Link> {
        let [from, to] = [(); 2].map(|()| self.network.threads.push(Thread::new(1)));
        let mut links = vec![Link { number: 0, from, to }];
        for (number, percent) in (1..).zip(MORE_THREADS) {
            self.dice.turn_to("thread", number);
            if self.dice.chance(percent) {
                let parent = self.network.threads.last_idx() - self.dice.pick(&[0, 0, 1]);
                let child = self.network.threads.push(Thread::new(1));
                let (from, to) = if self.dice.chance(25) { (child, parent) } else { (parent, child) };
                links.push(Link { number, from, to });
            }
        }
        links
    }

    fn further_links(&mut self) -> Vec<Link> {
        let (stations, mut links) = (self.network.threads.len(), Vec::new());
        for (number, percent) in (1 + MORE_THREADS.len()..).zip(MORE_LINKS) {
            self.dice.turn_to("further link", number);
            let must_jam = self.focus == Focus::Deadlock && links.is_empty();
            let must_part = self.shape.is_some_and(|shape| shape.name == NETWORK) && links.is_empty();
            if self.dice.chance(percent) || must_jam || must_part {
                let high = stations - 1 - self.dice.below(stations - 1);
                let [low, high] = [self.dice.below(high), high].map(ThreadId::new);
                let back = !must_part && self.uses("link that leads back", if must_jam { 25 } else { 65 });
                if !back {
                    self.constructs.insert("paths that part and meet");
                }
                let (from, to) = if back { (high, low) } else { (low, high) };
                links.push(Link { number, from, to });
            }
        }
        if links.is_empty() {
            self.constructs.insert("chain or tree");
        }
        links
    }

    fn connect(&mut self, link: Link) {
        self.dice.turn_to("link", link.number);
        let (percent, most) = if self.shape.is_some() { (25, 6) } else { (15, 3) };
        let words =
            if self.uses("several words a round", percent) { 2 + self.dice.below(most - 1) } else { 1 };
        let relays =
            self.dice.pick(&[0, 0, 0, 0, 0, 1, 1, 1, 1, 2]).min(MOST_THREADS - self.network.threads.len());
        let credited = self.uses("credits", if link.from > link.to { 35 } else { 8 });
        let mut writer = link.from;
        for hop in 0..=relays {
            self.dice.turn_to("hop", 4 * link.number + hop);
            let reader = if hop < relays { self.network.threads.push(Thread::new(words)) } else { link.to };
            let depth = self.dice.pick(&DEPTHS);
            let credits =
                if credited && hop == relays && depth > 0 { depth - self.dice.below(depth) } else { 0 };
            let traffic = self.traffic(words == 1 && credits == 0, link.number > MORE_THREADS.len());
            if depth == 0 {
                self.constructs.insert("pipe of depth 0");
            }
            self.lay(Pipe { writer, reader, depth, credits, traffic }, words);
            writer = reader;
        }
        if relays > 0 {
            self.constructs.insert("relay");
        }
    }

    fn traffic(&mut self, single: bool, closes_cycle: bool) -> Traffic {
        use Skips::{ByData, EveryFourth, Never};
        const SKIPS: [[Skips; 2]; 8] = [
            [ByData, Never],
            [Never, ByData],
            [ByData, ByData],
            [ByData, ByData],
            [EveryFourth, EveryFourth],
            [ByData, EveryFourth],
            [EveryFourth, ByData],
            [EveryFourth, Never],
        ];
        let percent = match self.focus {
            Focus::Deadlock => 80,
            Focus::Ports => 10,
            _ => 4,
        };
        if single && self.uses("pipe that leaves rounds out", if closes_cycle { percent } else { 2 }) {
            Traffic::Fitful(self.dice.pick(&SKIPS))
        } else if single && self.uses("packets whose length depends on data", 4) {
            Traffic::Packets
        } else {
            Traffic::Steady
        }
    }

    /// Adds the steps of a new pipe to the ends of its threads' rounds. Credits are taken first.
    fn lay(&mut self, pipe: Pipe, words: usize) {
        let Pipe { writer, reader, credits, .. } = pipe;
        let pipe = self.network.pipes.push(pipe);
        for (id, writes) in [(writer, true), (reader, false)] {
            let thread = &mut self.network.threads[id];
            let words = words / thread.pace;
            let (steps, words) =
                if words > 3 || words > 1 && self.dice.chance(50) { (1, words) } else { (words, 1) };
            for _ in 0..steps {
                thread.append(if writes {
                    Action::Write { pipe, words }
                } else {
                    Action::Read { pipe, words }
                });
            }
        }
        if credits > 0 {
            self.if_live(|network| {
                let thread = &mut network.threads[reader];
                let steps = thread.inner_steps();
                thread.steps[steps].rotate_right(1);
            });
        }
    }

    fn if_live(&mut self, change: impl FnOnce(&mut Network)) {
        let mut changed = self.network.clone();
        change(&mut changed);
        if is_live(&changed) {
            self.network = changed;
        }
    }

    fn move_a_step(&mut self, number: usize) {
        self.dice.turn_to("move", number);
        if self.dice.chance(50) {
            let id = ThreadId::new(self.dice.below(self.network.threads.len()));
            let [from, to] = [(); 2].map(|()| self.inner_step(id));
            self.if_live(|network| {
                let steps = &mut network.threads[id].steps;
                let step = steps.remove(from);
                steps.insert(to, step);
            });
        }
    }

    pub(super) fn inner_step(&mut self, id: ThreadId) -> usize {
        1 + self.dice.below(self.network.threads[id].inner_steps().len())
    }

    fn insert(&mut self, id: ThreadId, action: Action) {
        let steps = &mut self.network.threads[id].steps;
        let offset = if self.dice.chance(60) { self.dice.below(steps.len() - 1) } else { 0 };
        let place = if action == Action::Input { 1 + offset } else { steps.len() - 1 - offset };
        steps.insert(place, action.into());
    }

    /// One thread at least has input, whose end brings all to rest.
    fn open_to_the_outside(&mut self, stations: usize) {
        self.dice.turn_to("source", 0);
        let source = if self.dice.chance(40) { self.dice.below(stations) } else { 0 };
        for id in self.network.threads.indices() {
            let percent = match self.focus {
                Focus::SharedState | Focus::Deadlock => 0,
                _ if id.index() >= stations => 6,
                Focus::Ports => 55,
                Focus::Both => 35,
            };
            self.dice.turn_to("input", id.index());
            if self.dice.chance(percent) || id.index() == source {
                self.insert(id, Action::Input);
            }
            self.dice.turn_to("output", id.index());
            if self.dice.chance(percent) {
                self.insert(id, Action::Output);
            }
        }
    }

    /// As a rule just before a write, which then comes stages after the reads.
    fn add_work(&mut self, id: ThreadId, is_relay: bool) {
        self.dice.turn_to("work", id.index());
        if self.dice.chance(if is_relay { 90 } else { 55 }) {
            let write = self.network.threads[id]
                .last(|action| matches!(action, Action::Write { .. } | Action::Output));
            let elsewhere = self.dice.chance(25);
            let place = write.filter(|_| !elsewhere).unwrap_or_else(|| self.inner_step(id));
            self.network.threads[id].steps.insert(place, Action::Work.into());
        }
    }

    fn choose_style(&mut self, id: ThreadId, is_station: bool) {
        const TASK: (Style, &str) = (Style::Task, "task of a parallel block");
        const STYLES: [(Style, &str); 8] = [
            (Style::Restarts, "module that restarts"),
            (Style::Restarts, "module that restarts"),
            (Style::Restarts, "module that restarts"),
            (Style::EndlessLoop, "endless loop"),
            (Style::EndlessLoop, "endless loop"),
            TASK,
            (Style::CountedLoop(2), "counted loop"),
            (Style::CountedLoop(5), "counted loop"),
        ];
        self.dice.turn_to("pipelines", 0);
        let pipelines = self.dice.chance(45) && self.network.may_declare_pipelines();
        self.dice.turn_to("tasks", 0);
        let tasks = self.dice.chance(15);
        self.dice.turn_to("tops", 0);
        let tops = self.dice.chance(if self.focus == Focus::Ports { 35 } else { 6 });
        self.dice.turn_to("style", id.index());
        let (mut style, mut name) = if tasks && is_station { TASK } else { self.dice.pick(&STYLES) };
        let pipelined = self.dice.chance(50) && pipelines;
        let thread = &mut self.network.threads[id];
        if tops && is_station && self.dice.chance(70) {
            (style, name) = (Style::Called, "top with start and finish ports");
            // Pipes to the outside would keep order by themselves, whatever the call's ports do.
            if self.dice.chance(75) {
                let ports = thread
                    .steps
                    .iter_mut()
                    .filter(|step| matches!(step.action, Action::Input | Action::Output));
                ports.for_each(|step| step.action = Action::Idle);
            }
            let last = thread.steps.len() - 1;
            (thread.steps[0].action, thread.steps[last].action) = (Action::Input, Action::Output);
        }
        (thread.style, thread.pipelined) = (style, pipelined);
        self.constructs.insert(match style {
            Style::Restarts if pipelined => "$pipeline",
            Style::EndlessLoop | Style::CountedLoop(_) if pipelined => "$dopipeline",
            _ => name,
        });
    }

    /// A fork only takes order away, so the network stays live.
    fn choose_group(&mut self, id: ThreadId) {
        self.dice.turn_to("group", id.index());
        if !self.dice.chance(25) {
            return;
        }
        let mut cuts = [(); 3].map(|()| self.inner_step(id));
        cuts.sort_unstable();
        let [start, middle, last] = cuts;
        let thread = &mut self.network.threads[id];
        let lanes = [start..middle.max(start + 1), middle.max(start + 1)..last + 1];
        let pipes = |lane: usize| {
            thread.steps[lanes[lane].clone()].iter().filter_map(|step| Some(step.action.transfer()?.0))
        };
        let may_fork = start < last && !thread.pipelined && pipes(0).all(|a| pipes(1).all(|b| a != b));
        let (group, name) = match may_fork && self.dice.chance(75) {
            true => (Group::Fork(lanes), "fork and join"),
            false => (Group::Call(start..last + 1), "steps in a called module"),
        };
        thread.group = Some(group);
        self.constructs.insert(name);
    }

    /// Gives each thread a way to an output, from the outputs backwards.
    fn choose_outlets(&mut self) {
        let Network { threads, pipes } = &mut self.network;
        let mut open: Vec<ThreadId> = threads.indices().collect();
        while let Some(&first) = open.first() {
            let outlet = |id: ThreadId| {
                let onward = |action| matches!(action, Action::Write { pipe, .. } if !open.contains(&pipes[pipe].reader));
                Some((id, threads[id].last(|action| action == Action::Output).or(threads[id].last(onward))?))
            };
            match open.iter().find_map(|&id| outlet(id)) {
                Some((id, step)) => {
                    threads[id].outlet = step;
                    open.retain(|&other| other != id);
                }
                None => {
                    let is_sink = |id: &&ThreadId| pipes.iter().all(|pipe| pipe.writer != **id);
                    threads[*open.iter().find(is_sink).unwrap_or(&first)].append(Action::Output);
                }
            }
        }
    }
}
