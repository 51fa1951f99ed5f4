//! The engine without a socket or a disk: conformance, scripts, and random comparisons.

mod support;
mod tck;
