//! Walking over values that are not graphs. None says how long it is.

use super::{Input, opcode};
use crate::import::error::{RdbError, Result, invalid};

#[derive(Clone, Copy)]
enum Item {
    Number,
    Text,
    Raw(u64),
    /// A byte of length and that many bytes, or a byte that stands for NaN or an infinity.
    TextScore,
    /// A count, and that many of the group.
    List(&'static [Item]),
}

use Item::{List, Number, Raw, Text, TextScore};

const ENTRIES: Item = List(&[Text, Text]);
const STREAM_ID: Item = Raw(16);
const TIME: Item = Raw(8);
const PENDING: Item = List(&[STREAM_ID, TIME, Number]);
const CONSUMERS: Item = List(&[Text, TIME, List(&[STREAM_ID])]);
const CONSUMERS_21: Item = List(&[Text, TIME, TIME, List(&[STREAM_ID])]);

impl Input<'_> {
    /// Skips a value of one of Redis's own types.
    pub(super) fn skip_value(&mut self, kind: u8) -> Result<()> {
        match kind {
            // A string, or a small collection packed into one.
            0 | 9..=13 | 16 | 17 | 20 | 23 => self.skip_items(&[Text]),
            // Lists and sets.
            1 | 2 | 14 => self.skip_items(&[List(&[Text])]),
            18 => self.skip_items(&[List(&[Number, Text])]),
            // Sorted sets.
            3 => self.skip_items(&[List(&[Text, TextScore])]),
            5 => self.skip_items(&[List(&[Text, Raw(8)])]),
            // Hashes, the last three with expiring fields.
            4 => self.skip_items(&[ENTRIES]),
            22 => self.skip_items(&[List(&[Number, Text, Text])]),
            24 => self.skip_items(&[TIME, List(&[Number, Text, Text])]),
            25 => self.skip_items(&[TIME, Text]),
            // Streams.
            15 => self.skip_stream(3, &[Text, Number, Number, PENDING, CONSUMERS]),
            19 => self.skip_stream(8, &[Text, Number, Number, Number, PENDING, CONSUMERS]),
            21 => self.skip_stream(8, &[Text, Number, Number, Number, PENDING, CONSUMERS_21]),
            _ => Err(RdbError::UnknownType(kind)),
        }
    }

    fn skip_stream(&mut self, counters: usize, group: &'static [Item]) -> Result<()> {
        self.skip_items(&[ENTRIES])?;
        self.skip_numbers(counters)?;
        self.skip_items(&[List(group)])
    }

    pub(super) fn skip_numbers(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.number().map(drop))
    }

    fn skip_items(&mut self, items: &[Item]) -> Result<()> {
        items.iter().try_for_each(|item| match *item {
            Number => self.skip_numbers(1),
            Text => self.skip_string(),
            Raw(len) => self.skip(len),
            TextScore => match self.byte()? {
                253.. => Ok(()),
                len => self.skip(len.into()),
            },
            List(group) => (0..self.number()?).try_for_each(|_| self.skip_items(group)),
        })
    }

    /// Skips any module's data, and returns how many strings it held.
    pub(super) fn skip_module_data(&mut self) -> Result<u64> {
        let mut strings = 0;
        loop {
            match self.number()? {
                opcode::END => return Ok(strings),
                opcode::SIGNED | opcode::UNSIGNED => self.skip_numbers(1)?,
                opcode::FLOAT => self.skip(4)?,
                opcode::DOUBLE => self.skip(8)?,
                opcode::STRING => {
                    self.skip_string()?;
                    strings += 1;
                }
                _ => return Err(invalid("item of module data")),
            }
        }
    }
}
