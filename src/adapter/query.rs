//! A statement with its parameters, on its way to one graph.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use weft_commands::Fault;
use weft_cypher::{Position, ast};
use weft_resp::OwnedRequest;

use super::literal::{quoted, transcribe};
use super::{Commands, Failure, Result};

/// It both opens and closes the parameters, so that no text can continue the last of them.
const PREFIX: &str = "CYPHER ";

pub struct Query {
    command: &'static str,
    graph: String,
    parameters: String,
    text: String,
    flags: Vec<String>,
    /// The user wrote the text, so a place in it is worth telling.
    is_given: bool,
}

/// The document of `--json`.
#[derive(Deserialize, Serialize, utoipa::ToSchema)]
pub struct Table {
    pub columns: Vec<String>,
    pub records: Vec<Vec<Value>>,
    pub statistics: Value,
}

/// What the server will make of the first words of a text, after its parameters.
pub fn opening_of(text: &str) -> Option<ast::Opening> {
    weft_cypher::parse_opening(weft_cypher::skip_prefix(text)).ok()
}

impl Query {
    /// A text of the user's own, in the server's dialect.
    pub fn given(graph: &str, text: String) -> Self {
        Self {
            command: "GRAPH.QUERY",
            graph: graph.to_owned(),
            parameters: String::new(),
            text,
            flags: vec!["--json".to_owned()],
            is_given: true,
        }
    }

    /// A text that a task has put together. It means the same whatever the server's dialect.
    pub fn write(graph: &str, text: impl Into<String>) -> Self {
        Self { is_given: false, ..Self::given(graph, text.into()) }.flag("DIALECT", "compatible")
    }

    pub fn read(graph: &str, text: impl Into<String>) -> Self {
        Self::write(graph, text).read_only(true)
    }

    pub fn read_only(self, read_only: bool) -> Self {
        if read_only { Self { command: "GRAPH.RO_QUERY", ..self } } else { self }
    }

    /// Its reply is then the lines of a plan.
    pub fn explained(self) -> Self {
        Self { command: "GRAPH.EXPLAIN", ..self }
    }

    pub fn flag(mut self, name: &str, value: impl ToString) -> Self {
        self.flags.extend([name.to_owned(), value.to_string()]);
        self
    }

    pub fn with(mut self, name: &str, value: impl Serialize) -> Self {
        let json = serde_json::to_string(&value).expect("the keys of parameters are strings");
        self.parameters += &(quoted(name) + "=");
        transcribe(&json, &mut self.parameters);
        self.parameters.push(' ');
        self
    }

    pub fn with_all(self, values: impl IntoIterator<Item = (String, impl Serialize)>) -> Self {
        values.into_iter().fold(self, |query, (name, value)| query.with(&name, value))
    }

    pub fn command(&self) -> OwnedRequest {
        let words = [self.command, &self.graph, &self.whole_text()];
        words.into_iter().chain(self.flags.iter().map(String::as_str)).collect()
    }

    /// Whether it acts on the connection or the server. The text alone cannot tell, since it may
    /// start with more parameters.
    pub fn is_control(&self) -> bool {
        opening_of(&self.whole_text()).is_some_and(|it| it.control.is_some())
    }

    fn whole_text(&self) -> String {
        let prefix = if self.parameters.is_empty() { "" } else { PREFIX };
        [prefix, &self.parameters, prefix, &self.text].concat()
    }

    /// Turns the offset of an error, which is counted after any parameters, into a place in the
    /// text as the user wrote it.
    pub fn locate(&self, failure: Failure) -> Failure {
        let Failure::Refused { message, fault } = failure else { return failure };
        let place = |offset: usize| {
            let whole = self.whole_text();
            // A mistake in the parameters is counted from the very start.
            let after = weft_cypher::split_prefix(&whole, &|_| true)
                .ok()
                .filter(|it| it.computed.iter().all(|(_, part)| part.expression(&whole).is_ok()))
                .map(|it| it.query.len());
            let from_end = after.unwrap_or(whole.len()).checked_sub(offset)?;
            Some(Position::locate(&self.text, self.text.len().checked_sub(from_end)?))
        };
        let Fault { cause, offset } = fault;
        match offset.filter(|_| self.is_given).and_then(place) {
            Some(position) => Failure::Located { message, cause, position },
            None => Failure::Refused { message, fault },
        }
    }

    pub async fn table(self, server: &mut dyn Commands) -> Result<Table> {
        let reply = server.send(self.command()).await?;
        let table = serde_json::from_str::<Table>(reply.as_str().ok_or(Failure::Reply)?);
        // The server writes valid JSON, so only its depth can stop the parser.
        table.map_err(|error| if error.is_syntax() { Failure::TooDeep } else { Failure::Reply })
    }

    /// The first row, as a tuple.
    pub async fn first<T: DeserializeOwned>(self, server: &mut dyn Commands) -> Result<Option<T>> {
        let row = self.table(server).await?.records.into_iter().next();
        row.map(|row| serde_json::from_value(Value::Array(row))).transpose().or(Err(Failure::Reply))
    }

    /// The row of a query that aggregates. Tasks collect their results, since `resultset-size`
    /// would cut a list of rows without a word.
    pub async fn row<T: DeserializeOwned>(self, server: &mut dyn Commands) -> Result<T> {
        self.first(server).await?.ok_or(Failure::Reply)
    }
}
