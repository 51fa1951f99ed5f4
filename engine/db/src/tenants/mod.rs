//! Graphs as tenants: what each uses, what it may use, and which are in memory.
//!
//! - `meter` knows a graph's size without measuring it at every write.
//! - `quota` is what a key may use, and `admission` refuses a write that would pass it or the
//!   limit on all graphs' memory.
//! - `residence` unloads idle graphs to stay under that limit, and loads them on first use.

mod admission;
mod meter;
mod quota;
mod residence;

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{OnceLock, Weak};
use std::time::Instant;

pub use admission::Refusal;
pub(crate) use meter::{Growth, Meter, Size};
use parking_lot::Mutex;
pub use quota::{Quota, Resource};
pub use residence::{LoadError, Shelf};
use weft_graph::EntityKind;

use crate::database::Database;
use crate::keyspace::{Key, Slot};

/// A query rate is an average over about this many seconds.
const RATE_SECONDS: f64 = 10.0;

/// What concerns all tenants together.
#[derive(Default)]
pub(crate) struct Tenants {
    shelf: OnceLock<Weak<dyn Shelf>>,
    /// 0 for no limit.
    memory_limit: AtomicU64,
    /// The limit on all graphs' nodes, plus 1. 0 for none.
    node_limit: AtomicU64,
    /// The memory of the loaded graphs: what was last counted, and an estimate of the writes since.
    resident: AtomicU64,
    /// Orders uses of graphs. It moves only when that order may soon matter.
    clock: AtomicU64,
    /// Held while graphs are counted and unloaded.
    rearranging: Mutex<()>,
    loads: AtomicU64,
    unloads: AtomicU64,
    refusals: AtomicU64,
}

/// How one key has been used.
#[derive(Default)]
pub(crate) struct Activity {
    queries: AtomicU64,
    /// The clock at its last use.
    used: AtomicU64,
    /// When the queries were last counted, their count, and their rate.
    sample: Mutex<Option<(Instant, u64, f64)>>,
}

impl Activity {
    #[inline]
    pub fn note_query(&self, tenants: &Tenants) {
        self.queries.fetch_add(1, Relaxed);
        self.note_use(tenants);
    }

    #[inline]
    fn note_use(&self, tenants: &Tenants) {
        self.used.store(tenants.clock.load(Relaxed), Relaxed);
    }

    /// Brings the rate up to date, and gives it.
    fn rate(&self, now: Instant) -> f64 {
        let (mut sample, queries) = (self.sample.lock(), self.queries.load(Relaxed));
        let rate = sample.map_or(queries as f64 / RATE_SECONDS, |(then, before, rate)| {
            let fading = (-now.duration_since(then).as_secs_f64() / RATE_SECONDS).exp();
            rate * fading + (queries - before) as f64 / RATE_SECONDS
        });
        *sample = Some((now, queries, rate));
        rate
    }
}

/// One key's use and quota.
#[derive(Clone, Debug)]
pub struct Tenant {
    pub key: Key,
    /// `None` if the key has a quota and no graph.
    pub is_loaded: Option<bool>,
    pub nodes: u64,
    pub relationships: u64,
    /// Bytes, with its search indexes. 0 while it is unloaded.
    pub memory: u64,
    /// Bytes in a checkpoint, before compression.
    pub disk: u64,
    /// Since the start.
    pub queries: u64,
    pub queries_per_second: f64,
    pub quota: Quota,
}

impl Tenant {
    /// The resources of which it has used up its quota.
    pub fn exhausted(&self) -> impl Iterator<Item = Resource> {
        let used = [self.nodes, self.relationships, self.memory, self.disk];
        let is_full = |&(resource, used): &(Resource, u64)| {
            self.quota.limit(resource).is_some_and(|limit| used >= limit)
        };
        Resource::ALL.into_iter().zip(used).filter(is_full).map(|(resource, _)| resource)
    }
}

/// The memory of all graphs. Counts are since the start.
#[derive(Clone, Copy, Debug)]
pub struct Residence {
    /// An estimate, from what [`Database::tend`] last measured.
    pub bytes: u64,
    pub loads: u64,
    pub unloads: u64,
    /// Writes refused for a quota or a limit.
    pub refusals: u64,
}

impl Database {
    /// Limits the memory of all loaded graphs. 0 is no limit.
    pub fn limit_memory(&self, bytes: u64) {
        // Writes claim nothing while there is no limit.
        if self.tenants.memory_limit.swap(bytes, Relaxed) == 0 && bytes != 0 {
            self.recount();
        }
    }

    /// Limits the nodes of all graphs together.
    pub fn limit_nodes(&self, nodes: Option<u64>) {
        self.tenants.node_limit.store(nodes.map_or(0, |it| it.saturating_add(1)), Relaxed);
    }

    /// The nodes of all graphs.
    pub fn nodes(&self) -> u64 {
        self.keyspace.nodes.load(Relaxed)
    }

    pub fn residence(&self) -> Residence {
        let Tenants { resident, loads, unloads, refusals, .. } = &self.tenants;
        let [bytes, loads, unloads, refusals] =
            [resident, loads, unloads, refusals].map(|it| it.load(Relaxed));
        Residence { bytes, loads, unloads, refusals }
    }

    /// The tenants that `wanted` picks, in key order. It measures them, which takes time.
    pub fn tenants(&self, wanted: impl Fn(&[u8]) -> bool) -> Vec<Tenant> {
        let slots = self.keyspace.slots();
        slots.iter().filter(|slot| wanted(&slot.key)).filter_map(|slot| describe(slot)).collect()
    }

    /// Updates query rates and sizes, and unloads graphs if they have passed the limit. It may take
    /// as long as a checkpoint. Call it about once a second.
    pub fn tend(&self) {
        let now = Instant::now();
        self.keyspace.slots().iter().for_each(|slot| _ = slot.activity.rate(now));
        self.relieve();
    }
}

fn describe(slot: &Slot) -> Option<Tenant> {
    let (entry, quota) = (slot.snapshot(), slot.quota.load_full());
    if entry.is_none() && quota.is_none() {
        return None;
    }
    let count = |kind| entry.as_ref().map_or(0, |entry| entry.count(kind) as u64);
    let loaded = entry.as_ref().filter(|entry| entry.graph.is_some());
    Some(Tenant {
        key: slot.key.clone(),
        is_loaded: entry.as_ref().map(|_| loaded.is_some()),
        nodes: count(EntityKind::Node),
        relationships: count(EntityKind::Relationship),
        memory: loaded.map_or(0, |entry| entry.measure(Size::Memory) + slot.search_bytes()),
        disk: entry.as_ref().map_or(0, |entry| entry.measure(Size::Disk)),
        queries: slot.activity.queries.load(Relaxed),
        queries_per_second: slot.activity.rate(Instant::now()),
        quota: quota.map_or_else(Quota::default, |quota| *quota),
    })
}
