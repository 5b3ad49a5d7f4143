//! A filter assumes the cheap case until an execution shows otherwise.

use super::Review;

/// What a filter has learned about lines or words, as keys that outlast a restart.
pub struct Lessons {
    known: Vec<u64>,
    /// Those from here on are news to the executor.
    first_new: usize,
    key: fn(usize) -> u64,
    /// Something may have been skipped on an assumption that has turned out wrong.
    pub must_restart: bool,
}

impl Lessons {
    /// `known` are the executor's facts, and `key` gives the fact about a line's tag or an address.
    pub fn new(known: &[u64], key: fn(usize) -> u64) -> Lessons {
        Lessons {
            known: known.to_vec(),
            first_new: known.len(),
            key,
            must_restart: false,
        }
    }

    pub(super) fn knows(&self, subject: usize) -> bool {
        !self.known.is_empty() && self.known.contains(&(self.key)(subject))
    }

    /// Returns whether that is news.
    pub(super) fn learn(&mut self, subject: usize) -> bool {
        let is_news = !self.knows(subject);
        if is_news {
            self.known.push((self.key)(subject));
        }
        is_news
    }

    pub(super) fn review(&self) -> Review {
        if self.must_restart {
            Review::Learned(self.known[self.first_new..].to_vec())
        } else {
            Review::Counts
        }
    }
}
