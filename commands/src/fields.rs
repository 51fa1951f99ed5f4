//! Replies that are maps in RESP3 and flat pairs in RESP2.

use std::fmt::Display;

use weft_resp::Reply;

pub enum Field {
    Null,
    Number(u64),
    Text(String),
}

impl Field {
    pub fn text(value: Option<impl Display>) -> Self {
        value.map_or(Self::Null, |value| Self::Text(value.to_string()))
    }
}

impl From<u64> for Field {
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Field {
    fn from(number: usize) -> Self {
        Self::Number(number as u64)
    }
}

impl From<Option<u64>> for Field {
    fn from(number: Option<u64>) -> Self {
        number.map_or(Self::Null, Self::Number)
    }
}

pub fn write_map(
    reply: &mut Reply,
    fields: impl IntoIterator<Item = (&'static str, Field), IntoIter: ExactSizeIterator>,
) {
    let fields = fields.into_iter();
    reply.map(fields.len());
    for (name, field) in fields {
        reply.bulk(name);
        match field {
            Field::Null => reply.null(),
            Field::Number(number) => reply.count(number),
            Field::Text(text) => reply.bulk(text),
        }
    }
}
