//! Walks a suspended stack, frame by frame.

use super::analysis::{Live, analyse};
use super::function::{Code, FrameEnd, Node, PRESERVED};
use super::instruction::register;
use crate::platform::context::{Context, Reply};

const WORD: usize = size_of::<usize>();
/// The place of rbp among [`PRESERVED`].
const RBP: usize = 5;

/// A call that some stack has had under way.
struct Call {
    /// The address that it returns to.
    returns_to: usize,
    /// `None` if its function cannot be understood.
    frame: Option<(FrameEnd, [i32; 6])>,
    /// For each size that the frame has had, and for whether the callee follows pointers.
    analyses: Vec<(usize, bool, Option<Live>)>,
}

/// Finds the live bytes of stacks, and remembers what it has worked out about the code.
#[derive(Default)]
pub struct Liveness {
    code: Option<Code>,
    /// In the order of their addresses.
    calls: Vec<Call>,
}

impl Liveness {
    /// Whether `test` holds for the start and the end of each live range of the stack of `context`,
    /// which ends at `top`. Inner frames come first.
    ///
    /// # Safety
    /// The context is suspended, and its stack is intact.
    #[inline]
    pub unsafe fn all_live(
        &mut self,
        context: Context,
        top: usize,
        mut test: impl FnMut(usize, usize) -> bool,
    ) -> bool {
        // SAFETY: it is given only the addresses of saved registers and of return addresses.
        let word = |address: usize| unsafe { *(address as *const usize) };
        let first = context.stack_pointer() + size_of::<Reply>();
        // Where the registers of the frame in hand are.
        let mut places = [0, 1, 2, 3, 4, 5];
        let mut at = 0;
        while at < places.len() {
            places[at] = first + at * WORD;
            at += 1;
        }
        let (mut start, mut follows_pointers) = (first + (places.len() + 1) * WORD, false);
        loop {
            if !test(start - WORD, start) {
                return false;
            }
            if start == top {
                return true;
            }
            let frame = self.frame(
                word(start - WORD),
                start..top,
                word(places[RBP]),
                follows_pointers,
            );
            let Some((end, saved, live)) = frame else {
                return places.iter().all(|&it| test(it, it + WORD)) && test(start, top);
            };
            let mut at = 0;
            while at < places.len() {
                let (number, place) = (PRESERVED[at].0, places[at]);
                let used = live.registers & register(number, 8);
                let size = if used == register(number, 1) { 1 } else { WORD };
                if used != 0 && !test(place, place + size) {
                    return false;
                }
                if saved[at] != 0 {
                    places[at] = end.wrapping_add_signed(saved[at] as isize);
                }
                at += 1;
            }
            let (ranges, mut at) = (live.bytes.as_slice(), 0);
            while at < ranges.len() {
                if !test(start + ranges[at].start, top.min(start + ranges[at].end)) {
                    return false;
                }
                at += 1;
            }
            (start, follows_pointers) = (end, live.follows_pointers);
        }
    }

    /// The end of the frame with which `stack` begins, where it has saved registers, and what is live.
    #[inline]
    fn frame(
        &mut self,
        returns_to: usize,
        stack: std::ops::Range<usize>,
        rbp: usize,
        follows_pointers: bool,
    ) -> Option<(usize, [i32; 6], &Live)> {
        let index = self.call_returning_to(returns_to);
        let (frame_end, saved) = self.calls.as_slice()[index].frame?;
        let end = match frame_end {
            FrameEnd::AboveRsp(offset) => stack.start.wrapping_add(offset as usize),
            FrameEnd::AboveRbp(offset) => rbp.wrapping_add(offset as usize),
        };
        if end <= stack.start || end > stack.end {
            return None;
        }
        let (size, analyses) = (end - stack.start, self.calls[index].analyses.as_slice());
        let mut at = 0;
        while at < analyses.len() && (analyses[at].0 != size || analyses[at].1 != follows_pointers)
        {
            at += 1;
        }
        if at == analyses.len() {
            self.analyse(index, size, follows_pointers);
        }
        let live = self.calls.as_slice()[index].analyses.as_slice()[at]
            .2
            .as_ref()?;
        Some((end, saved, live))
    }

    #[inline]
    fn call_returning_to(&mut self, address: usize) -> usize {
        let calls = self.calls.as_slice();
        let (mut low, mut high) = (0, calls.len());
        while low < high {
            let middle = (low + high) / 2;
            if calls[middle].returns_to == address {
                return middle;
            } else if calls[middle].returns_to < address {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        self.add_call(low, address);
        low
    }

    #[cold]
    fn add_call(&mut self, index: usize, returns_to: usize) {
        let function = self.function(returns_to);
        let call = Call {
            returns_to,
            frame: function.map(|(nodes, call)| (nodes[call].frame_end, nodes[call].saved)),
            analyses: Vec::new(),
        };
        self.calls.insert(index, call);
    }

    #[cold]
    fn analyse(&mut self, index: usize, size: usize, follows_pointers: bool) {
        let function = self.function(self.calls[index].returns_to);
        let live = function.and_then(|(nodes, call)| analyse(&nodes, call, size, follows_pointers));
        self.calls[index]
            .analyses
            .push((size, follows_pointers, live));
    }

    /// The function with the call that returns to `address`, and the index of that call.
    fn function(&mut self, address: usize) -> Option<(Vec<Node>, usize)> {
        if self.code.is_none() {
            self.code = Code::find();
        }
        let nodes = self.code.as_ref()?.function_at(address.checked_sub(1)?)?;
        let call = nodes.iter().position(|it| it.next_address() == address)?;
        Some((nodes, call))
    }
}
