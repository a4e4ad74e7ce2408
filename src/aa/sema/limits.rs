//! The sizes past which a program is refused. `docs/language.md` lists them for users.

use std::ops::RangeInclusive;

/// Bits in any value, scalar or aggregate.
pub const VALUE_BITS: u64 = 1 << 16;
/// Bits in one storage object.
pub const OBJECT_BITS: u64 = 1 << 30;
pub const CONSTANT_BITS: u64 = 1 << 24;
pub const PIPE_DEPTH: u64 = 1 << 20;
pub const FLOAT_EXPONENT_BITS: RangeInclusive<i64> = 2..=20;
pub const FLOAT_MANTISSA_BITS: RangeInclusive<i64> = 1..=256;
/// `**` takes up to two multiplications for each bit.
pub const POWER_BITS: u64 = 1 << 10;
/// Each choice of a `$prioritymux` nests inside the one before.
pub const PRIORITY_CHOICES: u64 = 1 << 10;
/// Types within types, and parameters defined by later ones.
pub const DEFINITION_DEPTH: u64 = 256;
/// Fields of constant records, each of which chooses the next. Each link takes a pass over the module.
pub const FIELD_CHAIN: u64 = 16;
/// Macros within macros, each counted with the blocks around its call.
pub const MACRO_DEPTH: u64 = 256;
/// Operations in one argument of a macro, once the macros around it are expanded.
pub const MACRO_ARGUMENT_SIZE: u64 = 1 << 12;
/// Operations that macros and copies of modules add to a program.
pub const EXPANSION_SIZE: u64 = 1 << 21;
/// Operations that `$repeat`, modules with parameters and arrays of pipes add to a program.
pub const REPLICATION_SIZE: u64 = 1 << 20;
/// Errors that one run reports, and warnings of each kind.
pub const PROBLEMS: usize = 100;

/// How many operations a value of this width counts as. What is too wide to be a value is only
/// ever named, which costs nothing more.
pub fn weight(bits: u64) -> u64 {
    const BITS_PER_OPERATION: u64 = 256;
    1 + if bits > VALUE_BITS { 0 } else { bits / BITS_PER_OPERATION }
}
