//! Keeping several servers alike.
//!
//! Servers exchange the records of the store's log, which hold effects and never query text, so a
//! copy has the same ids and the same random values. All of it goes through a [`Journal`].
//!
//! | Module | Holds |
//! |---|---|
//! | [`stream`] | a primary and its replicas |
//! | [`raft`] | a group that elects its leader |
//! | [`feed`] | the same records as events, for GRAPH.CHANGES |
//! | `digest` | a hash that shows two copies to be alike |

mod digest;
pub mod feed;
pub mod raft;
pub mod stream;

pub use digest::digest;
pub use weft_store::journal::{Follower, Journal, JournalError, Position, Record};
