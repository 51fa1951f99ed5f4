//! The syntax tree. It records what was written and judges nothing: clause order, scopes and
//! types are the binder's work.
//!
//! Chains of one operator are flat, so the depth of a tree is the nesting of its text, which the
//! parser limits.

mod clause;
mod expression;
mod pattern;
mod statement;

pub use clause::*;
pub use expression::*;
pub use pattern::*;
pub use statement::*;
use weft_graph::Str;

/// Byte offsets into the parsed text, with no surrounding space or comment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

/// An identifier, with its backticks removed.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: Str,
    pub span: Span,
}
