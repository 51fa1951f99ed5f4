//! Copy-on-write containers. Cloning one copies a pointer; changing a clone copies the path to
//! the page that changes, and only while that path is still shared.
//!
//! They use `triomphe::Arc`, which has no weak count, so the test for sharing is a plain load.

mod array;
mod bitmap;
mod pages;
mod prefetch;
mod tree;

pub(crate) use array::Array;
pub use bitmap::Bitmap;
pub(crate) use pages::Pages;
pub(crate) use prefetch::partition_cold;
pub use prefetch::prefetch;
pub(crate) use tree::Tree;

/// Ids in one page of a table or a column.
pub const PAGE: usize = 1024;

/// The page that holds an id, and its slot there.
#[inline]
pub(crate) fn locate(id: u32) -> (u32, usize) {
    (id / PAGE as u32, id as usize % PAGE)
}

/// Makes room for `more` items. A copied page is exactly full, so doubling it would waste half
/// the memory of a graph that was built by small writes.
#[inline]
pub(crate) fn make_room<T>(items: &mut Vec<T>, more: usize, limit: usize) {
    if items.capacity() - items.len() < more {
        let spare = (items.len() / 4).max(4).min(limit.saturating_sub(items.len()));
        items.reserve_exact(spare.max(more));
    }
}

/// Gives memory back once a page is mostly empty.
pub(crate) fn trim<T>(items: &mut Vec<T>) {
    if items.len() < items.capacity() / 4 {
        items.shrink_to_fit();
    }
}
