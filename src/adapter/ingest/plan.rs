//! Decides what becomes of each item of one kind, and writes the items in groups.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use serde::Serialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use weft_commands::Cause;

use super::batch::{Flaw, Item, OnConflict};
use crate::adapter::entities::Kind;
use crate::adapter::{Commands, Failure, Query, Result};

/// Each item counts once.
#[derive(Default, Serialize, ToSchema)]
pub struct Counts {
    pub created: usize,
    pub matched: usize,
    pub replaced: usize,
}

pub enum Fate {
    Create,
    Keep,
    /// With the id of what is there.
    Replace(u64),
}

/// What a statement sees of an item, as `row`.
#[derive(Default, Serialize)]
pub struct Row<'a> {
    #[serde(skip)]
    pub at: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ends: Option<[u64; 2]>,
    pub properties: Option<&'a RawValue>,
}

pub struct Plan<'a> {
    kind: Kind,
    on_conflict: OnConflict,
    counts: Counts,
    /// By the clauses that write them.
    groups: BTreeMap<String, Vec<Row<'a>>>,
}

impl<'a> Plan<'a> {
    pub fn new(kind: Kind, on_conflict: OnConflict) -> Self {
        Self { kind, on_conflict, counts: Counts::default(), groups: BTreeMap::new() }
    }

    /// Settles the conflicts within the batch, and gives the places of the items that are left.
    pub fn distinct(
        &mut self,
        identities: impl Iterator<Item = impl Eq + Hash>,
    ) -> Result<Vec<usize>> {
        let mut winners = HashMap::new();
        for (at, identity) in identities.enumerate() {
            match (winners.entry(identity), self.on_conflict) {
                (Entry::Vacant(place), _) => _ = place.insert(at),
                (Entry::Occupied(earlier), OnConflict::Error) => {
                    let flaw = Flaw::Repeats(Item(self.kind, *earlier.get()));
                    return Err(Item(self.kind, at).blame(flaw));
                }
                (Entry::Occupied(_), OnConflict::Match) => self.counts.matched += 1,
                (Entry::Occupied(mut earlier), OnConflict::Replace) => {
                    earlier.insert(at);
                    self.counts.replaced += 1;
                }
            }
        }
        let mut places: Vec<_> = winners.into_values().collect();
        places.sort_unstable();
        Ok(places)
    }

    /// Settles an item's conflict with the graph, which has it under the ids `existing`.
    pub fn fate(&mut self, at: usize, existing: &[u64]) -> Result<Fate> {
        let Counts { created, matched, replaced } = &mut self.counts;
        let (count, fate) = match (existing, self.on_conflict) {
            ([], _) => (created, Fate::Create),
            (_, OnConflict::Match) => (matched, Fate::Keep),
            ([id], OnConflict::Replace) => (replaced, Fate::Replace(*id)),
            (_, OnConflict::Replace) => Err(Item(self.kind, at).blame(Flaw::ReplacesSeveral))?,
            (_, OnConflict::Error) => Err(Item(self.kind, at).blame(Flaw::Exists))?,
        };
        *count += 1;
        Ok(fate)
    }

    pub fn add(&mut self, clauses: String, row: Row<'a>) {
        self.groups.entry(clauses).or_default().push(row);
    }

    pub async fn write(self, server: &mut dyn Commands, graph: &str) -> Result<Counts> {
        for (clauses, rows) in &self.groups {
            let group = Group { graph, text: format!("UNWIND $rows AS row {clauses}") };
            if let Err(failure) = group.write(server, rows).await {
                return Err(match group.culprit(server, rows, &failure).await {
                    Some((at, failure)) => Item(self.kind, at).blame(failure),
                    None => failure,
                });
            }
        }
        Ok(self.counts)
    }
}

struct Group<'a> {
    graph: &'a str,
    text: String,
}

impl Group<'_> {
    async fn write(&self, server: &mut dyn Commands, rows: &[Row<'_>]) -> Result<()> {
        Query::write(self.graph, &self.text).with("rows", rows).table(server).await.map(drop)
    }

    /// Finds the first row that fails, by halves. A statement that fails is undone alone, and the
    /// rest is undone with the transaction. So no rule about values is repeated here.
    async fn culprit(
        &self,
        server: &mut dyn Commands,
        mut suspects: &[Row<'_>],
        failure: &Failure,
    ) -> Option<(usize, Failure)> {
        let is_about_data = |it: &Failure| matches!(it.cause(), Cause::Invalid | Cause::Conflict);
        while is_about_data(failure) && !suspects.is_empty() {
            let (tried, others) = suspects.split_at(suspects.len().div_ceil(2));
            suspects = match (self.write(server, tried).await, tried) {
                (Ok(()), _) => others,
                (Err(failure), _) if !is_about_data(&failure) => return None,
                (Err(failure), [row]) => return Some((row.at, failure)),
                (Err(_), _) => tried,
            };
        }
        None
    }
}
