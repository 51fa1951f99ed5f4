//! The log that the database sees. It passes commits on, or refuses them.

use std::sync::Arc;

use arc_swap::ArcSwap;
use weft_db::{Appended, Log, LogError};

struct Route {
    log: Arc<dyn Log>,
    refusal: Option<LogError>,
}

pub(crate) struct Front(ArcSwap<Route>);

impl Front {
    pub fn new(log: Arc<dyn Log>) -> Self {
        Self(ArcSwap::from_pointee(Route { log, refusal: None }))
    }

    pub fn accept(&self, log: Arc<dyn Log>) {
        self.0.store(Arc::new(Route { log, refusal: None }));
    }

    /// The commits so far still settle in the log that took them.
    pub fn refuse(&self, refusal: LogError) {
        self.0.rcu(|route| Route { log: route.log.clone(), refusal: Some(refusal.clone()) });
    }

    #[inline]
    pub fn refusal(&self) -> Option<LogError> {
        self.0.load().refusal.clone()
    }
}

impl Log for Front {
    fn append(&self, payload: &[&[u8]]) -> Result<Appended, LogError> {
        let route = self.0.load();
        route.refusal.clone().map_or_else(|| route.log.append(payload), Err)
    }

    fn settle(&self, sequence: u64) -> Result<u64, LogError> {
        self.0.load_full().log.settle(sequence)
    }
}
