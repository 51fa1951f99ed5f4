//! What the shape of a scope gives, apart from scores and groups.

mod flow;
mod forest;
mod order;
mod similarity;
mod triangles;

pub use flow::{Flow, maximum_flow};
pub use forest::{Objective, Tree, spanning_forest};
pub use order::topological_order;
pub use similarity::{Likeness, Pair, Similarity};
pub use triangles::Oriented;
