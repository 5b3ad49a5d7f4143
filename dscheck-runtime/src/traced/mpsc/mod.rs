//! `std::sync::mpsc`.
//!
//! A send happens before the receive that takes it, and a disconnection before the call that
//! reports it. In a bounded channel a receive also happens before the end of the send that it made
//! room for. Nothing else is ordered.

mod channel;
mod receiver;
mod sender;

use std::panic::Location;
use std::sync::mpsc as real;

pub use receiver::{IntoIter, Iter, Receiver, TryIter};
pub use sender::{Sender, SyncSender};

use crate::exec;
use channel::{Channel, Message, Receiving, Sending};

/// One end of a channel of a checked execution, or std's end `Real`.
#[derive(Clone)]
enum End<Model, Real> {
    Model(Model),
    Real(Real),
}

/// The traced [`std::sync::mpsc::channel`].
#[must_use]
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let (sender, receiver) = ends(None, real::channel);
    (Sender(sender), receiver)
}

/// The traced [`std::sync::mpsc::sync_channel`].
#[must_use]
#[track_caller]
pub fn sync_channel<T>(bound: usize) -> (SyncSender<T>, Receiver<T>) {
    let (sender, receiver) = ends(Some(bound as u64), || real::sync_channel(bound));
    (SyncSender(sender), receiver)
}

#[track_caller]
fn ends<T, RealSender>(
    capacity: Option<u64>,
    real: impl FnOnce() -> (RealSender, real::Receiver<T>),
) -> (End<Sending, RealSender>, Receiver<T>) {
    if exec::active() {
        // SAFETY: the ends put nothing but a `T` into a message.
        let discard = |message| drop(unsafe { unpack::<T>(message) });
        let (sending, receiving) = Channel::open(capacity, discard, Location::caller());
        (End::Model(sending), Receiver(End::Model(receiving)))
    } else {
        let (sender, receiver) = real();
        (End::Real(sender), Receiver(End::Real(receiver)))
    }
}

fn pack<T>(value: T) -> Message {
    Box::into_raw(Box::new(value)).cast()
}

/// # Safety
/// `message` is from `pack::<T>`, and is not used again.
unsafe fn unpack<T>(message: Message) -> T {
    // SAFETY: the caller says so.
    *unsafe { Box::from_raw(message.cast()) }
}

/// Prints as std does, which is the type's name and no more.
macro_rules! debug_by_name {
    ($($name:ident),*) => {$(
        impl<T> std::fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

debug_by_name!(Sender, SyncSender, Receiver);
