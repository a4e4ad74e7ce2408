//! Replaces a load of a constant table at a constant address by its word.
//!
//! ```text
//! y := x + ARCTAN[2]      =>      y := x + 4014
//! ```

use index_vec::IndexVec;

use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::system::{Block, MemoryId, System};

/// The memories that nothing stores to.
pub struct Tables(IndexVec<MemoryId, bool>);

impl Tables {
    pub fn of(system: &System) -> Self {
        let mut constant: IndexVec<MemoryId, bool> = system.memories.iter().map(|_| true).collect();
        for (_, effect) in system.blocks().flat_map(|(_, block)| block.effects()) {
            if let Effect::Store(memory) = effect {
                constant[memory] = false;
            }
        }
        Self(constant)
    }

    pub fn fold(&self, system: &System, block: &mut Block) {
        block.rewrite(|old, new, id, args| {
            let Op::Effect(Effect::Load(memory)) = old[id].op else { return None };
            let address = new.constant_of(args[1]).filter(|_| self.0[memory])?.to_u64()?;
            let word = system.memories[memory].contents.get(usize::try_from(address).ok()?);
            Some(new.constant(word.cloned().unwrap_or_else(|| Bits::zero(old.width(id)))))
        });
    }
}
