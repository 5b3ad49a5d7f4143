//! What a function may read of its frame and registers once one of its calls has returned.
//!
//! A slot is live if some path reads it before overwriting it. The code does not say where a
//! variable ends, so once the address of a slot is taken, that slot and all above it have *escaped*:
//! any call, and any read through a pointer, may read them. Offsets count from the stack pointer at
//! the call.

use std::ops::Range;

use super::function::{FrameEnd, Node};
use super::instruction::{Base, Flow, RBP, RSP, Registers, Use};

/// The bytes of a larger frame beyond these are taken to be live.
const MOST_BYTES: usize = 4096;

/// What matters of a frame while one of its calls is under way.
pub struct Live {
    pub registers: Registers,
    pub bytes: Vec<Range<usize>>,
    /// Before it returns it may call something or follow a pointer, and so read its callers' frames.
    pub follows_pointers: bool,
}

/// What an instruction does to the frame.
#[derive(Clone, Default)]
struct Effect {
    reads: Range<usize>,
    overwrites: Range<usize>,
    escapes_from: Option<usize>,
    follows_pointer: bool,
}

/// Some registers, and some bytes of the frame.
#[derive(Clone)]
struct Set {
    registers: Registers,
    bytes: Vec<u64>,
}

impl Set {
    fn empty(size: usize) -> Set {
        Set {
            registers: 0,
            bytes: vec![0; size.div_ceil(64)],
        }
    }

    /// Calls `change` with the index of each word that has bits for `range`, and with those bits.
    fn words(length: usize, range: &Range<usize>, mut change: impl FnMut(usize, u64)) {
        let (mut start, end) = (range.start, range.end.min(64 * length));
        while start < end {
            let count = (end - start).min(64 - start % 64);
            change(start / 64, u64::MAX >> (64 - count) << (start % 64));
            start += count;
        }
    }

    fn insert(&mut self, range: &Range<usize>) {
        Set::words(self.bytes.len(), range, |at, bits| self.bytes[at] |= bits);
    }

    /// Moves the bytes of `range` that it has into `other`.
    fn move_to(&mut self, range: &Range<usize>, other: &mut Set) {
        Set::words(self.bytes.len(), range, |at, bits| {
            other.bytes[at] |= self.bytes[at] & bits;
            self.bytes[at] &= !bits;
        });
    }

    /// Adds `other`, and says whether that added anything which is not in `known`.
    fn grow(&mut self, other: &Set, known: &Set) -> bool {
        let mut grew = other.registers & !self.registers & !known.registers != 0;
        self.registers |= other.registers;
        for at in 0..self.bytes.len() {
            grew |= other.bytes[at] & !self.bytes[at] & !known.bytes[at] != 0;
            self.bytes[at] |= other.bytes[at];
        }
        grew
    }

    fn contains(&self, byte: usize) -> bool {
        self.bytes[byte / 64] >> (byte % 64) & 1 != 0
    }
}

/// Analyses the frame of `size` bytes whose instruction `call` is under way. If the callee
/// `follows_pointers`, it may also unwind.
pub fn analyse(nodes: &[Node], call: usize, size: usize, follows_pointers: bool) -> Option<Live> {
    let has_rbp = matches!(nodes[call].frame_end, FrameEnd::AboveRbp(_));
    if has_rbp && pushes_arguments(nodes) {
        return None;
    }
    let effects = Vec::from_iter(nodes.iter().map(|it| effect(it, size, has_rbp)));
    let lowest = |effects: &mut dyn Iterator<Item = &Effect>| {
        let starts = effects.filter_map(|it| it.escapes_from);
        starts.min().unwrap_or(size)..size
    };
    let before = instructions_before(nodes, call);
    let escaped_by_now = lowest(&mut before.iter().map(|&index| &effects[index]));
    let escaped = lowest(&mut effects.iter());

    // A byte that nothing can have written yet holds no value.
    let tracked = size.min(MOST_BYTES);
    let (mut written, mut live) = (Set::empty(tracked), Set::empty(tracked));
    written.registers = Registers::MAX;
    written.insert(&escaped_by_now);
    for effect in before.iter().map(|&index| &effects[index]) {
        written.insert(&effect.overwrites);
        written.insert(&effect.reads);
    }
    let mut starts = nodes[call].successors.clone();
    if follows_pointers {
        written.move_to(&escaped_by_now, &mut live);
        starts.extend(nodes[call].landing_pad);
    }
    let follows_pointers =
        follow(nodes, &effects, &escaped, (starts, written), &mut live) | follows_pointers;

    let mut bytes: Vec<Range<usize>> = Vec::new();
    for byte in (0..tracked).filter(|&byte| live.contains(byte)) {
        match bytes.last_mut() {
            Some(last) if last.end == byte => last.end += 1,
            _ => bytes.push(byte..byte + 1),
        }
    }
    bytes.extend((tracked < size).then_some(tracked..size));
    // Its arguments lie in its caller's frame.
    let arguments = effects.iter().map(|it| it.reads.end).max();
    bytes.extend(arguments.filter(|&end| end > size).map(|end| size..end));
    Some(Live {
        registers: live.registers,
        bytes,
        follows_pointers,
    })
}

/// Goes along every path from `starts` with what is `unchanged` since the call, and adds to `live`
/// what is read of that. Says whether any of those paths follows a pointer.
fn follow(
    nodes: &[Node],
    effects: &[Effect],
    escaped: &Range<usize>,
    (starts, unchanged): (Vec<usize>, Set),
    live: &mut Set,
) -> bool {
    let mut entered: Vec<Option<Set>> = vec![None; nodes.len()];
    let mut paths = Vec::from_iter(starts.into_iter().map(|at| (at, unchanged.clone())));
    let (mut follows_pointers, mut overwritten) = (false, unchanged);
    while let Some((mut at, mut unchanged)) = paths.pop() {
        match &mut entered[at] {
            Some(known) => {
                if !known.grow(&unchanged, live) {
                    continue;
                }
            }
            unknown => *unknown = Some(unchanged.clone()),
        }
        loop {
            let (node, effect) = (&nodes[at], &effects[at]);
            live.registers |= unchanged.registers & node.instruction.reads;
            unchanged.move_to(&effect.reads, live);
            if effect.follows_pointer {
                follows_pointers = true;
                unchanged.move_to(escaped, live);
            }
            unchanged.registers &= !node.instruction.overwrites;
            unchanged.move_to(&effect.overwrites, &mut overwritten);
            paths.extend(node.landing_pad.map(|pad| (pad, unchanged.clone())));
            if node.instruction.flow != Flow::Next || node.successors.is_empty() {
                paths.extend(node.successors.iter().map(|&it| (it, unchanged.clone())));
                break;
            }
            at += 1;
        }
    }
    follows_pointers
}

/// Where rbp marks the frame, the tables do not say how pushes move rsp.
fn pushes_arguments(nodes: &[Node]) -> bool {
    let mut body = nodes.windows(2).skip(2);
    body.any(|it| it[1].instruction.is_push && !it[0].instruction.is_push)
}

/// `call` and the instructions from which it can be reached.
fn instructions_before(nodes: &[Node], call: usize) -> Vec<usize> {
    let mut predecessors = vec![Vec::new(); nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        for &next in node.successors.iter().chain(&node.landing_pad) {
            predecessors[next].push(index);
        }
    }
    let (mut found, mut done) = (vec![call], 0);
    while let Some(&next) = found.get(done) {
        found.append(&mut predecessors[next]);
        done += 1;
    }
    found
}

fn effect(node: &Node, size: usize, has_rbp: bool) -> Effect {
    let instruction = &node.instruction;
    let offset_of = |register| match (register, node.frame_end) {
        (RSP, FrameEnd::AboveRsp(above)) | (RBP, FrameEnd::AboveRbp(above)) => {
            Some(size as i64 - above)
        }
        (RSP, _) => Some(0),
        _ => None,
    };
    let within = |offset: i64| offset.max(0) as usize;
    let mut effect = Effect {
        // Anything may be added to a copy of rbp.
        escapes_from: match instruction.copies {
            Some(RBP) => has_rbp.then_some(0),
            copied => copied.and_then(offset_of).map(within),
        },
        follows_pointer: instruction.reads_memory
            || instruction.flow == Flow::Call
            || node.is_tail_call,
        ..Effect::default()
    };
    let Some(operand) = instruction.operand else {
        return effect;
    };
    let base = match operand.base {
        Base::Register(register) => offset_of(register),
        Base::Code => return effect,
        Base::None => None,
    };
    let offset = base.map(|base| base + i64::from(operand.displacement));
    let bytes = |start: i64, size: u8| within(start)..within(start + i64::from(size));
    match (offset, operand.used) {
        (Some(offset), Use::Read(size)) if !operand.is_indexed => {
            effect.reads = bytes(offset, size);
        }
        (Some(offset), Use::Write(size)) if !operand.is_indexed => {
            effect.overwrites = bytes(offset, size);
        }
        (offset, used) => {
            effect.escapes_from = effect.escapes_from.or(offset.map(within));
            effect.follows_pointer |= matches!(used, Use::Read(_));
            if let Some(argument) = offset.filter(|&it| it >= size as i64) {
                effect.reads = bytes(argument, u8::MAX);
            }
        }
    }
    effect
}
