//! Options, reports, replay and advice.

mod advice;
mod allocator;
mod divided;
mod findings;
mod fixtures;
mod limits;
mod options;
mod own_failures;
mod page;
mod platform;
mod replay;
mod rerun;
mod results;
mod sample;
mod simplest;
mod stored;
mod text;
mod timeouts;
