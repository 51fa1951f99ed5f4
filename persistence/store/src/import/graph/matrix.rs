//! The sparse matrices in FalkorDB's dumps.
//!
//! A *delta* is three of them: a base, the cells added since, and the cells removed since. A
//! *bundle* holds the ids of the relationships that share a type, a source and a target.

use std::io::Read;

use foldhash::HashSet;
use ruzstd::decoding::StreamingDecoder;

use super::Fields;
use super::fields::IdLimit;
use crate::import::error::{Result, invalid};

/// Offsets in a matrix's descriptor.
const ROW_COUNT: usize = 0;
const COLUMN_COUNT: usize = 8;
const FORMAT: usize = 128;
const ORIENTATION: usize = 132;
const UNIFORM: usize = 448;

/// Only the lines that have cells are listed.
const HYPERSPARSE: u64 = 1;
const SPARSE: u64 = 2;

/// Offsets in a bundle.
const ID_COUNT: usize = 48;
const ID_BYTES: usize = 88;
const ARRAY_TABLE: usize = 120;
const BLOCK_ENDS: usize = 160;
/// A bundle has five arrays, of which the fourth holds the ids.
const ARRAYS: usize = 5;
const ID_ARRAY: usize = 3;
const UNCOMPRESSED: u64 = u32::MAX as u64;

/// A little-endian number of `width` bytes, which is at most 8.
fn number(bytes: &[u8], offset: usize, width: usize) -> Option<u64> {
    let mut word = [0; 8];
    word[..width].copy_from_slice(bytes.get(offset..)?.get(..width)?);
    Some(u64::from_le_bytes(word))
}

pub(super) struct Numbers {
    bytes: Vec<u8>,
    width: usize,
}

impl Numbers {
    fn get(&self, index: u64) -> Result<u64> {
        let offset = (index as usize).saturating_mul(self.width);
        number(&self.bytes, offset, self.width).ok_or_else(|| invalid("matrix"))
    }

    fn len(&self) -> u64 {
        (self.bytes.len() / self.width) as u64
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> {
        (0..self.len()).map_while(|index| self.get(index).ok())
    }
}

/// Cells by line, where a line is a row or a column.
struct Matrix {
    descriptor: Vec<u8>,
    values: Numbers,
    lines: Numbers,
    /// Where each line's cells begin in `positions` and `values`.
    starts: Numbers,
    positions: Numbers,
}

impl Matrix {
    /// Visits each cell's row and column, and its value.
    fn visit(
        &self,
        limit: IdLimit,
        mut cell: impl FnMut([u32; 2], u64) -> Result<()>,
    ) -> Result<()> {
        let described = |at, width| number(&self.descriptor, at, width).ok_or(invalid("matrix"));
        let (format, by_row) = (described(FORMAT, 4)?, described(ORIENTATION, 4)? == 0);
        let uniform = described(UNIFORM, 1)? != 0;
        let lines = match format {
            HYPERSPARSE => self.lines.len(),
            SPARSE => described(if by_row { ROW_COUNT } else { COLUMN_COUNT }, 8)?,
            _ => return Err(invalid("format of matrix")),
        };
        for at in 0..lines {
            let cells = self.starts.get(at)?..self.starts.get(at + 1)?;
            if cells.start > cells.end {
                return Err(invalid("matrix"));
            }
            let line = if format == HYPERSPARSE { self.lines.get(at)? } else { at };
            for index in cells {
                let (line, position) =
                    (limit.check(line)?, limit.check(self.positions.get(index)?)?);
                let value = self.values.get(if uniform { 0 } else { index })?;
                cell(if by_row { [line, position] } else { [position, line] }, value)?;
            }
        }
        Ok(())
    }
}

impl Fields<'_, '_> {
    fn numbers(&mut self) -> Result<Numbers> {
        let mut bytes = self.block()?.to_vec();
        let width = match self.raw_text()? {
            [.., b'6', b'4'] => 8,
            [.., b'3', b'2'] => 4,
            [.., b'1', b'6'] => 2,
            _ => 1,
        };
        let [count, _byte_count, _handling] =
            [self.unsigned()?, self.unsigned()?, self.unsigned()?];
        bytes.truncate((count as usize).saturating_mul(width));
        Ok(Numbers { bytes, width })
    }

    fn matrix(&mut self) -> Result<Matrix> {
        let descriptor = self.block()?.to_vec();
        let (values, lines) = (self.numbers()?, self.numbers()?);
        let (starts, positions, _bitmap) = (self.numbers()?, self.numbers()?, self.numbers()?);
        Ok(Matrix { descriptor, values, lines, starts, positions })
    }

    pub(super) fn skip_delta(&mut self) -> Result<()> {
        (0..3).try_for_each(|_| self.matrix().map(drop))
    }

    /// Visits each cell of a delta: its row and column, and its value.
    pub(super) fn delta(
        &mut self,
        mut cell: impl FnMut([u32; 2], u64) -> Result<()>,
    ) -> Result<()> {
        let (base, added, limit) = (self.matrix()?, self.matrix()?, self.id_limit());
        let mut removed = HashSet::default();
        self.matrix()?.visit(limit, |at, _| {
            removed.insert(at);
            Ok(())
        })?;
        base.visit(
            limit,
            |at, value| if removed.contains(&at) { Ok(()) } else { cell(at, value) },
        )?;
        added.visit(limit, cell)
    }
}

pub(super) fn bundled_ids(bundle: &[u8], limit: IdLimit) -> Result<Numbers> {
    unbundle(bundle, limit).ok_or_else(|| invalid("bundle of relationships"))
}

fn unbundle(bundle: &[u8], limit: IdLimit) -> Option<Numbers> {
    let (count, len) = (number(bundle, ID_COUNT, 8)?, number(bundle, ID_BYTES, 8)?);
    limit.check(count).ok()?;
    let width = [4, 8].into_iter().find(|width| count * width == len)? as usize;

    // Each array is cut into blocks. First come the ends of all blocks, then their bytes.
    let (mut rest, mut ends) = (bundle.get(BLOCK_ENDS..)?, [&[][..]; ARRAYS]);
    for (array, ends) in ends.iter_mut().enumerate() {
        let blocks = number(bundle, ARRAY_TABLE + 8 * array, 4)? as usize;
        *ends = rest.split_off(..blocks.checked_mul(8)?)?.as_chunks::<8>().0;
    }
    let offset = |end: &[u8; 8]| u64::from_le_bytes(*end) as usize;
    for ends in &ends[..ID_ARRAY] {
        rest.split_off(..ends.last().map_or(0, offset))?;
    }
    let method = number(bundle, ARRAY_TABLE + 8 * ID_ARRAY + 4, 4)?;
    let (mut bytes, mut start) = (Vec::new(), 0);
    for end in ends[ID_ARRAY].iter().map(offset) {
        let block = rest.get(std::mem::replace(&mut start, end)..end)?;
        if method == UNCOMPRESSED {
            bytes.extend_from_slice(block);
        } else {
            let room = len.saturating_sub(bytes.len() as u64);
            StreamingDecoder::new(block).ok()?.take(room).read_to_end(&mut bytes).ok()?;
        }
    }
    (bytes.len() as u64 == len).then_some(Numbers { bytes, width })
}
