//! Keeping several servers alike.
//!
//! Servers exchange the records of the store's log, which hold effects and never query text, so a
//! copy has the same ids and the same random values. All of it goes through a [`Journal`].

pub use weft_store::journal::{Journal, JournalError, Position, Record};
