//! Turns a finding into a failure that a person can read.
//!
//! The execution that a search happened upon is first made as simple as we can make it. That one
//! is run again with everything recorded, which also proves that it fails in the same way.

mod finding;
mod frames;
mod outcomes;
mod recorded;
mod steer;
mod token;
mod trace;
mod wording;

use std::time::{Duration, Instant};

use crate::engine::model::Moment;
use crate::engine::{Action, EventId, Graph};
use crate::exec::{Ending, Executor, Finding, Output, Touch};
use crate::options::Options;
use crate::report::{Failure, Report, Verdict};
use finding::{Identity, culprits, touches};
pub use finding::{is_bug, verdict};
pub use outcomes::{Sample, schedules};
use recorded::Recorded;
use steer::{Course, Effort, Log, Models, Pilot, Plan, Route, Simplifier, schedule, steps_taken};
pub use token::Token;
use token::digest;
use wording::Wording;

const EFFORT: Effort = Effort {
    steps: 100_000,
    time: Duration::from_secs(3),
};
/// A longer execution is shown as it was found.
const LONGEST_TO_SIMPLIFY: usize = 20_000;
/// A longer one would swamp the report, and soon not fit in a variable.
const LONGEST_TOKEN: usize = 16_000;
/// How long a run that is known to fall silent is given to get there.
const UNTIL_SILENT: Duration = Duration::from_secs(1);
/// How long after a timeout the run that records a failure may go on.
const TO_RECORD: Duration = Duration::from_millis(400);

/// The report of `finding`, which `executor` has just made, with its lines but no trace. It runs nothing.
pub fn in_brief(executor: &Executor, options: &Options, finding: &Finding) -> Report {
    let mut failure = Wording::of(finding, &Recorded::new(executor, &[]), options).failure;
    let help = "there was no time left for the trace and the replay token; raise the option `timeout` to get them";
    failure
        .help
        .extend(options.timeout.map(|_| help.to_owned()));
    Report {
        verdict: verdict(finding),
        failure: Some(failure),
        ..Report::default()
    }
}

/// Explains one test's failures.
pub struct Explainer<'a> {
    pilot: Pilot<'a>,
    options: &'a Options,
    test: &'a str,
}

impl<'a> Explainer<'a> {
    pub fn new(
        executor: &'a mut Executor,
        models: Models<'a>,
        options: &'a Options,
        test: &'a str,
    ) -> Self {
        Explainer {
            pilot: Pilot { executor, models },
            options,
            test,
        }
    }

    /// Explains `finding`, which the executor has just made, unless the timeout leaves no time to.
    pub fn failure(&mut self, finding: &Finding) -> Option<Failure> {
        let (now, deadline) = (Instant::now(), self.pilot.executor.config().deadline);
        // The other half is kept for the run that records.
        self.pilot.executor.config().deadline =
            deadline.map(|it| now + it.saturating_duration_since(now) / 2);
        let course = self.simplest(finding);
        let until_silent =
            matches!(finding, Finding::Silent { .. }).then(|| Instant::now() + UNTIL_SILENT);
        let ends = deadline
            .map(|it| it + TO_RECORD)
            .into_iter()
            .chain(until_silent);
        self.pilot.executor.config().deadline = ends.min();
        let (ending, log) = self.record(course, Output::Keep(Vec::new()));
        self.pilot.executor.config().deadline = deadline;
        Some(match (&ending, finding) {
            (_, Finding::Diverged { .. }) | (Ending::OutOfTime, Finding::Silent { .. }) => {
                self.describe(finding, Some(&log))
            }
            (Ending::Failed(again), _) if Identity::of(again) == Identity::of(finding) => {
                self.describe(again, Some(&log))
            }
            (Ending::OutOfTime, _) => return None,
            _ => self.describe(finding, None),
        })
    }

    /// Runs the execution that `token` names, once, with its output going where it would.
    pub fn replay(&mut self, token: &Token) -> Result<(Verdict, Failure), String> {
        const CHANGED: &str = "the replay token is for code or options that have changed since";
        if !token.is_for(self.test) {
            return Err(
                "the replay token is for another test; select that one with `--exact`".to_owned(),
            );
        }
        self.pilot.executor.adopt(&token.knowledge)?;
        let course = Course {
            twice: token.twice,
            ..token.plan.clone().into()
        };
        let (ending, log) = self.record(course, Output::Print);
        if matches!(ending, Ending::OutOfTime) {
            return Err("the replay ran out of time; raise the option `timeout`".to_owned());
        }
        let Ending::Failed(finding) = ending else {
            return Err(match token.twice {
                true => {
                    "the program repeated itself this time; run the test without the replay token"
                        .to_owned()
                }
                false => format!(
                    "{CHANGED}: its execution no longer fails. Run the test without it to search them all"
                ),
            });
        };
        if token.twice {
            let brief = in_brief(self.pilot.executor, self.options, &finding);
            let failure = self.failure(&finding).or(brief.failure);
            return Ok((brief.verdict, failure.unwrap_or_default()));
        }
        match token.is_earlier || self.fingerprint(&finding) == token.execution {
            true => Ok((verdict(&finding), self.describe(&finding, Some(&log)))),
            false => Err(format!(
                "{CHANGED}: the test now takes other steps. Run it without the token to get a new one"
            )),
        }
    }

    /// The way to the simplest execution that we can find that fails as `finding` does.
    fn simplest(&mut self, finding: &Finding) -> Course {
        let (graph, length) = (self.pilot.executor.graph(), self.pilot.executor.steps_run());
        let events = steps_taken(graph, length);
        let as_found = reaching(Route::through(graph, &events), finding);
        let stop_at_end = matches!(finding, Finding::Diverged { .. });
        if stop_at_end || verdict(finding) == Verdict::Incomplete || length > LONGEST_TO_SIMPLIFY {
            return Course {
                route: as_found,
                stop_at_end,
                ..Course::default()
            };
        }
        let routes = [
            reaching(
                Route::smoothed(graph, &causes(graph, &events, finding)),
                finding,
            ),
            reaching(Route::smoothed(graph, &events), finding),
            as_found.clone(),
        ];
        let goal = Identity::of(finding);
        let judge = |_: &Executor, ending: &Ending| {
            matches!(ending, Ending::Failed(it) if Identity::of(it) == goal).then_some(0)
        };
        let mut simplifier = Simplifier::new(&mut self.pilot, 1, &judge);
        for route in routes {
            simplifier.try_route(route);
        }
        simplifier.improve(EFFORT);
        let Some(Log { plan, .. }) = simplifier.best.remove(0) else {
            return Course {
                route: as_found,
                ..Course::default()
            };
        };
        let on_machine = self.in_machine_order(&plan, finding).and_then(|route| {
            let mut simplifier = Simplifier::new(&mut self.pilot, 1, &judge);
            simplifier.try_route(route);
            simplifier.best.remove(0)
        });
        on_machine.map_or(plan, |log| log.plan).into()
    }

    /// Under a model with store buffers, `plan`'s execution in an order in which every stale read
    /// misses a store that is still buffered.
    fn in_machine_order(&mut self, plan: &Plan, finding: &Finding) -> Option<Route> {
        let mut model = (self.pilot.models)();
        model.buffered_run(self.pilot.executor.graph())?;
        self.pilot.run(plan.clone().into());
        let graph = self.pilot.executor.graph();
        let mut events = Vec::new();
        for moment in model.buffered_run(graph)? {
            if let Moment::Issue(id) = moment
                && !graph[id].blocked
            {
                events.push(id);
            }
        }
        Some(reaching(Route::through(graph, &events), finding))
    }

    fn record(&mut self, course: Course, output: Output) -> (Ending, Log) {
        self.pilot.executor.recording = Some(Vec::new());
        self.pilot.executor.output = output;
        let run = self.pilot.run(course.clone());
        let Ending::Failed(finding) = &run.0 else {
            return run;
        };
        // Only now is it known which of the compiler's reports needs its line.
        let [earlier @ Touch { site: None, .. }, _] = touches(finding)[..] else {
            return run;
        };
        let output = std::mem::replace(&mut self.pilot.executor.output, Output::Discard);
        self.pilot.executor.watched = Some(earlier);
        let run = self.pilot.run(course);
        (self.pilot.executor.watched, self.pilot.executor.output) = (None, output);
        run
    }

    /// Describes the execution just recorded if there is its `log`, and else only the finding.
    fn describe(&mut self, finding: &Finding, log: Option<&Log>) -> Failure {
        let executor = &mut *self.pilot.executor;
        let entries = executor
            .recording
            .take()
            .filter(|_| log.is_some())
            .unwrap_or_default();
        let output = std::mem::replace(&mut executor.output, Output::Discard);
        let recorded = Recorded::new(executor, &entries);
        let mut wording = Wording::of(finding, &recorded, self.options);
        let Some(log) = log else {
            let note = "the test did not fail like this when it was run again, so there is no trace: it depends on something that dscheck does not control";
            wording.failure.notes.push(note.to_owned());
            return wording.failure;
        };
        let mut failure = trace::complete(
            wording,
            finding,
            &recorded,
            &log.stretches,
            &(self.pilot.models)()
                .buffered_run(executor.graph())
                .unwrap_or_default(),
        );
        let mut replay = self.token(finding, log).encode();
        if replay.len() > LONGEST_TOKEN {
            replay.clear();
            let note =
                "this execution is too long for a replay token; the same command finds it again";
            failure.notes.push(note.to_owned());
        }
        Failure {
            output: match output {
                Output::Keep(bytes) => String::from_utf8_lossy(&bytes).into_owned(),
                _ => String::new(),
            },
            schedule: schedule(&log.stretches),
            preemptions: log.cost.preemptions as usize,
            replay,
            ..failure
        }
    }

    fn token(&self, finding: &Finding, log: &Log) -> Token {
        Token {
            test: digest(self.test.as_bytes()),
            execution: self.fingerprint(finding),
            is_earlier: false,
            memory: self.options.memory,
            twice: matches!(finding, Finding::Diverged { .. }),
            knowledge: self.pilot.executor.knowledge(),
            plan: log.plan.clone(),
        }
    }

    /// The shape of the last execution. It has no lines or addresses, so that a token still works
    /// after a `println!` has been added.
    fn fingerprint(&self, finding: &Finding) -> u16 {
        let mut shape = Vec::new();
        for it in self.pilot.executor.graph().events() {
            let kind = u8::from(it.reads) | u8::from(it.writes) << 1 | (it.order as u8) << 2;
            let (thread, location, source) = (it.thread.0, it.location.0, it.source.0);
            shape.extend_from_slice(&[thread as u8, kind, location as u8, source as u8]);
        }
        shape.push(verdict(finding) as u8);
        digest(&shape)
    }
}

/// Those of `events` that the threads in which `finding` shows depend on.
fn causes(graph: &Graph, events: &[EventId], finding: &Finding) -> Vec<EventId> {
    let mut ends: Vec<EventId> = Vec::new();
    for thread in culprits(finding) {
        let is_own = |id: &&EventId| {
            graph[**id].thread == thread || graph[**id].action == Action::Spawn(thread)
        };
        ends.extend(events.iter().rfind(is_own).copied());
    }
    let is_cause = |id: EventId| {
        ends.iter()
            .any(|&end| graph.prefix(end).contains(&graph[id]))
    };
    let mut causes = events.to_vec();
    causes.retain(|&id| ends.is_empty() || is_cause(id));
    causes
}

/// A thread can have its part in a finding before its first event, so the route must start it.
fn reaching(mut route: Route, finding: &Finding) -> Route {
    // The step that was one too many is no event, and a yield before it would let another thread run.
    if let Finding::TooLong { thread, .. } = *finding {
        route.order.push_back((thread, u32::MAX));
    }
    for thread in culprits(finding) {
        if route.order.iter().all(|&(other, _)| other != thread) {
            route.order.push_back((thread, 1));
        }
    }
    route
}
