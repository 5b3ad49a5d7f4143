//! Shares the machine's cores among the long searches that one user is running.

use std::fs::File;

use crate::platform::files;

/// Says how many workers a search may have.
pub struct Cores {
    asked_for: Option<usize>,
    cores: usize,
    /// Each search locks one of a row of files for as long as it runs, so the locked ones count them.
    seats: Vec<File>,
    own_seat: Option<usize>,
}

impl Cores {
    /// `jobs` workers, or if that is not given a fair share of the cores.
    pub fn new(jobs: Option<usize>) -> Cores {
        Cores {
            asked_for: jobs,
            cores: 0,
            seats: Vec::new(),
            own_seat: None,
        }
    }

    /// How many workers may run now.
    pub fn allowed(&mut self) -> usize {
        if self.cores == 0 {
            self.cores = std::thread::available_parallelism().map_or(1, usize::from);
            self.seats = (0..self.cores).filter_map(seat).collect();
        }
        let mut others = 0;
        for (index, seat) in self.seats.iter().enumerate() {
            if self.own_seat == Some(index) {
                continue;
            }
            if seat.try_lock().is_err() {
                others += 1;
            } else if self.own_seat.is_none() {
                self.own_seat = Some(index);
            } else {
                _ = seat.unlock();
            }
        }
        self.asked_for.unwrap_or(self.cores / (others + 1)).max(1)
    }
}

fn seat(index: usize) -> Option<File> {
    files::shared_by_user(&format!("core-{index}")).ok()
}
