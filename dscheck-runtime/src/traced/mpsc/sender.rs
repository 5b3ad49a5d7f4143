//! `Sender` and `SyncSender`.

use std::sync::mpsc::{self as real, SendError, TrySendError};

use super::{End, Sending, pack, unpack};

/// The traced [`std::sync::mpsc::Sender`].
pub struct Sender<T>(pub(super) End<Sending, real::Sender<T>>);

/// The traced [`std::sync::mpsc::SyncSender`].
pub struct SyncSender<T>(pub(super) End<Sending, real::SyncSender<T>>);

macro_rules! senders {
    ($($sender:ident),*) => {$(
        impl<T> $sender<T> {
            /// Sends `t`, blocking while a bounded channel is full. Fails if the receiver is gone.
            #[track_caller]
            pub fn send(&self, t: T) -> Result<(), SendError<T>> {
                match &self.0 {
                    End::Model(sending) => sending.send(pack(t)).map_err(|message| {
                        // SAFETY: the channel has given back what was just packed.
                        SendError(unsafe { unpack(message) })
                    }),
                    End::Real(sender) => sender.send(t),
                }
            }
        }

        impl<T> Clone for $sender<T> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }
    )*};
}

senders!(Sender, SyncSender);

impl<T> SyncSender<T> {
    /// Sends `t` if that needs no wait.
    #[track_caller]
    pub fn try_send(&self, t: T) -> Result<(), TrySendError<T>> {
        let sending = match &self.0 {
            End::Model(sending) => sending,
            End::Real(sender) => return sender.try_send(t),
        };
        let mut value = Some(t);
        let mut take = || value.take().expect("it is either sent or given back");
        sending
            .try_send(&mut || pack(take()))
            .map_err(|error| match error {
                TrySendError::Full(()) => TrySendError::Full(take()),
                TrySendError::Disconnected(()) => TrySendError::Disconnected(take()),
            })
    }
}
