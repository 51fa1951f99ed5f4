//! Why a call failed.

use std::fmt;

use weft_db::SessionError;
use weft_query::error::ErrorClass;
use weft_store::StoreError;

/// The outcome of a call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Its text is for people, and its [`ErrorKind`] for programs.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: Box<dyn std::error::Error + Send + Sync>,
}

/// What a caller can do about an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A server, or another [`Database`](crate::Database), has the directory open.
    Locked,
    /// The disk failed or is full, or the data is damaged or from a newer version.
    Storage,
    /// The statement is wrong, or failed as it ran. It has changed nothing, apart from finished
    /// batches of `IN TRANSACTIONS`.
    Query,
    /// The statement would have broken a constraint. It is undone in the same way.
    Constraint,
    /// A parameter cannot be passed, or a column is missing or of another type.
    Value,
}

/// The mistakes that only a caller of the library can make.
#[derive(Debug, thiserror::Error)]
pub(super) enum Misuse {
    #[error("the result has no column named '{0}'")]
    NoSuchColumn(String),
    #[error("the column '{column}' does not hold a {wanted}")]
    OtherType { column: String, wanted: &'static str },
    #[error("the parameter '{0}' holds an entity or an invalid value, or is nested too deeply")]
    Parameter(String),
    #[error(
        "use Graph::begin and the methods of Transaction in place of BEGIN, COMMIT and ROLLBACK"
    )]
    Control,
}

#[derive(Debug, thiserror::Error)]
#[error("a Weft server or another program has {0} open; stop it, or connect to it as a client")]
struct Locked(String);

impl Error {
    pub(super) fn new(
        kind: ErrorKind,
        cause: impl std::error::Error + Send + Sync + 'static,
    ) -> Self {
        Self { kind, cause: Box::new(cause) }
    }

    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn of_store(error: StoreError) -> Self {
        match error {
            StoreError::Locked(path) => {
                Self::new(ErrorKind::Locked, Locked(path.display().to_string()))
            }
            other => Self::new(ErrorKind::Storage, other),
        }
    }

    pub(super) fn of_session(error: SessionError) -> Self {
        let kind = match &error {
            SessionError::Query(it) if it.class() == ErrorClass::ConstraintVerification => {
                ErrorKind::Constraint
            }
            SessionError::Commit(weft_db::CommitError::Refused(_)) => ErrorKind::Query,
            SessionError::Commit(_) | SessionError::Load(_) => ErrorKind::Storage,
            _ => ErrorKind::Query,
        };
        Self::new(kind, error)
    }
}

impl Misuse {
    pub(super) fn into_error(self) -> Error {
        Error::new(
            if matches!(self, Self::Control) { ErrorKind::Query } else { ErrorKind::Value },
            self,
        )
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cause.fmt(f)
    }
}

impl std::error::Error for Error {}
