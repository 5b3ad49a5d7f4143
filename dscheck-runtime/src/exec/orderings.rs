//! Runs the program with other orderings than the ones that it has.

use std::collections::BTreeMap;

use super::step::{Pending, Site, Step};
use crate::engine::{Action, Op, Order};

/// What an ordering applies to, which decides the orderings that it can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// A load, or a compare-exchange that fails.
    Read,
    Write,
    Update,
    Fence,
}

/// One ordering that the user wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct WrittenOrder {
    pub site: Site,
    pub role: Role,
    pub order: Order,
}

/// The orderings to replace, and those that executions have come across.
#[derive(Default)]
pub struct Orderings {
    pub replaced: BTreeMap<WrittenOrder, Order>,
    /// With the name of the operation.
    pub seen: BTreeMap<WrittenOrder, &'static str>,
}

impl Orderings {
    /// `pending` with the orderings that it is to have.
    #[cold]
    pub(super) fn apply(&mut self, pending: &Pending) -> Pending {
        let (mut action, step) = (pending.action, pending.step);
        match &mut action {
            Action::Access(op) => self.replace_in(op, step),
            Action::Fence(order) if step.label.verb == "fence" => {
                *order = self.replace(*order, Role::Fence, step);
            }
            _ => {}
        }
        Pending::new(action, pending.word, step)
    }

    fn replace(&mut self, order: Order, role: Role, step: Step) -> Order {
        let written = WrittenOrder {
            site: step.site,
            role,
            order,
        };
        self.seen.insert(written, step.label.verb);
        self.replaced.get(&written).copied().unwrap_or(order)
    }

    /// The orderings inside a lock or a channel are not the user's to change.
    fn replace_in(&mut self, op: &mut Op, step: Step) {
        if step.label.is_of_primitive() {
            return;
        }
        let mut replace = |order: &mut Order, role| *order = self.replace(*order, role, step);
        match op {
            Op::Load { order } => replace(order, Role::Read),
            Op::Store { order, .. } => replace(order, Role::Write),
            Op::Update { order, .. } => replace(order, Role::Update),
            Op::CompareExchange {
                success, failure, ..
            } => {
                replace(success, Role::Update);
                replace(failure, Role::Read);
            }
            _ => {}
        }
    }
}
