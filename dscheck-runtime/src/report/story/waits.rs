//! Says what each stuck thread waits for: who holds its lock, or which notification came too early.

use super::Story;
use crate::report::{Step, StepKind};

const TAKES_LOCK: &[&str] = &["lock", "try_lock", "read", "try_read", "write", "try_write"];

impl Story<'_> {
    pub(super) fn explain_waits(&mut self) {
        for (index, step) in self.trace.steps.iter().enumerate() {
            if !step.blocked {
                continue;
            }
            let cause = match step.other_thread {
                Some(other) => Some(format!("{} to end", self.trace.thread_name(other))),
                None if step.ordering.is_some() => Some(self.spin(index)),
                None => self
                    .holders(index)
                    .or_else(|| self.missed_notification(index)),
            };
            if let Some(cause) = cause {
                self.notes
                    .push(format!("{} waits for {cause}", self.who(index)));
            }
        }
    }

    /// The earlier steps on the same object as the step at `index`.
    fn earlier_uses(&self, index: usize) -> impl DoubleEndedIterator<Item = (usize, &Step)> {
        let place = self.trace.steps[index].place;
        let earlier = self.trace.steps[..index].iter().enumerate();
        earlier.filter(move |(_, step)| place.is_some() && step.place == place && !step.blocked)
    }

    fn holders(&mut self, waiter: usize) -> Option<String> {
        let mut held: Vec<usize> = Vec::new();
        for (index, step) in self.earlier_uses(waiter) {
            if step.verb.contains("unlock") {
                let own = held
                    .iter()
                    .rposition(|&it| self.trace.steps[it].thread == step.thread);
                own.map(|own| held.remove(own));
            } else if step.kind == StepKind::Update && TAKES_LOCK.contains(&step.verb.as_str()) {
                held.push(index);
            }
        }
        let mut holders = Vec::new();
        for index in held {
            let holder = self.who(index);
            self.point_at(
                index,
                format!("{holder} took {} here", self.names.quoted(index)),
            );
            holders.push(format!("{holder} has held since step {}", index + 1));
        }
        let lock = self.names.quoted(waiter);
        (!holders.is_empty()).then(|| format!("{lock}, which {}", holders.join(" and ")))
    }

    fn missed_notification(&mut self, waiter: usize) -> Option<String> {
        let (object, blocked) = (self.names.quoted(waiter), &self.trace.steps[waiter]);
        let is_own = |step: &Step| step.thread == blocked.thread;
        let began = self
            .earlier_uses(waiter)
            .rfind(|(_, step)| is_own(step) && step.verb == blocked.verb);
        let began = began.map_or(waiter, |(index, _)| index);
        let (notify, _) = self
            .earlier_uses(waiter)
            .rfind(|(_, step)| step.verb.starts_with("notify") && !is_own(step))?;
        let (label, cause) = match notify < began {
            true => ("too early for", "came before it began to wait"),
            false => ("and wakes another thread than", "woke another thread"),
        };
        self.point_at(
            notify,
            format!(
                "{} notifies here, {label} {}",
                self.who(notify),
                self.who(waiter)
            ),
        );
        Some(format!(
            "a notification on {object}, but the last one, at step {}, {cause}",
            notify + 1
        ))
    }

    fn spin(&self, waiter: usize) -> String {
        let step = &self.trace.steps[waiter];
        let value = step
            .read
            .map(|value| format!(" from {}", self.names.value(value)));
        let last = match step.reads_from {
            Some(store) => format!(
                "{} stored that at step {}, and ",
                self.who(store),
                store + 1
            ),
            None if step.reads_initial => "that is its initial value, and ".to_owned(),
            None => String::new(),
        };
        format!(
            "{} to change{}; {last}no thread is left to change it",
            self.names.quoted(waiter),
            value.unwrap_or_default()
        )
    }
}
