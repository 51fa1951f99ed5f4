//! What an edit has changed, and how much memory that takes.

use crate::stored::Touched;
use crate::table::Table;
use crate::{KeyId, Value};

/// About what a column's page takes with one value in it, and its share of the branches above.
const NEW_PAGE_BYTES: usize = 512;

/// What leads from one snapshot to the next.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    /// Encoded effects, which [`super::Editor::replay`] applies. Empty if nothing changed.
    pub effects: Vec<u8>,
    /// The parts that the next checkpoint must write.
    pub touched: Touched,
    /// False if they only delete and remove.
    pub adds: bool,
    /// The bytes of new index entries, lists and pages, which can be many times their effects.
    pub(super) bulk: usize,
}

impl Changes {
    /// About the memory that they take, apart from plain values in columns and copied pages.
    pub fn bytes(&self) -> usize {
        self.effects.len() + self.bulk
    }

    /// Puts a value into its column, and counts what that takes.
    #[inline]
    pub(super) fn store(&mut self, table: &mut Table, id: u32, key: KeyId, value: &Value) {
        if let Value::List(_) = value {
            self.bulk += value.footprint();
        }
        if table.store(id, key, value) {
            self.bulk += NEW_PAGE_BYTES;
        }
    }

    /// Adds the changes that were made next.
    pub fn append(&mut self, later: Self) {
        if self.effects.is_empty() {
            *self = later;
        } else {
            self.effects.extend(later.effects);
            self.touched.merge(&later.touched);
            self.adds |= later.adds;
            self.bulk += later.bulk;
        }
    }
}
