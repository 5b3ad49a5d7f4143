//! A function's instructions and control flow, from its code and the tables for unwinding it.

use addr2line::gimli::{
    BaseAddresses, CfaRule, EhFrame, EhFrameHdr, EndianSlice, NativeEndian, Pointer, Reader,
    RegisterRule, UnwindContext, UnwindSection, X86_64,
};

use super::instruction::{Base, Flow, Instruction, Use};
use crate::platform::system::unwind_tables;

type Bytes = EndianSlice<'static, NativeEndian>;

/// The registers that calls preserve, by their numbers in instructions and in the tables.
pub const PRESERVED: [(u8, u16); 6] = [(15, 15), (14, 14), (13, 13), (12, 12), (3, 3), (5, 6)];

/// Where a frame ends: just above its return address.
#[derive(Clone, Copy, PartialEq)]
pub enum FrameEnd {
    AboveRsp(i64),
    AboveRbp(i64),
}

/// An instruction in its function.
pub struct Node {
    pub address: usize,
    pub instruction: Instruction,
    pub frame_end: FrameEnd,
    /// How far from the frame's end each of [`PRESERVED`] is saved, or 0.
    pub saved: [i32; 6],
    /// The indexes of the instructions that may come next.
    pub successors: Vec<usize>,
    /// Where a call goes on if it unwinds.
    pub landing_pad: Option<usize>,
    /// It jumps to another function.
    pub is_tail_call: bool,
}

/// The executable's functions.
pub struct Code {
    index: &'static [u8],
    /// The memory that never changes.
    segments: Vec<&'static [u8]>,
}

impl Code {
    pub fn find() -> Option<Code> {
        let (index, segments) = unwind_tables()?;
        Some(Code { index, segments })
    }

    /// The bytes from `address` to the end of its segment.
    fn bytes_from(&self, address: usize) -> Option<&'static [u8]> {
        let mut segments = self.segments.iter();
        segments.find_map(|it| it.get(address.checked_sub(it.as_ptr().addr())?..))
    }

    /// The instructions of the function that `address` is in, if all of it can be understood.
    pub fn function_at(&self, address: usize) -> Option<Vec<Node>> {
        let bases = BaseAddresses::default().set_eh_frame_hdr(self.index.as_ptr() as u64);
        let index = EhFrameHdr::new(self.index, NativeEndian);
        let index = index.parse(&bases, 8).ok()?;
        let start = index.eh_frame_ptr().direct().ok()?;
        let section = EhFrame::new(self.bytes_from(start as usize)?, NativeEndian);
        let bases = bases.set_eh_frame(start);
        let entry = (index.table()?)
            .fde_for_address(&section, &bases, address as u64, EhFrame::cie_from_offset)
            .ok()?;
        let start = entry.initial_address() as usize;
        let code = self.bytes_from(start)?.get(..entry.len() as usize)?;
        let (mut context, mut nodes) = (UnwindContext::new(), Vec::new());
        let (mut rows, mut address) = (entry.rows(&section, &bases, &mut context).ok()?, start);
        while let Some(row) = rows.next_row().ok()? {
            let frame_end = match *row.cfa() {
                CfaRule::RegisterAndOffset { register, offset } if register == X86_64::RSP => {
                    FrameEnd::AboveRsp(offset)
                }
                CfaRule::RegisterAndOffset { register, offset } if register == X86_64::RBP => {
                    FrameEnd::AboveRbp(offset)
                }
                _ => return None,
            };
            let mut saved = [0; 6];
            for (register, rule) in row.registers() {
                let place = PRESERVED.iter().position(|it| it.1 == register.0);
                match (place, rule) {
                    (Some(place), RegisterRule::Offset(offset)) => saved[place] = *offset as i32,
                    (Some(_), _) => return None,
                    (None, _) => {}
                }
            }
            while address < row.end_address() as usize {
                let instruction = Instruction::decode(code.get(address - start..)?)?;
                nodes.push(Node {
                    address,
                    instruction,
                    frame_end,
                    saved,
                    successors: Vec::new(),
                    landing_pad: None,
                    is_tail_call: false,
                });
                address += instruction.length;
            }
        }
        self.link(&mut nodes)?;
        if let Some(Pointer::Direct(table) | Pointer::Indirect(table)) = entry.lsda() {
            let table = Bytes::new(self.bytes_from(table as usize)?, NativeEndian);
            add_landing_pads(&mut nodes, table)?;
        }
        Some(nodes)
    }

    fn link(&self, nodes: &mut [Node]) -> Option<()> {
        let (start, end) = (nodes.first()?.address, nodes.last()?.next_address());
        let cases = self.cases(nodes);
        for index in 0..nodes.len() {
            let node = &nodes[index];
            let Instruction { flow, operand, .. } = node.instruction;
            let falls_through = matches!(flow, Flow::Next | Flow::Call | Flow::Branch(_));
            let next = Some(index + 1).filter(|&next| falls_through && next < nodes.len());
            let (mut successors, mut is_tail_call) = (Vec::from_iter(next), false);
            match flow {
                Flow::Branch(distance) | Flow::Jump(distance) => {
                    let target = node.next_address().wrapping_add_signed(distance as isize);
                    is_tail_call = !(start..end).contains(&target);
                    if !is_tail_call {
                        successors.push(index_at(nodes, target)?);
                    }
                }
                Flow::IndirectJump => {
                    is_tail_call = node.frame_end == FrameEnd::AboveRsp(8);
                    if !is_tail_call && (cases.is_empty() || operand.is_some()) {
                        return None;
                    }
                    successors.extend(&cases);
                }
                _ => {}
            }
            // A jump with the frame still there leads to another part of the same function.
            if is_tail_call && node.frame_end != FrameEnd::AboveRsp(8) {
                return None;
            }
            (nodes[index].successors, nodes[index].is_tail_call) = (successors, is_tail_call);
        }
        Some(())
    }

    /// The targets of the function's jump tables. Any constant whose address it takes may be one.
    fn cases(&self, nodes: &[Node]) -> Vec<usize> {
        let mut cases = Vec::new();
        for node in nodes {
            let Some(operand) = node.instruction.operand else {
                continue;
            };
            if (operand.base, operand.used) == (Base::Code, Use::Address) {
                let table =
                    (node.next_address()).wrapping_add_signed(operand.displacement as isize);
                let (entries, _) = self.bytes_from(table).unwrap_or_default().as_chunks();
                cases.extend(entries.iter().map_while(|&entry| {
                    let distance = i32::from_ne_bytes(entry) as isize;
                    index_at(nodes, table.wrapping_add_signed(distance))
                }));
            }
        }
        cases.sort_unstable();
        cases.dedup();
        cases
    }
}

impl Node {
    pub fn next_address(&self) -> usize {
        self.address + self.instruction.length
    }
}

fn index_at(nodes: &[Node], address: usize) -> Option<usize> {
    nodes.binary_search_by_key(&address, |it| it.address).ok()
}

/// Reads the call sites of the function's exception table, in the form that LLVM writes.
fn add_landing_pads(nodes: &mut [Node], mut table: Bytes) -> Option<()> {
    const OMITTED: u8 = 0xff;
    const ULEB_128: u8 = 1;
    (table.read_u8().ok()? == OMITTED).then_some(())?;
    if table.read_u8().ok()? != OMITTED {
        table.read_uleb128().ok()?;
    }
    (table.read_u8().ok()? == ULEB_128).then_some(())?;
    let length = table.read_uleb128().ok()?;
    let (mut sites, start) = (table.split(length as usize).ok()?, nodes.first()?.address);
    while !sites.is_empty() {
        let mut next = || sites.read_uleb128().ok().map(|it| it as usize);
        let (from, length, pad, _action) = (start + next()?, next()?, next()?, next()?);
        if pad != 0 {
            let (first, pad) = (index_at(nodes, from)?, index_at(nodes, start + pad)?);
            let covered = nodes[first..].iter_mut();
            for node in covered.take_while(|it| it.address < from + length) {
                node.landing_pad = (node.instruction.flow == Flow::Call).then_some(pad);
            }
        }
    }
    Some(())
}
