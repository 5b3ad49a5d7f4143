//! Refuses closures whose search would prove nothing. Both checks run at the end of an execution.

use crate::engine::LocationId;
use crate::exec::{self, Executor, Site};
use crate::report::Region;

const NOT_INSTRUMENTED: &str = "the closure is not instrumented, so dscheck saw none of its steps. Write \
    `#[dscheck::test(driver = true)]` on the test, or `#[dscheck::instrument]` on the function that holds the closure";
const CAPTURED: &str = "the closure changes an atomic or a lock that was created outside it, so each execution would \
    start where the last one ended. Create it inside the closure";

pub(super) fn require_a_trace(site: Site) {
    if !exec::was_seen() {
        exec::untraced(NOT_INSTRUMENTED.to_owned(), Some(site));
    }
}

pub(crate) fn refuse_captured_writes(site: Site) {
    if exec::inspect(writes_foreign_word) && sees_allocations() {
        exec::untraced(CAPTURED.to_owned(), Some(site));
    }
}

fn writes_foreign_word(executor: &Executor) -> bool {
    let graph = executor.graph();
    graph.locations().iter().zip(0..).any(|(location, id)| {
        executor.place_of(location.word.address).region == Region::Unknown
            && graph
                .accesses(LocationId(id))
                .any(|(_, it)| it.changes_memory())
    })
}

/// With an allocator that bypasses `malloc`, the execution's own heap looks foreign too.
fn sees_allocations() -> bool {
    let probe = Box::new(0u8);
    let address = std::hint::black_box(&raw const *probe).addr();
    exec::inspect(|executor| executor.block_at(address).is_some())
}
