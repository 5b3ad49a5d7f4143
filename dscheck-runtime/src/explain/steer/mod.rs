//! Runs executions of our own choosing, and looks among them for the simplest.

mod guided;
mod plan;
mod route;
mod simplest;

use std::cell::RefCell;
use std::rc::Rc;

use crate::engine::model::MemoryModel;
use crate::exec::{Ending, Executor, Knowledge};
use guided::Guided;
pub use guided::{Course, Log};
pub use plan::{Choice, Cost, Deviation, Plan, Point, Stretch, schedule};
pub use route::{Route, steps_taken};
pub use simplest::{Effort, Simplifier};

/// Makes the memory model of the search.
pub type Models<'a> = &'a dyn Fn() -> Box<dyn MemoryModel>;

/// An executor that runs what it is told to.
pub struct Pilot<'a> {
    pub executor: &'a mut Executor,
    pub models: Models<'a>,
}

impl Pilot<'_> {
    pub fn run(&mut self, course: Course) -> (Ending, Log) {
        let log = Rc::new(RefCell::new(Log::default()));
        let facts = self.executor.knowledge().facts;
        self.executor
            .begin(Box::new(Guided::new((self.models)(), course, log.clone())));
        let mut ending = Ending::Blocked;
        while let Some(next) = self.executor.run_next() {
            ending = next;
            if matches!(ending, Ending::Restart) {
                // A new fact would change what every plan means, so this execution is passed over.
                let parents = self.executor.knowledge().parents;
                let adopted = self.executor.adopt(&Knowledge { parents, facts });
                adopted.expect("it adds no thread");
                break;
            }
        }
        (ending, log.take())
    }
}
