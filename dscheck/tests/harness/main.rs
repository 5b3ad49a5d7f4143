//! Options, reports, replay and advice.

mod options;
mod page;
mod sample;
mod text;
