//! Counts a statement's changes against its memory cap.

use weft_graph::{Changes, Value};

use crate::budget::{Budget, Interrupt, Reservation};

/// A change takes at least about this many times the size of its effect in memory.
const MEMORY_PER_EFFECT_BYTE: usize = 4;
/// Within a batch, the shared count may fall this far behind.
const SLACK: usize = 64 << 10;

pub(super) struct ChangeMemory<'a> {
    budget: &'a Budget,
    held: Reservation<'a>,
}

#[inline]
fn estimate(changes: &Changes) -> usize {
    changes.bytes().max(changes.effects.len() * MEMORY_PER_EFFECT_BYTE)
}

impl<'a> ChangeMemory<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, held: budget.reserve() }
    }

    /// Call before storing properties. Each effect copies its values, so one batch of rows that
    /// share a large value can take many times the cap.
    #[inline]
    pub fn admit<'v>(
        &mut self,
        changes: &Changes,
        new: impl IntoIterator<Item = &'v Value>,
    ) -> Result<(), Interrupt> {
        let bytes =
            new.into_iter().map(Value::weight).fold(estimate(changes), usize::saturating_add);
        let growth = bytes.saturating_sub(self.held.bytes());
        if growth <= SLACK {
            return Ok(());
        }
        // One change can be a lot of work, as when a wide entity gets a new shape.
        self.budget.scan(growth)?;
        self.held.resize(bytes)
    }

    /// Call after each batch.
    pub fn settle(&mut self, changes: &Changes) -> Result<(), Interrupt> {
        self.held.resize(estimate(changes))
    }
}
