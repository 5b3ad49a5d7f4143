//! Relates the steps of a trace: what each read, missed, synchronised with or preempted.

use super::Builder;
use crate::engine::{Action, Event, EventId, Graph, ThreadId, View};
use crate::explain::steer::Stretch;

/// The latest write that had happened, and that the access `id` neither saw nor overwrote.
pub(super) fn missed_write(graph: &Graph, id: EventId) -> Option<EventId> {
    let newer = (!graph[id].latest).then(|| graph.writes_after(id))?;
    newer.filter(|&write| write < id).last()
}

impl Builder<'_> {
    /// The step for an event: its own, or for an inner event the step of the call that it is in.
    fn step_for(&self, thread: ThreadId, sequence: u32) -> Option<usize> {
        let shown = &self.shown[thread.index()];
        let (found, step) = *shown[..shown.partition_point(|it| it.0 <= sequence)].last()?;
        let is_inner =
            self.trace.steps[step].ordering.is_none() && self.trace.steps[step].place.is_some();
        (found == sequence || is_inner).then_some(step)
    }

    pub(super) fn link_events(&mut self) {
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
            let is_own = self.own_step(id).is_some();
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
            it.lane != event.lane && it.epoch == now.0[it.lane as usize] && !before.contains(it)
        };
        let has_news = now.count() > before.count() + 1;
        if !has_news || matches!(event.action, Action::Join(_)) {
            return Vec::new();
        }
        let mut covered = before.0.to_vec();
        covered[event.lane as usize] = event.epoch;
        let mut steps = Vec::new();
        for earlier in (0..id.0)
            .rev()
            .map(EventId)
            .filter(|&it| is_news(&graph[it]))
        {
            let news = &graph[earlier];
            if !View(&covered).contains(news) {
                steps.extend(self.step_for(news.thread, news.sequence));
                graph.happens_before(earlier).add_to(&mut covered);
            }
            if covered == now.0 {
                break;
            }
        }
        steps
    }

    pub(super) fn mark_preemptions(&mut self, stretches: &[Stretch]) {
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
