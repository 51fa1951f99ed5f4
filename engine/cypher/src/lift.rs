//! Separates a query's shape from its literals, so that one cached plan serves them all.
//!
//! `MATCH (n {id: 7}) RETURN n.a + 'x'` has the shape `MATCH (n {id: ▯}) RETURN n.a + ▯`, where
//! each `▯` is a byte that tells the literal's type and cannot occur in UTF-8. Texts of one shape
//! parse to the same tree, but for spans and for what their literals say.
//!
//! Some literals are not expressions: the bounds in `*1..3`, a field terminator, a quoted graph
//! name. They are lifted too, so a plan holds only for the same text in those places.

use weft_graph::Value;

use crate::ast::Span;
use crate::lexeme::{Kind, lexemes};
use crate::literal;

const STRING_MARKER: u8 = 0xFD;
const INTEGER_MARKER: u8 = 0xFE;
const FLOAT_MARKER: u8 = 0xFF;

/// A string or an unsigned number, with the span and the value that the parser gives it.
#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    pub span: Span,
    pub value: Value,
}

/// Replaces the contents of `shape` and `literals` with those of `query`.
///
/// A malformed literal stays in the shape, for the parser to report.
pub fn lift(query: &str, shape: &mut Vec<u8>, literals: &mut Vec<Literal>) {
    shape.clear();
    literals.clear();
    let mut copied = 0;
    // The parser refuses a longer text, so nothing is gained by holding its literals.
    for lexeme in lexemes(query, 0).take(crate::LEXEMES_MAX) {
        let decoded = match lexeme.kind {
            Kind::Number => literal::number(lexeme.text(query), false),
            Kind::String => literal::string(lexeme.text(query)).map(Value::String),
            _ => continue,
        };
        let Ok(value) = decoded else { continue };
        shape.extend_from_slice(&query.as_bytes()[copied..lexeme.span.start]);
        shape.push(match value {
            Value::Int(_) => INTEGER_MARKER,
            Value::Float(_) => FLOAT_MARKER,
            _ => STRING_MARKER,
        });
        copied = lexeme.span.end;
        literals.push(Literal { span: lexeme.span, value });
    }
    shape.extend_from_slice(&query.as_bytes()[copied..]);
}
