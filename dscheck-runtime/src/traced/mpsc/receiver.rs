//! `Receiver` and its iterators.

use std::panic::Location;
use std::sync::mpsc::{self as real, RecvError, RecvTimeoutError, TryRecvError};
use std::time::Duration;

use super::{End, Message, Receiving, unpack};
use crate::exec::{self, Site};
use crate::traced::parts::{can_expire, step};
use crate::traced::thread::Record;

/// The traced [`std::sync::mpsc::Receiver`].
pub struct Receiver<T>(pub(super) End<Receiving, real::Receiver<T>>);

impl<T> Receiver<T> {
    fn received(message: Message) -> T {
        // SAFETY: this channel's senders pack a `T`, and it gives out each message once.
        unsafe { unpack(message) }
    }

    fn recv_at(&self, site: Site) -> Result<T, RecvError> {
        match &self.0 {
            End::Model(end) => end
                .recv(step!("recv", site))
                .map(Self::received)
                .ok_or(RecvError),
            End::Real(receiver) => receiver.recv(),
        }
    }

    fn try_recv_at(&self, site: Site) -> Result<T, TryRecvError> {
        match &self.0 {
            End::Model(end) => end.try_recv(step!("try_recv", site)).map(Self::received),
            End::Real(receiver) => receiver.try_recv(),
        }
    }

    /// Blocks until there is a message, or until there is none and every sender is gone.
    #[track_caller]
    pub fn recv(&self) -> Result<T, RecvError> {
        self.recv_at(Location::caller())
    }

    /// Takes a message if there is one.
    #[track_caller]
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        self.try_recv_at(Location::caller())
    }

    /// As [`recv`](Self::recv), but it may time out at any moment while the channel is empty.
    #[track_caller]
    pub fn recv_timeout(&self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        let end = match &self.0 {
            End::Model(_) if !can_expire(timeout) => return Ok(self.recv()?),
            End::Model(end) => end,
            End::Real(receiver) => return receiver.recv_timeout(timeout),
        };
        match end.recv_briefly(step!("recv_timeout")) {
            Ok(message) => Ok(Self::received(message)),
            Err(TryRecvError::Disconnected) => Err(RecvTimeoutError::Disconnected),
            Err(TryRecvError::Empty) => {
                Record::may_park(Location::caller(), || !timeout.is_zero());
                exec::sleep(timeout);
                Err(RecvTimeoutError::Timeout)
            }
        }
    }

    /// The messages, until every sender is gone.
    #[track_caller]
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self, Location::caller())
    }

    /// The messages that are there without a wait.
    #[track_caller]
    pub fn try_iter(&self) -> TryIter<'_, T> {
        TryIter(self, Location::caller())
    }
}

// An iterator keeps the line that made it, since `next` is often called from inside std.

/// The traced [`std::sync::mpsc::Iter`].
pub struct Iter<'a, T: 'a>(&'a Receiver<T>, Site);

/// The traced [`std::sync::mpsc::TryIter`].
pub struct TryIter<'a, T: 'a>(&'a Receiver<T>, Site);

/// The traced [`std::sync::mpsc::IntoIter`].
pub struct IntoIter<T>(Receiver<T>, Site);

macro_rules! iterators {
    ($($name:ident<$($lifetime:lifetime,)? T> by $receive:ident),*) => {$(
        impl<T> Iterator for $name<$($lifetime,)? T> {
            type Item = T;

            fn next(&mut self) -> Option<T> {
                self.0.$receive(self.1).ok()
            }
        }

        impl<T: std::fmt::Debug> std::fmt::Debug for $name<$($lifetime,)? T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).field("rx", &self.0).finish()
            }
        }
    )*};
}

iterators!(Iter<'_, T> by recv_at, TryIter<'_, T> by try_recv_at, IntoIter<T> by recv_at);

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    #[track_caller]
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    #[track_caller]
    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self, Location::caller())
    }
}
