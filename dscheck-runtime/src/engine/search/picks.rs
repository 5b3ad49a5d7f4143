//! The ways in which a request can go in a graph as it stands.

use crate::engine::model::MemoryModel;
use crate::engine::{Action, Graph, Pick, Request};

/// The pick that is always consistent: the last write, or the first alternative.
#[inline(always)]
pub fn maximal(graph: &Graph, request: &Request) -> Pick {
    Pick::at(graph.last_write(request.location))
}

/// The pick of a [starved](crate::engine::Repetition::is_starved) read, if it has one besides the maximal.
pub fn starved(graph: &Graph, request: &Request) -> Option<Pick> {
    let Action::Access(op) = request.action else {
        return None;
    };
    let write = graph.oldest_visible(request);
    let value = graph.value_of(request, write);
    let is_stale = write != graph.last_write(request.location) && graph.open_block().is_none();
    (is_stale && op.admits(value) && !op.writes_after(value)).then_some(Pick::at(write))
}

/// Lists the coherent picks that do not block, oldest write first.
pub fn coherent(graph: &Graph, request: &Request, picks: &mut Vec<Pick>) {
    picks.clear();
    let op = match request.action {
        Action::Access(_) if graph.open_block().is_some() => {
            return picks.push(maximal(graph, request));
        }
        Action::Access(op) => op,
        Action::Choose { alternatives, .. } => {
            return picks.extend((0..alternatives).map(|variant| Pick {
                variant,
                ..Pick::ONLY
            }));
        }
        _ => return picks.push(Pick::ONLY),
    };
    let mut write = graph.oldest_visible(request);
    loop {
        let value = graph.value_of(request, write);
        let splits_update =
            op.writes_after(value) && graph.update_of(request.location, write).exists();
        if op.may_fail_spuriously(value) {
            picks.push(Pick { write, variant: 1 });
        }
        if op.admits(value) && !splits_update {
            picks.push(Pick::at(write));
        }
        write = graph.write_after(request.location, write);
        if !write.exists() {
            return;
        }
    }
}

/// Whether `pick`, which comes from outside the search, is one that `request` has.
pub fn is_possible(graph: &Graph, request: &Request, pick: Pick, scratch: &mut Vec<Pick>) -> bool {
    pick == maximal(graph, request) || {
        coherent(graph, request, scratch);
        scratch.contains(&pick)
    }
}

/// Adds the event for a coherent pick, unless the model forbids it.
#[inline(always)]
pub fn try_push(
    graph: &mut Graph,
    model: &mut (dyn MemoryModel + 'static),
    request: &Request,
    pick: Pick,
) -> bool {
    let id = graph.push(request, pick);
    let allowed = model.allows_newest(graph);
    if !allowed {
        graph.truncate(id.index());
    }
    allowed
}
