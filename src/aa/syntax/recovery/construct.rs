//! The constructs that have a body, and what may come next in one that is open.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Construct {
    Module,
    Block,
    If,
    Switch,
    Merge,
    DoPipeline,
    For,
    While,
    Repeat,
}

impl Construct {
    pub fn opened_by(keyword: &str) -> Option<Self> {
        Some(match keyword {
            "$module" => Self::Module,
            "$seriesblock" | "$parallelblock" | "$forkblock" | "$branchblock" => Self::Block,
            "$if" => Self::If,
            "$switch" => Self::Switch,
            "$merge" => Self::Merge,
            "$dopipeline" => Self::DoPipeline,
            "$for" => Self::For,
            "$while" => Self::While,
            "$repeat" => Self::Repeat,
            _ => return None,
        })
    }

    /// The least text that ends it. Its first word is the mark that does.
    pub fn ending(self) -> &'static str {
        match self {
            Self::Module | Self::Block => "}",
            Self::If => "$endif",
            Self::Switch => "$endswitch",
            Self::Merge => "$endmerge",
            Self::DoPipeline => "$while 1",
            Self::For => "$endfor",
            Self::While => "$endwhile",
            Self::Repeat => "$endrepeat",
        }
    }

    pub fn is_closed_by(self, token: &str) -> bool {
        self.ending().split(' ').next() == Some(token)
    }

    /// Its body would parse without it.
    pub fn is_transparent(self) -> bool {
        matches!(self, Self::If | Self::For | Self::While | Self::Repeat)
    }

    pub fn has_braces(self) -> bool {
        matches!(self, Self::Module | Self::Block)
    }
}

/// How far the body of a construct has come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Declarations, phis, or nothing yet.
    Start,
    Statements,
    /// After `$else` or `$default`.
    LastArm,
}

pub struct Open {
    pub construct: Construct,
    pub start: usize,
    /// Its head, its middles and its phis: what cannot stay if it goes.
    pub parts: Vec<Range<usize>>,
    /// The last statement of its body that has none itself.
    pub statement: Option<Range<usize>>,
    pub stage: Stage,
    /// It has a fault of its own, and so is left out.
    pub is_broken: bool,
}

impl Open {
    pub fn new(construct: Construct, head: Range<usize>, is_broken: bool) -> Self {
        Self {
            construct,
            start: head.start,
            parts: vec![head],
            statement: None,
            stage: Stage::Start,
            is_broken,
        }
    }

    /// Whether a statement that begins with this token may come next.
    pub fn takes_statement(&self, first: &str) -> bool {
        match (self.construct, self.stage) {
            (Construct::Merge, _) | (Construct::Switch, Stage::Start) => false,
            (Construct::DoPipeline, Stage::Start) => first == "$merge",
            _ => true,
        }
    }

    pub fn takes_middle(&self, keyword: &str) -> bool {
        let owner = if keyword == "$else" { Construct::If } else { Construct::Switch };
        self.construct == owner && self.stage != Stage::LastArm
    }
}
