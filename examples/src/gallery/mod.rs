//! The examples. Each file has one algorithm, in a correct and a broken form.

mod asymmetric_lock;
mod chase_lev_deque;
mod counter;
mod deadlock;
mod left_right;
mod livelock;
mod lost_wakeup;
mod message_passing;
mod michael_scott_queue;
mod multi_word_cas;
mod peterson;
mod seqlock;
mod spsc_bounded;
mod spsc_unbounded;
mod store_buffering;
mod ticket_lock;
mod total_order;
mod transitive_visibility;
mod treiber_stack;

use crate::example::Example;

/// In an order to read them in.
pub const GALLERY: &[Example] = &[
    counter::EXAMPLE,
    message_passing::EXAMPLE,
    store_buffering::EXAMPLE,
    total_order::EXAMPLE,
    transitive_visibility::EXAMPLE,
    peterson::EXAMPLE,
    ticket_lock::EXAMPLE,
    seqlock::EXAMPLE,
    spsc_bounded::EXAMPLE,
    spsc_unbounded::EXAMPLE,
    treiber_stack::EXAMPLE,
    michael_scott_queue::EXAMPLE,
    chase_lev_deque::EXAMPLE,
    left_right::EXAMPLE,
    asymmetric_lock::EXAMPLE,
    deadlock::EXAMPLE,
    lost_wakeup::EXAMPLE,
    livelock::EXAMPLE,
    multi_word_cas::EXAMPLE,
];
