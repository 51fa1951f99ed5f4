//! Why a temporal value could not be made or read.

use std::ops::RangeInclusive;

use crate::{Str, Type};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TemporalError {
    #[error("Temporal value is out of range")]
    Overflow,
    #[error("Invalid value for {field} (valid values {} - {})", valid.start(), valid.end())]
    FieldOutOfRange { field: &'static str, valid: RangeInclusive<i64> },
    #[error("{field} must be {expected}, but was {found}")]
    FieldType { field: &'static str, expected: &'static str, found: Type },
    #[error("{0} must be specified")]
    MissingField(&'static str),
    #[error("{0} cannot be specified together with {1}")]
    ConflictingFields(&'static str, &'static str),
    #[error("'{key}' is not a field of a {target}")]
    UnknownField { key: Str, target: &'static str },
    #[error("unknown {target} component {key}")]
    UnknownComponent { key: Str, target: &'static str },
    #[error("The temporal value has no {0}")]
    MissingPart(&'static str),
    #[error("Failed to parse {target}: '{text}' is not in ISO 8601 form")]
    Unparsable { text: Str, target: &'static str },
    #[error("Unknown time zone '{0}'")]
    UnknownZone(Str),
    #[error("The offset is not one that {0} has at that time")]
    OffsetMismatch(Str),
    #[error("Cannot truncate a {target} to '{unit}'")]
    UnknownUnit { unit: Str, target: &'static str },
}

/// Passes the value of a field if it is in range.
pub(super) fn bounded(
    field: &'static str,
    value: i64,
    valid: RangeInclusive<i64>,
) -> Result<i64, TemporalError> {
    if valid.contains(&value) {
        Ok(value)
    } else {
        Err(TemporalError::FieldOutOfRange { field, valid })
    }
}

/// As much of a client's text as an error should repeat.
pub(super) fn excerpt(text: &str) -> Str {
    text[..text.floor_char_boundary(80)].into()
}
