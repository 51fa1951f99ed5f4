//! Reciprocal rank fusion, which joins rankings whose scores have nothing in common.

use crate::{Hit, keep_best};

/// The usual constant. It keeps one first place from outweighing agreement further down.
const RANK_OFFSET: f32 = 60.0;

/// Scores each entity with the sum of `1 / (60 + rank)` over the rankings, and keeps the best.
pub fn fuse(rankings: &[&[Hit]], limit: usize) -> Vec<Hit> {
    let mut scores = foldhash::HashMap::<u32, f32>::default();
    for (at, hit) in rankings.iter().flat_map(|ranking| ranking.iter().enumerate()) {
        *scores.entry(hit.id).or_default() += 1.0 / (RANK_OFFSET + 1.0 + at as f32);
    }
    let mut hits = scores.into_iter().map(|(id, score)| Hit { id, score }).collect();
    keep_best(&mut hits, limit, |a, b| b.total_cmp(a));
    hits
}
