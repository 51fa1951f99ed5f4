//! What one query may spend. One check serves timeouts, cancellation, the memory cap and the
//! move off an I/O thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::Instant;

use weft_graph::Value;
use weft_graph::value::NESTING_MAX;

/// Why a query was stopped from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Interrupt {
    #[error("Query timed out")]
    TimedOut,
    #[error("Query was terminated")]
    Terminated,
    #[error("Query's mem consumption exceeded capacity")]
    OutOfMemory,
    #[error("A value is nested more than {NESTING_MAX} deep")]
    TooDeep,
    /// The work allowance ran out. Nothing has changed, so the caller runs the query again
    /// where it may take its time. Clients never see this.
    #[error("Query needs a thread of its own")]
    Outgrown,
}

/// The limits of one run of one query. The default has none.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub deadline: Option<Instant>,
    /// Holds instead once the query is known not to write.
    pub read_deadline: Option<Instant>,
    pub memory: Option<usize>,
    /// Units of work, each about one row through one operator.
    pub work: Option<u64>,
    pub terminate: Option<Arc<AtomicBool>>,
}

/// The clock is read once for this many units of work.
const WORK_BETWEEN_CHECKS: u64 = 4096;
/// Producing this many bytes counts as one unit of work.
const BYTES_PER_WORK: usize = 32;
/// Reading this many bytes counts as one unit of work.
const BYTES_SCANNED_PER_WORK: usize = 256;
/// Looking at this many items of a list counts as one unit of work.
const ITEMS_SKIMMED_PER_WORK: usize = 16;
/// How far a tally may run ahead of the count that threads share, so that most never touch it.
const TALLY_SLACK: usize = 16 << 10;

/// Spending so far, shared by all the threads of a query.
#[derive(Debug, Default)]
pub struct Budget {
    limits: Limits,
    work: AtomicU64,
    held: AtomicUsize,
    only_reads: AtomicBool,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// Sets when the query must end, once it is known whether it writes.
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        (self.limits.deadline, self.limits.read_deadline) = (deadline, deadline);
    }

    /// Lets a timeout that spares writes apply before the query runs.
    pub(crate) fn note_only_reads(&self) {
        self.only_reads.store(true, Relaxed);
    }

    /// Whether the query may take long: block, read files or use other threads.
    pub fn is_patient(&self) -> bool {
        self.limits.work.is_none()
    }

    /// Call before a step that cannot be split or taken back.
    pub fn require_patience(&self) -> Result<(), Interrupt> {
        if self.is_patient() { Ok(()) } else { Err(Interrupt::Outgrown) }
    }

    /// Counts work. Call it for a batch or a whole list, not for each element.
    #[inline]
    pub fn spend(&self, work: usize) -> Result<(), Interrupt> {
        let before = self.work.fetch_add(work as u64, Relaxed);
        let after = before.saturating_add(work as u64);
        if before / WORK_BETWEEN_CHECKS == after / WORK_BETWEEN_CHECKS {
            return Ok(());
        }
        if self.is_patient() {
            crate::give_way();
        }
        self.check()
    }

    /// Counts the work of reading `bytes`. Short values are part of the cost of their row.
    #[inline]
    pub(crate) fn scan(&self, bytes: usize) -> Result<(), Interrupt> {
        match bytes / BYTES_SCANNED_PER_WORK {
            0 => Ok(()),
            work => self.spend(work),
        }
    }

    /// Counts the work of a quick pass over `items`. For a short list it is none.
    #[inline]
    pub(crate) fn skim(&self, items: usize) -> Result<(), Interrupt> {
        match items / ITEMS_SKIMMED_PER_WORK {
            0 => Ok(()),
            work => self.spend(work),
        }
    }

    /// Call before each comparison or hash of a value. Many rows can share one that is large.
    #[inline]
    pub(crate) fn walk(&self, value: &Value) -> Result<(), Interrupt> {
        self.scan(value.weight())
    }

    /// Fails if the query should stop now.
    pub fn check(&self) -> Result<(), Interrupt> {
        let Limits { deadline, read_deadline, work, terminate, .. } = &self.limits;
        let deadline = if self.only_reads.load(Relaxed) { read_deadline } else { deadline };
        if work.is_some_and(|allowed| self.work.load(Relaxed) > allowed) {
            Err(Interrupt::Outgrown)
        } else if terminate.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            Err(Interrupt::Terminated)
        } else if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Interrupt::TimedOut)
        } else {
            Ok(())
        }
    }

    /// Call before building a value of about `bytes`: checks that it fits, and counts the work.
    #[inline]
    pub fn admit(&self, bytes: usize) -> Result<(), Interrupt> {
        self.has_room(bytes)?;
        if bytes < 8 * BYTES_PER_WORK { Ok(()) } else { self.spend(bytes / BYTES_PER_WORK) }
    }

    /// Passes a newly built list or map if it is neither too deep nor too large.
    #[inline]
    pub fn checked(&self, value: Value) -> Result<Value, Interrupt> {
        if value.depth() > NESTING_MAX {
            return Err(Interrupt::TooDeep);
        }
        self.fits(value.weight())?;
        Ok(value)
    }

    /// Checks that there is room for `bytes` more, for a moment.
    #[inline]
    pub fn has_room(&self, bytes: usize) -> Result<(), Interrupt> {
        self.fits(self.held.load(Relaxed).saturating_add(bytes))
    }

    /// Counts memory that stays in use until the end of the query.
    #[inline]
    pub fn hold(&self, bytes: usize) -> Result<(), Interrupt> {
        self.fits(bytes)?;
        self.fits(self.held.fetch_add(bytes, Relaxed).saturating_add(bytes))
    }

    #[inline]
    pub(crate) fn reserve(&self) -> Reservation<'_> {
        Reservation { budget: self, bytes: 0 }
    }

    #[inline]
    pub(crate) fn tally(&self) -> Tally<'_> {
        Tally { memory: self.reserve(), bytes: 0 }
    }

    /// Counts `bytes` until the result is dropped.
    #[inline]
    pub(crate) fn keep(&self, bytes: usize) -> Result<Tally<'_>, Interrupt> {
        let mut tally = self.tally();
        tally.add(bytes).map(|()| tally)
    }

    /// The memory cap. With none set, it still refuses what no allocator could give.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.limits.memory.unwrap_or(usize::MAX >> 20)
    }

    #[inline]
    fn fits(&self, bytes: usize) -> Result<(), Interrupt> {
        if bytes > self.capacity() { Err(Interrupt::OutOfMemory) } else { Ok(()) }
    }
}

/// The memory of values that wait while others are made. Each may fit the budget though all
/// together do not. Unlike a [`Reservation`], it is cheap enough to tell of every value.
pub(crate) struct Tally<'a> {
    memory: Reservation<'a>,
    bytes: usize,
}

impl Tally<'_> {
    #[inline]
    pub fn add(&mut self, bytes: usize) -> Result<(), Interrupt> {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.bytes - self.memory.bytes > TALLY_SLACK { self.catch_up() } else { Ok(()) }
    }

    #[cold]
    fn catch_up(&mut self) -> Result<(), Interrupt> {
        self.memory.resize(self.bytes)
    }
}

/// Memory that counts against a budget until this is dropped.
pub(crate) struct Reservation<'a> {
    budget: &'a Budget,
    bytes: usize,
}

impl Reservation<'_> {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn grow(&mut self, bytes: usize) -> Result<(), Interrupt> {
        self.resize(self.bytes.saturating_add(bytes))
    }

    /// Stops counting memory that has passed to someone else.
    pub fn release(&mut self, bytes: usize) {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        self.budget.held.fetch_sub(bytes, Relaxed);
    }

    pub fn resize(&mut self, bytes: usize) -> Result<(), Interrupt> {
        self.budget.fits(bytes)?;
        let change = bytes.wrapping_sub(std::mem::replace(&mut self.bytes, bytes));
        self.budget.fits(self.budget.held.fetch_add(change, Relaxed).wrapping_add(change))
    }
}

impl Drop for Reservation<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.bytes > 0 {
            self.release(self.bytes);
        }
    }
}
