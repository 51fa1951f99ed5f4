//! Work that a library cannot interrupt runs on a thread of its own, so that its query can stop.
//!
//! The thread of a stopped query runs on to the end. So this is only for work that is bounded by
//! a limit on its input.

use std::panic::resume_unwind;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use parking_lot::Mutex;

use crate::budget::{Budget, Interrupt};

const CHECK_PERIOD: Duration = Duration::from_millis(10);
const STACK_SIZE: usize = 8 << 20;
/// New work waits while this many run for nobody, or a client with a short timeout could start
/// any number.
const ABANDONED_MAX: usize = 2;

/// One for each kind of work, so that neither waits for the other.
pub(crate) struct Aside {
    abandoned: Mutex<Vec<JoinHandle<()>>>,
}

impl Aside {
    pub const fn new() -> Self {
        Self { abandoned: Mutex::new(Vec::new()) }
    }

    pub fn run<T: Send + 'static>(
        &self,
        budget: &Budget,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Interrupt> {
        budget.require_patience()?;
        budget.check()?;
        while self.still_running() >= ABANDONED_MAX {
            thread::sleep(CHECK_PERIOD);
            budget.check()?;
        }
        let (sender, result) = mpsc::channel();
        let thread = thread::Builder::new()
            .name("weft-aside".into())
            .stack_size(STACK_SIZE)
            .spawn(move || _ = sender.send(work()))
            .map_err(|_| Interrupt::OutOfMemory)?;
        loop {
            match result.recv_timeout(CHECK_PERIOD) {
                Ok(value) => return Ok(value),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    resume_unwind(thread.join().expect_err("only a panic sends nothing"))
                }
            }
            if let Err(interrupt) = budget.check() {
                self.abandoned.lock().push(thread);
                return Err(interrupt);
            }
        }
    }

    fn still_running(&self) -> usize {
        let mut threads = self.abandoned.lock();
        threads.retain(|thread| !thread.is_finished());
        threads.len()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::Relaxed;
    use std::time::Instant;

    use super::*;
    use crate::budget::Limits;

    #[test]
    fn stopped_work_is_left_running_and_holds_back_more() {
        let (aside, mut releases) = (Aside::new(), Vec::new());
        for _ in 0..ABANDONED_MAX {
            let (flag, (release, released)) = (Arc::<AtomicBool>::default(), mpsc::channel::<()>());
            let budget = Budget::new(Limits { terminate: Some(flag.clone()), ..Limits::default() });
            let stuck = move || (flag.store(true, Relaxed), released.recv());
            assert_eq!(aside.run(&budget, stuck), Err(Interrupt::Terminated));
            releases.push(release);
        }
        let deadline = Some(Instant::now() + 3 * CHECK_PERIOD);
        let hurried = Budget::new(Limits { deadline, ..Limits::default() });
        assert_eq!(aside.run(&hurried, || 1), Err(Interrupt::TimedOut));
        releases.clear();
        assert_eq!(aside.run(&Budget::default(), || 1), Ok(1));
    }
}
