//! The search, executor and reports of dscheck.
