//! How a caller limits an algorithm's time and memory.

/// The caller's own reason to stop, which is handed back to it.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Stopped(pub Box<dyn std::error::Error + Send + Sync>);

pub trait Meter: Sync {
    /// Counts work, in about nodes or relationships visited.
    fn spend(&self, work: usize) -> Result<(), Stopped>;

    /// Counts memory that stays in use until the algorithm ends. Call it before allocating.
    fn hold(&self, bytes: usize) -> Result<(), Stopped>;

    /// Checks the present size of something that grows.
    fn has_room(&self, bytes: usize) -> Result<(), Stopped>;
}

/// Gathers one thread's small amounts of work, so that threads seldom meet at the meter.
pub(crate) struct Tally<'a> {
    meter: &'a dyn Meter,
    unreported: usize,
}

impl<'a> Tally<'a> {
    const REPORTED_FROM: usize = 1 << 14;

    pub fn new(meter: &'a dyn Meter) -> Self {
        Self { meter, unreported: 0 }
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Stopped> {
        self.unreported += work;
        if self.unreported < Self::REPORTED_FROM { Ok(()) } else { self.report() }
    }

    pub fn report(&mut self) -> Result<(), Stopped> {
        self.meter.spend(std::mem::take(&mut self.unreported))
    }
}
