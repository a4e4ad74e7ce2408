//! What the resolver has gathered of the module that it is reading. Each module starts it afresh.

use rustc_hash::FxHashMap;

use crate::aa::sema::tree::{Body, DefinitionId, Linkage, LocalId};
use crate::base::source::Span;

#[derive(Default)]
pub struct ModuleState<'a> {
    /// `None` for the value of a `$constant`, which may name only other constants.
    pub id: Option<DefinitionId>,
    pub body: Body,
    pub linkage: Linkage,
    pub writers: FxHashMap<LocalId, Span>,
    pub marks: FxHashMap<&'a str, Span>,
    pub statement: Span,
}
