//! Mistakes in the arguments of `db.idx.fulltext.createNodeIndex`, in RedisGraph's words.

use weft_graph::{Type, Types, Value};

#[derive(Debug, thiserror::Error)]
pub enum TextArgumentError {
    #[error("Minimum number of arguments is 2")]
    TooFew,
    #[error("Label argument can be string or map")]
    Label,
    #[error("Field argument must be string or map")]
    Field,
    #[error("{0} is missing")]
    Missing(&'static str),
    #[error("{0} must be {1}")]
    Type(&'static str, &'static str),
}

/// A key of a map, its types, and their name. The first of a list is required.
type Keys = &'static [(&'static str, Types, &'static str)];

const LABEL: Keys = &[
    ("Label", Types::STRING, "string"),
    ("Stopwords", Types::LIST, "array"),
    ("Language", Types::STRING, "string"),
];
const FIELD: Keys = &[
    ("Field", Types::STRING, "string"),
    ("Weight", Types::NUMBER, "numeric"),
    ("Nostem", Types::BOOL, "bool"),
    ("Phonetic", Types::STRING, "string"),
];

pub(super) fn check(arguments: &[Value]) -> Result<(), TextArgumentError> {
    let [label, fields @ ..] = arguments else { return Err(TextArgumentError::TooFew) };
    if fields.is_empty() {
        return Err(TextArgumentError::TooFew);
    }
    check_one(label, LABEL, TextArgumentError::Label)?;
    fields.iter().try_for_each(|field| check_one(field, FIELD, TextArgumentError::Field))
}

fn check_one(
    given: &Value,
    keys: Keys,
    neither: TextArgumentError,
) -> Result<(), TextArgumentError> {
    let Some(map) = given.as_map() else { return given.as_str().map(drop).ok_or(neither) };
    for (at, &(key, types, name)) in keys.iter().enumerate() {
        match map.get(&key.to_ascii_lowercase()).filter(|it| !it.is_null()) {
            None if at == 0 => return Err(TextArgumentError::Missing(key)),
            Some(value) if !types.contains(value.kind()) => {
                return Err(TextArgumentError::Type(key, name));
            }
            Some(Value::List(words)) if words.iter().any(|it| it.kind() != Type::String) => {
                return Err(TextArgumentError::Type("Stopword", "string"));
            }
            _ => {}
        }
    }
    Ok(())
}
