//! Each kernel is a WGSL file, and a function that lays out its buffers and runs its steps.

mod graph;
mod numbers;

pub use graph::{cdlp, page_rank, triangles};
pub use numbers::{compare, scatter, sort, sum};

/// An entry point of a WGSL file in this folder.
macro_rules! kernel {
    ($file:literal, $entry:literal) => {
        crate::device::Kernel { source: include_str!($file), entry: $entry }
    };
}

use kernel;
