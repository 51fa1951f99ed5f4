//! Why a function or an operator refused its input.

use crate::error::ErrorClass;

#[derive(Debug, thiserror::Error)]
pub enum FunctionError {
    #[error("Division by zero")]
    DivisionByZero,
    #[error("Integer overflow")]
    IntegerOverflow,
}

impl FunctionError {
    pub fn class(&self) -> ErrorClass {
        match self {
            Self::DivisionByZero | Self::IntegerOverflow => ErrorClass::Arithmetic,
        }
    }
}
