//! What has been worked out from a snapshot, kept while that snapshot is in use.
//!
//! The cache never keeps a snapshot alive. An item goes when its snapshot does, when it has been
//! idle for a while, or when newer ones need its place.

use std::any::Any;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::Result;

const ITEMS_MAX: usize = 8;
const IDLE_MAX: Duration = Duration::from_secs(120);

type Anything = dyn Any + Send + Sync;

/// Stands for one snapshot. While it exists, nothing else can get the same address.
pub type Snapshot = Weak<Anything>;

struct Item {
    snapshot: Snapshot,
    key: Box<Anything>,
    value: Arc<Anything>,
    used: Instant,
}

/// The most recently used item is last.
#[derive(Default)]
pub struct Cache(Mutex<Vec<Item>>);

impl Cache {
    /// No lock is held while `make` runs, so two callers at once may both run it.
    pub fn get_or_make<K, V>(
        &self,
        snapshot: &Snapshot,
        key: K,
        make: impl FnOnce() -> Result<V>,
    ) -> Result<Arc<V>>
    where
        K: Any + Send + Sync + PartialEq,
        V: Any + Send + Sync,
    {
        let is_it = |item: &Item| {
            item.snapshot.ptr_eq(snapshot)
                && item.key.downcast_ref() == Some(&key)
                && item.value.is::<V>()
        };
        let known = self.0.lock().iter().find(|item| is_it(item)).map(|item| item.value.clone());
        let value = match known.and_then(|value| value.downcast().ok()) {
            Some(value) => value,
            None => {
                self.sweep(Instant::now());
                Arc::new(make()?)
            }
        };
        let mut items = self.0.lock();
        items.retain(|item| !is_it(item));
        if items.len() == ITEMS_MAX {
            items.remove(0);
        }
        let (snapshot, key) = (snapshot.clone(), Box::new(key));
        items.push(Item { snapshot, key, value: value.clone(), used: Instant::now() });
        Ok(value)
    }

    /// Frees what is idle or can never be asked for again.
    pub fn sweep(&self, now: Instant) {
        let is_over = |item: &mut Item| {
            item.snapshot.strong_count() == 0 || now.duration_since(item.used) > IDLE_MAX
        };
        // They are freed once the lock is released.
        let _over: Vec<Item> = self.0.lock().extract_if(.., is_over).collect();
    }
}
