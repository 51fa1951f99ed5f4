//! What an edit has changed, and how much memory that takes.

use crate::stored::Touched;

/// What leads from one snapshot to the next.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    /// Encoded effects, which [`super::Editor::replay`] applies. Empty if nothing changed.
    pub effects: Vec<u8>,
    /// The parts that the next checkpoint must write.
    pub touched: Touched,
    /// False if they only delete and remove.
    pub adds: bool,
    /// The bytes that the size of the effects does not bound: new index entries, lists and shapes,
    /// and pages that are new or have grown wider.
    pub bulk: usize,
    /// The labels and keys of the entities that changed shape. A stored page lists each of its
    /// shapes in full, so one short effect can add all of an entity's again.
    pub relisted: usize,
    /// Whether the schema is new. A few bytes of effects build or drop a whole index.
    pub sets_schema: bool,
}

impl Changes {
    /// About the memory that they take, apart from plain values in columns and copied pages.
    pub fn bytes(&self) -> usize {
        self.effects.len() + self.bulk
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
            self.relisted += later.relisted;
            self.sets_schema |= later.sets_schema;
        }
    }
}
