//! What is wrong with a call of an algorithm.

use weft_algo::{AlgoError, Stopped};

use crate::budget::Interrupt;
use crate::error::ErrorKind;

#[derive(Debug, thiserror::Error)]
pub enum ArgumentError {
    // These four are worded as RedisGraph words them.
    #[error("sourceNode is required")]
    NoSource,
    #[error("sourceNode and targetNode are required")]
    NoEnds,
    #[error("relDirection values must be 'incoming', 'outgoing' or 'both'")]
    Direction,
    #[error("{0} must be {1}")]
    MustBe(&'static str, &'static str),
}

impl From<AlgoError> for ErrorKind {
    fn from(error: AlgoError) -> Self {
        match error {
            AlgoError::Stopped(Stopped(reason)) => {
                reason.downcast::<Interrupt>().map_or_else(Self::Host, |it| Self::Interrupted(*it))
            }
            error => Self::Algorithm(error),
        }
    }
}
