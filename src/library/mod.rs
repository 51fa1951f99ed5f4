//! The public API, which can never change. None of the engine's types shows through it.

mod convert;
pub mod database;
pub mod error;
pub mod rows;
pub mod value;
