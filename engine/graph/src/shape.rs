//! What entities have in common: their labels or type, and their keys in order.
//!
//! An entity stores one shape id instead of a map. Shapes are interned sequences in a trie: first
//! the labels in id order (or the one type), then the keys in the order they were set. Adding a
//! key is one step down the trie. Shapes are never stored, so unused ones go at the next restart.

use smallvec::SmallVec;

use crate::KeyId;
use crate::cow::{Array, Tree};

pub(crate) type ShapeId = u32;
/// A short list of label, type or key ids.
pub type Ids = SmallVec<[u32; 8]>;

/// The shape with no label and no key. Tables use 0 for a free id.
pub(crate) const BARE: ShapeId = 1;

#[derive(Clone, Copy, Default)]
struct Step {
    parent: ShapeId,
    item: u32,
    /// The longest prefix that has no key.
    class: ShapeId,
    /// How many items lead here.
    len: u32,
}

/// `(parent, is a key, item, child)`
type Child = (ShapeId, bool, u32, ShapeId);

#[derive(Clone, Default)]
pub(crate) struct Shapes {
    steps: Array<Step>,
    children: Tree<Child>,
}

impl Shapes {
    #[inline]
    fn step(&self, shape: ShapeId) -> Step {
        self.steps.get(shape).copied().unwrap_or_default()
    }

    fn child(&mut self, parent: ShapeId, is_key: bool, item: u32) -> ShapeId {
        let wanted = (parent, is_key, item);
        match self.children.seek(|&(a, b, c, _)| (a, b, c) < wanted).first() {
            Some(&(a, b, c, child)) if (a, b, c) == wanted => child,
            _ => {
                let child = self.children.len() as ShapeId + BARE + 1;
                let class = if is_key { self.class(parent) } else { child };
                self.steps.set(child, Step { parent, item, class, len: self.len(parent) + 1 });
                self.children.insert((parent, is_key, item, child));
                child
            }
        }
    }

    #[inline]
    fn class(&self, shape: ShapeId) -> ShapeId {
        if shape <= BARE { BARE } else { self.step(shape).class }
    }

    /// How many owners and keys it has.
    #[inline]
    pub fn len(&self, shape: ShapeId) -> u32 {
        self.step(shape).len
    }

    /// `owners` are labels in id order, or one type.
    pub fn intern(&mut self, owners: &[u32], keys: &[KeyId]) -> ShapeId {
        let class = owners.iter().fold(BARE, |shape, &owner| self.child(shape, false, owner));
        keys.iter().fold(class, |shape, &key| self.with_key(shape, key))
    }

    pub fn with_key(&mut self, shape: ShapeId, key: KeyId) -> ShapeId {
        self.child(shape, true, key)
    }

    fn items(&self, mut shape: ShapeId, stop: ShapeId) -> Ids {
        let mut items = Ids::new();
        while shape > stop {
            let step = self.step(shape);
            items.push(step.item);
            shape = step.parent;
        }
        items.reverse();
        items
    }

    pub fn keys(&self, shape: ShapeId) -> Ids {
        self.items(shape, self.class(shape))
    }

    /// The labels, or the one type.
    pub fn owners(&self, shape: ShapeId) -> Ids {
        self.items(self.class(shape), BARE)
    }

    /// A relationship's type.
    #[inline]
    pub fn last_owner(&self, shape: ShapeId) -> u32 {
        self.step(self.class(shape)).item
    }

    /// Like `bytes`, without spare room, and in constant time.
    pub fn used_bytes(&self) -> usize {
        self.children.len() * (size_of::<Step>() + size_of::<Child>())
    }

    pub fn bytes(&self) -> usize {
        self.steps.bytes() + self.children.bytes()
    }
}
