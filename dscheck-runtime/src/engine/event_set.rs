//! A set of a graph's events, as bits.

use super::EventId;

/// Some of a graph's events.
#[derive(Default)]
pub struct EventSet(Vec<u64>);

#[inline(always)]
fn place(id: EventId) -> (usize, u64) {
    (id.index() / 64, 1 << (id.0 % 64))
}

impl EventSet {
    #[inline(always)]
    pub fn contains(&self, id: EventId) -> bool {
        let (words, (word, bit)) = (self.0.as_slice(), place(id));
        word < words.len() && words[word] & bit != 0
    }

    #[inline(always)]
    pub fn insert(&mut self, id: EventId) {
        let (word, bit) = place(id);
        while self.0.len() <= word {
            self.0.push(0);
        }
        self.0.as_mut_slice()[word] |= bit;
    }

    /// Takes out `id`, which it contains.
    pub fn remove(&mut self, id: EventId) {
        let (word, bit) = place(id);
        self.0[word] &= !bit;
    }

    /// Takes out the events from `first` on.
    #[inline(always)]
    pub fn truncate(&mut self, first: EventId) {
        let (word, bit) = place(first);
        if word < self.0.len() {
            self.0.truncate(word + 1);
            self.0.as_mut_slice()[word] &= bit - 1;
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.0.clear();
    }
}
