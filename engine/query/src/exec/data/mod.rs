//! The containers that steps work with.

mod batch;
mod column;
mod id_map;
mod key_table;

pub(super) use batch::{BATCH, Batch, Buffer, batches};
pub(super) use column::{Column, NULL_ID};
pub(super) use id_map::IdMap;
pub(super) use key_table::KeyTable;
