//! As much of an x86-64 instruction as liveness needs.
//!
//! Only moves are known to overwrite something. Any other instruction is taken to read all of its
//! operands, which is on the safe side.

pub const RBX: u8 = 3;
pub const RSP: u8 = 4;
pub const RBP: u8 = 5;

/// General registers: a bit for the lowest byte of each, and 16 places up one for the rest of it.
pub type Registers = u32;

/// The lowest `size` bytes of a register.
pub const fn register(number: u8, size: u8) -> Registers {
    (if size == 1 { 1 } else { 0x1_0001 }) << number
}

/// What an operand in memory is relative to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Base {
    Register(u8),
    /// The next instruction.
    Code,
    None,
}

/// What an instruction does with its operand in memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    /// It may read up to this many bytes.
    Read(u8),
    /// It overwrites this many.
    Write(u8),
    Address,
}

/// An operand in memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operand {
    pub base: Base,
    pub is_indexed: bool,
    pub displacement: i32,
    pub used: Use,
}

/// Where control goes next. Distances are from the next instruction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flow {
    Next,
    Call,
    Branch(i32),
    Jump(i32),
    IndirectJump,
    /// A return or a trap.
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub length: usize,
    pub reads: Registers,
    pub overwrites: Registers,
    pub operand: Option<Operand>,
    /// It reads memory that no operand names, as `movs` and `syscall` do.
    pub reads_memory: bool,
    /// The register whose whole value it passes on, if that is rsp or rbp.
    pub copies: Option<u8>,
    pub is_push: bool,
    pub flow: Flow,
}

/// The prefixes and the opcode.
#[derive(Default)]
struct Opcode {
    /// 0 for the opcodes of one byte, 1 after `0F`, 2 after `0F 38` and 3 after `0F 3A`.
    map: u8,
    byte: u8,
    rex: u8,
    is_16_bit: bool,
    /// `F2`, `F3` or 0.
    repeat: u8,
    /// The third register, if it has a VEX prefix.
    vex: Option<u8>,
}

impl Opcode {
    fn read(code: &mut &[u8]) -> Option<Opcode> {
        let mut next = || code.split_off_first().copied();
        let (mut opcode, mut byte) = (Opcode::default(), next()?);
        loop {
            match byte {
                0x66 => opcode.is_16_bit = true,
                0xf2 | 0xf3 => opcode.repeat = byte,
                0x26 | 0x2e | 0x36 | 0x3e | 0x64 | 0x65 | 0x67 | 0xf0 => {}
                0x40..=0x4f => opcode.rex = byte,
                _ => break,
            }
            byte = next()?;
        }
        (opcode.map, opcode.byte) = match byte {
            0x0f => match next()? {
                0x38 => (2, next()?),
                0x3a => (3, next()?),
                byte => (1, byte),
            },
            0xc4 | 0xc5 => {
                let first = next()?;
                let (map, extensions, last) = match byte {
                    0xc4 => (first & 31, !first >> 5, next()?),
                    _ => (1, !first >> 5 & 4, first),
                };
                (opcode.rex, opcode.vex) = (0x40 | extensions, Some(!last >> 3 & 15));
                (map, next()?)
            }
            // AVX-512 scales its displacements, and `enter` is never generated.
            0x62 | 0xc8 => return None,
            byte => (0, byte),
        };
        (opcode.map <= 3).then_some(opcode)
    }

    fn operand_size(&self) -> u8 {
        match self.rex & 8 {
            0 if self.is_16_bit => 2,
            0 => 4,
            _ => 8,
        }
    }

    fn has_modrm(&self) -> bool {
        match (self.map, self.byte) {
            (0, byte @ ..0x40) => byte & 4 == 0,
            (0, 0x63 | 0x69 | 0x6b | 0x80..=0x8f | 0xc0 | 0xc1 | 0xc6 | 0xc7) => true,
            (0, 0xd0..=0xd3 | 0xd8..=0xdf | 0xf6 | 0xf7 | 0xfe | 0xff) => true,
            (0, _) => false,
            (1, 0x05..=0x09 | 0x0b | 0x0e | 0x30..=0x37 | 0x77 | 0x80..=0x8f) => false,
            (1, 0xa0..=0xa2 | 0xa8..=0xaa | 0xc8..=0xcf) => false,
            _ => true,
        }
    }

    /// `extension` is the middle field of the ModRM byte.
    fn immediate_size(&self, extension: u8) -> usize {
        let full = self.operand_size().min(4).into();
        match (self.map, self.byte) {
            (0, byte @ ..0x40) if byte & 7 == 4 => 1,
            (0, byte @ ..0x40) if byte & 7 == 5 => full,
            (0, 0x6a | 0x6b | 0x70..=0x80 | 0x83 | 0xa8 | 0xb0..=0xb7 | 0xc0 | 0xc1) => 1,
            (0, 0xc6 | 0xcd | 0xe0..=0xe7 | 0xeb) => 1,
            (0, 0x68 | 0x69 | 0x81 | 0xa9 | 0xc7) => full,
            (0, 0xf6) if extension < 2 => 1,
            (0, 0xf7) if extension < 2 => full,
            (0, 0xb8..=0xbf) => self.operand_size().into(),
            (0, 0xa0..=0xa3) => 8,
            (0, 0xc2) => 2,
            (0, 0xe8 | 0xe9) | (1, 0x80..=0x8f) => 4,
            (1, 0x70..=0x73 | 0xa4 | 0xac | 0xba | 0xc2 | 0xc4..=0xc6) | (3, _) => 1,
            _ => 0,
        }
    }

    /// The most bytes of the last operand that it uses.
    fn source_size(&self) -> u8 {
        match (self.map, self.byte) {
            _ if self.vex.is_some() => 32,
            (0, 0x63) => 4,
            (0, 0x8f | 0xff) => 8,
            (0, 0x8c..=0x8e | 0xd8..=0xdf) => 128,
            (0, byte) if byte & 1 == 0 => 1,
            (1, 0x90..=0x9f | 0xb0 | 0xb6 | 0xbe | 0xc0) => 1,
            (1, 0xb7 | 0xbf) => 2,
            (0, _) | (1, 0x40..=0x4f | 0xaf) => self.operand_size(),
            _ => 16,
        }
    }

    /// How many bytes it stores to its last operand, if it is a move that does.
    fn store_size(&self) -> Option<u8> {
        match (self.map, self.byte, self.repeat) {
            _ if self.vex.is_some() => None,
            (0, 0x88 | 0x89 | 0xc6 | 0xc7, _) | (1, 0x90..=0x9f, _) => Some(self.source_size()),
            (1, 0x11, 0xf3) => Some(4),
            (1, 0x11, 0xf2) | (1, 0x13 | 0x17 | 0xd6, 0) => Some(8),
            (1, 0x11 | 0x29, 0) | (1, 0x7f, 0xf3) => Some(16),
            (1, 0x7f, 0) if self.is_16_bit => Some(16),
            _ => None,
        }
    }

    /// What a read of the lowest `size` bytes of a register reads.
    fn reading(&self, number: u8, size: u8) -> Registers {
        match (size, self.rex, number) {
            (1, 0, 4..) => register(number - 4, 8),
            _ => register(number, size),
        }
    }

    /// What a write to them leaves nothing of.
    fn writing(&self, number: u8, size: u8) -> Registers {
        match (size, self.rex, number) {
            (1, 0, 4..) => 0,
            _ => register(number, if size < 4 { 1 } else { 8 }),
        }
    }
}

fn signed(code: &mut &[u8], size: usize) -> Option<i32> {
    Some(match *code.split_off(..size)? {
        [byte] => byte.cast_signed().into(),
        [a, b, c, d] => i32::from_le_bytes([a, b, c, d]),
        _ => 0,
    })
}

impl Instruction {
    /// The instruction that `bytes` begin with.
    pub fn decode(bytes: &[u8]) -> Option<Instruction> {
        let code = &mut &*bytes;
        let opcode = Opcode::read(code)?;
        let mut it = Instruction {
            length: 0,
            reads: opcode.vex.map_or(0, |third| register(third, 8)),
            overwrites: 0,
            operand: None,
            reads_memory: false,
            copies: None,
            is_push: false,
            flow: Flow::Next,
        };
        let extension = match opcode.has_modrm() {
            true => it.read_operands(&opcode, code)?,
            false => 0,
        };
        let distance = signed(code, opcode.immediate_size(extension))?;
        let named = opcode.byte & 7 | (opcode.rex & 1) << 3;
        match (opcode.map, opcode.byte, extension) {
            _ if opcode.vex.is_some() => {}
            (0, 0x50..=0x57, _) => {
                (it.reads, it.is_push) = (register(named, 8), true);
                it.copies = (named == RSP).then_some(RSP);
            }
            (0, 0x68 | 0x6a | 0x9c, _) | (0, 0xff, 6) => it.is_push = true,
            (0, 0x58..=0x5f, _) => it.overwrites = register(named, 8),
            (0, 0xb0..=0xb7, _) => it.overwrites = opcode.writing(named, 1),
            (0, 0xb8..=0xbf, _) => it.overwrites = opcode.writing(named, opcode.operand_size()),
            (0, 0x90..=0x97, _) | (1, 0xc8..=0xcf, _) => it.reads = register(named, 8),
            (0, 0xc9, _) => it.reads = register(RBP, 8),
            (0, 0xa0..=0xaf | 0xcd | 0xd7, _) | (1, 0x01 | 0x05 | 0xc7, _) => {
                it.reads_memory = !matches!(opcode.byte, 0xa8 | 0xa9);
                it.reads |= register(RBX, 8) * u32::from(matches!(opcode.byte, 0x01 | 0xc7 | 0xd7));
            }
            (0, 0x70..=0x7f | 0xe0..=0xe3, _) | (1, 0x80..=0x8f, _) => {
                it.flow = Flow::Branch(distance);
            }
            (0, 0xe9 | 0xeb, _) => it.flow = Flow::Jump(distance),
            (0, 0xe8, _) | (0, 0xff, 2) => it.flow = Flow::Call,
            (0, 0xff, 4) => it.flow = Flow::IndirectJump,
            (0, 0xc2 | 0xc3 | 0xcc | 0xf4, _) | (1, 0x0b, _) => it.flow = Flow::End,
            _ => {}
        }
        it.length = bytes.len() - code.len();
        Some(it)
    }

    /// Reads the ModRM byte and what belongs to it. Gives its middle field.
    fn read_operands(&mut self, opcode: &Opcode, code: &mut &[u8]) -> Option<u8> {
        let modrm = *code.split_off_first()?;
        let (mode, extension) = (modrm >> 6, modrm >> 3 & 7);
        let first = extension | (opcode.rex & 4) << 1;
        let last = modrm & 7 | (opcode.rex & 1) << 3;
        let (size, store) = (opcode.source_size(), opcode.store_size());
        let is_integer = opcode.map == 0 || matches!(opcode.byte, 0x90..=0x9f);
        let key = (opcode.map, opcode.byte);
        if opcode.vex.is_none() && matches!(key, (1, 0x0d | 0x18..=0x1f)) {
            // A hint, or a `nop` that only takes up room.
            let mut ignored = *self;
            return (mode == 3
                || ignored
                    .read_address(opcode, modrm, code, Use::Address)
                    .is_some())
            .then_some(extension);
        }
        let mut reads_first = false;
        match key {
            _ if opcode.vex.is_some() => self.reads |= register(first, 8),
            (0, 0x31 | 0x33) if mode == 3 && first == last => {
                self.overwrites = opcode.writing(first, size);
                return Some(extension);
            }
            (0, 0x8a) => self.overwrites = opcode.writing(first, 1),
            (0, 0x63 | 0x69 | 0x6b | 0x8b | 0x8d) | (1, 0xb6 | 0xb7 | 0xbe | 0xbf) => {
                self.overwrites = opcode.writing(first, opcode.operand_size());
            }
            // The field is part of the opcode, or names a vector register.
            (0, 0x80..=0x83 | 0x8f | 0xc0..) | (1, 0x10..=0x17 | 0x28 | 0x29 | 0x90..=0x9f) => {}
            _ => {
                self.reads |= opcode.reading(first, size);
                reads_first = true;
            }
        }
        let is_pointer = |number| opcode.map == 0 && size == 8 && matches!(number, RSP | RBP);
        // Arithmetic on rsp itself, and its moves to and from rbp, only build and remove the frame.
        let is_frame = mode == 3 && is_pointer(first) && is_pointer(last);
        if reads_first && is_pointer(first) && !is_frame {
            self.copies = Some(first);
        }
        if mode != 3 {
            let used = match store {
                _ if key == (0, 0x8d) => Use::Address,
                Some(size) => Use::Write(size),
                None => Use::Read(size),
            };
            self.read_address(opcode, modrm, code, used)?;
        } else if let Some(size) = store.filter(|_| is_integer) {
            self.overwrites = opcode.writing(last, size);
        } else {
            self.reads |= opcode.reading(last, size);
            if is_pointer(last) && !is_frame && !matches!(opcode.byte, 0x81 | 0x83) {
                self.copies = Some(last);
            }
        }
        Some(extension)
    }

    fn read_address(
        &mut self,
        opcode: &Opcode,
        modrm: u8,
        code: &mut &[u8],
        used: Use,
    ) -> Option<()> {
        let (mode, mut low, mut is_indexed) = (modrm >> 6, modrm & 7, false);
        let mut without_base = Base::Code;
        if low == RSP {
            let sib = *code.split_off_first()?;
            let index = sib >> 3 & 7 | (opcode.rex & 2) << 2;
            (low, is_indexed, without_base) = (sib & 7, index != RSP, Base::None);
            self.reads |= register(index, 8) * u32::from(is_indexed);
        }
        let number = low | (opcode.rex & 1) << 3;
        let (base, size) = match (mode, low) {
            (0, RBP) => (without_base, 4),
            _ => {
                self.reads |= register(number, 8);
                (Base::Register(number), [0, 1, 4][usize::from(mode)])
            }
        };
        self.operand = Some(Operand {
            base,
            is_indexed,
            displacement: signed(code, size)?,
            used,
        });
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> Instruction {
        let instruction = Instruction::decode(bytes).unwrap();
        assert_eq!(instruction.length, bytes.len(), "{bytes:02x?}");
        instruction
    }

    #[test]
    fn only_a_move_overwrites_a_slot() {
        for (bytes, used) in [
            (&[0x48, 0x89, 0x44, 0x24, 0x08][..], Use::Write(8)), // mov [rsp+8], rax
            (&[0xc6, 0x44, 0x24, 0x08, 0x01], Use::Write(1)),     // mov byte [rsp+8], 1
            (&[0x0f, 0x29, 0x44, 0x24, 0x08], Use::Write(16)),    // movaps [rsp+8], xmm0
            (&[0x83, 0x44, 0x24, 0x08, 0x01], Use::Read(4)),      // add dword [rsp+8], 1
            (&[0x0f, 0xb6, 0x44, 0x24, 0x08], Use::Read(1)),      // movzx eax, byte [rsp+8]
            (&[0xc5, 0xfe, 0x6f, 0x44, 0x24, 0x08], Use::Read(32)), // vmovdqu ymm0, [rsp+8]
            (&[0x48, 0x8d, 0x7c, 0x24, 0x08], Use::Address),      // lea rdi, [rsp+8]
        ] {
            let operand = decoded(bytes).operand.unwrap();
            let found = (operand.base, operand.displacement, operand.used);
            assert_eq!(found, (Base::Register(RSP), 8, used), "{bytes:02x?}");
        }
    }

    #[test]
    fn a_part_of_a_register_is_told_from_the_whole() {
        let (whole, low) = (register(RBX, 8), register(RBX, 1));
        for (bytes, reads, overwrites) in [
            (&[0x31, 0xdb][..], 0, whole), // xor ebx, ebx
            (&[0xb3, 0x01], 0, low),       // mov bl, 1
            (&[0x84, 0xdb], low, 0),       // test bl, bl
            (&[0x88, 0xf8], whole, 0),     // mov al, bh
            (&[0xff, 0xc3], whole, 0),     // inc ebx
            (&[0xff, 0xd3], whole, 0),     // call rbx
        ] {
            let it = decoded(bytes);
            let found = (it.reads & whole, it.overwrites & whole);
            assert_eq!(found, (reads, overwrites), "{bytes:02x?}");
        }
    }

    #[test]
    fn a_copy_of_the_stack_pointer_is_noticed() {
        assert_eq!(decoded(&[0x48, 0x89, 0xe7]).copies, Some(RSP)); // mov rdi, rsp
        assert_eq!(decoded(&[0x48, 0x83, 0xec, 0x18]).copies, None); // sub rsp, 24
        assert_eq!(decoded(&[0x48, 0x89, 0xe5]).copies, None); // mov rbp, rsp
    }
}
