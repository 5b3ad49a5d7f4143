//! What an executor keeps from one execution to the next, in a form that another can take over.

use super::Executor;
use crate::engine::ThreadId;

/// What earlier executions taught. A script means the same in another process only along with this.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Knowledge {
    /// The parent of each thread but main, in the order of their ids.
    pub parents: Vec<u32>,
    /// See [`learn`](super::learn).
    pub facts: Vec<u64>,
}

impl Executor {
    pub fn knowledge(&self) -> Knowledge {
        let parents = self
            .threads
            .iter()
            .skip(1)
            .map(|thread| thread.parent.0)
            .collect();
        Knowledge {
            parents,
            facts: self.facts.clone(),
        }
    }

    /// Replaces what the executor knows.
    pub fn adopt(&mut self, knowledge: &Knowledge) -> Result<(), String> {
        self.facts.clone_from(&knowledge.facts);
        let known = self.knowledge().parents;
        let shared = 1 + known
            .iter()
            .zip(&knowledge.parents)
            .take_while(|(ours, theirs)| ours == theirs)
            .count();
        self.threads.truncate(shared);
        self.by_name.retain(|id| id.index() < shared);
        for thread in &mut self.threads {
            thread.children.retain(|id| id.index() < shared);
        }
        for &parent in &knowledge.parents[shared - 1..] {
            if parent as usize >= self.threads.len() {
                return Err(format!(
                    "thread {parent} is named as a parent before it exists"
                ));
            }
            self.add_thread(Some(ThreadId(parent)))?;
        }
        Ok(())
    }
}
