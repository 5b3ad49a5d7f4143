//! What a report calls variables, pointers and values.

use std::collections::{HashMap, HashSet};

use super::{brief, counted};
use crate::report::{Location, Place, Region, Sources, Step, StepKind, Trace, Value};

pub(in crate::report) struct Names<'a> {
    trace: &'a Trace,
    /// For each step, the expression that it accesses.
    spelled: Vec<Option<String>>,
    /// For each address, the first step of each thread that spells it.
    first_spellings: HashMap<u64, Vec<usize>>,
    /// Expressions that stand for more than one address.
    ambiguous: HashSet<String>,
    /// The addresses of those expressions, in order of mention.
    lettered: Vec<u64>,
    /// The allocations that need a name, in order of mention.
    numbered: Vec<usize>,
}

impl<'a> Names<'a> {
    pub fn new(trace: &'a Trace, sources: &Sources) -> Names<'a> {
        let mut seen = HashMap::new();
        let mut spell_once = |step: &'a Step| {
            let location = step.location.as_ref()?;
            step.place?;
            let known = seen.entry((location, &step.verb));
            known
                .or_insert_with(|| spell(location, step, sources))
                .clone()
        };
        let mut names = Names {
            trace,
            spelled: trace.steps.iter().map(&mut spell_once).collect(),
            first_spellings: HashMap::new(),
            ambiguous: HashSet::new(),
            lettered: Vec::new(),
            numbered: Vec::new(),
        };
        names.match_names_to_addresses();
        names.number_allocations();
        names.letter_objects();
        names
    }

    fn match_names_to_addresses(&mut self) {
        let mut addresses = HashMap::new();
        let steps = &self.trace.steps;
        for (index, step) in steps.iter().enumerate() {
            let (Some(place), Some(name)) = (step.place, &self.spelled[index]) else {
                continue;
            };
            let firsts = self.first_spellings.entry(place.address).or_default();
            if let Err(at) = firsts.binary_search_by_key(&step.thread, |&it| steps[it].thread) {
                firsts.insert(at, index);
            }
            // One channel is many words.
            let is_channel = step.verb.contains("send") || step.verb.contains("recv");
            if !is_channel && *addresses.entry(name).or_insert(place.address) != place.address {
                self.ambiguous.insert(name.clone());
            }
        }
    }

    fn number_allocations(&mut self) {
        for (index, step) in self.trace.steps.iter().enumerate() {
            if let (Some(target), None) = (step.place, self.spelling(index)) {
                self.number(target);
            }
            for value in [step.read, step.written] {
                if let Some(Value::Pointer(place)) = value {
                    self.number(place);
                }
            }
        }
    }

    fn number(&mut self, place: Place) {
        if place.region == Region::Heap && !self.is_numbered(&place) {
            self.numbered.push(place.owner);
        }
    }

    fn letter_objects(&mut self) {
        for (index, step) in self.trace.steps.iter().enumerate() {
            if let Some(place) = step.place
                && self.is_ambiguous(index)
                && !self.is_numbered(&place)
                && !self.lettered.contains(&place.address)
            {
                self.lettered.push(place.address);
            }
        }
    }

    fn is_numbered(&self, place: &Place) -> bool {
        place.region == Region::Heap && self.numbered.contains(&place.owner)
    }

    fn spelling(&self, index: usize) -> Option<&String> {
        let step = &self.trace.steps[index];
        let elsewhere = || {
            let firsts = self.first_spellings.get(&step.place?.address)?;
            let is_own = |&&first: &&usize| self.trace.steps[first].thread == step.thread;
            self.spelled[*firsts.iter().find(is_own).or(firsts.first())?].as_ref()
        };
        let is_block = matches!(step.kind, StepKind::Allocate | StepKind::Free);
        self.spelled[index]
            .as_ref()
            .or_else(elsewhere)
            .filter(|_| !is_block)
    }

    fn is_ambiguous(&self, index: usize) -> bool {
        self.spelling(index)
            .is_some_and(|name| self.ambiguous.contains(name))
    }

    /// What a step accesses, as the source spells it or else by its place.
    pub fn target(&self, index: usize) -> Option<String> {
        let by_place = || Some(self.place(self.trace.steps[index].place?));
        self.spelling(index).cloned().or_else(by_place)
    }

    /// Which object a step accesses, if its spelling alone does not say: `in #2+8`, `object B`.
    pub fn which(&self, index: usize) -> Option<String> {
        let place = self.trace.steps[index].place?;
        let rank = self.lettered.iter().position(|&it| it == place.address);
        self.is_ambiguous(index).then(|| match rank {
            Some(rank @ 0..26) => format!("object {}", char::from(b'A' + rank as u8)),
            Some(rank) => format!("object {}", rank + 1),
            None => format!("in {}", self.place(place)),
        })
    }

    /// The target for use in a sentence: `` `self.lock` `` or `` `self.lock` (object B) ``.
    pub fn quoted(&self, index: usize) -> String {
        match (self.target(index), self.which(index)) {
            (Some(name), Some(place)) => format!("`{name}` ({place})"),
            (Some(name), None) => format!("`{name}`"),
            (None, _) => "it".to_owned(),
        }
    }

    fn place(&self, place: Place) -> String {
        // Enough to tell neighbours apart; the upper digits differ between builds.
        let low = place.address & 0xfff;
        let owner = || self.trace.thread_name(place.owner);
        match place.region {
            Region::Unknown if place.address == 0 => "null".to_owned(),
            Region::Unknown => format!("{:#x}", place.address),
            Region::Static => format!("static@{low:03x}"),
            Region::Stack => format!("{}'s stack@{low:03x}", owner()),
            Region::ThreadLocal => format!("{}'s thread-local@{low:03x}", owner()),
            Region::Heap => {
                let rank = self.numbered.iter().position(|&it| it == place.owner);
                let number = rank.unwrap_or(self.numbered.len()) + 1;
                match place.offset {
                    0 => format!("#{number}"),
                    offset => format!("#{number}+{offset}"),
                }
            }
        }
    }

    pub fn value(&self, value: Value) -> String {
        match value {
            Value::Unsigned(number) => number.to_string(),
            Value::Signed(number) => number.to_string(),
            Value::Bool(flag) => flag.to_string(),
            Value::Pointer(place) => self.place(place),
        }
    }

    /// A line for each numbered allocation.
    pub fn legend(&self) -> Vec<String> {
        let line = |(rank, &index): (usize, &usize)| {
            let block = self.trace.allocations.get(index)?;
            let at = block
                .location
                .as_ref()
                .map(|at| format!(" at {}", brief(at)));
            Some(format!(
                "#{} is {} allocated by {}{}",
                rank + 1,
                counted(block.size, "byte"),
                self.trace.thread_name(block.thread),
                at.unwrap_or_default()
            ))
        };
        self.numbered.iter().enumerate().filter_map(line).collect()
    }
}

fn spell(location: &Location, step: &Step, sources: &Sources) -> Option<String> {
    let spot = sources.spot(location)?;
    match step.kind {
        StepKind::Read | StepKind::Write => spot.accessed(),
        StepKind::Allocate | StepKind::Free => None,
        _ if matches!(step.verb.as_str(), "unlock" | "drop") => None,
        // A condition variable's `wait` also locks, but not the condition variable.
        _ if step.verb == "lock" && spot.word().starts_with("wait") => None,
        _ => spot.object(),
    }
}
