//! `--json`: `{"columns": [...], "records": [[...], ...], "statistics": {...}}`.

use std::fmt::Write;

use weft_graph::value::text::Digits;
use weft_graph::{Graph, Str, Value};
use weft_query::budget::{Budget, Interrupt};
use weft_query::functions::json;

use super::Summary;

#[derive(Default)]
pub struct Document {
    /// Empty until the columns are known, and then open at the list of records.
    text: String,
}

impl Document {
    pub fn columns(&mut self, names: &[Str]) {
        self.text.push_str("{\"columns\": [");
        for name in names {
            self.separate();
            json::write_string(&mut self.text, &Budget::default(), name)
                .expect("that budget has no limits");
        }
        self.text.push_str("], \"records\": [");
    }

    /// Returns the size of the document so far.
    pub fn row(
        &mut self,
        graph: &Graph,
        values: &[Value],
        budget: &Budget,
    ) -> Result<usize, Interrupt> {
        self.separate();
        self.text.push('[');
        for value in values {
            self.separate();
            json::write(&mut self.text, graph, budget, Digits::All, value)?;
        }
        self.text.push(']');
        Ok(self.text.len())
    }

    pub fn finish(mut self, Summary { statistics, cached, took }: &Summary) -> String {
        if self.text.is_empty() {
            self.columns(&[]);
        }
        self.text.push_str("], \"statistics\": {");
        for (name, count) in statistics.lines() {
            _ = write!(self.text, "\"{}\": {count}, ", name.to_lowercase().replace(' ', "_"));
        }
        let milliseconds = took.as_secs_f64() * 1e3;
        let rest =
            format!("\"cached_execution\": {cached}, \"execution_time_ms\": {milliseconds:.6}");
        self.text + &rest + "}}"
    }

    /// Comes before each element of a list.
    fn separate(&mut self) {
        if !self.text.ends_with('[') {
            self.text.push_str(", ");
        }
    }
}
