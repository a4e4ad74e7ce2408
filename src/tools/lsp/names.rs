//! Every mention of a name in the documents, and which of them stand for one thing.
//!
//! The checker says so of all that it reads. The rest (half-typed lines, the inside of a false `#if`,
//! hints that the tree leaves out) is looked up in the outline.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Wanted;
use super::documents::{DocumentId, Documents, Place};
use crate::aa::outline::{Kind, Symbol};
use crate::aa::syntax::is_name;
use crate::base::source::Span;
use crate::driver::survey::Survey;

#[derive(Clone, Copy)]
pub struct Mention {
    pub place: Place,
    /// The same for all mentions of one thing: the number of the first.
    pub thing: usize,
    /// What it declares, or may.
    pub kind: Option<Kind>,
    /// A `##KEY` made some of it.
    pub is_pasted: bool,
}

pub struct Names {
    /// In order of place.
    pub mentions: Vec<Mention>,
    /// The things that a built-in library names too.
    built_in: FxHashSet<usize>,
}

impl Names {
    pub fn of(documents: &Documents, surveys: &[Survey]) -> Self {
        let mut joiner = Joiner { documents, nodes: IndexMap::default(), edges: Vec::new() };
        surveys.iter().for_each(|survey| joiner.add_checked(survey));
        joiner.add_unchecked(surveys);
        joiner.finish()
    }

    /// The one that holds an offset, or ends at it.
    pub fn at(&self, document: DocumentId, at: usize) -> Option<Mention> {
        let after =
            self.mentions.partition_point(|own| (own.place.document, own.place.start) <= (document, at));
        self.mentions[..after]
            .last()
            .copied()
            .filter(|own| own.place.document == document && at <= own.place.end)
    }

    pub fn all_of(&self, thing: usize) -> impl Iterator<Item = Mention> {
        self.mentions[thing..].iter().copied().filter(move |mention| mention.thing == thing)
    }

    /// A variable is declared by its first assignment.
    pub fn declarations(&self, thing: usize) -> Vec<Mention> {
        let all = self.all_of(thing).filter(|mention| mention.kind.is_some());
        let (tentative, firm): (Vec<_>, Vec<_>) =
            all.partition(|own| own.kind.is_some_and(Kind::is_tentative));
        if firm.is_empty() { tentative.into_iter().take(1).collect() } else { firm }
    }

    pub fn is_built_in(&self, thing: usize) -> bool {
        self.built_in.contains(&thing)
    }
}

#[derive(Default)]
struct Node {
    kind: Option<Kind>,
    is_pasted: bool,
    is_built_in: bool,
    /// Its meaning is known.
    is_settled: bool,
}

struct Joiner<'a> {
    documents: &'a Documents,
    nodes: IndexMap<Place, Node, rustc_hash::FxBuildHasher>,
    edges: Vec<(usize, usize)>,
}

impl Joiner<'_> {
    fn node(&mut self, place: Place) -> usize {
        let entry = self.nodes.entry(place);
        let number = entry.index();
        entry.or_default();
        number
    }

    fn node_at(&mut self, span: Span) -> Option<usize> {
        let place = self.documents.place(span)?;
        let number = self.node(place);
        self.nodes[number].is_pasted |= self.documents.text_at(place) != self.documents.sources.text(span);
        Some(number)
    }

    fn add_checked(&mut self, survey: &Survey) {
        for symbol in &survey.outline.symbols {
            if let Some(number) = self.node_at(symbol.name.span) {
                let node = &mut self.nodes[number];
                node.kind = Some(symbol.kind);
                node.is_settled |= !symbol.kind.is_tentative();
            }
        }
        let text = |span| self.documents.sources.text(span);
        // The compiler makes up names, and gives them the spans of other things.
        let links = survey.index.links.iter().filter(|&&(a, b)| text(a) == text(b) && is_name(text(a)));
        for link in links.collect::<Vec<_>>() {
            let ends = [self.node_at(link.0), self.node_at(link.1)];
            for &end in ends.iter().flatten() {
                self.nodes[end].is_settled = true;
                self.nodes[end].is_built_in |= ends.contains(&None);
            }
            self.edges.extend(ends[0].zip(ends[1]));
        }
    }

    fn add_unchecked(&mut self, surveys: &[Survey]) {
        let documents = self.documents;
        let words = surveys.iter().flat_map(|survey| &survey.outline.words);
        let words: FxHashSet<Place> = words.filter_map(|&word| documents.place(word)).collect();
        let mut by_name: FxHashMap<(usize, &str), Vec<&Symbol>> = FxHashMap::default();
        for (number, survey) in surveys.iter().enumerate() {
            for symbol in &survey.outline.symbols {
                by_name.entry((number, &symbol.name.text)).or_default().push(symbol);
            }
        }
        for place in documents.all.indices().flat_map(|document| documents.names(document)) {
            if words.contains(&place) || self.nodes.get(&place).is_some_and(|node| node.is_settled) {
                continue;
            }
            let wanted = Wanted::after(&documents.code(place.document)[..place.start]);
            for at in documents.offsets(place.document, place.start) {
                let survey = surveys.iter().position(|survey| survey.holds(at));
                let namesakes = survey.and_then(|survey| by_name.get(&(survey, documents.text_at(place))));
                let fitting =
                    namesakes.into_iter().flatten().filter(|symbol| Wanted::by(symbol.kind) == wanted);
                let meant = fitting.filter(|symbol| symbol.is_visible(at)).min_by_key(|symbol| symbol.rank());
                if let Some(declared) = meant.and_then(|symbol| self.node_at(symbol.name.span)) {
                    let used = self.node(place);
                    self.edges.push((used, declared));
                }
            }
        }
    }

    fn finish(self) -> Names {
        let mut sets = UnionFind::new(self.nodes.len());
        self.edges.iter().for_each(|&(a, b)| _ = sets.union(a, b));
        let mut nodes: Vec<_> = self.nodes.into_iter().enumerate().collect();
        nodes.sort_unstable_by_key(|&(_, (place, _))| place);
        let mut names = Names { mentions: Vec::new(), built_in: FxHashSet::default() };
        let mut firsts = FxHashMap::default();
        for (number, (place, Node { kind, is_pasted, is_built_in, .. })) in nodes {
            let thing = *firsts.entry(sets.find_mut(number)).or_insert(names.mentions.len());
            names.built_in.extend(is_built_in.then_some(thing));
            names.mentions.push(Mention { place, thing, kind, is_pasted });
        }
        names
    }
}
