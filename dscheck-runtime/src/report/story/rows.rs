//! Picks the steps to print: repeated rounds are folded, and a long trace is cut.

use super::counted;
use crate::report::{Step, StepKind};

/// The longest round of a loop that is recognised, in steps.
const LONGEST_ROUND: usize = 12;
/// How many rounds it takes to fold any. The first and the last are always shown.
const FEWEST_ROUNDS: usize = 4;
/// How many rows are kept at each end of a trace that is cut.
const ENDS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::report) enum Row {
    Step(usize),
    /// More rounds of the steps just before.
    Folded {
        thread: usize,
        rounds: usize,
        length: usize,
    },
    /// This many steps are not shown.
    Cut(usize),
}

impl Row {
    fn steps(self) -> usize {
        match self {
            Row::Step(_) => 1,
            Row::Folded { rounds, length, .. } => rounds * length,
            Row::Cut(steps) => steps,
        }
    }

    /// What stands in the place of hidden steps.
    pub fn gap(self) -> String {
        match self {
            Row::Folded { rounds, .. } => {
                format!("... {} ...", counted(rounds as u64, "more round"))
            }
            _ => format!("... {} not shown ...", counted(self.steps() as u64, "step")),
        }
    }
}

/// About `limit` rows at most, for the steps at `indexes`.
pub(in crate::report) fn rows(steps: &[Step], indexes: &[usize], limit: usize) -> Vec<Row> {
    let weights = weights(steps);
    let folded = fold(steps, indexes, &weights);
    if folded.len() <= limit {
        folded
    } else {
        cut(&folded, &weights, limit)
    }
}

/// How much each step matters: 3 for the finding, 2 for its causes, 1 for a switch.
fn weights(steps: &[Step]) -> Vec<u8> {
    let mut weights = vec![0; steps.len()];
    let mut raise = |index: usize, weight: u8| {
        if let Some(old) = weights.get_mut(index) {
            *old = weight.max(*old);
        }
    };
    for (index, step) in steps.iter().enumerate() {
        if step.blamed || step.blocked || step.newer_store.is_some() {
            raise(index, if step.blamed || step.blocked { 3 } else { 2 });
            let causes = step.reads_from.into_iter().chain(step.newer_store);
            for cause in causes {
                raise(cause, 2);
            }
        }
        if step.kind == StepKind::Gap {
            raise(index, 3);
        }
        if index > 0 && steps[index - 1].thread != step.thread {
            let weight = if step.preempts { 2 } else { 1 };
            raise(index - 1, weight);
            raise(index, weight);
        }
    }
    weights
}

fn fold(steps: &[Step], indexes: &[usize], weights: &[u8]) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut rest = indexes;
    while let Some(&first) = rest.first() {
        let mut repeats =
            (1..=LONGEST_ROUND).map(|length| (length, rounds(steps, rest, length, weights)));
        let taken = match repeats.find(|&(_, rounds)| rounds >= FEWEST_ROUNDS) {
            Some((length, rounds)) => {
                rows.extend(rest[..length].iter().copied().map(Row::Step));
                let thread = steps[first].thread;
                rows.push(Row::Folded {
                    thread,
                    rounds: rounds - 2,
                    length,
                });
                length * (rounds - 1)
            }
            None => {
                rows.push(Row::Step(first));
                1
            }
        };
        rest = &rest[taken..];
    }
    rows
}

/// How often the first `length` steps repeat. A round with a step that matters ends the run.
fn rounds(steps: &[Step], indexes: &[usize], length: usize, weights: &[u8]) -> usize {
    let site = |&index: &usize| {
        (
            steps[index].thread,
            &steps[index].location,
            &steps[index].verb,
        )
    };
    let mut count = 0;
    for round in indexes.chunks_exact(length) {
        if !round
            .iter()
            .map(site)
            .eq(indexes[..length].iter().map(site))
        {
            break;
        }
        count += 1;
        if count > 1 && round.iter().any(|&index| weights[index] >= 2) {
            break;
        }
    }
    count
}

/// Keeps both ends, the rows that matter most, and then the rows nearest to those.
fn cut(rows: &[Row], weights: &[u8], limit: usize) -> Vec<Row> {
    const PER_WEIGHT: usize = 4;
    let own = |(at, row): (usize, &Row)| match *row {
        _ if at < ENDS || at + ENDS >= rows.len() => 3 * PER_WEIGHT,
        Row::Step(index) => usize::from(weights[index]) * PER_WEIGHT,
        _ => 0,
    };
    let mut scores: Vec<usize> = rows.iter().enumerate().map(own).collect();
    for at in 1..rows.len() {
        scores[at] = scores[at].max(scores[at - 1].saturating_sub(2));
    }
    for at in (1..rows.len()).rev() {
        scores[at - 1] = scores[at - 1].max(scores[at].saturating_sub(1));
    }
    let (mut kept, mut room) = (vec![false; rows.len()], limit);
    for score in (0..=3 * PER_WEIGHT).rev() {
        for at in (0..rows.len()).rev() {
            if scores[at] == score && room > 0 {
                (kept[at], room) = (true, room - 1);
            }
        }
    }

    let mut shown = Vec::new();
    for (&row, keep) in rows.iter().zip(kept) {
        match shown.last_mut() {
            Some(Row::Cut(steps)) if !keep || !matches!(row, Row::Step(_)) => *steps += row.steps(),
            _ if keep => shown.push(row),
            _ => shown.push(Row::Cut(row.steps())),
        }
    }
    shown
}
