//! The program's memory: its heap, and the checks for races and uses after free.

mod arena;
mod cells;
mod checks;
mod heap;
mod leaks;
mod shadow;
mod trail;
mod words;

pub use arena::{Arena, Block};
pub use checks::Plain;
pub use shadow::Shadow;
pub use trail::Trail;
pub use words::{RawWord, Words};
