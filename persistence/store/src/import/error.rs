//! Why a dump or a payload was refused.

use std::io;
use std::path::PathBuf;

use weft_db::CommitError;
use weft_graph::Corrupt;

#[derive(Debug, thiserror::Error)]
pub enum ImportError {
    #[error(
        "{path} cannot be imported: {cause}. Nothing was imported, and the file is unchanged. Use \
         a fresh dump from SAVE on the old server; or move the file away, start empty, and copy \
         the graphs from the old server with `weft migrate redis://host:port`"
    )]
    Unreadable { path: PathBuf, cause: RdbError },
    #[error(
        "the append-only file {append_only} may hold writes that are not in {dump}, and Weft \
         cannot read it. Start the old server, run SAVE, stop it, and move {append_only} away. \
         If the dump is known to be current, just move it away"
    )]
    NewerWrites { append_only: PathBuf, dump: PathBuf },
    #[error("the graphs in {path} were read, but could not be stored: {cause}")]
    Unstored { path: PathBuf, cause: CommitError },
}

#[derive(Debug, thiserror::Error)]
pub enum RestoreError {
    #[error("DUMP payload version or checksum are wrong")]
    Checksum,
    #[error("Bad data format: {0}")]
    Format(#[from] RdbError),
}

/// What is wrong with bytes in Redis's format.
#[derive(Debug, thiserror::Error)]
pub enum RdbError {
    #[error(transparent)]
    Io(io::Error),
    #[error(transparent)]
    Corrupt(#[from] Corrupt),
    #[error("it is not a Redis dump")]
    NotADump,
    #[error("its checksum is wrong, so it is damaged or cut short")]
    Checksum,
    #[error("it holds a record of the unknown type {0}")]
    UnknownType(u8),
    #[error("it holds a graph in encoding {0}, but only 6 to 13 and 18 can be read")]
    UnknownEncoding(u64),
    #[error("it holds a graph in Weft's encoding {0}, which needs a newer version")]
    NewerEncoding(u64),
    #[error("the value is not a graph")]
    NotAGraph,
    #[error("the graph '{name}' has {found} {what} instead of {expected}")]
    Incomplete { name: String, what: &'static str, found: u64, expected: u64 },
}

impl From<io::Error> for RdbError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Corrupt::Truncated.into(),
            _ => Self::Io(error),
        }
    }
}

pub(super) type Result<T> = std::result::Result<T, RdbError>;

pub(super) fn invalid(what: &'static str) -> RdbError {
    Corrupt::Invalid(what).into()
}
