//! Identifiers that every Verilog tool accepts, made from any text.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::LazyLock;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The standard lets a tool refuse identifiers past 1,024 characters; this leaves room for a suffix.
const LONGEST: usize = 1000;

static RESERVED: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
    include_str!("reserved_words.txt")
        .lines()
        .filter(|line| !line.starts_with('#'))
        .flat_map(str::split_whitespace)
        .collect()
});

/// Whether the text can stand as an identifier just as it is.
pub fn is_legal(text: &str) -> bool {
    text.len() <= LONGEST
        && text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_')
        && !RESERVED.contains(text)
}

/// The nearest legal identifier: `a.b` gives `a_b`, `2x` gives `n2x` and `wire` gives `wire_`.
pub fn legalise(text: &str) -> String {
    let mut name = String::with_capacity(text.len() + 1);
    for c in text.chars() {
        if c.is_ascii_alphanumeric() || c == '_' {
            name.push(c);
        } else if !name.is_empty() && !name.ends_with('_') {
            name.push('_');
        }
    }
    if name.is_empty() || name.starts_with(|c: char| c.is_ascii_digit()) {
        name.insert(0, 'n');
    }
    name.truncate(LONGEST);
    if RESERVED.contains(name.as_str()) {
        name.push('_');
    }
    name
}

/// Hands out the identifiers of one Verilog scope, each once. `clk` and `reset` are always taken.
#[derive(Clone, Debug)]
pub struct Namer {
    /// The names given out, end to end, since a design can have millions.
    text: String,
    names: Vec<Taken>,
    /// Places in `names`.
    table: HashTable<u32>,
}

#[derive(Clone, Debug)]
struct Taken {
    start: usize,
    length: u32,
    /// The last number that was tried as its suffix.
    suffix: u32,
}

impl Taken {
    fn within<'a>(&self, text: &'a str) -> &'a str {
        &text[self.start..][..self.length as usize]
    }
}

impl Default for Namer {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl Namer {
    pub fn with_capacity(names: usize) -> Self {
        let (table, names) = (HashTable::with_capacity(names), Vec::with_capacity(names));
        let mut namer = Self { text: String::new(), names, table };
        ["clk", "reset"].into_iter().for_each(|name| _ = namer.take(&[name]));
        namer
    }

    /// Takes the name that has these parts, or else says where in `names` it already is.
    fn take(&mut self, parts: &[&str]) -> Result<(), usize> {
        let Self { text, names, table } = self;
        let start = text.len();
        text.extend(parts.iter().copied());
        let (name, named) = (&text[start..], |&place: &u32| names[place as usize].within(text));
        let hash = |name: &str| FxBuildHasher.hash_one(name);
        match table.entry(hash(name), |place| named(place) == name, |place| hash(named(place))) {
            Entry::Occupied(place) => {
                text.truncate(start);
                Err(*place.get() as usize)
            }
            Entry::Vacant(place) => {
                place.insert(names.len() as u32);
                names.push(Taken { start, length: name.len() as u32, suffix: 0 });
                Ok(())
            }
        }
    }

    /// Takes exactly this name, if it is legal and free.
    pub fn reserve(&mut self, name: &str) -> bool {
        is_legal(name) && self.take(&[name]).is_ok()
    }

    /// A fresh identifier like the text: `x`, then `x_1`, `x_2` and so on.
    pub fn name(&mut self, text: &str) -> String {
        self.lend_name(text).to_owned()
    }

    /// The same, for a caller that has somewhere to copy it to.
    pub fn lend_name(&mut self, text: &str) -> &str {
        let base: Cow<str> = if is_legal(text) { text.into() } else { legalise(text).into() };
        let start = self.text.len();
        if let Err(place) = self.take(&[&base]) {
            let (stem, mut digits) = (base.strip_suffix('_').unwrap_or(&base), itoa::Buffer::new());
            self.names[place].suffix = (self.names[place].suffix + 1..)
                .find(|&number| self.take(&[stem, "_", digits.format(number)]).is_ok())
                .expect("the numbers outlast the names");
        }
        &self.text[start..]
    }

    /// Frees the memory of all other names, for a caller that will ask only for ones that begin so.
    pub fn forget_all_but(&mut self, beginning: &str) {
        let Self { text, names, .. } = std::mem::take(self);
        let kept = names.iter().map(|name| name.within(&text)).filter(|name| name.starts_with(beginning));
        kept.for_each(|name| _ = self.take(&[name]));
    }

    /// Names all the texts. One that is legal as it stands never loses its name to one that is not.
    pub fn name_all(&mut self, texts: &[String]) -> Vec<String> {
        let kept: Vec<bool> = texts.iter().map(|text| self.reserve(text)).collect();
        let name = |(text, kept): (&String, bool)| if kept { text.clone() } else { self.name(text) };
        texts.iter().zip(kept).map(name).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn awkward_text_becomes_legal() {
        let cases = [
            ("a.b", "a_b"),
            ("my design-2", "my_design_2"),
            ("%p%q:a", "p_q_a"),
            ("2x", "n2x"),
            ("é", "n"),
            ("wire", "wire_"),
            ("always_ff", "always_ff_"),
            ("template", "template_"),
            ("a__b", "a__b"),
        ];
        for (text, name) in cases {
            assert_eq!(legalise(text), name);
            assert!(is_legal(name));
        }
    }

    #[test]
    fn no_name_is_given_twice() {
        let mut namer = Namer::default();
        let names = ["x_1", "x", "x", "x_2", "clk", "wire", "wire"].map(|text| namer.name(text));
        assert_eq!(names, ["x_1", "x", "x_2", "x_2_1", "clk_1", "wire_", "wire_1"]);
    }

    #[test]
    fn legal_texts_keep_their_names() {
        let texts = ["a.b", "a_b", "reset"].map(String::from);
        assert_eq!(Namer::default().name_all(&texts), ["a_b_1", "a_b", "reset_1"]);
    }
}
