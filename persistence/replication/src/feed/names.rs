//! The names that a record's ids stood for.
//!
//! A graph's names are only ever added to, so the same graph at any later time has them all. One
//! that has been deleted since left them only in the log, if that reaches back to its beginning.

use std::collections::HashMap;

use weft_db::Change;
use weft_graph::catalog::Namespace;
use weft_graph::stored::{Effect, Reader, read_effects};
use weft_graph::{Corrupt, Graph, Str, Value};

use crate::{Journal, JournalError};

#[derive(Clone, Default)]
pub(crate) struct Names([Vec<Str>; 3]);

impl Names {
    pub fn of(graph: &Graph) -> Self {
        Self(Namespace::ALL.map(|it| graph.catalog().names(it).iter().cloned().collect()))
    }

    /// Those of a whole encoded graph, whose first part begins with them.
    fn of_encoded(graph: &[u8]) -> Result<Self, Corrupt> {
        let mut input = Reader(graph);
        input.array::<5>()?;
        let mut catalog = Reader(input.bytes()?);
        let mut list = || catalog.list(|input| input.text().map(Str::from));
        Ok(Self([list()?, list()?, list()?]))
    }

    /// They may be from a later time, and have it already.
    pub fn learn(&mut self, namespace: Namespace, name: &str) {
        let names = &mut self.0[namespace as usize];
        if !names.iter().any(|known| known.as_str() == name) {
            names.push(name.into());
        }
    }

    pub fn text(&self, namespace: Namespace, id: u32) -> Str {
        self.0[namespace as usize].get(id as usize).cloned().unwrap_or_default()
    }

    pub fn value(&self, namespace: Namespace, id: u32) -> Value {
        Value::String(self.text(namespace, id))
    }
}

/// The names of the graph that `key` held just after the record `sequence`.
pub(super) fn find(
    journal: &Journal,
    key: &[u8],
    sequence: u64,
) -> Result<Option<Names>, JournalError> {
    match from_the_present(journal, key, sequence)? {
        None => from_the_past(journal, key, sequence),
        found => Ok(found),
    }
}

/// Follows the graph through renames, unless it comes to an end.
fn from_the_present(
    journal: &Journal,
    key: &[u8],
    sequence: u64,
) -> Result<Option<Names>, JournalError> {
    let (mut follower, mut key, database) =
        (journal.after(sequence)?, key.to_vec(), journal.database());
    loop {
        let entry = database.loaded(&key).map_err(weft_store::StoreError::from)?;
        let last = database.sequence().max(entry.as_ref().map_or(0, |entry| entry.sequence));
        let mut has_moved = false;
        // An entry is published a moment before its sequence number is.
        while follower.position().sequence < last {
            weft_db::give_way();
            let Some((_, payload)) = follower.read()? else { continue };
            for (target, change) in Change::decode(payload)? {
                match change {
                    Change::RenameFrom(source) if source == key => {
                        (key, has_moved) = (target.to_vec(), true);
                    }
                    Change::Edit(_) | Change::Expire(_) | Change::Remember(_) => {}
                    _ if target == key => return Ok(None),
                    _ => {}
                }
            }
        }
        if !has_moved {
            return Ok(entry.map(|entry| Names::of(entry.graph())));
        }
    }
}

/// Reads all the log that is held, and keeps the names of each graph whose beginning it sees.
fn from_the_past(
    journal: &Journal,
    key: &[u8],
    sequence: u64,
) -> Result<Option<Names>, JournalError> {
    let oldest = journal.oldest();
    let (mut follower, unseen) = (journal.after(oldest)?, (oldest == 0).then(Names::default));
    let mut graphs: HashMap<Vec<u8>, Option<Names>> = HashMap::new();
    while follower.position().sequence < sequence
        && let Some((_, payload)) = follower.read()?
    {
        weft_db::give_way();
        for (key, change) in Change::decode(payload)? {
            let names = match change {
                Change::Drop => Some(Names::default()),
                Change::Install(graph) => Some(Names::of_encoded(graph)?),
                Change::CopyFrom(source) => graphs.get(source).unwrap_or(&unseen).clone(),
                Change::RenameFrom(source) => {
                    graphs.insert(source.into(), Some(Names::default())).unwrap_or(unseen.clone())
                }
                Change::Edit(effects) => {
                    if let Some(names) = graphs.entry(key.into()).or_insert_with(|| unseen.clone())
                    {
                        read_effects(effects, |effect| {
                            if let Effect::AddName(namespace, name) = effect {
                                names.learn(namespace, name);
                            }
                        })?;
                    }
                    continue;
                }
                Change::Expire(_) | Change::Remember(_) => continue,
            };
            graphs.insert(key.into(), names);
        }
    }
    Ok(graphs.remove(key).flatten())
}
