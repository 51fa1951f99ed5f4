//! Handing a step's work to the GPU, and noting for PROFILE where it ran.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;
use weft_algo::{Accelerator, Meter, Offloaded, Stopped};

use crate::budget::{Budget, Interrupt, Reservation};
use crate::error::Result;
use crate::host::Host;

/// Sums, sorts and searches of fewer rows than this are never offered to the GPU.
pub(crate) const LARGE: usize = 1 << 15;

/// A query's budget as an algorithm sees it. What the algorithm holds is given back on drop.
pub(crate) struct Metered<'a> {
    budget: &'a Budget,
    memory: Mutex<Reservation<'a>>,
}

impl<'a> Metered<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, memory: Mutex::new(budget.reserve()) }
    }
}

fn stopped(interrupt: Interrupt) -> Stopped {
    Stopped(Box::new(interrupt))
}

impl Meter for Metered<'_> {
    fn spend(&self, work: usize) -> Result<(), Stopped> {
        self.budget.spend(work).map_err(stopped)
    }

    fn hold(&self, bytes: usize) -> Result<(), Stopped> {
        self.memory.lock().grow(bytes).map_err(stopped)
    }

    fn has_room(&self, bytes: usize) -> Result<(), Stopped> {
        self.budget.has_room(bytes).map_err(stopped)
    }
}

/// Where one step of a profiled run did the work that it could do on either.
#[derive(Default)]
pub(crate) struct Processors {
    cpu: AtomicBool,
    gpu: AtomicBool,
}

impl Processors {
    pub fn describe(&self) -> Option<&'static str> {
        match (self.cpu.load(Relaxed), self.gpu.load(Relaxed)) {
            (false, false) => None,
            (true, false) => Some("on CPU"),
            (false, true) => Some("on GPU"),
            (true, true) => Some("on GPU and CPU"),
        }
    }
}

/// One step's way to the GPU.
#[derive(Clone, Copy)]
pub(crate) struct Offload<'a> {
    pub host: &'a dyn Host,
    pub budget: &'a Budget,
    pub used: Option<&'a Processors>,
}

impl<'a> Offload<'a> {
    /// The GPU, if it wants an input of this size and the query may wait for it.
    pub fn accelerator(&self, size: usize) -> Option<&'a dyn Accelerator> {
        let patient = self.budget.is_patient();
        patient.then(|| self.host.accelerator()).flatten().filter(|gpu| gpu.wants(size))
    }

    /// `None` leaves the work to the caller.
    pub fn attempt<T>(
        &self,
        size: usize,
        work: impl FnOnce(&dyn Accelerator, &dyn Meter) -> Offloaded<T>,
    ) -> Result<Option<T>> {
        let Some(gpu) = self.accelerator(size) else { return Ok(None) };
        let result = work(gpu, &Metered::new(self.budget))?;
        if let Some(used) = self.used {
            (if result.is_some() { &used.gpu } else { &used.cpu }).store(true, Relaxed);
        }
        Ok(result)
    }

    pub fn ran_on_cpu(&self) {
        self.used.inspect(|used| used.cpu.store(true, Relaxed));
    }
}
