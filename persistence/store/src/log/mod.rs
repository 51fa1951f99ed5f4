//! The log: every commit since the last checkpoint, as checksummed records in numbered segments.
//!
//! [`Header`] and [`RecordReader`] work on any stream of bytes, so a replica or an archive can use
//! the same records that recovery does.

mod record;
mod replay;
mod segments;
mod writer;

pub use record::{HEADER_LEN, Header, ReadError, RecordReader};
pub(crate) use replay::{Replayed, inspect, replay};
pub(crate) use segments::{Resume, Segments};
pub(crate) use writer::{FileLog, Progress, unix_micros};
