//! Scalar functions, each declared once as a row of a table.

mod error;

pub use error::FunctionError;
