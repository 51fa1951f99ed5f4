//! Reading the map after OPTIONS. Names and words ignore case.

use std::ops::RangeInclusive;

use weft_graph::{Map, Value};

use crate::{Result, SearchError};

/// An option's name, and then its other spellings.
pub(crate) type Names = &'static [&'static str];

pub(crate) struct Options<'a> {
    /// The kind of index, for messages.
    pub kind: &'static str,
    pub map: &'a Map,
}

fn is_among(word: &str, names: Names) -> bool {
    names.iter().any(|name| name.eq_ignore_ascii_case(word))
}

impl<'a> Options<'a> {
    pub fn allow_only(&self, known: &[Names]) -> Result<()> {
        match self.map.iter().find(|(key, _)| !known.iter().any(|names| is_among(key, names))) {
            Some((key, _)) => {
                Err(SearchError::UnknownOption { kind: self.kind, option: key.clone() })
            }
            None => Ok(()),
        }
    }

    pub fn invalid(&self, names: Names, expected: impl Into<String>) -> SearchError {
        SearchError::InvalidOption { kind: self.kind, option: names[0], expected: expected.into() }
    }

    /// `None` if the option is absent or null; an error if `read` cannot use it.
    pub fn get<T>(
        &self,
        names: Names,
        read: impl FnOnce(&'a Value) -> Option<T>,
        expected: impl FnOnce() -> String,
    ) -> Result<Option<T>> {
        let found = self.map.iter().find(|(key, value)| is_among(key, names) && !value.is_null());
        found.map(|(_, it)| read(it).ok_or_else(|| self.invalid(names, expected()))).transpose()
    }

    pub fn count(&self, names: Names, range: RangeInclusive<usize>) -> Result<Option<usize>> {
        let read = |it: &Value| usize::try_from(it.as_int()?).ok().filter(|n| range.contains(n));
        self.get(names, read, || format!("an integer from {} to {}", range.start(), range.end()))
    }

    pub fn choice<T: Copy>(&self, names: Names, choices: &[(Names, T)]) -> Result<Option<T>> {
        let read = |value: &Value| {
            let word = value.as_str()?;
            choices.iter().find(|(names, _)| is_among(word, names)).map(|(_, choice)| *choice)
        };
        let words = || Vec::from_iter(choices.iter().map(|(names, _)| format!("'{}'", names[0])));
        self.get(names, read, || words().join(" or "))
    }
}

/// The word that [`Options::choice`] reads as `choice`.
pub(crate) fn word<T: PartialEq>(choices: &[(Names, T)], choice: T) -> Value {
    choices.iter().find(|(_, other)| *other == choice).map(|(names, _)| names[0]).into()
}
