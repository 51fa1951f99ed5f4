//! Values and graphs.

mod ids;
pub mod value;

pub use ids::{Direction, EntityKind, KeyId, LabelId, NodeId, RelationshipId, TypeId};
pub use value::{List, Map, Path, Str, Type, Types, Value};
