//! From options to the engine's and the executor's settings.

use std::time::Instant;

use crate::engine::model::{MemoryModel, Rc11, Sc};
use crate::engine::search::{Exhaustive, Sampled, Sampler, Search};
use crate::exec::Config;
use crate::options::{Memory, Options, Strategy};

/// The executor's settings for a search that begins at `start`.
pub fn config(options: &Options, start: Instant) -> Config {
    Config {
        max_steps: options.max_steps.min(i32::MAX as usize),
        spurious: options.spurious.try_into().unwrap_or(u32::MAX),
        stack: options.stack.saturating_mul(1 << 20),
        leaks: options.leaks,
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
        Memory::Tso | Memory::Pso => unimplemented!("the memory model {memory}"),
    }
}

/// The search that `options` ask for, not yet begun.
pub fn search(options: &Options) -> Box<dyn Search> {
    let model = model(options.memory);
    let sampler = match options.strategy {
        Strategy::Exhaustive => return Box::new(Exhaustive::new(model)),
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
