//! Options, reports, replay and advice.

mod advice;
mod allocator;
mod divided;
mod findings;
mod fixtures;
mod options;
mod page;
mod platform;
mod replay;
mod rerun;
mod results;
mod sample;
mod simplest;
mod stored;
mod text;
