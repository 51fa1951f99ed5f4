//! The numbers and strings that a graph is made of.
//!
//! RedisGraph writes each as an item of module data. FalkorDB packs them, without opcodes, into
//! string items called chunks.

use weft_graph::Str;

use super::{Repairs, since};
use crate::import::error::{RdbError, Result, invalid};
use crate::import::rdb::{Input, opcode};

/// A chunk longer than this is one block of bytes, with no size before it.
const CHUNK_MAX: usize = 256_000;

pub(in crate::import) struct Fields<'a, 'r> {
    input: &'a mut Input<'r>,
    pub(super) encoding: u64,
    pub(super) repairs: &'a mut Repairs,
    /// The last string item, and how much of it is used up.
    item: Vec<u8>,
    used: usize,
}

impl<'a, 'r> Fields<'a, 'r> {
    pub fn new(input: &'a mut Input<'r>, encoding: u64, repairs: &'a mut Repairs) -> Result<Self> {
        if !matches!(encoding, since::OLDEST..=since::CONSTRAINTS | since::FALKORDB) {
            return Err(RdbError::UnknownEncoding(encoding));
        }
        Ok(Self { input, encoding, repairs, item: Vec::new(), used: 0 })
    }

    pub(super) fn is_falkordb(&self) -> bool {
        self.encoding >= since::FALKORDB
    }

    #[inline]
    fn expect(&mut self, opcode: u64) -> Result<()> {
        if self.input.number()? == opcode { Ok(()) } else { Err(invalid("field of a graph")) }
    }

    /// Moves to the next string item if this one is used up, and says whether it did.
    #[inline]
    fn refill(&mut self) -> Result<bool> {
        if self.used < self.item.len() {
            return Ok(false);
        }
        self.expect(opcode::STRING)?;
        self.input.string_into(&mut self.item)?;
        self.used = 0;
        Ok(true)
    }

    #[inline]
    fn word(&mut self) -> Result<[u8; 8]> {
        self.refill()?;
        let word = *self.item[self.used..].first_chunk().ok_or_else(|| invalid("chunk"))?;
        self.used += word.len();
        Ok(word)
    }

    #[inline]
    pub(super) fn unsigned(&mut self) -> Result<u64> {
        if self.is_falkordb() {
            return self.word().map(u64::from_le_bytes);
        }
        self.expect(opcode::UNSIGNED)?;
        self.input.number()
    }

    #[inline]
    pub(super) fn signed(&mut self) -> Result<i64> {
        self.unsigned().map(u64::cast_signed)
    }

    pub(super) fn float(&mut self) -> Result<f64> {
        if self.is_falkordb() {
            return self.word().map(f64::from_le_bytes);
        }
        self.expect(opcode::DOUBLE)?;
        self.input.array().map(f64::from_le_bytes)
    }

    /// No sound graph has an id this high, since every id below one takes a byte of the input.
    /// That bounds the tables which ids index.
    pub(super) fn id_limit(&self) -> IdLimit {
        IdLimit(self.input.size().min(u32::MAX.into()))
    }

    #[inline]
    pub(super) fn id(&mut self) -> Result<u32> {
        self.id_limit().check(self.unsigned()?)
    }

    pub(super) fn block(&mut self) -> Result<&[u8]> {
        let whole = self.refill()? && (!self.is_falkordb() || self.item.len() > CHUNK_MAX);
        let len = if whole { self.item.len() } else { self.unsigned()? as usize };
        let block = self.item[self.used..].get(..len).ok_or_else(|| invalid("chunk"))?;
        self.used += len;
        Ok(block)
    }

    /// A block without the NUL that ends it.
    pub(super) fn raw_text(&mut self) -> Result<&[u8]> {
        self.block()?.strip_suffix(&[0]).ok_or_else(|| invalid("string"))
    }

    /// The old servers stored any bytes. Reading the bad ones as Latin-1 is most often what was
    /// meant, and unlike a replacement character it keeps different strings different.
    pub(super) fn text(&mut self) -> Result<Str> {
        let bytes = self.raw_text()?;
        if let Ok(text) = str::from_utf8(bytes) {
            return Ok(text.into());
        }
        let chunks = bytes.utf8_chunks();
        let text = chunks
            .flat_map(|it| it.valid().chars().chain(it.invalid().iter().copied().map(char::from)))
            .collect();
        self.repairs.invalid_texts += 1;
        Ok(text)
    }

    /// A count, and that many items. Each must read something, or a huge count would hang.
    pub(super) fn list<T, C: FromIterator<T>>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<C> {
        (0..self.unsigned()?).map(|_| item(self)).collect()
    }

    /// Like [`Fields::list`], for items that put themselves away.
    pub(super) fn each(&mut self, item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.list(item)
    }

    pub(super) fn end(mut self) -> Result<()> {
        if self.used < self.item.len() { Err(invalid("chunk")) } else { self.expect(opcode::END) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct IdLimit(pub u64);

impl IdLimit {
    #[inline]
    pub fn check(self, id: u64) -> Result<u32> {
        if id < self.0 { Ok(id as u32) } else { Err(invalid("id")) }
    }
}
