//! The attributes of dscheck.
