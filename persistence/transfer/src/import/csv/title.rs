//! What one title of a header says.
//!
//! | Convention | Titles |
//! |---|---|
//! | Neo4j, RedisGraph's loader | `code:ID(Port)`, `:LABEL`, `:START_ID`, `:END_ID`, `:TYPE`, `:IGNORE`, `tags:string[]` |
//! | Gremlin | `~id`, `~label`, `~from`, `~to`, `age:Int(single)` |
//!
//! Keywords ignore case and the space around them. A name in double quotes is a JSON string.

use weft_graph::Str;

use super::{ColumnType, UnknownType};
use crate::json;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    Id,
    /// Labels, or a type.
    Owner,
    Start,
    End,
    Ignore,
}

#[derive(Debug, Default)]
pub struct Title {
    /// `None` if the column is not to be stored.
    pub key: Option<Str>,
    pub marker: Option<Marker>,
    /// The group of ids, as in `:ID(Port)`.
    pub space: Str,
    pub declared: Option<ColumnType>,
    /// From Neo4j's `:ID{label:Port}`.
    pub label: Option<Str>,
    /// Why what follows the last colon was taken as a part of the name.
    pub unknown: Option<UnknownType>,
}

pub fn is_marker(text: &str) -> bool {
    Title::read(text).marker.is_some()
}

impl Title {
    pub fn read(text: &str) -> Self {
        let (head, suffix, options) = split(text);
        let gremlin = head.strip_prefix('~').map(|word| word.trim().to_ascii_lowercase());
        let marked = |marker| Self { marker: Some(marker), ..Self::default() };
        let mut title = match gremlin.as_deref() {
            Some("id") => Self { key: Some("id".into()), ..marked(Marker::Id) },
            Some("label") => marked(Marker::Owner),
            Some("from") => marked(Marker::Start),
            Some("to") => marked(Marker::End),
            _ => Self { key: (!head.is_empty()).then(|| name(head)), ..Self::default() },
        };
        let Some(suffix) = suffix else { return title };
        let (word, group) = match suffix.split_once('(') {
            Some((word, rest)) => {
                let (group, after) = rest.split_once(')').unwrap_or((rest, ""));
                (format!("{}{}", word.trim(), after.trim()), group.trim())
            }
            None => (suffix.to_owned(), ""),
        };
        title.space = group.into();
        match word.to_ascii_lowercase().replace(' ', "_").as_str() {
            "id" => {
                title.marker = Some(Marker::Id);
                title.declared = option(options, "id-type").and_then(|it| it.parse().ok());
                title.label = option(options, "label").map(Str::new);
            }
            "label" | "labels" | "type" => title = marked(Marker::Owner),
            "start_id" => title = Self { space: title.space, ..marked(Marker::Start) },
            "end_id" => title = Self { space: title.space, ..marked(Marker::End) },
            "ignore" => title = marked(Marker::Ignore),
            _ => match word.parse() {
                Ok(declared) => title.declared = Some(declared),
                Err(unknown) => (title.key, title.unknown) = (Some(text.into()), Some(unknown)),
            },
        }
        title
    }
}

/// The name, what follows its colon, and Neo4j's options in braces after that.
fn split(text: &str) -> (&str, Option<&str>, &str) {
    let brace = text.rfind('{').filter(|&at| text.ends_with('}') && text[..at].contains(':'));
    let (rest, options) = text.split_at(brace.unwrap_or(text.len()));
    match rest.rsplit_once(':') {
        Some((head, suffix)) => (head.trim(), Some(suffix.trim()), options),
        None => (text, None, ""),
    }
}

fn option<'a>(options: &'a str, wanted: &str) -> Option<&'a str> {
    let mut pairs = options.trim_matches(['{', '}']).split(',').filter_map(|it| it.split_once(':'));
    let (_, value) = pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case(wanted))?;
    Some(value.trim_matches([' ', '\'', '"']))
}

fn name(text: &str) -> Str {
    let exact = text.starts_with('"').then(|| json::read(text.as_bytes()).ok()).flatten();
    exact.as_ref().and_then(|it| it.as_str()).unwrap_or(text).into()
}
