//! The model of a channel of any capacity.
//!
//! A send takes a ticket, fills that ticket's slot and, if the channel is bounded, waits until the
//! slot `capacity` places back has been taken. Tickets are the only thing that threads contend for,
//! so there is one execution for each order of sends. A blocked sender keeps its place, which loses
//! nothing: it could as well have come later.

use std::cell::Cell;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr;
use std::sync::mpsc::{TryRecvError, TrySendError};

use crate::exec::{self, Operator, Order, Site, Step};
use crate::traced::parts::{Edge, Lesson, Link, Word, inner, keep, step};
use crate::traced::thread::Record;

/// A boxed value whose type the ends know.
pub(super) type Message = *mut ();

/// The fields of [`Channel::tickets`]: the number given out, and two flags.
const TICKET: u64 = 1;
/// Counts the receives that have waited on a rendezvous channel, which `try_send` needs to know.
const WANTED: u64 = 1 << 31;
const RECEIVER_GONE: u64 = 1 << 63;

/// The values of a slot's words besides zero.
const DONE: u64 = 1;
const DISCONNECTED: u64 = 2;

fn sent(tickets: u64) -> u64 {
    tickets % WANTED
}

/// Blocks until `word` is set, as std does: by parking.
fn park_for(word: &Word, step: Step) -> u64 {
    Record::may_park(step.site, || {
        word.load(Order::Relaxed, inner!("wait", step.site)) == 0
    });
    word.wait(step)
}

struct Slot {
    index: u64,
    message: Cell<Message>,
    filled: Word,
    taken: Word,
    previous: Option<&'static Slot>,
    next: Link<Slot>,
}

impl Slot {
    fn after(previous: Option<&'static Self>) -> &'static Self {
        let slot = keep(Self {
            index: previous.map_or(0, |previous| previous.index + 1),
            message: Cell::new(ptr::null_mut()),
            filled: Word::new(0),
            taken: Word::new(0),
            previous,
            next: Cell::new(None),
        });
        previous.inspect(|previous| previous.next.set(Some(slot)));
        slot
    }

    fn next(&self) -> &'static Self {
        self.next
            .get()
            .expect("taking a slot's ticket adds the next slot")
    }

    fn take_message(&self) -> Message {
        self.message.replace(ptr::null_mut())
    }
}

pub(super) struct Channel {
    capacity: Option<u64>,
    tickets: Word,
    /// The slot of the next ticket. Changed only right after an update of `tickets`, as is the next.
    tail: Cell<&'static Slot>,
    /// The slot that must be taken to make room for the next ticket, once it is past the capacity.
    oldest: Cell<&'static Slot>,
    senders: Cell<usize>,
    sender_dropped: Edge,
    /// The slot that the receiver takes next.
    head: Cell<&'static Slot>,
    /// What the receiver has added to `tickets` in units of [`WANTED`].
    wanted: Cell<u64>,
    discard: fn(Message),
    /// Where it was made. A drop has no line of its own, so drops are shown here.
    site: Site,
}

// SAFETY: the threads of a checked execution all run on one OS thread, and the typed ends have
// std's bounds on the messages.
unsafe impl Sync for Channel {}
impl RefUnwindSafe for Channel {}
impl UnwindSafe for Channel {}

impl Channel {
    pub fn open(capacity: Option<u64>, discard: fn(Message), site: Site) -> (Sending, Receiving) {
        let first = Slot::after(None);
        let channel = keep(Self {
            capacity,
            tickets: Word::new(0),
            tail: Cell::new(first),
            oldest: Cell::new(first),
            senders: Cell::new(1),
            sender_dropped: Edge::new(),
            head: Cell::new(first),
            wanted: Cell::new(0),
            discard,
            site,
        });
        (Sending(channel), Receiving(channel))
    }

    /// The slot that must be taken for `ticket` to fit, if there is one.
    fn blocker(&self, ticket: u64) -> Option<&'static Slot> {
        let index = ticket.checked_sub(self.capacity?)?;
        // `oldest` is further on if later tickets have been taken.
        std::iter::successors(Some(self.oldest.get()), |slot| slot.previous)
            .find(|slot| slot.index == index)
    }

    /// Fills the slot of the ticket that the caller has just taken.
    fn fill(&self, message: Message, site: Site) -> &'static Slot {
        let slot = self.tail.replace(Slot::after(Some(self.tail.get())));
        if let Some(blocker) = self.blocker(slot.index) {
            self.oldest.set(blocker.next());
        }
        slot.message.set(message);
        slot.filled
            .store(DONE, Order::Release, inner!("send", site));
        slot
    }
}

/// A sender's share of a channel.
pub(super) struct Sending(&'static Channel);

impl Sending {
    /// Blocks until there is room. Gives the message back if the receiver is gone.
    #[track_caller]
    pub fn send(&self, message: Message) -> Result<(), Message> {
        let (channel, step) = (self.0, step!("send"));
        // Only the receiver releases on this word, so senders do not synchronise with each other.
        let tickets = channel
            .tickets
            .update(Operator::Add, TICKET, Order::Acquire, step);
        if tickets & RECEIVER_GONE != 0 {
            return Err(message);
        }
        let blocker = channel.blocker(sent(tickets));
        let slot = channel.fill(message, step.site);
        match blocker.map(|blocker| park_for(&blocker.taken, inner!("send", step.site))) {
            Some(DISCONNECTED) => Err(slot.take_message()),
            _ => Ok(()),
        }
    }

    /// Takes a ticket if there is room for it, and only then calls `pack`.
    #[track_caller]
    pub fn try_send(&self, pack: &mut dyn FnMut() -> Message) -> Result<(), TrySendError<()>> {
        let (channel, step) = (self.0, step!("try_send"));
        let mut tickets = channel.tickets.load(Order::Acquire, step);
        loop {
            self.check_room(tickets, step.site)?;
            let orders = (Order::Acquire, Order::Acquire);
            match channel
                .tickets
                .exchange((tickets, tickets + TICKET), orders, step)
            {
                Ok(()) => break,
                Err(changed) => tickets = changed,
            }
        }
        channel.fill(pack(), step.site);
        Ok(())
    }

    fn check_room(&self, tickets: u64, site: Site) -> Result<(), TrySendError<()>> {
        let room = if tickets & RECEIVER_GONE != 0 {
            DISCONNECTED
        } else if self.0.capacity == Some(0) {
            Lesson::ProbedRendezvous.require();
            u64::from(tickets / WANTED > sent(tickets))
        } else {
            let taken = |slot: &Slot| slot.taken.load(Order::Acquire, inner!("try_send", site));
            self.0.blocker(sent(tickets)).map_or(DONE, taken)
        };
        match room {
            DONE => Ok(()),
            DISCONNECTED => Err(TrySendError::Disconnected(())),
            _ => Err(TrySendError::Full(())),
        }
    }
}

impl Clone for Sending {
    /// It needs no event: the sender that is cloned keeps the count above zero meanwhile.
    fn clone(&self) -> Self {
        self.0.senders.update(|count| count + 1);
        Self(self.0)
    }
}

impl Drop for Sending {
    fn drop(&mut self) {
        let (channel, step) = (self.0, inner!("drop", self.0.site));
        channel.sender_dropped.release(step!("drop", channel.site));
        channel.senders.update(|count| count - 1);
        if channel.senders.get() == 0 {
            channel.sender_dropped.acquire(step);
            channel
                .tail
                .get()
                .filled
                .store(DISCONNECTED, Order::Release, step);
        }
    }
}

/// The receiver's share of a channel.
pub(super) struct Receiving(&'static Channel);

impl Receiving {
    /// Blocks until there is a message, or gives `None` if there never will be.
    pub fn recv(&self, step: Step) -> Option<Message> {
        self.announce(step.site);
        self.take_when_filled(step)
    }

    /// As [`try_recv`](Self::try_recv), but a `try_send` to a rendezvous channel may find it.
    pub fn recv_briefly(&self, step: Step) -> Result<Message, TryRecvError> {
        if let Some(before) = self.announce(step.site)
            && !self.withdraw(before, step.site)
        {
            return self
                .take_when_filled(step)
                .ok_or(TryRecvError::Disconnected);
        }
        self.try_recv(step)
    }

    pub fn try_recv(&self, step: Step) -> Result<Message, TryRecvError> {
        let head = self.0.head.get();
        match head.filled.load(Order::Acquire, step) {
            DONE => Ok(self.take(step.site)),
            DISCONNECTED => Err(TryRecvError::Disconnected),
            _ => {
                let tickets = self
                    .0
                    .tickets
                    .load(Order::Relaxed, inner!("try_recv", step.site));
                if sent(tickets) > head.index {
                    // The message is on its way, and the execution that finds it there covers this.
                    exec::discard();
                }
                Err(TryRecvError::Empty)
            }
        }
    }

    /// Lets `try_send` know that the receiver waits, if it could care. Returns the earlier state.
    fn announce(&self, site: Site) -> Option<u64> {
        let channel = self.0;
        if channel.capacity != Some(0) || !Lesson::ProbedRendezvous.is_known() {
            return None;
        }
        let wanted = channel.head.get().index + 1;
        let more = (wanted - channel.wanted.replace(wanted)) * WANTED;
        Some(
            channel
                .tickets
                .update(Operator::Add, more, Order::Release, inner!("recv", site)),
        )
    }

    /// Takes back an announcement, unless a message has been sent.
    fn withdraw(&self, before: u64, site: Site) -> bool {
        let (channel, index) = (self.0, self.0.head.get().index);
        let announced = (index + 1) * WANTED + index * TICKET;
        let orders = (Order::Relaxed, Order::Relaxed);
        let withdrawn = channel
            .tickets
            .exchange((announced, before), orders, inner!("recv", site));
        withdrawn
            .inspect(|()| channel.wanted.set(before / WANTED))
            .is_ok()
    }

    fn take_when_filled(&self, step: Step) -> Option<Message> {
        (park_for(&self.0.head.get().filled, step) == DONE).then(|| self.take(step.site))
    }

    fn take(&self, site: Site) -> Message {
        let slot = self.0.head.replace(self.0.head.get().next());
        let message = slot.take_message();
        if self.0.capacity.is_some() {
            slot.taken.store(DONE, Order::Release, inner!("recv", site));
        }
        exec::progress();
        message
    }
}

impl Drop for Receiving {
    /// Drops the messages that the channel had accepted, and refuses those of blocked senders.
    fn drop(&mut self) {
        let (channel, step) = (self.0, inner!("drop", self.0.site));
        let tickets = channel.tickets.update(
            Operator::Or,
            RECEIVER_GONE,
            Order::Release,
            step!("drop", channel.site),
        );
        let head = channel.head.get();
        let pending = std::iter::successors(Some(head), |slot| slot.next.get())
            .take((sent(tickets) - head.index) as usize);
        if channel.capacity.is_some() {
            pending
                .clone()
                .for_each(|slot| slot.taken.store(DISCONNECTED, Order::Release, step));
        }
        for slot in pending.take(channel.capacity.unwrap_or(u64::MAX) as usize) {
            slot.filled.wait(step);
            (channel.discard)(slot.take_message());
        }
    }
}
