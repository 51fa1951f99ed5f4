//! Tests of the parser and the scanners, through the crate's public functions.

mod errors;
mod expressions;
mod lifting;
mod limits;
mod prefix;
mod sketch;
mod statements;
