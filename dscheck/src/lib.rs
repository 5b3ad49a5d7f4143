//! A model checker for concurrent Rust written with plain std.
