//! Graph algorithms over one snapshot.

pub mod centrality;
mod error;
mod meter;
mod parallel;
mod scope;
pub mod view;
pub mod walk;

pub use error::{AlgoError, Cycle, Result};
pub use meter::{Meter, Stopped};
pub use scope::{Scope, Weight};
