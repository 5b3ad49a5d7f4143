//! Runs the built `cargo dscheck` on small packages that the tests write.

mod accesses;
mod building;
mod command_line;
mod crates_in_the_wild;
mod installing;
mod loom;
mod project;
