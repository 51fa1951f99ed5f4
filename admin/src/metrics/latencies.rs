//! A histogram of durations in plain integers, for one owner to fill.

use std::ops::AddAssign;
use std::time::Duration;

use prometheus::proto::{Bucket, Histogram};

/// The upper bound of each bucket, in microseconds: from a point read to a long analysis.
#[rustfmt::skip]
const BOUNDS: [u64; 22] = [
    5, 10, 25, 50, 100, 250, 500,
    1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000, 250_000, 500_000,
    1_000_000, 2_500_000, 5_000_000, 10_000_000, 30_000_000, 60_000_000,
];

#[derive(Clone, Debug, Default)]
pub struct Latencies {
    count: u64,
    total: Duration,
    /// Not cumulative. A duration beyond the last bound is only in `count`.
    buckets: [u64; BOUNDS.len()],
}

impl Latencies {
    /// The search starts at the short end, so it costs least where that matters most.
    #[inline]
    pub fn record(&mut self, took: Duration) {
        self.count += 1;
        self.total += took;
        let nanos = took.as_nanos() as u64;
        if let Some(bucket) = BOUNDS.iter().position(|bound| nanos <= bound * 1000) {
            self.buckets[bucket] += 1;
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn total(&self) -> Duration {
        self.total
    }

    pub(super) fn histogram(&self) -> Histogram {
        let mut so_far = 0;
        let buckets = BOUNDS.iter().zip(self.buckets).map(|(&bound, count)| {
            so_far += count;
            let mut bucket = Bucket::default();
            bucket.set_upper_bound(bound as f64 / 1e6);
            bucket.set_cumulative_count(so_far);
            bucket
        });
        let mut histogram = Histogram::default();
        histogram.set_bucket(buckets.collect());
        histogram.set_sample_count(self.count);
        histogram.set_sample_sum(self.total.as_secs_f64());
        histogram
    }
}

impl AddAssign<&Self> for Latencies {
    #[inline]
    fn add_assign(&mut self, other: &Self) {
        self.count += other.count;
        self.total += other.total;
        self.buckets.iter_mut().zip(&other.buckets).for_each(|(ours, theirs)| *ours += theirs);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buckets_include_their_bound_and_add_up() {
        let (mut ours, mut theirs) = (Latencies::default(), Latencies::default());
        [5_000, 5_001].into_iter().for_each(|nanos| ours.record(Duration::from_nanos(nanos)));
        [60, 61].into_iter().for_each(|seconds| theirs.record(Duration::from_secs(seconds)));
        ours += &theirs;

        let histogram = ours.histogram();
        let counts: Vec<_> = histogram.get_bucket().iter().map(Bucket::cumulative_count).collect();
        assert_eq!((&counts[..3], &counts[20..]), (&[1, 2, 2][..], &[2, 3][..]));
        assert_eq!((ours.count(), ours.total()), (4, Duration::new(121, 10_001)));
    }
}
