//! Arrays, which grow to hold whatever is done with them; and the loops that fill and show them.

use super::index::Index;
use super::loops::Holds;
use super::writer::{Array, Contents, Writer};

pub type ArrayId = usize;

/// The bits of an array that needs one block RAM, and of one that needs enough to repay line buffers.
pub const ONE_BLOCK: i64 = 12_000;
pub const MANY_BLOCKS: i64 = 100_000;

impl Writer<'_> {
    pub fn array_of(&mut self, contents: Contents, rank: usize) -> ArrayId {
        let (name, filled) = (self.name("a"), contents != Contents::Constants);
        self.arrays.push(Array {
            name,
            contents,
            extents: vec![1; rank],
            row: None,
            least_words: 1,
            filled,
            shown: false,
        });
        self.arrays.len() - 1
    }

    pub fn vector(&mut self) -> ArrayId {
        self.array_of(Contents::Data, 1)
    }

    /// A vector that nothing writes, and that may be a constant.
    pub fn coefficients(&mut self) -> ArrayId {
        let contents = if !self.element.is_float() && self.dice.chance(35) {
            Contents::Constants
        } else {
            Contents::Data
        };
        self.array_of(contents, 1)
    }

    /// It takes two indices. If it is flat, its rows may be a word too short, and so overlap.
    pub fn matrix(&mut self, columns: i64) -> ArrayId {
        let row = self.dice.chance(30).then(|| (columns + self.dice.pick(&[0, 0, 0, 0, 1, -1])).max(1));
        let id = self.array_of(Contents::Data, if row.is_some() { 1 } else { 2 });
        self.arrays[id].row = row;
        id
    }

    /// With that chance, gives an array so many bits that it is block RAM, which has few ports.
    pub fn perhaps_large(&mut self, id: ArrayId, percent: u32, bits: i64) -> ArrayId {
        if self.arrays[id].contents == Contents::Data && self.dice.chance(percent) {
            self.arrays[id].least_words = bits / i64::from(self.element.width());
        }
        id
    }

    /// Says that an array is there for results, so that it need not be filled first.
    pub fn for_results(&mut self, id: ArrayId) -> ArrayId {
        self.arrays[id].filled = self.setting.resets;
        id
    }

    /// The text of an element.
    pub fn at(&mut self, id: ArrayId, indices: &[Index]) -> String {
        let array = &mut self.arrays[id];
        let indices = match (array.row, indices) {
            (Some(length), [row, column]) => vec![row.times(length).add(column)],
            _ => indices.to_vec(),
        };
        assert!(indices.len() == array.extents.len() && indices.iter().all(|index| index.low >= 0));
        for (extent, index) in array.extents.iter_mut().zip(&indices) {
            *extent = (index.high + 1).max(*extent);
        }
        indices.iter().fold(array.name.clone(), |text, index| format!("{text}[{index}]"))
    }

    pub fn load(&mut self, id: ArrayId, indices: &[Index]) -> String {
        let element = self.at(id, indices);
        self.define(&element)
    }

    pub fn load_at(&mut self, id: ArrayId, index: &Index) -> String {
        self.load(id, std::slice::from_ref(index))
    }

    /// The text of a word of an array of indices.
    pub fn index_at(&mut self, id: ArrayId, index: &Index) -> Index {
        let high = match self.arrays[id].contents {
            Contents::Indices { slope, bits } => slope * index.high + (1 << bits) - 1,
            _ => index.high,
        };
        Index { text: self.at(id, std::slice::from_ref(index)), low: 0, high }
    }

    pub fn load_index(&mut self, id: ArrayId, index: &Index) -> Index {
        let word = self.index_at(id, index);
        word.called(&self.define(&word.text))
    }

    pub fn storing(&mut self, id: ArrayId, indices: &[Index], value: &str) -> String {
        self.arrays[id].shown = true;
        format!("{} := {value}", self.at(id, indices))
    }

    /// Now and then the store has a condition.
    pub fn store(&mut self, id: ArrayId, indices: &[Index], value: &str) {
        let statement = self.storing(id, indices, value);
        if self.dice.chance(12) {
            let test = self.rarely(value);
            self.when(&format!("(~ {test})"), &statement);
        } else {
            self.line(&statement);
        }
    }

    pub fn store_at(&mut self, id: ArrayId, index: &Index, value: &str) {
        self.store(id, std::slice::from_ref(index), value);
    }

    /// Makes an element of each iteration count: it is shown, or stored where no other iteration stores.
    pub fn keep(&mut self, value: &str) {
        let counters = self.counters();
        let has_a_place = counters.len() == self.loops.len() && (1..=2).contains(&counters.len());
        if !has_a_place || self.setting.guest.is_some() || !self.dice.chance(35) {
            return self.show(value);
        }
        let array =
            if let [_, column] = &counters[..] { self.matrix(column.high + 1) } else { self.vector() };
        self.for_results(array);
        let statement = self.storing(array, &counters, value);
        self.line(&statement);
    }

    /// Now and then adds an effect that a pass must not overlook, and that may rule the pass out.
    pub fn disturb(&mut self, value: &str) {
        if !self.dice.chance(14) {
            return;
        }
        let usable =
            |array: &Array| array.contents == Contents::Data && (array.filled || !self.setting.resets);
        let arrays: Vec<ArrayId> = (0..self.arrays.len()).filter(|&id| usable(&self.arrays[id])).collect();
        let kind = self.dice.below(6);
        if kind < 2 || arrays.is_empty() {
            let (test, statement) = (self.rarely(value), self.showing(value));
            return if kind == 0 { self.line(&statement) } else { self.when(&test, &statement) };
        }
        let array = self.dice.pick(&arrays);
        let indices: Vec<Index> =
            (0..self.arrays[array].extents.len()).map(|_| self.any_index(value)).collect();
        if kind == 2 {
            let loaded = self.load(array, &indices);
            self.show(&loaded);
        } else {
            self.store(array, &indices, value);
        }
    }

    fn any_index(&mut self, value: &str) -> Index {
        let (counters, offset) = (self.counters(), self.dice.pick(&[0, 1, 2]));
        match self.dice.below(4) {
            0 => self.fixed(offset),
            1 | 2 if !counters.is_empty() => self.dice.pick(&counters).masked(3).plus(offset),
            _ => self.index_from(value, 2),
        }
    }

    /// Opens loops over all the words of those arrays, which have one rank. They grow to one size.
    fn open_over(&mut self, arrays: &[ArrayId], short_by: i64) -> Vec<Index> {
        let rank = self.arrays[arrays[0]].extents.len();
        let open = |dimension: usize| {
            let extent = arrays.iter().map(|&id| self.arrays[id].extents[dimension]).max().unwrap_or(1);
            let holds = if dimension + 1 < rank { Holds::Loops } else { Holds::Statements };
            self.stride(0, 1, (extent - short_by).max(1), holds)
        };
        (0..rank).map(open).collect()
    }

    /// The chosen arrays, in groups that each share a nest of loops.
    fn groups(&mut self, chosen: impl Fn(&Array) -> bool) -> Vec<Vec<ArrayId>> {
        let mut groups: Vec<Vec<ArrayId>> = Vec::new();
        for id in (0..self.arrays.len()).filter(|&id| chosen(&self.arrays[id])) {
            let rank = |id: ArrayId| self.arrays[id].extents.len();
            match groups.iter_mut().find(|group| rank(group[0]) == rank(id)) {
                Some(group) if !self.dice.chance(15) => group.push(id),
                _ => groups.push(vec![id]),
            }
        }
        groups
    }

    /// Without a reset, the last words may be left as the run before has left them.
    pub fn fill_arrays(&mut self) {
        for group in self.groups(|array| array.filled) {
            let short_by = i64::from(!self.setting.resets && self.dice.chance(8));
            let indices = self.open_over(&group, short_by);
            let word = self.word();
            for (turn, &id) in group.iter().enumerate() {
                let value = self.filling(id, &format!("({word} >o> {})", 7 * turn), &indices[0]);
                let element = self.at(id, &indices);
                self.line(&format!("{element} := {value}"));
            }
            indices.iter().for_each(|_| self.close());
        }
    }

    fn filling(&mut self, id: ArrayId, word: &str, index: &Index) -> String {
        match self.arrays[id].contents {
            Contents::Data | Contents::Constants => self.element_of(word),
            Contents::Indices { slope: 0, bits } => self.index_from(word, bits).text,
            Contents::Indices { slope, bits } => index.times(slope).add(&self.index_from(word, bits)).text,
            Contents::Earlier => format!("({index} & {})", self.index_from(word, 3)),
        }
    }

    pub fn show_arrays(&mut self) {
        let mut groups = self.groups(|array| array.shown);
        if self.setting.resets {
            // An array must not grow past what has been filled.
            groups = groups.concat().into_iter().map(|id| vec![id]).collect();
        }
        for group in groups {
            let indices = self.open_over(&group, 0);
            for &id in &group {
                let element = self.at(id, &indices);
                self.show(&element);
            }
            indices.iter().for_each(|_| self.close());
        }
    }

    /// Some are declared longer than they need be, up to the size of a block RAM.
    pub fn declare_arrays(&mut self) {
        for Array { name, contents, mut extents, least_words, .. } in std::mem::take(&mut self.arrays) {
            let (first, last) = (extents[0], extents.len() - 1);
            match self.dice.below(8) {
                5 => extents[last] = (extents[last] as u64).next_power_of_two() as i64,
                6 => extents[last] += 1,
                7 if contents != Contents::Constants => extents[0] = if last == 0 { 300 } else { first + 64 },
                _ => {}
            }
            extents[0] = extents[0].max(least_words / extents[1..].iter().product::<i64>());
            let lengths: String = extents.iter().map(|extent| format!("[{extent}]")).collect();
            let holds_data = matches!(contents, Contents::Data | Contents::Constants);
            let ty =
                format!("$array {lengths} $of {}", if holds_data { self.element } else { self.index_type });
            let mut noise = self.dice.noise();
            let words: Vec<String> = (0..extents[0]).map(|_| noise.u8(..128).to_string()).collect();
            self.declare(match contents {
                Contents::Constants => format!("$constant {name}: {ty} := ({})", words.join(" ")),
                _ => format!("$storage {name}: {ty}"),
            });
        }
    }
}
