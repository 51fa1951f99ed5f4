//! Where in a query's text an error arose.
//!
//! A plan serves every text of one shape, whose literals may be longer or shorter. So a plan keeps
//! offsets into the text that it was made from, and they are moved only when an error needs one.

use weft_cypher::Literal;
use weft_cypher::ast::Span;

/// The start of the text that a part of a plan was made from, if it was made from any.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin(Option<u32>);

/// Expressions are equal if they compute the same, wherever they were written.
impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Origin {
    pub(crate) fn of(span: Span) -> Self {
        Self(span.start.try_into().ok())
    }

    #[must_use]
    pub(crate) fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }

    /// The offset in a text with `literals`, if those of the plan's own text end at `planned_ends`.
    pub(crate) fn offset(self, planned_ends: &[usize], literals: &[Literal]) -> Option<usize> {
        let offset = self.0? as usize;
        Some(match planned_ends.partition_point(|&end| end <= offset).checked_sub(1) {
            Some(last) => offset - planned_ends[last] + literals.get(last)?.span.end,
            None => offset,
        })
    }
}
