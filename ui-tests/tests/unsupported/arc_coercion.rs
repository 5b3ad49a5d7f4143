// An `Arc` coerced where the source does not show an `Arc`.

#[dscheck::instrument]
mod jobs {
    use std::{fmt::Debug, sync::Arc};

    pub fn first(numbers: Vec<Arc<u8>>) -> Option<Arc<dyn Debug>> {
        Some(numbers.into_iter().next()?)
    }
}

fn main() {}
