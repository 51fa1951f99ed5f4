//! The engine without a socket or a disk: conformance, scripts, and random comparisons.

mod limits;
mod manual;
mod random;
mod script;
mod support;
mod tck;
