//! Temporary files, so that memory does not grow with the graph. They have no names, and vanish
//! however the program ends.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::os::unix::fs::FileExt;

/// A relationship's type id, and the ids of its ends.
pub type Link = (u32, [u32; 2]);

/// The type plus one, and the ends. A hole in the file reads as zeros, which is a free id.
const SLOT: usize = 12;

/// Takes relationships in any order, and gives them back by id.
pub struct Slots(File);

impl Slots {
    pub fn new() -> io::Result<Self> {
        tempfile::tempfile().map(Self)
    }

    pub fn put(&mut self, id: u32, (kind, [from, to]): Link) -> io::Result<()> {
        let slot = [kind.wrapping_add(1), from, to].map(u32::to_le_bytes);
        self.0.write_all_at(slot.as_flattened(), u64::from(id) * SLOT as u64)
    }

    /// Takes the next `count` slots, or those that are left.
    pub fn take(&mut self, count: usize) -> io::Result<Vec<Option<Link>>> {
        let mut bytes = Vec::new();
        (&self.0).take((count * SLOT) as u64).read_to_end(&mut bytes)?;
        let link = |slot: &[[u8; 4]; 3]| {
            let [kind, from, to] = slot.map(u32::from_le_bytes);
            Some((kind.checked_sub(1)?, [from, to]))
        };
        Ok(bytes.as_chunks().0.as_chunks().0.iter().map(link).collect())
    }
}

/// Queries to run later, in order.
pub struct Postponed(BufWriter<File>);

impl Postponed {
    pub fn new() -> io::Result<Self> {
        Ok(Self(BufWriter::new(tempfile::tempfile()?)))
    }

    pub fn push(&mut self, query: &str) -> io::Result<()> {
        self.0.write_all(&query.len().to_le_bytes())?;
        self.0.write_all(query.as_bytes())
    }

    pub fn into_queries(self) -> io::Result<impl Iterator<Item = io::Result<String>>> {
        let mut file = BufReader::new(self.0.into_inner()?);
        file.rewind()?;
        let mut next = move || {
            if file.fill_buf()?.is_empty() {
                return Ok(None);
            }
            let mut length = [0; size_of::<usize>()];
            file.read_exact(&mut length)?;
            io::read_to_string((&mut file).take(usize::from_le_bytes(length) as u64)).map(Some)
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }
}
