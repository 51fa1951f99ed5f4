//! What the graph under a key may use.
//!
//! A quota belongs to the key, so deleting a graph and making it again does not shed it. It is kept
//! as the fact `quota:<key>`, whose value is words such as `nodes 1000 memory 65536`.

use std::str;
use std::sync::Arc;

use crate::commit::{CommitError, Receipt, Write};
use crate::database::Database;
use crate::keyspace::{Keyspace, Lock};

const FACT_PREFIX: &[u8] = b"quota:";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resource {
    Nodes,
    Relationships,
    /// Bytes.
    Memory,
    /// Bytes.
    Disk,
    /// Milliseconds for one query.
    QueryTime,
}

impl Resource {
    pub const ALL: [Self; 5] =
        [Self::Nodes, Self::Relationships, Self::Memory, Self::Disk, Self::QueryTime];

    /// As it is stored and shown.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nodes => "nodes",
            Self::Relationships => "relationships",
            Self::Memory => "memory",
            Self::Disk => "disk",
            Self::QueryTime => "query_time",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quota([Option<u64>; Resource::ALL.len()]);

impl Quota {
    pub fn limit(&self, resource: Resource) -> Option<u64> {
        self.0[resource as usize]
    }

    pub fn set(&mut self, resource: Resource, limit: Option<u64>) {
        self.0[resource as usize] = limit;
    }

    fn encode(&self) -> String {
        let pair = |it: Resource| Some(format!("{} {}", it.name(), self.limit(it)?));
        Vec::from_iter(Resource::ALL.into_iter().filter_map(pair)).join(" ")
    }

    /// What a later version may add is skipped.
    fn decode(value: &[u8]) -> Self {
        let words = Vec::from_iter(str::from_utf8(value).unwrap_or_default().split(' '));
        let pairs = words.as_chunks().0;
        Self(Resource::ALL.map(|resource| {
            pairs.iter().find(|[name, _]| *name == resource.name())?[1].parse().ok()
        }))
    }
}

impl Keyspace {
    /// Acts on a fact that has been published, if it is a quota.
    pub(crate) fn learn(self: &Arc<Self>, name: &[u8], value: &[u8]) {
        if let Some(key) = name.strip_prefix(FACT_PREFIX) {
            let quota = (!value.is_empty()).then(|| Quota::decode(value).into());
            self.handle(key).quota.store(quota);
        }
    }
}

impl Lock {
    pub fn quota(&self) -> Quota {
        self.slot.quota.load().as_deref().copied().unwrap_or_default()
    }
}

impl Database {
    /// It applies once it is published. Keep the lock until then.
    pub fn set_quota(&self, lock: &Lock, quota: Quota) -> Result<Receipt, CommitError> {
        let (name, value) = ([FACT_PREFIX, lock.key()].concat(), quota.encode());
        self.commit([Write::Remember { name: &name, value: value.as_bytes() }])
    }
}
