//! Lets rows leave while their query still runs.
//!
//! On a connection that has an outlet, `--json` gives lines: `{"columns": [...]}`, an array for
//! each row, and `{"statistics": {...}}`. A long read passes them on in pieces, and waits while the
//! last piece has not been taken. The command's reply holds the lines that are left.
//!
//! A write passes nothing on. So no row is seen before its commit is safe, and no slow client
//! holds up a graph's other writers.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use atomic_waker::AtomicWaker;
use parking_lot::{Condvar, Mutex};
use weft_query::budget::Budget;
use weft_query::error::{QueryError, Result};

use crate::graph::GraphCommandError;
use crate::state::Connection;

/// How soon a waiting query notices that it is cancelled or out of time.
const CHECK_PERIOD: Duration = Duration::from_millis(20);

pub struct Outlet {
    /// How long a piece may lie untaken.
    patience: Duration,
    is_open: AtomicBool,
    piece: Mutex<Option<String>>,
    taken: Condvar,
    offered: AtomicWaker,
}

impl Connection {
    /// Changes the form of `--json` results for the rest of the connection's life.
    pub fn attach_outlet(&mut self, patience: Duration) -> Arc<Outlet> {
        Arc::clone(self.session.outlet.insert(Arc::new(Outlet {
            patience,
            is_open: AtomicBool::new(false),
            piece: Mutex::default(),
            taken: Condvar::new(),
            offered: AtomicWaker::new(),
        })))
    }
}

impl Outlet {
    /// Whole lines. One piece may still lie here when the command has ended.
    pub fn poll_take(&self, cx: &mut Context<'_>) -> Poll<String> {
        self.offered.register(cx.waker());
        let piece = self.piece.lock().take();
        self.taken.notify_one();
        piece.map_or(Poll::Pending, Poll::Ready)
    }

    pub(crate) fn set_open(&self, is_open: bool) {
        self.is_open.store(is_open, Relaxed);
    }

    pub(super) fn is_open(&self) -> bool {
        self.is_open.load(Relaxed)
    }

    /// Blocks until the piece before has been taken.
    pub(super) fn offer(&self, piece: String, budget: &Budget) -> Result<()> {
        let (mut slot, since) = (self.piece.lock(), Instant::now());
        while slot.is_some() {
            if since.elapsed() >= self.patience {
                return Err(QueryError::host(GraphCommandError::Stalled));
            }
            self.taken.wait_for(&mut slot, CHECK_PERIOD);
            budget.check()?;
        }
        *slot = Some(piece);
        self.offered.wake();
        Ok(budget.check()?)
    }
}
