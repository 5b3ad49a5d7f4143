//! Replay tokens: a version, then a plan and a checksum in lower-case base 32.

use super::steer::{Choice, Deviation, Plan, Point};
use crate::engine::ThreadId;
use crate::exec::Knowledge;
use crate::options::{Keyword, Memory};
use crate::report::joined;
use crate::wire::Wire;

const VERSION: &str = "d2";
/// These have the same layout, but were made by an engine that took other steps for the same code.
const EARLIER_VERSIONS: [&str; 1] = ["d1"];
const DIGITS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";

/// One execution of one test.
#[derive(Clone, Debug, PartialEq)]
pub struct Token {
    /// A [`digest`] of the test's name.
    pub test: u16,
    /// A [`digest`] of the execution, by which a change to the code is noticed.
    pub execution: u16,
    /// It is from an earlier engine, so other steps need not mean other code.
    pub is_earlier: bool,
    pub memory: Memory,
    /// The failure is that the program does not do the same twice.
    pub twice: bool,
    pub knowledge: Knowledge,
    pub plan: Plan,
}

/// CRC-16/CCITT, which notices every wrong character and every swap of two neighbours.
pub fn digest(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| (crc << 1) ^ if crc >> 15 == 1 { 0x1021 } else { 0 };
    bytes.iter().fold(0xffff, |crc, &byte| {
        (0..8).fold(crc ^ (u16::from(byte) << 8), shift)
    })
}

impl Token {
    pub fn is_for(&self, test: &str) -> bool {
        self.test == digest(test.as_bytes())
    }

    pub fn encode(&self) -> String {
        let mut bytes = [self.test.to_be_bytes(), self.execution.to_be_bytes()].concat();
        (self.memory as usize * 2 + usize::from(self.twice)).put(&mut bytes);
        // The main thread's children get the same numbers in every search.
        let Knowledge { parents, facts } = &self.knowledge;
        let needed = parents
            .iter()
            .rposition(|&parent| parent != 0)
            .map_or(0, |last| last + 1);
        parents[..needed].to_vec().put(&mut bytes);
        facts.put(&mut bytes);
        self.plan.put(&mut bytes);
        bytes.extend(digest(&bytes).to_be_bytes());
        VERSION.to_owned() + &to_base_32(&bytes)
    }

    pub fn decode(text: &str) -> Result<Token, &'static str> {
        const DAMAGED: &str = "the replay token is damaged; copy all of it from the report again";
        let earlier = EARLIER_VERSIONS.iter().find_map(|it| text.strip_prefix(it));
        match (text.strip_prefix(VERSION).or(earlier), text.as_bytes()) {
            (Some(digits), _) => from_base_32(digits)
                .and_then(|bytes| Token::read(&bytes, earlier.is_some()))
                .ok_or(DAMAGED),
            (None, [b'd', b'0'..=b'9', ..]) => Err(
                "the replay token is from another version of dscheck; run the test without it to get a new one",
            ),
            (None, _) => Err(DAMAGED),
        }
    }

    fn read(bytes: &[u8], is_earlier: bool) -> Option<Token> {
        let (body, checksum) = bytes.split_last_chunk()?;
        (digest(body).to_be_bytes() == *checksum).then_some(())?;
        let (test, rest) = body.split_first_chunk()?;
        let (execution, mut rest) = rest.split_first_chunk()?;
        let rest = &mut rest;
        let flags = usize::take(rest)?;
        let token = Token {
            test: u16::from_be_bytes(*test),
            execution: u16::from_be_bytes(*execution),
            is_earlier,
            memory: *Memory::ALL.get(flags / 2)?,
            twice: flags % 2 == 1,
            knowledge: Knowledge {
                parents: Wire::take(rest)?,
                facts: Wire::take(rest)?,
            },
            plan: Wire::take(rest)?,
        };
        rest.is_empty().then_some(token)
    }
}

impl Wire for Deviation {
    fn put(&self, out: &mut Vec<u8>) {
        let (Point::AfterTurn(thread, count) | Point::Event(thread, count)) = self.at;
        let numbers = match self.choice {
            Choice::Run(next) => vec![2 * thread.0, count, next.0],
            Choice::Pick { missed, variant } => vec![2 * thread.0 + 1, count, missed, variant],
        };
        numbers.iter().for_each(|number| number.put(out));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let mut number = || u32::take(bytes);
        let (first, count) = (number()?, number()?);
        let thread = ThreadId(first / 2);
        let (at, choice) = match first % 2 {
            0 => (
                Point::AfterTurn(thread, count),
                Choice::Run(ThreadId(number()?)),
            ),
            _ => (
                Point::Event(thread, count),
                Choice::Pick {
                    missed: number()?,
                    variant: number()?,
                },
            ),
        };
        Some(Deviation { at, choice })
    }
}

/// Cuts a stream of `from`-bit numbers into `to`-bit ones, filling the last with zeros.
fn regroup(numbers: &[u8], from: usize, to: usize) -> Vec<u8> {
    let (mut groups, mut filled) = (Vec::new(), 0);
    for number in numbers {
        for bit in (0..from).rev() {
            if filled % to == 0 {
                groups.push(0);
            }
            groups[filled / to] |= (number >> bit & 1) << (to - 1 - filled % to);
            filled += 1;
        }
    }
    groups
}

fn to_base_32(bytes: &[u8]) -> String {
    let digits = regroup(bytes, 8, 5).into_iter();
    joined(digits.map(|it| char::from(DIGITS[usize::from(it)])), "")
}

fn from_base_32(text: &str) -> Option<Vec<u8>> {
    let mut digits = Vec::new();
    for byte in text.bytes() {
        digits.push(DIGITS.iter().position(|&it| it == byte)? as u8);
    }
    let mut bytes = regroup(&digits, 5, 8);
    bytes.truncate(digits.len() * 5 / 8);
    (to_base_32(&bytes) == text).then_some(bytes)
}
