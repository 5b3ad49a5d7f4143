//! The search, executor and reports of dscheck.

pub mod options;
pub mod report;
