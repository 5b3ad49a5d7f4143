//! From options to the engine's and the executor's settings.

use std::time::Instant;

use crate::engine::model::{Buffers, MemoryModel, Rc11, Sc, StoreBuffers};
use crate::engine::search::pruned::{Alike, Filter, Lessons, Preemptions, Pruned, Unobserved};
use crate::engine::search::{Equivalence, Exhaustive, Forward, Sampled, Sampler, Search};
use crate::exec::{Config, Executor, Feature, waiting_key};
use crate::options::{Coherence, Memory, Options, Reduction, Strategy, VolatileRaces};

/// The executor's settings for a search that begins at `start`.
pub fn config(options: &Options, start: Instant) -> Config {
    Config {
        max_steps: options.max_steps.min(i32::MAX as usize),
        rounds: options.rounds,
        spurious: options.spurious.try_into().unwrap_or(u32::MAX),
        stack: options.stack.saturating_mul(1 << 20),
        leaks: options.leaks,
        ported: options.ported,
        allows_volatile_races: options.volatile_races == VolatileRaces::Allow,
        searches_all: options.strategy == Strategy::Exhaustive
            && options.preemptions.is_none()
            && options.replay.is_none(),
        deadline: options
            .timeout
            .and_then(|timeout| start.checked_add(timeout)),
    }
}

/// The memory model with this name.
pub fn model(memory: Memory) -> Box<dyn MemoryModel> {
    match memory {
        Memory::Rc11 => Box::new(Rc11::default()),
        Memory::Sc => Box::new(Sc::default()),
        Memory::Tso => Box::new(StoreBuffers::new(Buffers::PerThread)),
        Memory::Pso => Box::new(StoreBuffers::new(Buffers::PerLocation)),
    }
}

/// Why no search does what `options` ask for, if none does.
pub fn objection(options: &Options) -> Option<String> {
    if options.list.is_some() && (options.shard.is_some() || options.checkpoint.is_some()) {
        let why = "the option `list` needs the whole search in one run; leave out the shard and the `checkpoint`";
        return Some(why.to_owned());
    }
    let Options {
        reduction, memory, ..
    } = options;
    (*reduction != Reduction::Optimal && *memory != Memory::Sc).then(|| {
        format!(
            "`reduction = \"{reduction}\"` searches interleavings, and the memory model `{memory}` has executions that \
             are none; add `memory = \"sc\"`, or leave `reduction` out"
        )
    })
}

/// The search that `options` ask for, given what `executor` has learned of the program. Not yet begun.
pub fn search(options: &Options, executor: &Executor) -> Box<dyn Search> {
    let model = model(options.memory);
    let sampler = match options.strategy {
        Strategy::Exhaustive => return exhaustive(model, options, executor),
        Strategy::Random => Sampler::Random,
        Strategy::Pct => Sampler::Pct,
    };
    Box::new(Sampled::new(
        model,
        sampler,
        options.iterations,
        options.seed,
    ))
}

fn exhaustive(
    mut model: Box<dyn MemoryModel>,
    options: &Options,
    executor: &Executor,
) -> Box<dyn Search> {
    let mut filters: Vec<Box<dyn Filter>> = Vec::new();
    if let Some(bound) = options.preemptions {
        let waits = Lessons::new(executor.facts(), waiting_key);
        filters.push(Box::new(Preemptions::new(
            bound,
            options.memory == Memory::Sc,
            waits,
        )));
    }
    let forward = match options.reduction {
        Reduction::None => Some(Equivalence::None),
        Reduction::SleepSets => Some(Equivalence::SleepSets),
        Reduction::Optimal => executor.has(Feature::Blocks).then_some(Equivalence::Graphs),
    };
    if let Some(equivalence) = forward {
        return Pruned::boxed(Forward::new(model, equivalence), filters);
    }
    if executor.has(Feature::AlikeThreads) {
        filters.insert(0, Box::new(Alike::default()));
    }
    // The other filters might skip the very executions that this one lets stand for others.
    if options.coherence == Coherence::Observed && filters.is_empty() {
        let observed = Lessons::new(executor.facts(), |address| !(address as u64));
        let (filter, watched) = Unobserved::new(observed, model);
        filters.push(Box::new(filter));
        model = watched;
    }
    Pruned::boxed(Exhaustive::new(model), filters)
}
