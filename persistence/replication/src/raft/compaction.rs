//! Keeping the Raft log short, without leaving behind a member that is catching up.

use std::sync::Arc;

use tokio::time::sleep;

use super::member::Core;
use super::types::Metrics;

/// For the sake of such a member, the log may grow to this many times its usual size.
const STRETCH: u64 = 8;

impl Core {
    pub async fn compact_when_due(self: Arc<Self>) {
        loop {
            sleep(2 * self.config.heartbeat()).await;
            self.peers.sweep();
            let metrics = self.raft.metrics().borrow().clone();
            let Some(last) = self.last_to_purge(&metrics) else { continue };
            // openraft purges only what a snapshot covers, so that takes two turns.
            let (trigger, covered) = (self.raft.trigger(), metrics.snapshot.map(|id| id.index));
            if trigger.purge_log(last).await.is_err()
                || (covered < Some(last) && trigger.snapshot().await.is_err())
            {
                return;
            }
        }
    }

    fn last_to_purge(&self, metrics: &Metrics) -> Option<u64> {
        let (bytes, usual) = (self.segments.bytes(), self.config.log_bytes);
        let due = (bytes > usual).then(|| self.segments.boundary(usual / 2))?;
        let mut last = due.min(metrics.last_applied.map(|id| id.index));
        if bytes < usual.saturating_mul(STRETCH) {
            // A server that is being sent the data will need the entries after that.
            last = last.filter(|_| self.changing.available_permits() > 0);
            for (id, matched) in metrics.replication.iter().flatten() {
                let node = metrics.membership_config.membership().get_node(id);
                if node.is_some_and(|node| self.is_online(*id, node)) {
                    last = last.min(matched.map(|id| id.index));
                }
            }
        }
        last
    }
}
