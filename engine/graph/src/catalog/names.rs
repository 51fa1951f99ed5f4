//! Names and their ids. Clients cache these lists, so an id is never renumbered or reused.

use crate::cow::{Array, Tree};
use crate::{EntityKind, Str};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Label,
    Type,
    Key,
}

impl Namespace {
    pub const ALL: [Self; 3] = [Self::Label, Self::Type, Self::Key];

    /// Labels for nodes, and types for relationships.
    pub fn of(entity: EntityKind) -> Self {
        match entity {
            EntityKind::Node => Self::Label,
            EntityKind::Relationship => Self::Type,
        }
    }
}

#[derive(Clone, Default)]
pub struct Names {
    by_id: Array<Str>,
    by_name: Tree<(Str, u32)>,
}

impl Names {
    pub fn len(&self) -> usize {
        self.by_name.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn contains(&self, id: u32) -> bool {
        (id as usize) < self.len()
    }

    pub fn id(&self, name: &str) -> Option<u32> {
        let (found, id) = self.by_name.seek(|(other, _)| other.as_str() < name).first()?;
        (found == name).then_some(*id)
    }

    /// # Panics
    /// If the id is not of this graph.
    #[inline]
    pub fn name(&self, id: u32) -> &Str {
        self.by_id.get(id).expect("every id in a graph has a name")
    }

    /// In id order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Str> {
        (0..self.len() as u32).map(|id| self.name(id))
    }

    pub(super) fn push(&mut self, name: &str) -> u32 {
        let (id, name) = (self.len() as u32, Str::new(name));
        self.by_id.set(id, name.clone());
        self.by_name.insert((name, id));
        id
    }
}
