// An `Arc` inside another receiver type.

#[dscheck::instrument]
mod task {
    pub struct Task;

    impl Task {
        pub fn poll(self: std::pin::Pin<std::sync::Arc<Self>>) {}
    }
}

fn main() {}
