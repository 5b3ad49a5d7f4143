//! Looks for an order of an execution's calls in which the sequential model gives their results.

use super::operations::{Answer, Call};
use super::order::{Calls, members};
use crate::report::joined;

/// How many of the orders that come to nothing a report lists.
const MOST_DEAD_ENDS: usize = 8;

/// Applies the operation with this index to a model.
pub type Apply<'a, M> = &'a dyn Fn(&mut M, usize) -> Box<dyn Answer>;

/// The calls of one execution, and the model that has to explain them.
pub struct History<'a, M> {
    pub calls: &'a [Call],
    pub initial: M,
    pub apply: Apply<'a, M>,
}

/// Is told of calls in an order whose last gives another answer in the model.
type OnDeadEnd<'a> = &'a mut dyn FnMut(&[usize], &dyn Answer);

impl<M: Clone> History<'_, M> {
    /// A sequence of all calls that keeps to `order` and gives their results, if there is one.
    pub fn linearize(&self, order: &[Calls]) -> Option<Vec<usize>> {
        let mut sequence = Vec::new();
        self.extend(&self.initial, &mut sequence, order, &mut |_, _| {})
            .then_some(sequence)
    }

    fn extend(
        &self,
        model: &M,
        sequence: &mut Vec<usize>,
        order: &[Calls],
        on_dead_end: OnDeadEnd,
    ) -> bool {
        let done: Calls = sequence.iter().map(|call| 1 << call).sum();
        for (index, call) in self.calls.iter().enumerate() {
            if done >> index & 1 == 1 || order[index] & !done != 0 {
                continue;
            }
            let mut model = model.clone();
            let expected = (self.apply)(&mut model, call.operation);
            sequence.push(index);
            if !call.answer.equals(&*expected) {
                on_dead_end(sequence, &*expected);
            } else if self.extend(&model, sequence, order, on_dead_end) {
                return true;
            }
            sequence.pop();
        }
        sequence.len() == self.calls.len()
    }

    /// The calls as a numbered table, and where each sequence that keeps to `order` goes wrong.
    pub fn refutation(&self, order: &[Calls], describe: impl Fn(&Call) -> String) -> String {
        let texts: Vec<_> = self.calls.iter().map(describe).collect();
        let width = texts.iter().map(|it| it.chars().count()).max().unwrap_or(0);
        let mut lines =
            vec!["not linearizable: no order of these calls explains their results".to_owned()];
        for (index, (call, text)) in self.calls.iter().zip(&texts).enumerate() {
            let implied = members(order[index]).fold(0, |all, earlier| all | order[earlier]);
            let after = match order[index] & !implied {
                0 => String::new(),
                direct => format!("after {}", numbered(members(direct))),
            };
            let row = format!(
                "{:>3}  {:<9} {text:<width$}  {after}",
                index + 1,
                caller(call)
            );
            lines.push(row.trim_end().to_owned());
        }
        lines.push("every order goes wrong in the model:".to_owned());
        lines.extend(self.dead_ends(order));
        lines.join("\n")
    }

    fn dead_ends(&self, order: &[Calls]) -> Vec<String> {
        let (mut lines, mut count) = (Vec::new(), 0);
        self.extend(
            &self.initial,
            &mut Vec::new(),
            order,
            &mut |sequence, expected| {
                count += 1;
                if let (Some(&last), true) = (sequence.last(), count <= MOST_DEAD_ENDS) {
                    lines.push(format!(
                        "  in the order {}, call {} returns {expected:?}, not {:?}",
                        numbered(sequence.iter().copied()),
                        last + 1,
                        self.calls[last].answer
                    ));
                }
            },
        );
        if count > MOST_DEAD_ENDS {
            lines.push(format!("  and {} more", count - MOST_DEAD_ENDS));
        }
        lines
    }
}

/// Whether no call in `sequence` comes before one that `order` puts first.
pub fn keeps_to(sequence: &[usize], order: &[Calls]) -> bool {
    let place = |done: Calls, &call: &usize| (order[call] & !done == 0).then_some(done | 1 << call);
    sequence.iter().try_fold(0, place).is_some()
}

/// The thread that made `call`, as a trace names it.
pub fn caller(call: &Call) -> String {
    match call.thread.index() {
        0 => "main".to_owned(),
        thread => format!("thread {thread}"),
    }
}

fn numbered(calls: impl Iterator<Item = usize>) -> String {
    joined(calls.map(|call| call + 1), ", ")
}
