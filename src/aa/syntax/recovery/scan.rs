//! Goes through a text fragment by fragment, and decides what must be left out for the rest to parse.
//!
//! After a fault it goes on at the next line or keyword at which a fragment fits. A construct whose own
//! words are at fault is left out too: a module or a block with all that it holds, any other but for its
//! statements.

use std::ops::Range;

use super::construct::{Construct, Open, Stage};
use super::excerpt::Excerpt;
use super::fragment::{Fragment, Role, Tokens};
use crate::aa::syntax::prescan::DEEPEST_NESTING;
use crate::aa::syntax::problem::MOST_PROBLEMS;

#[derive(Default)]
pub struct Scanned {
    /// Each item, with the braces that it lacks.
    pub items: Vec<(Range<usize>, String)>,
    pub skipped: Vec<Range<usize>>,
    pub faults: Vec<Excerpt>,
}

/// `None` if the text nests too deep.
pub fn scan(text: &str) -> Option<Scanned> {
    let tokens = Tokens::of(text)?;
    let mut scan =
        Scan { tokens, at: 0, open: Vec::new(), last: None, is_unsure: false, found: Scanned::default() };
    while scan.at < scan.tokens.count() {
        match scan.next_fragment() {
            Some(fragment) => scan.take(fragment),
            None => scan.skip_fault(),
        }
        if scan.open.len() > DEEPEST_NESTING {
            return None;
        }
    }
    scan.close_item(0);
    Some(scan.found)
}

struct Scan<'a> {
    tokens: Tokens<'a>,
    /// The number of the next token.
    at: usize,
    open: Vec<Open>,
    /// The fragment before `at`, if it can be taken back, and the statement before that.
    last: Option<(Fragment, Option<Range<usize>>)>,
    /// A fault in this item may have hidden a head or a closer, so that a mismatch is no news.
    is_unsure: bool,
    found: Scanned,
}

impl Scan<'_> {
    /// How many of the open constructs lie around modules.
    fn outer_depth(&self) -> usize {
        self.open.iter().take_while(|open| open.construct == Construct::Repeat).count()
    }

    fn is_outside(&self) -> bool {
        self.outer_depth() == self.open.len()
    }

    /// The fragment that may stand here. An item ends a module whose `}` never comes.
    fn next_fragment(&mut self) -> Option<Fragment> {
        let own = self.tokens.fragment(self.at, self.is_outside()).filter(|fragment| self.fits(fragment));
        if self.is_outside() || (own.is_some() && !self.repeats_modules()) {
            return own;
        }
        let item = self
            .tokens
            .fragment(self.at, true)
            .filter(|item| item.role != Role::Closer && !self.is_closed_later(0))?;
        self.close_item(self.outer_depth());
        Some(item)
    }

    /// Whether this is a `$repeat` of modules, after a module that is not closed.
    fn repeats_modules(&self) -> bool {
        let mut words = (self.at..self.tokens.count()).map(|at| self.tokens.word(at));
        self.tokens.word(self.at) == "$repeat"
            && words.find(|word| ["$module", "$endrepeat"].contains(word)) == Some("$module")
            && !self.is_closed_later(0)
    }

    /// Whether the rest of the module closes all the open braces, and `more`.
    fn is_closed_later(&self, more: usize) -> bool {
        let words = (self.at..self.tokens.count()).map(|at| self.tokens.word(at));
        let mut depth = more + self.open.iter().filter(|open| open.construct.has_braces()).count();
        words.take_while(|&word| word != "$module").any(|word| {
            depth = depth + usize::from(word == "{") - usize::from(word == "}");
            depth == 0
        })
    }

    fn fits(&self, fragment: &Fragment) -> bool {
        let (first, inner) = (self.tokens.word(fragment.tokens.start), self.open.last());
        match fragment.role {
            Role::Closer => self.open.iter().any(|open| open.construct.is_closed_by(first)),
            Role::Middle => inner.is_some_and(|open| open.takes_middle(first)),
            Role::Phi => inner.is_some_and(|open| open.construct == Construct::Merge),
            Role::Declaration => {
                self.is_outside()
                    || inner.is_some_and(|open| open.construct.has_braces() && open.stage == Stage::Start)
            }
            Role::Head | Role::Whole => true,
        }
    }

    fn take(&mut self, fragment: Fragment) {
        let (first, bytes) = (self.tokens.word(self.at), self.tokens.bytes(&fragment.tokens));
        if self.open.is_empty() {
            self.found.items.push((bytes.clone(), String::new()));
        }
        let before = self.open.last().and_then(|open| open.statement.clone());
        match fragment.role {
            Role::Closer => self.close(first, bytes.clone()),
            Role::Head | Role::Whole => self.begin_statement(&fragment),
            Role::Middle | Role::Phi => {
                let open = self.open.last_mut().expect("the fragment fits");
                open.parts.push(bytes.clone());
                open.statement = None;
                if fragment.role == Role::Middle {
                    open.stage = if first == "$when" { Stage::Statements } else { Stage::LastArm };
                }
            }
            Role::Declaration => {}
        }
        if let Some((item, _)) = self.found.items.last_mut() {
            item.end = bytes.end;
        }
        self.at = fragment.tokens.end;
        self.last = matches!(fragment.role, Role::Whole | Role::Declaration | Role::Phi)
            .then_some((fragment, before));
    }

    fn begin_statement(&mut self, fragment: &Fragment) {
        let (first, bytes) = (self.tokens.word(self.at), self.tokens.bytes(&fragment.tokens));
        while self.open.last().is_some_and(|open| !open.takes_statement(first)) {
            self.report_mismatch(bytes.start..bytes.start);
            self.abandon(bytes.start);
        }
        if let Some(open) = self.open.last_mut() {
            open.stage = open.stage.max(Stage::Statements);
            open.statement = (fragment.role == Role::Whole).then(|| bytes.clone());
        }
        let mut keywords =
            fragment.tokens.clone().filter_map(|at| Construct::opened_by(self.tokens.word(at)));
        if let Some(construct) = (fragment.role == Role::Head).then(|| keywords.next()).flatten() {
            self.is_unsure &= !self.open.is_empty();
            self.open.push(Open::new(construct, bytes, false));
        }
    }

    fn close(&mut self, mark: &str, bytes: Range<usize>) {
        while self.open.last().is_some_and(|open| !open.construct.is_closed_by(mark)) {
            self.report_mismatch(bytes.clone());
            self.abandon(bytes.start);
        }
        let open = self.open.last_mut().expect("the fragment fits");
        open.parts.push(bytes.clone());
        if open.is_broken {
            return self.abandon(bytes.end);
        }
        let closed = self.open.pop().expect("the fragment fits");
        if let Some(owner) = self.owner_of(&closed) {
            owner.parts.extend(closed.parts);
        }
    }

    /// The `$dopipeline` that begins with a merge which has just ended.
    fn owner_of(&mut self, ended: &Open) -> Option<&mut Open> {
        let begins = |open: &&mut Open| open.construct == Construct::DoPipeline && open.parts.len() == 1;
        self.open.last_mut().filter(begins).filter(|_| ended.construct == Construct::Merge)
    }

    /// Leaves out the innermost construct, which ends at this byte.
    fn abandon(&mut self, end: usize) {
        let Some(open) = self.open.pop() else { return };
        if let Some(owner) = self.owner_of(&open) {
            owner.is_broken = true;
        }
        if open.construct.has_braces() {
            self.found.skipped.push(open.start..end);
        } else {
            self.found.skipped.extend(open.parts);
        }
    }

    /// Ends all but `depth` of the open constructs. Braces can be added at the end of an item.
    fn close_item(&mut self, depth: usize) {
        let (end, mut lacking) = (self.tokens.start(self.at), String::new());
        if self.open.len() == depth {
            return;
        }
        self.report_mismatch(end..end);
        while let Some(open) = self.open[depth..].last() {
            if self.open[0].construct == Construct::Module && open.construct.has_braces() && !open.is_broken {
                lacking.push('}');
                self.open.pop();
            } else {
                // The braces that were added so far belong to blocks inside it.
                lacking.truncate(if open.construct.has_braces() { 0 } else { lacking.len() });
                self.abandon(end);
            }
        }
        let last = self.tokens.bytes(&(self.at - 1..self.at)).end;
        self.found.skipped.push(last..last);
        if let Some(item) = self.found.items.last_mut() {
            *item = (item.0.start..end, lacking);
        }
    }

    /// The innermost construct cannot go on with these bytes.
    fn report_mismatch(&mut self, bytes: Range<usize>) {
        let is_news = !self.is_unsure && self.open.last().is_some_and(|open| !open.is_broken);
        if let Some(mut parts) = self.context().filter(|_| is_news) {
            parts.push(bytes);
            self.found.faults.push(Excerpt { parts, ending: String::new() });
        }
        self.is_unsure = true;
    }

    /// What makes a program of the text that comes next, unless that text is not worth an error.
    fn context(&self) -> Option<Vec<Range<usize>>> {
        let needs_head = |open: &Open| open.is_broken && !open.construct.is_transparent();
        if self.found.faults.len() >= MOST_PROBLEMS || self.open.iter().any(needs_head) {
            return None;
        }
        let sound = self.open.iter().filter(|open| !open.is_broken);
        let statement = self.open.last().and_then(|open| open.statement.clone());
        Some(sound.flat_map(|open| open.parts.iter().cloned()).chain(statement).collect())
    }

    fn skip_fault(&mut self) {
        let misplaced = self.tokens.fragment(self.at, false).map(|fragment| fragment.role);
        let is_stray = matches!(misplaced, Some(Role::Closer | Role::Middle | Role::Phi));
        let first = if is_stray { self.at } else { self.take_back() };
        let context = self.context().filter(|_| !(self.is_unsure && (is_stray || self.is_outside())));
        let (start, depth) = (self.tokens.start(first), self.open.len());
        // What begins on this line may have been meant to end on it.
        self.is_unsure |=
            self.open.last().is_some_and(|open| !self.tokens.text[open.start..start].contains('\n'));
        let next = self.skip_from(first);
        self.found.skipped.push(self.tokens.bytes(&(first..self.at)));
        self.last = None;
        // What follows the fault is often where the grammar notices it.
        let follower = next.map(|fragment| self.take(fragment));
        if let Some(mut parts) = context {
            parts.push(start..self.tokens.bytes(&(first..self.at)).end);
            let is_shown =
                |index, open: &Open| !open.is_broken || (index >= depth && !open.parts[0].is_empty());
            let shown = self.open.iter().enumerate().filter(|&(index, open)| is_shown(index, open));
            let endings = shown.rev().map(|(_, open)| open.construct.ending()).filter(|_| follower.is_some());
            self.found.faults.push(Excerpt { parts, ending: endings.collect::<Vec<_>>().join(" ") });
        }
    }

    /// A fault in the middle of a line belongs to the statement before it, as in `x := a[`. That may
    /// be an unfinished one of the line above, which has taken the first word of this line.
    fn take_back(&mut self) -> usize {
        let Some((last, before)) = self.last.take().filter(|_| !self.tokens.begins_line(self.at)) else {
            return self.at;
        };
        if let Some(open) = self.open.last_mut() {
            open.statement = before;
            open.parts.pop_if(|_| last.role == Role::Phi);
        }
        last.tokens.start
    }

    /// Passes over tokens, up to the fragment that it gives.
    fn skip_from(&mut self, first: usize) -> Option<Fragment> {
        let (fault, mut braces) = (self.at, Braces::default());
        self.at = first;
        while self.at < self.tokens.count() {
            let (word, begins_line) = (self.tokens.word(self.at), self.tokens.begins_line(self.at));
            braces.of_sizes *= usize::from(!begins_line);
            let is_mark = self.at > fault && (word.starts_with('$') || (word == "}" && braces.of_sizes == 0));
            let may_resume = self.at > first && (begins_line || is_mark);
            if let Some(next) =
                may_resume.then(|| self.next_fragment()).flatten().filter(|next| next.tokens.end > fault)
            {
                // A block that lacks only its `{` has no head to show.
                if braces.is_awaited && !self.is_outside() && self.is_closed_later(1) {
                    let start = self.tokens.start(self.at);
                    self.open.push(Open::new(Construct::Block, start..start, true));
                }
                return Some(next);
            }
            self.pass(word, &mut braces);
            self.at += 1;
        }
        None
    }

    /// Whether a `{` looks like that of a block or a module, and not of a parameter expression.
    fn begins_body(&self) -> bool {
        let word = |ahead: usize| self.tokens.word((self.at + ahead).wrapping_sub(1));
        let is_size = ["~", "-", "{", "$mux"].contains(&word(2))
            || word(3).starts_with(|mark| "+-*/%&|^<>=!".contains(mark));
        word(0) == "$is" || (word(0) == "]" && !is_size)
    }

    /// Notes what a skipped token would have opened or gone on with.
    fn pass(&mut self, word: &str, braces: &mut Braces) {
        let bytes = self.tokens.bytes(&(self.at..self.at + 1));
        let is_pipelined = self.open.iter().any(|open| open.construct == Construct::DoPipeline);
        let opened = match (word, Construct::opened_by(word)) {
            ("{", _) if std::mem::take(&mut braces.is_awaited) || self.begins_body() => {
                Some(if self.is_outside() { Construct::Module } else { Construct::Block })
            }
            ("{", _) => return braces.of_sizes += 1,
            ("}", _) => return braces.of_sizes = braces.of_sizes.saturating_sub(1),
            (_, Some(Construct::Module)) => {
                self.close_item(self.outer_depth());
                None
            }
            (_, Some(Construct::Block)) => return braces.is_awaited = true,
            (_, Some(Construct::While)) if is_pipelined => None,
            (_, Some(construct)) if !self.is_outside() || construct == Construct::Repeat => Some(construct),
            ("$when", _) => {
                if let Some(open) = self.open.last_mut().filter(|open| open.construct == Construct::Switch) {
                    (open.is_broken, open.stage) = (true, open.stage.max(Stage::Statements));
                }
                None
            }
            ("$then" | "$do", _) => None,
            _ if word.starts_with('$') && self.tokens.is_misspelt(self.at) => None,
            _ => return,
        };
        self.is_unsure = true;
        if let Some(construct) = opened {
            match self.open.last_mut() {
                Some(open) if construct == Construct::Merge => open.stage = open.stage.max(Stage::Statements),
                Some(_) => {}
                None => self.found.items.push((bytes.clone(), String::new())),
            }
            self.open.push(Open::new(construct, bytes, true));
        }
    }
}

/// The braces in skipped text.
#[derive(Default)]
struct Braces {
    /// How many parameter expressions are open on this line.
    of_sizes: usize,
    /// The keyword of a block has been passed.
    is_awaited: bool,
}
