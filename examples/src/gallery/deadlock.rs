//! Two transfers between the same two accounts, in opposite directions.
//!
//! If each locks the account that it takes from first, each may end up waiting for the other. Taking
//! locks in one agreed order rules that out.

use dscheck::Verdict;

use crate::example::{EVERY_MODEL, Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::Mutex;
    use std::thread;

    type Accounts = [Mutex<i32>; 2];

    pub fn ordered_locks() {
        transfer_both_ways(|accounts, from, to| {
            let mut locked = [accounts[0].lock().unwrap(), accounts[1].lock().unwrap()];
            *locked[from] -= 10;
            *locked[to] += 10;
        });
    }

    pub fn source_first() {
        transfer_both_ways(|accounts, from, to| {
            let mut source = accounts[from].lock().unwrap();
            let mut target = accounts[to].lock().unwrap();
            *source -= 10;
            *target += 10;
        });
    }

    fn transfer_both_ways(transfer: fn(&Accounts, usize, usize)) {
        let accounts = [Mutex::new(100), Mutex::new(100)];
        thread::scope(|scope| {
            scope.spawn(|| transfer(&accounts, 0, 1));
            transfer(&accounts, 1, 0);
        });
        assert_eq!(accounts.map(|it| it.into_inner().unwrap()), [100, 100]);
    }
}

pub const EXAMPLE: Example = Example {
    name: "deadlock",
    tags: &["basics", "lock", "blocking"],
    forms: &[
        Form::correct("ordered_locks", program::ordered_locks),
        Form::broken(
            "source_first",
            program::source_first,
            Verdict::Deadlock,
            EVERY_MODEL,
        ),
    ],
};
