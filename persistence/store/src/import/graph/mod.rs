//! A graph as RedisGraph (encodings 6 to 13) and FalkorDB (18) wrote it.
//!
//! A graph is one or more parts. Each is a header, the schema, and sections of entities and
//! deleted ids. Ids, name ids and the order in which deleted ids are reused all carry over, since
//! clients can see them. Indexes are rebuilt from their definitions.

mod assembly;
mod fields;
mod matrix;
mod schema;
mod topology;
mod values;

pub(super) use assembly::{Assembly, Header};
pub(super) use fields::Fields;

/// The first encodings with each feature.
mod since {
    pub const OLDEST: u64 = 6;
    pub const PARTS: u64 = 7;
    pub const PARALLEL_FLAGS: u64 = 8;
    /// Before it, some releases numbered the kinds of index from 0.
    pub const FIXED_INDEX_KINDS: u64 = 8;
    pub const SCHEMA_IN_HEADER: u64 = 10;
    pub const INDEX_OPTIONS: u64 = 11;
    pub const DELETED_COUNTS: u64 = 12;
    pub const CONSTRAINTS: u64 = 13;
    /// Fields are packed into chunks, and labels and ends are kept in matrices.
    pub const FALKORDB: u64 = 18;
}

/// What could not be carried over exactly. None of it is worth losing an import for.
#[derive(Default)]
pub(super) struct Repairs {
    invalid_texts: u64,
    repeated_names: u64,
    nulls_in_lists: u64,
    guessed_indexes: u64,
}

impl Repairs {
    pub fn warn(&self) {
        let repairs = [
            (
                self.invalid_texts,
                "Strings that are not UTF-8, whose bad bytes were read as Latin-1",
            ),
            (self.repeated_names, "Repeated names, to which their id was added"),
            (self.nulls_in_lists, "Nulls left out of lists, where they cannot be stored"),
            (self.guessed_indexes, "Indexes taken to be exact-match that may have been full-text"),
        ];
        for (count, what) in repairs.into_iter().filter(|(count, _)| *count > 0) {
            tracing::warn!("{what}: {count}");
        }
    }
}
