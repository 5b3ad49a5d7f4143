//! Makes a report's step of each entry of a recording.

use super::Builder;
use crate::engine::{Action, Event, Op};
use crate::exec::{self, Happening, Plain, Shown, Touch, TouchKind};
use crate::explain::recorded::Position;
use crate::report::{Allocation, Place, Region, Step, StepKind, Value};

impl Builder<'_> {
    pub(super) fn step(&mut self, index: usize) -> Step {
        let (recorded, entry) = (self.recorded, &self.recorded.entries[index]);
        let fail = |verb: &str| Step {
            kind: StepKind::Fail,
            verb: verb.to_owned(),
            ..Step::default()
        };
        let (step, position) = match entry.what {
            // A destructor knows only the line that made its value.
            Happening::Event(id, step) if matches!(step.label.verb, "unlock" | "drop") => (
                self.event(&self.graph[id], step),
                recorded.near(Some(index), Some(step.site)),
            ),
            Happening::Event(id, step) => (
                self.event(&self.graph[id], step),
                recorded.at(Some(index), Some(step.site.into())),
            ),
            Happening::Memory(touch, _) => (
                self.touch(&touch),
                recorded.position_of_touch(Some(index), &touch),
            ),
            Happening::Panic(panic) => (
                fail("panic"),
                recorded.at(
                    Some(index),
                    recorded.executor.panics()[panic].location.clone(),
                ),
            ),
            Happening::End => (fail("stops here"), recorded.near(Some(index), None)),
        };
        let Position {
            location,
            function,
            callers,
        } = position;
        Step {
            thread: entry.thread.index(),
            location,
            function,
            callers,
            ..step
        }
    }

    fn touch(&mut self, touch: &Touch) -> Step {
        let (kind, verb) = match touch.kind {
            TouchKind::Plain(Plain::Read) | TouchKind::AtomicRead => (StepKind::Read, "read"),
            TouchKind::Plain(Plain::Write) | TouchKind::AtomicWrite => (StepKind::Write, "write"),
            TouchKind::Plain(Plain::Shared) => (StepKind::Read, "borrow"),
            TouchKind::Plain(Plain::Unique) => (StepKind::Write, "mutably borrow"),
            TouchKind::Allocate => (StepKind::Allocate, "allocate"),
            TouchKind::Free => (StepKind::Free, "free"),
        };
        Step {
            kind,
            verb: verb.to_owned(),
            place: Some(self.place(touch.address)),
            ..Step::default()
        }
    }

    fn event(&mut self, event: &Event, source: exec::Step) -> Step {
        let mut step = Step {
            verb: source.label.verb.to_owned(),
            ..Step::default()
        };
        match event.action {
            Action::Access(op) => self.access(event, op, source, &mut step),
            Action::Fence(order) => {
                (step.kind, step.ordering) = (StepKind::Fence, Some(format!("{order:?}")))
            }
            Action::Mark(_) => step.kind = StepKind::Fence,
            Action::Spawn(other) => {
                (step.kind, step.other_thread) = (StepKind::Spawn, Some(other.index()))
            }
            Action::Join(other) => {
                (step.kind, step.other_thread) = (StepKind::Join, Some(other.index()))
            }
            Action::Choose {
                alternatives,
                spurious: false,
            } => {
                step.kind = StepKind::Choice;
                step.remark = Some(format!(
                    "alternative {} of {alternatives}",
                    event.variant + 1
                ));
            }
            _ => step.kind = StepKind::Choice,
        }
        step
    }

    fn access(&mut self, event: &Event, op: Op, source: exec::Step, step: &mut Step) {
        // The word behind a compiler fence is ours.
        if matches!(
            op,
            Op::Update {
                operator: exec::Operator::Buffered,
                ..
            }
        ) {
            step.kind = StepKind::Fence;
            return;
        }
        let (word, shown) = (self.graph[event.location].word, source.label.shown);
        step.kind = match (event.reads, event.writes) {
            (true, true) => StepKind::Update,
            (false, true) => StepKind::Store,
            _ => StepKind::Load,
        };
        step.reads_initial = event.reads && !event.source.exists();
        step.place = self
            .outer_place(event, source)
            .or_else(|| Some(self.place(word.address)));
        if !matches!(shown, Shown::NoValue | Shown::Hidden) {
            step.ordering = Some(format!("{:?}", event.order));
            step.read = event
                .reads
                .then(|| self.value(event.value, word.width, shown))
                .flatten();
            step.written = event
                .writes
                .then(|| self.value(event.written, word.width, shown))
                .flatten();
        }
        let is_attempt = matches!(op, Op::CompareExchange { .. });
        step.remark = match event.variant {
            0 if is_attempt && !event.writes && step.ordering.is_some() => Some("fails".to_owned()),
            0 => None,
            _ => Some("fails spuriously".to_owned()),
        };
    }

    /// An inner step is on some word of its primitive's own. The call as a whole is on the primitive.
    fn outer_place(&self, event: &Event, source: exec::Step) -> Option<Place> {
        let location = Some(source.site.into());
        let same_call = |step: &&Step| {
            step.thread == event.thread.index()
                && step.location == location
                && step.verb == source.label.verb
        };
        (source.label.shown == Shown::Hidden)
            .then(|| self.trace.steps.iter().rfind(same_call)?.place)?
    }

    fn value(&mut self, bits: u64, width: u8, shown: Shown) -> Option<Value> {
        let unused = 64 - 8 * u32::from(width);
        match shown {
            Shown::Unsigned => Some(Value::Unsigned(bits)),
            Shown::Signed => Some(Value::Signed((bits << unused).cast_signed() >> unused)),
            Shown::Bool => Some(Value::Bool(bits != 0)),
            Shown::Pointer => Some(Value::Pointer(self.place(bits as usize))),
            Shown::NoValue | Shown::Hidden => None,
        }
    }

    fn place(&mut self, address: usize) -> Place {
        let (recorded, allocations) = (self.recorded, &mut self.trace.allocations);
        let place = recorded.executor.place_of(address);
        let Some(block) = recorded
            .executor
            .block_at(address)
            .filter(|_| place.region == Region::Heap)
        else {
            return place;
        };
        let owner = *self.blocks.entry(block.start()).or_insert_with(|| {
            let made = &block.allocated;
            let location = recorded
                .position_of_touch(recorded.entry_of_touch(made), made)
                .location;
            allocations.push(Allocation {
                size: block.size as u64,
                thread: made.thread.index(),
                location,
            });
            allocations.len() - 1
        });
        Place { owner, ..place }
    }
}
