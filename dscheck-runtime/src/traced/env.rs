//! The two functions of `std::env` that read the environment with no call of libc.

use std::env as real;

use crate::exec;
use crate::platform::resource::{Resource, Use};

#[track_caller]
fn read_all() {
    if exec::active() {
        exec::mark(std::panic::Location::caller());
        exec::share(Resource::Environment, Use::Read);
    }
}

/// The traced [`std::env::vars`].
#[must_use]
#[track_caller]
pub fn vars() -> real::Vars {
    read_all();
    real::vars()
}

/// The traced [`std::env::vars_os`].
#[must_use]
#[track_caller]
pub fn vars_os() -> real::VarsOs {
    read_all();
    real::vars_os()
}
