//! Reads the arguments of pthreads' locks, condition variables, once and keys, for their model.
//!
//! The model's state lies in bytes that glibc does not use in the same kind of lock. glibc still
//! initialises each one, and so says what kind it is.

use std::ffi::{c_int, c_uint, c_void};

use libc::{clockid_t, timespec};

use crate::platform::interpose::{Destructor, duration, interpose, until, with_host};
use crate::platform::linux::ledger::note;
use crate::platform::threads::{
    Mutex, Outcome, Patience, Refusal, Relock, Room, RwLock, Threads, model,
};

/// The start of glibc's `pthread_mutex_t`.
#[repr(C)]
pub struct RawMutex {
    _state: [u32; 4],
    kind: c_int,
    /// Its place in a list of robust mutexes.
    room: [u64; 2],
}

/// glibc's `pthread_rwlock_t`.
#[repr(C)]
pub struct RawRwLock {
    _state: [u32; 8],
    room: [u64; 2],
    kind: c_int,
}

const DESTROYED: c_int = -1;
const ROBUST: c_int = 16;
const PREFER_WRITER_NONRECURSIVE: c_int = 2;

fn status(outcome: Outcome) -> c_int {
    match outcome {
        Ok(()) => 0,
        Err(Refusal::Busy) => libc::EBUSY,
        Err(Refusal::TimedOut) => libc::ETIMEDOUT,
        Err(Refusal::HeldByCaller) => libc::EDEADLK,
        Err(Refusal::NotHeld) => libc::EPERM,
        Err(Refusal::Invalid) => libc::EINVAL,
        Err(Refusal::TooManyKeys) => libc::EAGAIN,
    }
}

/// Makes the call on the model. A global allocator is hidden from that, and gets libc's.
fn modelled(call: impl FnOnce(&dyn Threads) -> Outcome, real: impl FnOnce() -> c_int) -> c_int {
    model().map_or_else(real, |threads| status(call(threads)))
}

/// Sees to it that the next execution finds `room` as this one did.
fn borrowed(room: Room) -> Room {
    note(|books| {
        if !books.0.is_reset(room as usize) && !books.entries().rooms.contains(&room) {
            books.entries().rooms.push(room);
        }
    });
    room
}

/// No other thread may be using a lock that is initialised or destroyed.
fn overwrite(room: Room) {
    model().inspect(|threads| threads.overwrite(room.cast(), size_of::<[u64; 2]>()));
}

/// # Safety
/// `raw` is valid.
unsafe fn mutex(raw: *mut RawMutex) -> Outcome<Mutex> {
    // SAFETY: the caller says so.
    let (kind, room) = unsafe { ((*raw).kind, &raw mut (*raw).room) };
    let relock = match kind & 3 {
        _ if kind == DESTROYED => return Err(Refusal::Invalid),
        _ if kind & ROBUST != 0 => with_host(|host| {
            host.untraced("the test uses a robust mutex, of which dscheck has no model")
        }),
        libc::PTHREAD_MUTEX_RECURSIVE => Relock::Counts,
        libc::PTHREAD_MUTEX_ERRORCHECK => Relock::Fails,
        _ => Relock::Blocks,
    };
    let room = borrowed(room);
    Ok(Mutex { room, relock })
}

/// # Safety
/// `raw` is valid.
unsafe fn rwlock(raw: *mut RawRwLock) -> RwLock {
    // SAFETY: the caller says so.
    let (kind, room) = unsafe { ((*raw).kind, &raw mut (*raw).room) };
    RwLock {
        room: borrowed(room),
        prefers_writers: kind == PREFER_WRITER_NONRECURSIVE,
    }
}

/// # Safety
/// `deadline` is valid.
unsafe fn left_until(deadline: *const timespec) -> Outcome<std::time::Duration> {
    // SAFETY: the caller says so.
    duration(unsafe { &*deadline })
        .map(until)
        .ok_or(Refusal::Invalid)
}

interpose! {
    fn pthread_mutex_init(raw: *mut RawMutex, attributes: *const c_void) -> c_int {
        overwrite(&raw mut (*raw).room);
        real::pthread_mutex_init(raw, attributes)
    }

    fn pthread_mutex_destroy(raw: *mut RawMutex) -> c_int {
        overwrite(&raw mut (*raw).room);
        match (*raw).room {
            // One from before the execution is left alone: the next execution will want it too.
            [0, 0] if !note(|books| books.0.is_reset(raw as usize)) => 0,
            [0, 0] => real::pthread_mutex_destroy(raw),
            _ => libc::EBUSY,
        }
    }

    fn pthread_mutex_lock(raw: *mut RawMutex) -> c_int {
        modelled(|it| it.lock(mutex(raw)?, Patience::Endless), || real::pthread_mutex_lock(raw))
    }

    fn pthread_mutex_trylock(raw: *mut RawMutex) -> c_int {
        modelled(|it| it.lock(mutex(raw)?, Patience::None), || real::pthread_mutex_trylock(raw))
    }

    fn pthread_mutex_timedlock(raw: *mut RawMutex, deadline: *const timespec) -> c_int {
        modelled(|it| it.lock(mutex(raw)?, Patience::For(left_until(deadline)?)), || real::pthread_mutex_timedlock(raw, deadline))
    }

    fn pthread_mutex_clocklock(raw: *mut RawMutex, _clock: clockid_t, deadline: *const timespec) -> c_int {
        pthread_mutex_timedlock(raw, deadline)
    }

    fn pthread_mutex_unlock(raw: *mut RawMutex) -> c_int {
        modelled(|it| it.unlock(mutex(raw)?), || real::pthread_mutex_unlock(raw))
    }

    fn pthread_rwlock_init(raw: *mut RawRwLock, attributes: *const c_void) -> c_int {
        overwrite(&raw mut (*raw).room);
        real::pthread_rwlock_init(raw, attributes)
    }

    fn pthread_rwlock_destroy(raw: *mut RawRwLock) -> c_int {
        overwrite(&raw mut (*raw).room);
        real::pthread_rwlock_destroy(raw)
    }

    fn pthread_rwlock_rdlock(raw: *mut RawRwLock) -> c_int {
        modelled(|it| it.read(rwlock(raw), Patience::Endless), || real::pthread_rwlock_rdlock(raw))
    }

    fn pthread_rwlock_tryrdlock(raw: *mut RawRwLock) -> c_int {
        modelled(|it| it.read(rwlock(raw), Patience::None), || real::pthread_rwlock_tryrdlock(raw))
    }

    fn pthread_rwlock_timedrdlock(raw: *mut RawRwLock, deadline: *const timespec) -> c_int {
        modelled(|it| it.read(rwlock(raw), Patience::For(left_until(deadline)?)), || real::pthread_rwlock_timedrdlock(raw, deadline))
    }

    fn pthread_rwlock_clockrdlock(raw: *mut RawRwLock, _clock: clockid_t, deadline: *const timespec) -> c_int {
        pthread_rwlock_timedrdlock(raw, deadline)
    }

    fn pthread_rwlock_wrlock(raw: *mut RawRwLock) -> c_int {
        modelled(|it| it.write(rwlock(raw), Patience::Endless), || real::pthread_rwlock_wrlock(raw))
    }

    fn pthread_rwlock_trywrlock(raw: *mut RawRwLock) -> c_int {
        modelled(|it| it.write(rwlock(raw), Patience::None), || real::pthread_rwlock_trywrlock(raw))
    }

    fn pthread_rwlock_timedwrlock(raw: *mut RawRwLock, deadline: *const timespec) -> c_int {
        modelled(|it| it.write(rwlock(raw), Patience::For(left_until(deadline)?)), || real::pthread_rwlock_timedwrlock(raw, deadline))
    }

    fn pthread_rwlock_clockwrlock(raw: *mut RawRwLock, _clock: clockid_t, deadline: *const timespec) -> c_int {
        pthread_rwlock_timedwrlock(raw, deadline)
    }

    fn pthread_rwlock_unlock(raw: *mut RawRwLock) -> c_int {
        modelled(|it| it.leave(rwlock(raw)), || real::pthread_rwlock_unlock(raw))
    }

    fn pthread_cond_init(condition: Room, attributes: *const c_void) -> c_int {
        overwrite(condition);
        real::pthread_cond_init(condition, attributes)
    }

    fn pthread_cond_wait(condition: Room, raw: *mut RawMutex) -> c_int {
        modelled(|it| it.wait(borrowed(condition), mutex(raw)?, None), || real::pthread_cond_wait(condition, raw))
    }

    fn pthread_cond_timedwait(condition: Room, raw: *mut RawMutex, deadline: *const timespec) -> c_int {
        let wait = |it: &dyn Threads| it.wait(borrowed(condition), mutex(raw)?, Some(left_until(deadline)?));
        modelled(wait, || real::pthread_cond_timedwait(condition, raw, deadline))
    }

    fn pthread_cond_clockwait(condition: Room, raw: *mut RawMutex, _clock: clockid_t, deadline: *const timespec) -> c_int {
        pthread_cond_timedwait(condition, raw, deadline)
    }

    fn pthread_cond_signal(condition: Room) -> c_int {
        modelled(|it| it.notify(borrowed(condition), 1), || real::pthread_cond_signal(condition))
    }

    fn pthread_cond_broadcast(condition: Room) -> c_int {
        modelled(|it| it.notify(borrowed(condition), u64::MAX), || real::pthread_cond_broadcast(condition))
    }

    fn pthread_once(word: *mut u32, initialise: unsafe extern "C" fn()) -> c_int {
        modelled(|it| it.once(word, &|| initialise()), || real::pthread_once(word, initialise))
    }

    fn pthread_key_create(key: *mut c_uint, destructor: Option<Destructor>) -> c_int {
        modelled(|it| it.create_key(destructor).map(|new| *key = new), || real::pthread_key_create(key, destructor))
    }

    fn pthread_key_delete(key: c_uint) -> c_int {
        modelled(|it| it.delete_key(key), || real::pthread_key_delete(key))
    }

    fn pthread_getspecific(key: c_uint) -> *mut c_void {
        model().map_or_else(|| real::pthread_getspecific(key), |it| it.value(key))
    }

    fn pthread_setspecific(key: c_uint, value: *mut c_void) -> c_int {
        modelled(|it| it.set_value(key, value), || real::pthread_setspecific(key, value))
    }
}
