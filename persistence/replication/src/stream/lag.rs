//! How far a replica is behind. Only one machine's clock is used, so clocks need not agree.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

const GRAIN: Duration = Duration::from_millis(100);
const MARKS_MAX: usize = 4096;

#[derive(Clone, Copy, Debug, Default)]
pub struct Lag {
    pub records: u64,
    /// For how long the oldest of them has been known.
    pub time: Duration,
}

/// When the records that a replica lacks were first known, in runs named by their last.
#[derive(Default)]
pub(super) struct Arrears(VecDeque<(u64, Instant)>);

impl Arrears {
    pub fn update(&mut self, latest: u64, applied: u64) -> Lag {
        while self.0.pop_front_if(|(last, _)| *last <= applied).is_some() {}
        let is_full = self.0.len() == MARKS_MAX;
        match self.0.back_mut() {
            _ if latest <= applied => self.0.clear(),
            Some((last, since)) if latest <= *last || is_full || since.elapsed() < GRAIN => {
                *last = latest;
            }
            _ => self.0.push_back((latest, Instant::now())),
        }
        let time = self.0.front().map_or(Duration::ZERO, |(_, since)| since.elapsed());
        Lag { records: latest.saturating_sub(applied), time }
    }
}
