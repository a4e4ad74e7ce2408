//! Decides which words a loop keeps in registers and line buffers. Only loops of one block are looked
//! at, and only memories that no other thread can store to or see stored.

mod accesses;
pub mod arms;
pub mod cells;
mod rows;
mod streams;
#[cfg(test)]
mod tests;
pub mod windows;
