//! What a running query sees of the database around its graph.

use std::io::Read;
use std::sync::Arc;

use weft_algo::{Accelerator, Cache, Snapshot};
use weft_graph::{EntityKind, Graph, Str};
use weft_query::error::Result;
use weft_query::{GraphSummary, Host, QuerySummary};

use super::Environment;
use crate::database::Database;

pub(super) struct SessionHost<'a> {
    pub database: &'a Database,
    pub key: &'a [u8],
    pub environment: &'a dyn Environment,
}

fn name(key: &[u8]) -> Str {
    String::from_utf8_lossy(key).into()
}

impl Host for SessionHost<'_> {
    fn open(&self, url: &str) -> Result<Box<dyn Read + Send>> {
        self.environment.open(url)
    }

    fn cache(&self, graph: &Graph) -> Option<(&Cache, Snapshot)> {
        let entry = self.database.snapshot(self.key).filter(|it| it.graph.is_shared_with(graph))?;
        let snapshot = Arc::downgrade(&entry);
        Some((&self.database.derived, snapshot))
    }

    fn accelerator(&self) -> Option<&dyn Accelerator> {
        self.environment.accelerator()
    }

    fn graphs(&self) -> Vec<GraphSummary> {
        let summaries = self.database.graphs().into_iter().map(|(key, entry)| {
            let [nodes, relationships] = EntityKind::ALL.map(|kind| entry.graph.count(kind));
            GraphSummary { name: name(&key), nodes, relationships }
        });
        summaries.collect()
    }

    fn queries(&self) -> Vec<QuerySummary> {
        let summaries = self.database.running().into_iter().map(|query| QuerySummary {
            id: query.id,
            graph: name(&query.key),
            elapsed: query.started.elapsed(),
            text: query.text,
        });
        summaries.collect()
    }
}
