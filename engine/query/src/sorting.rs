//! A sort that a query's budget can stop.
//!
//! A library's sort cannot be left part-way, so it only gets short runs. A longer one is first
//! split around a pivot, in a loop that reports its work.

use std::cmp::Ordering;

use crate::budget::{Budget, Interrupt};

/// A run has keys of about this many bytes in all, but no fewer than `RUN_MIN` keys.
const RUN_BYTES: usize = 256 << 10;
const RUN_MIN: usize = 16;
/// A pivot is the median of this many keys.
const SAMPLE: usize = 9;
/// Fewer keys than this are not worth a second thread.
const PARALLEL_MIN: usize = 32 << 10;

/// The positions of the least `wanted` of `len` keys, in order. Ties keep theirs.
pub(crate) fn least(
    budget: &Budget,
    wanted: usize,
    len: usize,
    key_bytes: usize,
    compare: impl Fn(usize, usize) -> Ordering + Sync,
) -> Result<Vec<u32>, Interrupt> {
    let sort = Sort {
        budget,
        key_bytes,
        run: (RUN_BYTES / key_bytes.max(1)).max(RUN_MIN),
        // A thread of the pool takes on other work while it waits, which may need a lock it holds.
        parallel: rayon::current_thread_index().is_none(),
        compare: |a: &u32, b: &u32| compare(*a as usize, *b as usize).then(a.cmp(b)),
    };
    let mut order = Vec::from_iter(0..u32::try_from(len).map_err(|_| Interrupt::OutOfMemory)?);
    sort.sort(&mut order, wanted)?;
    order.truncate(wanted);
    Ok(order)
}

struct Sort<'a, C> {
    budget: &'a Budget,
    key_bytes: usize,
    run: usize,
    parallel: bool,
    /// No two positions are equal, so that many equal keys still split evenly.
    compare: C,
}

impl<C: Fn(&u32, &u32) -> Ordering + Sync> Sort<'_, C> {
    fn sort(&self, order: &mut [u32], wanted: usize) -> Result<(), Interrupt> {
        let len = order.len();
        if wanted == 0 {
            return Ok(());
        }
        if len <= self.run {
            self.spend(len)?;
            if wanted < len {
                order.select_nth_unstable_by(wanted, &self.compare);
            }
            order[..wanted.min(len)].sort_unstable_by(&self.compare);
            return Ok(());
        }
        let split = self.partition(order)?;
        let (low, high) = order.split_at_mut(split);
        let mut low = || self.sort(low, wanted);
        let mut high = || self.sort(high, wanted.saturating_sub(split));
        if self.parallel && len.min(wanted) > PARALLEL_MIN {
            let (low, high) = rayon::join(low, high);
            low.and(high)
        } else {
            low().and_then(|()| high())
        }
    }

    /// Moves the keys below a pivot to the front, and returns their number. The sample is random,
    /// so that no input splits badly every time.
    fn partition(&self, order: &mut [u32]) -> Result<usize, Interrupt> {
        let mut sample = [0; SAMPLE].map(|_| order[fastrand::usize(..order.len())]);
        let pivot = *sample.select_nth_unstable_by(SAMPLE / 2, &self.compare).1;
        let mut split = 0;
        for from in (0..order.len()).step_by(self.run) {
            self.spend(self.run)?;
            for at in from..order.len().min(from + self.run) {
                let is_low = (self.compare)(&order[at], &pivot).is_lt();
                order.swap(at, if is_low { split } else { at });
                split += usize::from(is_low);
            }
        }
        Ok(split)
    }

    fn spend(&self, keys: usize) -> Result<(), Interrupt> {
        self.budget.spend(2 * keys)?;
        self.budget.scan(keys.saturating_mul(self.key_bytes))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::atomic::{AtomicBool, AtomicUsize};

    use super::*;
    use crate::budget::Limits;

    #[test]
    fn it_agrees_with_a_stable_sort() {
        let mut dice = fastrand::Rng::with_seed(1);
        for (len, key_bytes) in [(0, 8), (1, 8), (17, RUN_BYTES), (1000, RUN_BYTES), (70_000, 8)] {
            for distinct in [1, 5, u32::MAX] {
                let keys = Vec::from_iter((0..len).map(|_| dice.u32(..distinct)));
                let mut expected = Vec::from_iter(0..len as u32);
                expected.sort_by_key(|&at| keys[at as usize]);
                for wanted in [0, 1, len / 2, usize::MAX] {
                    let compare = |a: usize, b: usize| keys[a].cmp(&keys[b]);
                    let order = least(&Budget::default(), wanted, len, key_bytes, compare);
                    assert_eq!(order.unwrap(), expected[..wanted.min(len)]);
                }
            }
        }
    }

    #[test]
    fn it_stops_within_a_run_of_being_told_to() {
        let (stop, compared) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
        let budget = Budget::new(Limits { terminate: Some(stop.clone()), ..Limits::default() });
        let compare = |a: usize, b: usize| {
            stop.store(compared.fetch_add(1, Relaxed) >= 1000, Relaxed);
            b.cmp(&a)
        };
        assert_eq!(
            least(&budget, usize::MAX, 1 << 20, 1 << 20, compare),
            Err(Interrupt::Terminated)
        );
        assert!(compared.into_inner() <= 1000 + RUN_MIN);
    }
}
