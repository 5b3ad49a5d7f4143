// An `Arc` coerced where the source does not show an `Arc`.

#[dscheck::instrument]
mod jobs {
    use std::{fmt::Debug, sync::Arc};

    pub fn first(numbers: Vec<Arc<u8>>) -> Arc<dyn Debug> {
        numbers.into_iter().next().unwrap()
    }
}

fn main() {}
