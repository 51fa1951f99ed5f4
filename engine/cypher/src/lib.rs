//! Cypher text to syntax tree.
//!
//! A request meets up to three readers:
//!
//! 1. [`split_prefix`] takes the `CYPHER name=value` parameters off the front.
//! 2. [`lift`] reduces the query to its shape, the key of the plan cache.
//! 3. On a cache miss, [`parse`] surveys the text, runs the grammar and builds the [`ast`].
//!
//! The first two are hand-written scanners, because every request pays for them. All three decode
//! literals with the same functions, so they agree on every value.

pub mod ast;
mod build;
mod error;
mod grammar;
mod lexeme;
mod lift;
mod literal;
mod prefix;
mod survey;

pub use error::{Excerpt, Position, SyntaxError};
pub use lift::{Literal, lift};
pub use prefix::{Prefixed, split_prefix};
pub use survey::LEXEMES_MAX;
pub use weft_graph::value::NESTING_MAX;

use build::Builder;
use grammar::Rule;
use survey::Survey;

/// Parses one statement, which has no parameter prefix.
pub fn parse(text: &str) -> Result<ast::Statement, SyntaxError> {
    let survey = Survey::of(text, ast::Span { start: 0, end: text.len() })?;
    let tree = grammar::run(Rule::whole_statement, text, &survey)?;
    Builder::new(text).statement(tree.root())
}

/// Parses a text that is one expression, such as the body of a stored function.
pub fn parse_expression(text: &str) -> Result<ast::Expression, SyntaxError> {
    parse_surveyed_expression(text, &Survey::of(text, ast::Span { start: 0, end: text.len() })?)
}

fn parse_surveyed_expression(text: &str, survey: &Survey) -> Result<ast::Expression, SyntaxError> {
    let tree = grammar::run(Rule::whole_expression, text, survey)?;
    Builder::new(text).expression(tree.root())
}
