//! The source rewriter of dscheck.
