//! Turns a recorded execution into the steps of a report.

mod commits;
mod select;

use std::collections::{BTreeMap, HashMap, HashSet};

use super::recorded::{Position, Recorded};
use super::steer::Stretch;
use super::wording::Wording;
use crate::engine::model::Moment;
use crate::engine::{Action, Event, EventId, Graph, Op, ThreadId};
use crate::exec::{self, Finding, Happening, Plain, Shown, Touch, TouchKind, Waiter};
use crate::report::{Allocation, Failure, Place, Region, Step, StepKind, Trace, Value, counted};

/// Gives the failure that `wording` has begun its trace. `run` says where stores commit.
pub fn complete(
    wording: Wording,
    finding: &Finding,
    recorded: &Recorded,
    stretches: &[Stretch],
    run: &[Moment],
) -> Failure {
    let Wording {
        mut failure,
        blamed,
        context,
        ..
    } = wording;
    let waiters = if let Finding::Stuck(waiters) = finding {
        &waiters[..]
    } else {
        &[]
    };
    let waits: HashSet<usize> = waiters
        .iter()
        .flat_map(|waiter| waiting_entries(waiter, recorded))
        .collect();
    let wanted = blamed
        .iter()
        .chain(&context)
        .chain(&waits)
        .copied()
        .collect();
    let only_causes = !super::finding::culprits(finding).is_empty() && !blamed.is_empty();
    let selection = select::select(recorded, &wanted, only_causes);

    let mut builder = Builder::new(recorded, std::mem::take(&mut failure.trace));
    for (position, index) in selection.shown.into_iter().enumerate() {
        if position == select::AT_EACH_END && selection.dropped > 0 {
            builder.push_gap(selection.dropped);
        }
        let step = builder.step(index);
        builder.push(
            index,
            Step {
                blamed: blamed.contains(&index),
                blocked: waits.contains(&index),
                ..step
            },
        );
    }
    builder.link_events();
    builder.mark_preemptions(stretches);
    builder.insert_commits(run);
    builder
        .trace
        .steps
        .extend(waiters.iter().filter_map(blocked_join));
    failure.trace = Trace {
        omitted: selection.unrelated,
        ..builder.trace
    };
    failure
}

fn waiting_entries(waiter: &Waiter, recorded: &Recorded) -> Vec<usize> {
    let graph = recorded.executor.graph();
    let reads = waiter.events.iter().filter(|&&id| graph[id].reads);
    reads
        .filter_map(|&id| recorded.entry_of_event(id))
        .collect()
}

/// A join that never returns is no event.
fn blocked_join(waiter: &Waiter) -> Option<Step> {
    Some(Step {
        thread: waiter.thread.index(),
        kind: StepKind::Join,
        verb: waiter.call?.label.verb.to_owned(),
        location: Some(waiter.call?.site.into()),
        other_thread: Some(waiter.joins?.index()),
        blocked: true,
        ..Step::default()
    })
}

/// The latest write that had happened, and that the access `id` neither saw nor overwrote.
fn missed_write(graph: &Graph, id: EventId) -> Option<EventId> {
    let newer = (!graph[id].latest).then(|| graph.writes_after(id))?;
    newer.filter(|&write| write < id).last()
}

struct Builder<'a> {
    recorded: &'a Recorded<'a>,
    graph: &'a Graph,
    trace: Trace,
    /// For each step, how many events came before it.
    times: Vec<usize>,
    /// The step for a thread's event with a sequence number.
    steps: BTreeMap<(ThreadId, u32), usize>,
    /// The index in the trace of the allocation that starts at an address.
    blocks: HashMap<usize, usize>,
}

impl<'a> Builder<'a> {
    fn new(recorded: &'a Recorded, trace: Trace) -> Builder<'a> {
        let graph = recorded.executor.graph();
        Builder {
            recorded,
            graph,
            trace,
            times: Vec::new(),
            steps: BTreeMap::new(),
            blocks: HashMap::new(),
        }
    }

    fn push(&mut self, index: usize, step: Step) {
        let mut before = self.recorded.entries[..index].iter().rev();
        let last_event = before.find_map(|entry| match entry.what {
            Happening::Event(id, _) => Some(id.index() + 1),
            _ => None,
        });
        self.times.push(last_event.unwrap_or(0));
        if let Happening::Event(id, _) = self.recorded.entries[index].what {
            self.steps.insert(
                (self.graph[id].thread, self.graph[id].sequence),
                self.trace.steps.len(),
            );
        }
        self.trace.steps.push(step);
    }

    fn push_gap(&mut self, steps: usize) {
        let verb = format!(
            "... {} left out of this trace ...",
            counted(steps as u64, "step")
        );
        let thread = self.trace.steps.last().map_or(0, |step| step.thread);
        self.times.push(self.times.last().copied().unwrap_or(0));
        self.trace.steps.push(Step {
            thread,
            kind: StepKind::Gap,
            verb,
            ..Step::default()
        });
    }

    fn step(&mut self, index: usize) -> Step {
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

    /// The step for an event: its own, or for an inner event the step of the call that it is in.
    fn step_for(&self, thread: ThreadId, sequence: u32) -> Option<usize> {
        let (&(_, found), &step) = self
            .steps
            .range((thread, 0)..=(thread, sequence))
            .next_back()?;
        let is_inner =
            self.trace.steps[step].ordering.is_none() && self.trace.steps[step].place.is_some();
        (found == sequence || is_inner).then_some(step)
    }

    fn link_events(&mut self) {
        let graph = self.graph;
        for (index, event) in graph.events()[..self.recorded.executor.steps_run()]
            .iter()
            .enumerate()
        {
            let id = EventId(index as u32);
            let Some(step) = self.step_for(event.thread, event.sequence) else {
                continue;
            };
            let step_of = |other: EventId| {
                graph
                    .events()
                    .get(other.index())
                    .and_then(|it| self.step_for(it.thread, it.sequence))
            };
            let (source, missed) = (
                step_of(event.source),
                missed_write(graph, id).and_then(step_of),
            );
            let synchronised = self.synchronised(id);
            let is_own = self.steps.contains_key(&(event.thread, event.sequence));
            let earlier = synchronised.into_iter().filter(|&other| other < step);
            let step = &mut self.trace.steps[step];
            step.synchronises_with.extend(earlier);
            if is_own {
                (step.reads_from, step.newer_store) = (source, missed);
            }
        }
    }

    /// The steps that `id` newly comes after, leaving out those that another of them implies.
    fn synchronised(&self, id: EventId) -> Vec<usize> {
        let (graph, event) = (self.graph, &self.graph[id]);
        let (now, before) = (
            graph.happens_before(id),
            graph.happens_before(event.previous),
        );
        let is_news = |it: &Event| {
            it.thread != event.thread && it.sequence == now.of(it.thread) && !before.contains(it)
        };
        let has_news = (0..graph.threads() as u32)
            .map(ThreadId)
            .any(|it| it != event.thread && now.of(it) > before.of(it));
        if !has_news || matches!(event.action, Action::Join(_)) {
            return Vec::new();
        }
        let mut covered = before.0.to_vec();
        covered[event.thread.index()] = event.sequence;
        let mut steps = Vec::new();
        for earlier in (0..id.0)
            .rev()
            .map(EventId)
            .filter(|&it| is_news(&graph[it]))
        {
            let Event {
                thread, sequence, ..
            } = graph[earlier];
            if covered[thread.index()] < sequence {
                steps.extend(self.step_for(thread, sequence));
                covered
                    .iter_mut()
                    .zip(graph.happens_before(earlier).0)
                    .for_each(|(it, &more)| *it = more.max(*it));
            }
            if covered == now.0 {
                break;
            }
        }
        steps
    }

    fn mark_preemptions(&mut self, stretches: &[Stretch]) {
        for (stretch, next) in stretches
            .iter()
            .zip(1..)
            .filter(|(stretch, _)| stretch.preempts)
        {
            let end = stretches.get(next).map_or(usize::MAX, |next| next.start);
            let first = self.times.partition_point(|&time| time < stretch.start);
            let mut within = (first..self.times.len()).take_while(|&step| self.times[step] <= end);
            if let Some(step) =
                within.find(|&step| self.trace.steps[step].thread == stretch.thread.index())
            {
                self.trace.steps[step].preempts = true;
            }
        }
    }
}
