//! The primitives of the stored encoding: LEB128 integers and length-prefixed bytes.

use crate::{Corrupt, EntityKind};

/// Appends to a buffer.
pub struct Writer<'a>(pub &'a mut Vec<u8>);

impl Writer<'_> {
    #[inline]
    pub fn byte(&mut self, byte: u8) {
        self.0.push(byte);
    }

    #[inline]
    pub fn unsigned(&mut self, number: impl Into<u64>) {
        let mut rest = number.into();
        while rest >= 0x80 {
            self.0.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        self.0.push(rest as u8);
    }

    /// Zigzag, so that small negative numbers are short too.
    #[inline]
    pub fn signed(&mut self, number: impl Into<i64>) {
        let number = number.into();
        self.unsigned((number << 1 ^ number >> 63) as u64);
    }

    #[inline]
    pub fn count(&mut self, count: usize) {
        self.unsigned(count as u64);
    }

    #[inline]
    pub fn float(&mut self, number: f64) {
        self.0.extend_from_slice(&number.to_le_bytes());
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.count(bytes.len());
        self.0.extend_from_slice(bytes);
    }

    #[inline]
    pub fn text(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    #[inline]
    pub fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.count(items.len());
        items.iter().for_each(|item| write(self, item));
    }

    #[inline]
    pub fn ids(&mut self, ids: &[u32]) {
        self.list(ids, |out, &id| out.unsigned(id));
    }

    /// Writes a value's position in `all`, which is therefore part of the format.
    pub(super) fn choice<T: PartialEq>(&mut self, all: &[T], chosen: &T) {
        self.byte(all.iter().take_while(|option| *option != chosen).count() as u8);
    }

    #[inline]
    pub(super) fn entity_kind(&mut self, kind: EntityKind) {
        self.choice(&EntityKind::ALL, &kind);
    }
}

/// Consumes a slice from its front.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Corrupt> {
        let (array, rest) = self.0.split_first_chunk().ok_or(Corrupt::Truncated)?;
        self.0 = rest;
        Ok(*array)
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8, Corrupt> {
        self.array().map(|[byte]| byte)
    }

    #[inline]
    pub fn unsigned(&mut self) -> Result<u64, Corrupt> {
        let mut number = 0;
        for (at, &byte) in self.0.iter().take(10).enumerate() {
            number |= u64::from(byte & 0x7F) << (7 * at);
            if byte < 0x80 {
                self.0 = &self.0[at + 1..];
                return Ok(number);
            }
        }
        Err(if self.0.len() < 10 { Corrupt::Truncated } else { Corrupt::Invalid("integer") })
    }

    #[inline]
    pub fn signed(&mut self) -> Result<i64, Corrupt> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    #[inline]
    pub fn id(&mut self) -> Result<u32, Corrupt> {
        self.unsigned()?.try_into().map_err(|_| Corrupt::Invalid("id"))
    }

    /// A count of items that take at least a byte each.
    #[inline]
    pub fn count(&mut self) -> Result<usize, Corrupt> {
        let count = self.unsigned()?;
        if count <= self.0.len() as u64 { Ok(count as usize) } else { Err(Corrupt::Truncated) }
    }

    #[inline]
    pub fn float(&mut self) -> Result<f64, Corrupt> {
        self.array().map(f64::from_le_bytes)
    }

    #[inline]
    pub fn bytes(&mut self) -> Result<&'a [u8], Corrupt> {
        let len = self.count()?;
        self.0.split_off(..len).ok_or(Corrupt::Truncated)
    }

    #[inline]
    pub fn text(&mut self) -> Result<&'a str, Corrupt> {
        str::from_utf8(self.bytes()?).map_err(|_| Corrupt::Invalid("string"))
    }

    #[inline]
    pub fn list<T, C: FromIterator<T>>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T, Corrupt>,
    ) -> Result<C, Corrupt> {
        (0..self.count()?).map(|_| read(self)).collect()
    }

    pub(super) fn choice<T: Copy>(&mut self, all: &[T]) -> Result<T, Corrupt> {
        all.get(usize::from(self.byte()?)).copied().ok_or(Corrupt::Invalid("tag"))
    }

    pub(super) fn entity_kind(&mut self) -> Result<EntityKind, Corrupt> {
        self.choice(&EntityKind::ALL)
    }

    pub(super) fn flag(&mut self) -> Result<bool, Corrupt> {
        self.choice(&[false, true])
    }

    /// Fails if bytes are left over.
    pub fn end(self) -> Result<(), Corrupt> {
        if self.0.is_empty() { Ok(()) } else { Err(Corrupt::Invalid("ending")) }
    }
}
