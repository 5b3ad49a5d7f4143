//! A relation "must come before" over numbered nodes, in which a model looks for cycles.

const END: u32 = u32::MAX;

/// A directed graph whose memory is used again for each check.
#[derive(Default)]
pub(super) struct Precedence {
    /// For each node, the first of its edges.
    first: Vec<u32>,
    /// Each edge's target, and the next edge from the same node.
    edges: Vec<(u32, u32)>,
    reached: Vec<bool>,
    to_visit: Vec<u32>,
}

impl Precedence {
    /// Becomes `nodes` nodes with no edge.
    pub fn clear(&mut self, nodes: usize) {
        self.first.clear();
        self.first.resize(nodes, END);
        self.edges.clear();
    }

    /// Adds an edge, unless both ends are the same node.
    pub fn add(&mut self, earlier: u32, later: u32) {
        if earlier != later {
            let next =
                std::mem::replace(&mut self.first[earlier as usize], self.edges.len() as u32);
            self.edges.push((later, next));
        }
    }

    /// The nodes that directly follow `node`.
    pub fn successors(&self, node: u32) -> impl Iterator<Item = u32> {
        let edge = |index: u32| self.edges.get(index as usize);
        std::iter::successors(edge(self.first[node as usize]), move |last| edge(last.1))
            .map(|&(later, _)| later)
    }

    /// For each node, whether one or more edges lead there from `start`.
    pub fn reached_from(&mut self, start: u32) -> &[bool] {
        self.reached.clear();
        self.reached.resize(self.first.len(), false);
        self.to_visit.push(start);
        while let Some(node) = self.to_visit.pop() {
            let mut edge = self.first[node as usize];
            while let Some(&(later, next)) = self.edges.get(edge as usize) {
                if !std::mem::replace(&mut self.reached[later as usize], true) {
                    self.to_visit.push(later);
                }
                edge = next;
            }
        }
        &self.reached
    }
}
