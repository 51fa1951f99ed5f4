//! Why a query failed.

use weft_graph::{Type, Types};

use crate::budget::Interrupt;
use crate::functions::FunctionError;

pub type Result<T, E = QueryError> = std::result::Result<T, E>;

/// openCypher's classes of error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorClass {
    Syntax,
    Semantic,
    Type,
    Argument,
    Arithmetic,
    ParameterMissing,
    Procedure,
    EntityNotFound,
    ConstraintVerification,
    /// A limit, a file or the server stopped the query.
    Environment,
}

#[derive(Debug, thiserror::Error)]
pub enum ErrorKind {
    #[error("Type mismatch: expected {expected} but was {found}")]
    TypeMismatch { expected: Types, found: Type },
    #[error(transparent)]
    Function(#[from] FunctionError),
    #[error(transparent)]
    Interrupted(#[from] Interrupt),
}

/// Boxed, so that a `Result` of a value stays small.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct QueryError(Box<ErrorKind>);

impl QueryError {
    pub fn type_mismatch(expected: Types, found: Type) -> Self {
        ErrorKind::TypeMismatch { expected, found }.into()
    }

    pub fn kind(&self) -> &ErrorKind {
        &self.0
    }
}

impl<E: Into<ErrorKind>> From<E> for QueryError {
    #[cold]
    fn from(error: E) -> Self {
        Self(Box::new(error.into()))
    }
}
